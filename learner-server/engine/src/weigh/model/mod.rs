//! Candidates, and their scores: a log prior plus a log likelihood.

mod canonical;
pub mod habit;
pub mod labels;
pub mod machine;
pub mod measurements;
mod number;
mod prior;
pub mod sample;
pub mod space;
pub mod trie;
pub mod votes;
