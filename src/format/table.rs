//! An automaton as plain text, for terminals.

use super::plain::{align, printable};
use crate::Automaton;

/// A row for each state, with its label and the state that each input leads to.
///
/// An arrow marks the initial state. Control characters in names are spelled out.
pub fn table(automaton: &Automaton) -> String {
    let states = automaton.states();
    let inputs = automaton.signature().inputs().names();
    let header = ["  state", "label"].into_iter().chain(inputs.iter().map(String::as_str));
    let mut rows: Vec<Vec<String>> = vec![header.map(printable).collect()];
    for (index, state) in states.iter().enumerate() {
        let marker = if index == automaton.initial() { '→' } else { ' ' };
        let name = format!("{marker} {}", printable(&state.name));
        let next = state.next.iter().map(|&next| printable(&states[next].name));
        rows.push([name, automaton.output(index).to_string()].into_iter().chain(next).collect());
    }
    let line = |row: &Vec<String>| {
        format!("{}  {} │ {}", row[0], row[1], row[2..].join("  ")).trim_end().to_owned() + "\n"
    };
    align(&rows, |column| column == 1).iter().map(line).collect()
}
