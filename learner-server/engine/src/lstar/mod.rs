//! What `quintic` and `remap` share: L* over a table of variables, filled by comparisons.

mod hypothesis;
mod ranking;
mod table;

pub(crate) use hypothesis::{SymbolicHypothesis, Tested};
pub(crate) use ranking::Ranking;
pub(crate) use table::{Defect, Grid, Table};

/// Numbers things in the order of their first appearance, equal things alike.
pub(crate) fn number_alike<T: Eq + std::hash::Hash>(
    things: impl IntoIterator<Item = T>,
) -> Vec<usize> {
    let mut numbers = rustc_hash::FxHashMap::default();
    let number = |thing| {
        let fresh = numbers.len();
        *numbers.entry(thing).or_insert(fresh)
    };
    things.into_iter().map(number).collect()
}
