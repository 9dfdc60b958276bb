//! The `weigh` strategy: an answer is evidence, not proof.
//!
//! It looks for the machines that are short to describe and explain most of the evidence (`model`,
//! `search`), and asks where those disagree (`ask`). `docs/weigh.md` explains the design.

mod account;
mod ask;
mod evidence;
mod fit;
mod memory;
mod model;
mod round;
mod search;
mod survey;

pub use account::{Account, Doubt, Explained, Prediction, Rival};
pub use ask::Demand;
pub use evidence::{Brief, Episode, Evidence, Vote};
pub use fit::fit;
pub use round::{Next, Round, think};

fn tune(name: &str, default: f64) -> f64 {
    static VARS: std::sync::LazyLock<Vec<(String, f64)>> = std::sync::LazyLock::new(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k.strip_prefix("W_")?.to_owned(), v.parse().ok()?)))
            .collect()
    });
    VARS.iter().find(|it| it.0 == name).map_or(default, |it| it.1)
}
