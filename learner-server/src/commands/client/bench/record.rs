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
    /// Whether the study claimed to have a result.
    pub learned: bool,
    /// With the target, on unseen episodes.
    pub agreement: Option<f64>,
    pub figures: Figures,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Outcome {
    /// Equivalent to the target, and minimal.
    Exact,
    /// Learned, and not exact, but it orders unseen episodes as the target does.
    Agrees(String),
    /// Stopped by a budget, a lack of evidence or the timeout, with figures up to that point.
    Unfinished(String),
    Wrong(String),
    /// Another implementation's figures, which are not checked here.
    Quoted,
}

impl Outcome {
    fn words(&self) -> (&'static str, &str) {
        match self {
            Self::Exact => ("exact", ""),
            Self::Agrees(reason) => ("agrees", reason),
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
        if let Some(agreement) = self.agreement {
            write!(f, ", {:.1}% agreement", 100.0 * agreement)?;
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
        let metrics = Metric::ALL.map(|it| it.names().csv);
        writer.write_record([&about[..], &metrics, &["learned", "agreement"]].concat())?;
        Ok(Self(writer))
    }

    pub fn add(&mut self, run: &Run) -> csv::Result<()> {
        let Run { target, variant, seed, outcome, learned, agreement, figures } = run;
        let (outcome, reason) = outcome.words();
        let words = [&target.suite, &target.name, &target.valuation(), *variant, outcome, reason];
        let counts = [seed.to_string(), target.states().to_string()];
        let number = |figure: Option<f64>| figure.map(|it| it.to_string()).unwrap_or_default();
        let judged = [learned.to_string(), number(*agreement)];
        self.0.write_record(
            [&words.map(as_text)[..], &counts, &figures.map(number), &judged].concat(),
        )?;
        Ok(self.0.flush()?)
    }
}

/// Keeps a spreadsheet from running a file's name as a formula.
fn as_text(cell: &str) -> String {
    let guard = if cell.starts_with(['=', '+', '-', '@']) { "'" } else { "" };
    format!("{guard}{}", printable(cell))
}
