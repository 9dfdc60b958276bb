//! What the facts say about the labels on a machine's edges.
//!
//! `sift` asks this thousands of times in a run, each time of a nearly unchanged problem. So it
//! keeps its constraints between calls and searches by itself, where Z3 would start afresh.

mod ledger;
mod linear;
mod propagate;
mod search;
#[cfg(test)]
mod tests;

use ::quintic::Label;

pub(super) use ledger::Ledger;
pub(super) use linear::{Linear, Scale};
pub(super) use propagate::Propagator;
pub(super) use search::{Effort, Labelling};

/// The labels that an edge may still have, both ends included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Domain {
    pub low: Label,
    pub high: Label,
}

impl Domain {
    pub fn only(label: Label) -> Self {
        Self { low: label, high: label }
    }

    pub fn pinned(self) -> Option<Label> {
        (self.low == self.high).then_some(self.low)
    }

    pub fn labels(self) -> std::ops::RangeInclusive<Label> {
        self.low..=self.high
    }

    pub fn nearest(self, label: Label) -> Label {
        label.clamp(self.low, self.high)
    }
}

/// The numbers of some facts that no labelling was found to fit together.
pub(super) type Core = Vec<usize>;
