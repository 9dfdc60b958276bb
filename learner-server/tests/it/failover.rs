//! A PostgreSQL that goes back in time, turns read-only or goes silent.

use std::path::PathBuf;
use std::time::Duration;

use quintic::proto::retract_answer_request::Target;
use quintic::proto::*;
use tokio::io::copy_bidirectional;
use tokio::net::{TcpListener, UnixStream};
use tokio::sync::watch;
use tokio::task::JoinSet;
use tokio::time::{sleep, timeout};

use crate::support::*;

/// Repeats a call until the server has found its database again.
async fn eventually<T>(mut call: impl AsyncFnMut() -> Option<T>) -> T {
    soon(async {
        loop {
            match call().await {
                Some(outcome) => return outcome,
                None => sleep(Duration::from_millis(50)).await,
            }
        }
    })
    .await
}

async fn replica(postgres: &Postgres) -> (Process, Remote) {
    let process = Process::serve(&postgres.url());
    let remote = Remote::connect(&process.url, "study").await;
    (process, remote)
}

/// One answer to a page.
async fn give(remote: &Remote, teacher: &str, answers: usize) {
    eventually(async || remote.get().await.ok()).await;
    for _ in 0..answers {
        let answer = truth(&random_target(8, 1), &remote.lease_one(teacher).await);
        assert_eq!(remote.answer(teacher, answer).await, AnswerStatus::Accepted);
    }
    remote.leave(teacher).await;
}

/// A replica that has acknowledged 4 answers which the copy holds, and 3 which it lacks.
async fn ahead_of_the_copy(postgres: &Postgres) -> (Process, Remote) {
    let (process, remote) = replica(postgres).await;
    remote.create(settings_for(&random_target(8, 1))).await.unwrap();
    give(&remote, "kept", 4).await;
    postgres.back_up();
    give(&remote, "lost", 3).await;
    (process, remote)
}

async fn teachers_in_the_log(remote: &Remote) -> Vec<String> {
    eventually(async || remote.get().await.ok()).await;
    remote.answers().await.into_iter().map(|record| record.teacher).collect()
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn after_a_rewind_in_postgres_new_answers_count_once() {
    let postgres = Postgres::start();
    let (process, remote) = ahead_of_the_copy(&postgres).await;
    postgres.fail_over(true);
    give(&remote, "new", 5).await;

    let (_other_process, other) = replica(&postgres).await;
    assert_eq!(teachers_in_the_log(&other).await, [vec!["kept"; 4], vec!["new"; 5]].concat());
    assert_eq!(remote.answers().await, other.answers().await);
    assert_eq!(remote.retract(Target::AnswerId(9)).await.unwrap(), 1);
    let target = random_target(8, 1);
    assert!(is_learned(&other.teach("ann", &target).await, &target));

    let address = process.url.trim_start_matches("http://").parse().unwrap();
    assert!(http(address, "GET /metrics", "").await.contains("quintic_rewinds_total 1\n"));
    let (_, log) = process.terminate().await;
    assert!(log.iter().any(|line| line.contains("ERROR") && line.contains("gone back in time")));
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn after_a_rewind_in_postgres_a_log_of_the_same_length_is_not_taken_for_the_old_one() {
    let postgres = Postgres::start();
    let (process, _) = ahead_of_the_copy(&postgres).await;
    process.signal("STOP");
    postgres.fail_over(true);
    let (_other_process, other) = replica(&postgres).await;
    give(&other, "new", 3).await;
    process.signal("CONT");

    let woken = Remote::connect(&process.url, "study").await;
    assert_eq!(teachers_in_the_log(&woken).await, [vec!["kept"; 4], vec!["new"; 3]].concat());
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn a_server_on_a_postgres_standby_is_not_ready_until_that_is_promoted() {
    let postgres = Postgres::start();
    let (process, remote) = ahead_of_the_copy(&postgres).await;
    let address = process.url.trim_start_matches("http://").parse().unwrap();
    let is_ready = async || http(address, "GET /readyz", "").await.contains("200 OK");
    assert!(is_ready().await);

    postgres.fail_over(false);
    // Only a database that answers can say that there is no such study.
    let missing = remote.sibling("missing");
    let is_missing = |status: &tonic::Status| status.code() == tonic::Code::NotFound;
    eventually(async || missing.get().await.err().filter(is_missing)).await;
    for _ in 0..10 {
        assert!(!is_ready().await);
    }
    postgres.promote();
    eventually(async || is_ready().await.then_some(())).await;
    give(&remote, "new", 1).await;
}

/// Forwards a port to the database. At each signal, the connections so far stay open and go silent.
async fn forward(listener: TcpListener, socket: PathBuf, silence: watch::Sender<()>) {
    loop {
        let (mut client, _) = listener.accept().await.unwrap();
        client.set_nodelay(true).unwrap();
        let mut database = UnixStream::connect(&socket).await.unwrap();
        let mut silenced = silence.subscribe();
        tokio::spawn(async move {
            tokio::select! {
                _ = copy_bidirectional(&mut client, &mut database) => {}
                _ = silenced.changed() => std::future::pending().await,
            }
        });
    }
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs PostgreSQL"]
async fn silent_connections_to_postgres_do_not_wedge_the_pool() {
    let (postgres, silence) = (Postgres::start(), watch::Sender::new(()));
    let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
    let url = format!("postgres://quintic@{}/postgres", listener.local_addr().unwrap());
    tokio::spawn(forward(listener, postgres.socket(), silence.clone()));
    let process = tokio::task::block_in_place(|| Process::serve(&url));
    let remote = Remote::connect(&process.url, "study").await;
    remote.create(settings_for(&random_target(8, 1))).await.unwrap();

    let mut callers = JoinSet::new();
    for missing in [(); 16].map(|()| remote.sibling("missing")) {
        callers.spawn(async move {
            loop {
                let _ = timeout(Duration::from_secs(1), missing.get()).await;
            }
        });
    }
    // A connection that is opened or idle at the first signal may escape it.
    for _ in 0..3 {
        sleep(Duration::from_millis(700)).await;
        silence.send_replace(());
    }
    sleep(Duration::from_secs(2)).await;
    callers.shutdown().await;
    give(&remote, "ann", 3).await;
}
