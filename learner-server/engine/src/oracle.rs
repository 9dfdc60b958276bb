//! What a strategy sees of its teachers.
//!
//! A strategy is straight-line `async` code that awaits answers here. It sees a stored fact only
//! once it asks for it, so a run over a full log retraces the run that filled the log.

use std::cmp::Ordering;
use std::future::poll_fn;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;

use ::quintic::{Automaton, Label, Word};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::meter::Meter;
use crate::{Config, Fact, Pair, Step, Stop};

/// The outcome of an equivalence query.
pub(crate) enum Verdict {
    Accepted,
    /// A new fact that the hypothesis gets wrong. It may be of any kind, a preference included.
    Refuted(Fact),
}

/// The state shared by a strategy and its [`Learner`](crate::Learner).
#[derive(Default)]
pub(crate) struct Exchange {
    /// Every fact, oldest first, with whether the strategy has seen it.
    log: Vec<(Fact, bool)>,
    preferences: FxHashMap<Pair, (usize, Ordering)>,
    /// Positions in `log`, in the order in which the strategy saw them.
    seen: Vec<usize>,
    pub accepted: Vec<Automaton>,
    pub hypothesis: Option<Automaton>,
    pub hypotheses: usize,
    /// What the strategy is suspended on.
    pub waiting: Option<Step>,
}

impl Exchange {
    pub fn add(&mut self, fact: Fact) {
        if let Fact::Preference(pair, order) = &fact {
            if self.preferences.contains_key(pair) {
                return;
            }
            self.preferences.insert(pair.clone(), (self.log.len(), *order));
        }
        self.log.push((fact, false));
    }

    fn reveal(&mut self, position: usize, meter: &Meter) {
        let (fact, seen) = &mut self.log[position];
        if !std::mem::replace(seen, true) {
            self.seen.push(position);
            if matches!(fact, Fact::Preference(_, order) if order.is_ne()) {
                meter.update(|metrics| metrics.inequalities += 1);
            }
        }
    }
}

/// A strategy's handle on its settings, its meter and its teachers.
#[derive(Clone)]
pub(crate) struct Oracle {
    pub config: Arc<Config>,
    pub meter: Arc<Meter>,
    exchange: Arc<Mutex<Exchange>>,
}

impl Oracle {
    pub fn new(config: Config) -> Self {
        let meter = Arc::new(Meter::new(config.budgets.max_solver_work));
        Self { config: Arc::new(config), meter, exchange: Arc::default() }
    }

    pub fn exchange(&self) -> MutexGuard<'_, Exchange> {
        self.exchange.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// prefQ for a batch. A word against itself, a repeat and a stored answer cost no question.
    pub async fn compare_all(&self, words: Vec<(Word, Word)>) -> Vec<Ordering> {
        let pairs: Vec<_> = words.into_iter().map(|(left, right)| Pair::new(left, right)).collect();
        poll_fn(|_| {
            let mut exchange = self.exchange();
            let mut listed = FxHashSet::default();
            let open: Vec<Pair> = (pairs.iter().map(|(pair, _)| pair))
                .filter(|pair| {
                    pair.left() != pair.right() && !exchange.preferences.contains_key(pair)
                })
                .filter(|&pair| listed.insert(pair))
                .cloned()
                .collect();
            if !open.is_empty() {
                exchange.waiting = Some(Step::Compare(open));
                return Poll::Pending;
            }
            let orders = pairs.iter().map(|(pair, swapped)| {
                let Some(&(position, order)) = exchange.preferences.get(pair) else {
                    return Ordering::Equal;
                };
                exchange.reveal(position, &self.meter);
                if *swapped { order.reverse() } else { order }
            });
            Poll::Ready(orders.collect())
        })
        .await
    }

    /// equivQ, put to a teacher.
    pub async fn ask_teacher(&self, hypothesis: &Automaton) -> Verdict {
        poll_fn(|_| {
            let mut exchange = self.exchange();
            // The oldest stored refutation is the one that this hypothesis got the first time.
            let refutes = |(fact, seen): &(Fact, bool)| !seen && !fact.holds_in(hypothesis);
            if let Some(position) = exchange.log.iter().position(refutes) {
                exchange.reveal(position, &self.meter);
                return Poll::Ready(Verdict::Refuted(exchange.log[position].0.clone()));
            }
            if exchange.accepted.contains(hypothesis) {
                return Poll::Ready(Verdict::Accepted);
            }
            exchange.waiting = Some(Step::Check(hypothesis.clone()));
            Poll::Pending
        })
        .await
    }

    /// The labels that the initial state may have, or any other state.
    pub fn labels(&self, is_initial: bool) -> Range<Label> {
        let given = self.config.initial_label.filter(|_| is_initial);
        given.map_or(0..self.config.signature.outputs().len(), |label| label..label + 1)
    }

    /// Stops a strategy that knows it needs more states than the budget allows.
    pub fn allow_states(&self, states: usize) -> Result<(), Stop> {
        if states > self.config.budgets.max_states {
            return Err(Stop::StateBudget);
        }
        Ok(())
    }

    /// The facts that the strategy has seen, in order, leaving out the first `skip`.
    pub fn facts_since(&self, skip: usize) -> Vec<Fact> {
        let exchange = self.exchange();
        exchange.seen[skip..].iter().map(|&position| exchange.log[position].0.clone()).collect()
    }
}
