//! The closing check: fresh comparisons, with their answers predicted before they are asked.
//!
//! A committee that agrees may agree on a near miss, or on what guessers said by chance.

use std::cmp::Ordering;

use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Rng;

use super::domain::Domain;
use super::panel::Panel;
use super::walks::Tests;
use crate::Pair;
use crate::weigh::model::machine::Machine;
use crate::weigh::tune;

/// The nats by which an answer must beat a prediction, over all votes on its pair, to refute it.
/// For a teacher who is wrong one time in ten, it is a lead of three.
pub const REFUTATION: f64 = 7.5;

#[derive(Clone, Debug, PartialEq)]
pub struct Check {
    pub machine: Machine,
    pub tests: Vec<Test>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Test {
    pub pair: Pair,
    pub predicted: Ordering,
    /// Only votes with a greater id are fresh.
    pub after: u32,
}

/// How a check stands.
#[derive(Clone, Default)]
pub struct Tally {
    /// First answers, and those of them that were as predicted.
    pub answers: u32,
    pub right: u32,
    /// The nats by which those favour the predictions over guessing.
    surprise: f64,
    /// What the tests that have been passed would give, had each been passed at once.
    passed: f64,
    needed: f64,
    /// Tests whose answers so far go against the prediction.
    pub disputed: Vec<Pair>,
    pub unanswered: Vec<Pair>,
}

impl Tally {
    pub fn is_passed(&self) -> bool {
        // Whoever could settle a dispute may have left.
        let is_settled = self.disputed.is_empty() || self.passed >= 2.0 * self.needed;
        self.passed >= self.needed && self.surprise >= self.needed / 3.0 && is_settled
    }

    /// Whether guessing explains the answers better than the machine does.
    pub fn has_failed(&self) -> bool {
        self.surprise < -6.0
    }

    /// About how many more tests it takes.
    pub fn missing(&self) -> usize {
        let missing = (self.needed - self.passed).max(self.needed / 3.0 - self.surprise);
        missing.ceil().max(0.0) as usize
    }
}

impl Check {
    pub fn new(machine: Machine) -> Self {
        Self { machine, tests: Vec::new() }
    }

    /// Whether the tests so far are tests of the panel's machine too.
    pub fn carries_over(&self, panel: &Panel, domain: &Domain) -> bool {
        let (old, new) = (&self.machine, panel.machine);
        let targets =
            |machine: &Machine| machine.edges.iter().map(|it| it.target).collect::<Vec<_>>();
        let old_table = panel.table_of(old);
        let is_alike = targets(old) == targets(new)
            || domain.episodes.as_ref().is_some_and(|episodes| {
                episodes.iter().all(|word| old_table.value(word) == panel.table.value(word))
            });
        is_alike
            && self.tests.iter().all(|test| panel.predict(&test.pair).order() == test.predicted)
    }

    pub fn tally(&self, panel: &Panel, domain: &Domain) -> Tally {
        let needed = tune("CHECK", 9.0) + tune("CHECKS", 0.5) * self.machine.states() as f64;
        let mut tally = Tally { needed, ..Tally::default() };
        for Test { pair, predicted, after } in &self.tests {
            let votes = domain.votes(pair).iter().filter(|vote| vote.id > *after);
            let mut votes = votes.filter(|vote| vote.order.is_some()).peekable();
            let Some(&&first) = votes.peek() else {
                tally.unanswered.extend(domain.allows(pair).then(|| pair.clone()));
                continue;
            };
            tally.answers += 1;
            let as_shown = if first.left == pair.left() { *predicted } else { predicted.reverse() };
            tally.right += u32::from(first.order == Some(as_shown));
            tally.surprise +=
                first.order.map_or(0.0, |answer| panel.against_guessing(first, answer));
            if panel.dissent(votes.copied()) > tune("DISSENT", 1.0) {
                tally.disputed.extend(domain.allows(pair).then(|| pair.clone()));
            } else {
                tally.passed += panel.against_guessing(first, as_shown).max(0.0);
            }
        }
        tally
    }

    /// Draws one more test, of a pair that is free, and that nobody has compared if there is one.
    pub fn extend(
        &mut self,
        tests: &Tests,
        panel: &Panel,
        domain: &mut Domain,
        after: u32,
        rng: &mut Rng,
    ) -> Option<Pair> {
        let ties = if panel.team.tells_ties() { tune("TIES", 0.4) } else { 0.0 };
        let pair = (0..200).find_map(|attempt| {
            let pair = tests.draw(rng.random_bool(ties), rng)?;
            let is_fresh = domain.votes(&pair).is_empty() || attempt >= 100;
            (is_fresh && domain.take(&pair)).then_some(pair)
        })?;
        self.tests.push(Test {
            predicted: panel.predict(&pair).order(),
            pair: pair.clone(),
            after,
        });
        Some(pair)
    }
}
