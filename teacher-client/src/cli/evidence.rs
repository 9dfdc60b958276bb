//! Episodes and preferences, from files to a study's log.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use anyhow::Context;
use prost::Message;
use quintic::format::episodes::Episodes;
use quintic::format::preferences::{self, Comparison};
use quintic::format::printable;
use quintic::proto::answer_record::Kind;
use quintic::proto::{
    AnswerRecord, CreateStudyRequest, Episode, ImportAnswersResponse, PreferenceRecord, Study,
    StudySettings, UploadAnswersRequest, Word,
};
use quintic::{Alphabet, Valuation, Value, parse_value};

use super::EpisodeFlags;
use super::report::parse_word;
use crate::{Client, Error};

/// Whose a preference is if its file names nobody.
const NOBODY: &str = "unnamed";
/// Keeps a name within the server's limit, whatever its letters.
const NAME_LETTERS: usize = 32;
/// Keeps each message well inside the server's limit.
const PART_BYTES: usize = 1 << 20;

#[derive(Clone, Default, clap::Args)]
pub struct EvidenceFlags {
    /// Episodes, as JSON Lines, CSV or Abbadingo text. A new study weighs, and compares only these
    #[arg(long, value_name = "FILE")]
    pub episodes: Option<PathBuf>,
    /// Comparisons of the episodes, as CSV with the columns left, right, preference and teacher
    #[arg(long, value_name = "FILE")]
    pub preferences: Option<PathBuf>,
    #[command(flatten)]
    columns: EpisodeFlags,
}

impl EvidenceFlags {
    pub fn read_episodes(&self) -> anyhow::Result<Option<Episodes>> {
        self.episodes.as_ref().map(|path| self.columns.read(path)).transpose()
    }

    /// The records of the episodes that were read, and of the preferences. Those may also name
    /// `stored` episodes.
    pub fn records(
        &self,
        episodes: Option<Episodes>,
        mut stored: Vec<Episode>,
        settings: &StudySettings,
    ) -> anyhow::Result<Vec<AnswerRecord>> {
        let known = stored.len();
        if let Some(episodes) = episodes {
            check(&episodes, settings)?;
            stored.extend(episodes.episodes);
        }
        let mut votes = Vec::new();
        if let Some(path) = &self.preferences {
            votes = read_preferences(path, &stored, settings)?;
        }
        let source = self.episodes.as_deref().map(source).unwrap_or_default();
        let mut records = episode_records(stored.split_off(known), &source);
        records.extend(votes);
        Ok(records)
    }
}

/// A study to create, and what its log starts with.
pub struct NewStudy {
    pub settings: StudySettings,
    pub records: Vec<AnswerRecord>,
}

impl NewStudy {
    /// Repeating this is harmless. Returns the study as it was before its records were added.
    pub async fn create(self, client: &mut Client, name: &str) -> anyhow::Result<Option<Study>> {
        let request = CreateStudyRequest {
            name: name.into(),
            settings: Some(self.settings),
            ..Default::default()
        };
        let study = client.create_study(request).await.map_err(Error::from)?.into_inner().study;
        if !self.records.is_empty() {
            let uploaded = upload(client, name, self.records).await;
            uploaded
                .context("the study exists, but nothing from the files is known to be stored")?;
        }
        Ok(study)
    }
}

/// Stores all of the records, or none.
pub async fn upload(
    client: &mut Client,
    study: &str,
    records: Vec<AnswerRecord>,
) -> Result<ImportAnswersResponse, Error> {
    let (study, total) = (study.to_owned(), records.len() as u32);
    let mut records = records.into_iter().peekable();
    let parts = std::iter::from_fn(move || {
        let mut part = UploadAnswersRequest { study: study.clone(), total, answers: Vec::new() };
        let mut bytes = 0;
        while let Some(record) = records.next_if(|_| bytes < PART_BYTES) {
            bytes += record.encoded_len();
            part.answers.push(record);
        }
        Some(part).filter(|part| !part.answers.is_empty())
    });
    Ok(client.upload_answers(tokio_stream::iter(parts)).await?.into_inner())
}

pub fn episode_records(episodes: Vec<Episode>, source: &str) -> Vec<AnswerRecord> {
    let record = |episode| AnswerRecord {
        teacher: source.into(),
        kind: Some(Kind::Episode(episode)),
        ..Default::default()
    };
    episodes.into_iter().map(record).collect()
}

/// The file may name `episodes`, and spell words over the study's inputs.
fn read_preferences(
    path: &Path,
    episodes: &[Episode],
    settings: &StudySettings,
) -> anyhow::Result<Vec<AnswerRecord>> {
    let inputs = Alphabet::new(settings.inputs.iter().map(|input| &input.name))?;
    let mut words = Vec::new();
    let comparisons = preferences::read(path, episodes, &mut |cell| {
        words.push(inputs.spell(&parse_word(&inputs, cell).map_err(|it| it.to_string())?));
        Ok(episodes.len() + words.len() - 1)
    })?;
    let runs: Vec<_> = episodes.iter().map(|episode| &episode.events).chain(&words).collect();
    Ok(preference_records(&comparisons, &runs))
}

/// Like rows are numbered among themselves. So each is a vote of its own, and a file that has
/// grown or been sorted adds only its new rows.
fn preference_records(comparisons: &[Comparison], runs: &[&Vec<String>]) -> Vec<AnswerRecord> {
    let mut repeats: HashMap<_, u32> = HashMap::new();
    let mut records = Vec::new();
    for row in comparisons {
        let (left, right) = (runs[row.left], runs[row.right]);
        let teacher = if row.teacher.is_empty() { NOBODY } else { &row.teacher };
        let repeat = repeats.entry((left, right, row.preference, teacher)).or_default();
        *repeat += 1;
        let [left, right] = [left, right].map(|events| Some(Word { symbols: events.clone() }));
        let vote = PreferenceRecord { left, right, preference: row.preference.into() };
        let (id, teacher, kind) = (*repeat, teacher.into(), Some(Kind::Preference(vote)));
        records.push(AnswerRecord { id, teacher, kind, ..Default::default() });
    }
    records
}

/// The server would refuse these too, but could not name the line.
fn check(episodes: &Episodes, settings: &StudySettings) -> anyhow::Result<()> {
    episodes.check(&Alphabet::new(settings.inputs.iter().map(|input| &input.name))?)?;
    if settings.valuation != Some((&Valuation::Product).into()) {
        return Ok(());
    }
    for (index, episode) in episodes.episodes.iter().enumerate() {
        for number in episode.rewards.iter().chain(&episode.total) {
            if parse_value(number)? <= Value::default() {
                let cause = format!("a product needs positive rewards and returns, not {number}");
                return Err(episodes.refuse(index, cause).into());
            }
        }
    }
    Ok(())
}

/// The name that a file's episodes are stored under, by which they can be retracted.
pub fn source(path: &Path) -> String {
    let name = printable(&path.file_name().unwrap_or_default().to_string_lossy());
    let name: String = name.trim().chars().take(NAME_LETTERS).collect();
    if name.is_empty() { NOBODY.into() } else { name }
}
