//! Which of an edge's candidates are likely enough to be worth a question.
//!
//! Leaving one out is a guess. A wrong guess costs a counterexample, which makes the edge apart
//! from the target that it was given, so it is never made twice.

use std::collections::BTreeMap;

use ::quintic::Letter;

use super::Sift;
use super::labels::Domain;
use super::machine::Edge;

/// Edges that have several likely targets, by those targets.
pub(super) type Groups = BTreeMap<Vec<usize>, Vec<Edge>>;

/// A letter is idle if it may loop on this many states, and as many more for each that it leaves.
const IDLE_ODDS: usize = 8;

impl Sift<'_> {
    /// Points each edge at its one likely target, and returns the edges that have several.
    /// Those keep their former target while it is a candidate.
    pub(super) fn assign_targets(&mut self, domains: &[Domain]) -> Groups {
        let (table, machine) = (&self.table, &self.table.machine);
        let arrivals = self.arrival_labels(domains);
        let is_idle: Vec<bool> = machine.letters().map(|letter| self.is_idle(letter)).collect();
        let is_dead: Vec<bool> = machine.states().map(|state| self.is_dead(state)).collect();
        let trusts_labels = self.trusts_hints();

        let (mut groups, mut targets, mut likely) = (Groups::new(), Vec::new(), Vec::new());
        for edge in table.guessed_edges() {
            likely.clear();
            likely.extend(table.candidates(edge));
            if let Some((source, letter)) = machine.source(edge)
                && (is_dead[source] || is_idle[usize::from(letter)])
            {
                prefer(&mut likely, |state| state == source);
            }
            if let Some(dismissed) = self.dismissed.get(&edge) {
                prefer(&mut likely, |state| !dismissed.contains(&state));
            }
            if let Some(label) = domains[edge].pinned().filter(|_| trusts_labels) {
                prefer(&mut likely, |state| {
                    arrivals[state].iter().any(|domain| domain.labels().contains(&label))
                });
            }
            if let [target] = likely[..] {
                targets.push((edge, Some(target)));
            } else {
                targets.push((
                    edge,
                    machine.target(edge).filter(|&former| table.may_reach(edge, former)),
                ));
                groups.entry(likely.clone()).or_default().push(edge);
            }
        }
        for (edge, target) in targets {
            self.table.machine.set_target(edge, target);
        }
        groups
    }

    /// The labels with which each state is entered, by edges that can lead nowhere else.
    fn arrival_labels(&self, domains: &[Domain]) -> Vec<Vec<Domain>> {
        let machine = &self.table.machine;
        let mut arrivals: Vec<_> =
            machine.states().map(|state| vec![domains[machine.entry(state)]]).collect();
        for edge in self.table.guessed_edges().filter(|&edge| domains[edge].pinned().is_some()) {
            if let &[state] = self.table.candidates(edge)
                && !arrivals[state].contains(&domains[edge])
            {
                arrivals[state].push(domains[edge]);
            }
        }
        arrivals
    }

    /// Whether a letter nearly always loops, as "nothing happens" does.
    fn is_idle(&self, letter: Letter) -> bool {
        let machine = &self.table.machine;
        let may_loop = |&state: &usize| self.table.may_reach(machine.edge(state, letter), state);
        let loops = machine.states().filter(|state| self.is_bold() && may_loop(state)).count();
        loops >= IDLE_ODDS * (1 + machine.states().len() - loops)
    }

    /// Whether no test has found anything to gain from a state, as in a sink.
    fn is_dead(&self, state: usize) -> bool {
        self.is_bold() && state > 0 && self.table.is_featureless(self.table.machine.entry(state))
    }
}

/// Keeps the favoured states, if there are any.
fn prefer(states: &mut Vec<usize>, is_favoured: impl Fn(usize) -> bool) {
    if states.len() > 1 && states.iter().any(|&state| is_favoured(state)) {
        states.retain(|&state| is_favoured(state));
    }
}
