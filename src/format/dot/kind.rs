//! Decides whether a graph is a Moore machine, a Mealy machine or a DFA, and reads its labels.

use super::graph::{Edge, Graph};
use crate::error::excerpt;
use crate::format::ReadError;
use crate::parse_value;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    /// Nodes are labelled `name|output` or `name / output`.
    Moore,
    /// A Moore machine whose nodes are labelled with the output alone.
    BareMoore,
    /// Edges are labelled with an input, this separator and an output.
    Mealy(&'static str),
    Dfa,
}

impl Graph {
    /// `states` and `transitions` leave out the start marker and nodes with no edge.
    pub(super) fn kind(&self, states: &[usize], transitions: &[&Edge]) -> Kind {
        let slashed = |edge: &&Edge| edge.text().contains('/') || edge.html_halves().is_some();
        let any_state = |test: &dyn Fn(usize) -> bool| states.iter().any(|&state| test(state));
        let has_output = |state| moore_halves(self.label(state)).is_some();
        // An input may hold a slash only in a file that puts spaces around its separators.
        let spaced = transitions.iter().all(|edge| edge.text().contains(" / "));
        let mealy = Kind::Mealy(if spaced { " / " } else { "/" });
        if !any_state(&|state| !has_output(state)) {
            Kind::Moore
        } else if transitions.iter().all(slashed) {
            mealy
        } else if any_state(&has_output) {
            Kind::Moore
        } else if any_state(&|state| self.nodes[state].look.double) {
            Kind::Dfa
        } else if transitions.iter().any(slashed) {
            mealy
        } else if any_state(&|state| self.label(state) != self.ids.names[state]) {
            Kind::BareMoore
        } else {
            Kind::Dfa
        }
    }

    fn label(&self, node: usize) -> &str {
        self.nodes[node].look.label.as_ref().map_or(&self.ids.names[node], |it| it.content.trim())
    }

    /// A state's name, and its output unless outputs are on the edges.
    pub(super) fn state(&self, node: usize, kind: Kind) -> Result<(&str, Option<&str>), ReadError> {
        let (id, label) = (self.ids.names[node].as_str(), self.label(node));
        let refuse = |cause: &str| {
            let (id, label) = (excerpt(id), excerpt(label));
            let advice = "write it like \"s0|1\" or \"s0 / 1\"";
            let cause = format!("the label {label:?} of state {id:?} {cause}; {advice}");
            ReadError::at(self.nodes[node].line, cause)
        };
        let (name, output) = match kind {
            Kind::Mealy(_) => (label, None),
            Kind::Dfa => (label, Some(if self.nodes[node].look.double { "1" } else { "0" })),
            _ if label.contains('/') && !label.contains(" / ") && parse_value(label).is_ok() => {
                return Err(refuse("could be a fraction, or a name and an output"));
            }
            Kind::BareMoore if self.nodes[node].look.label.is_some() => (id, Some(label)),
            Kind::Moore | Kind::BareMoore => {
                let (name, output) = moore_halves(label).ok_or_else(|| refuse("has no output"))?;
                (name, Some(output))
            }
        };
        Ok((if name.is_empty() { id } else { name }, output))
    }
}

fn moore_halves(label: &str) -> Option<(&str, &str)> {
    let record = label.strip_prefix('{').and_then(|it| it.strip_suffix('}')).unwrap_or(label);
    let halves = record.split_once('|').or(label.split_once(" / ")).or(label.split_once('/'));
    halves.map(|(name, output)| (name.trim(), output.trim()))
}

impl Edge {
    fn text(&self) -> &str {
        self.label.as_ref().map_or("", |label| &label.content)
    }

    /// An HTML label may list inputs on one line, between bars, and their output on the next.
    fn html_halves(&self) -> Option<(&str, &str)> {
        self.label.as_ref().filter(|label| label.html)?.content.split_once('\n')
    }

    /// The edge's inputs, and its output if it has one.
    pub(super) fn read(&self, kind: Kind) -> Result<(Vec<&str>, Option<&str>), ReadError> {
        let (inputs, output) = match (kind, self.html_halves()) {
            (Kind::Mealy(_), Some((inputs, output))) => (inputs.split('|').collect(), Some(output)),
            (Kind::Mealy(separator), None) => {
                let (input, output) = self.text().split_once(separator).ok_or_else(|| {
                    let cause = "this edge has no output, but others do; label it like \"in/out\"";
                    ReadError::at(self.line, cause)
                })?;
                (vec![input], Some(output))
            }
            _ => (vec![self.text()], None),
        };
        let inputs: Vec<&str> = inputs.into_iter().map(str::trim).collect();
        if inputs.contains(&"") {
            return Err(ReadError::at(self.line, "this edge has no input; give it a label"));
        }
        Ok((inputs, output.map(str::trim)))
    }
}
