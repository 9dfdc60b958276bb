//! The learning strategies, as a deterministic state machine with no clock and no I/O.
//!
//! This crate is internal to the server. Start at [`Learner`].

mod audit;
mod config;
mod conflict;
mod fact;
mod learner;
mod lstar;
mod meter;
mod oracle;
mod partition;
mod quintic;
mod remap;
mod sift;
pub mod simulate;
mod solver;
mod stop;

pub use config::{Budgets, Config, ConfigError, Equivalence, Objective, QuinticOptions, Strategy};
pub use fact::{Fact, Pair};
pub use learner::{Learned, Learner, Step};
pub use meter::{Interrupt, Metrics};
pub use stop::Stop;
