//! Shutdown, logs, probes, metrics and reflection.

use std::process::Command;
use std::time::{Duration, Instant};

use quintic::proto::ListStudiesRequest;
use quintic_teacher::Connection;
use tonic::Code;
use tonic::transport::Channel;
use tonic_health::ServingStatus;
use tonic_health::pb::HealthCheckRequest;
use tonic_health::pb::health_client::HealthClient;
use tonic_reflection::pb::v1::ServerReflectionRequest;
use tonic_reflection::pb::v1::server_reflection_client::ServerReflectionClient;
use tonic_reflection::pb::v1::server_reflection_request::MessageRequest;

use crate::support::*;

const SERVICE: &str = "quintic.v1.LearnerService";

async fn channel(url: String) -> Channel {
    Channel::from_shared(url).unwrap().connect().await.unwrap()
}

#[tokio::test]
async fn sigterm_ends_a_server_with_open_streams_and_the_log_is_json_without_tokens() {
    let (secret, wrong) = ("secret-admin-token", "secret-wrong-token");
    let mut serve = Command::new(BINARY);
    serve.arg("serve").envs([
        ("QUINTIC_DB", ":memory:"),
        ("QUINTIC_ADMIN_TOKEN", secret),
        ("QUINTIC_LOG", "trace"),
    ]);
    let server = Process::spawn(&mut serve);
    let holding =
        async |token| Remote::over(&Connection::new([&server.url]).token(token), "study").await;
    assert_refused(holding(wrong).await.get().await, Code::Unauthenticated, "token");
    let remote = holding(secret).await;
    remote.create(settings_for(&random_target(3, 1))).await.unwrap();
    let made = remote.create_token().await.unwrap();
    let mut lesson = holding(&made).await.join("ann", 1).await.unwrap();
    lesson.question().await;
    let _watch = remote.watch().await.unwrap();
    let mut health = HealthClient::new(channel(server.url.clone()).await);
    let _health_watch = health.watch(HealthCheckRequest::default()).await.unwrap();

    let asked = Instant::now();
    let (status, log) = server.terminate().await;
    assert!(status.success() && asked.elapsed() < Duration::from_secs(5));
    assert_refused(lesson.receive().await, Code::Unavailable, "stopping");

    assert!(log.iter().all(|line| !line.contains("secret-") && !line.contains(&made)));
    let entries: Vec<serde_json::Value> =
        log.iter().map(|line| serde_json::from_str(line).unwrap()).collect();
    let joined = entries.iter().find(|entry| entry["message"] == "teacher joined").unwrap();
    assert_eq!((&joined["span"]["study"], &joined["teacher"]), (&"study".into(), &"ann".into()));
}

#[tokio::test]
async fn probes_and_metrics_have_a_port_of_their_own() {
    let (server, remote) = start(|options| options.ops_listen = Some(options.listen)).await;
    let target = random_target(3, 1);
    remote.create(settings_for(&target)).await.unwrap();
    let answers = remote.teach("ann", &target).await.stats.unwrap().answers;

    let ops = server.ops_address().unwrap();
    assert!(http(ops, "GET /healthz", "").await.ends_with("alive\n"));
    let metrics = http(ops, "GET /metrics", "").await;
    assert!(metrics.contains(&format!("quintic_answers_total{{status=\"accepted\"}} {answers}\n")));
    assert!(metrics.contains("quintic_studies_loaded 1\n"));

    let healthy = async |flag, address: std::net::SocketAddr| {
        let mut health = tokio::process::Command::new(BINARY);
        health.args(["health", flag, &address.to_string()]).output().await.unwrap().status.success()
    };
    assert!(healthy("--listen", server.address()).await);
    assert!(healthy("--ops-listen", ops).await);

    let mute = tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap();
    let hang_up = async { drop(mute.accept().await) };
    assert!(!tokio::join!(healthy("--listen", mute.local_addr().unwrap()), hang_up).0);
}

#[tokio::test]
async fn stock_tools_find_health_and_reflection() {
    let (server, _) = start(|_| {}).await;
    let channel = channel(server.url()).await;
    let checked = HealthClient::new(channel.clone())
        .check(HealthCheckRequest { service: SERVICE.into() })
        .await;
    assert_eq!(checked.unwrap().into_inner().status(), ServingStatus::Serving.into());

    let message_request = Some(MessageRequest::ListServices(String::new()));
    let request =
        tokio_stream::once(ServerReflectionRequest { message_request, ..Default::default() });
    let responses = ServerReflectionClient::new(channel).server_reflection_info(request).await;
    assert!(format!("{:?}", responses.unwrap().into_inner().message().await).contains(SERVICE));
}

#[test]
fn every_flag_of_serve_has_an_environment_variable() {
    let help = Command::new(BINARY).args(["serve", "--help"]).output().unwrap().stdout;
    let help = String::from_utf8(help).unwrap();
    let flags: Vec<_> =
        help.lines().filter_map(|line| line.trim().strip_prefix("--")?.split(' ').next()).collect();
    assert!(flags.contains(&"listen"));
    for flag in flags {
        assert!(
            help.contains(&format!("[env: QUINTIC_{}", flag.to_uppercase().replace('-', "_"))),
            "{flag}"
        );
    }
}

#[tokio::test]
async fn an_unused_study_leaves_memory_and_comes_back_the_same() {
    let (server, remote) = start(|options| options.unload_after_ms = 10).await;
    let target = random_target(8, 1);
    remote.create(settings_for(&target)).await.unwrap();
    let before = remote.teach_some(20, &target).await;
    let unloaded = async || {
        http(server.address(), "GET /metrics", "").await.contains("quintic_studies_loaded 0\n")
    };
    soon(async { while !unloaded().await {} }).await;

    let listed = remote
        .client()
        .list_studies(ListStudiesRequest::default())
        .await
        .unwrap()
        .into_inner()
        .studies;
    assert_eq!((listed[0].state(), listed[0].stats.unwrap().answers), (before.state(), 20));
    assert!(unloaded().await, "a list needs no replay");
    assert_undisturbed(&remote.teach("ann", &target).await, &target).await;
}
