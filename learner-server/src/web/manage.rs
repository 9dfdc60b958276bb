//! What an admin can do to a study.

use askama::Template;
use axum::Form;
use quintic::proto::retract_answer_request::Target;
use quintic::proto::{self, Budgets};
use serde::Deserialize;

use super::page::{Reply, page};
use super::session::Visit;

#[derive(Deserialize)]
pub struct Retraction {
    answer: Option<u32>,
    teacher: Option<String>,
}

pub async fn retract(visit: Visit, Form(which): Form<Retraction>) -> Reply {
    let target = which.answer.map(Target::AnswerId).or(which.teacher.map(Target::Teacher));
    let request = proto::RetractAnswerRequest { study: visit.study.clone(), target };
    visit.service.retract_answer(&visit.caller, request).await?;
    Ok(visit.back_to_study())
}

pub async fn budgets(visit: Visit, Form(budgets): Form<Budgets>) -> Reply {
    let request = proto::UpdateStudyRequest {
        name: visit.study.clone(),
        budgets: Some(budgets),
        ..Default::default()
    };
    visit.service.update_study(&visit.caller, request).await?;
    Ok(visit.back_to_study())
}

pub async fn cancel(visit: Visit) -> Reply {
    let request = proto::CancelStudyRequest { name: visit.study.clone() };
    visit.service.cancel_study(&visit.caller, request).await?;
    Ok(visit.back_to_study())
}

#[derive(Template)]
#[template(path = "link.html")]
struct Link {
    name: String,
    query: String,
    token: String,
}

pub async fn link(visit: Visit) -> Reply {
    let request =
        proto::CreateTeacherTokenRequest { study: visit.study.clone(), ..Default::default() };
    let token = visit.service.create_teacher_token(&visit.caller, request).await?.token;
    Ok(page(&Link { query: visit.query(), name: visit.study, token }))
}

pub async fn revoke(visit: Visit) -> Reply {
    let request =
        proto::RevokeTeacherTokensRequest { study: visit.study.clone(), ..Default::default() };
    visit.service.revoke_teacher_tokens(&visit.caller, request).await?;
    Ok(visit.back_to_study())
}
