//! What the labels known so far suggest about the rest. Only the choice of questions rests on it.

use ::quintic::{Label, Letter};
use rustc_hash::FxHashMap;

use super::knob;
use super::labels::Domain;
use super::machine::{Edge, Machine};

/// Most automata pay by the state entered, so an edge's label hints at its target and its target
/// at its label. This counts how often such a hint has misled.
#[derive(Default)]
pub(super) struct Trust {
    pub misled: usize,
}

impl Trust {
    pub fn holds(&self, machine: &Machine) -> bool {
        self.misled < knob("TRUST", 3) as usize + machine.states().len() / 16
    }
}

/// How often each label has been pinned, in all and on each letter.
pub(super) struct Census {
    totals: Vec<usize>,
    by_letter: Vec<FxHashMap<Label, usize>>,
    pub pinned: usize,
}

impl Census {
    pub fn new(machine: &Machine, domains: &[Domain]) -> Self {
        let mut by_letter = vec![FxHashMap::default(); machine.letters().len()];
        for edge in machine.edges() {
            if let (Some((_, letter)), Some(label)) = (machine.source(edge), domains[edge].pinned())
            {
                *by_letter[usize::from(letter)].entry(label).or_default() += 1;
            }
        }
        let totals = totals(&domains[1..]);
        Self { pinned: totals.iter().sum(), totals, by_letter }
    }

    pub fn total(&self, label: Label) -> usize {
        self.totals.get(label).copied().unwrap_or(0)
    }

    pub fn on_letter(&self, letter: Letter, label: Label) -> usize {
        self.by_letter[usize::from(letter)].get(&label).copied().unwrap_or(0)
    }

    /// Whether a letter has paid this label, and seldom another.
    pub fn is_usual(&self, letter: Letter, label: Label) -> bool {
        let all: usize = self.by_letter[usize::from(letter)].values().sum();
        4 * self.on_letter(letter, label) > 3 * all || (all == 0 && 2 * self.total(label) > self.pinned)
    }

    pub fn is_commonest_on(&self, letter: Letter, label: Label) -> bool {
        let all: usize = self.by_letter[usize::from(letter)].values().sum();
        2 * self.on_letter(letter, label) + 1 >= all && 2 * self.total(label) > self.pinned
    }

    /// Whether one label is so common that an edge's label says little about its target.
    pub fn is_sparse(&self) -> bool {
        self.totals.iter().any(|&total| 100 * total > knob("SPARSE", 62) as usize * self.pinned)
    }
}

/// The label that most edges are pinned to.
pub(super) fn commonest(domains: &[Domain]) -> Option<Label> {
    totals(domains).into_iter().enumerate().max_by_key(|&(_, total)| total).map(|(label, _)| label)
}

/// The label on which the pinned ones among these edges agree.
pub(super) fn agreed_label(edges: impl Iterator<Item = Edge>, domains: &[Domain]) -> Option<Label> {
    let mut labels = edges.filter_map(|edge| domains[edge].pinned());
    labels.next().filter(|&first| labels.all(|label| label == first))
}

fn totals(domains: &[Domain]) -> Vec<usize> {
    let mut totals = Vec::new();
    for label in domains.iter().filter_map(|domain| domain.pinned()) {
        totals.resize(totals.len().max(label + 1), 0);
        totals[label] += 1;
    }
    totals
}
