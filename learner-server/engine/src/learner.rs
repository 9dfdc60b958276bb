use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use ::quintic::Automaton;

use crate::oracle::Oracle;
use crate::{Config, ConfigError, Equivalence, Fact, Interrupt, Metrics, Pair, Stop, Strategy};
use crate::{audit, quintic, remap, sift};

/// One run of a strategy.
///
/// Add the stored facts in the order in which they were settled, then call [`Self::advance`]. Add
/// the answers to what it asks and advance again, until it is done. The same configuration and
/// facts give the same questions, so to take a fact back, start a new learner without it.
///
/// Between calls a learner holds no thread and no Z3 object.
pub struct Learner {
    oracle: Oracle,
    run: Run,
}

enum Run {
    Going(Pin<Box<dyn Future<Output = Result<Learned, Stop>> + Send>>),
    Done(Result<Learned, Stop>),
}

/// What a learner needs next.
#[derive(Clone, Debug, PartialEq)]
pub enum Step {
    /// Answers to all of these distinct preference queries, in any order.
    Compare(Vec<Pair>),
    /// [`Learner::accept`] for this minimal hypothesis, or a fact that it gets wrong.
    Check(Automaton),
    /// Nothing more.
    Done(Result<Learned, Stop>),
}

/// The result of a run.
#[derive(Clone, Debug, PartialEq)]
pub struct Learned {
    /// Minimal, and numbered breadth-first.
    pub automaton: Automaton,
    /// How many hypotheses were checked, this one included. Each was a chance to pass by luck.
    pub hypotheses: usize,
    /// After an audit, the states whose labels the comparisons leave open.
    pub open_label_states: Vec<usize>,
}

impl Learner {
    /// A learner that knows no facts. It does no work until it is advanced.
    pub fn new(config: Config) -> Result<Self, ConfigError> {
        config.validate()?;
        let oracle = Oracle::new(config);
        Ok(Self { run: Run::Going(Box::pin(learn(oracle.clone()))), oracle })
    }

    /// Adds a fact over the configured inputs. A second answer for the same pair is ignored.
    pub fn add(&mut self, fact: Fact) {
        self.oracle.exchange().add(fact);
    }

    /// Records that a teacher found this automaton right.
    pub fn accept(&mut self, automaton: &Automaton) {
        self.oracle.exchange().accepted.push(automaton.minimise());
    }

    /// Runs the strategy until it needs an answer or ends. This can take long.
    pub fn advance(&mut self) -> Step {
        match &mut self.run {
            Run::Done(result) => Step::Done(result.clone()),
            Run::Going(strategy) => {
                match strategy.as_mut().poll(&mut Context::from_waker(Waker::noop())) {
                    Poll::Ready(result) => {
                        self.run = Run::Done(result.clone());
                        Step::Done(result)
                    }
                    Poll::Pending => {
                        let waiting = self.oracle.exchange().waiting.take();
                        waiting.expect("a strategy awaits nothing but its oracle")
                    }
                }
            }
        }
    }

    /// The latest hypothesis, if there has been one.
    pub fn hypothesis(&self) -> Option<Automaton> {
        self.oracle.exchange().hypothesis.clone()
    }

    /// How many hypotheses there have been.
    pub fn hypotheses(&self) -> usize {
        self.oracle.exchange().hypotheses
    }

    /// The strategy's work so far.
    pub fn metrics(&self) -> Metrics {
        self.oracle.meter.update(|metrics| metrics.clone())
    }

    /// A handle that stops this learner from another thread.
    pub fn interrupt_handle(&self) -> Interrupt {
        self.oracle.meter.interrupt.clone()
    }
}

async fn learn(oracle: Oracle) -> Result<Learned, Stop> {
    let accepted = match oracle.config.strategy {
        Strategy::Sift => sift::learn(&oracle).await?,
        Strategy::Quintic(options) => quintic::learn(&oracle, options).await?,
        Strategy::Remap => remap::learn(&oracle).await?,
    };
    let automaton = accepted.minimise();
    let open_label_states = match oracle.config.equivalence {
        Equivalence::Teacher => Vec::new(),
        Equivalence::Audit { .. } => audit::open_label_states(&oracle, &automaton)?,
    };
    let hypotheses = oracle.exchange().hypotheses;
    Ok(Learned { automaton, hypotheses, open_label_states })
}
