//! A study's automaton or answers, as a file.

use axum::extract::Query;
use axum::http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use axum::response::IntoResponse;
use quintic::format::{self, Format};
use quintic::proto::ListAnswersRequest;
use quintic_teacher::cli::answers;
use serde::Deserialize;

use super::page::Reply;
use super::session::Visit;
use super::study::{hypothesis, off_the_runtime};
use crate::Error;

#[derive(Deserialize)]
pub struct Wanted {
    format: String,
}

pub async fn download(visit: Visit, Query(wanted): Query<Wanted>) -> Reply {
    let (content, extension) = if wanted.format == "answers" {
        (export(&visit).await?, "jsonl")
    } else {
        let format: Format = wanted.format.parse().map_err(Error::Invalid)?;
        let automaton = hypothesis(&visit.get_study().await?)?;
        let written = off_the_runtime(move || format::write(&automaton, format)).await?;
        (written.map_err(Error::invalid)?, format.extension())
    };
    let plain = |it: char| if it.is_ascii_alphanumeric() { it } else { '-' };
    let name: String = visit.study.chars().map(plain).collect();
    let name = Some(name.trim_matches('-')).filter(|it| !it.is_empty()).unwrap_or("study");
    let attachment = format!("attachment; filename=\"{name}.{extension}\"");
    let kind = "application/octet-stream".to_owned();
    Ok(([(CONTENT_TYPE, kind), (CONTENT_DISPOSITION, attachment)], content).into_response())
}

async fn export(visit: &Visit) -> Reply<String> {
    let mut request = ListAnswersRequest { study: visit.study.clone(), ..Default::default() };
    let mut text = String::new();
    loop {
        let listed = visit.service.list_answers(&visit.caller, request.clone()).await?;
        for record in listed.answers {
            text += &answers::line(record).map_err(Error::unreadable)?;
        }
        if listed.next_page_token.is_empty() {
            return Ok(text);
        }
        request.page_token = listed.next_page_token;
    }
}
