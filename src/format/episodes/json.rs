//! An object for each episode. Numbers are read from their digits, never through a float.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error;

use serde_json::value::RawValue;

use super::collector::Collector;
use super::{EpisodeFormat, Episodes};
use crate::error::excerpt;
use crate::format::text::without_zero_fraction;
use crate::format::{ReadError, json_lines};
use crate::proto::episode::Ending;

const UNREAD_SHOWN: usize = 12;

type Checked<T> = Result<T, Box<dyn Error>>;

pub(super) fn read(text: &str) -> Result<Episodes, ReadError> {
    let mut collector = Collector::default();
    let mut unread = BTreeSet::new();
    for object in json_lines::objects(text) {
        let (line, object) = object?;
        let fields = serde_json::from_str(&object).map_err(|error| ReadError::at(line, error))?;
        let mut fields = Fields { line, fields };
        add(&mut fields, &mut collector)?;
        unread.extend(fields.fields.into_keys().take(UNREAD_SHOWN.saturating_sub(unread.len())));
    }
    if !unread.is_empty() {
        let names: Vec<String> = unread.iter().map(|it| format!("{:?}", excerpt(it))).collect();
        collector.notes.push(format!(
            "these fields are not read: {}; an episode has id, events, rewards, return and media",
            names.join(", ")
        ));
    }
    collector.finish(EpisodeFormat::JsonLines)
}

/// What is left to read of one object.
struct Fields<'a> {
    line: usize,
    fields: BTreeMap<String, &'a RawValue>,
}

impl<'a> Fields<'a> {
    /// Reads a field, unless it is missing or null.
    fn take<T>(
        &mut self,
        name: &str,
        read: impl FnOnce(&'a RawValue) -> Checked<T>,
    ) -> Result<Option<T>, ReadError> {
        let value = self.fields.remove(name).filter(|value| value.get() != "null");
        value.map(read).transpose().map_err(|cause| self.refuse(name, cause))
    }

    fn refuse(&self, name: &str, cause: impl std::fmt::Display) -> ReadError {
        ReadError::at(self.line, format!("field {name:?}: {cause}"))
    }
}

fn add(fields: &mut Fields, collector: &mut Collector) -> Result<(), ReadError> {
    let line = fields.line;
    let id = fields.take("id", name)?.unwrap_or_default();
    if let Some((_, earlier)) = collector.find(&id) {
        return Err(fields.refuse("id", format!("{:?} is on line {earlier} too", excerpt(&id))));
    }
    let index = collector.begin(&id, line).map_err(|error| fields.refuse("id", error))?;
    let steps = fields.take("events", |events| {
        let events = list(events)?;
        for event in &events {
            collector.add_event(index, name(event)?, line)?;
        }
        Ok(events.len())
    })?;
    let missing = "it is missing; write an episode like {\"events\": [\"coffee\", \"desk\"]}";
    let steps = steps.ok_or_else(|| fields.refuse("events", missing))?;
    fields.take("rewards", |rewards| {
        let rewards = list(rewards)?;
        if ![0, steps].contains(&rewards.len()) {
            return Err(format!("it has {}, and \"events\" has {steps}", rewards.len()).into());
        }
        rewards.into_iter().try_for_each(|it| Ok(collector.add_reward(index, &scalar(it)?)?))
    })?;
    fields.take("return", |total| Ok(collector.set_total(index, &scalar(total)?)?))?;
    fields.take("media", |link| Ok(collector.set_media(index, &scalar(link)?)?))?;
    fields.take("observations", |keys| {
        let keys = list(keys)?;
        if ![0, steps + 1].contains(&keys.len()) {
            return Err(format!(
                "it has {}, and needs {}, with the start's",
                keys.len(),
                steps + 1
            )
            .into());
        }
        let key =
            |it: &RawValue| scalar(it).unwrap_or_else(|_| it.get().split_whitespace().collect());
        keys.into_iter().try_for_each(|it| Ok(collector.add_observation(index, key(it))?))
    })?;
    fields.take("tolerance", |it| Ok(collector.set_tolerance(index, &scalar(it)?)?))?;
    let impossible = fields.take("impossible", name)?.map(Ending::Impossible);
    let terminated = fields.take("terminated", truth)?.filter(|&it| it).map(Ending::Terminated);
    let truncated = fields.take("truncated", truth)?.filter(|&it| it).map(Ending::Truncated);
    collector.episodes[index].ending = impossible.or(terminated).or(truncated);
    Ok(())
}

fn truth(value: &RawValue) -> Checked<bool> {
    match &*scalar(value)?.to_ascii_lowercase() {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        _ => Err(format!("{} is not true or false", excerpt(value.get())).into()),
    }
}

fn list(value: &RawValue) -> Checked<Vec<&RawValue>> {
    let refuse = |_| format!("{} is not a list in square brackets", excerpt(value.get())).into();
    serde_json::from_str(value.get()).map_err(refuse)
}

/// A string's content without spaces around it, or a number or truth value as it is written.
fn scalar(value: &RawValue) -> Checked<String> {
    let written = value.get();
    match written.strip_prefix('"').and_then(|it| it.strip_suffix('"')) {
        Some(plain) if !plain.contains('\\') => Ok(plain.trim().to_owned()),
        Some(_) => Ok(serde_json::from_str::<String>(written)?.trim().to_owned()),
        None if written.starts_with(['[', '{', 'n']) => {
            Err(format!("{} is not a string or a number", excerpt(written)).into())
        }
        None => Ok(written.to_owned()),
    }
}

fn name(value: &RawValue) -> Checked<String> {
    without_zero_fraction(value.get()).map_or_else(|| scalar(value), |whole| Ok(whole.to_owned()))
}
