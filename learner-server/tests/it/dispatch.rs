//! Leases, and what becomes of answers.

use std::collections::HashSet;
use std::time::Duration;

use quintic::proto::teach_request::Kind as Request;
use quintic::proto::teach_response::Kind as Response;
use quintic::proto::*;
use tonic::Code;

use crate::support::*;

fn leases(question: &Question) -> Leases {
    Leases { lease_ids: vec![question.lease_id.clone()] }
}

/// Answers questions until at least `open` are open at once.
async fn advance_to_batch(remote: &Remote, target: &quintic::Automaton, open: u32) {
    while remote.stats().await.open_questions < open {
        remote.answer("usher", truth(target, &remote.lease_one("usher").await)).await;
    }
    remote.leave("usher").await;
}

#[tokio::test]
async fn a_question_goes_to_one_teacher_within_its_capacity() {
    let target = random_target(12, 1);
    let (_server, remote) = start_study(&target, |_| {}).await;
    advance_to_batch(&remote, &target, 3).await;
    let open = remote.stats().await.open_questions;

    let ann = remote.lease("ann", 2).await;
    assert_eq!(ann.len(), 2);
    assert_eq!(remote.lease("ann", 2).await, ann, "asking again gives the same leases");
    let bob = remote.lease("bob", 1000).await;
    assert_eq!(
        ann.iter().chain(&bob).map(|question| &question.id).collect::<HashSet<_>>().len(),
        open as usize
    );
    assert_eq!(bob.len(), open as usize - 2);

    let request =
        LeaseQuestionsRequest { join: Some(remote.as_teacher("cy", 1)), ..Default::default() };
    let idle = remote.poll(request).await.unwrap();
    assert_eq!(
        (idle.questions.len(), idle.state(), idle.leased_to_others),
        (0, StudyState::Waiting, open)
    );
}

#[tokio::test]
async fn a_greedy_teacher_starves_nobody() {
    let target = random_target(12, 1);
    let (_server, remote) = start_study(&target, |_| {}).await;
    let mut greedy = remote.join("greedy", 1000).await.unwrap();
    let mut modest = remote.join("modest", 1).await.unwrap();
    let teach = async |lesson: &mut Lesson| loop {
        match lesson.receive().await.unwrap() {
            Response::Question(question) => lesson.send(Request::Answer(truth(&target, &question))),
            Response::Outcome(study) => return study,
            _ => {}
        }
    };
    let (study, _) = tokio::join!(teach(&mut greedy), teach(&mut modest));
    assert_undisturbed(&study, &target).await;
    assert!(study.teachers.iter().all(|teacher| teacher.answers >= 5), "{:?}", study.teachers);
}

#[tokio::test]
async fn a_lease_ends_on_release_disconnect_or_expiry() {
    let target = random_target(4, 2);
    let (_server, remote) = start_study(&target, |_| {}).await;
    // The hoarder holds all the other questions throughout.
    let mut ann = remote.join("ann", 1).await.unwrap();
    let question = ann.question().await;
    remote.lease("hoarder", 1000).await;

    let mut bob = remote.join("bob", 1).await.unwrap();
    ann.send(Request::Release(leases(&question)));
    assert_eq!(bob.question().await.id, question.id);
    assert_eq!(ann.receive().await.unwrap(), Response::Revoked(leases(&question)));
    drop(bob);
    assert_eq!(ann.question().await.id, question.id);
    drop(ann);

    let mut silent = remote
        .open(Request::Join(Join { lease_ms: 100, ..remote.as_teacher("silent", 1) }))
        .await
        .unwrap();
    let lapsed = silent.question().await;
    let mut cy = remote.join("cy", 1).await.unwrap();
    let taken_over = cy.question().await;
    assert_eq!((&lapsed.id, &taken_over.id), (&question.id, &question.id));

    assert_eq!(remote.answer("silent", truth(&target, &lapsed)).await, AnswerStatus::Accepted);
    assert_eq!(cy.receive().await.unwrap(), Response::Revoked(leases(&taken_over)));
    assert_eq!(remote.answer("cy", truth(&target, &taken_over)).await, AnswerStatus::Stale);
}

#[tokio::test]
async fn an_extended_lease_outlasts_its_first_term() {
    let (_server, remote) = start_study(&random_target(4, 2), |_| {}).await;
    let term = |lease_ms| Join { lease_ms, ..remote.as_teacher("ann", 1) };
    let question = remote.lease_as(term(1500)).await.remove(0);
    let extend = LeaseQuestionsRequest {
        join: Some(term(60_000)),
        extend: Some(leases(&question)),
        ..Default::default()
    };
    remote.poll(extend).await.unwrap();
    tokio::time::sleep(Duration::from_millis(1600)).await;
    assert_eq!(remote.lease_one("ann").await.lease_id, question.lease_id);
}

#[tokio::test]
async fn a_waiting_call_gets_a_question_that_comes_free() {
    let (_server, remote) = start_study(&random_target(4, 2), |_| {}).await;
    let held = remote.lease("ann", 1000).await;
    let wait = LeaseQuestionsRequest {
        join: Some(remote.as_teacher("bob", 1)),
        wait_ms: 60_000,
        ..Default::default()
    };
    let leave_once_bob_waits = async {
        while remote.study().await.teachers.len() < 2 {}
        remote.leave("ann").await;
    };
    let (bob, ()) = soon(async { tokio::join!(remote.poll(wait), leave_once_bob_waits) }).await;
    assert_eq!(bob.unwrap().questions[0].id, held[0].id);
}

#[tokio::test]
async fn teachers_get_only_the_kinds_they_take() {
    let target = random_target(4, 2);
    let (_server, remote) = start_study(&target, |_| {}).await;
    let only = |teacher, kind: QuestionKind| Join {
        kinds: vec![kind.into()],
        ..remote.as_teacher(teacher, 100)
    };
    while remote.study().await.state() != StudyState::Learned {
        let checks = remote.lease_as(only("checker", QuestionKind::Equivalence)).await;
        let comparisons = remote.lease_as(only("comparer", QuestionKind::Preference)).await;
        assert!(comparisons.iter().all(is_preference) && !checks.iter().any(is_preference));
        for (teacher, questions) in [("checker", checks), ("comparer", comparisons)] {
            remote
                .submit(teacher, questions.iter().map(|q| truth(&target, q)).collect())
                .await
                .unwrap();
        }
    }
    assert_undisturbed(&remote.study().await, &target).await;
}

#[tokio::test]
async fn a_resent_answer_counts_once() {
    let target = random_target(4, 2);
    let (_server, remote) =
        start_study(&target, |s| s.voting.get_or_insert_default().lead = 3).await;
    let answer = truth(&target, &remote.lease_one("ann").await);
    let unleased = Answer { lease_id: String::new(), ..answer.clone() };
    let acknowledgements =
        remote.submit("ann", vec![unleased.clone(), answer, unleased]).await.unwrap();
    let statuses: Vec<_> = acknowledgements.iter().map(Acknowledgement::status).collect();
    assert_eq!(
        statuses,
        [AnswerStatus::Accepted, AnswerStatus::Duplicate, AnswerStatus::Duplicate]
    );
    assert_eq!(remote.stats().await.answers, 1);
}

#[tokio::test]
async fn a_bad_answer_is_rejected_and_the_stream_goes_on() {
    let target = random_target(4, 2);
    let (_server, remote) = start_study(&target, |_| {}).await;
    let accept = |tests| answer::Kind::Accept(Acceptance { sample: Some(Sample { tests }) });
    let mut lesson = remote.join("ann", 1).await.unwrap();
    let mut tried = HashSet::new();
    let study = loop {
        let question = match lesson.receive().await.unwrap() {
            Response::Question(question) => question,
            Response::Outcome(study) => break study,
            other => panic!("{other:?}"),
        };
        let honest = truth(&target, &question);
        let mut bad = vec![
            (Answer { kind: None, ..honest.clone() }, "answer is missing"),
            (Answer { question_id: "7".into(), ..honest.clone() }, "question_id"),
            (Answer { lease_id: "mine".into(), ..honest.clone() }, "lease_id"),
            (vote(&question, Preference::Unspecified), "preference is missing"),
            (reply(&question, answer::Kind::Preference(9)), "not a known preference"),
        ];
        if is_preference(&question) {
            bad.push((reply(&question, accept(1)), "takes left, right"));
        } else {
            let initial = target.output(0).to_string();
            bad.extend([
                (vote(&question, Preference::Equal), "takes accept"),
                (reply(&question, accept(0)), "at least one test"),
                (
                    reply(&question, answer::Kind::Counterexample(Default::default())),
                    "word is missing",
                ),
                (refute(&question, &["z"], "1"), "\"z\" is not one of the declared inputs"),
                (refute(&question, &["a"], "many"), "not a number"),
                (refute(&question, &[], &initial), "already gives"),
            ]);
        }
        if tried.insert(is_preference(&question)) {
            for (answer, phrase) in bad {
                let acknowledgement = lesson.answer(answer).await;
                assert_eq!(acknowledgement.status(), AnswerStatus::Rejected);
                assert!(acknowledgement.reason.contains(phrase), "{acknowledgement:?}");
            }
        }
        assert_eq!(lesson.answer(honest).await.status(), AnswerStatus::Accepted);
    };
    assert_undisturbed(&study, &target).await;
}

#[tokio::test]
async fn the_latest_hypothesis_stays_in_view_while_preferences_are_asked() {
    let target = random_target(12, 1);
    let (_server, remote) = start_study(&target, |_| {}).await;
    let mut latest = None;
    while let Some(question) = remote.lease("ann", 1).await.pop() {
        if let Some(question::Kind::Equivalence(check)) = &question.kind {
            latest = check.hypothesis.clone();
        }
        assert_eq!(remote.study().await.automaton, latest);
        remote.answer("ann", truth(&target, &question)).await;
    }
}

#[tokio::test]
async fn a_stream_joins_first_and_once() {
    let (_server, remote) = start_study(&random_target(4, 2), |_| {}).await;
    assert_refused(
        remote.open(Request::Answer(Answer::default())).await,
        Code::InvalidArgument,
        "join",
    );
    assert_refused(remote.join("", 1).await, Code::InvalidArgument, "teacher needs a name");
    assert_refused(remote.sibling("other").join("ann", 1).await, Code::NotFound, "no study");

    let mut lesson = remote.join("ann", 1).await.unwrap();
    lesson.question().await;
    lesson.send(Request::Join(remote.as_teacher("ann", 1)));
    assert_refused(lesson.receive().await, Code::InvalidArgument, "only once");
}
