//! The backstop, for states that no test was found to tell apart.
//!
//! A *cover* adds copies of the table's states, and sends each edge to some copy of its target.
//! The product of the table's machine with the target is a cover that fits every fact, so a search
//! through ever larger covers must end.

use super::labels::Effort;
use super::machine::{Edge, Machine};

/// The effort spent on the table's own machine before any cover is tried.
pub(super) const FIRST_EFFORT: Effort = Effort { dead_ends: 300, novelties: usize::MAX };

/// A depth-first search by levels. Level n allows n copies and novel labels in all.
///
/// Facts are only ever added, so a rejected cover stays rejected, and the search goes on from
/// where it was after each refutation.
pub(super) struct Covers {
    root: Cover,
    level: usize,
    rejected: usize,
    current: Cover,
    waiting: Vec<Cover>,
}

#[derive(Clone)]
struct Cover {
    machine: Machine,
    /// The state of the table that each state is, or is a copy of.
    originals: Vec<usize>,
    /// The edges whose targets this branch of the search may not change.
    settled: Vec<bool>,
}

impl Covers {
    pub fn new(machine: &Machine) -> Self {
        let settled = machine.edges().map(|edge| machine.is_firm(edge)).collect();
        let root =
            Cover { machine: machine.clone(), originals: machine.states().collect(), settled };
        Self { current: root.clone(), root, level: 0, rejected: 0, waiting: Vec::new() }
    }

    pub fn machine(&self) -> &Machine {
        &self.current.machine
    }

    pub fn original(&self, state: usize) -> usize {
        self.current.originals[state]
    }

    pub fn rejected(&self) -> usize {
        self.rejected
    }

    pub fn effort(&self) -> Effort {
        let novelties = self.level - self.machine().copies().len();
        // More effort goes to fewer copies, since a search that gives up may have missed a fit.
        Effort { dead_ends: FIRST_EFFORT.dead_ends << (2 * novelties).min(50), novelties }
    }

    /// Moves on from a cover in which one of these edges must have the wrong target.
    pub fn reject(&mut self, suspects: impl Iterator<Item = Edge>) {
        self.rejected += 1;
        let cover = &mut self.current;
        let (mut redirected, mut grown) = (Vec::new(), Vec::new());
        for edge in suspects {
            // Each branch blames the first suspect that is wrong, so later ones leave this one be.
            let was_settled = std::mem::replace(&mut cover.settled[edge], true);
            let Some(target) = cover.machine.target(edge).filter(|_| !was_settled) else {
                continue;
            };
            let original = cover.originals[target];
            let twins = cover
                .machine
                .states()
                .filter(|&twin| twin != target && cover.originals[twin] == original);
            for twin in twins {
                let mut child = cover.clone();
                child.machine.set_target(edge, Some(twin));
                redirected.push(child);
            }
            if cover.machine.copies().len() < self.level {
                let mut child = cover.clone();
                child.machine.add_copy(edge, target);
                child.originals.push(original);
                child.settled.resize(child.machine.edges().len(), false);
                grown.push(child);
            }
        }
        self.waiting.extend(redirected.into_iter().chain(grown).rev());
        let next = self.waiting.pop();
        self.level += usize::from(next.is_none());
        self.current = next.unwrap_or_else(|| self.root.clone());
    }
}
