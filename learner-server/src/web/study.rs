//! One study, as it stands.

use std::hash::{DefaultHasher, Hash, Hasher};

use askama::Template;
use axum::extract::Query;
use axum::http::header::{ETAG, IF_NONE_MATCH};
use axum::http::{HeaderMap, StatusCode};
use axum::response::IntoResponse;
use prost::Message;
use quintic::Automaton;
use quintic::proto::{AssuranceMethod, ListAnswersRequest, Study, StudyState};
use quintic_teacher::cli::report;
use serde::Deserialize;

use super::page::{Reply, page};
use super::session::Visit;
use super::studies::Paging;
use super::view::{Chart, Overview, Picture, Statement};
use crate::Error;
use crate::limits::check_length;

const LATEST_ANSWERS: u32 = 8;
const ANSWERS_PER_PAGE: u32 = 100;

#[derive(Template)]
#[template(path = "study.html")]
struct StudyPage {
    it: Overview,
    picture: Option<Picture>,
    /// How the result was tested, unless a teacher knows it to be right.
    checked: Option<String>,
    /// What the evidence says of the automaton, as headings and sentences.
    account: Vec<(&'static str, String)>,
    charts: Vec<Chart>,
    conflict: Vec<Statement>,
    log: Option<Log>,
    admin: bool,
    has_tokens: bool,
}

#[derive(Template)]
#[template(path = "answers.html")]
struct AnswersPage {
    name: String,
    query: String,
    log: Log,
}

struct Log {
    answers: Vec<Statement>,
    next_page: String,
}

pub async fn show(visit: Visit, headers: HeaderMap) -> Reply {
    let study = visit.get_study().await?;
    let admin = visit.caller.is_admin();
    let log = match admin {
        true => Some(Log::load(&visit, String::new(), LATEST_ANSWERS).await?),
        false => None,
    };
    // An open page asks again every second or so, and drawing is the costly part.
    let mut hasher = DefaultHasher::new();
    (study.encode_to_vec(), admin).hash(&mut hasher);
    let version = format!("\"{:x}\"", hasher.finish());
    if headers.get(IF_NONE_MATCH).is_some_and(|known| *known == *version) {
        return Ok(StatusCode::NOT_MODIFIED.into_response());
    }

    let automaton = hypothesis(&study).ok();
    let tested = study.assurance.as_ref().filter(|it| it.method() != AssuranceMethod::Exact);
    let tested = tested.filter(|it| study.account.is_none() || it.bound().is_some());
    let view = StudyPage {
        picture: automaton.as_ref().map(Picture::new),
        account: automaton.as_ref().map(|it| report::account(&study, it)).unwrap_or_default(),
        checked: automaton.zip(tested).map(|(it, how)| report::checked(how, &it)),
        charts: Chart::of_progress(&visit.service.history(&visit.caller, &visit.study).await?),
        conflict: study.conflict.iter().filter(|it| !it.superseded).map(Statement::new).collect(),
        it: Overview::new(study),
        log,
        admin,
        has_tokens: visit.service.has_tokens(),
    };
    Ok(([(ETAG, version)], page(&view)).into_response())
}

pub async fn answers(visit: Visit, Query(paging): Query<Paging>) -> Reply {
    let log = Log::load(&visit, paging.after, ANSWERS_PER_PAGE).await?;
    Ok(page(&AnswersPage { query: visit.query(), name: visit.study, log }))
}

#[derive(Deserialize)]
pub struct Typed {
    word: String,
}

/// The value that the latest hypothesis gives a typed sequence, as plain text.
pub async fn value(visit: Visit, Query(Typed { word }): Query<Typed>) -> Reply<String> {
    let automaton = hypothesis(&visit.get_study().await?)?;
    let word = report::parse_word(automaton.signature().inputs(), word.trim())?;
    check_length(automaton.signature(), &word)?;
    off_the_runtime(move || automaton.value(&word).to_string()).await
}

pub fn hypothesis(study: &Study) -> Result<Automaton, Error> {
    let missing = || Error::WrongState("the study has no hypothesis yet".into());
    Ok(study.automaton.as_ref().ok_or_else(missing)?.try_into()?)
}

/// For work whose time grows with an automaton or a word.
pub async fn off_the_runtime<T: Send + 'static>(
    work: impl FnOnce() -> T + Send + 'static,
) -> Reply<T> {
    Ok(tokio::task::spawn_blocking(work).await.map_err(|it| Error::Unavailable(it.to_string()))?)
}

impl Log {
    async fn load(visit: &Visit, page_token: String, page_size: u32) -> Reply<Self> {
        let study = visit.study.clone();
        let request = ListAnswersRequest { study, page_size, page_token, newest_first: true };
        let listed = visit.service.list_answers(&visit.caller, request).await?;
        let answers = listed.answers.iter().map(Statement::new).collect();
        Ok(Self { answers, next_page: listed.next_page_token })
    }
}
