use std::collections::HashMap;

use quintic::proto::StudySettings;
use quintic::{Label, Letter, Signature, Valuation, Value, Word, parse_value};

use super::snap::{self, Misfit};
use crate::BoxError;

/// What running a word from the start gave.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Rollout {
    /// One reward for each symbol. Each snaps to the nearest of the study's outputs.
    Rewards(Vec<Value>),
    /// The word's exact value, the initial label included.
    Total(Value),
    /// The word's value as floating point worked it out. Sums and classification only.
    RoundedTotal(Value),
}

/// Every result so far. Rewards are kept as a tree of prefixes, so one run values all of its own.
pub(super) struct Memory {
    signature: Signature,
    tolerance: Value,
    /// What the start pays, which no rollout's rewards include.
    initial: Value,
    /// From a node and a letter to the next node and its label. The root is node 0.
    steps: HashMap<(usize, Letter), (usize, Label)>,
    totals: HashMap<Word, Value>,
}

#[derive(Debug, thiserror::Error)]
#[error("running {word:?}: {fault}")]
struct BadRollout {
    word: Vec<String>,
    fault: Fault,
}

#[derive(Debug, thiserror::Error)]
enum Fault {
    #[error(transparent)]
    Misfit(#[from] Box<Misfit>),
    #[error("got {0} rewards, but need one for each symbol")]
    RewardCount(usize),
    #[error(
        "rewards leave out the start, which is taken to pay {0}; add that to the outputs, or give the study an initial label"
    )]
    InitialLabel(Box<Value>),
    #[error(
        "its first steps paid [{before}] in an earlier run and [{now}] in this one; the same word must always pay the same"
    )]
    Nondeterministic { before: String, now: String },
}

impl Memory {
    pub fn new(settings: &StudySettings, tolerance: Value) -> Result<Self, quintic::Error> {
        let mut settings = settings.clone();
        if settings.outputs.is_empty() {
            settings.outputs = snap::usual_outputs(&settings);
        }
        let signature = Signature::try_from(&settings)?;
        let neutral = if *signature.valuation() == Valuation::Product { "1" } else { "0" };
        let initial = parse_value(settings.initial_label.as_deref().unwrap_or(neutral))?;
        Ok(Self { signature, tolerance, initial, steps: HashMap::new(), totals: HashMap::new() })
    }

    pub fn signature(&self) -> &Signature {
        &self.signature
    }

    /// The labels along a word, the initial one first, if rewards have shown them.
    pub fn labels(&self, word: &[Letter]) -> Option<Vec<Label>> {
        let reports_rewards = self.totals.is_empty() && !self.steps.is_empty();
        if word.is_empty() && !reports_rewards {
            return None;
        }
        let mut labels = vec![self.signature.label(&self.initial).ok()?];
        labels.extend(self.known_steps(word));
        (labels.len() > word.len()).then_some(labels)
    }

    fn known_steps(&self, word: &[Letter]) -> impl Iterator<Item = Label> {
        word.iter().scan(0, |node, &letter| {
            let &(next, label) = self.steps.get(&(*node, letter))?;
            *node = next;
            Some(label)
        })
    }

    pub fn value(&self, word: &[Letter]) -> Option<Value> {
        let total = self.totals.get(word).cloned();
        total.or_else(|| Some(self.signature.value(&self.labels(word)?)))
    }

    /// Stores a result and returns the word's value.
    pub fn record(&mut self, word: &[Letter], rollout: Rollout) -> Result<Value, BoxError> {
        let value = self.store(word, rollout);
        Ok(value
            .map_err(|fault| BadRollout { word: self.signature.inputs().spell(word), fault })?)
    }

    fn store(&mut self, word: &[Letter], rollout: Rollout) -> Result<Value, Fault> {
        let total = match rollout {
            Rollout::Rewards(rewards) => return self.store_rewards(word, &rewards),
            Rollout::Total(total) => total,
            Rollout::RoundedTotal(total) => {
                snap::total(&self.signature, &total, word.len() + 1, &self.tolerance)?
            }
        };
        self.totals.insert(word.to_vec(), total.clone());
        Ok(total)
    }

    fn store_rewards(&mut self, word: &[Letter], rewards: &[Value]) -> Result<Value, Fault> {
        if rewards.len() != word.len() {
            return Err(Fault::RewardCount(rewards.len()));
        }
        let initial = self.signature.label(&self.initial);
        let mut run = vec![initial.map_err(|_| Fault::InitialLabel(self.initial.clone().into()))?];
        for reward in rewards {
            run.push(snap::label(&self.signature, reward, &self.tolerance)?);
        }

        let before: Vec<Label> = self.known_steps(word).collect();
        let now = &run[1..=before.len()];
        if before != now {
            let outputs = self.signature.outputs();
            let list = |labels: &[Label]| snap::list(labels.iter().map(|&label| &outputs[label]));
            return Err(Fault::Nondeterministic { before: list(&before), now: list(now) });
        }

        let mut node = 0;
        for (&letter, &label) in word.iter().zip(&run[1..]) {
            let fresh = self.steps.len() + 1;
            node = self.steps.entry((node, letter)).or_insert((fresh, label)).0;
        }
        Ok(self.signature.value(&run))
    }
}
