//! Labelling: the page, and the calls that its script makes. Only those calls take a lease.

use askama::Template;
use axum::extract::Query;
use axum::{Form, Json};
use quintic::Alphabet;
use quintic::proto::answer::Kind;
use quintic::proto::retract_answer_request::Target;
use quintic::proto::{self, AnswerStatus, Join, LeaseQuestionsRequest, Leases, Preference};
use quintic_teacher::cli::report;
use serde::{Deserialize, Serialize};

use super::page::{Reply, page};
use super::session::Visit;
use super::view::{Overview, Prompt};
use crate::Error;
use crate::limits::check_name;

/// The page renews its lease every few seconds, so this is how long a lost browser holds one.
const LEASE_MS: u32 = 30_000;
/// Long enough that a moment's thinking does not flash up as a wait.
const WAIT_MS: u32 = 1000;

#[derive(Template)]
#[template(path = "label.html")]
struct LabelPage {
    it: Overview,
    teacher: String,
    signed_in: bool,
}

#[derive(Deserialize)]
pub struct Who {
    #[serde(default)]
    teacher: String,
}

impl Who {
    fn name(&self) -> String {
        self.teacher.trim().into()
    }

    fn request(&self, visit: &Visit) -> LeaseQuestionsRequest {
        let (study, teacher) = (visit.study.clone(), self.name());
        let join = Join { study, teacher, lease_ms: LEASE_MS, ..Default::default() };
        LeaseQuestionsRequest { join: Some(join), ..Default::default() }
    }
}

pub async fn show(visit: Visit, Query(who): Query<Who>) -> Reply {
    if !who.name().is_empty() {
        check_name("teacher", &who.name())?;
    }
    let it = Overview::new(visit.get_study().await?);
    Ok(page(&LabelPage { it, teacher: who.name(), signed_in: visit.service.has_tokens() }))
}

/// What the page shows, or should show.
#[derive(Default, Deserialize, Serialize)]
#[serde(default)]
pub struct Shown {
    /// The question's id, or else a name for the reason that there is none.
    key: String,
    /// Empty if there is no question.
    lease: String,
    /// Left out while `key` stays the same, so that the sides stay where they are.
    html: Option<String>,
}

pub async fn next(visit: Visit, who: Query<Who>, Form(shown): Form<Shown>) -> Reply<Json<Shown>> {
    let extend = Some(Leases { lease_ids: vec![shown.lease] });
    let request = LeaseQuestionsRequest { extend, wait_ms: WAIT_MS, ..who.request(&visit) };
    let leased = visit.service.lease_questions(&visit.caller, request).await?;
    let lease = leased.questions.first().map(|it| it.lease_id.clone()).unwrap_or_default();
    let prompt = Prompt::new(leased);
    let key = prompt.key();
    let html = match key == shown.key {
        true => None,
        false => Some(prompt.render(Overview::new(visit.get_study().await?))?),
    };
    Ok(Json(Shown { key, lease, html }))
}

#[derive(Deserialize)]
pub struct Given {
    key: String,
    lease: String,
    choice: Choice,
    #[serde(default)]
    word: String,
    #[serde(default)]
    value: String,
}

/// Left and right are the question's, whichever way round the page shows them.
#[derive(Deserialize)]
#[serde(rename_all = "kebab-case")]
enum Choice {
    Left,
    Equal,
    Right,
    CannotTell,
    Accept,
    Counterexample,
}

/// Replies whether the answer counts. It does not if the question was settled meanwhile.
pub async fn answer(visit: Visit, who: Query<Who>, Form(given): Form<Given>) -> Reply<Json<bool>> {
    let kind = match given.choice {
        Choice::Left => Kind::Preference(Preference::Left.into()),
        Choice::Equal => Kind::Preference(Preference::Equal.into()),
        Choice::Right => Kind::Preference(Preference::Right.into()),
        Choice::CannotTell => Kind::Preference(Preference::CannotTell.into()),
        Choice::Accept => Kind::Accept(proto::Acceptance::default()),
        Choice::Counterexample => Kind::Counterexample(counterexample(&visit, &given).await?),
    };
    let answers =
        vec![proto::Answer { question_id: given.key, lease_id: given.lease, kind: Some(kind) }];
    let request = proto::SubmitAnswersRequest { study: visit.study, teacher: who.name(), answers };
    let replies = visit.service.submit_answers(&visit.caller, request).await?;
    let reply = replies.acknowledgements.into_iter().next().unwrap_or_default();
    match reply.status() {
        AnswerStatus::Accepted | AnswerStatus::Duplicate => Ok(Json(true)),
        AnswerStatus::Stale => Ok(Json(false)),
        AnswerStatus::Rejected | AnswerStatus::Unspecified => {
            Err(Error::Invalid(reply.reason).into())
        }
    }
}

async fn counterexample(visit: &Visit, given: &Given) -> Reply<proto::Counterexample> {
    if given.word.trim().is_empty() {
        return Err(Error::invalid("give a sequence, or [] for the one with no steps").into());
    }
    let settings = visit.get_study().await?.settings.unwrap_or_default();
    let inputs = Alphabet::new(settings.inputs.into_iter().map(|input| input.name))?;
    let word = report::parse_word(&inputs, given.word.trim())?;
    let value = Some(given.value.trim()).filter(|value| !value.is_empty());
    Ok(proto::Counterexample {
        word: Some(proto::Word { symbols: inputs.spell(&word) }),
        value: value.map(Into::into),
    })
}

/// Withdraws the answer given under a lease, and gives up the present question to get it back.
pub async fn undo(visit: Visit, who: Query<Who>, Form(answered): Form<Shown>) -> Reply<()> {
    let target = Some(Target::LeaseId(answered.lease));
    let request = proto::RetractAnswerRequest { study: visit.study.clone(), target };
    visit.service.retract_answer(&visit.caller, request).await?;
    leave(visit, who).await
}

pub async fn leave(visit: Visit, who: Query<Who>) -> Reply<()> {
    let request = LeaseQuestionsRequest { leave: true, ..who.request(&visit) };
    visit.service.lease_questions(&visit.caller, request).await?;
    Ok(())
}
