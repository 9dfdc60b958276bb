//! Bounds on requests, beside those that `quintic::limits` puts on words and automata.

use quintic::limits::{MAX_NUMBER_LENGTH, MAX_WORD_LENGTH};
use quintic::{Letter, Signature, Valuation, Value};
use quintic_engine::Pair;

use crate::error::{Error, Result};

pub const MAX_MESSAGE_BYTES: usize = 8 << 20;
pub const MAX_NAME_BYTES: usize = 128;
pub const MAX_DESCRIPTION_BYTES: usize = 4096;
/// Every `Study` message carries the settings, and stock clients refuse messages over 4 MiB.
pub const MAX_SETTINGS_BYTES: usize = 2 << 20;
pub const MAX_EXAMPLES: usize = 1000;
pub const MAX_LEAD: usize = 100;
/// The random tests of a hypothesis with runs, and again its probes.
pub const MAX_TESTS: usize = 1_000_000;
/// No test is longer, whatever a teacher allows. Queries extend tests, and must still be stored.
pub const MAX_TEST_LENGTH: u32 = 4000;
pub const MAX_AUDIT_TESTS: usize = 1_000_000;
pub const MAX_TEACHERS: usize = 1000;
/// The names that have answered in one study. Every `Study` message lists them.
pub const MAX_NAMES: usize = 4000;
/// The tokens of one study that stand. Personal ones add to its names.
pub const MAX_TOKENS: usize = 2000;
pub const MAX_CAPACITY: usize = 1024;
pub const MIN_LEASE_MS: u32 = 100;
pub const MAX_LEASE_MS: u32 = 24 * 60 * 60 * 1000;
pub const MAX_WAIT_MS: usize = 60_000;
pub const MAX_ANSWERS_PER_CALL: usize = 10_000;
pub const MAX_ANSWERS_PER_UPLOAD: usize = 1_000_000;
pub const MAX_UPLOAD_BYTES: usize = 128 << 20;
/// How many times longer than a counterexample a word in an imported preference may be.
const ROOM_IN_QUESTIONS: usize = 4;

pub fn within(what: &'static str, found: usize, limit: usize) -> Result<()> {
    if found > limit {
        return Err(quintic::Error::OverLimit { what, found, limit }.into());
    }
    Ok(())
}

pub fn too_many_names() -> Error {
    Error::Exhausted(format!("the study has room for answers under {MAX_NAMES} names, and no more"))
}

/// Checks the name of a study or a teacher.
pub fn check_name(whose: &str, name: &str) -> Result<()> {
    if name.trim().is_empty() {
        return Err(Error::Invalid(format!("the {whose} needs a name")));
    }
    within("bytes in a name", name.len(), MAX_NAME_BYTES)?;
    if name.chars().any(char::is_control) {
        return Err(Error::Invalid(format!("the {whose}'s name {name:?} has a control character")));
    }
    Ok(())
}

/// Refuses a word that is too long, or whose exact value could be, before that is worked out.
pub fn check_length(signature: &Signature, word: &[Letter]) -> Result<()> {
    check_length_with_room(signature, word, 1)
}

/// Strategies extend counterexamples, so an export may compare longer words than a teacher may send.
pub fn check_pair_length(signature: &Signature, pair: &Pair) -> Result<()> {
    check_length_with_room(signature, pair.left(), ROOM_IN_QUESTIONS)?;
    check_length_with_room(signature, pair.right(), ROOM_IN_QUESTIONS)
}

fn check_length_with_room(signature: &Signature, word: &[Letter], room: usize) -> Result<()> {
    within("symbols in a word", word.len(), room * MAX_WORD_LENGTH)?;
    let bits = |factor: &Value| (factor.numer().bits() + factor.denom().bits()) as usize;
    let bits_a_step = match signature.valuation() {
        Valuation::DiscountedSum(gamma) => bits(gamma),
        Valuation::Product => signature.outputs().iter().map(bits).max().unwrap_or(0),
        Valuation::Sum | Valuation::Classification => 0,
    };
    let digits = (bits_a_step * word.len()) * 3 / 10;
    within("digits in the exact value of a word", digits, room * MAX_NUMBER_LENGTH)
}
