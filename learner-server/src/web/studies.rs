//! The list of studies, and the form that creates one.

use askama::Template;
use axum::Form;
use axum::extract::Query;
use axum::response::IntoResponse;
use quintic::proto::{self, Equivalence, StudySettings, Voting};
use quintic::{Valuation, parse_value};
use serde::Deserialize;

use super::page::{Reply, page};
use super::session::Visit;
use super::view::Overview;
use crate::Error;

#[derive(Template)]
#[template(path = "studies.html")]
struct Studies {
    studies: Vec<Overview>,
    next_page: String,
    signed_in: bool,
    form: NewStudy,
    /// Why the form was refused.
    problem: String,
}

#[derive(Deserialize)]
pub struct Paging {
    #[serde(default)]
    pub after: String,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub struct NewStudy {
    name: String,
    instructions: String,
    inputs: String,
    outputs: String,
    valuation: String,
    gamma: String,
    initial_label: String,
    lead: String,
    distinct_teachers: bool,
    audit: bool,
}

pub async fn list(visit: Visit, Query(paging): Query<Paging>) -> Reply {
    Ok(page(&Studies::load(&visit, paging.after).await?))
}

pub async fn create(visit: Visit, Form(form): Form<NewStudy>) -> Reply {
    let visit = Visit { study: form.name.trim().into(), ..visit };
    let created: Reply<_> = async {
        let request = proto::CreateStudyRequest {
            black_box: false,
            name: visit.study.clone(),
            settings: Some(form.settings()?),
        };
        Ok(visit.service.create_study(&visit.caller, request).await?)
    }
    .await;
    let Err(failure) = created else { return Ok(visit.back_to_study()) };
    let (status, problem) = (failure.status(), failure.message());
    let studies = Studies { form, problem, ..Studies::load(&visit, String::new()).await? };
    Ok((status, page(&studies)).into_response())
}

impl Studies {
    async fn load(visit: &Visit, page_token: String) -> Reply<Self> {
        let request = proto::ListStudiesRequest { page_token, ..Default::default() };
        let listed = visit.service.list_studies(&visit.caller, request).await?;
        Ok(Self {
            studies: listed.studies.into_iter().map(Overview::new).collect(),
            next_page: listed.next_page_token,
            signed_in: visit.service.has_tokens(),
            form: NewStudy::default(),
            problem: String::new(),
        })
    }
}

impl NewStudy {
    fn settings(&self) -> Result<StudySettings, Error> {
        let valuation = match self.valuation.as_str() {
            "" | "sum" => Valuation::Sum,
            "discounted-sum" => Valuation::DiscountedSum(
                parse_value(&self.gamma)
                    .map_err(|it| Error::Invalid(format!("the discount: {it}")))?,
            ),
            "product" => Valuation::Product,
            "classification" => Valuation::Classification,
            _ => return Err(quintic::Error::NoValuation.into()),
        };
        let input = |line: &str| {
            let (name, description) = line.split_once(": ").unwrap_or((line, ""));
            proto::Input { name: name.trim().into(), description: description.trim().into() }
        };
        let lead = match self.lead.trim() {
            "" => 1,
            lead => lead.parse().map_err(|_| Error::invalid("the lead must be a whole number"))?,
        };
        let outputs = self.outputs.split(|it: char| it == ',' || it.is_whitespace());
        let equivalence = if self.audit { Equivalence::Audit } else { Equivalence::Teacher };
        Ok(StudySettings {
            instructions: self.instructions.trim().replace("\r\n", "\n"),
            inputs: self.inputs.lines().filter(|line| !line.trim().is_empty()).map(input).collect(),
            outputs: outputs.filter(|output| !output.is_empty()).map(Into::into).collect(),
            valuation: Some((&valuation).into()),
            initial_label: Some(self.initial_label.trim().to_owned()).filter(|it| !it.is_empty()),
            equivalence: equivalence.into(),
            voting: Some(Voting { lead, distinct_teachers: self.distinct_teachers }),
            ..Default::default()
        })
    }
}
