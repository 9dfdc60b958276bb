//! Chooses the test that splits some states most evenly, and designs one if all known ones are poor.
//!
//! Where rewards are sparse, each counterexample yields a test that singles out one state, and an
//! edge would have to take them one by one. The sketch predicts what any test would do, so a hill
//! climb can find a better one without asking. Its outcomes are then asked for like any other's.

use std::cmp::{Ordering, Reverse};
use std::collections::BTreeMap;

use ::quintic::Word;
use rand::RngExt;
use rand::seq::IndexedRandom;
use rustc_hash::FxHashMap;

use super::Sift;
use super::close::Cell;
use super::machine::Edge;
use super::sketch::{Sketch, roughly};
use super::table::TestId;
use super::test::Test;
use crate::Stop;

const CLIMB_STEPS: usize = 800;
/// The most known suffixes that a climb starts from.
const SEED_SUFFIXES: usize = 24;

/// How much a known test has been used since it was last improved on.
#[derive(Clone, Copy, Default)]
pub(super) struct Wear {
    uses: usize,
    /// The uses at which a better test is next looked for.
    next_look: usize,
}

/// How many states have each outcome of a test.
#[derive(Clone, Copy, Default)]
struct Split([usize; 3]);

impl Split {
    fn add(&mut self, outcome: Ordering) {
        self.0[(outcome as i8 + 1) as usize] += 1;
    }

    fn pairs_apart(self) -> usize {
        let [less, equal, greater] = self.0;
        less * equal + less * greater + equal * greater
    }
}

impl Sift<'_> {
    /// What to ask next about edges that may lead to any of these states.
    pub(super) fn cells_to_split(
        &mut self,
        states: &[usize],
        edges: &[Edge],
    ) -> Result<Vec<Cell>, Stop> {
        if let Some(cell) = self.overdue_cell(states, edges) {
            return Ok(vec![cell]);
        }
        let (known, pairs_apart) = self.best_known_test(states)?;
        if let Some(designed) = self.better_test(states, edges.len(), known, pairs_apart)? {
            // It reaches the edges only if its real outcomes make it the best known test.
            let test = self.table.register(designed);
            let cells = self.missing_cells(states, test);
            if !cells.is_empty() {
                return Ok(cells);
            }
        }
        let mut cells = self.missing_cells(states, known);
        cells.extend(edges.iter().map(|&edge| (edge, known)));
        Ok(cells)
    }

    /// A test that one of a few states has yet to take, and that should part it from several edges.
    fn overdue_cell(&self, states: &[usize], edges: &[Edge]) -> Option<Cell> {
        let (table, sketch) = (&self.table, self.sketch(&self.table.machine));
        let mut parted: BTreeMap<Cell, usize> = BTreeMap::new();
        for &state in states.iter().filter(|_| states.len() <= 3 && edges.len() > 1) {
            let entry = table.machine.entry(state);
            for &(test, outcome) in edges.iter().flat_map(|&edge| table.row(edge)) {
                if table.outcome(entry, test).is_none()
                    && sketch.predict(state, &table.tests()[test]) != outcome
                {
                    *parted.entry((entry, test)).or_default() += 1;
                }
            }
        }
        let best = parted.into_iter().max_by_key(|&(_, edges)| edges);
        best.filter(|&(_, edges)| edges >= states.len()).map(|(cell, _)| cell)
    }

    fn missing_cells(&self, states: &[usize], test: TestId) -> Vec<Cell> {
        let cells = states.iter().map(|&state| (self.table.machine.entry(state), test));
        cells.filter(|&(entry, test)| self.table.outcome(entry, test).is_none()).collect()
    }

    /// The test that tells the most pairs of these states apart, and how many.
    fn best_known_test(&self, states: &[usize]) -> Result<(TestId, usize), Stop> {
        let mut splits: FxHashMap<TestId, Split> = FxHashMap::default();
        for &(test, outcome) in states.iter().flat_map(|&state| self.table.state_row(state)) {
            splits.entry(test).or_default().add(outcome);
        }
        let scored = splits.into_iter().map(|(test, split)| (test, split.pairs_apart()));
        let best = scored.max_by_key(|&(test, pairs)| {
            (pairs, Reverse((self.table.tests()[test].depth(), test)))
        });
        best.ok_or_else(|| Stop::Failed("two states share no test".into()))
    }

    /// A new test, if by now it would have saved more questions than its outcomes cost.
    fn better_test(
        &mut self,
        states: &[usize],
        edges: usize,
        known: TestId,
        pairs_apart: usize,
    ) -> Result<Option<Test>, Stop> {
        let wear = self.wear.entry(known).or_default();
        wear.uses += edges;
        let (uses, count) = (wear.uses, states.len());
        let most_pairs = count * count / 3;
        // Predictions are often wrong, so a small gain is not believed.
        let pays = |better: usize| {
            better >= most_pairs.min(2 * pairs_apart)
                && uses * (better - pairs_apart) > count * pairs_apart
        };
        if !self.is_sparse || uses < wear.next_look || !pays(most_pairs) {
            return Ok(None);
        }
        wear.next_look = uses + uses / 2 + 1;
        let designed = self.climb(states)?.filter(|&(_, better)| pays(better));
        if designed.is_some() {
            self.wear.insert(known, Wear { uses: 0, next_look: 2 * edges });
        }
        Ok(designed.map(|(test, _)| test))
    }

    /// Starts from the best pair of known suffixes, and keeps each random edit that does no harm.
    fn climb(&mut self, states: &[usize]) -> Result<Option<(Test, usize)>, Stop> {
        let Self { table, rng, .. } = self;
        let sketch = Sketch { machine: &table.machine, labels: &self.beliefs, scale: &self.scale };
        let tail = |word: Word| Tail {
            gains: states.iter().map(|&state| sketch.gain(state, &word)).collect(),
            word,
        };

        let tests = states.iter().flat_map(|&state| table.state_row(state));
        let mut suffixes: Vec<&Word> =
            tests.flat_map(|&(test, _)| table.tests()[test].tails()).collect();
        suffixes.sort_unstable();
        suffixes.dedup();
        let seeds: Vec<Tail> =
            suffixes.sample(rng, SEED_SUFFIXES).map(|&word| tail(word.clone())).collect();
        // People read these words, so a test is never much longer than two shortest ways.
        let longest =
            2 * states.iter().map(|&state| table.machine.access(state).len()).max().unwrap_or(0)
                + 2;

        let pairs = seeds.iter().flat_map(|left| seeds.iter().map(move |right| [left, right]));
        let Some(best) = pairs.max_by_key(|&[left, right]| merit(left, right)) else {
            return Ok(None);
        };
        let mut best = best.map(Tail::clone);
        for side in [0, 1].into_iter().cycle().take(CLIMB_STEPS) {
            let mut word = best[side].word.clone();
            let place = rng.random_range(0..=word.len());
            let removed = rng.random_range(0..=(word.len() - place).min(2));
            let inserted = match rng.random_range(0..4) {
                0 => Word::new(),
                1 => seeds[rng.random_range(0..seeds.len())].word.clone(),
                _ => vec![rng.random_range(table.machine.letters())],
            };
            word.splice(place..place + removed, inserted);
            if word.len() > longest.max(best[side].word.len())
                || (word.is_empty() && self.scale.classifies)
            {
                continue;
            }
            self.oracle.meter.spend(states.len() as u64)?;
            let changed = tail(word);
            if merit(&changed, &best[1 - side]) >= merit(&best[0], &best[1]) {
                best[side] = changed;
            }
        }
        let [left, right] = best;
        let (pairs_apart, _) = merit(&left, &right);
        Ok(Some((Test::suffixes(left.word, right.word), pairs_apart)))
    }
}

/// A suffix, and what each of the states gains along it.
#[derive(Clone)]
struct Tail {
    word: Word,
    gains: Vec<f64>,
}

/// Even splits first, then short words.
fn merit(left: &Tail, right: &Tail) -> (usize, Reverse<usize>) {
    let mut split = Split::default();
    for (&ours, &theirs) in left.gains.iter().zip(&right.gains) {
        split.add(roughly(ours, theirs));
    }
    (split.pairs_apart(), Reverse(left.word.len() + right.word.len()))
}
