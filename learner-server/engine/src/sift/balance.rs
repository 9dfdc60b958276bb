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
use super::table::TestId;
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
    pub(super) fn better_test(&mut self, states: &[usize], weights: &[usize], edges: usize, known: TestId, split: Split) -> Result<Option<TestId>, Stop> {
        let (uses, next_try) = self.regrets.entry(known).or_default();
        *uses += edges;
        let (uses, apart) = (*uses, split.pairs_apart());
        let pays = |better: usize| 100 * uses * better.saturating_sub(apart) > knob("PAY", 100) as usize * states.len() * apart
            && 100 * better > knob("BETTER", 130) as usize * apart;
        let total: usize = weights.iter().sum();
        let all_pairs = (total * total - weights.iter().map(|weight| weight * weight).sum::<usize>()) / 2;
        if uses < *next_try || !pays(all_pairs.min(total * total / 3)) || !self.sparse {
            return Ok(None);
        }
        *next_try = uses + uses / 2;
        super::tally("designs", 1);
        let designed = self.climb(states, weights)?.filter(|&(better, _)| pays(better));
        let designed = designed.map(|(_, test)| self.table.register(test));
        if designed.is_some() {
            super::tally("adopted", 1);
            self.regrets.insert(known, (0, edges * knob("RETRY", 2) as usize));
        }
        let is_new = |&test: &TestId| states.iter().any(|&state| self.table.outcome(self.table.machine.entry(state), test).is_none());
        Ok(designed.filter(is_new))
    }

    fn climb(&self, states: &[usize], weights: &[usize]) -> Result<Option<(usize, Test)>, Stop> {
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
            pairs.max_by_key(|&[left, right]| merit(left, right, weights)).map(|pair| pair.map(Tail::clone))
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
            if merit(&changed, &best[1 - side], weights) >= merit(&best[0], &best[1], weights) {
                best[side] = changed;
            }
        }
        let [left, right] = best;
        Ok(Some((merit(&left, &right, weights).0, Test::suffixes(left.word, right.word))))
    }
}

/// Even splits first, then short words.
fn merit(left: &Tail, right: &Tail, weights: &[usize]) -> (usize, std::cmp::Reverse<usize>) {
    let mut split = Split::default();
    for ((&ours, &theirs), &weight) in left.gains.iter().zip(&right.gains).zip(weights) {
        split.add(roughly(ours, theirs), weight);
    }
    (split.pairs_apart(), std::cmp::Reverse(left.word.len() + right.word.len()))
}
