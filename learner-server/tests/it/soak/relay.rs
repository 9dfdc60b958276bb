//! A loopback port in front of a server or a database, whose connections can be made to go silent.

use std::net::SocketAddr;
use std::path::PathBuf;
use std::time::Duration;

use tokio::io::{self, AsyncRead, AsyncWrite};
use tokio::net::{TcpListener, TcpStream, UnixStream};
use tokio::sync::watch;
use tokio::task::JoinSet;

/// How long a silent connection stays open. It is longer than any deadline of a server's on its
/// database, so that the server has to notice for itself.
const SILENCE: Duration = Duration::from_secs(30);

#[derive(Clone)]
pub enum Upstream {
    Tcp(String),
    Unix(PathBuf),
}

pub struct Relay {
    pub address: SocketAddr,
    pub upstream: watch::Sender<Upstream>,
    /// Whether requests still get through, so that work is done and only its reply is lost.
    silence: watch::Sender<bool>,
    _accepting: JoinSet<()>,
}

impl Relay {
    pub async fn to(upstream: Upstream) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let (upstream, silence) = (watch::Sender::new(upstream), watch::Sender::new(false));
        let (target, silenced) = (upstream.subscribe(), silence.clone());
        let accept = async move {
            while let Ok((client, _)) = listener.accept().await {
                let upstream = target.borrow().clone();
                tokio::spawn(connect(client, upstream, silenced.subscribe()));
            }
        };
        Self { address, upstream, silence, _accepting: JoinSet::from_iter([accept]) }
    }

    /// Silences the connections that are open. New ones work.
    pub fn silence(&self, only_replies: bool) {
        self.silence.send_replace(only_replies);
    }
}

async fn connect(
    client: TcpStream,
    upstream: Upstream,
    silence: watch::Receiver<bool>,
) -> io::Result<()> {
    client.set_nodelay(true)?;
    match upstream {
        Upstream::Unix(path) => forward(client, UnixStream::connect(path).await?, silence).await,
        Upstream::Tcp(address) => {
            let server = TcpStream::connect(address).await?;
            server.set_nodelay(true)?;
            forward(client, server, silence).await
        }
    }
    Ok(())
}

async fn forward(
    client: TcpStream,
    server: impl AsyncRead + AsyncWrite,
    mut silence: watch::Receiver<bool>,
) {
    let (mut requests, mut to_client) = client.into_split();
    let (mut replies, mut to_server) = io::split(server);
    let mut inwards = std::pin::pin!(io::copy(&mut requests, &mut to_server));
    tokio::select! {
        _ = &mut inwards => return,
        _ = io::copy(&mut replies, &mut to_client) => return,
        _ = silence.changed() => {}
    }
    let only_replies = *silence.borrow();
    let pass_requests = async {
        if only_replies {
            let _ = inwards.await;
        }
        std::future::pending::<()>().await
    };
    let _ = tokio::time::timeout(SILENCE, pass_requests).await;
}
