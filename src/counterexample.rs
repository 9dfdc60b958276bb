use std::collections::{HashSet, VecDeque};
use std::ops::RangeInclusive;

use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::{Automaton, Letter, Word};

/// Which counterexample to look for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// The first of the shortest.
    #[default]
    Shortest,
    /// The first that a stack of state pairs meets, with successors pushed in alphabet order.
    DepthFirst,
    /// A long and unhelpful one from this seed: a wrong step with random letters around it.
    Random(u64),
}

/// The most random letters on each side of a wrong step.
const PADDING: usize = 24;
const RANDOM_TRIES: usize = 32;

impl Automaton {
    /// A word that the two automata value differently, or `None` if they are equivalent.
    ///
    /// They must have the same inputs and valuation. Their outputs may differ.
    pub fn counterexample(&self, other: &Automaton, search: Search) -> Option<Word> {
        match search {
            Search::Random(seed) => self.padded_counterexample(other, seed, 0..=PADDING),
            _ => self.first_difference(other, &[], search == Search::DepthFirst),
        }
    }

    /// As [`Search::Random`], with so many letters on each side. For the engine's tests.
    #[doc(hidden)]
    pub fn padded_counterexample(
        &self,
        other: &Automaton,
        seed: u64,
        lengths: RangeInclusive<usize>,
    ) -> Option<Word> {
        let first = self.first_difference(other, &[], false)?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut padding = || -> Word {
            let letters = self.signature().inputs().letters();
            (0..rng.random_range(lengths.clone()))
                .map(|_| rng.random_range(letters.clone()))
                .collect()
        };
        let padded = (0..RANDOM_TRIES).find_map(|_| {
            let mut word = self.first_difference(other, &padding(), false).unwrap_or(first.clone());
            word.extend(padding());
            // Later steps can cancel a wrong one.
            (self.value(&word) != other.value(&word)).then_some(word)
        });
        padded.or(Some(first))
    }

    /// An extension of `start` whose last label differs, and no label between.
    fn first_difference(
        &self,
        other: &Automaton,
        start: &[Letter],
        depth_first: bool,
    ) -> Option<Word> {
        let origin = (self.reach(start), other.reach(start));
        let mut seen = HashSet::from([origin]);
        let mut visits = vec![(origin, None::<(usize, Letter)>)];
        let mut open = VecDeque::from([0]);
        loop {
            let visit = if depth_first { open.pop_back() } else { open.pop_front() }?;
            let ((ours, theirs), arrival) = visits[visit];
            if self.output(ours) != other.output(theirs) {
                let steps = std::iter::successors(arrival, |&(parent, _)| visits[parent].1);
                let backwards: Word = steps.map(|(_, letter)| letter).collect();
                return Some(start.iter().chain(backwards.iter().rev()).copied().collect());
            }
            for letter in self.signature().inputs().letters() {
                let pair = (self.step(ours, letter), other.step(theirs, letter));
                if seen.insert(pair) {
                    open.push_back(visits.len());
                    visits.push((pair, Some((visit, letter))));
                }
            }
        }
    }
}
