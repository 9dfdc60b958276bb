use std::path::PathBuf;
use std::process::ExitCode;

use clap::value_parser;
use quintic_teacher::cli::progress::Progress;
use quintic_teacher::cli::{OutcomeFlags, ReadFlags, SimulationFlags, StudyFlags};

use super::loopback::{Class, Loopback, MAX_TEACHERS, TEACHER_NAME};

#[derive(clap::Args)]
pub struct Args {
    /// The automaton to learn, as JSON, DOT or reward-machine text
    target: PathBuf,
    #[command(flatten)]
    study: StudyFlags,
    #[command(flatten)]
    simulation: SimulationFlags,
    /// The teacher's name
    #[arg(long, default_value = TEACHER_NAME)]
    name: String,
    /// How many such teachers share the work
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = value_parser!(u32).range(1..=MAX_TEACHERS))]
    teachers: u32,
    #[command(flatten)]
    outcome: OutcomeFlags,
    #[command(flatten)]
    read: ReadFlags,
}

pub async fn run(args: Args) -> anyhow::Result<ExitCode> {
    let Args { target, study, simulation, name, teachers, outcome, read } = args;
    let target = read.read(&target)?;
    let mut settings = study.settings_for(&target)?;
    study.examples.apply(&mut settings, &read)?;
    let class = Class { target: &target, simulation: &simulation, name: &name, teachers };

    let server = Loopback::start().await?;
    let study = server.teach(settings, &class, Progress::default()).await;
    server.stop().await;
    outcome.conclude(&study?)
}
