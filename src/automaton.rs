use std::cmp::Ordering;
use std::sync::Arc;

use crate::error::{Error, within};
use crate::limits::MAX_STATES;
use crate::{Label, Letter, Signature, Valuation, Value, Word};

/// A deterministic, complete Moore machine whose labels combine into the value of a word.
///
/// Methods that take letters or states panic if those are not this automaton's.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Automaton {
    signature: Signature,
    initial: usize,
    /// Shared, since a large hypothesis is handed on many times.
    states: Arc<[State]>,
}

/// One state of an [`Automaton`].
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct State {
    /// A name for people. [`Automaton::new`] replaces an empty one with `q` and the state's index.
    pub name: String,
    /// What entering the state pays.
    pub label: Label,
    /// The state reached on each letter.
    pub next: Vec<usize>,
}

impl State {
    /// A state with no name of its own.
    pub fn new(label: Label, next: Vec<usize>) -> Self {
        Self { name: String::new(), label, next }
    }
}

impl Automaton {
    /// Checks that every label is an output and that every letter leads to a state.
    pub fn new(
        signature: Signature,
        initial: usize,
        mut states: Vec<State>,
    ) -> Result<Self, Error> {
        let count = states.len();
        within("states", count, MAX_STATES)?;
        if initial >= count {
            return Err(Error::NoInitialState { initial, states: count });
        }
        let (symbols, outputs) = (signature.inputs().names(), signature.outputs().len());
        for (state, State { name, label, next }) in states.iter_mut().enumerate() {
            if *label >= outputs {
                return Err(Error::NoSuchOutput { state, label: *label, outputs });
            }
            if next.len() != symbols.len() {
                return Err(Error::TransitionCount {
                    state,
                    found: next.len(),
                    inputs: symbols.len(),
                });
            }
            if let Some((symbol, &target)) =
                symbols.iter().zip(&*next).find(|(_, to)| **to >= count)
            {
                let symbol = symbol.clone();
                return Err(Error::TransitionToNoState { state, symbol, target, states: count });
            }
            if name.is_empty() {
                *name = format!("q{state}");
            }
        }
        Ok(Self { signature, initial, states: states.into() })
    }

    /// The same machine under another valuation.
    pub fn with_valuation(&self, valuation: Valuation) -> Result<Self, Error> {
        let (inputs, outputs) = (self.signature.inputs(), self.signature.outputs());
        let signature = Signature::new(inputs.clone(), outputs.to_vec(), valuation)?;
        Ok(Self { signature, ..self.clone() })
    }

    /// The inputs, outputs and valuation.
    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// The state at which every run starts.
    pub fn initial(&self) -> usize {
        self.initial
    }

    /// The states, by index.
    pub fn states(&self) -> &[State] {
        &self.states
    }

    /// The number that a state is labelled with.
    pub fn output(&self, state: usize) -> &Value {
        &self.signature.outputs()[self.states[state].label]
    }

    /// The state that a letter leads to.
    pub fn step(&self, state: usize, letter: Letter) -> usize {
        self.states[state].next[usize::from(letter)]
    }

    /// The state that a word leads to from the initial state.
    pub fn reach(&self, word: &[Letter]) -> usize {
        word.iter().fold(self.initial, |state, &letter| self.step(state, letter))
    }

    /// The labels that a word passes, starting with the initial state's.
    pub fn run(&self, word: &[Letter]) -> Vec<Label> {
        let mut state = self.initial;
        let mut labels = Vec::with_capacity(word.len() + 1);
        labels.push(self.states[state].label);
        for &letter in word {
            state = self.step(state, letter);
            labels.push(self.states[state].label);
        }
        labels
    }

    /// The value of a word.
    pub fn value(&self, word: &[Letter]) -> Value {
        self.signature.value(&self.run(word))
    }

    /// Orders two words by value.
    pub fn compare(&self, left: &[Letter], right: &[Letter]) -> Ordering {
        self.signature.compare(&self.run(left), &self.run(right))
    }

    /// Each reachable state with the first of the shortest words to it, in breadth-first order.
    pub fn access_words(&self) -> Vec<(usize, Word)> {
        let mut seen = vec![false; self.states.len()];
        seen[self.initial] = true;
        let mut reached = vec![(self.initial, Word::new())];
        let mut done = 0;
        while done < reached.len() {
            for letter in self.signature.inputs().letters() {
                let (state, word) = &reached[done];
                let next = self.step(*state, letter);
                if !std::mem::replace(&mut seen[next], true) {
                    reached.push((next, [word.as_slice(), &[letter]].concat()));
                }
            }
            done += 1;
        }
        reached
    }

    /// For states that are valid by construction.
    pub(crate) fn from_valid(signature: Signature, mut states: Vec<State>) -> Self {
        for (index, state) in states.iter_mut().enumerate() {
            state.name = format!("q{index}");
        }
        Self { signature, initial: 0, states: states.into() }
    }
}
