//! What an answer says, and its record in the log and in exports.

use std::cmp::Ordering;
use std::num::NonZeroU32;

use quintic::limits::MAX_NUMBER_LENGTH;
use quintic::proto::answer_record::Kind;
use quintic::proto::counterexample_record::Claim as ValueClaim;
use quintic::proto::{self, Preference, answer};
use quintic::{Alphabet, Automaton, Value, Word, parse_value};
use quintic_engine::{Answer, Fact, Pair};

use crate::error::{Error, Result};
use crate::limits::{check_length, within};
use crate::study::question::{Question, spell};
use crate::study::settings::known;

#[derive(Clone, Debug, PartialEq)]
pub enum Claim {
    Fact(Fact),
    Accept(Automaton, Option<NonZeroU32>),
    CannotCompare(Pair),
    CannotCheck(Automaton),
}

impl Claim {
    /// Checks a teacher's answer against the question that it answers.
    pub fn from_answer(question: &Question, answer: &answer::Kind) -> Result<Self> {
        match (question, answer) {
            (Question::Compare(pair), answer::Kind::Preference(vote)) => {
                Ok(Self::vote(pair.clone(), order(*vote)?))
            }
            (Question::Compare(_), _) => {
                Err(Error::invalid("a preference question takes left, right, equal or cannot tell"))
            }
            (Question::Check(hypothesis), answer::Kind::Preference(vote)) => match order(*vote)? {
                None => Ok(Self::CannotCheck(hypothesis.clone())),
                Some(_) => Err(Error::invalid(
                    "an equivalence question takes accept, a counterexample or cannot tell",
                )),
            },
            (Question::Check(hypothesis), answer::Kind::Accept(acceptance)) => {
                Self::accept(hypothesis.clone(), acceptance.sample)
            }
            (Question::Check(hypothesis), answer::Kind::Counterexample(counterexample)) => {
                refutation(hypothesis, counterexample).map(Self::Fact)
            }
        }
    }

    pub fn from_record(record: &proto::AnswerRecord, inputs: &Alphabet) -> Result<Self> {
        let automaton = |message: &Option<proto::Automaton>| -> Result<Automaton> {
            Ok(message.as_ref().ok_or_else(|| missing("hypothesis"))?.try_into()?)
        };
        match record.kind.as_ref().ok_or_else(|| missing("answer"))? {
            Kind::Preference(vote) => {
                let (pair, swapped) =
                    Pair::new(read_word(inputs, &vote.left)?, read_word(inputs, &vote.right)?);
                let order = order(vote.preference)?;
                Ok(Self::vote(pair, if swapped { order.map(Ordering::reverse) } else { order }))
            }
            Kind::Counterexample(counterexample) => {
                let word = read_word(inputs, &counterexample.word)?;
                Ok(Self::Fact(
                    match counterexample.claim.as_ref().ok_or_else(|| missing("value"))? {
                        ValueClaim::Value(value) => Fact::Value(word, read_value(value)?),
                        ValueClaim::NotValue(value) => Fact::NotValue(word, read_value(value)?),
                    },
                ))
            }
            Kind::Acceptance(accepted) => {
                Self::accept(automaton(&accepted.hypothesis)?, accepted.sample)
            }
            Kind::Pass(pass) => Ok(Self::CannotCheck(automaton(&pass.hypothesis)?)),
        }
    }

    pub fn record(&self, inputs: &Alphabet) -> Kind {
        let vote = |pair: &Pair, preference: Preference| {
            Kind::Preference(proto::PreferenceRecord {
                left: spell(inputs, pair.left()),
                right: spell(inputs, pair.right()),
                preference: preference.into(),
            })
        };
        let counterexample = |word: &Word, claim| {
            let (word, claim) = (spell(inputs, word), Some(claim));
            Kind::Counterexample(proto::CounterexampleRecord { word, claim })
        };
        match self {
            Self::Fact(Fact::Preference(pair, Ordering::Greater)) => vote(pair, Preference::Left),
            Self::Fact(Fact::Preference(pair, Ordering::Less)) => vote(pair, Preference::Right),
            Self::Fact(Fact::Preference(pair, Ordering::Equal)) => vote(pair, Preference::Equal),
            Self::CannotCompare(pair) => vote(pair, Preference::CannotTell),
            Self::Fact(Fact::Value(word, value)) => {
                counterexample(word, ValueClaim::Value(value.to_string()))
            }
            Self::Fact(Fact::NotValue(word, value)) => {
                counterexample(word, ValueClaim::NotValue(value.to_string()))
            }
            Self::Accept(hypothesis, tests) => Kind::Acceptance(proto::AcceptanceRecord {
                hypothesis: Some(hypothesis.into()),
                sample: tests.map(|tests| proto::Sample { tests: tests.get() }),
            }),
            Self::CannotCheck(hypothesis) => {
                Kind::Pass(proto::PassRecord { hypothesis: Some(hypothesis.into()) })
            }
        }
    }

    /// What a strategy learns from it, once it is a verdict.
    pub fn answer(&self) -> Option<Answer> {
        match self.clone() {
            Self::Fact(fact) => Some(Answer::Fact(fact)),
            Self::Accept(hypothesis, tests) => Some(Answer::Accepted(hypothesis, tests)),
            Self::CannotCompare(_) | Self::CannotCheck(_) => None,
        }
    }

    /// The words compared, if this answers a preference question.
    pub fn pair(&self) -> Option<&Pair> {
        match self {
            Self::Fact(Fact::Preference(pair, _)) | Self::CannotCompare(pair) => Some(pair),
            _ => None,
        }
    }

    pub fn order(&self) -> Option<Ordering> {
        match self {
            Self::Fact(Fact::Preference(_, order)) => Some(*order),
            _ => None,
        }
    }

    /// Whether it says "cannot tell".
    pub fn abstains(&self) -> bool {
        matches!(self, Self::CannotCompare(_) | Self::CannotCheck(_))
    }

    fn vote(pair: Pair, order: Option<Ordering>) -> Self {
        match order {
            Some(order) => Self::Fact(Fact::Preference(pair, order)),
            None => Self::CannotCompare(pair),
        }
    }

    fn accept(hypothesis: Automaton, sample: Option<proto::Sample>) -> Result<Self> {
        let untested = || Error::invalid("a sample needs at least one test");
        let tests = sample.map(|sample| NonZeroU32::new(sample.tests).ok_or_else(untested));
        Ok(Self::Accept(hypothesis, tests.transpose()?))
    }
}

fn order(preference: i32) -> Result<Option<Ordering>> {
    match known("preference", preference)? {
        Preference::Left => Ok(Some(Ordering::Greater)),
        Preference::Right => Ok(Some(Ordering::Less)),
        Preference::Equal => Ok(Some(Ordering::Equal)),
        Preference::CannotTell => Ok(None),
        Preference::Unspecified => Err(missing("preference")),
    }
}

fn refutation(hypothesis: &Automaton, counterexample: &proto::Counterexample) -> Result<Fact> {
    let word = read_word(hypothesis.signature().inputs(), &counterexample.word)?;
    check_length(hypothesis.signature(), &word)?;
    let predicted = hypothesis.value(&word);
    let Some(value) = &counterexample.value else {
        return Ok(Fact::NotValue(word, storable(predicted)?));
    };
    let value = read_value(value)?;
    if value == predicted {
        return Err(Error::invalid(
            "this is no counterexample: the hypothesis already gives the word that value",
        ));
    }
    Ok(Fact::Value(word, value))
}

fn read_word(inputs: &Alphabet, word: &Option<proto::Word>) -> Result<Word> {
    Ok(inputs.word(&word.as_ref().ok_or_else(|| missing("word"))?.symbols)?)
}

fn read_value(text: &str) -> Result<Value> {
    storable(parse_value(text)?)
}

/// The log holds fractions, which can be longer than the decimals that they were read from.
fn storable(value: Value) -> Result<Value> {
    within("characters in a number", value.to_string().len(), MAX_NUMBER_LENGTH)?;
    Ok(value)
}

fn missing(what: &str) -> Error {
    Error::Invalid(format!("the {what} is missing"))
}
