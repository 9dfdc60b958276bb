//! Recognises Markov chains and decision processes, whose labels end in probabilities.

use std::collections::BTreeMap;

use num_traits::ToPrimitive;

use super::graph::Edge;
use crate::error::excerpt;
use crate::format::ReadError;
use crate::format::unfold::parse_label;

/// Tools round the probabilities that they write.
const ROUNDING: f64 = 0.03;

/// Refuses a diagram if most of its fractions add up to 1 for their state and input.
pub(super) fn refuse(edges: &[&Edge]) -> Result<(), ReadError> {
    let mut choices: BTreeMap<(usize, &str), (f64, Option<&Edge>)> = BTreeMap::new();
    for &edge in edges {
        for (input, chance) in edge.text().lines().filter_map(chance) {
            let (sum, uncertain) = choices.entry((edge.from, input)).or_default();
            *sum += chance;
            if 0.0 < chance && chance < 1.0 - ROUNDING {
                uncertain.get_or_insert(edge);
            }
        }
    }
    let uncertain = choices.into_values().filter_map(|(sum, edge)| Some((sum, edge?)));
    let (whole, other): (Vec<_>, Vec<_>) =
        uncertain.partition(|(sum, _)| (sum - 1.0).abs() <= ROUNDING);
    let first = whole.iter().map(|&(_, edge)| edge).min_by_key(|edge| edge.line);
    let Some(edge) = first.filter(|_| whole.len() > other.len()) else { return Ok(()) };
    let cause = format!(
        "the machine is probabilistic: the number in {:?} is a probability, \
         and only deterministic machines can be read",
        excerpt(edge.text())
    );
    Err(ReadError::at(edge.line, cause))
}

/// The input and the last number of `a:0.3`, `a/out:0.3`, `a (30%)`, `a, p=1/3` or just `0.3`.
fn chance(label: &str) -> Option<(&str, f64)> {
    let label = label.trim_end_matches([' ', ')', ']']);
    let (label, unit) = label.strip_suffix('%').map_or((label, 1.0), |it| (it.trim_end(), 0.01));
    let before = label.trim_end_matches(|it: char| it.is_ascii_digit() || "./".contains(it));
    let number = parse_label(label[before.len()..].trim_start_matches('/')).ok()?.to_f64()?;
    let input = before.split(['/', ':']).next().unwrap_or_default().trim();
    // The 1 of `a1` is part of a name.
    let apart = !before.ends_with(char::is_alphanumeric) || label[before.len()..].starts_with('/');
    apart.then_some((input, number * unit))
}
