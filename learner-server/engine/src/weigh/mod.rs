//! The `weigh` strategy: an answer is evidence, not proof.
//!
//! It looks for the machines that are short to describe and explain most of the evidence (`model`,
//! `search`), and asks where those disagree (`ask`). `docs/weigh.md` explains the design.

mod account;
mod aftermath;
mod ask;
mod evidence;
mod fit;
mod memory;
mod model;
mod refine;
mod round;
mod runs;
mod search;
mod survey;

pub use account::{Account, Doubt, Explained, Prediction, Rival};
pub use ask::Demand;
pub use evidence::{Brief, Episode, Evidence, Vote};
pub use fit::fit;
pub use model::machine::MAX_STATES;
pub use round::{Next, Round, think};
