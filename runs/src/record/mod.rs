//! Every run so far, and the part of them that has been looked at.

mod add;
mod outputs;
mod totals;

use std::sync::Arc;

use quintic::{Alphabet, Letter, Valuation, Value, Word};
use rustc_hash::FxHashMap;

use self::outputs::Outputs;
use self::totals::Total;
use crate::fault::{Cause, Fault, Halt};
use crate::tree::{Key, NO_KEY, Node, Output, ROOT, Response, Tree};
use crate::{Run, neutral};

/// What is agreed before any run.
#[derive(Clone, Debug)]
pub struct Terms {
    /// The input symbols.
    pub inputs: Alphabet,
    /// What a step may pay. Without them, outputs are found as they appear.
    pub outputs: Option<Vec<Value>>,
    /// How labels combine.
    pub valuation: Valuation,
    /// What the start pays, if it is given.
    pub initial_label: Option<Value>,
}

/// The runs of one black box.
///
/// A run is seen only once its word is asked for. So work over a full record retraces the work that
/// filled it, in whatever order the runs came.
pub struct Record {
    pub(crate) terms: Terms,
    pub(crate) outputs: Outputs,
    pub(crate) runs: Vec<Arc<Run>>,
    pub(crate) seen: Tree,
    all: Tree,
    /// For each node of `all`.
    sources: Vec<Source>,
    totals: FxHashMap<Node, Total>,
    keys: FxHashMap<Box<str>, Key>,
    shows_keys: bool,
    /// Whether the first run with any events gave only a total.
    gives_totals: Option<bool>,
}

#[derive(Clone, Copy)]
struct Source {
    /// The run that first came to the node.
    run: u32,
    /// Whether a run has given the rewards of all steps up to the node.
    has_rewards: bool,
}

/// What is to be found out about a word. One run with rewards shows it all, but a step's label takes
/// two totals.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Want {
    Total,
    LastStep,
    EveryStep,
}

impl Record {
    /// A record with no runs.
    pub fn new(terms: Terms) -> Self {
        Self {
            outputs: Outputs::new(terms.clone()),
            terms,
            runs: Vec::new(),
            seen: Tree::new(),
            all: Tree::new(),
            sources: vec![Source { run: 0, has_rewards: false }],
            totals: FxHashMap::default(),
            keys: FxHashMap::default(),
            shows_keys: true,
            gives_totals: None,
        }
    }

    /// The input symbols.
    pub fn inputs(&self) -> &Alphabet {
        &self.terms.inputs
    }

    /// The exact value of each word. Steps that no run can take pay nothing.
    pub fn values(&mut self, words: &[Word]) -> Result<Vec<Value>, Halt> {
        self.observe(words, Want::Total)?;
        let rounded: Vec<_> =
            words.iter().filter(|it| self.exact_total(it).is_none()).cloned().collect();
        self.observe(&rounded, Want::EveryStep)?;
        words
            .iter()
            .map(|word| self.exact_total(word).map_or_else(|| self.value(word), Ok))
            .collect()
    }

    fn value(&mut self, word: &[Letter]) -> Result<Value, Halt> {
        let (rewards, nothing) = (self.rewards(word)?, self.nothing());
        let paid = rewards.into_iter().map_while(|response| match response? {
            Response::Paid(output, _) => Some(self.outputs.value(output)),
            Response::Refused => None,
        });
        let paid: Vec<_> = paid.collect();
        // Whoever asks for values can explain them only with the declared outputs.
        let is_cut_off = paid.len() <= word.len() && !self.keeps_last_label();
        let implied = paid.first().copied().into_iter().chain(paid.last().copied());
        match implied.chain(is_cut_off.then_some(&nothing)).find(|it| !self.outputs.is_declared(it))
        {
            Some(odd) => Err(self.fault(word, Cause::UndeclaredNeutral(odd.clone()), []).into()),
            None => Ok(self.combine(paid)),
        }
    }

    /// Whether a step after the end keeps the last label, in place of paying nothing.
    pub(crate) fn keeps_last_label(&self) -> bool {
        self.terms.valuation == Valuation::Classification
    }

    pub(crate) fn gives_totals(&self) -> bool {
        self.gives_totals == Some(true)
    }

    pub(crate) fn nothing(&self) -> Value {
        neutral(&self.terms.valuation)
    }

    pub(crate) fn shows_keys(&self) -> bool {
        self.shows_keys
    }

    pub(crate) fn hide_keys(&mut self) {
        self.shows_keys = false;
        self.seen.forget_keys();
    }

    /// Makes these words seen, once all the runs for that are there.
    pub(crate) fn observe(&mut self, words: &[Word], want: Want) -> Result<(), Halt> {
        let mut missing: Vec<&[Letter]> = Vec::new();
        for word in words {
            missing.extend(self.missing(word, want).into_iter().map(|length| &word[..length]));
        }
        if missing.is_empty() {
            return words.iter().try_for_each(|word| self.reveal(word, want));
        }
        missing.sort_unstable_by(|one, other| other.cmp(one));
        missing.dedup_by(|shorter, longer| match self.gives_totals {
            Some(false) => longer.starts_with(shorter),
            _ => shorter == longer,
        });
        Err(Halt::Need(missing.into_iter().rev().map(<[Letter]>::to_vec).collect()))
    }

    /// What the start and each step of a word were seen to give.
    pub(crate) fn responses(&self, word: &[Letter]) -> Vec<Option<Response>> {
        let path = self.seen.path(word);
        let has_ended = path.last().is_some_and(|&last| self.seen.has_ended(last));
        let mut responses: Vec<_> = path.into_iter().map(|it| self.seen.response(it)).collect();
        responses.resize(word.len() + 1, has_ended.then_some(Response::Refused));
        responses
    }

    /// The same by rewards alone, with no keys and no refusals.
    pub(crate) fn rewards(&mut self, word: &[Letter]) -> Result<Vec<Option<Response>>, Halt> {
        let mut idle = Some(self.intern(&self.nothing())?);
        let reward = |response| {
            let output = match response {
                Some(Response::Paid(output, _)) => Some(output),
                Some(Response::Refused) => idle,
                None => None,
            };
            if self.keeps_last_label() {
                idle = output;
            }
            output.map(|output| Response::Paid(output, NO_KEY))
        };
        Ok(self.responses(word).into_iter().map(reward).collect())
    }

    pub(crate) fn intern(&mut self, exact: &Value) -> Result<Output, Box<Fault>> {
        self.outputs.intern(exact).map_err(|cause| self.fault(&[], *cause, []))
    }

    /// The lengths of the prefixes that have yet to be run.
    fn missing(&self, word: &[Letter], want: Want) -> Vec<usize> {
        let path = self.all.path(word);
        let last = path[path.len() - 1];
        if path.len() > word.len() || self.all.end(last).is_some() {
            let lacks = |&length: &usize| !self.has_total(path[length]);
            return self.wanted(self.steps_taken(&path), want).filter(lacks).collect();
        }
        let lacks = |&length: &usize| path.get(length).is_none_or(|&node| !self.has_total(node));
        let want = if self.gives_totals() { want } else { Want::Total };
        self.wanted(word.len(), want).filter(lacks).collect()
    }

    /// The lengths of the prefixes whose totals show what is wanted of a word of this length.
    fn wanted(&self, length: usize, want: Want) -> std::ops::RangeInclusive<usize> {
        match want {
            Want::EveryStep => 0..=length,
            Want::LastStep if self.terms.valuation != Valuation::Classification => {
                length.saturating_sub(1)..=length
            }
            Want::LastStep | Want::Total => length..=length,
        }
    }

    fn steps_taken(&self, path: &[Node]) -> usize {
        let is_refused = self.all.response(path[path.len() - 1]) == Some(Response::Refused);
        path.len() - 1 - usize::from(is_refused)
    }

    fn reveal(&mut self, word: &[Letter], want: Want) -> Result<(), Halt> {
        let path = self.all.path(word);
        let taken = self.steps_taken(&path);
        match want {
            Want::Total => {}
            Want::LastStep => self.derive(&path[..=taken])?,
            Want::EveryStep => (0..=taken).try_for_each(|length| self.derive(&path[..=length]))?,
        }
        // Keys that only some runs give would set like states apart.
        if self.shows_keys && path[..=taken].iter().any(|&node| self.all.key(node) == NO_KEY) {
            self.hide_keys();
        }
        let shown = |node| {
            self.all.response(node).map(|response| match response {
                Response::Paid(output, _) if !self.shows_keys => Response::Paid(output, NO_KEY),
                response => response,
            })
        };
        if let Some(start) = shown(ROOT) {
            self.seen.set_response(ROOT, start);
        }
        let steps = word.iter().zip(&path[1..]);
        let last = steps.fold(ROOT, |at, (&letter, &node)| self.seen.grow(at, letter, shown(node)));
        // Some black boxes tell of an end only when a word goes past it.
        if let Some(end) = self.all.end(path[path.len() - 1]).filter(|_| path.len() <= word.len()) {
            self.seen.set_end(last, end);
        }
        Ok(())
    }

    fn fault(
        &self,
        word: &[Letter],
        cause: Cause,
        runs: impl IntoIterator<Item = Arc<Run>>,
    ) -> Box<Fault> {
        Fault { word: self.inputs().spell(word), cause, runs: runs.into_iter().collect() }.into()
    }
}
