//! From the labels of edges to transitions. One edge may stand for several.

use super::graph::Edge;
use super::kind::{Kind, begins_a_path};
use crate::error::{excerpt, within};
use crate::format::ReadError;
use crate::format::listing::{Listed, Transition, gaps};
use crate::limits::MAX_TRANSITIONS;
use crate::parse_value;

const LINES: &[char] = &['\n'];
const ITEMS: &[char] = &[',', ';', '|'];

type Transitions<'a> = Result<Vec<Transition<'a>>, ReadError>;

pub(super) struct Labels<'a, 'b> {
    pub edges: &'b [&'a Edge],
    pub kind: Kind,
    pub states: &'b [Listed<'a>],
}

impl<'a> Labels<'a, '_> {
    /// A transition for each line of a label, unless the lines are plainly one wrapped input.
    pub fn by_line(&self) -> Transitions<'a> {
        let split = self.cut(&[LINES])?;
        if split.len() > self.edges.len() && gaps(&split) != Some(0) && self.separator().is_none() {
            let whole = self.cut(&[])?;
            return Ok(if gaps(&whole) == Some(0) { whole } else { split });
        }
        Ok(split)
    }

    /// One for each item of a list such as `a, b`, if that makes as good a machine as `whole` is.
    pub fn by_item(&self, whole: Vec<Transition<'a>>, notes: &mut Vec<String>) -> Transitions<'a> {
        let is_list = |edge: &&&Edge| {
            self.steps(edge, &[LINES, ITEMS]).ok() != self.steps(edge, &[LINES]).ok()
        };
        let Some(list) = self.edges.iter().find(is_list) else { return Ok(whole) };
        let numeric = |all: &[Transition]| all.iter().all(|it| parse_value(it.output).is_ok());
        let better = |split: &Vec<Transition>| {
            let fits = gaps(split).is_some_and(|ours| gaps(&whole).is_none_or(|it| ours <= it));
            fits || numeric(split) && !numeric(&whole)
        };
        let split = self.cut(&[LINES, ITEMS]).ok().filter(better);
        let (label, line) = (excerpt(list.text()), list.line);
        notes.push(match split {
            Some(_) => {
                format!("labels such as {label:?} on line {line} are read as lists of transitions")
            }
            None => format!(
                "labels such as {label:?} on line {line} are not read as lists; \
                 put each transition on a line of its own"
            ),
        });
        Ok(split.unwrap_or(whole))
    }

    fn separator(&self) -> Option<&'static str> {
        if let Kind::Mealy(separator) = self.kind { Some(separator) } else { None }
    }

    fn cut(&self, levels: &[&[char]]) -> Transitions<'a> {
        let mut transitions = Vec::new();
        for &edge in self.edges {
            let &Edge { line, from, to, .. } = edge;
            let steps = self.steps(edge, levels).map_err(|cause| ReadError::at(line, cause))?;
            let step = |(input, output)| Transition { line, from, input, to, output };
            transitions.extend(steps.into_iter().map(step));
            within("transitions", transitions.len(), MAX_TRANSITIONS)?;
        }
        Ok(transitions)
    }

    /// An edge's inputs, each with its output, when its label is cut at each level's marks in turn.
    fn steps(
        &self,
        edge: &'a Edge,
        levels: &[&[char]],
    ) -> Result<Vec<(&'a str, &'a str)>, &'static str> {
        let cut = |text: &'a str, whole: &dyn Fn(&str) -> bool| {
            levels.iter().fold(vec![text], |parts, marks| {
                parts.into_iter().flat_map(|part| pieces(part, marks, whole)).collect()
            })
        };
        let halves = match (self.separator(), edge.html_halves()) {
            (None, _) => vec![(edge.text(), self.states[edge.to].output.unwrap_or_default())],
            (Some(slash), Some((inputs, output)))
                if !(inputs.contains(slash) && output.contains(slash)) =>
            {
                inputs.split('|').map(|input| (input, output)).collect()
            }
            (Some(slash), _) => {
                let parts = cut(edge.text(), &|part| part.contains(slash));
                let halves = parts.into_iter().map(|part| mealy_halves(part, slash));
                halves.collect::<Option<_>>().ok_or(
                    "this edge has no output, but others do; label each of its lines like \"in/out\"",
                )?
            }
        };
        let mut steps = Vec::new();
        for (inputs, output) in halves {
            let inputs = cut(inputs, &|part| !part.trim().is_empty());
            steps.extend(inputs.into_iter().map(|input| (input.trim(), output.trim())));
        }
        if steps.iter().any(|(input, _)| input.is_empty()) {
            return Err("this edge has no input; give it a label");
        }
        Ok(steps)
    }
}

/// Cuts `text` at each mark outside brackets that leaves something `whole` on both sides.
fn pieces<'a>(text: &'a str, marks: &[char], whole: &dyn Fn(&str) -> bool) -> Vec<&'a str> {
    let (mut pieces, mut start, mut depth) = (Vec::new(), 0, 0_usize);
    for (at, character) in text.char_indices() {
        match character {
            '(' | '[' | '{' => depth += 1,
            ')' | ']' | '}' => depth = depth.saturating_sub(1),
            _ => {}
        }
        let outside = depth == 0 || character == '\n';
        if outside
            && marks.contains(&character)
            && whole(&text[start..at])
            && whole(&text[at + 1..])
        {
            pieces.push(text[start..at].trim_end().trim_end_matches([',', ';']));
            start = at + 1;
        }
    }
    pieces.push(&text[start..]);
    pieces
}

fn mealy_halves<'a>(label: &'a str, slash: &str) -> Option<(&'a str, &'a str)> {
    let (input, output) = label.split_once(slash)?;
    let in_path = slash == "/" && begins_a_path(input, output) && output.contains('/');
    let (input, output) = if in_path { label.rsplit_once('/')? } else { (input, output) };
    // A line after a number is no part of that output.
    let more_lines = output.trim().split_once('\n');
    more_lines.is_none_or(|(first, _)| parse_value(first).is_err()).then_some((input, output))
}
