//! From a task as a person would state it to its automaton.

use std::collections::{BTreeSet, HashMap};

use crate::{Alphabet, Automaton, Letter, Signature, State, Valuation, Value};

pub(super) struct Rules {
    pub inputs: usize,
    /// Each is to be done in order, and they may interleave.
    pub chains: Vec<Vec<Letter>>,
    /// To be done after them all.
    pub last: Vec<Letter>,
    /// How often the task pays. `None` is for ever.
    pub rounds: Option<usize>,
    pub mistake: Mistake,
    pub hazard: Option<(Letter, Hazard)>,
    /// The first step of a round costs 1.
    pub entry_toll: bool,
    /// Every step costs 1, but for those that pay, until the task is over.
    pub step_toll: bool,
    pub reward: i64,
}

/// What a step of the task does out of its turn.
#[derive(Clone, Copy)]
pub(super) enum Mistake {
    Ignored,
    Ends,
    Restarts,
}

#[derive(Clone, Copy)]
pub(super) enum Hazard {
    Ends,
    Fined,
    FinedAndEnds,
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Progress {
    round: usize,
    /// The steps done of each chain.
    chains: Vec<usize>,
    last: usize,
}

/// Where a step leads, unless the task is over, and what it pays.
type Step = (Option<Progress>, i64);

impl Rules {
    pub fn automaton(&self) -> Automaton {
        let mut reached: Vec<Step> = vec![(Some(self.start(0)), 0)];
        let mut numbers = HashMap::from([(reached[0].clone(), 0)]);
        let mut rows: Vec<Vec<usize>> = Vec::new();
        while let Some((progress, _)) = reached.get(rows.len()).cloned() {
            let row = (0..self.inputs as Letter).map(|letter| {
                let step = progress.as_ref().map_or((None, 0), |from| self.step(from, letter));
                *numbers.entry(step.clone()).or_insert_with(|| {
                    reached.push(step);
                    reached.len() - 1
                })
            });
            rows.push(row.collect());
        }

        let paid: BTreeSet<i64> = reached.iter().map(|&(_, paid)| paid).collect();
        let state = |(&(_, reward), next)| State::new(paid.range(..reward).count(), next);
        let states = reached.iter().zip(rows).map(state).collect();
        let outputs = paid.iter().map(|&paid| Value::from_integer(paid.into())).collect();
        let signature = Alphabet::new(('a'..).take(self.inputs))
            .and_then(|inputs| Signature::new(inputs, outputs, Valuation::Sum))
            .expect("the letters and the rewards are few and distinct");
        Automaton::from_valid(signature, states).minimise()
    }

    fn start(&self, round: usize) -> Progress {
        Progress { round, chains: vec![0; self.chains.len()], last: 0 }
    }

    fn step(&self, from: &Progress, letter: Letter) -> Step {
        let cost = -i64::from(self.step_toll);
        match self.hazard.filter(|&(hazard, _)| hazard == letter) {
            Some((_, Hazard::Ends)) => return (None, cost),
            Some((_, Hazard::Fined)) => return (Some(from.clone()), -1),
            Some((_, Hazard::FinedAndEnds)) => return (None, -1),
            None => {}
        }
        let Some(to) = self.advance(from, letter) else {
            let in_task = self.chains.iter().flatten().any(|&step| step == letter);
            return match self.mistake {
                Mistake::Ends if in_task => (None, cost),
                Mistake::Restarts if in_task => (Some(self.start(from.round)), cost),
                _ => (Some(from.clone()), cost),
            };
        };
        if !self.chains_are_done(&to) || to.last < self.last.len() {
            let enters = self.entry_toll && *from == self.start(from.round);
            return (Some(to), if enters { -1 } else { cost });
        }
        let next_round = match self.rounds {
            Some(rounds) => Some(from.round + 1).filter(|&round| round < rounds),
            None => Some(0),
        };
        (next_round.map(|round| self.start(round)), self.reward)
    }

    /// The progress after a letter, if that is a step whose turn it is.
    fn advance(&self, from: &Progress, letter: Letter) -> Option<Progress> {
        let mut to = from.clone();
        if self.chains_are_done(from) {
            to.last += usize::from(self.last.get(from.last) == Some(&letter));
        }
        for (chain, done) in self.chains.iter().zip(&mut to.chains) {
            *done += usize::from(chain.get(*done) == Some(&letter));
        }
        (to != *from).then_some(to)
    }

    fn chains_are_done(&self, progress: &Progress) -> bool {
        self.chains.iter().zip(&progress.chains).all(|(chain, &done)| done == chain.len())
    }
}
