use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::error::{Error, within};
use crate::limits::MAX_STATES;
use crate::{Automaton, Signature, State};

impl Automaton {
    /// A seeded random automaton whose states are all reachable. It need not be minimal.
    pub fn random(signature: Signature, states: usize, seed: u64) -> Result<Automaton, Error> {
        within("states", states, MAX_STATES)?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (inputs, outputs) = (signature.inputs().size(), signature.outputs().len());
        let mut drawn: Vec<State> = Vec::with_capacity(states);
        // Each state takes over an unclaimed transition of an earlier one, so all are reachable.
        let mut unclaimed: Vec<(usize, usize)> = Vec::new();
        for state in 0..states {
            if state > 0 {
                let (from, letter) = unclaimed.swap_remove(rng.random_range(0..unclaimed.len()));
                drawn[from].next[letter] = state;
            }
            let next = (0..inputs).map(|_| rng.random_range(0..states)).collect();
            drawn.push(State::new(rng.random_range(0..outputs), next));
            unclaimed.extend((0..inputs).map(|letter| (state, letter)));
        }
        Automaton::new(signature, 0, drawn)
    }
}
