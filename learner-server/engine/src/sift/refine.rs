//! Finds the wrong edge behind a fact that the machine cannot explain.
//!
//! The search is for a prefix and a test on which the prefix differs from the access word of the
//! state that it seems to reach. Binary search along the prefix (Rivest and Schapire) then finds
//! an edge that is apart from its target.

use std::cmp::Ordering;

use ::quintic::{Letter, Word};

use super::labels::{Core, Domain};
use super::sketch::roughly;
use super::test::Test;
use super::{Sift, knob};
use crate::{Fact, Stop};

/// The most facts of a core whose words are searched.
const SUSPECT_FACTS: usize = 6;

/// How hard to look at a step of a word.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Look {
    /// Only at whether its label is the believed one.
    Quick,
    /// Also at its sign and its neighbours, whatever is believed.
    Thorough,
}

impl Sift<'_> {
    /// Most teachers end a counterexample at its first wrong label, so that step is tried first.
    pub(super) async fn refine_on_counterexample(&mut self, fact: &Fact) -> Result<bool, Stop> {
        self.probes.encourage();
        // Once refinement keeps failing, each try is less likely to pay.
        if !self.refutations.is_power_of_two() {
            return Ok(false);
        }
        for word in fact.words() {
            if self.examine_step(word, Look::Quick).await? {
                return Ok(true);
            }
        }
        Ok(self.refutations > 1 && self.examine_facts(std::slice::from_ref(fact)).await?)
    }

    pub(super) async fn refine_on_conflict(&mut self, core: &Core) -> Result<bool, Stop> {
        if self.covers.is_some() {
            return Ok(false);
        }
        // A fact that the beliefs get wrong has a wrong label somewhere along its words.
        let believed: Vec<Domain> = self.beliefs.iter().copied().map(Domain::only).collect();
        let mut suspects: Vec<usize> = core.iter().rev().copied().collect();
        suspects.retain(|&fact| !self.ledger.route(fact).is_empty());
        suspects.sort_by_key(|&fact| self.ledger.holds(fact, &believed));
        let facts = suspects.iter().take(SUSPECT_FACTS).map(|&fact| self.ledger.facts[fact].clone());
        self.examine_facts(&facts.collect::<Vec<_>>()).await
    }

    /// Returns whether an edge was corrected or a firm label narrowed.
    async fn examine_facts(&mut self, facts: &[Fact]) -> Result<bool, Stop> {
        let firm = self.ledger.firm.clone();
        for look in [Look::Quick, Look::Thorough] {
            for fact in facts {
                if let Some((prefix, test)) = self.own_test(fact)
                    && self.examine(prefix, &test, Look::Thorough).await?
                {
                    return Ok(true);
                }
                let steps = fact.words().flat_map(|word| (1..=word.len()).rev().map(|length| &word[..length]));
                for word in steps.collect::<Vec<_>>() {
                    if self.examine_step(word, look).await? || (self.update()? && self.ledger.firm != firm) {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// A preference, cut where its words part, is a test whose outcome is already known.
    fn own_test<'f>(&self, fact: &'f Fact) -> Option<(&'f [Letter], Test)> {
        let Fact::Preference(pair, _) = fact else { return None };
        let (left, right) = (pair.left(), pair.right());
        let mut shared = left.iter().zip(right).take_while(|(ours, theirs)| ours == theirs).count();
        if self.scale.classifies && shared == left.len().min(right.len()) {
            shared = shared.checked_sub(1)?;
        }
        Some((&left[..shared], Test::suffixes(left[shared..].to_vec(), right[shared..].to_vec())))
    }

    /// Examines the last step of a word.
    async fn examine_step(&mut self, word: &[Letter], look: Look) -> Result<bool, Stop> {
        let Some((&letter, prefix)) = word.split_last() else { return Ok(false) };
        let Some(state) = self.table.machine.reach(prefix) else { return Ok(false) };
        for test in self.step_tests(state, letter, look) {
            if self.examine(prefix, &test, look).await? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tests that come out another way if the step's label is not the believed one.
    fn step_tests(&self, state: usize, letter: Letter, look: Look) -> Vec<Test> {
        let machine = &self.table.machine;
        let sketch = self.sketch(machine);
        let (step, edge) = (vec![letter], machine.edge(state, letter));
        if self.scale.classifies {
            let is_twin =
                |&other: &usize| self.ledger.firm[other].pinned() == Some(self.beliefs[edge]);
            let twin = machine.edges().find(is_twin).filter(|_| look == Look::Quick);
            return vec![Test::Against(step, machine.word(twin.unwrap_or(edge)))];
        }
        let mut others: Vec<Word> =
            machine.letters().filter(|&other| other != letter).map(|other| vec![other]).collect();
        others.insert(if self.sparse { 0 } else { others.len() }, Word::new());
        if look == Look::Thorough {
            let pairs = machine
                .letters()
                .take(8)
                .flat_map(|first| machine.letters().take(8).map(move |second| vec![first, second]));
            others.extend(pairs);
        }
        let gain = sketch.gain(state, &step);
        let nearest = |side: Ordering| {
            let on_side =
                others.iter().filter(|other| roughly(sketch.gain(state, other), gain) == side);
            let distance = |other: &Word| (sketch.gain(state, other) - gain).abs();
            on_side.min_by(|one, other| roughly(distance(one), distance(other))).cloned()
        };
        let mut chosen: Vec<Word> = nearest(Ordering::Equal).into_iter().collect();
        if chosen.is_empty() || look == Look::Thorough {
            chosen.extend([Ordering::Less, Ordering::Greater].into_iter().filter_map(nearest));
        }
        if look == Look::Thorough {
            chosen.push(Word::new());
        }
        chosen.into_iter().map(|other| Test::suffixes(step.clone(), other)).collect()
    }

    async fn outcome(&self, prefix: &[Letter], test: &Test) -> Ordering {
        let n = self.oracle.facts_since(self.ledger.facts.len()).len();
        let r = self.compare(vec![test.after(prefix)]).await[0];
        super::tally("refine", self.oracle.facts_since(self.ledger.facts.len()).len() - n);
        r
    }

    async fn examine(&mut self, prefix: &[Letter], test: &Test, look: Look) -> Result<bool, Stop> {
        let machine = &self.table.machine;
        let Some(state) = machine.reach(prefix).filter(|&state| machine.access(state) != prefix)
        else {
            return Ok(false);
        };
        self.oracle.meter.spend(prefix.len() as u64)?;
        let outcome = self.outcome(prefix, test).await;
        if look == Look::Quick && outcome == self.sketch(machine).predict(state, test) {
            return Ok(false);
        }
        self.reconcile(prefix, test).await
    }

    /// Corrects edges along a prefix until the state that it reaches agrees with it on a test.
    pub(super) async fn reconcile(&mut self, prefix: &[Letter], test: &Test) -> Result<bool, Stop> {
        let outcome = self.outcome(prefix, test).await;
        let mut has_corrected = false;
        while let Some((cut, theirs)) = self.wrong_step(prefix, test, outcome).await {
            let edge = self.table.machine.run(prefix)[cut];
            let Some(target) = self.table.machine.target(edge) else { break };
            let states = self.table.machine.states().len();
            let was_hinted = self.table.candidates(edge).len() > 1;
            let test = self.table.register(test.delayed(&prefix[cut..]));
            self.table.record(self.table.machine.entry(target), test, theirs);
            self.table.record(edge, test, outcome);
            if self.table.candidates(edge).contains(&target) {
                return Err(Stop::Failed("a test gave two outcomes for one word".into()));
            }
            (self.covers, self.refutations, has_corrected) = (None, 0, true);
            self.close(Some(prefix).filter(|_| self.sparse && knob("FOCUS", 1) == 1)).await?;
            if was_hinted && self.table.machine.target(edge).is_some_and(|state| state < states) {
                self.trust.misled += 1;
            }
        }
        Ok(has_corrected)
    }

    /// A length at which swapping the start of the prefix for its access word changes the outcome
    /// of a test, though one letter less does not; and the outcome that it changes to.
    async fn wrong_step(
        &self,
        prefix: &[Letter],
        test: &Test,
        outcome: Ordering,
    ) -> Option<(usize, Ordering)> {
        let machine = &self.table.machine;
        let run = machine.run(prefix);
        let cuts: Vec<usize> =
            (0..run.len()).filter(|&cut| cut == 0 || !machine.is_firm(run[cut])).collect();
        let swapped = |cut: usize| {
            Some([&machine.access(machine.target(run[cut])?), &prefix[cut..]].concat())
        };

        let (mut agrees, mut differs) = (0, cuts.len() - 1);
        let mut theirs = self.outcome(&swapped(cuts[differs])?, test).await;
        if theirs == outcome {
            return None;
        }
        // Galloping back from the end finds a late step first, and so a short test.
        let mut stride = 1;
        while differs - agrees > 1 {
            let middle = differs.saturating_sub(stride).max(agrees.midpoint(differs));
            match self.outcome(&swapped(cuts[middle])?, test).await {
                same if same == outcome => agrees = middle,
                other => (differs, theirs) = (middle, other),
            }
            stride = stride.saturating_mul(2);
        }
        Some((cuts[differs], theirs))
    }
}
