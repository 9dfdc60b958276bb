//! Who is visiting. A browser keeps its bearer tokens in cookies that scripts cannot read.
//!
//! A teacher's token has a cookie for its study alone, so that opening a labelling link displaces
//! neither an admin's token nor another study's.

use std::sync::Arc;

use axum::Form;
use axum::extract::{FromRequestParts, Query, State};
use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, COOKIE, ORIGIN, SET_COOKIE};
use axum::http::request::Parts;
use axum::response::{AppendHeaders, IntoResponse, Redirect, Response};
use quintic::proto::{self, Explanation, GetStudyRequest, ListAnswersRequest, Study};
use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::media::{Clip, Media};
use super::page::{Failure, Reply, query};
use crate::study::MediaLink;
use crate::{Caller, Error, Service};

const ADMIN_COOKIE: &str = "quintic";

/// An authenticated request, with the study that its query names.
pub struct Visit {
    pub service: Service,
    pub caller: Caller,
    pub study: String,
    pub media: Arc<Media>,
}

#[derive(Deserialize)]
pub struct About {
    #[serde(default)]
    study: String,
}

impl FromRequestParts<Service> for Visit {
    type Rejection = Failure;

    async fn from_request_parts(parts: &mut Parts, service: &Service) -> Reply<Self> {
        let Query(About { study }) = Query::try_from_uri(&parts.uri).map_err(Error::invalid)?;
        let service = service.clone();
        let header = parts.headers.get(AUTHORIZATION).map(|value| value.as_bytes());
        let mut caller = service.authenticate_header(header).await;
        let mut names = [ADMIN_COOKIE.to_owned(), teacher_cookie(&study)];
        if parts.uri.path().starts_with("/label") {
            // A personal link fixes the name even in an admin's browser.
            names.reverse();
        }
        for name in &names {
            let is_anonymous = match &caller {
                Ok(caller) => caller.is_admin() && !service.has_tokens(),
                Err(error) => matches!(error, Error::Unauthenticated),
            };
            if is_anonymous
                && let Some((_, token)) = cookies(&parts.headers).find(|(it, _)| it == name)
            {
                caller = service.authenticate(Some(&token)).await;
            }
        }
        let caller = caller.map_err(|error| Failure::from(error).about(&study))?;
        let media = parts.extensions.get().cloned().expect("the routes are given the media");
        Ok(Self { service, caller, study, media })
    }
}

impl Visit {
    pub fn is_signed_in(&self) -> bool {
        self.service.has_tokens() || !self.caller.is_admin()
    }

    pub async fn get_study(&self) -> Reply<Study> {
        let request = GetStudyRequest { name: self.study.clone() };
        Ok(self.service.get_study(&self.caller, request).await?.study.unwrap_or_default())
    }

    pub async fn explain(&self) -> Reply<Option<Explanation>> {
        let request = proto::ExplainStudyRequest { name: self.study.clone() };
        Ok(self.service.explain_study(&self.caller, request).await?.explanation)
    }

    /// The whole log.
    pub async fn records(&self) -> Reply<Vec<proto::AnswerRecord>> {
        let mut request = ListAnswersRequest { study: self.study.clone(), ..Default::default() };
        let mut records = Vec::new();
        loop {
            let listed = self.service.list_answers(&self.caller, request.clone()).await?;
            records.extend(listed.answers);
            if listed.next_page_token.is_empty() {
                return Ok(records);
            }
            request.page_token = listed.next_page_token;
        }
    }

    /// For each word, the picture or video of an episode with those events.
    pub async fn clips(&self, words: Vec<Option<proto::Word>>) -> Reply<Vec<Option<Clip>>> {
        let links = self.service.media_of(&self.caller, &self.study, words).await?;
        let clip = |MediaLink { episode, link }| {
            self.media.clip(&link, &format!("{}&episode={episode}", self.query()))
        };
        Ok(links.into_iter().map(|link| link.map(clip)).collect())
    }

    pub async fn submit(
        &self,
        teacher: String,
        answer: proto::Answer,
    ) -> Reply<proto::Acknowledgement> {
        let (study, answers) = (self.study.clone(), vec![answer]);
        let request = proto::SubmitAnswersRequest { study, teacher, answers };
        let replies = self.service.submit_answers(&self.caller, request).await?;
        Ok(replies.acknowledgements.into_iter().next().unwrap_or_default())
    }

    pub fn query(&self) -> String {
        query(&self.study)
    }

    pub fn back_to_study(&self) -> Response {
        Redirect::to(&format!("/study?{}", self.query())).into_response()
    }
}

#[derive(Deserialize)]
pub struct SignIn {
    token: String,
}

pub async fn sign_in(
    State(service): State<Service>,
    headers: HeaderMap,
    Query(About { study }): Query<About>,
    Form(SignIn { token }): Form<SignIn>,
) -> Reply {
    let token = token.trim();
    let caller = service.authenticate(Some(token)).await;
    let caller = caller.map_err(|error| Failure::from(error).about(&study))?;
    let (cookie, place) = match (caller.is_admin() && service.has_tokens(), study.is_empty()) {
        (true, true) => (ADMIN_COOKIE.into(), "/".into()),
        (true, false) => (ADMIN_COOKIE.into(), format!("/study?{}", query(&study))),
        (false, true) => {
            let advice = "this is a labeller's token; open the labelling link of its study";
            return Err(Error::Forbidden(advice.into()).into());
        }
        (false, false) => {
            caller.require_teacher_of(&study)?;
            (teacher_cookie(&study), format!("/label?{}", query(&study)))
        }
    };
    let value: String = form_urlencoded::byte_serialize(token.as_bytes()).collect();
    // The browser knows whether it uses TLS, even when a proxy ends it.
    let tls = headers.get(ORIGIN).is_some_and(|origin| origin.as_bytes().starts_with(b"https:"));
    let secure = if tls { "; Secure" } else { "" };
    let cookie = format!("{cookie}={value}; Path=/; HttpOnly; SameSite=Lax{secure}");
    Ok(([(SET_COOKIE, cookie)], Redirect::to(&place)).into_response())
}

pub async fn sign_out(headers: HeaderMap) -> Response {
    let ours = |name: &String| {
        name.starts_with(ADMIN_COOKIE)
            && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '-')
    };
    let names = cookies(&headers).map(|(name, _)| name).filter(ours);
    let ended = names.map(|name| (SET_COOKIE, format!("{name}=; Path=/; Max-Age=0")));
    (AppendHeaders(ended), Redirect::to("/")).into_response()
}

fn teacher_cookie(study: &str) -> String {
    let digest: String = Sha256::digest(study)[..8].iter().map(|it| format!("{it:02x}")).collect();
    format!("{ADMIN_COOKIE}-{digest}")
}

fn cookies(headers: &HeaderMap) -> impl Iterator<Item = (String, String)> {
    let lines = headers.get_all(COOKIE).into_iter().map(|line| line.as_bytes());
    let pairs = lines.flat_map(|line| line.split(|&byte| byte == b';'));
    pairs.filter_map(|pair| form_urlencoded::parse(pair.trim_ascii()).into_owned().next())
}
