//! An automaton as plain text, for terminals.

use unicode_width::UnicodeWidthStr;

use super::text::printable;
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

    let widest = |column: usize| rows.iter().map(|row| row[column].width()).max();
    let widths: Vec<usize> = (0..inputs.len() + 2).filter_map(widest).collect();
    let line = |row: &Vec<String>| {
        let mut line = String::new();
        for (column, (cell, width)) in row.iter().zip(&widths).enumerate() {
            let padding = " ".repeat(width - cell.width());
            line.extend(match column {
                1 => [&padding, cell, " │ "],
                _ => [cell, &padding, "  "],
            });
        }
        line.trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}
