//! Reads episodes from JSON Lines, from CSV with a row for each event, and from Abbadingo text.

mod abbadingo;
mod collector;
mod json;
mod rows;

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::text::read_text_within;
use super::{ReadError, skip_comments};
use crate::limits::MAX_EPISODE_FILE_BYTES;
use crate::{Alphabet, Valuation, proto};

/// How a file holds its episodes. Its content decides this, not its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EpisodeFormat {
    /// An object for each episode.
    JsonLines,
    /// A row for each event.
    Csv,
    /// A line for each word, with its class.
    Abbadingo,
}

/// The names of a CSV file's columns. One that is left out is found by its usual names.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Columns {
    /// Which episode a row belongs to.
    pub episode: Option<String>,
    /// What happened.
    pub event: Option<String>,
    /// The episode's return, of which the last counts.
    pub total: Option<String>,
    /// What the step paid.
    pub reward: Option<String>,
}

/// The episodes of one file.
#[derive(Clone, Debug)]
pub struct Episodes {
    /// At least one, in the file's order. Ids are distinct or empty, and numbers are in lowest terms.
    pub episodes: Vec<proto::Episode>,
    /// The format that was found.
    pub format: EpisodeFormat,
    /// Choices made where the file was silent, one sentence each, to show to the user.
    pub notes: Vec<String>,
    path: Option<PathBuf>,
    /// Where each episode begins.
    lines: Vec<usize>,
    /// The distinct events in sorted order, each with the line on which it first occurs, if it does.
    events: Vec<(String, Option<usize>)>,
}

/// Reads the file at `path`.
pub fn read(path: &Path, columns: &Columns) -> Result<Episodes, ReadError> {
    let text = read_text_within(path, MAX_EPISODE_FILE_BYTES)?;
    let episodes = parse(&text, columns).map_err(|error| error.in_file(path))?;
    Ok(Episodes { path: Some(path.to_owned()), ..episodes })
}

/// Reads the text of a file.
pub fn parse(text: &str, columns: &Columns) -> Result<Episodes, ReadError> {
    let content = skip_comments(text);
    let mut episodes = if content.starts_with(['{', '[']) {
        json::read(text)?
    } else if abbadingo::begins(content) {
        abbadingo::read(text)?
    } else {
        rows::read(text, columns)?
    };
    if episodes.format != EpisodeFormat::Csv && *columns != Columns::default() {
        episodes.notes.push("the names of columns have no effect: this file is not CSV".into());
    }
    Ok(episodes)
}

impl Episodes {
    /// The inputs of a study that declares none: the events, in sorted order.
    pub fn inputs(&self) -> Result<Alphabet, ReadError> {
        if self.events.is_empty() {
            return Err(self.locate(ReadError::new("no episode has any event")));
        }
        Alphabet::new(self.events.iter().map(|(name, _)| name)).map_err(|it| self.locate(it.into()))
    }

    /// The valuation of a study that declares none.
    pub fn valuation(&self) -> Valuation {
        match self.format {
            EpisodeFormat::Abbadingo => Valuation::Classification,
            EpisodeFormat::JsonLines | EpisodeFormat::Csv => Valuation::Sum,
        }
    }

    /// Refuses the first event that is not one of `inputs`.
    pub fn check(&self, inputs: &Alphabet) -> Result<(), ReadError> {
        let unknown = |(name, line): &(String, Option<usize>)| line.zip(inputs.word([name]).err());
        match self.events.iter().filter_map(unknown).min_by_key(|&(line, _)| line) {
            Some((line, error)) => {
                Err(self.locate(ReadError::at(line, format!("the event {error}"))))
            }
            None => Ok(()),
        }
    }

    /// An error at the line on which the episode with this index begins.
    pub fn refuse(&self, index: usize, cause: impl Display) -> ReadError {
        self.locate(ReadError::at(self.lines[index], cause))
    }

    fn locate(&self, error: ReadError) -> ReadError {
        self.path.iter().fold(error, ReadError::in_file)
    }
}
