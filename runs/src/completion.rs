//! Fills in what a time limit hides, by merging states that no possible run tells apart.

use crate::model::{Edge, Model, REFUSAL, State};
use crate::tree::{NO_KEY, Response};

/// Classes of a model's states. The one after the last stands for the end of a run.
struct Classes<'a> {
    model: &'a Model,
    /// A class's root has known steps if any of its states has.
    parents: Vec<State>,
}

impl Model {
    /// A model with the same rewards as far as these are known. Each state joins the first earlier
    /// one that it can, so a state at the time limit carries on as its predecessors do.
    pub fn completed(&self) -> Self {
        let mut classes = Classes { model: self, parents: (0..=self.states()).collect() };
        let mut kept: Vec<State> = Vec::new();
        for state in 0..self.states() {
            let is_kept = kept.iter().any(|&it| classes.root(it) == classes.root(state));
            if !is_kept && !kept.iter().any(|&earlier| classes.merge(earlier, state)) {
                kept.push(state);
            }
        }
        let rows = (0..self.states()).map(|state| classes.root(state));
        let edges = rows.flat_map(|root| (0..self.letters).map(move |letter| (root, letter)));
        let edges = edges.map(|(root, letter)| classes.edge(root, letter)).collect();
        Self { edges, at_time_limit: Vec::new(), ..*self }
    }
}

impl Classes<'_> {
    fn root(&self, mut state: State) -> State {
        while self.parents[state] != state {
            state = self.parents[state];
        }
        state
    }

    /// Without its observation.
    fn edge(&self, state: State, letter: usize) -> Edge {
        match self.model.edges.get(state * self.model.letters + letter) {
            Some(&Edge { response: Response::Paid(output, _), target }) => {
                Edge { response: Response::Paid(output, NO_KEY), target }
            }
            _ => REFUSAL,
        }
    }

    /// Merges two states and all that follow them, unless some rewards then clash.
    fn merge(&mut self, one: State, other: State) -> bool {
        let is_open = |state| self.model.at_time_limit.binary_search(&state).is_ok();
        let (mut pairs, mut joined) = (vec![(one, other)], Vec::new());
        while let Some((one, other)) = pairs.pop() {
            let mut roots = [self.root(one), self.root(other)];
            roots.sort_by_key(|&root| (is_open(root), root));
            let [root, joining] = roots;
            if root == joining {
                continue;
            }
            self.parents[joining] = root;
            joined.push(joining);
            for letter in (0..self.model.letters).filter(|_| !is_open(joining)) {
                let [ours, theirs] = roots.map(|state| self.edge(state, letter));
                if ours.response != theirs.response {
                    joined.into_iter().for_each(|state| self.parents[state] = state);
                    return false;
                }
                let end = self.model.states();
                pairs.push((ours.target.unwrap_or(end), theirs.target.unwrap_or(end)));
            }
        }
        true
    }
}
