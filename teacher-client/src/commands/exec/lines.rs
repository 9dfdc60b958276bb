//! The requests that a program reads, and the replies that it prints.

use std::cmp::Ordering;

use anyhow::{Context, bail, ensure};
use quintic::{Value, parse_value};
use quintic_teacher::Rollout;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

#[derive(Serialize)]
pub struct Request<'a> {
    pub id: u64,
    #[serde(flatten)]
    pub task: Task<'a>,
}

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub enum Task<'a> {
    Rollout { word: &'a [String] },
    Compare { left: &'a [String], right: &'a [String] },
}

/// Other fields are ignored, so a program may reply with its request and the answer added.
#[derive(Deserialize)]
pub struct Reply {
    id: Option<u64>,
    error: Option<String>,
    preference: Option<Preference>,
    rewards: Option<Vec<Json>>,
    total: Option<Json>,
}

#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Preference {
    Left,
    Right,
    Equal,
    CannotTell,
}

impl Reply {
    pub fn parse(line: &str, request: u64) -> anyhow::Result<Self> {
        ensure!(line.starts_with('{'), "that is no JSON object; logs belong on standard error");
        let reply: Self = serde_json::from_str(line)?;
        ensure!(reply.error.is_none(), "it reports an error");
        ensure!(reply.id.is_none_or(|id| id == request), "the id is not the request's");
        Ok(reply)
    }

    pub fn preference(self) -> anyhow::Result<Option<Ordering>> {
        Ok(match self.preference.context("there is no \"preference\"")? {
            Preference::Left => Some(Ordering::Greater),
            Preference::Right => Some(Ordering::Less),
            Preference::Equal => Some(Ordering::Equal),
            Preference::CannotTell => None,
        })
    }

    pub fn rollout(self) -> anyhow::Result<Rollout> {
        Ok(match (self.rewards, self.total) {
            (Some(rewards), _) => {
                Rollout::Rewards(rewards.iter().map(number).collect::<Result<_, _>>()?)
            }
            (None, Some(total)) if total.is_f64() => Rollout::RoundedTotal(number(&total)?),
            (None, Some(total)) => Rollout::Total(number(&total)?),
            (None, None) => bail!(
                "there is no \"rewards\" or \"total\"; a program that compares needs --mode compare"
            ),
        })
    }
}

fn number(json: &Json) -> anyhow::Result<Value> {
    Ok(match json {
        Json::String(text) => parse_value(text)?,
        other => parse_value(&other.to_string())?,
    })
}
