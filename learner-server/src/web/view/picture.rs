use std::collections::HashSet;

use askama::Template;
use quintic::{Automaton, format};

/// Past either of these, a table is easier to follow than a diagram.
const MOST_STATES_DRAWN: usize = 24;
const MOST_EDGES_DRAWN: usize = 64;
/// With more states, a diagram that is shrunk to fit may be too small to read.
const MOST_STATES_ALWAYS_LEGIBLE: usize = 4;
const MOST_ROWS: usize = 500;
const MOST_COLUMNS: usize = 40;

/// An automaton as a table, and as a diagram if it is small enough.
#[derive(Template)]
#[template(path = "picture.html")]
pub struct Picture {
    pub states: usize,
    svg: Option<String>,
    inputs: Vec<String>,
    rows: Vec<Row>,
    /// Whether the table leaves something out.
    cut: bool,
}

struct Row {
    name: String,
    initial: bool,
    label: String,
    next: Vec<String>,
}

impl Picture {
    pub fn new(automaton: &Automaton) -> Self {
        let (states, inputs) = (automaton.states(), automaton.signature().inputs().names());
        let edges = states.iter().map(|state| state.next.iter().collect::<HashSet<_>>().len());
        let small = states.len() <= MOST_STATES_DRAWN && edges.sum::<usize>() <= MOST_EDGES_DRAWN;
        let name = |&state: &usize| states[state].name.clone();
        let row = |state: usize| Row {
            name: name(&state),
            initial: state == automaton.initial(),
            label: automaton.output(state).to_string(),
            next: states[state].next.iter().take(MOST_COLUMNS).map(name).collect(),
        };
        Self {
            states: states.len(),
            svg: small.then(|| format::inline_svg(automaton).ok()).flatten(),
            inputs: inputs.iter().take(MOST_COLUMNS).cloned().collect(),
            rows: (0..states.len().min(MOST_ROWS)).map(row).collect(),
            cut: states.len() > MOST_ROWS || inputs.len() > MOST_COLUMNS,
        }
    }

    fn offers_full_size(&self) -> bool {
        self.states > MOST_STATES_ALWAYS_LEGIBLE
    }
}
