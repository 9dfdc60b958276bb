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
            if let Some(word) = focus {
                let last = self.table.machine.run(word).pop();
                groups.values_mut().for_each(|edges| edges.retain(|&edge| Some(edge) == last));
                groups.retain(|_, edges| !edges.is_empty());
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
                let test = self.choose_test(&states, edges.len())?;
                let entries = states.iter().map(|&state| self.table.machine.entry(state));
                let entries = entries.filter(|&entry| self.table.outcome(entry, test).is_none());
                let missing: Vec<Edge> = entries.collect();
                cells.extend(missing.into_iter().chain(edges).map(|edge| (edge, test)));
            }
            let mut questions: Vec<_> =
                cells.iter().map(|&cell| self.cell_question(cell)).collect();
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
        let (mut groups, mut targets) = (Groups::new(), Vec::new());
        for edge in table.guessed_edges() {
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
            targets.push((edge, likely.clone().next().filter(|_| is_settled)));
            if !is_settled {
                groups.entry(likely.collect()).or_default().push(edge);
            }
        }
        for (edge, target) in targets {
            self.table.machine.set_target(edge, target);
        }
        groups
    }

    /// The test that tells the most pairs of these states apart.
    fn choose_test(&mut self, states: &[usize], edges: usize) -> Result<TestId, Stop> {
        let mut splits: FxHashMap<TestId, Split> = FxHashMap::default();
        for &(test, outcome) in states.iter().flat_map(|&state| self.table.state_row(state)) {
            splits.entry(test).or_default().add(outcome);
        }
        let depth = |test: TestId| self.table.tests()[test].depth();
        let best = splits.into_iter().max_by_key(|&(test, split)| {
            (split.pairs_apart(), std::cmp::Reverse((depth(test), test)))
        });
        let (test, split) = best.ok_or_else(|| Stop::Failed("two states share no test".into()))?;
        Ok(self
            .better_test(states, edges, split)?
            .map_or(test, |better| self.table.register(better)))
    }
}

/// How many states have each outcome of a test.
#[derive(Clone, Copy, Default)]
pub(super) struct Split([usize; 3]);

impl Split {
    pub fn add(&mut self, outcome: Ordering) {
        self.0[(outcome as i8 + 1) as usize] += 1;
    }

    pub fn pairs_apart(self) -> usize {
        let [less, equal, greater] = self.0;
        less * equal + less * greater + equal * greater
    }
}
