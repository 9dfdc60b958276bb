use std::hash::Hash;

use rustc_hash::FxHashMap;

use crate::{Automaton, Error, Label, Letter, Signature, State};

impl Automaton {
    /// The Moore form of a machine that has its labels on its edges: a state for each label with
    /// which a state is entered.
    ///
    /// `start` and `step` give a state of the machine, and the label with which it is entered.
    #[doc(hidden)]
    pub fn from_mealy<S: Copy + Eq + Hash>(
        signature: Signature,
        start: (S, Label),
        step: impl Fn(S, Letter) -> (S, Label),
    ) -> Result<Self, Error> {
        let mut arrivals = vec![start];
        let mut numbers = FxHashMap::from_iter([(start, 0)]);
        let mut states = Vec::new();
        while let Some(&(state, label)) = arrivals.get(states.len()) {
            let next = signature.inputs().letters().map(|letter| {
                *numbers.entry(step(state, letter)).or_insert_with_key(|&arrival| {
                    arrivals.push(arrival);
                    arrivals.len() - 1
                })
            });
            states.push(State::new(label, next.collect()));
        }
        Self::new(signature, 0, states)
    }
}
