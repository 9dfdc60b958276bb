use std::collections::HashMap;

use crate::{Automaton, State};

impl Automaton {
    /// The smallest automaton with the same values, numbered breadth-first.
    ///
    /// Under every valuation the values of a word's prefixes determine its labels, so this is
    /// Moore minimisation. Automata with the same signature and values give equal results.
    pub fn minimise(&self) -> Automaton {
        let block = self.equivalence_blocks();
        let mut number = vec![None; self.states().len()];
        number[block[self.initial()]] = Some(0);
        let mut representatives = vec![self.initial()];
        let mut states = Vec::new();
        while let Some(&representative) = representatives.get(states.len()) {
            let State { label, next, .. } = &self.states()[representative];
            let next = next.iter().map(|&target| {
                *number[block[target]].get_or_insert_with(|| {
                    representatives.push(target);
                    representatives.len() - 1
                })
            });
            states.push(State::new(*label, next.collect()));
        }
        Automaton::from_valid(self.signature().clone(), states)
    }

    /// Moore's partition refinement: states share a block if no word tells them apart.
    fn equivalence_blocks(&self) -> Vec<usize> {
        let mut block: Vec<usize> = self.states().iter().map(|state| state.label).collect();
        let mut blocks = 0;
        loop {
            let mut numbers = HashMap::with_capacity(block.len());
            let refined = self.states().iter().zip(&block).map(|(state, &own)| {
                let successors: Vec<usize> = state.next.iter().map(|&next| block[next]).collect();
                let fresh = numbers.len();
                *numbers.entry((own, successors)).or_insert(fresh)
            });
            block = refined.collect();
            if numbers.len() == blocks {
                return block;
            }
            blocks = numbers.len();
        }
    }
}
