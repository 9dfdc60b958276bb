//! Flags and output that `quintic-teacher` and `quintic-server` share. This is not a stable API.

#![allow(missing_docs, reason = "hidden, and clap would print a struct's docs as help")]

pub mod answers;
mod connection;
mod episodes;
pub mod evidence;
mod examples;
pub mod explain;
mod outcome;
pub mod people;
pub mod progress;
pub mod report;
pub mod runs;
pub mod sheets;
mod signature;
mod simulation;
mod study;
mod target;

use std::io::{self, Write};

use clap::ValueEnum;

pub use connection::ConnectionFlags;
pub use episodes::EpisodeFlags;
pub use evidence::{EvidenceFlags, NewStudy};
pub use examples::ExampleFlags;
pub use outcome::OutcomeFlags;
pub use signature::SignatureFlags;
pub use simulation::{Counterexamples, FeedbackKind, FlawFlags, SimulationFlags};
pub use study::{BudgetFlags, Equivalence, Objective, Strategy, StudyFlags};
pub use target::{ReadFlags, ValuationFlags, ValuationKind};

/// Writes to standard output. A reader that has seen enough, such as `head`, is no error.
pub fn print(text: &str) -> io::Result<()> {
    let mut stdout = io::stdout().lock();
    match stdout.write_all(text.as_bytes()).and_then(|()| stdout.flush()) {
        Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(()),
        result => result,
    }
}

/// How a choice is written on the command line.
pub fn spelling(choice: &impl ValueEnum) -> String {
    choice.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}
