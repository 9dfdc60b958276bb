use std::process::ExitCode;

use anyhow::ensure;
use quintic_server::{Copied, Database, copy_studies};

#[derive(clap::Args)]
pub struct Args {
    /// The SQLite file or postgres:// URL to read. Stop its servers first. It is not changed
    #[arg(long, env = "QUINTIC_MIGRATE_FROM", hide_env_values = true, value_name = "DB")]
    from: Database,

    /// The SQLite file or postgres:// URL to write
    #[arg(long, env = "QUINTIC_MIGRATE_TO", hide_env_values = true, value_name = "DB")]
    to: Database,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        let mut clashes = 0;
        copy_studies(&self.from, &self.to, |name, copied| {
            clashes += usize::from(copied == Copied::Clash);
            let outcome = match copied {
                Copied::Now => "copied",
                Copied::Before => "already there",
                Copied::Clash => "not copied: the destination has other answers under this name",
            };
            eprintln!("{name:?}: {outcome}");
        })
        .await?;
        ensure!(
            clashes == 0,
            "{clashes} not copied; delete them from the destination, and run this again"
        );
        Ok(ExitCode::SUCCESS)
    }
}
