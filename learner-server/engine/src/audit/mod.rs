//! Equivalence from comparisons alone: a hypothesis must predict many random preferences in a row.
//!
//! Each test is a random word against a ruler that the hypothesis values equally or nearly so.
//! The rulers are drawn first, so the tests of one audit are independent and alike, as the bound
//! on the result requires.

mod sampler;

use ::quintic::{Automaton, Letter, Word};

use self::sampler::Sampler;
use crate::oracle::{Oracle, Verdict};
use crate::solver::{Constraint, Problem};
use crate::{Fact, Stop};

/// A wrong hypothesis mostly fails early, so batches start small and grow.
const BATCHES: std::ops::RangeInclusive<usize> = 2..=32;

/// Answers equivalence queries with the preferences of the oracle that it wraps.
pub(crate) struct Audit<'a> {
    pub oracle: &'a Oracle,
    pub tests: usize,
}

impl Audit<'_> {
    pub async fn check(self, hypothesis: &Automaton) -> Result<Verdict, Stop> {
        let Self { oracle, tests } = self;
        let seed = oracle.config.seed ^ (oracle.facts_since(0).len() as u64).rotate_left(32);
        let mut sampler = Sampler::new(hypothesis, seed);
        let mut passed = 0;
        while passed < tests {
            let size = (passed / 4).clamp(*BATCHES.start(), *BATCHES.end()).min(tests - passed);
            oracle.meter.spend((size * hypothesis.states().len()) as u64)?;
            let pairs: Vec<(Word, Word)> = (0..size).map(|_| sampler.test()).collect();
            let orders = oracle.compare_all(pairs.clone()).await;
            let facts = pairs
                .into_iter()
                .zip(orders)
                .map(|((left, right), order)| Fact::preference(left, right, order));
            let wrong = facts.filter(|fact| !fact.holds_in(hypothesis));
            if let Some(fact) =
                wrong.min_by_key(|fact| fact.words().map(<[Letter]>::len).sum::<usize>())
            {
                return Ok(Verdict::Refuted(fact));
            }
            passed += size;
        }
        Ok(Verdict::Accepted)
    }
}

/// The states that could have another label, with the same transitions, for all the facts say.
pub(crate) fn open_label_states(
    oracle: &Oracle,
    automaton: &Automaton,
) -> Result<Vec<usize>, Stop> {
    let mut problem = Problem::new(automaton.signature());
    for (index, state) in automaton.states().iter().enumerate() {
        problem.variable(oracle.labels(index == automaton.initial()));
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
        let Some(rival) = problem.labelling_without(index, state.label, &oracle.meter)? else {
            problem.pin(index, state.label);
            continue;
        };
        for (other, label) in rival.into_iter().enumerate() {
            is_open[other] |= label != automaton.states()[other].label;
        }
    }
    Ok((0..is_open.len()).filter(|&state| is_open[state]).collect())
}
