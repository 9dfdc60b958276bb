use std::process::ExitCode;

use quintic_server::{Options, Server};
use tokio::signal::unix::{SignalKind, signal};

#[derive(clap::Args)]
pub struct Args {
    #[command(flatten)]
    options: Options,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        let (mut terminate, mut interrupt) =
            (signal(SignalKind::terminate())?, signal(SignalKind::interrupt())?);
        let mut stop = std::pin::pin!(async {
            tokio::select! {
                _ = terminate.recv() => {}
                _ = interrupt.recv() => {}
            }
        });
        let database = self.options.db.to_string();
        let server = tokio::select! {
            server = Server::start(self.options) => server?,
            () = &mut stop => return Ok(ExitCode::SUCCESS),
        };
        let ops = server.ops_address().map(|address| format!("http://{address}"));
        tracing::info!(url = %server.url(), ops, database, "listening");
        stop.await;
        tracing::info!("stopping");
        server.shutdown().await;
        Ok(ExitCode::SUCCESS)
    }
}
