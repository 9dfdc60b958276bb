use std::process::ExitCode;
use std::{io, thread};

use quintic_server::{Options, Server};
use tokio::signal::unix::{SignalKind, signal};
use tokio::sync::oneshot;

#[derive(clap::Args)]
pub struct Args {
    /// Stop when standard input ends, as a pipe does when the program that holds it dies
    #[arg(long, env = "QUINTIC_STOP_WITH_STDIN")]
    stop_with_stdin: bool,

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
                () = end_of_stdin(), if self.stop_with_stdin => {}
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

/// Reads on a thread of its own, since the runtime would wait for a read of tokio's as it shuts down.
async fn end_of_stdin() {
    let (ended, end) = oneshot::channel();
    thread::spawn(move || ended.send(io::copy(&mut io::stdin(), &mut io::sink())));
    let _ = end.await;
}
