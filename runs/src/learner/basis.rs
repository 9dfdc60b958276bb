//! The nodes that are known to be different states, and where their transitions may lead.

use quintic::Letter;

use crate::model::{Edge, Model, REFUSAL, State};
use crate::tree::{Node, ROOT, Response, Step, Tree};

pub struct Basis {
    pub letters: usize,
    /// For each state.
    pub nodes: Vec<Node>,
    /// Row by row.
    pub transitions: Vec<Transition>,
}

pub enum Transition {
    Unknown,
    /// No run takes it.
    Closed,
    Basis(State),
    /// Its node, and the states that this is not apart from.
    Frontier(Node, Vec<State>),
}

impl Basis {
    pub fn new(letters: usize) -> Self {
        let transitions = (0..letters).map(|_| Transition::Unknown).collect();
        Self { letters, nodes: vec![ROOT], transitions }
    }

    pub fn source(&self, index: usize) -> (State, Letter) {
        (index / self.letters, (index % self.letters) as Letter)
    }

    /// Whether observations tell any states apart.
    pub fn has_keys(&self, tree: &Tree) -> bool {
        self.nodes.iter().any(|&node| tree.key(node) != tree.key(ROOT))
    }

    /// Takes in what the tree has gained.
    pub fn update(&mut self, tree: &Tree) {
        for index in 0..self.transitions.len() {
            match &mut self.transitions[index] {
                Transition::Unknown => self.transitions[index] = self.look_up(index, tree),
                Transition::Frontier(node, candidates) => {
                    candidates.retain(|&state| !tree.are_apart(*node, self.nodes[state]));
                }
                Transition::Closed | Transition::Basis(_) => {}
            }
        }
    }

    /// The nearest transition to a new state. It waits for unknown ones that are nearer still, so
    /// that each state is reached by a shortest way.
    pub fn isolated(&self, tree: &Tree) -> Option<usize> {
        let open = self.transitions.iter().enumerate().filter_map(|(index, transition)| {
            let depth = tree.depth(self.nodes[self.source(index).0]);
            match transition {
                Transition::Frontier(_, candidates) if candidates.is_empty() => {
                    Some((depth, false, index))
                }
                Transition::Unknown => Some((depth, true, index)),
                _ => None,
            }
        });
        open.min().and_then(|(_, is_unknown, index)| (!is_unknown).then_some(index))
    }

    /// Makes a state of a transition's frontier node.
    pub fn promote(&mut self, index: usize, tree: &Tree) {
        let Transition::Frontier(promoted, _) = self.transitions[index] else { return };
        let state = self.nodes.len();
        self.nodes.push(promoted);
        self.transitions[index] = Transition::Basis(state);
        for transition in &mut self.transitions {
            if let Transition::Frontier(node, candidates) = transition
                && !tree.are_apart(*node, promoted)
            {
                candidates.push(state);
            }
        }
        for index in state * self.letters..(state + 1) * self.letters {
            self.transitions.push(self.look_up(index, tree));
        }
    }

    /// The transition by which a word leaves the basis, and the letters that come before it.
    pub fn exit(&self, word: &[Letter]) -> Option<(usize, usize)> {
        let mut state = 0;
        for (length, &letter) in word.iter().enumerate() {
            let index = state * self.letters + usize::from(letter);
            match self.transitions[index] {
                Transition::Basis(next) => state = next,
                _ => return Some((index, length)),
            }
        }
        None
    }

    pub fn model(&self, tree: &Tree) -> Model {
        let has_keys = self.has_keys(tree);
        let edge = |transition: &Transition| {
            let (node, target) = match transition {
                Transition::Unknown | Transition::Closed => return REFUSAL,
                Transition::Basis(state) => (self.nodes[*state], Some(*state)),
                Transition::Frontier(node, candidates) => {
                    // Only its key can place a node at the time limit. A guess could promise rewards.
                    let is_placed = tree.horizon() != Some(tree.depth(*node)) || has_keys;
                    let nearest = candidates.iter().min_by_key(|&&it| tree.depth(self.nodes[it]));
                    (*node, nearest.copied().filter(|_| is_placed))
                }
            };
            Edge { response: tree.response(node).unwrap_or(Response::Refused), target }
        };
        let is_cut_off = |&state: &State| matches!(tree.step(self.nodes[state], 0), Step::Beyond);
        Model {
            letters: self.letters,
            start: tree.response(ROOT).unwrap_or(Response::Refused),
            edges: self.transitions.iter().map(edge).collect(),
            is_rewards_only: false,
            at_time_limit: (0..self.nodes.len()).filter(is_cut_off).collect(),
        }
    }

    fn look_up(&self, index: usize, tree: &Tree) -> Transition {
        let (state, letter) = self.source(index);
        match tree.step(self.nodes[state], letter) {
            Step::Unknown => Transition::Unknown,
            Step::Refused | Step::Beyond => Transition::Closed,
            Step::To(node) => {
                let states = 0..self.nodes.len();
                let candidates = states.filter(|&it| !tree.are_apart(node, self.nodes[it]));
                Transition::Frontier(node, candidates.collect())
            }
        }
    }
}
