use std::fs;
use std::time::{Duration, Instant};

use clap::value_parser;
use quintic::proto::{Study, StudyState};
use quintic::{Automaton, Search};
use quintic_teacher::cli::progress::Progress;
use quintic_teacher::cli::{
    BudgetFlags, Equivalence, FlawFlags, SimulationFlags, StudyFlags, report,
};

use super::metric::{Figures, Metric};
use super::record::{Outcome, Run};
use super::targets::Target;
use super::variants::Variant;
use crate::commands::client::loopback::{Class, Loopback, TEACHER_NAME, TeamFlags};

#[derive(clap::Args)]
#[command(next_help_heading = "Each run")]
pub struct TrialFlags {
    /// Report a run as unfinished after this long
    #[arg(long, value_name = "N", default_value_t = 120)]
    #[arg(value_parser = value_parser!(u64).range(1..))]
    timeout_seconds: u64,
    #[command(flatten)]
    budgets: BudgetFlags,
    /// Who checks hypotheses [default: teacher]
    #[arg(long)]
    equivalence: Option<Equivalence>,
    /// Settle a preference when one answer leads by this many votes [default: 1]
    #[arg(long, value_name = "K", value_parser = value_parser!(u32).range(1..))]
    lead: Option<u32>,
    #[command(flatten)]
    team: TeamFlags,
    #[command(flatten)]
    flaws: FlawFlags,
}

impl TrialFlags {
    /// Times one study, from before its teachers connect until they have the outcome.
    pub async fn run<'a>(
        &self,
        server: &Loopback,
        target: &'a Target,
        variant: &'a Variant,
        seed: u64,
    ) -> anyhow::Result<Run<'a>> {
        let (budgets, equivalence, lead) = (self.budgets.clone(), self.equivalence, self.lead);
        let study = StudyFlags { budgets, equivalence, lead, seed, ..variant.study.clone() };
        let settings = study.settings_for(&target.automaton)?;
        let simulation = &SimulationFlags { flaws: self.flaws, ..variant.simulation };
        let (name, team) = (TEACHER_NAME, self.team);
        let class = Class { target: &target.automaton, simulation, name, team };

        forget_peak_memory();
        let started = Instant::now();
        let teaching = server.teach(settings, &class, Progress::default());
        let result =
            tokio::time::timeout(Duration::from_secs(self.timeout_seconds), teaching).await;
        let (elapsed, megabytes) = (started.elapsed(), peak_megabytes());
        let (outcome, study) = match result {
            Ok(Ok(study)) => (judge(&study, &target.automaton), study),
            Ok(Err(error)) => return Err(error.context(format!("cannot run {:?}", target.name))),
            Err(_) => {
                let reason = format!("stopped after {} s", self.timeout_seconds);
                (Outcome::Unfinished(reason), server.cancel().await?)
            }
        };
        server.delete().await?;
        let figures = figures(&study, elapsed, megabytes);
        Ok(Run { target, variant: &variant.name, seed, outcome, figures })
    }
}

/// Trusts neither the teacher's acceptance nor the server's word. `target` must be minimal.
fn judge(study: &Study, target: &Automaton) -> Outcome {
    match (study.state(), study.automaton.as_ref().map(Automaton::try_from)) {
        (StudyState::Learned, Some(Ok(learned))) => compare(&learned, target),
        (StudyState::Learned, _) => Outcome::Wrong("the automaton is not valid".into()),
        (StudyState::BudgetSpent, _) => Outcome::Unfinished(study.reason.clone()),
        _ => Outcome::Wrong(format!("{}: {}", report::state(study), study.reason)),
    }
}

fn compare(learned: &Automaton, target: &Automaton) -> Outcome {
    if learned.signature() != target.signature() {
        return Outcome::Wrong("its inputs, outputs or valuation are not the target's".into());
    }
    if let Some(word) = target.counterexample(learned, Search::Shortest) {
        let word = report::word(&target.signature().inputs().spell(&word));
        return Outcome::Wrong(format!("it values {word} wrongly"));
    }
    match (learned.states().len(), target.states().len()) {
        (found, least) if found == least => Outcome::Exact,
        (found, least) => Outcome::Wrong(format!("it has {found} states where {least} would do")),
    }
}

fn figures(study: &Study, elapsed: Duration, megabytes: Option<f64>) -> Figures {
    let stats = study.stats.unwrap_or_default();
    let work = stats.strategy.unwrap_or_default();
    Metric::ALL.map(|metric| {
        Some(match metric {
            Metric::PreferenceQueries => stats.preference_queries.into(),
            Metric::EquivalenceQueries => stats.equivalence_queries.into(),
            Metric::Inequalities => work.inequalities.into(),
            Metric::Variables => work.variables.into(),
            Metric::UnknownPairs => work.unknown_pairs as f64,
            Metric::Solves => work.solves.into(),
            Metric::SolverSeconds => work.solver_seconds,
            Metric::Backtracks => work.backtracks.into(),
            Metric::Answers => stats.answers.into(),
            Metric::MeanWordLength => stats.mean_word_length,
            Metric::MaxWordLength => stats.max_word_length.into(),
            Metric::Seconds => elapsed.as_secs_f64(),
            Metric::PeakMegabytes => megabytes?,
        })
    })
}

/// Linux lowers the mark to what is resident now. Elsewhere memory is not reported.
fn forget_peak_memory() {
    fs::write("/proc/self/clear_refs", "5").ok();
}

fn peak_megabytes() -> Option<f64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let mark = status.lines().find_map(|line| line.strip_prefix("VmHWM:"))?;
    let kibibytes: f64 = mark.split_whitespace().next()?.parse().ok()?;
    Some(kibibytes * 1024.0 / 1e6)
}

#[cfg(test)]
mod tests {
    use quintic::{Alphabet, Signature, State, Valuation, Value};

    use super::*;

    fn cycle(labels: &[usize]) -> Automaton {
        let outputs = [0, 1].map(|output| Value::from_integer(output.into())).to_vec();
        let signature = Signature::new(Alphabet::new(["a"]).unwrap(), outputs, Valuation::Sum);
        let states =
            labels.iter().zip(1..).map(|(&it, next)| State::new(it, vec![next % labels.len()]));
        Automaton::new(signature.unwrap(), 0, states.collect()).unwrap()
    }

    #[test]
    fn only_an_equivalent_and_minimal_result_is_exact() {
        let target = cycle(&[0, 1]);
        let wrong = |reason: &str| Outcome::Wrong(reason.into());
        assert_eq!(compare(&target, &target), Outcome::Exact);
        assert_eq!(compare(&cycle(&[0, 1, 1]), &target), wrong("it values [a a] wrongly"));
        assert_eq!(
            compare(&cycle(&[0, 1, 0, 1]), &target),
            wrong("it has 4 states where 2 would do")
        );
    }
}
