//! Labels that are formulas over events, such as `a & ~b` and `true`, as LTLf2DFA and Spot write them.

use std::collections::BTreeSet;

use crate::error::{excerpt, within};
use crate::format::listing::{Transition, gaps};
use crate::format::reward_machine::events::{self, Input};
use crate::format::unfold::Numbering;
use crate::format::{Events, ReadError};
use crate::limits::{MAX_NESTING, MAX_TRANSITIONS};

const NOT: [char; 3] = ['!', '~', '¬'];
const AND: [char; 2] = ['&', '∧'];
const OR: [char; 2] = ['|', '∨'];
const TRUE: [&str; 4] = ["true", "True", "TRUE", "1"];

enum Guard {
    Event(usize),
    Not(Box<Guard>),
    All(Vec<Guard>),
    Any(Vec<Guard>),
}

/// A machine's transitions, each with the formula that its input spells.
pub(super) struct Guards<'a> {
    guarded: Vec<(Guard, Transition<'a>)>,
    inputs: Vec<Input>,
    notes: Vec<String>,
}

impl<'a> Guards<'a> {
    /// `None` unless the labels make a better machine as formulas than as symbols.
    pub fn find(plain: &[Transition<'a>], choice: &Events) -> Result<Option<Self>, ReadError> {
        let any = |test: fn(&str) -> bool| plain.iter().any(|step| test(step.input));
        let logical = any(|it| it.contains(NOT) || it != "1" && TRUE.contains(&it));
        let chosen = *choice != Events::Single;
        if !logical || !chosen && gaps(plain) == Some(0) {
            return Ok(None);
        }
        let mut events = Numbering::default();
        let guard = |&step: &Transition<'a>| {
            let mut parser = Parser { rest: step.input, events: &mut events };
            let guard = parser.any(0)?;
            parser.rest.trim().is_empty().then_some((guard, step))
        };
        let Some(guarded) = plain.iter().map(guard).collect() else { return Ok(None) };
        let mut notes = Vec::new();
        let inputs = events::inputs(&events, choice, &[], &mut notes)?;
        let length: usize = plain.iter().map(|step| step.input.len()).sum();
        within("transitions", plain.len() * inputs.len(), MAX_TRANSITIONS)?;
        within("atoms times inputs", length * inputs.len(), events::MAX_ATOM_TESTS)?;

        let guards = Self { guarded, inputs, notes };
        let (known, transitions) = guards.expand(&mut Vec::new());
        let used: BTreeSet<&str> = transitions.iter().map(|step| step.input).collect();
        let complete = gaps(&transitions) == Some(0) && used.len() == known.names.len();
        // `!ack` alone may be a symbol, as in input/output automata.
        let plainly = any(|it| it.contains(NOT) && it.contains(AND));
        Ok((complete || plainly || chosen).then_some(guards))
    }

    /// The inputs, and a transition for each of them that satisfies a formula.
    pub fn expand(&self, notes: &mut Vec<String>) -> (Numbering, Vec<Transition<'_>>) {
        let mut inputs = Numbering::default();
        self.inputs.iter().for_each(|input| _ = inputs.number(&input.name));
        let (mut transitions, mut untaken) = (Vec::new(), Vec::<&Transition>::new());
        for (guard, step) in &self.guarded {
            let before = transitions.len();
            let satisfying = self.inputs.iter().filter(|input| guard.holds(&input.events));
            transitions.extend(satisfying.map(|input| Transition { input: &input.name, ..*step }));
            untaken.extend((transitions.len() == before).then_some(step));
        }
        notes.push(
            "its labels are formulas, and each input is a set of events that happen in one step"
                .into(),
        );
        notes.extend(self.notes.iter().cloned());
        notes.extend(untaken.first().map(|step| {
            format!(
                "no input satisfies some formulas ({}), such as {:?} on line {}; list events \
                 that happen together with --events, or use --all-event-sets",
                untaken.len(),
                excerpt(step.input),
                step.line
            )
        }));
        (inputs, transitions)
    }
}

impl Guard {
    fn holds(&self, happening: &BTreeSet<usize>) -> bool {
        match self {
            Self::Event(event) => happening.contains(event),
            Self::Not(guard) => !guard.holds(happening),
            Self::All(guards) => guards.iter().all(|guard| guard.holds(happening)),
            Self::Any(guards) => guards.iter().any(|guard| guard.holds(happening)),
        }
    }
}

struct Parser<'a> {
    rest: &'a str,
    events: &'a mut Numbering,
}

impl Parser<'_> {
    fn take(&mut self, marks: &[char]) -> bool {
        self.rest.trim_start().strip_prefix(marks).map(|rest| self.rest = rest).is_some()
    }

    /// Operands with an operator between them, which may be doubled as in `&&`.
    fn list(
        &mut self,
        marks: &[char],
        operand: impl Fn(&mut Self) -> Option<Guard>,
    ) -> Option<Vec<Guard>> {
        let mut operands = vec![operand(self)?];
        while self.take(marks) {
            self.take(marks);
            operands.push(operand(self)?);
        }
        Some(operands)
    }

    fn any(&mut self, depth: usize) -> Option<Guard> {
        let all = |parser: &mut Self| parser.list(&AND, |it| it.literal(depth)).map(Guard::All);
        self.list(&OR, all).map(Guard::Any)
    }

    fn literal(&mut self, depth: usize) -> Option<Guard> {
        if depth > MAX_NESTING {
            return None;
        }
        if self.take(&NOT) {
            return Some(Guard::Not(self.literal(depth + 1)?.into()));
        }
        if self.take(&['(']) {
            return self.any(depth + 1).filter(|_| self.take(&[')']));
        }
        let text = self.rest.trim_start();
        self.rest = text.trim_start_matches(|it: char| it.is_alphanumeric() || "_-.".contains(it));
        match &text[..text.len() - self.rest.len()] {
            "" => None,
            "false" | "False" | "FALSE" | "0" => Some(Guard::Any(Vec::new())),
            name if TRUE.contains(&name) => Some(Guard::All(Vec::new())),
            name => Some(Guard::Event(self.events.number(name))),
        }
    }
}
