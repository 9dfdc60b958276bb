//! Why work stops short.

use std::fmt::Display;
use std::sync::Arc;

use num_traits::ToPrimitive;
use quintic::limits::MAX_OUTPUTS;
use quintic::{Value, Word};

use crate::Run;

/// A longer list is shown by its end.
const SHOWN: usize = 24;

/// Why a call could not finish.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Halt {
    /// One more run of each of these words, in any order.
    Need(Vec<Word>),
    /// Nothing is missing. Long work stops now and then, so that its caller can give it up.
    Pause,
    /// No further run would help.
    Fault(Box<Fault>),
}

/// Runs that no deterministic black box can have given, under the study's terms.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("running [{}]: {cause}", list(word))]
pub struct Fault {
    /// The symbols up to the step at fault.
    pub word: Vec<String>,
    /// What is wrong there.
    pub cause: Cause,
    /// The runs that show it.
    pub runs: Vec<Arc<Run>>,
}

/// What is wrong with some runs.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[allow(missing_docs, reason = "each message documents its variant")]
pub enum Cause {
    #[error(
        "it gave {first} in an earlier run and {second} in a later one; a black box must always \
         give the same, and a world that slips needs the weigh strategy"
    )]
    Nondeterminism { first: String, second: String },
    #[error("got {0} rewards, but need one for each symbol")]
    RewardCount(usize),
    #[error("got {0} observations, but need one for the start and one for each symbol")]
    ObservationCount(usize),
    #[error("got neither rewards nor a total")]
    Unmeasured,
    #[error(
        "{} is not within {} of any declared output ({}); declare it, or raise the tolerance",
        decimal(.reward), decimal(.tolerance), list(.outputs)
    )]
    Undeclared { reward: Value, tolerance: Value, outputs: Vec<Value> },
    #[error("the total {} is no sum of the declared outputs ({})", decimal(.total), list(.outputs))]
    NoSum { total: Value, outputs: Vec<Value> },
    #[error(
        "the total is rounded too much to show the last step; give each step's reward, or the \
         exact total"
    )]
    Blurred,
    #[error(
        "the total is {}, and the study's initial label is {label}; they must be the same",
        decimal(.total)
    )]
    InitialLabel { total: Value, label: Value },
    #[error(
        "the start, and any step after the end, is taken to pay {0}; add that to the outputs, or \
         give the study an initial label"
    )]
    UndeclaredNeutral(Value),
    #[error(
        "there are more than {MAX_OUTPUTS} different rewards; round them, or choose the weigh \
         strategy if they are noisy"
    )]
    TooManyOutputs,
    #[error(transparent)]
    Invalid(quintic::Error),
}

impl From<Box<Fault>> for Halt {
    fn from(fault: Box<Fault>) -> Self {
        Self::Fault(fault)
    }
}

pub(crate) fn decimal(value: &Value) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

pub(crate) fn list(items: &[impl Display]) -> String {
    let skipped = items.len().saturating_sub(SHOWN);
    let shown = items[skipped..].iter().map(|item| item.to_string().escape_debug().to_string());
    let gap = (skipped > 0).then(|| format!("({skipped} more)"));
    gap.into_iter().chain(shown).collect::<Vec<_>>().join(", ")
}
