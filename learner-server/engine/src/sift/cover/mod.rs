//! The backstop, for states that no test was found to tell apart.
//!
//! A *cover* adds copies of the table's states, and sends each edge to some copy of its target.
//! The product of the table's machine with the target is a cover that fits every fact.
//!
//! Two searches take turns. [`Sweep`] goes through all covers, smallest first, and so must end.
//! [`Repair`] makes a few changes to the last hypothesis, which is quicker when there are many copies.

mod repair;
mod shape;
mod sweep;

use ::quintic::Automaton;

use self::repair::Repair;
use self::shape::Cover;
pub(super) use self::shape::Fit;
use self::sweep::Sweep;
use super::labels::Effort;
use super::machine::{Edge, Machine};

/// The effort spent on a machine unless the sweep calls for more.
pub(super) const FIRST_EFFORT: Effort = Effort { dead_ends: 300, novelties: usize::MAX };

/// The sweep goes first for this many covers after each fit, and then gets one turn in four.
const HEAD_START: usize = 12;

pub(super) struct Covers {
    sweep: Sweep,
    repair: Repair,
    is_repairing: bool,
    /// Covers rejected since one last fitted.
    rejected: usize,
    head_start: usize,
}

impl Covers {
    pub fn new(machine: &Machine) -> Self {
        Self {
            sweep: Sweep::new(Cover::of(machine)),
            repair: Repair::default(),
            is_repairing: false,
            rejected: 0,
            head_start: HEAD_START,
        }
    }

    fn current(&self) -> &Cover {
        self.repair.current().filter(|_| self.is_repairing).unwrap_or(self.sweep.current())
    }

    pub fn machine(&self) -> &Machine {
        &self.current().machine
    }

    /// The state of the table that a state is a copy of.
    pub fn original(&self, state: usize) -> usize {
        self.current().originals[state]
    }

    pub fn effort(&self) -> Effort {
        if self.is_repairing { FIRST_EFFORT } else { self.sweep.effort() }
    }

    pub fn rejected(&self) -> usize {
        self.rejected
    }

    /// Notes that the present cover fits all facts so far, as this hypothesis.
    pub fn keep(&mut self, hypothesis: &Automaton) -> Fit {
        self.rejected = 0;
        Fit { cover: self.current().clone(), automaton: hypothesis.minimise() }
    }

    /// Goes back to the sweep after a refutation. Where comparisons reveal little, needless copies
    /// multiply the labellings to refute, so the sweep's head start grows with the refutations.
    pub fn resume_sweep(&mut self, refutations: usize) {
        (self.is_repairing, self.head_start) =
            (false, HEAD_START + refutations.saturating_pow(3) / 32);
    }

    /// Moves on from a cover that fitted only the oldest facts, and in which one of the suspects
    /// has the wrong target.
    pub fn reject(&mut self, facts_fitted: usize, suspects: Vec<Edge>, last_fit: Option<&Fit>) {
        if self.is_repairing {
            self.repair.reject(facts_fitted, suspects);
        } else {
            self.sweep.reject(suspects);
        }
        self.rejected += 1;
        if self.rejected == self.head_start {
            let root = self.sweep.root();
            let start = last_fit.map_or_else(|| root.clone(), |fit| root.with_copies_of(fit));
            self.repair = Repair::new(start.with_separate_sinks(&root.machine));
        }
        self.is_repairing = self.rejected >= self.head_start
            && self.rejected % 4 != 3
            && self.repair.current().is_some();
    }
}
