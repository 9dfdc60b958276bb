//! Pins down the labels that are still open.

use ::quintic::{Label, Word};

use super::Sift;
use super::census::{Census, FIRST_LABELS};
use super::labels::{Domain, Propagator};
use super::machine::Edge;
use super::rulers::Rulers;
use crate::{Equivalence, Fact, Stop};

impl Sift<'_> {
    /// What is known of the labels if the anchors have their believed ones, and the anchors that
    /// still add to it.
    ///
    /// Only firm facts count, since those outlive any wrong guess at a target. A cover's copies
    /// have no firm facts, so it uses all.
    fn anchored(&self) -> Option<(Propagator<'_>, Vec<Edge>)> {
        let mut propagator = self.ledger.propagator(self.covers.is_none()).ok()?;
        let anchors = self.anchor(&mut propagator, &self.anchors);
        Some((propagator, anchors))
    }

    fn anchor(&self, propagator: &mut Propagator, edges: &[Edge]) -> Vec<Edge> {
        let mut holds = |edge: Edge| {
            let is_open =
                propagator.domains.get(edge).is_some_and(|domain| domain.pinned().is_none());
            is_open && propagator.try_assume(edge, self.beliefs[edge])
        };
        edges.iter().copied().filter(|&edge| holds(edge)).collect()
    }

    pub(super) fn known_domains(&self) -> Vec<Domain> {
        self.anchored()
            .map_or_else(|| self.ledger.firm.clone(), |(propagator, _)| propagator.domains)
    }

    /// Moves the beliefs to a labelling that at least the firm facts allow.
    pub(super) fn believe_firm_facts(&mut self) -> Result<(), Stop> {
        if let Ok(mut propagator) = self.ledger.propagator(true)
            && let Ok(labels) = propagator.search(
                self.machine(),
                &self.beliefs,
                self.effort(),
                &self.oracle.meter,
            )?
        {
            self.beliefs = labels;
        }
        Ok(())
    }

    /// Asks one batch of questions about labels. Returns whether there were any.
    pub(super) async fn pin_labels(&mut self) -> Result<bool, Stop> {
        let (anchors, questions) = self.label_questions().unwrap_or_default();
        self.anchors = anchors;
        self.oracle.compare_all(questions).await;
        self.update()
    }

    /// As [`Self::pin_labels`], but no label along these facts' words is taken on trust again.
    pub(super) async fn pin_labels_along(&mut self, facts: &[Fact]) -> Result<bool, Stop> {
        let machine = &self.table.machine;
        self.doubted.extend(facts.iter().flat_map(Fact::words).flat_map(|word| machine.run(word)));
        self.pin_labels().await
    }

    /// Where no ruler fits, believed labels become anchors until one does.
    fn label_questions(&self) -> Option<(Vec<Edge>, Vec<Question>)> {
        let machine = self.machine();
        let entering = machine.entering();
        let (mut propagator, mut anchors) = self.anchored()?;
        loop {
            let domains = &propagator.domains;
            let census = Census::new(machine, domains);
            let hint = |edge| self.hinted_label(edge, &entering, domains);
            let mut open: Vec<Edge> =
                machine.edges().filter(|&edge| domains[edge].pinned().is_none()).collect();
            open.retain(|&edge| !self.takes_on_trust(edge, hint(edge), &census));
            if open.is_empty() {
                return Some((anchors, Vec::new()));
            }
            let rulers = Rulers::new(machine, &self.scale, domains, &census);
            let questions = open.iter().filter_map(|&edge| rulers.question(edge, hint(edge)));
            let batch = if census.pinned < FIRST_LABELS { FIRST_LABELS } else { open.len() };
            let questions: Vec<Question> = questions.take(batch).collect();
            if !questions.is_empty() {
                return Some((anchors, questions));
            }
            // Growing the step keeps this from being quadratic where rulers never fit.
            let added =
                self.anchor(&mut propagator, &open[..open.len().min(1 + anchors.len() / 8)]);
            if added.is_empty() {
                return Some((anchors, Vec::new()));
            }
            anchors.extend(added);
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
        let all = entering[machine.target(edge)?].iter().copied();
        let alike = all.clone().filter(|&other| machine.is_loop(other) == machine.is_loop(edge));
        agreed_label(alike, domains).or_else(|| agreed_label(all, domains))
    }

    /// Where rewards are sparse, a usual label that its neighbours support is not worth a question.
    fn takes_on_trust(&self, edge: Edge, hint: Option<Label>, census: &Census) -> bool {
        let machine = self.machine();
        let Some((source, letter)) = machine.source(edge) else { return false };
        let belief = self.beliefs[edge];
        let mut siblings =
            machine.edges_from(source).filter_map(|other| self.ledger.firm[other].pinned());
        census.is_sparse()
            && self.oracle.config.equivalence == Equivalence::Teacher
            && census.is_usual(letter, belief)
            && hint.map_or_else(|| siblings.all(|label| label == belief), |hint| hint == belief)
            && self.trusts_hints()
            && self.covers.is_none()
            && !self.doubted.contains(&edge)
    }
}

type Question = (Word, Word);

fn agreed_label(edges: impl Iterator<Item = Edge>, domains: &[Domain]) -> Option<Label> {
    let mut labels = edges.filter_map(|edge| domains[edge].pinned());
    labels.next().filter(|&first| labels.all(|label| label == first))
}
