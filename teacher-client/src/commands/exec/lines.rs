//! The requests that a program reads, and the replies that it prints.

use std::cmp::Ordering;

use anyhow::{Context, bail, ensure};
use quintic::proto::Episode;
use quintic::proto::episode::Ending;
use quintic::{Value, parse_value};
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
    events: Option<Vec<String>>,
    #[serde(default)]
    observations: Vec<Json>,
    #[serde(default)]
    terminated: bool,
    #[serde(default)]
    truncated: bool,
    #[serde(default)]
    impossible: bool,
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

    pub fn episode(self, word: &[String], tolerance: &Value) -> anyhow::Result<Episode> {
        let is_rounded = self.rewards.is_some() || self.total.as_ref().is_some_and(Json::is_f64);
        let (rewards, total) = match (&self.rewards, &self.total) {
            (Some(rewards), _) => (rewards.iter().map(number).collect::<Result<_, _>>()?, None),
            (None, Some(total)) => (Vec::new(), Some(number(total)?)),
            (None, None) => bail!(
                "there is no \"rewards\" or \"total\"; a program that compares needs --mode compare"
            ),
        };
        let steps = if total.is_some() { word.len() } else { rewards.len() };
        let is_cut_short = self.events.is_none() && steps < word.len();
        let events = self.events.unwrap_or_else(|| word.iter().take(steps).cloned().collect());
        let ending = match word.get(events.len()) {
            Some(next) if self.impossible => Some(Ending::Impossible(next.clone())),
            _ if self.impossible => bail!("no step of the word is left to be impossible"),
            _ if self.terminated => Some(Ending::Terminated(true)),
            _ if self.truncated => Some(Ending::Truncated(true)),
            _ => is_cut_short.then_some(Ending::Terminated(true)),
        };
        let observations = self.observations.iter().map(key).collect();
        let tolerance = is_rounded.then(|| tolerance.to_string());
        Ok(Episode {
            events,
            rewards,
            total,
            observations,
            ending,
            tolerance,
            ..Episode::default()
        })
    }
}

fn number(json: &Json) -> anyhow::Result<String> {
    Ok(parse_value(&key(json))?.to_string())
}

fn key(json: &Json) -> String {
    json.as_str().map_or_else(|| json.to_string(), str::to_owned)
}
