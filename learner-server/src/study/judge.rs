//! Decides what becomes of an answer, before anything is stored.

use quintic::proto::{self, AnswerStatus};

use super::learning::Phase;
use super::log::{Claim, Event, Origin, StoredAnswer};
use super::question::{QuestionId, parse_lease};
use super::{Judgement, Study};
use crate::clock::{self, Millis};

const SETTLED: &str = "the question is settled";
const NOT_ASKED: &str = "the study is not asking this question";

impl Study {
    pub fn judge(&self, teacher: &str, answer: &proto::Answer, now: Millis) -> Judgement {
        let rejected = |reason: &str| Judgement::Reply(AnswerStatus::Rejected, reason.into());
        let stale = |reason: &str| Judgement::Reply(AnswerStatus::Stale, reason.into());

        let Some(question) = QuestionId::parse(&answer.question_id) else {
            return rejected("question_id is not the id of a question; copy it from the question");
        };
        let origin = match parse_lease(&answer.lease_id) {
            Some(lease) => Origin::Lease(lease),
            None if answer.lease_id.is_empty() => self
                .dispatch
                .desk
                .lease_held_by(teacher, question)
                .map_or(Origin::Unleased, Origin::Lease),
            None => {
                return rejected("lease_id is not the id of a lease; copy it from the question");
            }
        };
        let Some(kind) = &answer.kind else {
            return rejected("the answer is missing");
        };
        let is_stored = match origin {
            // With no lease to tell them apart, a second vote looks just like a resent one.
            Origin::Unleased => self.log.present_votes(question, teacher).next().is_some(),
            origin => self.log.holds(question, origin),
        };
        if is_stored {
            return Judgement::Reply(AnswerStatus::Duplicate, String::new());
        }
        let open = self.dispatch.open_question(question, &self.log);
        let asked = match (open, self.dispatch.offers()) {
            (Some(asked), None) => asked,
            (None, None) if self.log.verdict(question).is_some() => return stale(SETTLED),
            (None, None) if self.learning.is_thinking() => return Judgement::Wait,
            (None, None) => return stale(NOT_ASKED),
            (_, Some(offers)) => {
                // Work done under a lease is evidence however late it comes.
                let is_late = origin != Origin::Unleased
                    && !matches!(self.learning.phase(), Phase::Cancelled);
                match open.or(offers.question(question).filter(|_| is_late)) {
                    Some(asked) => asked,
                    None => return stale(NOT_ASKED),
                }
            }
        };
        let claim = match Claim::from_answer(asked, kind) {
            Ok(claim) => claim,
            Err(error) => return rejected(&error.to_string()),
        };
        // A teacher who passed on a hypothesis may still judge it.
        let repeats = self.settings.weighs()
            && match claim.pair() {
                Some(_) => self.log.bars(teacher, question, asked),
                None => self.log.closing_vote(question).is_some_and(|it| *it.teacher == *teacher),
            };
        if repeats || self.log.has_had_say(question, teacher, &claim) {
            return stale("this teacher has answered the question already");
        }
        let record = proto::AnswerRecord {
            teacher: teacher.to_owned(),
            time: clock::format(now),
            kind: Some(claim.record(self.settings.signature().inputs(), asked.sides())),
            ..Default::default()
        };
        let mut stored = StoredAnswer::new(record, question, origin);
        stored.states = self.learning.findings().states();
        Judgement::Store(question, Box::new(Event::Answer(stored)))
    }
}
