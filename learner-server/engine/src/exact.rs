//! Runs a strategy that takes answers as proof: `async` code that awaits an oracle.

use std::num::NonZeroU32;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use ::quintic::Automaton;

use crate::oracle::Oracle;
use crate::{Algorithm, Answer, Assurance, Bound, Config, Equivalence, Learned, Step, Stop};
use crate::{Interrupt, Metrics, audit};

pub(crate) struct Exact {
    oracle: Oracle,
    /// The accepted hypotheses that were only tested.
    samples: Vec<(Automaton, NonZeroU32)>,
    run: Run,
}

enum Run {
    Going(Pin<Box<dyn Future<Output = Result<Automaton, Stop>> + Send>>),
    Done(Result<Learned, Stop>),
}

impl Exact {
    /// `learn` returns the hypothesis that its oracle has accepted.
    pub fn start<F>(config: Config, learn: impl FnOnce(Oracle) -> F) -> Box<dyn Algorithm>
    where
        F: Future<Output = Result<Automaton, Stop>> + Send + 'static,
    {
        let oracle = Oracle::new(config);
        let run = Run::Going(Box::pin(learn(oracle.clone())));
        Box::new(Self { oracle, samples: Vec::new(), run })
    }

    fn conclude(&self, automaton: Automaton) -> Result<Learned, Stop> {
        let hypotheses = self.hypotheses();
        let (assurance, open_label_states) = match self.oracle.config.equivalence {
            Equivalence::Teacher => {
                let sample = self.samples.iter().find(|(accepted, _)| *accepted == automaton);
                let bound = sample.map(|&(_, tests)| Bound { tests, hypotheses });
                (bound.map_or(Assurance::Exact, Assurance::Sampled), Vec::new())
            }
            Equivalence::Audit { tests } => {
                let bound = NonZeroU32::new(tests as u32).map(|tests| Bound { tests, hypotheses });
                let open = audit::open_label_states(&self.oracle, &automaton)?;
                (bound.map_or(Assurance::NoBound { tests: 0 }, Assurance::Audited), open)
            }
        };
        Ok(Learned { automaton, assurance, hypotheses, open_label_states })
    }
}

impl Algorithm for Exact {
    fn take(&mut self, answer: Answer) {
        match answer {
            Answer::Fact(fact) => self.oracle.exchange().add(fact),
            Answer::Vote(_) | Answer::Episode(_) => {}
            Answer::Accepted(automaton, tests) => {
                let automaton = automaton.minimise();
                self.samples.extend(tests.map(|tests| (automaton.clone(), tests)));
                self.oracle.exchange().accepted.push(automaton);
            }
        }
    }

    fn advance(&mut self) -> Step {
        let strategy = match &mut self.run {
            Run::Done(result) => return Step::Done(result.clone()),
            Run::Going(strategy) => strategy.as_mut(),
        };
        let Poll::Ready(accepted) = strategy.poll(&mut Context::from_waker(Waker::noop())) else {
            let waiting = self.oracle.exchange().waiting.take();
            return waiting.expect("a strategy awaits nothing but its oracle");
        };
        self.run = Run::Done(accepted.and_then(|accepted| self.conclude(accepted.minimise())));
        self.advance()
    }

    fn hypothesis(&self) -> Option<Automaton> {
        self.oracle.exchange().hypothesis.clone()
    }

    fn hypotheses(&self) -> usize {
        self.oracle.exchange().hypotheses
    }

    fn metrics(&self) -> Metrics {
        self.oracle.meter.update(|metrics| metrics.clone())
    }

    fn interrupt_handle(&self) -> Interrupt {
        self.oracle.meter.interrupt.clone()
    }
}
