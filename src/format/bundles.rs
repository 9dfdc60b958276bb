use std::collections::BTreeMap;

use crate::Automaton;

/// A state's transitions with parallel ones merged: each target, and the letters that lead there.
pub fn bundles(automaton: &Automaton, state: usize) -> BTreeMap<usize, Vec<usize>> {
    let mut bundles: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (letter, &target) in automaton.states()[state].next.iter().enumerate() {
        bundles.entry(target).or_default().push(letter);
    }
    bundles
}
