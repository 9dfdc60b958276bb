//! Runs `weigh`, which reads all the evidence in every round and remembers nothing by itself.

use std::num::NonZeroU32;
use std::sync::Arc;

use ::quintic::Automaton;
use quintic_runs::Terms;

use crate::weigh::{self, Brief, Demand, Evidence, Next, Round};
use crate::{Algorithm, Answer, Assurance, Bound, Config, Equivalence, Interrupt, Step, Stop};

pub(crate) struct Rounds {
    brief: Brief,
    evidence: Evidence,
    /// The tests behind each of the evidence's acceptances.
    samples: Vec<Option<NonZeroU32>>,
    memory: Vec<u8>,
    demand: Demand,
    hypothesis: Option<Automaton>,
    hypotheses: usize,
    interrupt: Interrupt,
}

/// Learns by `weigh` from these answers alone. See [`weigh::fit`] for `progress`.
pub fn fit(
    config: Config,
    answers: Vec<Answer>,
    progress: &(dyn Fn(f64, usize) + Sync),
) -> Result<(Round, Option<Assurance>), Stop> {
    let mut rounds = Rounds::new(Config { equivalence: Equivalence::Audit { tests: 0 }, ..config });
    answers.into_iter().for_each(|answer| rounds.take(answer));
    let round = weigh::fit(&rounds.brief, &rounds.evidence, progress)?;
    let assurance = rounds.assurance(&round);
    Ok((round, assurance))
}

impl Rounds {
    pub fn new(config: Config) -> Self {
        let Terms { inputs, outputs, valuation, initial_label } = config.terms();
        let brief = Brief {
            outputs,
            initial_label,
            good: config.good,
            bad: config.bad,
            start_from: config.start_from,
            episodes_only: config.episodes_only,
            asks_equivalence: config.equivalence == Equivalence::Teacher
                && config.testing.is_none(),
            asks_runs: config.testing.is_some(),
            max_states: config.budgets.max_states,
            seed: config.seed,
            ..Brief::new(inputs, valuation)
        };
        Self {
            brief,
            evidence: Evidence::default(),
            samples: Vec::new(),
            memory: Vec::new(),
            demand: Demand { held: Vec::new(), wanted: 1 },
            hypothesis: None,
            hypotheses: 0,
            interrupt: Interrupt::default(),
        }
    }

    fn assurance(&self, round: &Round) -> Option<Assurance> {
        let Evidence { accepted, counterexamples, .. } = &self.evidence;
        let acceptance = accepted.iter().rposition(|it| *it == round.automaton);
        let hypotheses = accepted.len() + counterexamples.len();
        let assurance = match acceptance.filter(|_| self.brief.asks_equivalence) {
            Some(place) => (self.samples[place])
                .map_or(Assurance::Exact, |tests| Assurance::Sampled(Bound { tests, hypotheses })),
            None => Assurance::NoBound { tests: round.account.prediction.map_or(0, |it| it.right) },
        };
        (round.next == Next::Learned).then_some(assurance)
    }
}

impl Algorithm for Rounds {
    fn take(&mut self, answer: Answer) {
        let evidence = &mut self.evidence;
        match answer {
            Answer::Vote(vote) => evidence.votes.push(vote),
            Answer::Episode(episode) => {
                evidence.episodes.push(episode.unrounded().map_or(episode, Arc::new));
            }
            Answer::Reopened(_) => {}
            Answer::Fact(fact, _) => evidence.counterexamples.push(fact),
            Answer::Accepted(automaton, tests, _) => {
                evidence.accepted.push(automaton.minimise());
                self.samples.push(tests);
            }
        }
    }

    fn resume(&mut self, memory: Vec<u8>, demand: Demand) {
        (self.memory, self.demand) = (memory, demand);
    }

    fn advance(&mut self) -> Step {
        let Self { brief, evidence, memory, demand, interrupt, .. } = &*self;
        let round = match weigh::think(brief, evidence, memory, demand, interrupt) {
            Ok(round) => round,
            Err(stop) => return Step::Done(Err(stop)),
        };
        self.memory = round.memory.clone();
        let before = self.hypothesis.replace(round.automaton.clone());
        self.hypotheses += usize::from(before != self.hypothesis);
        let assurance = self.assurance(&round);
        Step::Round(round.into(), assurance)
    }

    fn hypothesis(&self) -> Option<Automaton> {
        self.hypothesis.clone()
    }

    fn hypotheses(&self) -> usize {
        self.hypotheses
    }

    fn interrupt_handle(&self) -> Interrupt {
        self.interrupt.clone()
    }
}
