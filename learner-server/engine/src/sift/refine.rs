//! Finds the wrong edge behind a fact that the machine cannot explain.
//!
//! The search is for a prefix and a test on which the prefix differs from the access word of the
//! state that it seems to reach. `reconcile` takes it from there.

use ::quintic::Letter;
use rand::RngExt;

use super::Sift;
use super::labels::{Core, Domain};
use super::test::Test;
use super::tight::{DEEP_SUFFIX, Look};
use crate::{Fact, Stop};

/// The most facts of a core whose words are searched.
const SUSPECT_FACTS: usize = 6;
/// The most places in a word that get more than a quick look.
const SAMPLED_CUTS: usize = 8;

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
            if !is_due {
                return Ok(false);
            }
            // Examining the answers to earlier examinations could go on for ever.
            let mut facts = self.suspects(core)?;
            facts.retain(|fact| self.counterexamples.contains(fact));
            return Ok(self.examine_facts(&facts, Look::Quick).await? || self.probe_deeply().await);
        }
        let mut facts = self.suspects(core)?;
        facts.truncate(SUSPECT_FACTS);
        Ok(self.examine_facts(&facts[..facts.len().min(2)], Look::Quick).await?
            || self.pin_labels_along(&facts).await?
            || self.examine_facts(&facts, Look::Thorough).await?
            || self.examine_facts(&facts, Look::Deep).await?)
    }

    /// The facts of a core that rest on a guess, likeliest culprit first.
    fn suspects(&mut self, core: &Core) -> Result<Vec<Fact>, Stop> {
        self.believe_firm_facts()?;
        // A fact that the beliefs get wrong has a wrong label somewhere along its words.
        let believed: Vec<Domain> = self.beliefs.iter().copied().map(Domain::only).collect();
        let mut suspects: Vec<usize> = core.iter().rev().copied().collect();
        suspects.retain(|&fact| !self.ledger.route(fact).is_empty());
        suspects.sort_by_key(|&fact| self.ledger.holds(fact, &believed));
        Ok(suspects.into_iter().map(|fact| self.ledger.facts[fact].clone()).collect())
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
        // A long word is likely to go wrong early and then end in a trap, where nothing shows.
        if cuts.len() > SAMPLED_CUTS {
            cuts[1..].sort_by_key(|&cut| cut.min(2 * (length - cut)));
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
}
