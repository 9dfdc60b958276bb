//! A hypothesis in the terms of runs: a Mealy machine that predicts responses.

use std::collections::VecDeque;

use quintic::{Automaton, Letter, Signature, Word};

use crate::Record;
use crate::fault::{Cause, Fault, Halt};
use crate::tree::{NO_KEY, Response};

pub type State = usize;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Edge {
    pub response: Response,
    /// Without one, every later step is refused.
    pub target: Option<State>,
}

pub const REFUSAL: Edge = Edge { response: Response::Refused, target: None };

/// State 0 is the initial one.
#[derive(Clone)]
pub struct Model {
    pub letters: usize,
    pub start: Response,
    /// Row by row.
    pub edges: Vec<Edge>,
    /// Whether it knows nothing of observations and ends.
    pub is_rewards_only: bool,
    /// The states, in order, from which no run can go on. Their rows refuse every step.
    pub at_time_limit: Vec<State>,
}

/// The shortest ways from one state to the others.
pub struct Routes {
    /// In breadth-first order.
    pub reached: Vec<State>,
    arrivals: Vec<Option<(State, Letter)>>,
}

impl Model {
    pub fn of(automaton: &Automaton, record: &mut Record) -> Result<Self, Box<Fault>> {
        let automaton = automaton.minimise();
        let states = 0..automaton.states().len();
        let paid =
            states.map(|it| Ok(Response::Paid(record.intern(automaton.output(it))?, NO_KEY)));
        let paid = paid.collect::<Result<Vec<_>, Box<Fault>>>()?;
        let targets = automaton.states().iter().flat_map(|state| &state.next);
        Ok(Self {
            letters: record.inputs().size(),
            start: paid[0],
            edges: targets.map(|&to| Edge { response: paid[to], target: Some(to) }).collect(),
            is_rewards_only: true,
            at_time_limit: Vec::new(),
        })
    }

    /// The minimal automaton with the same rewards.
    pub fn automaton(&self, record: &Record) -> Result<Automaton, Box<Fault>> {
        if !self.at_time_limit.is_empty() {
            return self.completed().automaton(record);
        }
        let nothing = record.nothing();
        let value = |response| match response {
            Response::Paid(output, _) => record.outputs.value(output),
            Response::Refused => &nothing,
        };
        let is_final = |edge: &Edge| edge.target.is_none() && !record.keeps_last_label();
        let responses = self.edges.iter().map(|edge| edge.response).chain([self.start]);
        let paid = responses.filter(|&it| it != Response::Refused).map(value);
        let idle = self.edges.iter().any(is_final).then_some(&nothing);
        let mut outputs: Vec<_> =
            paid.chain(idle).chain(record.terms.outputs.iter().flatten()).collect();
        outputs.sort();
        outputs.dedup();
        let label = |response| outputs.partition_point(|&output| output < value(response));
        let (inputs, valuation) = (record.inputs().clone(), record.terms.valuation.clone());
        let arrival = |target, label| ((target, label), label);
        let step = |(state, last), letter| match self.step(state, letter) {
            REFUSAL if record.keeps_last_label() => arrival(None, last),
            edge => arrival(edge.target, label(edge.response)),
        };
        Signature::new(inputs, outputs.iter().copied().cloned().collect(), valuation)
            .and_then(|it| Automaton::from_mealy(it, arrival(Some(0), label(self.start)), step))
            .map(|automaton| automaton.minimise())
            .map_err(|error| {
                Fault { word: Vec::new(), cause: Cause::Invalid(error), runs: Vec::new() }.into()
            })
    }

    pub fn states(&self) -> usize {
        self.edges.len() / self.letters
    }

    pub fn row(&self, state: State) -> &[Edge] {
        &self.edges[state * self.letters..][..self.letters]
    }

    pub fn step(&self, state: Option<State>, letter: Letter) -> Edge {
        state.map_or(REFUSAL, |state| self.row(state)[usize::from(letter)])
    }

    /// The edges along a word, after one that stands for the start.
    pub fn follow(&self, word: &[Letter]) -> Vec<Edge> {
        let mut edges = vec![Edge { response: self.start, target: Some(0) }];
        word.iter()
            .for_each(|&letter| edges.push(self.step(edges[edges.len() - 1].target, letter)));
        edges
    }

    /// A word that has been observed, up to the first step that is not as predicted.
    pub fn mistake(&self, word: &[Letter], record: &mut Record) -> Result<Option<Word>, Halt> {
        let edges = self.follow(word);
        record.look_into(word, &edges.iter().map(|edge| edge.response).collect::<Vec<_>>())?;
        let seen =
            if self.is_rewards_only { record.rewards(word)? } else { record.responses(word) };
        let mut steps = edges.into_iter().zip(seen);
        let wrong = steps.position(|(edge, seen)| seen.is_some_and(|seen| seen != edge.response));
        Ok(wrong.map(|length| word[..length].to_vec()))
    }

    /// Letters are tried from `first_letter` on.
    pub fn routes(&self, from: State, first_letter: usize) -> Routes {
        self.routes_through(from, first_letter, |_| true)
    }

    /// The same, but a way ends at any state that it may not pass.
    pub fn routes_through(
        &self,
        from: State,
        first_letter: usize,
        may_pass: impl Fn(State) -> bool,
    ) -> Routes {
        let mut routes = Routes { reached: Vec::new(), arrivals: vec![None; self.states()] };
        let mut queue = VecDeque::from([from]);
        while let Some(state) = queue.pop_front() {
            routes.reached.push(state);
            if !may_pass(state) {
                continue;
            }
            for letter in (first_letter..self.letters).chain(0..first_letter) {
                if let Some(next) = self.row(state)[letter].target
                    && next != from
                    && routes.arrivals[next].is_none()
                {
                    routes.arrivals[next] = Some((state, letter as Letter));
                    queue.push_back(next);
                }
            }
        }
        routes
    }
}

impl Routes {
    pub fn reaches(&self, state: State) -> bool {
        state == self.reached[0] || self.arrivals[state].is_some()
    }

    pub fn to(&self, state: State) -> Word {
        let steps = std::iter::successors(self.arrivals[state], |&(from, _)| self.arrivals[from]);
        let mut word: Word = steps.map(|(_, letter)| letter).collect();
        word.reverse();
        word
    }
}
