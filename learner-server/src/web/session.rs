//! Who is visiting. A browser keeps its bearer tokens in cookies that scripts cannot read.
//!
//! A teacher's token has a cookie for its study alone, so that opening a labelling link displaces
//! neither an admin's token nor another study's.

use axum::Form;
use axum::extract::{FromRequestParts, Query, State};
use axum::http::HeaderMap;
use axum::http::header::{AUTHORIZATION, COOKIE, ORIGIN, SET_COOKIE};
use axum::http::request::Parts;
use axum::response::{AppendHeaders, IntoResponse, Redirect, Response};
use quintic::proto::{GetStudyRequest, Study};
use serde::Deserialize;
use sha2::{Digest, Sha256};

use super::page::{Failure, Reply, query};
use crate::{Caller, Error, Service};

const ADMIN_COOKIE: &str = "quintic";

/// An authenticated request, with the study that its query names.
pub struct Visit {
    pub service: Service,
    pub caller: Caller,
    pub study: String,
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
        for name in [ADMIN_COOKIE, &teacher_cookie(&study)] {
            if let Err(Error::Unauthenticated) = caller
                && let Some((_, token)) = cookies(&parts.headers).find(|(it, _)| it == name)
            {
                caller = service.authenticate(Some(&token)).await;
            }
        }
        let caller = caller.map_err(|error| Failure::from(error).about(&study))?;
        Ok(Self { service, caller, study })
    }
}

impl Visit {
    pub async fn get_study(&self) -> Reply<Study> {
        let request = GetStudyRequest { name: self.study.clone() };
        Ok(self.service.get_study(&self.caller, request).await?.study.unwrap_or_default())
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
    let (cookie, place) = match (caller.is_admin(), study.is_empty()) {
        (true, true) => (ADMIN_COOKIE.into(), "/".into()),
        (true, false) => (ADMIN_COOKIE.into(), format!("/study?{}", query(&study))),
        (false, true) => {
            let advice = "this is a teacher's token; open the labelling link of its study";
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
