//! Moore machines, Mealy machines and DFAs in DOT, as AALpy, LearnLib and LTLf2DFA write them.

mod chance;
mod diagram;
mod edges;
mod graph;
mod guard;
mod kind;
mod label;
mod mask;
mod write;

pub(super) use write::{write_aalpy, write_learnlib};

use self::diagram::Diagram;
use self::guard::Guards;
use self::kind::Kind;
use super::hints::Hints;
use super::listing::Listing;
use super::unfold::Numbering;
use super::{Loaded, ReadError, ReadOptions};
use crate::error::within;
use crate::limits::MAX_SOURCE_BYTES;

pub(super) fn read(text: &str, options: &ReadOptions) -> Result<Loaded, ReadError> {
    within("bytes in a DOT file", text.len(), MAX_SOURCE_BYTES)?;
    let masked = mask::mask(text)?;
    let hints = Hints::find(masked.comments)?;
    let graph = graph::parse(text, &masked.code)?;
    let diagram = Diagram::new(&graph)?;
    // In an export, each label is one input, whatever it looks like.
    let exported = hints.valuation.is_some();
    if !exported {
        chance::refuse(&diagram.edges)?;
    }
    let kind = Kind::of(&diagram);
    let states = kind.states(&diagram)?;
    let mut notes = Vec::from_iter(kind.note(&diagram));
    notes.extend(graph.unread.as_ref().map(|(line, attribute)| {
        format!("attributes such as {attribute} on line {line} are not read; outputs go in labels")
    }));

    let labels = edges::Labels { edges: &diagram.edges, kind, states: &states };
    let mut transitions = labels.by_line()?;
    let guards = if exported { None } else { Guards::find(&transitions, &options.events)? };
    let mut inputs = Numbering::default();
    if let Some(guards) = &guards {
        (inputs, transitions) = guards.expand(&mut notes);
    } else {
        notes.extend(options.unused_events());
        if !exported {
            transitions = labels.by_item(transitions, &mut notes)?;
        }
    }
    let (kind, valuation, initial) = (kind.description(), kind.valuation(), diagram.initial);
    Listing { kind, valuation, states, initial, inputs, transitions, notes }.load(&hints, options)
}
