//! Gives every edge a target, by testing it until one likely candidate is left.

use std::cmp::Ordering;
use std::collections::BTreeMap;

use ::quintic::Letter;
use rustc_hash::FxHashMap;

use super::census::Census;
use super::labels::Domain;
use super::machine::Edge;
use super::rulers::Rulers;
use super::table::TestId;
use super::{Sift, knob};
use crate::Stop;

/// Edges that have the same likely targets, by those targets.
type Groups = BTreeMap<Vec<usize>, Vec<Edge>>;

impl Sift<'_> {
    /// Sifts all edges in lockstep, or with a focus only those along that word.
    pub(super) async fn close(&mut self, focus: Option<&[Letter]>) -> Result<(), Stop> {
        loop {
            self.update()?;
            self.infer_shallow_tests();
            self.table.promote_strangers();
            self.oracle.allow_states(self.table.machine.states().len())?;
            self.update()?;

            let domains = self.known_domains();
            let mut groups = self.assign_targets(&domains);
            let machine = &self.table.machine;
            let keep = |groups: &mut Groups, is_wanted: &dyn Fn(Edge) -> bool| {
                groups.values_mut().for_each(|edges| edges.retain(|&edge| is_wanted(edge)));
                groups.retain(|_, edges| !edges.is_empty());
            };
            if let Some(word) = focus {
                let first = machine.run(word).into_iter().find(|edge| groups.values().flatten().any(|other| other == edge));
                keep(&mut groups, &|edge| Some(edge) == first);
            } else if self.sparse && knob("FRESH", 1) == 1 && groups.values().flatten().any(|&edge| machine.target(edge).is_none()) {
                keep(&mut groups, &|edge| machine.target(edge).is_none());
            }
            if groups.is_empty() {
                return Ok(());
            }

            // Where labels vary, an edge's label is the best first test, and is needed anyway.
            let mut label_questions = Vec::new();
            let census = Census::new(&self.table.machine, &domains);
            self.sparse = census.is_sparse();
            let is_open = |edge: Edge| domains[edge].pinned().is_none();
            if !census.is_sparse() && groups.values().flatten().any(|&edge| is_open(edge)) {
                let rulers = Rulers::new(&self.table.machine, &self.scale, &domains, &census);
                for edges in groups.values_mut() {
                    edges.retain(|&edge| {
                        let question = is_open(edge).then(|| rulers.question(edge, None)).flatten();
                        question.map(|question| label_questions.push(question)).is_none()
                    });
                }
            }

            let mut cells = Vec::new();
            for (states, edges) in groups.into_iter().filter(|(_, edges)| !edges.is_empty()) {
                let weights = self.weights(&states, &edges);
                let (test, split) = self.best_test(&states, &weights)?;
                let better = self.better_test(&states, &weights, edges.len(), test, split)?;
                let test = better.unwrap_or(test);
                let entries = states.iter().map(|&state| self.table.machine.entry(state));
                let missing: Vec<Edge> = entries.filter(|&entry| self.table.outcome(entry, test).is_none()).collect();
                if better.is_some() || missing.len() * 100 <= knob("FILL", 10000) as usize * edges.len() {
                    cells.extend(missing.into_iter().map(|entry| (entry, test)));
                }
                // A designed test is put to edges only once it has proved better on the states.
                if better.is_none() {
                    cells.extend(edges.into_iter().map(|edge| (edge, test)));
                }
            }
            let mut questions: Vec<_> =
                cells.iter().map(|&cell| self.cell_question(cell)).collect();
            super::tally("early_labels", label_questions.len());
            for (c, q) in cells.iter().zip(&questions) { if self.infer(q).is_none() { super::tally(if self.table.machine.is_firm(c.0) {"fill"} else {"sift"}, 1); } }
            questions.extend(label_questions);
            for (&(edge, test), outcome) in cells.iter().zip(self.compare(questions).await) {
                self.table.record(edge, test, outcome);
            }
        }
    }

    pub(super) fn cell_question(&self, (edge, test): (Edge, TestId)) -> (Vec<Letter>, Vec<Letter>) {
        self.table.tests()[test].after(&self.table.machine.word(edge))
    }

    /// Once a state's own labels are firm, it passes every one-letter test without a question.
    fn infer_shallow_tests(&mut self) {
        let tests = self.table.tests().len();
        for state in self.table.machine.states() {
            let done = self.table.inferred[state];
            let mut edges = self.table.machine.edges_from(state);
            if done == tests || !edges.all(|edge| self.ledger.firm[edge].pinned().is_some()) {
                continue;
            }
            let entry = self.table.machine.entry(state);
            for test in done..tests {
                if self.table.tests()[test].depth() == 1
                    && let Some(outcome) = self.infer(&self.cell_question((entry, test)))
                {
                    self.table.record(entry, test, outcome);
                }
            }
            self.table.inferred[state] = tests;
        }
    }

    /// Points each edge at its one likely candidate, and returns the edges that have several.
    ///
    /// A candidate is likely if it has been entered with the edge's label. If none has, all are.
    fn assign_targets(&mut self, domains: &[Domain]) -> Groups {
        let table = &self.table;
        let machine = &table.machine;
        let mut arrivals: Vec<Vec<Domain>> =
            machine.states().map(|state| vec![domains[machine.entry(state)]]).collect();
        for edge in table.guessed_edges().filter(|&edge| domains[edge].pinned().is_some()) {
            if let &[state] = table.candidates(edge)
                && !arrivals[state].contains(&domains[edge])
            {
                arrivals[state].push(domains[edge]);
            }
        }
        let is_trusted = self.trust.holds(machine) && knob("SKIP", 1) == 1;
        let dead: Vec<bool> = machine.states().map(|state| state > 0 && table.state_row(state).iter().all(|(_, outcome)| outcome.is_eq())).collect();
        let loopers: Vec<bool> = machine.letters().map(|letter| {
            let (mut loops, mut exits) = (0, 0);
            for state in machine.states() {
                let edge = machine.edge(state, letter);
                if machine.is_firm(edge) || table.candidates(edge).binary_search(&state).is_err() { exits += 1 } else { loops += 1 }
            }
            loops >= knob("LOOP0", 8) + knob("LOOP", 8) * exits
        }).collect();
        let (mut groups, mut targets) = (Groups::new(), Vec::new());
        for edge in table.guessed_edges() {
            if let Some((state, letter)) = machine.source(edge)
                && self.sparse
                && table.candidates(edge).binary_search(&state).is_ok()
                && (loopers[usize::from(letter)] || (knob("DEAD", 1) == 1 && dead[state]))
            {
                targets.push((edge, Some(state)));
                continue;
            }
            let label = domains[edge].pinned().filter(|_| is_trusted);
            let is_familiar = |state: usize| {
                label.is_none_or(|label| {
                    arrivals[state].iter().any(|domain| domain.labels().contains(&label))
                })
            };
            let candidates = table.candidates(edge).iter().copied();
            let any_familiar = candidates.clone().any(is_familiar);
            let likely = candidates.filter(|&state| !any_familiar || is_familiar(state));
            let is_settled = likely.clone().nth(1).is_none();
            let former = machine.target(edge).filter(|former| table.candidates(edge).binary_search(former).is_ok());
            targets.push((edge, if is_settled { likely.clone().next() } else { former }));
            if !is_settled {
                groups.entry(likely.collect()).or_default().push(edge);
            }
        }
        for (edge, target) in targets {
            self.table.machine.set_target(edge, target);
        }
        groups
    }

    fn weights(&self, states: &[usize], edges: &[Edge]) -> Vec<usize> {
        let mut weights = vec![edges.len() * knob("W0", 1) as usize; states.len()];
        let machine = &self.table.machine;
        for &edge in edges {
            let (state, bonus) = match machine.target(edge) {
                Some(former) => (Some(former), knob("WSTICK", 2)),
                None => (machine.source(edge).map(|(state, _)| state), knob("WLOOP", 0)),
            };
            if let Some(place) = state.and_then(|state| states.binary_search(&state).ok()) && self.sparse {
                weights[place] += bonus as usize * states.len();
            }
        }
        weights
    }

    /// The test that tells the most pairs of these states apart.
    fn best_test(&self, states: &[usize], weights: &[usize]) -> Result<(TestId, Split), Stop> {
        let mut splits: FxHashMap<TestId, Split> = FxHashMap::default();
        for (&state, &weight) in states.iter().zip(weights) {
            for &(test, outcome) in self.table.state_row(state) {
                splits.entry(test).or_default().add(outcome, weight);
            }
        }
        let depth = |test: TestId| self.table.tests()[test].depth();
        let best = splits.into_iter().max_by_key(|&(test, split)| {
            (split.pairs_apart(), std::cmp::Reverse((depth(test), test)))
        });
        best.ok_or_else(|| Stop::Failed("two states share no test".into()))
    }
}

/// How many states have each outcome of a test.
#[derive(Clone, Copy, Default)]
pub(super) struct Split([usize; 3]);

impl Split {
    pub fn add(&mut self, outcome: Ordering, weight: usize) {
        self.0[(outcome as i8 + 1) as usize] += weight;
    }

    pub fn pairs_apart(self) -> usize {
        let [less, equal, greater] = self.0;
        less * equal + less * greater + equal * greater
    }
}
