//! The commands that reach a server over gRPC, as any other client does.

mod admin;
mod bench;
mod columns;
mod learn;
mod loopback;

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Learn the automaton in a file, from a simulated teacher over a loopback connection
    Learn(learn::Args),
    /// Compare strategies over folders of targets, or over generated ones
    Bench(bench::Args),
    #[command(flatten)]
    Admin(admin::Command),
}

impl Command {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        match self {
            Self::Learn(args) => learn::run(args).await,
            Self::Bench(args) => bench::run(args).await,
            Self::Admin(command) => command.run().await,
        }
    }
}
