use std::fmt;
use std::fs::File;
use std::path::Path;

use quintic::format::printable;

use super::metric::{Figures, Metric};
use super::targets::Target;

/// One study of one target.
pub struct Run<'a> {
    pub target: &'a Target,
    pub variant: &'a str,
    pub seed: u64,
    pub outcome: Outcome,
    pub figures: Figures,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Equivalent to the target, and minimal.
    Exact,
    /// Stopped by a budget or the timeout, with figures up to that point.
    Unfinished(String),
    Wrong(String),
    /// Another implementation's figures, which are not checked here.
    Quoted,
}

impl Outcome {
    fn words(&self) -> (&'static str, &str) {
        match self {
            Self::Exact => ("exact", ""),
            Self::Unfinished(reason) => ("unfinished", reason),
            Self::Wrong(reason) => ("wrong", reason),
            Self::Quoted => ("quoted", ""),
        }
    }
}

impl fmt::Display for Run<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (outcome, reason) = self.outcome.words();
        let target = printable(&self.target.name);
        write!(f, "{target}, {}, {}: {outcome}", self.target.valuation(), self.variant)?;
        for metric in [Metric::PreferenceQueries, Metric::EquivalenceQueries, Metric::Seconds] {
            let value = metric.display(metric.of(&self.figures).unwrap_or_default());
            write!(f, ", {value} {}", metric.names().column)?;
        }
        if reason.is_empty() { Ok(()) } else { write!(f, " ({})", printable(reason)) }
    }
}

/// The CSV file. Each run is written as it ends, so an interrupted benchmark keeps its results.
pub struct RunLog(csv::Writer<File>);

impl RunLog {
    pub fn create(path: &Path) -> csv::Result<Self> {
        let mut writer = csv::Writer::from_path(path)?;
        let about =
            ["suite", "target", "valuation", "variant", "outcome", "reason", "seed", "states"];
        writer.write_record(about.into_iter().chain(Metric::ALL.map(|it| it.names().csv)))?;
        Ok(Self(writer))
    }

    pub fn add(&mut self, run: &Run) -> csv::Result<()> {
        let Run { target, variant, seed, outcome, figures } = run;
        let (outcome, reason) = outcome.words();
        let words = [&target.suite, &target.name, &target.valuation(), *variant, outcome, reason];
        let counts = [seed.to_string(), target.states().to_string()];
        let figures = figures.map(|figure| figure.map(|it| it.to_string()).unwrap_or_default());
        self.0.write_record(words.map(as_text).into_iter().chain(counts).chain(figures))?;
        Ok(self.0.flush()?)
    }
}

/// Keeps a spreadsheet from running a file's name as a formula.
fn as_text(cell: &str) -> String {
    let guard = if cell.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{}", printable(cell))
}
