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
            Search::Shortest => self.shortest_difference(other, &[]),
            Search::DepthFirst => {
                // This order may visit every pair of states, so equivalence is ruled out first.
                self.shortest_difference(other, &[])?;
                let mut seen = HashSet::new();
                self.first_difference(other, &[], VecDeque::pop_back, |pair| seen.insert(pair))
            }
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
        let first = self.shortest_difference(other, &[])?;
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let mut padding = || -> Word {
            let letters = self.signature().inputs().letters();
            (0..rng.random_range(lengths.clone()))
                .map(|_| rng.random_range(letters.clone()))
                .collect()
        };
        let padded = (0..RANDOM_TRIES).find_map(|_| {
            let mut word = self.shortest_difference(other, &padding()).unwrap_or(first.clone());
            word.extend(padding());
            // Later steps can cancel a wrong one.
            (self.value(&word) != other.value(&word)).then_some(word)
        });
        padded.or(Some(first))
    }

    /// Hopcroft and Karp's search, which visits fewer pairs than there are states. It skips a pair
    /// that earlier ones link, since a suffix that tells it apart tells one of those apart too.
    fn shortest_difference(&self, other: &Automaton, start: &[Letter]) -> Option<Word> {
        let offset = self.states().len();
        let mut parents: Vec<usize> = (0..offset + other.states().len()).collect();
        self.first_difference(other, start, VecDeque::pop_front, |(ours, theirs)| {
            let (ours, theirs) = (root(&mut parents, ours), root(&mut parents, offset + theirs));
            parents[ours] = theirs;
            ours != theirs
        })
    }

    /// An extension of `start` whose last label differs, and no label between.
    fn first_difference(
        &self,
        other: &Automaton,
        start: &[Letter],
        next: impl Fn(&mut VecDeque<usize>) -> Option<usize>,
        mut is_new: impl FnMut((usize, usize)) -> bool,
    ) -> Option<Word> {
        let origin = (self.reach(start), other.reach(start));
        is_new(origin);
        let mut visits = vec![(origin, None::<(usize, Letter)>)];
        let mut open = VecDeque::from([0]);
        loop {
            let visit = next(&mut open)?;
            let ((ours, theirs), arrival) = visits[visit];
            if self.output(ours) != other.output(theirs) {
                let steps = std::iter::successors(arrival, |&(parent, _)| visits[parent].1);
                let backwards: Word = steps.map(|(_, letter)| letter).collect();
                return Some(start.iter().chain(backwards.iter().rev()).copied().collect());
            }
            for letter in self.signature().inputs().letters() {
                let pair = (self.step(ours, letter), other.step(theirs, letter));
                if is_new(pair) {
                    open.push_back(visits.len());
                    visits.push((pair, Some((visit, letter))));
                }
            }
        }
    }
}

/// Finds the root of a tree of linked states, and halves the path to it.
fn root(parents: &mut [usize], mut state: usize) -> usize {
    while parents[state] != state {
        parents[state] = parents[parents[state]];
        state = parents[state];
    }
    state
}
