//! Pins down the labels that are still open.

use ::quintic::{Label, Word};

use super::census::{Census, agreed_label};
use super::labels::{Domain, Propagator};
use super::machine::Edge;
use super::rulers::Rulers;
use super::{Sift, knob};
use crate::Stop;

impl Sift<'_> {
    /// What is known of the labels if the anchors have their believed ones.
    ///
    /// Only firm facts count, since an answer about access words outlives any wrong guess. A cover
    /// has no such hope, and uses all facts.
    fn anchored(&self) -> Option<Propagator<'_>> {
        let mut propagator = self.ledger.propagator(self.covers.is_none()).ok()?;
        for &anchor in self.anchors.iter().filter(|&&anchor| anchor < self.beliefs.len()) {
            propagator.try_assume(anchor, self.beliefs[anchor]);
        }
        Some(propagator)
    }

    pub(super) fn known_domains(&self) -> Vec<Domain> {
        self.anchored().map_or_else(|| self.ledger.firm.clone(), |propagator| propagator.domains)
    }

    /// Asks one batch of questions about labels. Returns whether there were any.
    pub(super) async fn pin_labels(&mut self) -> Result<bool, Stop> {
        let (anchors, questions) = self.label_questions();
        self.anchors = anchors;
        super::tally("labels", questions.len());
        self.oracle.compare_all(questions).await;
        self.update()
    }

    /// Pins the labels along some facts' words, taking none on trust.
    pub(super) async fn pin_labels_along(&mut self, facts: &[crate::Fact]) -> Result<bool, Stop> {
        let machine = &self.table.machine;
        let edges = facts.iter().flat_map(crate::Fact::words).flat_map(|word| machine.run(word));
        self.doubted.extend(edges.collect::<Vec<_>>());
        self.pin_labels().await
    }

    /// Moves the beliefs to a labelling that at least the firm facts allow.
    pub(super) fn believe_firm_facts(&mut self) -> Result<(), Stop> {
        if let Ok(mut propagator) = self.ledger.propagator(true)
            && let Ok(labels) = propagator.search(self.machine(), &self.beliefs, self.effort(), &self.oracle.meter)?
        {
            self.beliefs = labels;
        }
        Ok(())
    }

    /// Where no ruler fits, believed labels become anchors until one does.
    fn label_questions(&self) -> (Vec<Edge>, Vec<(Word, Word)>) {
        let machine = self.machine();
        let entering = machine.entering();
        let mut anchors = Vec::new();
        let Ok(mut propagator) = self.ledger.propagator(self.covers.is_none()) else {
            return Default::default();
        };
        let mut candidates: Vec<Edge> = self.anchors.clone();
        candidates.retain(|&anchor| anchor < self.beliefs.len());
        loop {
            for edge in candidates {
                if propagator.domains[edge].pinned().is_none()
                    && propagator.try_assume(edge, self.beliefs[edge])
                {
                    anchors.push(edge);
                }
            }
            let domains = &propagator.domains;
            let census = Census::new(machine, domains);
            let rulers = Rulers::new(machine, &self.scale, domains, &census);
            let hint = |edge| self.hinted_label(edge, &entering, domains);
            let mut open: Vec<Edge> =
                machine.edges().filter(|&edge| domains[edge].pinned().is_none()).collect();
            open.retain(|&edge| !self.takes_on_trust(edge, hint(edge), &census));
            if census.pinned < knob("FIRST", 3) as usize && anchors.is_empty() && machine.states().len() == 1 {
                open.truncate(knob("FIRST", 3) as usize);
            }
            let questions: Vec<_> =
                open.iter().filter_map(|&edge| rulers.question(edge, hint(edge))).collect();
            if open.is_empty() || !questions.is_empty() {
                return (anchors, questions);
            }
            open.truncate(1 + anchors.len() / 8);
            candidates = open;
        }
    }

    /// The label that the other edges into an edge's target agree on. Loops answer for loops.
    fn hinted_label(
        &self,
        edge: Edge,
        entering: &[Vec<Edge>],
        domains: &[Domain],
    ) -> Option<Label> {
        let machine = self.machine();
        let target = machine.target(edge)?;
        let is_loop = |edge| machine.source(edge).is_some_and(|(state, _)| state == target);
        let all = entering[target].iter().copied();
        let alike = all.clone().filter(|&other| is_loop(other) == is_loop(edge));
        agreed_label(alike, domains).or_else(|| agreed_label(all, domains))
    }

    /// Where rewards are sparse, a label that every hint supports is not worth a question.
    fn takes_on_trust(&self, edge: Edge, hint: Option<Label>, census: &Census) -> bool {
        let machine = self.machine();
        let Some((state, letter)) = machine.source(edge) else { return false };
        let belief = self.beliefs[edge];
        let source_agrees = machine.edges_from(state).all(|other| self.ledger.firm[other].pinned().is_none_or(|label| label == belief));
        let is_supported = match knob("VOTE", 1) {
            0 => hint == Some(belief) && census.is_usual(letter, belief),
            1 => (hint == Some(belief) || source_agrees) && census.is_usual(letter, belief),
            2 => (hint == Some(belief) || source_agrees) && census.is_commonest_on(letter, belief),
            _ => hint == Some(belief) && census.is_commonest_on(letter, belief),
        };
        knob("LAZY", 1) == 1
            && is_supported
            && hint.is_none_or(|hint| hint == belief)
            && !self.doubted.contains(&edge)
            && self.covers.is_none()
            && self.trust.holds(self.machine())
            && census.pinned >= knob("FIRST", 3) as usize
            && census.is_sparse()
    }
}
