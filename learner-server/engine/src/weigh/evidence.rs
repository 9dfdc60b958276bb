//! What `weigh` is given.

use std::cmp::Ordering;
use std::sync::Arc;

use ::quintic::{Alphabet, Automaton, Valuation, Value, Word};

pub use quintic_runs::Run as Episode;

use crate::Fact;

/// What is known before any evidence.
#[derive(Clone, Debug, PartialEq)]
pub struct Brief {
    /// The input symbols.
    pub inputs: Alphabet,
    /// What a step may pay. Without them, the labels are learned too.
    pub outputs: Option<Vec<Value>>,
    /// How labels combine.
    pub valuation: Valuation,
    /// The label of the initial state, if it is given rather than learned.
    pub initial_label: Option<Value>,
    /// Words that are better than the empty one.
    pub good: Vec<Word>,
    /// Words that are worse than the empty one.
    pub bad: Vec<Word>,
    /// A first guess, over the same inputs in the same order.
    pub start_from: Option<Automaton>,
    /// Whether to compare only the words of stored episodes.
    pub episodes_only: bool,
    /// Whether a teacher's acceptance takes the place of the closing check.
    pub asks_equivalence: bool,
    /// Whether to ask for runs in place of comparisons.
    pub asks_runs: bool,
    /// The most states in a hypothesis.
    pub max_states: usize,
    /// Seeds every random choice.
    pub seed: u64,
}

impl Brief {
    /// No outputs, examples or first guess, and any word may be asked about.
    pub fn new(inputs: Alphabet, valuation: Valuation) -> Self {
        Self {
            inputs,
            outputs: None,
            valuation,
            initial_label: None,
            good: Vec::new(),
            bad: Vec::new(),
            start_from: None,
            episodes_only: false,
            asks_equivalence: false,
            asks_runs: false,
            max_states: usize::MAX,
            seed: 0,
        }
    }
}

/// All that stands, oldest first.
#[derive(Clone, Debug, Default)]
pub struct Evidence {
    /// Every vote on a preference question.
    pub votes: Vec<Vote>,
    /// What counterexamples say of their words' values.
    pub counterexamples: Vec<Fact>,
    /// The hypotheses that a teacher has accepted.
    pub accepted: Vec<Automaton>,
    /// The runs that really happened.
    pub episodes: Vec<Arc<Episode>>,
}

/// One teacher's comparison, with the sides as it saw them. The two words may be the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Vote {
    /// The place in the study's log.
    pub id: u32,
    /// Who voted.
    pub teacher: Arc<str>,
    /// The word on the left.
    pub left: Word,
    /// The word on the right.
    pub right: Word,
    /// How left compares with right, unless the teacher cannot tell.
    pub order: Option<Ordering>,
}
