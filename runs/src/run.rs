use num_traits::{One, Zero};
use quintic::{Letter, Valuation, Value, Word};

/// A run that really happened.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Run {
    /// What happened.
    pub events: Word,
    /// What each event paid.
    pub rewards: Option<Vec<Value>>,
    /// The value of the whole word.
    pub total: Option<Value>,
    /// A key for what was seen at the start and after each event, or none at all.
    pub observations: Vec<Box<str>>,
    /// Why it could not go on.
    pub ending: Option<Ending>,
    /// If the numbers are rounded, how far they may be off: absolutely up to 1, and relatively beyond.
    pub tolerance: Option<Value>,
}

/// Why a run could not go on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    /// The episode is over.
    Terminated,
    /// It was cut off, by a time limit or by going out of bounds.
    Truncated,
    /// This letter was to come next, and cannot be done there.
    Impossible(Letter),
}

impl Run {
    /// Whether it says what it paid.
    pub fn is_measured(&self) -> bool {
        self.rewards.is_some() || self.total.is_some()
    }

    /// Whether it follows `word` to its end, or as far as it can.
    pub fn answers(&self, word: &[Letter]) -> bool {
        match (word.strip_prefix(&self.events[..]), self.ending) {
            (None, _) => false,
            (Some(rest), Some(Ending::Impossible(letter))) => rest.first() == Some(&letter),
            (Some(rest), ending) => rest.is_empty() || ending.is_some(),
        }
    }
}

/// What a step that pays nothing pays.
pub fn neutral(valuation: &Valuation) -> Value {
    if *valuation == Valuation::Product { Value::one() } else { Value::zero() }
}
