//! The calls on a study's log.

use quintic::proto;
use quintic::proto::retract_answer_request::Target;

use super::Service;
use crate::access::Caller;
use crate::clock;
use crate::error::{Error, Result};
use crate::limits::{MAX_ANSWERS_PER_CALL, within};
use crate::study::or_if_zero;

const DEFAULT_PAGE: usize = 1000;

impl Service {
    /// Reads a page of a study's log.
    pub async fn list_answers(
        &self,
        caller: &Caller,
        request: proto::ListAnswersRequest,
    ) -> Result<proto::ListAnswersResponse> {
        let handle = self.open_as_admin(caller, &request.study).await?;
        let after = match request.page_token.as_str() {
            "" => None,
            token => Some(
                token
                    .parse()
                    .map_err(|_| Error::invalid("the page token is not from this call"))?,
            ),
        };
        let size = or_if_zero(request.page_size as usize, DEFAULT_PAGE).min(MAX_ANSWERS_PER_CALL);
        let (answers, more) =
            handle.read(move |study| study.answers(after, request.newest_first, size)).await?;
        let next_page_token = answers.last().filter(|_| more).map(|last| last.id.to_string());
        Ok(proto::ListAnswersResponse {
            answers,
            next_page_token: next_page_token.unwrap_or_default(),
        })
    }

    /// Adds exported answers to a study's log.
    pub async fn import_answers(
        &self,
        caller: &Caller,
        request: proto::ImportAnswersRequest,
    ) -> Result<proto::ImportAnswersResponse> {
        let handle = self.open_as_admin(caller, &request.study).await?;
        let sent = request.answers.len();
        within("answers in a call", sent, MAX_ANSWERS_PER_CALL)?;
        let imported =
            handle.edit(move |study| study.import(&request.answers, clock::now())).await?;
        Ok(proto::ImportAnswersResponse {
            imported: imported as u32,
            skipped: (sent - imported) as u32,
        })
    }

    /// Withdraws answers. A teacher may name only a lease, which nobody but its holder knows.
    pub async fn retract_answer(
        &self,
        caller: &Caller,
        request: proto::RetractAnswerRequest,
    ) -> Result<proto::RetractAnswerResponse> {
        let handle = match request.target {
            Some(Target::LeaseId(_)) => self.open_as_teacher(caller, &request.study).await?,
            _ => self.open_as_admin(caller, &request.study).await?,
        };
        let target =
            request.target.ok_or_else(|| Error::invalid("name an answer, a teacher or a lease"))?;
        let retracted = handle.edit(move |study| study.retract(&target)).await?;
        Ok(proto::RetractAnswerResponse { retracted: retracted as u32 })
    }
}
