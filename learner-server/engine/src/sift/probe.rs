//! Looks for new states before a counterexample has to show them.
//!
//! A probe puts a fresh test to every edge into one state. If it splits the state, none of those
//! questions is wasted. Probes are paid for from a purse that their successes refill, so they run
//! in wide batches while states are easy to find, and stop when they are not.

use std::collections::VecDeque;

use ::quintic::{Letter, Word};

use super::census::Census;
use super::machine::Edge;
use super::test::Test;
use super::{Sift, knob};
use crate::Stop;

/// The questions that probes may still waste.
pub(super) struct Probes {
    purse: usize,
    /// For each edge, the target that a probe last failed to tell it from.
    confirmed: Vec<Option<usize>>,
}

impl Probes {
    pub fn new(inputs: usize) -> Self {
        Self { purse: knob("PURSE", 2) as usize * inputs, confirmed: Vec::new() }
    }

    /// A counterexample has shown that there are states to find.
    pub fn encourage(&mut self) {
        self.purse += knob("ENC", 2) as usize;
    }
}

impl Sift<'_> {
    /// Asks one batch of probes. Returns whether there were any.
    pub(super) async fn probe(&mut self, only: Option<Edge>) -> Result<bool, Stop> {
        if self.covers.is_some() {
            return Ok(false);
        }
        let machine = &self.table.machine;
        self.probes.confirmed.resize(machine.edges().len(), None);
        self.sparse = Census::new(machine, &self.known_domains()).is_sparse();
        let is_sparse = self.sparse;
        let mut crowds: Vec<(usize, Vec<Edge>)> =
            machine.entering().into_iter().enumerate().collect();
        for (state, edges) in &mut crowds {
            edges.retain(|&edge| {
                !machine.is_firm(edge) && self.probes.confirmed[edge] != Some(*state)
            });
            edges.retain(|&edge| only.is_none_or(|only| only == edge));
            if is_sparse {
                edges.retain(|&edge| {
                    self.table.row(edge).iter().all(|(_, outcome)| outcome.is_eq())
                });
            }
        }
        crowds.retain(|(_, edges)| !edges.is_empty());
        crowds.sort_by_key(|(_, edges)| std::cmp::Reverse(edges.len()));

        let mut probes = Vec::new();
        for (state, mut edges) in crowds {
            edges.truncate(self.probes.purse);
            if let Some(test) = edges.first().and_then(|&edge| self.fresh_test(state, edge)) {
                self.probes.purse -= edges.len();
                edges.push(self.table.machine.entry(state));
                probes.push((state, self.table.register(test), edges));
            }
        }
        let cells =
            probes.iter().flat_map(|(_, test, edges)| edges.iter().map(|&edge| (edge, *test)));
        let cells: Vec<_> = cells.collect();
        super::tally("probe", cells.len());
        let outcomes =
            self.compare(cells.iter().map(|&cell| self.cell_question(cell)).collect()).await;
        for (&(edge, test), outcome) in cells.iter().zip(outcomes) {
            self.table.record(edge, test, outcome);
        }
        for (state, test, edges) in &probes {
            let expected = self.table.outcome(self.table.machine.entry(*state), *test);
            let hits =
                edges.iter().filter(|&&edge| self.table.outcome(edge, *test) != expected).count();
            if hits > 0 {
                self.probes.purse += edges.len() + knob("HIT", 4) as usize * hits.min(2);
                self.refutations = 0;
            } else {
                edges.iter().for_each(|&edge| self.probes.confirmed[edge] = Some(*state));
            }
        }
        Ok(!probes.is_empty())
    }

    /// A test of two steps from the nearest state whose steps differ in label.
    fn fresh_test(&self, state: usize, edge: Edge) -> Option<Test> {
        let machine = &self.table.machine;
        let mut seen = vec![false; machine.states().len()];
        let mut queue = VecDeque::from([(state, Word::new())]);
        while let Some((here, path)) = queue.pop_front() {
            if std::mem::replace(&mut seen[here], true) {
                continue;
            }
            let label = |letter: Letter| self.beliefs[machine.edge(here, letter)];
            let mut letters: Vec<Letter> = machine.letters().collect();
            letters.sort_by_key(|&letter| label(letter));
            let varies = label(letters[0]) != label(letters[letters.len() - 1]);
            // Steps that are close in label come out another way in most other states.
            let neighbours = letters.windows(2).filter(|_| varies);
            let tests = neighbours.map(|pair| {
                let mut test = Test::suffixes(vec![pair[0]], vec![pair[1]]).delayed(&path);
                if self.sparse && knob("EPS", 1) == 1 && !self.scale.classifies && self.scale.size(label(pair[0])) == 0.0 {
                    test = Test::suffixes([&path[..], &[pair[1]]].concat(), Word::new());
                }
                let is_tie = label(pair[0]) == label(pair[1]);
                (is_tie == self.is_sparse(), test)
            });
            let fresh = tests
                .filter(|(_, test)| !self.table.has_taken(edge, test))
                .min_by_key(|(rank, _)| *rank);
            if let Some((rank, test)) = fresh {
                return Some(test).filter(|_| !(rank && self.is_sparse()));
            }
            for letter in machine.letters() {
                queue.push_back((
                    machine.target(machine.edge(here, letter)).unwrap_or(here),
                    [&path[..], &[letter]].concat(),
                ));
            }
        }
        None
    }

    pub(super) fn is_sparse(&self) -> bool {
        self.sparse
    }
}
