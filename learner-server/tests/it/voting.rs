//! Votes, "cannot tell", contradictions and retraction.

use quintic::proto::retract_answer_request::Target;
use quintic::proto::*;
use tonic::Code;

use crate::support::*;

/// A study that may ask one question only, so that every teacher gets that one.
async fn one_question(lead: u32, distinct_teachers: bool) -> (quintic_server::Server, Remote) {
    start_study(&random_target(4, 2), |settings| {
        settings.voting = Some(Voting { lead, distinct_teachers });
        settings.budgets = Some(Budgets { max_questions: 1, ..Default::default() });
    })
    .await
}

async fn cast(remote: &Remote, teacher: &str, preference: Preference) {
    let answer = vote(&remote.lease_one(teacher).await, preference);
    assert_eq!(remote.answer(teacher, answer).await, AnswerStatus::Accepted);
    remote.leave(teacher).await;
}

#[tokio::test]
async fn a_preference_is_settled_by_its_lead_over_the_next() {
    let (_server, remote) = one_question(2, false).await;
    use Preference::{Equal, Left, Right};
    for (teacher, preference) in [("ann", Left), ("bob", Right), ("cy", Equal), ("ann", Left)] {
        cast(&remote, teacher, preference).await;
        assert_eq!(remote.stats().await.open_questions, 1);
    }
    cast(&remote, "bob", Left).await;

    let study = remote.study().await;
    let stats = study.stats.unwrap();
    assert_eq!((stats.open_questions, stats.preference_queries, stats.answers), (0, 1, 5));
    let agreement: Vec<_> =
        study.teachers.iter().map(|t| (&*t.name, t.agreeing_votes, t.settled_votes)).collect();
    assert_eq!(agreement, [("ann", 2, 2), ("bob", 1, 2), ("cy", 0, 1)]);
}

#[tokio::test]
async fn no_more_votes_are_out_than_could_be_needed() {
    let (_server, remote) = one_question(2, false).await;
    assert_eq!(remote.lease("ann", 5).await.len(), 1);
    assert_eq!(remote.lease("bob", 5).await.len(), 1);
    assert_eq!(remote.lease("cy", 5).await.len(), 0);
}

#[tokio::test]
async fn a_teacher_who_has_not_voted_comes_first() {
    let (_server, remote) = one_question(1, false).await;
    let first = remote.lease_one("ann").await;
    assert!(remote.lease("bob", 1).await.is_empty());
    remote.answer("ann", vote(&first, Preference::CannotTell)).await;
    assert!(remote.lease("ann", 1).await.is_empty());
    assert_eq!(remote.lease_one("bob").await.id, first.id);

    // Bob is present but holds nothing, and the last vote is kept for him.
    let (_server, remote) = one_question(2, false).await;
    let (ann, cy) = (remote.lease_one("ann").await, remote.lease_one("cy").await);
    assert!(remote.lease("bob", 1).await.is_empty());
    remote.leave("cy").await;
    remote.answer("ann", vote(&ann, Preference::Left)).await;
    assert!(remote.lease("ann", 1).await.is_empty());
    remote.leave("bob").await;
    assert_eq!(remote.lease_one("ann").await.id, cy.id);
}

#[tokio::test]
async fn a_study_can_insist_on_distinct_teachers() {
    let (_server, remote) = one_question(2, true).await;
    let question = remote.lease_one("ann").await;
    remote.answer("ann", vote(&question, Preference::Left)).await;
    assert!(remote.lease("ann", 1).await.is_empty());
    assert_eq!(remote.study().await.state(), StudyState::Blocked);
    let forged =
        Answer { lease_id: "0123456789abcdef".into(), ..vote(&question, Preference::Left) };
    assert_eq!(remote.answer("ann", forged).await, AnswerStatus::Stale);

    cast(&remote, "bob", Preference::Left).await;
    assert_eq!(remote.stats().await.open_questions, 0);
}

#[tokio::test]
async fn a_study_says_when_nobody_can_answer() {
    let target = random_target(4, 2);
    let (_server, remote) = start_study(&target, |_| {}).await;
    let comparisons_only = |question: &Question| {
        Some(if is_preference(question) {
            truth(&target, question)
        } else {
            vote(question, Preference::CannotTell)
        })
    };
    let blocked = remote.teach_while("ann", comparisons_only).await;
    assert_eq!(blocked.state(), StudyState::Blocked);
    assert!(blocked.reason.contains("another teacher"), "{}", blocked.reason);
    assert!(is_learned(&remote.teach("bob", &target).await, &target));
}

#[tokio::test]
async fn a_slip_is_asked_again_and_mended() {
    let target = random_target(4, 2);
    let (_server, remote) = start_study(&target, |_| {}).await;
    let mut slipped = false;
    let slip_once = |question: &Question| {
        let slips = is_preference(question) && !std::mem::replace(&mut slipped, true);
        Some(if slips { lie(&target, question) } else { truth(&target, question) })
    };
    let study = remote.teach_while("ann", slip_once).await;
    assert!(is_learned(&study, &target), "{study:?}");
    assert!(remote.answers().await[0].superseded);
    assert_eq!(study.teachers[0].settled_votes - study.teachers[0].agreeing_votes, 1);
}

#[tokio::test]
async fn a_conflict_that_stands_is_named_and_can_be_retracted() {
    let target = random_target(4, 2);
    let (_server, remote) = start_study(&target, |_| {}).await;
    let first = remote.lease_one("mal").await;
    remote.answer("mal", lie(&target, &first)).await;
    remote.leave("mal").await;
    let wrong = remote.answers().await.remove(0);

    let stubborn =
        |q: &Question| Some(if q.id == first.id { lie(&target, q) } else { truth(&target, q) });
    let paused = remote.teach_while("ann", stubborn).await;
    assert_eq!(paused.state(), StudyState::Contradictory, "{paused:?}");
    let culprits: Vec<_> =
        paused.conflict.iter().filter(|answer| answer.kind == wrong.kind).collect();
    assert_eq!(culprits.iter().map(|answer| &answer.teacher).collect::<Vec<_>>(), ["mal", "ann"]);

    assert_eq!(remote.retract(Target::AnswerId(culprits[1].id)).await.unwrap(), 1);
    let standing: Vec<_> =
        remote.answers().await.into_iter().filter(|a| !a.retracted && !a.superseded).collect();
    let stored = remote.stats().await.answers as usize;
    assert!(is_learned(&remote.teach("bob", &target).await, &target));
    let later = remote.answers().await.split_off(stored);
    assert!(
        later.iter().all(|answer| standing.iter().all(|known| known.kind != answer.kind)),
        "asked again"
    );
}

#[tokio::test]
async fn an_impossible_counterexample_pauses_the_study_after_one_more_try() {
    let target = random_target(4, 2);
    let (_server, remote) = start_study(&target, |_| {}).await;
    // The values differ each time, so only a bound on asking again can end this.
    let mut values = 1000..;
    let absurd = |question: &Question| {
        Some(match is_preference(question) {
            true => truth(&target, question),
            false => refute(question, &["a"], &values.next().unwrap().to_string()),
        })
    };
    let paused = remote.teach_while("mal", absurd).await;
    assert_eq!(paused.state(), StudyState::Contradictory, "{paused:?}");
    assert_eq!(values.next(), Some(1002));
    assert!(matches!(
        paused.conflict[..],
        [AnswerRecord { kind: Some(answer_record::Kind::Counterexample(_)), .. }]
    ));

    let all = paused.stats.unwrap().answers;
    assert_eq!(remote.retract(Target::Teacher("mal".into())).await.unwrap(), all);
    assert_eq!(remote.retract(Target::Teacher("mal".into())).await.unwrap(), 0);
    assert_refused(
        remote.retract(Target::Teacher("max".into())).await,
        Code::NotFound,
        "no answer",
    );
    assert_refused(remote.retract(Target::AnswerId(all + 1)).await, Code::NotFound, "no answer");
    assert!(is_learned(&remote.teach("ann", &target).await, &target));
}

#[tokio::test]
async fn retracting_from_a_learned_study_asks_only_that_question() {
    let target = random_target(4, 2);
    let (_server, remote) = start_study(&target, |_| {}).await;
    let first = remote.lease_one("ann").await;
    let answers = remote.teach("ann", &target).await.stats.unwrap().answers;

    assert_eq!(remote.retract(Target::LeaseId(first.lease_id)).await.unwrap(), 1);
    assert_eq!(remote.study().await.assurance, None);
    assert_eq!(remote.lease_one("ann").await.id, first.id);
    let study = remote.teach("ann", &target).await;
    assert!(is_learned(&study, &target));
    assert_eq!(study.stats.unwrap().answers, answers + 1);
}

#[tokio::test]
async fn the_hypothesis_outlasts_asking_again_but_not_a_retraction() {
    let target = random_target(4, 2);
    let (_server, remote) = start_study(&target, |_| {}).await;
    let first = remote.lease_one("ann").await;
    let learned = remote.teach("ann", &target).await;

    // A value that overturns the first preference, which comes before any hypothesis.
    let mut record = remote.answers().await.remove(0);
    let Some(answer_record::Kind::Preference(pair)) = record.kind else { panic!() };
    assert_eq!(pair.left.as_ref().unwrap().symbols.len(), 0);
    let same_as_start = pair.preference() == Preference::Equal;
    let start = target.value(&[]);
    let value = if same_as_start { start + quintic::parse_value("1").unwrap() } else { start };
    let claim = Some(counterexample_record::Claim::Value(value.to_string()));
    let rival = CounterexampleRecord { word: pair.right, claim };
    record.kind = Some(answer_record::Kind::Counterexample(rival));
    remote.import(vec![record]).await.unwrap();
    assert_eq!(remote.lease_one("ann").await.id, first.id);
    assert!(remote.study().await.automaton.is_some());

    remote.retract(Target::Teacher("ann".into())).await.unwrap();
    assert!(learned.automaton.is_some() && remote.study().await.automaton.is_none());
}

#[tokio::test]
async fn votes_that_come_back_through_another_study_count_once() {
    let (_server, remote) = one_question(4, false).await;
    cast(&remote, "ann", Preference::Left).await;
    let own = remote.answers().await.remove(0);
    let renumbered = |id| AnswerRecord { id, ..own.clone() };
    assert_eq!(remote.import(vec![renumbered(7)]).await.unwrap().imported, 0);
    // A quick teacher can vote twice in a millisecond.
    assert_eq!(remote.import(vec![renumbered(7), renumbered(8)]).await.unwrap().imported, 1);
    assert_eq!(remote.import(vec![renumbered(3), renumbered(4)]).await.unwrap().imported, 0);
}

#[tokio::test]
async fn imported_votes_must_be_of_distinct_teachers_too() {
    let (_server, remote) = one_question(3, true).await;
    cast(&remote, "ann", Preference::Left).await;
    let own = remote.answers().await.remove(0);
    let votes = (10..).zip(["ann", "bob", "bob"]).map(|(id, teacher)| AnswerRecord {
        id,
        teacher: teacher.into(),
        time: String::new(),
        ..own.clone()
    });
    assert_eq!(remote.import(votes.collect()).await.unwrap().imported, 1);
    assert_eq!(remote.stats().await.open_questions, 1);
}
