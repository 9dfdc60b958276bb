//! Decides what becomes of an answer, before anything is stored.

use quintic::proto::{self, AnswerStatus};

use super::Study;
use super::claim::Claim;
use super::desk::Desk;
use super::event::{Event, StoredAnswer};
use super::question::{QuestionId, parse_lease};
use crate::clock::{self, Millis};

pub enum Judgement {
    /// Store this, then acknowledge. Judge no other answer to the question before it is applied.
    Store(QuestionId, Box<Event>),
    /// Acknowledge with this status and reason. Nothing changes.
    Reply(AnswerStatus, String),
    /// The strategy may be about to ask this question. Judge the answer again once it has thought.
    Wait,
}

/// The ticket of an answer that came under no lease.
const NO_LEASE: u64 = 0;

impl Study {
    pub fn judge(
        &self,
        teacher: &str,
        answer: &proto::Answer,
        desk: &Desk,
        now: Millis,
    ) -> Judgement {
        let rejected = |reason: &str| Judgement::Reply(AnswerStatus::Rejected, reason.into());
        let stale = |reason: &str| Judgement::Reply(AnswerStatus::Stale, reason.into());

        let Some(question) = QuestionId::parse(&answer.question_id) else {
            return rejected("question_id is not the id of a question; copy it from the question");
        };
        let ticket = match parse_lease(&answer.lease_id) {
            Some(lease) => lease,
            None if answer.lease_id.is_empty() => {
                desk.lease_held_by(teacher, question).unwrap_or(NO_LEASE)
            }
            None => {
                return rejected("lease_id is not the id of a lease; copy it from the question");
            }
        };
        let Some(kind) = &answer.kind else {
            return rejected("the answer is missing");
        };
        if self.is_stored(question, teacher, ticket) {
            return Judgement::Reply(AnswerStatus::Duplicate, String::new());
        }
        let Some(item) = self.agenda.open_item(question) else {
            return match self.ledger.verdict(question) {
                Some(_) => stale("the question is settled"),
                None if self.is_thinking() => Judgement::Wait,
                None => stale("the study is not asking this question"),
            };
        };
        let claim = match Claim::from_answer(&item.question, kind) {
            Ok(claim) => claim,
            Err(error) => return rejected(&error.to_string()),
        };
        if self.has_had_say(question, teacher, &claim) {
            return stale("this teacher has answered the question already");
        }
        let record = proto::AnswerRecord {
            teacher: teacher.to_owned(),
            time: clock::format(now),
            kind: Some(claim.record(self.settings.signature().inputs())),
            ..Default::default()
        };
        let states =
            self.findings.automaton.as_ref().map_or(0, |latest| latest.states.len() as u32);
        let stored = StoredAnswer { record, question, ticket, imported: false, states };
        Judgement::Store(question, Box::new(Event::Answer(stored)))
    }

    fn is_stored(&self, question: QuestionId, teacher: &str, ticket: u64) -> bool {
        self.ledger.ballot(question).is_some_and(|ballot| match ticket {
            // With no lease to tell them apart, a second vote looks just like a resent one.
            NO_LEASE => ballot.votes_by(teacher).any(|vote| vote.round == ballot.round),
            lease => ballot.has_ticket(lease),
        })
    }

    /// A teacher who could not tell may still find out, so only like answers count here.
    pub(super) fn has_had_say(&self, question: QuestionId, teacher: &str, claim: &Claim) -> bool {
        let once_only = claim.abstains() || self.settings.voting().distinct_teachers;
        self.ledger.ballot(question).filter(|_| once_only).is_some_and(|ballot| {
            let mut this_round = ballot.votes_by(teacher).filter(|vote| vote.round == ballot.round);
            this_round.any(|vote| vote.claim.abstains() == claim.abstains())
        })
    }
}
