//! `quintic-server`: runs studies, and manages them.

mod commands;
mod logging;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::commands::{client, completions, example, health, migrate, serve};

/// Learns what someone values from comparisons, as a minimal quantitative automaton.
#[derive(Parser)]
#[command(name = "quintic-server", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    logging: logging::Args,
}

#[derive(Subcommand)]
enum Command {
    /// Run the server
    Serve(serve::Args),
    /// Open a small study in the browser, to answer by hand
    Example(example::Args),
    #[command(flatten)]
    Client(Box<client::Command>),
    /// Copy every study from one database to another, such as from SQLite to PostgreSQL
    Migrate(migrate::Args),
    /// Exit with 0 if the server on this machine is ready
    Health(health::Args),
    /// Print a completion script for a shell
    Completions(completions::Args),
}

#[tokio::main]
async fn main() -> ExitCode {
    let Cli { command, logging } = Cli::parse();
    logging.init(if matches!(command, Command::Serve(_)) { "info" } else { "warn" });
    let outcome = match command {
        Command::Serve(args) => args.run().await,
        Command::Example(args) => args.run().await,
        Command::Client(command) => command.run().await,
        Command::Migrate(args) => args.run().await,
        Command::Health(args) => args.run().await,
        Command::Completions(args) => args.run(),
    };
    outcome.unwrap_or_else(|error| {
        eprintln!("error: {error:#}");
        ExitCode::FAILURE
    })
}
