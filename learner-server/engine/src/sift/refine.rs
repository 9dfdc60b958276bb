//! Finds the wrong edge behind a fact that the machine cannot explain.
//!
//! The search is for a prefix and a test on which the prefix differs from the access word of the
//! state that it seems to reach. Binary search along the prefix (Rivest and Schapire) then finds
//! an edge that is apart from its target.

use std::cmp::Ordering;

use ::quintic::{Letter, Word};
use rand::RngExt;
use rand::seq::SliceRandom;

use super::Sift;
use super::labels::{Core, Domain};
use super::sketch::roughly;
use super::test::Test;
use crate::{Fact, Stop};

/// The most facts of a core whose words are searched.
const SUSPECT_FACTS: usize = 6;

/// The most places in a word that get more than a quick look.
const SAMPLED_CUTS: usize = 8;
/// The most states whose edges one deep probe tests.
const PROBED_STATES: usize = 24;
/// The most steps in a deep look.
const DEEP_SUFFIX: usize = 4;
/// The random words among which a match for a suffix is sought.
const DRAWN_SUFFIXES: usize = 48;

/// How hard to look at a step of a word.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Look {
    /// Only at whether its label is the believed one.
    Quick,
    /// Also at its sign and its neighbours, whatever is believed.
    Thorough,
    /// At several steps together, against random words that are believed to gain as much.
    Deep,
}

impl Sift<'_> {
    /// Most teachers end a counterexample at its first wrong label, so that step is tried first.
    pub(super) async fn refine_on_counterexample(&mut self, fact: &Fact) -> Result<bool, Stop> {
        self.probes.encourage();
        if !self.refinement_is_due() {
            return Ok(false);
        }
        for word in fact.words().filter(|word| !word.is_empty()) {
            let (prefix, last) = word.split_at(word.len() - 1);
            if self.examine(prefix, last, Look::Quick).await? {
                return Ok(true);
            }
        }
        self.misled += usize::from(self.is_sparse);
        Ok(self.refutations > 1
            && self.examine_facts(std::slice::from_ref(fact), Look::Thorough).await?)
    }

    /// Once hypotheses keep failing and no test shows why, each try is less likely to pay.
    pub(super) fn refinement_is_due(&self) -> bool {
        self.refutations == 0 || self.refutations.is_power_of_two()
    }

    pub(super) async fn refine_on_conflict(&mut self, core: &Core) -> Result<bool, Stop> {
        let is_new_conflict = std::mem::take(&mut self.has_fitted) && self.refinement_is_due();
        if let Some(covers) = self.covers.as_ref().filter(|_| !is_new_conflict) {
            // Copies are a dear way to explain states that some test can tell apart after all.
            let is_due = covers.rejected() >= 16 && covers.rejected().is_power_of_two();
            return Ok(is_due && self.probe_deeply().await);
        }
        self.believe_firm_facts()?;
        // A fact that the beliefs get wrong has a wrong label somewhere along its words.
        let believed: Vec<Domain> = self.beliefs.iter().copied().map(Domain::only).collect();
        let mut suspects: Vec<usize> = core.iter().rev().copied().collect();
        suspects.retain(|&fact| !self.ledger.route(fact).is_empty());
        suspects.sort_by_key(|&fact| self.ledger.holds(fact, &believed));
        let facts =
            suspects.iter().take(SUSPECT_FACTS).map(|&fact| self.ledger.facts[fact].clone());
        let facts: Vec<Fact> = facts.collect();
        Ok(self.examine_facts(&facts[..facts.len().min(2)], Look::Quick).await?
            || self.pin_labels_along(&facts).await?
            || self.examine_facts(&facts, Look::Thorough).await?
            || self.examine_facts(&facts, Look::Deep).await?)
    }

    /// Puts a random test to the edges into each of some states. Returns whether one was wrong.
    async fn probe_deeply(&mut self) -> bool {
        let mut crowds: Vec<_> = self.table.machine.entering().into_iter().enumerate().collect();
        crowds.retain(|(_, edges)| edges.len() > 1);
        crowds.shuffle(&mut self.rng);
        let mut cells = Vec::new();
        for (state, edges) in crowds.into_iter().take(PROBED_STATES) {
            let letters = self.table.machine.letters();
            let suffix: Word = (0..self.rng.random_range(2..=DEEP_SUFFIX))
                .map(|_| self.rng.random_range(letters.clone()))
                .collect();
            if let Some(test) = self.tight_tests(state, &suffix, Look::Deep).pop() {
                let test = self.table.register(test);
                cells.extend(edges.into_iter().map(|edge| (edge, test)));
            }
        }
        self.fill(&cells, Vec::new()).await;
        let table = &self.table;
        let is_wrong =
            |edge| table.machine.target(edge).is_some_and(|state| !table.may_reach(edge, state));
        let has_found = cells.iter().any(|&(edge, _)| is_wrong(edge));
        if has_found {
            (self.covers, self.refutations) = (None, 0);
        }
        has_found
    }

    /// Returns whether an edge was corrected or a firm label narrowed.
    async fn examine_facts(&mut self, facts: &[Fact], look: Look) -> Result<bool, Stop> {
        let firm = self.ledger.firm.clone();
        for fact in facts {
            if let Some((prefix, test)) = self.own_test(fact)
                && self.reconcile(prefix, &test).await?
            {
                return Ok(true);
            }
            for word in fact.words() {
                for cut in self.cuts(word.len(), look) {
                    let end = if look == Look::Deep {
                        word.len().min(cut + DEEP_SUFFIX)
                    } else {
                        cut + 1
                    };
                    let has_corrected = self.examine(&word[..cut], &word[cut..end], look).await?;
                    if has_corrected || (self.update()? && self.ledger.firm != firm) {
                        return Ok(true);
                    }
                }
            }
        }
        Ok(false)
    }

    /// Where to examine a word, last first. The dearer looks take a sample of a long one.
    fn cuts(&mut self, length: usize, look: Look) -> Vec<usize> {
        let mut cuts: Vec<usize> = (0..length).rev().collect();
        while look != Look::Quick && cuts.len() > SAMPLED_CUTS {
            cuts.remove(self.rng.random_range(1..cuts.len()));
        }
        cuts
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

    /// Examines what a suffix gains after a prefix.
    async fn examine(
        &mut self,
        prefix: &[Letter],
        suffix: &[Letter],
        look: Look,
    ) -> Result<bool, Stop> {
        let Some(state) = self.table.machine.reach(prefix) else { return Ok(false) };
        let is_access_word = self.table.machine.access(state) == prefix;
        if is_access_word && look != Look::Quick {
            return Ok(false);
        }
        self.oracle.meter.spend(prefix.len() as u64)?;
        for test in self.tight_tests(state, suffix, look) {
            let outcome = self.outcome(prefix, &test).await;
            let is_expected = outcome == self.sketch(&self.table.machine).predict(state, &test);
            if (!is_expected || look == Look::Thorough) && self.reconcile(prefix, &test).await? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Tests that come out another way if a suffix does not gain what is believed.
    fn tight_tests(&mut self, state: usize, suffix: &[Letter], look: Look) -> Vec<Test> {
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
        if chosen.is_empty() || look == Look::Thorough {
            chosen.extend([Ordering::Less, Ordering::Greater].into_iter().filter_map(nearest));
        }
        if look == Look::Thorough {
            chosen.push(Word::new());
        }
        chosen.into_iter().map(|other| Test::suffixes(suffix.to_vec(), other)).collect()
    }

    async fn outcome(&self, prefix: &[Letter], test: &Test) -> Ordering {
        self.compare(vec![test.after(prefix)]).await[0]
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
            if self.table.may_reach(edge, target) {
                return Err(Stop::Failed("a test gave two outcomes for one word".into()));
            }
            (self.covers, self.refutations, has_corrected) = (None, 0, true);
            self.close(Some(prefix).filter(|_| self.is_sparse)).await?;
            if was_hinted
                && self.table.machine.target(edge).is_some_and(|state| {
                    state < states
                        && self.beliefs[self.table.machine.entry(state)] != self.beliefs[edge]
                })
            {
                self.misled += 1;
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
