//! Databases that earlier versions wrote must keep working. Never write these files again.

use quintic::proto::{AnswerRecord, StudyState};
use quintic_server::Database;
use quintic_teacher::Connection;

use crate::support::*;

const ADMIN: &str = "the-token-of-an-admin";
/// Made for the study "running".
const TEACHER: &str = "23b9ef541b85aa71d46413363e1bc5d0";

fn target() -> quintic::Automaton {
    let message: quintic::proto::Automaton = serde_json::from_str(
        r#"{"valuation": {"sum": {}}, "inputs": ["go", "stop"], "outputs": ["-1/2", "0", "3"],
            "states": [{"label": "0", "next": [1, 0]}, {"label": "-1/2", "next": [2, 0]},
                       {"label": "-1/2", "next": [3, 1]}, {"label": "0", "next": [3, 4]},
                       {"label": "3", "next": [1, 0]}]}"#,
    )
    .unwrap();
    (&message).try_into().unwrap()
}

/// Version 0.1 wrote it, with every kind of event and of answer.
#[tokio::test]
async fn a_database_of_version_0_1_carries_on() {
    let (folder, target) = (tempfile::tempdir().unwrap(), target());
    let file = folder.path().join("old.db");
    std::fs::write(&file, include_bytes!("../fixtures/0.1.db")).unwrap();
    let (server, _) = start(|options| {
        options.db = Database::File(file);
        options.admin_token = vec![ADMIN.into()];
    })
    .await;
    let holding =
        async |token| Remote::over(&Connection::new([server.url()]).token(token), "running").await;
    let running = holding(ADMIN).await;

    assert!(is_learned(&running.sibling("learned").study().await, &target));
    assert_eq!(running.sibling("cancelled").study().await.state(), StudyState::Cancelled);

    let export = include_str!("../fixtures/0.1.jsonl").lines();
    let old: Vec<AnswerRecord> = export.map(|line| serde_json::from_str(line).unwrap()).collect();
    assert_eq!(running.answers().await, old);
    let study = holding(TEACHER).await.teach("newcomer", &target).await;
    assert!(is_learned(&study, &target), "{study:?}");
    assert_eq!(study.settings.unwrap().budgets.unwrap().max_questions, 5000);

    let new = running.answers().await.split_off(old.len());
    let mut standing = old.iter().filter(|answer| !answer.retracted && !answer.superseded);
    assert!(
        standing.all(|known| new.iter().all(|answer| answer.kind != known.kind)),
        "asked again"
    );
}
