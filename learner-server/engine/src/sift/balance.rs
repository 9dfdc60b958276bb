//! Designs a test that splits some states evenly.
//!
//! Where rewards are sparse, each counterexample yields a test that singles out one state, and an
//! edge would have to take them one by one. The sketch predicts what any test would do, so a hill
//! climb can find a better one without asking. Its outcomes are then asked for like any other's.

use ::quintic::Word;
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use super::close::Split;
use super::sketch::roughly;
use super::test::Test;
use super::{Sift, knob};
use crate::Stop;

const CLIMB_STEPS: usize = 400;
/// The most known suffixes that a climb starts from.
const SEED_SUFFIXES: usize = 24;

/// A suffix, and what each of the states gains along it.
#[derive(Clone)]
struct Tail {
    word: Word,
    gains: Vec<f64>,
}

impl Sift<'_> {
    /// A new test, if the best known one has wasted about as many questions as a new one costs.
    pub(super) fn better_test(
        &mut self,
        states: &[usize],
        edges: usize,
        known: Split,
    ) -> Result<Option<Test>, Stop> {
        let count = states.len();
        // Three equal parts put a third of count² pairs apart.
        let is_lopsided =
            |pairs_apart: usize| 100 * pairs_apart < knob("LOP", 22) as usize * count * count;
        if count < 4 || !is_lopsided(known.pairs_apart()) {
            return Ok(None);
        }
        self.regret += edges;
        if 100 * self.regret < knob("REGRET", 100) as usize * count {
            return Ok(None);
        }
        self.regret = 0;
        let designed = self.climb(states)?;
        let is_better = |&(pairs_apart, _): &(usize, Test)| {
            100 * pairs_apart > knob("BETTER", 130) as usize * known.pairs_apart()
        };
        let is_new = |(_, test): &(usize, Test)| {
            states.iter().any(|&state| !self.table.has_taken(self.table.machine.entry(state), test))
        };
        Ok(designed.filter(is_better).filter(is_new).map(|(_, test)| test))
    }

    fn climb(&self, states: &[usize]) -> Result<Option<(usize, Test)>, Stop> {
        let sketch = self.sketch(&self.table.machine);
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(
            self.oracle.config.seed ^ self.ledger.facts.len() as u64,
        );
        let tail = |word: Word| Tail {
            gains: states.iter().map(|&state| sketch.gain(state, &word)).collect(),
            word,
        };

        let tests = states.iter().flat_map(|&state| self.table.state_row(state));
        let mut suffixes: Vec<&Word> =
            tests.flat_map(|&(test, _)| self.table.tests()[test].tails()).collect();
        suffixes.sort_unstable();
        suffixes.dedup();
        let seeds: Vec<Tail> =
            suffixes.sample(&mut rng, SEED_SUFFIXES).map(|&word| tail(word.clone())).collect();
        let longest = 2 * suffixes.iter().map(|word| word.len()).max().unwrap_or(0) + 2;

        let pairs = seeds.iter().flat_map(|left| seeds.iter().map(move |right| [left, right]));
        let Some(mut best) =
            pairs.max_by_key(|&[left, right]| merit(left, right)).map(|pair| pair.map(Tail::clone))
        else {
            return Ok(None);
        };
        for step in 0..knob("CLIMB", CLIMB_STEPS as i64) as usize {
            let side = step % 2;
            let mut word = best[side].word.clone();
            let place = rng.random_range(0..=word.len());
            let removed = rng.random_range(0..=(word.len() - place).min(2));
            let inserted = match rng.random_range(0..4) {
                0 => Word::new(),
                1 => seeds[rng.random_range(0..seeds.len())].word.clone(),
                _ => vec![rng.random_range(sketch.machine.letters())],
            };
            word.splice(place..place + removed, inserted);
            if word.len() > longest || (word.is_empty() && self.scale.classifies) {
                continue;
            }
            self.oracle.meter.spend((states.len() * word.len()) as u64)?;
            let changed = tail(word);
            if merit(&changed, &best[1 - side]) >= merit(&best[0], &best[1]) {
                best[side] = changed;
            }
        }
        let [left, right] = best;
        Ok(Some((merit(&left, &right).0, Test::suffixes(left.word, right.word))))
    }
}

/// Even splits first, then short words.
fn merit(left: &Tail, right: &Tail) -> (usize, std::cmp::Reverse<usize>) {
    let mut split = Split::default();
    left.gains
        .iter()
        .zip(&right.gains)
        .for_each(|(&ours, &theirs)| split.add(roughly(ours, theirs)));
    (split.pairs_apart(), std::cmp::Reverse(left.word.len() + right.word.len()))
}
