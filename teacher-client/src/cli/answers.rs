//! Answer exports: one `AnswerRecord` a line, in proto3 JSON.

use std::path::Path;

use anyhow::{Context, anyhow, ensure};
use quintic::format::{printable, read_text};
use quintic::proto::AnswerRecord;

const FORMAT_VERSION: u32 = 1;

/// One line of an export. Each carries the version, so exports can be filtered and joined.
pub fn line(record: AnswerRecord) -> serde_json::Result<String> {
    Ok(serde_json::to_string(&AnswerRecord { format_version: FORMAT_VERSION, ..record })? + "\n")
}

/// Every record of an export, with its line number.
pub fn read(path: &Path) -> anyhow::Result<Vec<(usize, AnswerRecord)>> {
    let text = read_text(path)?;
    // Joining two exports that each start with a byte-order mark leaves one in the middle.
    let lines = text.lines().map(|line| line.trim_start_matches('\u{feff}').trim());
    let numbered = (1..).zip(lines).filter(|(_, line)| !line.is_empty());
    let record = |(number, line)| {
        Ok((number, parse(line).with_context(|| format!("{}:{number}", path.display()))?))
    };
    numbered.map(record).collect()
}

fn parse(line: &str) -> anyhow::Result<AnswerRecord> {
    let malformed = |error: serde_json::Error| {
        let cause = printable(&error.to_string().replace(" at line 1 column", " at column"));
        anyhow!("{cause}; an export holds one whole answer on each line")
    };
    // The version comes first, since a newer one may have fields that this release would refuse.
    let json: serde_json::Value = serde_json::from_str(line).map_err(malformed)?;
    let version = json["formatVersion"].as_u64().unwrap_or_default();
    ensure!(
        version <= FORMAT_VERSION.into(),
        "this is format version {version}, and this release reads up to {FORMAT_VERSION}"
    );
    let record: AnswerRecord = serde_json::from_str(line).map_err(malformed)?;
    ensure!(record.kind.is_some(), "there is no preference, counterexample or acceptance");
    Ok(record)
}
