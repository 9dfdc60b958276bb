//! Tests that the beliefs put at or near a tie, so that a small error changes their outcome.

use std::cmp::Ordering;

use ::quintic::{Letter, Word};
use rand::RngExt;

use super::Sift;
use super::census::commonest;
use super::sketch::roughly;
use super::test::Test;

/// The most steps in a deep look.
pub(super) const DEEP_SUFFIX: usize = 4;
/// The random words among which a match for a suffix is sought.
const DRAWN_SUFFIXES: usize = 48;

/// How hard to look at a step of a word.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Look {
    /// Only at whether its label is the believed one.
    Quick,
    /// Also at its sign and its neighbours, whatever is believed.
    Thorough,
    /// At several steps together, against random words that are believed to gain as much.
    Deep,
}

impl Sift<'_> {
    /// Tests that come out another way if a suffix does not gain what is believed.
    pub(super) fn tight_tests(&mut self, state: usize, suffix: &[Letter], look: Look) -> Vec<Test> {
        let machine = &self.table.machine;
        if self.scale.classifies {
            let edge = machine.edge(state, suffix[0]);
            let is_twin =
                |&other: &usize| self.ledger.firm[other].pinned() == Some(self.beliefs[edge]);
            let twin = machine.edges().find(is_twin).filter(|_| look == Look::Quick);
            return vec![Test::Against(suffix[..1].to_vec(), machine.word(twin.unwrap_or(edge)))];
        }
        let mut others: Vec<Word> = machine.letters().map(|letter| vec![letter]).collect();
        others.insert(if self.is_sparse { 0 } else { others.len() }, Word::new());
        if look != Look::Quick {
            let lengths = 2..=suffix.len() + 3;
            let mut random_word = || -> Word {
                let length = self.rng.random_range(lengths.clone());
                (0..length).map(|_| self.rng.random_range(machine.letters())).collect()
            };
            let mut drawn: Vec<Word> = (0..DRAWN_SUFFIXES).map(|_| random_word()).collect();
            if look == Look::Deep {
                // The tests that have already failed must not be chosen again.
                others.clear();
            } else {
                drawn.sort_by_key(Vec::len);
            }
            others.extend(drawn);
        }
        others.retain(|other| other != suffix);
        let sketch = self.sketch(machine);
        let gain = sketch.gain(state, suffix);
        let nearest = |side: Ordering| {
            let on_side =
                others.iter().filter(|other| roughly(sketch.gain(state, other), gain) == side);
            let distance = |other: &Word| (sketch.gain(state, other) - gain).abs();
            on_side.min_by(|one, other| roughly(distance(one), distance(other))).cloned()
        };
        let mut chosen: Vec<Word> = nearest(Ordering::Equal).into_iter().collect();
        // A tie between two rare labels also holds in a state that has neither.
        let is_rare = look == Look::Quick
            && self.is_sparse
            && commonest(&self.beliefs) != Some(self.beliefs[machine.edge(state, suffix[0])]);
        if chosen.is_empty() || look == Look::Thorough || is_rare {
            chosen.extend([Ordering::Less, Ordering::Greater].into_iter().filter_map(nearest));
        }
        if look == Look::Thorough {
            chosen.push(Word::new());
        }
        chosen.into_iter().map(|other| Test::suffixes(suffix.to_vec(), other)).collect()
    }
}
