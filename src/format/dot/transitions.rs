//! Finds the start state and checks that a graph is deterministic.

use std::collections::{BTreeSet, HashMap};

use super::graph::{Edge, Graph};
use super::kind::Kind;
use crate::Valuation;
use crate::error::{excerpt, within};
use crate::format::ReadError;
use crate::format::unfold::Numbering;
use crate::limits::MAX_TRANSITIONS;

/// A deterministic machine with its outputs still as text. States are the graph's nodes.
pub(super) struct Table<'a> {
    graph: &'a Graph,
    pub kind: Kind,
    pub initial: usize,
    pub names: Vec<String>,
    /// Each state's output, which it lacks in a Mealy machine.
    pub outputs: Vec<Option<&'a str>>,
    pub inputs: Numbering,
    pub steps: HashMap<(usize, usize), Transition<'a>>,
}

pub(super) struct Transition<'a> {
    line: usize,
    pub to: usize,
    pub output: &'a str,
}

impl<'a> Table<'a> {
    pub fn new(graph: &'a Graph) -> Result<Self, ReadError> {
        let (starts, edges): (Vec<&Edge>, Vec<&Edge>) =
            graph.edges.iter().partition(|edge| graph.ids.names[edge.from].starts_with("__start"));
        let start = starts.first().ok_or_else(|| {
            ReadError::new("there is no start state; mark it with an edge like __start0 -> s0")
        })?;
        if let Some(other) = starts.iter().find(|other| other.to != start.to) {
            let cause = "the machine is nondeterministic: this is a second start state";
            return Err(ReadError::at(other.line, cause));
        }
        if edges.is_empty() {
            return Err(ReadError::new("the machine has no transitions"));
        }
        let ends = edges.iter().flat_map(|edge| [edge.from, edge.to]).chain([start.to]);
        let states = Vec::from_iter(ends.collect::<BTreeSet<_>>());
        let kind = graph.kind(&states, &edges);

        let mut names = vec![String::new(); graph.nodes.len()];
        let mut outputs = vec![None; graph.nodes.len()];
        for state in states {
            let (name, output) = graph.state(state, kind)?;
            (names[state], outputs[state]) = (excerpt(name), output);
        }
        let (inputs, steps) = Default::default();
        let mut table = Self { graph, kind, initial: start.to, names, outputs, inputs, steps };
        edges.into_iter().try_for_each(|edge| table.add(edge))?;
        Ok(table)
    }

    fn add(&mut self, edge: &'a Edge) -> Result<(), ReadError> {
        let (inputs, output) = edge.read(self.kind)?;
        let output = output.or(self.outputs[edge.to]).unwrap_or_default();
        for input in inputs {
            let key = (edge.from, self.inputs.number(input));
            let step = Transition { line: edge.line, to: edge.to, output };
            let earlier = self.steps.entry(key).or_insert(step);
            if (earlier.to, earlier.output) != (edge.to, output) {
                let (state, input) = (excerpt(&self.graph.ids.names[edge.from]), excerpt(input));
                let cause = format!(
                    "the machine is nondeterministic: state {state:?} already has a transition \
                     on {input:?}, on line {}",
                    earlier.line
                );
                return Err(ReadError::at(edge.line, cause));
            }
        }
        Ok(within("transitions", self.steps.len(), MAX_TRANSITIONS)?)
    }

    pub fn missing(&self, state: usize, input: usize) -> ReadError {
        let (id, input) = (excerpt(&self.graph.ids.names[state]), &self.inputs.names[input]);
        let cause = format!(
            "state {id:?} has no transition on {input:?}; add one, or complete the machine \
             with --unmatched stay or --unmatched end"
        );
        ReadError::at(self.graph.nodes[state].line, cause)
    }

    pub fn describe(&self, valuation: &Valuation) -> String {
        let kind = match self.kind {
            Kind::Moore => "a Moore machine",
            Kind::BareMoore => "a Moore machine whose node labels are its outputs",
            Kind::Mealy(_) => "a Mealy machine with the initial label 0",
            Kind::Dfa => "a DFA, with 1 for accepting and 0 for rejecting",
        };
        format!("read as {kind}; its valuation is {valuation} unless you choose another")
    }
}
