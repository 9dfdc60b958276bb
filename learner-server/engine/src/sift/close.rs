//! Gives every edge a target, by testing it until one likely candidate is left.

use std::cmp::Ordering;

use ::quintic::{Letter, Word};

use super::Sift;
use super::census::Census;
use super::labels::Domain;
use super::machine::Edge;
use super::rulers::Rulers;
use super::table::TestId;
use super::targets::Groups;
use crate::Stop;

/// A test to be run after the word of an edge.
pub(super) type Cell = (Edge, TestId);

impl Sift<'_> {
    /// Sifts all edges in lockstep, one batch a step. With a focus, only those along that word.
    pub(super) async fn close(&mut self, focus: Option<&[Letter]>) -> Result<(), Stop> {
        loop {
            self.update()?;
            self.infer_shallow_tests();
            self.table.promote_strangers();
            self.oracle.allow_states(self.table.machine.states().len())?;
            self.update()?;

            let domains = self.known_domains();
            let census = Census::new(&self.table.machine, &domains);
            self.is_sparse = census.is_sparse();
            let mut groups = self.assign_targets(&domains);
            self.keep_urgent(&mut groups, focus);
            if groups.is_empty() {
                return Ok(());
            }
            if focus.is_none() && self.check_loops(&groups).await {
                continue;
            }
            let label_questions = self.measure_first(&mut groups, &domains, &census);
            let mut cells = Vec::new();
            for (states, edges) in groups {
                cells.extend(self.cells_to_split(&states, &edges)?);
            }
            self.fill(&cells, label_questions).await;
        }
    }

    /// Where rewards are sparse, new states are best found before the many old edges are tested
    /// again, so that one test can stand in for several.
    fn keep_urgent(&self, groups: &mut Groups, focus: Option<&[Letter]>) {
        let machine = &self.table.machine;
        let mut waiting = groups.values().flatten().copied();
        if let Some(word) = focus {
            let waiting: Vec<Edge> = waiting.collect();
            let first = machine.run(word).into_iter().find(|edge| waiting.contains(edge));
            keep_edges(groups, |edge| Some(edge) == first);
        } else if self.is_sparse && waiting.any(|edge| machine.target(edge).is_none()) {
            keep_edges(groups, |edge| machine.target(edge).is_none());
        }
    }

    /// Where labels vary, an edge's label is its best first test, and is needed anyway.
    /// Takes the edges whose labels can be measured out of the groups.
    fn measure_first(
        &self,
        groups: &mut Groups,
        domains: &[Domain],
        census: &Census,
    ) -> Vec<(Word, Word)> {
        let mut questions = Vec::new();
        let is_open = |edge: Edge| domains[edge].pinned().is_none();
        if !self.is_sparse && groups.values().flatten().any(|&edge| is_open(edge)) {
            let rulers = Rulers::new(&self.table.machine, &self.scale, domains, census);
            keep_edges(groups, |edge| {
                let question = if is_open(edge) { rulers.question(edge, None) } else { None };
                question.map(|question| questions.push(question)).is_none()
            });
        }
        questions
    }

    /// Asks for the outcomes of some cells, in one batch with other questions, and records them.
    pub(super) async fn fill(&mut self, cells: &[Cell], others: Vec<(Word, Word)>) {
        let questions = cells.iter().map(|&cell| self.cell_question(cell)).chain(others);
        let outcomes: Vec<Ordering> = self.compare(questions.collect()).await;
        for (&(edge, test), outcome) in cells.iter().zip(outcomes) {
            self.table.record(edge, test, outcome);
        }
    }

    fn cell_question(&self, (edge, test): Cell) -> (Word, Word) {
        self.table.tests()[test].after(&self.table.machine.word(edge))
    }

    /// Once a state's own labels are firm, it takes every one-letter test without a question.
    fn infer_shallow_tests(&mut self) {
        let tests = self.table.tests().len();
        self.inferred_tests.resize(self.table.machine.states().len(), 0);
        for state in self.table.machine.states() {
            let mut edges = self.table.machine.edges_from(state);
            if self.inferred_tests[state] == tests
                || !edges.all(|edge| self.ledger.firm[edge].pinned().is_some())
            {
                continue;
            }
            let entry = self.table.machine.entry(state);
            for test in std::mem::replace(&mut self.inferred_tests[state], tests)..tests {
                if self.table.tests()[test].depth() == 1
                    && let Some(outcome) = self.infer(&self.cell_question((entry, test)))
                {
                    self.table.record(entry, test, outcome);
                }
            }
        }
    }
}

fn keep_edges(groups: &mut Groups, mut is_wanted: impl FnMut(Edge) -> bool) {
    groups.retain(|_, edges| {
        edges.retain(|&edge| is_wanted(edge));
        !edges.is_empty()
    });
}
