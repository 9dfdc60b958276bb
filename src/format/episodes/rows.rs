//! CSV with a row for each event, in order. The rows of different episodes may interleave.

use super::collector::Collector;
use super::{Columns, EpisodeFormat, Episodes};
use crate::error::excerpt;
use crate::format::ReadError;
use crate::format::sheet::{Decimals, Header, Row, Sheet};

/// What a column can be for, and how it is recognised.
struct Role {
    holds: &'static str,
    flag: &'static str,
    /// Tests of a name in lower case without punctuation. The first that any column passes decides.
    usual: &'static [fn(&str) -> bool],
}

const EPISODE: Role = Role {
    holds: "episodes' ids",
    flag: "--episode-column",
    usual: &[
        |name| {
            let nouns = ["episode", "case", "trace", "run", "trajectory", "rollout", "session"];
            let suffixes = ["", "id", "name", "number", "conceptname"];
            nouns.iter().filter_map(|it| name.strip_prefix(it)).any(|it| suffixes.contains(&it))
        },
        |name| name == "id",
    ],
};
const EVENT: Role = Role {
    holds: "events",
    flag: "--event-column",
    usual: &[|name| {
        let noun = name.strip_suffix("name").or(name.strip_suffix("type")).unwrap_or(name);
        ["event", "activity", "action", "symbol", "input"].contains(&noun) || name == "conceptname"
    }],
};
const TOTAL: Role = Role {
    holds: "returns",
    flag: "--return-column",
    usual: &[
        |name| ["return", "episodereturn"].contains(&name),
        |name| {
            let counts_steps = ["step", "time", "duration"].iter().any(|it| name.contains(it));
            name.starts_with("total") && !counts_steps
        },
    ],
};
const REWARD: Role = Role {
    holds: "rewards",
    flag: "--reward-column",
    usual: &[|name| ["reward", "rewards", "stepreward"].contains(&name)],
};

impl Role {
    fn candidates(&self, header: &Header, chosen: Option<&str>) -> Vec<usize> {
        let mut usual = self.usual.iter().map(|test| header.matching(test));
        match chosen {
            Some(name) => header.named(name),
            None => usual.find(|columns| !columns.is_empty()).unwrap_or_default(),
        }
    }

    /// The column for this role. Unless it is chosen, it is none of those `taken` by name.
    fn find(
        &self,
        header: &Header,
        chosen: Option<&str>,
        taken: &[usize],
    ) -> Result<Option<usize>, ReadError> {
        let Self { holds, flag, .. } = self;
        let mut found = self.candidates(header, chosen);
        found.retain(|column| chosen.is_some() || !taken.contains(column));
        match (&found[..], chosen) {
            ([column], _) => Ok(Some(*column)),
            ([], None) => Ok(None),
            ([], Some(name)) => Err(header.refuse(format!(
                "{flag} names {:?}, but the columns are {}",
                excerpt(name),
                header.list(&header.matching(|_| true))
            ))),
            _ => Err(header.refuse(format!(
                "each of the columns {} could hold the {holds}; choose one with {flag}",
                header.list(&found)
            ))),
        }
    }

    fn missing(&self, header: &Header) -> ReadError {
        header.refuse(format!(
            "this is not JSON Lines or Abbadingo text, so it is read as CSV; \
             say with {} which column holds the {}: {}",
            self.flag,
            self.holds,
            header.list(&header.matching(|_| true))
        ))
    }
}

/// Where the columns are.
struct Layout {
    episode: usize,
    event: usize,
    total: Option<usize>,
    reward: Option<usize>,
    media: Option<usize>,
}

impl Layout {
    fn new(header: &Header, columns: &Columns) -> Result<Self, ReadError> {
        let Columns { episode, event, total, reward } = columns;
        let chosen = [episode, event, total, reward].into_iter().flatten();
        let taken: Vec<usize> = chosen.flat_map(|name| header.named(name)).collect();
        let find = |role: &Role, chosen: &Option<_>| role.find(header, chosen.as_deref(), &taken);
        let layout = Self {
            episode: find(&EPISODE, episode)?.ok_or_else(|| EPISODE.missing(header))?,
            event: find(&EVENT, event)?.ok_or_else(|| EVENT.missing(header))?,
            total: find(&TOTAL, total)?,
            reward: find(&REWARD, reward)?,
            media: header.column("media")?,
        };
        if layout.episode == layout.event {
            return Err(header.refuse("the episodes' ids and the events need a column each"));
        }
        Ok(layout)
    }

    /// What the user may not expect of the returns.
    fn note(&self, header: &Header, columns: &Columns) -> Option<String> {
        let mut unread = header.matching(|_| true);
        unread.retain(|&it| it != self.episode && it != self.event && Some(it) != self.media);
        match self.total {
            Some(total) if columns.total.is_none() && header.named("return") != [total] => {
                let name = header.list(&[total]);
                Some(format!(
                    "an episode's return is its last {name}; --return-column names another"
                ))
            }
            None if self.reward.is_none() && !unread.is_empty() => Some(format!(
                "these columns are not read: {}; name one with --return-column or --reward-column \
                 if it holds what was paid",
                header.list(&unread)
            )),
            _ => None,
        }
    }

    fn add(&self, row: &Row, decimals: &mut Decimals, to: &mut Collector) -> Result<(), ReadError> {
        let (id, event) = (row.required(self.episode)?, row.required(self.event)?);
        let index = match to.find(id) {
            Some((index, _)) => index,
            None => to.begin(id, row.line).map_err(|error| row.refuse(self.episode, error))?,
        };
        to.add_event(index, event.to_owned(), row.line).map_err(|it| row.refuse(self.event, it))?;
        if let Some(column) = self.reward {
            if let Some(reward) = decimals.read(row, column)? {
                to.add_reward(index, &reward).map_err(|error| row.refuse(column, error))?;
            }
            let episode = &to.episodes[index];
            if ![0, episode.events.len()].contains(&episode.rewards.len()) {
                let cause = "only some rows of this episode have a reward; write 0 for none, \
                             or name the column with --return-column if it holds returns";
                return Err(row.refuse(column, cause));
            }
        }
        if let Some(column) = self.total
            && let Some(total) = decimals.read(row, column)?
        {
            to.set_total(index, &total).map_err(|error| row.refuse(column, error))?;
        }
        if let Some(column) = self.media.filter(|&column| !row.cell(column).is_empty()) {
            to.set_media(index, row.cell(column)).map_err(|error| row.refuse(column, error))?;
        }
        Ok(())
    }
}

pub(super) fn read(text: &str, columns: &Columns) -> Result<Episodes, ReadError> {
    let roles = [(EPISODE, &columns.episode), (EVENT, &columns.event)];
    let mut sheet = Sheet::new(text, |header| {
        roles.each_ref().map(|(role, name)| !role.candidates(header, name.as_deref()).is_empty())
    })?;
    let layout = Layout::new(sheet.header(), columns)?;
    let (mut collector, mut decimals) = (Collector::default(), Decimals::default());
    collector.notes.extend(layout.note(sheet.header(), columns));
    while let Some(row) = sheet.next_row()? {
        layout.add(&row, &mut decimals, &mut collector)?;
    }
    collector.finish(EpisodeFormat::Csv)
}
