use rustc_hash::FxHashMap;

use crate::error::{Error, excerpt, within};
use crate::limits::{MAX_INPUTS, MAX_SYMBOL_BYTES};

/// An input symbol, as its position in an [`Alphabet`].
pub type Letter = u16;

/// A sequence of input symbols.
pub type Word = Vec<Letter>;

/// The input symbols, in their declared order.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Alphabet {
    names: Vec<String>,
    letters: FxHashMap<String, Letter>,
}

impl Alphabet {
    /// Takes at least one name. None may be empty or repeated.
    pub fn new(names: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, Error> {
        let names: Vec<String> = names.into_iter().map(Into::into).collect();
        if names.is_empty() {
            return Err(Error::NoInputs);
        }
        within("inputs", names.len(), MAX_INPUTS)?;
        let mut letters = FxHashMap::default();
        for (letter, name) in (0..).zip(&names) {
            within("bytes in a symbol", name.len(), MAX_SYMBOL_BYTES)?;
            if name.is_empty() {
                return Err(Error::EmptySymbol);
            }
            if letters.insert(name.clone(), letter).is_some() {
                return Err(Error::RepeatedInput(name.clone()));
            }
        }
        Ok(Self { names, letters })
    }

    /// The symbols' names, indexed by letter.
    pub fn names(&self) -> &[String] {
        &self.names
    }

    /// How many symbols there are.
    pub fn size(&self) -> usize {
        self.names.len()
    }

    /// Every letter, in order.
    pub fn letters(&self) -> std::ops::Range<Letter> {
        0..self.names.len() as Letter
    }

    /// Reads a word from its symbols' names.
    pub fn word(&self, symbols: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Word, Error> {
        let letter = |name: &str| {
            let known = self.letters.get(name).copied();
            known.ok_or_else(|| Error::UnknownSymbol(excerpt(name)))
        };
        symbols.into_iter().map(|name| letter(name.as_ref())).collect()
    }

    /// The names of a word's symbols. Panics if a letter is not from this alphabet.
    pub fn spell(&self, word: &[Letter]) -> Vec<String> {
        word.iter().map(|&letter| self.names[usize::from(letter)].clone()).collect()
    }
}
