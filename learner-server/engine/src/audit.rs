//! Equivalence from comparisons alone: a hypothesis must predict many random preferences in a row.
//!
//! Each test is a random word against a ruler that the hypothesis values equally or nearly so.
//! The rulers are drawn first, so the tests of one audit are independent and alike, as the bound
//! on the result requires.

use ::quintic::{Automaton, Letter, Valuation, Value, Word};
use num_traits::{One, Signed};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use crate::oracle::{Oracle, Verdict};
use crate::solver::{Constraint, Problem};
use crate::{Fact, Stop};

/// A wrong hypothesis mostly fails early, so batches start small and grow.
const BATCHES: std::ops::RangeInclusive<usize> = 2..=32;
/// The random words among which rulers are found, besides the access words.
const DRAWN_RULERS: usize = 256;
/// The other endings among which a ruler with the same beginning is found.
const DRAWN_ENDINGS: usize = 12;
/// The longest random walk is this many letters, plus twice the number of states.
const BASE_WALK: usize = 16;

pub(crate) async fn check(oracle: &Oracle, hypothesis: &Automaton, tests: usize) -> Result<Verdict, Stop> {
    let seed = oracle.config.seed ^ (oracle.facts_since(0).len() as u64).rotate_left(32);
    let mut sampler = Sampler::new(hypothesis, seed);
    let mut passed = 0;
    while passed < tests {
        let size = (passed / 4).clamp(*BATCHES.start(), *BATCHES.end()).min(tests - passed);
        oracle.meter.spend((size * hypothesis.states().len()) as u64)?;
        let pairs: Vec<(Word, Word)> = (0..size).map(|_| sampler.test()).collect();
        let orders = oracle.compare_all(pairs.clone()).await;
        let facts = pairs.into_iter().zip(orders).map(|((left, right), order)| Fact::preference(left, right, order));
        let wrong = facts.filter(|fact| !fact.holds_in(hypothesis));
        if let Some(fact) = wrong.min_by_key(|fact| fact.words().map(<[Letter]>::len).sum::<usize>()) {
            return Ok(Verdict::Refuted(fact));
        }
        passed += size;
    }
    Ok(Verdict::Accepted)
}

/// The states that could have another label, with the same transitions, for all the facts say.
pub(crate) fn open_label_states(oracle: &Oracle, automaton: &Automaton) -> Result<Vec<usize>, Stop> {
    let signature = automaton.signature();
    let mut problem = Problem::new(signature);
    for (index, state) in automaton.states().iter().enumerate() {
        let is_given = index == automaton.initial() && oracle.config.initial_label.is_some();
        problem.variable((0..signature.outputs().len()).filter(|&label| !is_given || label == state.label));
        problem.prefer(index, state.label);
    }
    for fact in oracle.facts_since(0) {
        problem.require(&Constraint::of_fact(&fact, |word| {
            let steps = word.iter().scan(automaton.initial(), |state, &letter| {
                *state = automaton.step(*state, letter);
                Some(*state)
            });
            std::iter::once(automaton.initial()).chain(steps).collect()
        }));
    }
    let mut is_open = vec![false; automaton.states().len()];
    for (index, state) in automaton.states().iter().enumerate() {
        if is_open[index] {
            continue;
        }
        match problem.labelling_without(index, state.label, &oracle.meter)? {
            Some(rival) => {
                for ((is_open, state), label) in is_open.iter_mut().zip(automaton.states()).zip(rival) {
                    *is_open |= label != state.label;
                }
            }
            None => problem.pin(index, state.label),
        }
    }
    Ok((0..is_open.len()).filter(|&state| is_open[state]).collect())
}

/// Draws the tests of one audit.
struct Sampler<'a> {
    hypothesis: &'a Automaton,
    rng: Xoshiro256PlusPlus,
    access: Vec<Word>,
    /// The shortest words to the states whose label is not the commonest.
    landmarks: Vec<Word>,
    /// In order of value, and then of length.
    rulers: Vec<(Value, Word)>,
}

impl<'a> Sampler<'a> {
    fn new(hypothesis: &'a Automaton, seed: u64) -> Self {
        let reached = hypothesis.access_words();
        let label = |state: usize| hypothesis.states()[state].label;
        let mut counts = vec![0; hypothesis.signature().outputs().len()];
        reached.iter().for_each(|&(state, _)| counts[label(state)] += 1);
        let commonest = (0..counts.len()).max_by_key(|&label| counts[label]);
        let landmarks = reached.iter().filter(|&&(state, _)| Some(label(state)) != commonest);
        let mut sampler = Self {
            hypothesis,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            landmarks: landmarks.map(|(_, word)| word.clone()).collect(),
            access: reached.into_iter().map(|(_, word)| word).collect(),
            rulers: Vec::new(),
        };
        let mut rulers = sampler.access.clone();
        rulers.extend((0..DRAWN_RULERS).map(|_| sampler.word()));
        sampler.rulers = rulers.into_iter().map(|word| (hypothesis.value(&word), word)).collect();
        sampler.rulers.sort_by(|one, other| (&one.0, one.1.len(), &one.1).cmp(&(&other.0, other.1.len(), &other.1)));
        sampler.rulers.dedup();
        sampler
    }

    fn walk(&mut self, longest: usize) -> Word {
        let letters = self.hypothesis.signature().inputs().letters();
        (0..self.rng.random_range(1..=longest)).map(|_| self.rng.random_range(letters.clone())).collect()
    }

    /// An access word, then either a long walk, or a short one and the end of a way to a landmark.
    /// A walk alone seldom reaches a rare reward, which is all that tells some states apart.
    fn word(&mut self) -> Word {
        let mut word = self.access.choose(&mut self.rng).cloned().unwrap_or_default();
        let landmark = self.landmarks.choose(&mut self.rng).cloned();
        match landmark.filter(|way| !way.is_empty() && self.rng.random_ratio(1, 2)) {
            Some(way) => {
                word.extend(self.walk(3));
                word.extend(&way[self.rng.random_range(0..way.len())..]);
            }
            None => word.extend(self.walk(BASE_WALK + 2 * self.access.len())),
        }
        word
    }

    fn test(&mut self) -> (Word, Word) {
        let word = self.word();
        let value = self.hypothesis.value(&word);
        let place = self.rulers.partition_point(|(ruler, _)| *ruler < value);
        let mut rulers: Vec<_> = self.rulers[place.saturating_sub(1)..].iter().take(3).cloned().collect();
        // A discount hides late steps, except between words that begin alike.
        if matches!(self.hypothesis.signature().valuation(), Valuation::DiscountedSum(gamma) if !gamma.is_one()) {
            let shared = &word[..self.rng.random_range(0..word.len())];
            for _ in 0..DRAWN_ENDINGS {
                let ruler = [shared, &self.walk(word.len() - shared.len() + 1)].concat();
                rulers.push((self.hypothesis.value(&ruler), ruler));
            }
        }
        let others = rulers.into_iter().filter(|(_, ruler)| *ruler != word);
        let nearest = others.min_by_key(|(ruler, _)| (ruler - &value).abs());
        (word, nearest.map(|(_, ruler)| ruler).unwrap_or_default())
    }
}
