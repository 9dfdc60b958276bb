//! Looks for new states before a counterexample has to show them.
//!
//! A probe puts a fresh test to every edge into one state. If it splits the state, none of those
//! questions is wasted. Probes are paid for from a purse that their successes refill, so they run
//! in wide batches while states are easy to find, and stop when they are not.

use std::cmp::Reverse;

use ::quintic::{Letter, Word};
use rand::RngExt;
use rand::seq::SliceRandom;
use rustc_hash::FxHashMap;

use super::Sift;
use super::close::Cell;
use super::machine::Edge;
use super::test::Test;
use super::tight::{DEEP_SUFFIX, Look};

/// About how many questions it saves to find a state without analysing a counterexample.
const REWARD: usize = 2;
/// The most states whose edges one deep probe tests.
const PROBED_STATES: usize = 24;

pub(super) struct Probes {
    /// The questions that probes may still waste.
    purse: usize,
    /// The target that a probe last failed to tell each edge from.
    confirmed: FxHashMap<Edge, usize>,
}

impl Probes {
    pub fn new(inputs: usize) -> Self {
        Self { purse: 2 * inputs, confirmed: FxHashMap::default() }
    }

    /// A counterexample has shown that there is more to find.
    pub fn encourage(&mut self) {
        self.purse += REWARD;
    }
}

impl Sift<'_> {
    /// Asks one batch of probes. Returns whether there were any.
    pub(super) async fn probe(&mut self) -> bool {
        // Each probe's last cell is that of the state itself.
        let mut probes: Vec<(usize, Vec<Cell>)> = Vec::new();
        for (state, mut edges) in self.unconfirmed_edges() {
            edges.truncate(self.probes.purse);
            if let Some(test) = edges.first().and_then(|&edge| self.fresh_test(state, edge)) {
                self.probes.purse -= edges.len();
                edges.push(self.table.machine.entry(state));
                let test = self.table.register(test);
                probes.push((state, edges.into_iter().map(|edge| (edge, test)).collect()));
            }
        }
        let cells: Vec<Cell> = probes.iter().flat_map(|(_, cells)| cells).copied().collect();
        self.fill(&cells, Vec::new()).await;
        for (state, cells) in &probes {
            let edges = cells[..cells.len() - 1].iter().map(|&(edge, _)| edge);
            let hits = edges.clone().filter(|&edge| !self.table.may_reach(edge, *state)).count();
            if hits > 0 {
                self.probes.purse += cells.len() + REWARD * hits.min(2);
                self.refutations = 0;
            } else {
                self.probes.confirmed.extend(edges.map(|edge| (edge, *state)));
            }
        }
        !probes.is_empty()
    }

    /// Puts a random test to the edges into each of some states. Returns whether one was wrong.
    pub(super) async fn probe_deeply(&mut self) -> bool {
        let mut crowds: Vec<_> = self.table.machine.entering().into_iter().enumerate().collect();
        crowds.retain(|(_, edges)| edges.len() > 1);
        crowds.shuffle(&mut self.rng);
        let mut cells = Vec::new();
        for (state, edges) in crowds.into_iter().take(PROBED_STATES) {
            let letters = self.table.machine.letters();
            let suffix: Word = (0..self.rng.random_range(2..=DEEP_SUFFIX))
                .map(|_| self.rng.random_range(letters.clone()))
                .collect();
            if let Some(test) = self.tight_tests(state, &suffix, Look::Deep).pop() {
                let test = self.table.register(test);
                cells.extend(edges.into_iter().map(|edge| (edge, test)));
            }
        }
        self.fill(&cells, Vec::new()).await;
        let table = &self.table;
        let is_wrong =
            |edge| table.machine.target(edge).is_some_and(|state| !table.may_reach(edge, state));
        let has_found = cells.iter().any(|&(edge, _)| is_wrong(edge));
        if has_found {
            (self.covers, self.refutations) = (None, 0);
        }
        has_found
    }

    /// The edges worth probing into each state, most crowded state first.
    fn unconfirmed_edges(&self) -> Vec<(usize, Vec<Edge>)> {
        if self.covers.is_some() {
            return Vec::new();
        }
        let mut crowds: Vec<_> = self.table.machine.entering().into_iter().enumerate().collect();
        for (state, edges) in &mut crowds {
            edges.retain(|&edge| {
                // Where rewards are sparse, an edge that has shown one is seldom mistaken.
                let is_doubtful = !self.is_sparse || self.table.is_featureless(edge);
                is_doubtful
                    && !self.table.machine.is_firm(edge)
                    && self.probes.confirmed.get(&edge) != Some(state)
            });
        }
        crowds.sort_by_key(|(_, edges)| Reverse(edges.len()));
        crowds
    }

    /// A test that the edge has not taken, and that most other states answer differently.
    fn fresh_test(&self, state: usize, edge: Edge) -> Option<Test> {
        let is_fresh = |test: &Test| !self.table.has_taken(edge, test);
        if self.is_sparse {
            return self.landmark_test(state).filter(is_fresh);
        }
        let machine = &self.table.machine;
        let label = |letter: Letter| self.beliefs[machine.edge(state, letter)];
        let mut letters: Vec<Letter> = machine.letters().collect();
        letters.sort_by_key(|&letter| label(letter));
        let mut neighbours: Vec<&[Letter]> = letters.windows(2).collect();
        neighbours.sort_by_key(|pair| label(pair[0]) != label(pair[1]));
        neighbours
            .into_iter()
            .map(|pair| Test::suffixes(vec![pair[0]], vec![pair[1]]))
            .find(is_fresh)
    }
}
