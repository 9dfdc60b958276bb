//! The learning strategies, as a deterministic state machine with no clock and no I/O.
//!
//! This crate is internal to the server. Start at [`Learner`].

mod assurance;
mod audit;
mod concordance;
mod config;
mod conflict;
mod equivalence;
mod exact;
mod fact;
mod facts;
mod from_runs;
mod imports;
mod learner;
mod lstar;
mod meter;
mod oracle;
mod partition;
mod prior;
mod quintic;
mod remap;
mod rounds;
mod sift;
mod solver;
mod stop;
mod strategy;
mod tree;
pub mod weigh;

pub use assurance::{Assurance, Bound};
pub use concordance::Concordance;
pub use config::{Budgets, Config, ConfigError, Equivalence, Objective, QuinticOptions, Strategy};
pub use fact::{Fact, Pair};
pub use learner::Learner;
pub use meter::{Interrupt, Metrics};
pub use rounds::fit;
pub use stop::Stop;
pub use strategy::{Algorithm, Answer, Learned, Provenance, Step};
