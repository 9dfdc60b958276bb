//! An episode as the log holds it.

use std::sync::Arc;

use quintic::limits::{MAX_EPISODE_ID_BYTES, MAX_MEDIA_BYTES, MAX_NUMBER_LENGTH};
use quintic::{Alphabet, Signature, Valuation, Value, parse_value, proto};
use quintic_engine::weigh;

use crate::error::{Error, Result};
use crate::limits::{check_length, within};

/// Strategies rank candidates in floating point, where the square of a number must be finite.
const MAX_MAGNITUDE_BITS: u64 = 480;

#[derive(Clone, Debug, PartialEq)]
pub struct Episode {
    pub id: Box<str>,
    media: Box<str>,
    pub run: Arc<weigh::Episode>,
}

impl Episode {
    pub fn read(message: &proto::Episode, inputs: &Alphabet) -> Result<Self> {
        let rewards: Vec<_> =
            message.rewards.iter().map(|it| read_value(it)).collect::<Result<_>>()?;
        let run = weigh::Episode {
            events: inputs.word(&message.events)?,
            rewards: Some(rewards).filter(|rewards| !rewards.is_empty()),
            total: message.total.as_deref().map(read_value).transpose()?,
        };
        Ok(Self { id: (*message.id).into(), media: (*message.media).into(), run: run.into() })
    }

    /// Refuses what a study should not store.
    pub fn check(&self, signature: &Signature) -> Result<()> {
        within("bytes in an episode's id", self.id.len(), MAX_EPISODE_ID_BYTES)?;
        within("bytes in a link to media", self.media.len(), MAX_MEDIA_BYTES)?;
        let weigh::Episode { events, rewards, total } = &*self.run;
        check_length(signature, events)?;
        if let Some(rewards) = rewards.as_ref().filter(|rewards| rewards.len() != events.len()) {
            let (rewards, events) = (rewards.len(), events.len());
            return Err(Error::Invalid(format!(
                "the episode needs one reward for each event, and has {rewards} for {events}"
            )));
        }
        for number in rewards.iter().flatten().chain(total) {
            if number.numer().bits() > number.denom().bits() + MAX_MAGNITUDE_BITS {
                return Err(Error::invalid(
                    "a reward or return is beyond the limit of about 1e144",
                ));
            }
            if *signature.valuation() == Valuation::Product && *number <= Value::default() {
                return Err(quintic::Error::LabelNotPositive(number.clone().into()).into());
            }
        }
        Ok(())
    }

    pub fn message(&self, inputs: &Alphabet) -> proto::Episode {
        proto::Episode {
            id: self.id.to_string(),
            events: inputs.spell(&self.run.events),
            rewards: self.run.rewards.iter().flatten().map(Value::to_string).collect(),
            total: self.run.total.as_ref().map(Value::to_string),
            media: self.media.to_string(),
        }
    }
}

pub fn read_value(text: &str) -> Result<Value> {
    storable(parse_value(text)?)
}

/// The log holds fractions, which can be longer than the decimals that they were read from.
pub fn storable(value: Value) -> Result<Value> {
    within("characters in a number", value.to_string().len(), MAX_NUMBER_LENGTH)?;
    Ok(value)
}
