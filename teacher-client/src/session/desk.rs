use std::collections::HashMap;
use std::sync::Arc;

use quintic::proto::teach_request::Kind as Request;
use quintic::proto::{Acknowledgement, Answer, AnswerStatus, Leases, Question};

use super::worker::Queue;
use crate::Error;

type LeaseId = String;
type QuestionId = String;

/// A teacher's leases and answers, kept across connections. It does no I/O.
///
/// An answer is *late* if its lease ended before it was acknowledged. The server cannot know that
/// one is coming, and may lease the same question again. That lease is *parked* until the late
/// answer's fate is known, so that the teacher does not do the work twice.
pub(super) struct Desk {
    queue: Arc<Queue>,
    /// Live leases whose question is queued or with the teacher.
    working: HashMap<LeaseId, QuestionId>,
    unacknowledged: HashMap<LeaseId, Answer>,
    late: HashMap<LeaseId, QuestionId>,
    parked: HashMap<QuestionId, LeaseId>,
}

impl Desk {
    pub fn new(queue: Arc<Queue>) -> Self {
        let (working, unacknowledged, late, parked) = Default::default();
        Self { queue, working, unacknowledged, late, parked }
    }

    pub fn question(&mut self, question: Question) {
        if self.late.values().any(|id| *id == question.id)
            && !self.parked.contains_key(&question.id)
        {
            self.parked.insert(question.id, question.lease_id);
        } else {
            self.working.insert(question.lease_id.clone(), question.id.clone());
            self.queue.push(question);
        }
    }

    pub fn answer(&mut self, answer: Answer) -> Request {
        self.working.remove(&answer.lease_id);
        self.unacknowledged.insert(answer.lease_id.clone(), answer.clone());
        Request::Answer(answer)
    }

    pub fn acknowledgement(&mut self, ack: Acknowledgement) -> Result<Option<Request>, Error> {
        let answer = self.unacknowledged.remove(&ack.lease_id);
        let parked = self.late.remove(&ack.lease_id).and_then(|id| self.parked.remove(&id));
        Ok(match (ack.status(), parked, answer) {
            // Asking the teacher again would only bring the same answer, for ever.
            (AnswerStatus::Rejected, ..) => return Err(Error::Rejected(ack.reason)),
            (AnswerStatus::Stale, Some(lease_id), Some(answer)) => {
                Some(self.answer(Answer { lease_id, ..answer }))
            }
            // If the server wants a further vote, it leases the question once more.
            (_, Some(lease_id), _) => Some(Request::Release(Leases { lease_ids: vec![lease_id] })),
            (_, None, _) => None,
        })
    }

    pub fn revoke(&mut self, lease: &str) {
        self.parked.retain(|_, parked| parked != lease);
        if let Some((lease, question)) = self.working.remove_entry(lease)
            && !self.queue.withdraw(&lease)
        {
            self.late.insert(lease, question);
        }
    }

    /// Every lease ends with its stream.
    pub fn disconnect(&mut self) {
        for lease in self.leases() {
            self.revoke(&lease);
        }
        let sent = self.unacknowledged.values();
        self.late.extend(sent.map(|answer| (answer.lease_id.clone(), answer.question_id.clone())));
    }

    /// What a new stream must be told first.
    pub fn resend(&self) -> impl Iterator<Item = Request> {
        self.unacknowledged.values().cloned().map(Request::Answer)
    }

    /// The live leases that have no answer yet.
    pub fn leases(&self) -> Vec<LeaseId> {
        self.working.keys().chain(self.parked.values()).cloned().collect()
    }

    pub fn is_idle(&self) -> bool {
        self.working.is_empty() && self.late.is_empty()
    }

    pub fn unacknowledged(&self) -> usize {
        self.unacknowledged.len()
    }
}
