//! The random tests of an audit, guided by the hypothesis.

use ::quintic::{Automaton, Letter, Valuation, Value, Word};
use num_traits::{One, Signed};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

/// The random words among which rulers are found, besides the access words.
const DRAWN_RULERS: usize = 256;
/// The other endings among which a ruler with the same beginning is found.
const DRAWN_ENDINGS: usize = 12;
/// The longest walk has this many letters, and one more for each state.
const BASE_WALK: usize = 16;

pub(super) struct Sampler<'a> {
    hypothesis: &'a Automaton,
    rng: Xoshiro256PlusPlus,
    /// The states that tests start from, with their access words.
    starts: Vec<(usize, Word)>,
    /// Whether each state has the commonest label and is no dead end.
    is_quiet: Vec<bool>,
    /// From each state, the shortest word that ends on a label other than the commonest, if any.
    ways: Vec<Word>,
    /// In order of value, and then of length.
    rulers: Vec<(Value, Word)>,
}

impl<'a> Sampler<'a> {
    pub fn new(hypothesis: &'a Automaton, seed: u64) -> Self {
        let states = hypothesis.states();
        let mut counts = vec![0; hypothesis.signature().outputs().len()];
        states.iter().for_each(|state| counts[state.label] += 1);
        let is_usual: Vec<bool> = {
            let commonest = (0..counts.len()).rev().max_by_key(|&label| counts[label]);
            states.iter().map(|state| Some(state.label) == commonest).collect()
        };
        let goes_only_to =
            |state: usize, to: usize| states[state].next.iter().all(|&next| next == to);
        let is_dead_end = |state: usize| {
            let sink = states[state].next[0];
            goes_only_to(state, sink) && goes_only_to(sink, sink)
        };
        let reached = hypothesis.access_words();
        let mut starts = reached.clone();
        starts.retain(|&(state, _)| state == hypothesis.initial() || !is_dead_end(state));
        let mut sampler = Self {
            hypothesis,
            rng: Xoshiro256PlusPlus::seed_from_u64(seed),
            starts,
            is_quiet: (0..states.len())
                .map(|state| is_usual[state] && !is_dead_end(state))
                .collect(),
            ways: ways_to_unusual_labels(hypothesis, &is_usual),
            rulers: Vec::new(),
        };
        let drawn: Vec<Word> = (0..DRAWN_RULERS).map(|_| sampler.word()).collect();
        let words = reached.into_iter().map(|(_, word)| word).chain(drawn);
        let mut rulers: Vec<_> =
            words.map(|word| (hypothesis.value(&word), word.len(), word)).collect();
        rulers.sort_unstable();
        rulers.dedup();
        sampler.rulers = rulers.into_iter().map(|(value, _, word)| (value, word)).collect();
        sampler
    }

    /// A word and a ruler.
    pub fn test(&mut self) -> (Word, Word) {
        let word = self.word();
        let value = self.hypothesis.value(&word);
        let place = self.rulers.partition_point(|(ruler, _)| *ruler < value);
        let mut rulers: Vec<_> =
            self.rulers[place.saturating_sub(1)..].iter().take(3).cloned().collect();
        // A discount hides late steps, except between words that begin alike.
        if matches!(self.hypothesis.signature().valuation(), Valuation::DiscountedSum(gamma) if !gamma.is_one())
        {
            let shared = &word[..self.rng.random_range(0..word.len())];
            for _ in 0..DRAWN_ENDINGS {
                let ruler = [shared, &self.free_walk(word.len() - shared.len() + 1)].concat();
                rulers.push((self.hypothesis.value(&ruler), ruler));
            }
        }
        let others = rulers.into_iter().filter(|(_, ruler)| *ruler != word);
        let nearest = others.min_by_key(|(ruler, _)| (ruler - &value).abs());
        (word, nearest.map(|(_, ruler)| ruler).unwrap_or_default())
    }

    /// An access word and a walk. A free walk soon falls into a trap and seldom finds a rare
    /// reward, so most walks are steered.
    fn word(&mut self) -> Word {
        let (start, mut word) = self.starts.choose(&mut self.rng).cloned().unwrap_or_default();
        let longest = BASE_WALK + self.hypothesis.states().len();
        match self.rng.random_range(0..6) {
            // Is there a reward where none is expected?
            0 | 1 => word.extend(self.quiet_walk(start, longest)),
            // Is the expected reward there after a detour?
            2 => {
                word.extend(self.quiet_walk(start, longest / 2));
                word.extend(&self.ways[self.hypothesis.reach(&word)]);
            }
            // Does a step or two lead to some other state than the expected one?
            3 => {
                word.extend(self.free_walk(2));
                let (other, _) = self.starts[self.rng.random_range(0..self.starts.len())];
                word.extend(&self.ways[other]);
            }
            _ => word.extend(self.free_walk(longest)),
        }
        word
    }

    fn free_walk(&mut self, longest: usize) -> Word {
        let letters = self.hypothesis.signature().inputs().letters();
        (0..self.rng.random_range(1..=longest))
            .map(|_| self.rng.random_range(letters.clone()))
            .collect()
    }

    /// A walk that keeps to quiet states where it can.
    fn quiet_walk(&mut self, mut state: usize, longest: usize) -> Word {
        let mut walk = self.free_walk(longest);
        for letter in &mut walk {
            let letters = self.hypothesis.signature().inputs().letters();
            let quiet: Vec<Letter> = letters
                .filter(|&letter| self.is_quiet[self.hypothesis.step(state, letter)])
                .collect();
            *letter = quiet.choose(&mut self.rng).copied().unwrap_or(*letter);
            state = self.hypothesis.step(state, *letter);
        }
        walk
    }
}

/// Breadth-first search backwards from the states with unusual labels.
fn ways_to_unusual_labels(hypothesis: &Automaton, is_usual: &[bool]) -> Vec<Word> {
    let mut entering = vec![Vec::new(); is_usual.len()];
    for state in 0..is_usual.len() {
        for letter in hypothesis.signature().inputs().letters() {
            entering[hypothesis.step(state, letter)].push((state, letter));
        }
    }
    let mut ways = vec![Word::new(); is_usual.len()];
    let goals = (0..is_usual.len()).filter(|&state| !is_usual[state]);
    let mut queue: std::collections::VecDeque<_> = goals.map(|goal| (goal, Word::new())).collect();
    while let Some((state, way)) = queue.pop_front() {
        for &(earlier, letter) in &entering[state] {
            if ways[earlier].is_empty() {
                ways[earlier] = [&[letter], &way[..]].concat();
                queue.push_back((earlier, ways[earlier].clone()));
            }
        }
    }
    ways
}
