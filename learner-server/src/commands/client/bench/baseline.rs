use std::path::Path;

use anyhow::{Context, bail, ensure};
use clap::ValueEnum;
use csv::{ReaderBuilder, StringRecord, Trim};
use quintic::format::read_text;
use quintic_teacher::cli::ValuationKind;

use super::metric::{Figures, Metric};
use super::record::{Outcome, Run};
use super::targets::Target;

/// Another implementation's figures: a CSV file with `target`, `valuation` and any metrics.
pub struct Baseline(Vec<Row>);

struct Row {
    target: String,
    valuation: ValuationKind,
    figures: Figures,
}

/// Where the known columns are.
struct Header {
    target: usize,
    valuation: usize,
    metrics: [Option<usize>; Metric::ALL.len()],
    width: usize,
}

impl Baseline {
    /// Skips whatever comes before the header, and after it comments and empty rows.
    pub fn read(path: &Path) -> anyhow::Result<Self> {
        let text = read_text(path)?;
        let mut lines = (1..).zip(text.lines()).filter(|(_, line)| !line.starts_with('#'));
        let found = lines.find_map(|(_, line)| {
            b",;\t".iter().find_map(|&it| Some((it, Header::find(&cells(line, it))?)))
        });
        let Some((delimiter, header)) = found else {
            bail!("{}: no line names the columns target and valuation", path.display());
        };
        ensure!(
            header.metrics.iter().any(Option::is_some),
            "{}: no column is named like a metric, such as preference_queries",
            path.display()
        );
        let rows = lines.map(|(number, line)| (number, cells(line, delimiter)));
        let rows = rows.filter(|(_, cells)| !cells.as_slice().is_empty()).map(|(number, cells)| {
            header.row(&cells).with_context(|| format!("{}:{number}", path.display()))
        });
        Ok(Self(rows.collect::<Result<_, _>>()?))
    }

    /// The rows that speak of our targets, as if they were runs of a variant called `name`.
    pub fn runs<'a>(&self, targets: &'a [Target], name: &'a str) -> Vec<Run<'a>> {
        let runs = targets.iter().flat_map(|target| {
            let about = |row: &&Row| row.target == target.name && row.valuation == target.kind();
            self.0.iter().filter(about).map(move |&Row { figures, .. }| Run {
                target,
                variant: name,
                seed: 0,
                outcome: Outcome::Quoted,
                figures,
            })
        });
        let runs: Vec<Run> = runs.collect();
        if runs.is_empty() {
            eprintln!("note: the baseline has no row for any of these targets and valuations");
        }
        runs
    }
}

fn cells(line: &str, delimiter: u8) -> StringRecord {
    let mut reader = ReaderBuilder::new();
    reader.has_headers(false).delimiter(delimiter).trim(Trim::All);
    reader.from_reader(line.as_bytes()).records().flatten().next().unwrap_or_default()
}

impl Header {
    fn find(cells: &StringRecord) -> Option<Self> {
        let column = |name: &str| {
            cells.iter().position(|cell| cell.replace([' ', '-'], "_").eq_ignore_ascii_case(name))
        };
        Some(Self {
            target: column("target")?,
            valuation: column("valuation")?,
            metrics: Metric::ALL.map(|metric| column(metric.names().csv)),
            width: cells.len(),
        })
    }

    fn row(&self, cells: &StringRecord) -> anyhow::Result<Row> {
        let surplus = cells.iter().skip(self.width).any(|cell| !cell.is_empty());
        ensure!(!surplus, "there are more cells than the header's {}", self.width);
        let cell = |column: usize| cells.get(column).unwrap_or_default();
        let Ok(valuation) = ValuationKind::from_str(cell(self.valuation), true) else {
            bail!(
                "{:?} is not sum, discounted-sum, product or classification",
                cell(self.valuation)
            );
        };
        let mut figures = Figures::default();
        for (figure, column) in figures.iter_mut().zip(self.metrics) {
            if let Some(text) = column.map(cell).filter(|text| !text.is_empty()) {
                *figure =
                    text.parse().ok().filter(|value: &f64| (0.0..f64::INFINITY).contains(value));
                ensure!(figure.is_some(), "{text:?} is not a figure; write it like 1016 or 0.25");
            }
        }
        Ok(Row { target: cell(self.target).to_owned(), valuation, figures })
    }
}
