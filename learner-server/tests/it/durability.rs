//! The real binary, killed, starved of disk and given an old database.

use std::process::Command;
use std::time::Duration;

use quintic::proto::*;
use quintic_server::Database;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};
use tonic::Code;

use crate::support::*;

fn database_in(folder: &tempfile::TempDir) -> String {
    folder.path().join("odd name?#%.db").to_str().unwrap().to_owned()
}

#[tokio::test(flavor = "multi_thread")]
async fn twenty_sigkills_change_nothing() {
    let (folder, target) = (tempfile::tempdir().unwrap(), random_target(25, 1));
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut witness = Witness::new("ann", &target, Promises::default());
    for life in 0..=20 {
        let server = Process::serve(&database_in(&folder));
        let remote = Remote::connect(&server.url, "study").await;
        let stored = remote.create(settings_for(&target)).await.unwrap().stats.unwrap().answers;
        assert!(stored as usize >= witness.promises.lock().unwrap().len(), "an answer was lost");

        // The kill lands a moment after some answer is sent: before, during or after its commit.
        let (mut answers_left, moment) = (rng.random_range(1..12), rng.random_range(0..3000));
        let mut doomed = Some(server);
        let kill = async || {
            answers_left -= 1;
            if answers_left == 0 && life < 20 {
                std::thread::sleep(Duration::from_micros(moment));
                doomed = None;
            }
        };
        match witness.attend(&remote, kill).await {
            Ok(study) if life == 20 => assert_undisturbed(&study, &target).await,
            Err(_) if life < 20 => assert!(doomed.is_none()),
            other => panic!("life {life} ended with {other:?}"),
        }
    }
}

#[tokio::test]
async fn a_full_disk_gives_an_error_and_loses_nothing() {
    let (folder, target) = (tempfile::tempdir().unwrap(), random_target(25, 1));
    // Past this size, each write to a file fails.
    let script = r#"trap '' XFSZ; ulimit -f 400; exec "$0" serve --db "$1""#;
    let cramped =
        Process::spawn(Command::new("sh").args(["-c", script, BINARY, &database_in(&folder)]));
    let remote = Remote::connect(&cramped.url, "study").await;
    remote.create(settings_for(&target)).await.unwrap();
    let mut witness = Witness::new("ann", &target, Promises::default());
    assert_refused(
        witness.attend(&remote, async || {}).await,
        Code::Unavailable,
        "database failed",
    );

    let acknowledged = witness.promises.lock().unwrap().len();
    assert!(acknowledged > 0);
    assert_eq!(remote.answers().await.len(), acknowledged, "the log can still be read");
    drop(cramped);

    let roomy = Process::serve(&database_in(&folder));
    let remote = Remote::connect(&roomy.url, "study").await;
    assert_eq!(remote.answers().await.len(), acknowledged);
    assert_undisturbed(&witness.attend(&remote, async || {}).await.unwrap(), &target).await;
}

#[tokio::test]
async fn an_answer_that_arrives_during_a_replay_is_kept() {
    let (folder, target) = (tempfile::tempdir().unwrap(), random_target(25, 1));
    let on_disk = || start(|options| options.db = Database::File(database_in(&folder).into()));
    let (server, remote) = on_disk().await;
    remote.create(settings_for(&target)).await.unwrap();
    let before = remote.teach_some(150, &target).await;
    let question = remote.lease_one("ann").await;
    drop(remote);
    server.shutdown().await;

    let (_server, remote) = on_disk().await;
    assert_eq!(remote.answer("ann", truth(&target, &question)).await, AnswerStatus::Accepted);
    assert_eq!(remote.stats().await.answers, before.stats.unwrap().answers + 1);
}

#[tokio::test]
async fn a_study_that_is_cancelled_after_a_restart_keeps_its_hypothesis() {
    let (folder, target) = (tempfile::tempdir().unwrap(), random_target(4, 2));
    let on_disk = || start(|options| options.db = Database::File(database_in(&folder).into()));
    let (server, remote) = on_disk().await;
    remote.create(settings_for(&target)).await.unwrap();
    let compare = |question: &Question| is_preference(question).then(|| truth(&target, question));
    let hypothesis = remote.teach_while("ann", compare).await.automaton;
    assert!(hypothesis.is_some());
    drop(remote);
    server.shutdown().await;

    let (_server, remote) = on_disk().await;
    assert_eq!(remote.cancel().await.unwrap().automaton, hypothesis);
}

#[tokio::test]
async fn an_unusable_database_is_refused_with_its_cause() {
    let folder = tempfile::tempdir().unwrap();
    let refusal = |database: &str| {
        let output = Command::new(BINARY)
            .args(["serve", "--listen", "127.0.0.1:0", "--db", database])
            .output()
            .unwrap();
        assert!(!output.status.success());
        String::from_utf8(output.stderr).unwrap()
    };
    let _first = Process::serve(&database_in(&folder));
    assert!(refusal(&database_in(&folder)).contains("another server is using"));

    // The first server makes the file that both links lead to.
    let links = ["one.db", "other.db"].map(|name| folder.path().join(name));
    links.iter().for_each(|link| std::os::unix::fs::symlink("linked.db", link).unwrap());
    let _linked = Process::serve(links[0].to_str().unwrap());
    for path in [&links[1], &folder.path().join("linked.db")] {
        // Unlike a second server, this ends even if it is let in.
        let mut copy = Command::new(BINARY);
        let output = copy.args(["migrate", "--to", ":memory:", "--from"]).arg(path).output();
        assert!(String::from_utf8(output.unwrap().stderr).unwrap().contains("another server is"));
    }

    let notes = folder.path().join("notes.txt");
    std::fs::write(&notes, "These are somebody's notes.").unwrap();
    assert!(refusal(notes.to_str().unwrap()).contains("not a database"));
    assert_eq!(std::fs::read_to_string(&notes).unwrap(), "These are somebody's notes.");
    assert!(refusal(folder.path().join("no/such.db").to_str().unwrap()).contains("cannot open"));
}
