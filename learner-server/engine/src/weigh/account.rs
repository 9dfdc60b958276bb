//! What the evidence supports, and what it leaves open.

use std::fmt;
use std::sync::Arc;

use ::quintic::{Automaton, Letter, Search, Word};

use super::model::sample::{Candidate, Sample};
use super::model::trie::Pass;
use super::model::votes::Teacher;
use crate::{Concordance, Stop};

/// The nats by which a machine must beat chance, its own description paid for, to rate the teachers
/// that it was fitted to.
const SUPPORT: f64 = 3.0;

/// How far an automaton can be trusted.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Account {
    /// How it predicted comparisons that it had not seen.
    pub prediction: Option<Prediction>,
    /// How it predicted totals and rewards that it had not seen.
    pub explained: Option<Explained>,
    /// The agreement with it beyond chance, from 0 to 1, of each teacher who can be rated.
    pub reliability: Vec<(Arc<str>, f64)>,
    /// Its transitions that no evidence passes, by state and letter.
    pub uncovered: Vec<(usize, Letter)>,
    /// The next best explanation.
    pub rival: Option<Rival>,
    /// Why it is not the result, if it is not.
    pub doubt: Option<Doubt>,
    /// About how many more answers it takes, if answers are helping.
    pub answers_left: Option<u32>,
}

/// Comparisons that an automaton had not seen.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Prediction {
    /// How many there were.
    pub answers: u32,
    /// Those whose answer was its own.
    pub right: u32,
}

/// Totals and rewards that an automaton had not seen.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Explained {
    /// How many there were.
    pub totals: u32,
    /// The share of their variance that it explains.
    pub share: f64,
    /// Those that it gives exactly.
    pub exact: u32,
}

/// Another automaton that explains the evidence nearly as well.
#[derive(Clone, Debug, PartialEq)]
pub struct Rival {
    /// It is minimal.
    pub automaton: Automaton,
    /// A shortest word that the two value differently.
    pub word: Word,
    /// How many times likelier the result is.
    pub odds: f64,
}

/// Why the best automaton is not the result.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Doubt {
    /// There are no two different episodes to compare.
    TooFewEpisodes,
    /// No automaton was found that agrees with the examples and counterexamples.
    Examples,
    /// Nothing has been seen to be better than anything else.
    NoDifference,
    /// Every vote is for "equal", though an example says that words differ.
    AllEqual,
    /// Most of the latest answers are "cannot tell".
    Passes,
    /// Chance explains the answers as well.
    Guessing,
    /// Teachers keep giving an answer that it gets wrong.
    Misfit,
    /// Other automata explain the evidence nearly as well.
    Rivals,
    /// It has yet to pass the closing check.
    Unchecked,
    /// It does no better than chance on evidence that it was not fitted to.
    Unconfirmed,
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::TooFewEpisodes => "there are no two different episodes to compare; add some",
            Self::Examples => {
                "no automaton was found that agrees with every example and counterexample; \
                 check those, and the outputs"
            }
            Self::NoDifference => {
                "nothing was seen to be better than anything else; an example of success would help"
            }
            Self::AllEqual => {
                "every answer was “equal”, though an example says that some runs are better than \
                 others; clearer instructions or other teachers would help"
            }
            Self::Passes => {
                "most of the latest answers were “cannot tell”, which teaches nothing; clearer \
                 instructions would help, as would saying “equal” where neither run is better"
            }
            Self::Guessing => {
                "guessing explains the answers as well as any automaton that was found; \
                 clearer instructions or other teachers would help"
            }
            Self::Misfit => {
                "teachers keep giving an answer that the best automaton gets wrong, so the task \
                 may be larger than it; more answers or examples would help"
            }
            Self::Rivals => {
                "other automata explain the evidence nearly as well; more answers would help"
            }
            Self::Unchecked => {
                "the best automaton has yet to pass its closing check; more answers would help"
            }
            Self::Unconfirmed => {
                "the best automaton was not seen to beat chance on held-out data; more episodes \
                 or preferences would help"
            }
        })
    }
}

impl Account {
    /// The first of the `ranked` machines as an automaton, and what the sample says of it.
    pub(super) fn of(sample: &Sample, ranked: &[&Candidate]) -> Result<(Automaton, Self), Stop> {
        let automaton = sample.space.automaton(&ranked[0].machine)?;
        if automaton.states().len() > sample.space.brief.max_states {
            return Err(Stop::StateBudget);
        }
        let pass = sample.pass(&ranked[0].machine);
        let teachers = sample.votes.teachers.iter();
        let account = Self {
            reliability: teachers
                .filter_map(|it| Some((it.name.clone(), reliability(it, &pass)?)))
                .collect(),
            uncovered: uncovered(sample, &automaton),
            rival: rival(sample, ranked, &automaton),
            ..Self::default()
        };
        Ok((automaton, account))
    }
}

/// Whether a machine explains more than it could by bending to the evidence. Until then, or until
/// it predicts unseen evidence, even coin flips agree with it, and it can rate nobody.
pub(super) fn beats_chance(sample: &Sample, best: &Candidate) -> bool {
    let votes: f64 = sample.votes.teachers.iter().map(by_habit_alone).sum();
    best.score.total() - votes - sample.measurements.likelihood_of_a_constant() >= SUPPORT
}

/// The log chance of a teacher's answers if it gives each at a fixed rate, and any rates are alike.
fn by_habit_alone(teacher: &Teacher) -> f64 {
    let log_factorial = |count: f32| (2..=count as u32).map(|it| f64::from(it).ln()).sum::<f64>();
    let orders: f64 = teacher.counts.into_iter().map(log_factorial).sum();
    orders + log_factorial(2.0) - log_factorial(teacher.count() + 2.0)
}

/// Whoever never says "equal" is not judged on ties.
fn reliability(teacher: &Teacher, pass: &Pass) -> Option<f64> {
    let mut concordance = Concordance::default();
    for cast in &teacher.casts {
        let order = pass.gap(cast.left, cast.right).total_cmp(&0.0);
        if order.is_ne() || teacher.counts[1] > 0.0 {
            concordance.add(cast.answer, order, f64::from(cast.count));
        }
    }
    concordance.reliability()
}

fn uncovered(sample: &Sample, automaton: &Automaton) -> Vec<(usize, Letter)> {
    let inputs = automaton.signature().inputs();
    let mut is_covered = vec![vec![false; inputs.size()]; automaton.states().len()];
    let mut states = vec![automaton.initial()];
    for (parent, letter) in sample.trie.links() {
        is_covered[states[parent]][usize::from(letter)] = true;
        states.push(automaton.step(states[parent], letter));
    }
    let all = (0..is_covered.len()).flat_map(|state| inputs.letters().map(move |it| (state, it)));
    all.filter(|&(state, letter)| !is_covered[state][usize::from(letter)]).collect()
}

fn rival(sample: &Sample, ranked: &[&Candidate], result: &Automaton) -> Option<Rival> {
    ranked.iter().skip(1).find_map(|candidate| {
        let automaton = sample.space.automaton(&candidate.machine).ok()?;
        let word = result.counterexample(&automaton, Search::Shortest)?;
        let odds = (ranked[0].score.total() - candidate.score.total()).min(700.0).exp();
        Some(Rival { automaton, word, odds })
    })
}
