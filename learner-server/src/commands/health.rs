use std::path::PathBuf;
use std::process::ExitCode;
use std::time::Duration;

use anyhow::{Context, ensure};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;

const TIMEOUT: Duration = Duration::from_secs(5);

/// It reads the same variables as `serve`, so in a container it needs no flags.
#[derive(clap::Args)]
pub struct Args {
    /// The server's --listen
    #[arg(
        long,
        env = "QUINTIC_LISTEN",
        value_name = "HOST:PORT",
        default_value = "127.0.0.1:50051"
    )]
    listen: String,

    /// The server's --ops-listen, which is asked instead. A server with TLS needs one
    #[arg(long, env = "QUINTIC_OPS_LISTEN", value_name = "HOST:PORT")]
    ops_listen: Option<String>,

    #[arg(long, env = "QUINTIC_TLS_CERT", hide = true)]
    tls_cert: Option<PathBuf>,
}

impl Args {
    pub async fn run(self) -> anyhow::Result<ExitCode> {
        ensure!(
            self.tls_cert.is_none() || self.ops_listen.is_some(),
            "a server with TLS is checked through its --ops-listen; set QUINTIC_OPS_LISTEN for both"
        );
        let address = self.ops_listen.unwrap_or(self.listen);
        let response =
            tokio::time::timeout(TIMEOUT, ask(&address)).await.map_err(Into::into).flatten();
        let response = response.with_context(|| format!("no answer from {address}"))?;
        let status = response.split(' ').nth(1);
        let reason = response.lines().last().unwrap_or_default();
        ensure!(status == Some("200"), "{address} is not ready: {reason:?}");
        Ok(ExitCode::SUCCESS)
    }
}

async fn ask(address: &str) -> std::io::Result<String> {
    let mut socket = TcpStream::connect(address).await?;
    socket.write_all(b"GET /readyz HTTP/1.0\r\n\r\n").await?;
    let mut response = String::new();
    socket.take(4096).read_to_string(&mut response).await?;
    Ok(response)
}
