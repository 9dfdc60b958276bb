//! Moore machines, Mealy machines and DFAs in DOT, as AALpy and LearnLib write them.

mod graph;
mod kind;
mod label;
mod mask;
mod outputs;
mod transitions;
mod write;

use kind::Kind;
use num_traits::Zero;
use outputs::Outputs;
use transitions::Table;
pub(super) use write::{write_aalpy, write_learnlib};

use super::hints::Hints;
use super::unfold::Machine;
use super::{Loaded, ReadError, ReadOptions, Unmatched};
use crate::error::within;
use crate::limits::MAX_SOURCE_BYTES;
use crate::{Alphabet, Valuation, Value};

pub(super) fn read(text: &str, options: &ReadOptions) -> Result<Loaded, ReadError> {
    within("bytes in a DOT file", text.len(), MAX_SOURCE_BYTES)?;
    let masked = mask::mask(text)?;
    let hints = Hints::find(masked.comments)?;
    let graph = graph::parse(text, &masked.code)?;
    let table = Table::new(&graph)?;

    let on_edges = table.steps.values().map(|step| step.output);
    let outputs = Outputs::new(on_edges.chain(table.outputs.iter().flatten().copied()).collect())?;
    let zero = Value::zero();
    // No class of the file may be taken for a step that the file does not have.
    let no_output = if outputs.classes { Value::from_integer((-1).into()) } else { zero.clone() };
    let by_class = outputs.classes || table.kind == Kind::Dfa;
    let usual = if by_class { Valuation::Classification } else { Valuation::Sum };
    let mut notes = Vec::from_iter(hints.valuation.is_none().then(|| table.describe(&usual)));
    if outputs.classes {
        let ranking = outputs.ranking();
        notes.push(format!("its outputs are classes, ranked in sorted order: {ranking}"));
    }
    notes.extend(options.unused_events());

    let machine = Machine {
        inputs: Alphabet::new(&table.inputs.names)?,
        valuation: hints.valuation.unwrap_or(usual),
        outputs: &hints.outputs,
        names: &table.names,
        start: (
            Some(table.initial),
            table.outputs[table.initial].map_or(&zero, |it| &outputs.values[it]),
        ),
        after_end: &no_output,
    };
    let mut missing = 0;
    let automaton = machine.unfold(|state| {
        let own = table.outputs[state].map(|output| &outputs.values[output]);
        let step = |input| match (table.steps.get(&(state, input)), options.unmatched) {
            (Some(step), _) => Ok((Some(step.to), &outputs.values[step.output])),
            (None, None) => Err(table.missing(state, input)),
            (None, Some(rule)) => {
                missing += 1;
                Ok(match rule {
                    Unmatched::Stay => (Some(state), own.unwrap_or(&no_output)),
                    Unmatched::End => (None, &no_output),
                })
            }
        };
        (0..table.inputs.names.len()).map(step).collect()
    })?;
    notes.extend(match options.unmatched {
        _ if missing == 0 => options.unused_unmatched(),
        Some(Unmatched::Stay) => {
            Some(format!("missing transitions ({missing}) stay in their state"))
        }
        _ => Some(format!("missing transitions ({missing}) lead to a sink labelled {no_output}")),
    });
    Ok(Loaded { automaton, notes })
}
