//! Listening, and stopping.

use std::convert::Infallible;
use std::net::SocketAddr;
use std::time::Duration;

use axum::Router;
use tokio::io::{AsyncRead, AsyncWrite};
use tokio::net::TcpStream;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};
use tokio_stream::{Stream, StreamExt};
use tokio_util::sync::{CancellationToken, DropGuard};
use tonic::service::Routes;
use tonic::transport::server::{Connected, TcpIncoming};
use tonic_health::ServingStatus;
use tonic_health::server::HealthReporter;

use crate::access::Tokens;
use crate::error::{Error, Result};
use crate::{Options, Service, grpc, ops, tls, web};

const KEEPALIVE: Duration = Duration::from_secs(10);
/// How long connections, and then the database, each get to finish.
const GRACE: Duration = Duration::from_millis(1500);
const ACCEPT_BACKOFF: Duration = Duration::from_millis(100);

/// A running server. Dropping it stops it, without the wait of [`Self::shutdown`].
pub struct Server {
    address: SocketAddr,
    ops_address: Option<SocketAddr>,
    secure: bool,
    service: Service,
    health: HealthReporter,
    listeners: JoinSet<()>,
    stop_listening: Option<DropGuard>,
}

impl Server {
    /// Opens the database and starts to serve.
    pub async fn start(options: Options) -> Result<Self> {
        let tokens = Tokens::new(&options.admin_token, &options.teacher_token)?;
        let acceptor = (options.tls_cert.as_ref().zip(options.tls_key.as_ref()))
            .map(|(certificate, key)| {
                tls::acceptor(certificate, key, options.tls_client_ca.as_deref())
            })
            .transpose()?;
        let secure = acceptor.is_some();
        check_exposure(&options, &tokens, secure)?;
        let (incoming, address) = bind(options.listen)?;
        let ops = options.ops_listen.map(bind).transpose()?;
        let service = Service::start(&options, tokens).await?;

        let (routes, health) = grpc::routes(service.clone()).await;
        let router =
            routes.into_axum_router().merge(ops::guarded_routes(service.clone(), &options));
        let router = router.merge(web::routes(service.clone(), &options)).fallback(web::not_found);

        let stop = CancellationToken::new();
        let mut listeners = JoinSet::new();
        match acceptor {
            Some(acceptor) => {
                listeners.spawn(serve(tls::secure(incoming, acceptor), router, stop.clone()))
            }
            None => listeners.spawn(serve(incoming, router, stop.clone())),
        };
        let ops_address = ops.map(|(incoming, address)| {
            listeners.spawn(serve(incoming, ops::open_routes(service.clone()), stop.clone()));
            address
        });
        let stop_listening = Some(stop.drop_guard());
        Ok(Self { address, ops_address, secure, service, health, listeners, stop_listening })
    }

    /// Where it listens, with the port that was picked.
    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// Where it serves probes and metrics alone, if anywhere.
    pub fn ops_address(&self) -> Option<SocketAddr> {
        self.ops_address
    }

    /// What to give a client or a browser.
    pub fn url(&self) -> String {
        format!("{}://{}", if self.secure { "https" } else { "http" }, self.address)
    }

    /// Ends every stream and closes the database. It takes 3 s at the most.
    pub async fn shutdown(mut self) {
        self.health.set_not_serving::<grpc::Server>().await;
        self.health.set_service_status("", ServingStatus::NotServing).await;
        self.service.registry.stop();
        self.stop_listening = None;
        let _ = timeout(GRACE, std::mem::take(&mut self.listeners).join_all()).await;
        let _ = timeout(GRACE, self.service.registry.close()).await;
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.service.registry.stop();
    }
}

fn check_exposure(options: &Options, tokens: &Tokens, secure: bool) -> Result<()> {
    if options.listen.ip().to_canonical().is_loopback() {
        return Ok(());
    }
    let mutual_tls = secure && options.tls_client_ca.is_some();
    if tokens.is_empty() && !mutual_tls && !options.allow_unauthenticated {
        return Err(Error::Invalid(format!(
            "anyone who can reach {} could read and delete every study; set --admin-token or \
             --tls-client-ca, or accept that with --allow-unauthenticated",
            options.listen
        )));
    }
    if !tokens.is_empty() && !secure {
        tracing::warn!(
            "tokens cross the network in clear, unless a proxy adds TLS; see --tls-cert"
        );
    }
    Ok(())
}

fn bind(
    address: SocketAddr,
) -> Result<(impl Stream<Item = TcpStream> + Unpin + use<>, SocketAddr)> {
    let failed = |error| Error::Unavailable(format!("cannot listen on {address}: {error}"));
    let incoming = TcpIncoming::bind(address).map_err(failed)?;
    let bound = incoming.local_addr().map_err(failed)?;
    let sockets =
        incoming.with_nodelay(Some(true)).with_keepalive(Some(KEEPALIVE)).then(async |socket| {
            // The usual cause is a lack of file descriptors, which retrying at once would not mend.
            if let Err(error) = &socket {
                tracing::warn!(%error, "cannot accept a connection");
                sleep(ACCEPT_BACKOFF).await;
            }
            socket
        });
    Ok((Box::pin(sockets.filter_map(Result::ok)), bound))
}

async fn serve<Io>(incoming: impl Stream<Item = Io>, router: Router, stop: CancellationToken)
where
    Io: AsyncRead + AsyncWrite + Connected + Unpin + Send + 'static,
{
    let served = tonic::transport::Server::builder()
        .accept_http1(true)
        .http2_keepalive_interval(Some(KEEPALIVE))
        .http2_keepalive_timeout(Some(KEEPALIVE))
        .add_routes(Routes::from(router))
        .serve_with_incoming_shutdown(incoming.map(Ok::<_, Infallible>), stop.cancelled());
    if let Err(error) = served.await {
        tracing::error!(%error, "stopped serving");
    }
}
