//! A teacher who remembers what the server has promised, and holds it to that through failures.

use std::collections::{HashMap, HashSet};
use std::sync::{Arc, Mutex};
use std::time::Instant;

use quintic::Automaton;
use quintic::proto::teach_request::Kind as Request;
use quintic::proto::teach_response::Kind as Response;
use quintic::proto::{Answer, AnswerStatus, Study};
use tonic::Status;

use super::{Remote, truth};

/// The questions whose answers were acknowledged as stored, and when. Witnesses can share it.
pub type Promises = Arc<Mutex<HashMap<String, Instant>>>;

pub struct Witness {
    pub promises: Promises,
    name: String,
    target: Automaton,
    unacknowledged: HashMap<String, Answer>,
}

impl Witness {
    pub fn new(name: &str, target: &Automaton, promises: Promises) -> Self {
        Self { promises, name: name.into(), target: target.clone(), unacknowledged: HashMap::new() }
    }

    /// Teaches over one stream until its end. Calls `answered` after sending each new answer.
    pub async fn attend(
        &mut self,
        remote: &Remote,
        mut answered: impl AsyncFnMut(),
    ) -> Result<Study, Status> {
        let mut settled: HashSet<String> = self.promises.lock().unwrap().keys().cloned().collect();
        let mut lesson = remote.join(&self.name, 4).await?;
        self.unacknowledged
            .values()
            .for_each(|answer| lesson.send(Request::Answer(answer.clone())));
        loop {
            match lesson.receive().await? {
                Response::Question(question) => {
                    assert!(!settled.contains(&question.id), "asked again: {question:?}");
                    let answer = truth(&self.target, &question);
                    self.unacknowledged.insert(question.lease_id, answer.clone());
                    lesson.send(Request::Answer(answer));
                    answered().await;
                }
                Response::Acknowledgement(acknowledgement) => {
                    self.unacknowledged.remove(&acknowledgement.lease_id);
                    assert_ne!(acknowledgement.status(), AnswerStatus::Rejected);
                    if acknowledgement.status() != AnswerStatus::Stale {
                        settled.insert(acknowledgement.question_id.clone());
                        self.promises
                            .lock()
                            .unwrap()
                            .insert(acknowledgement.question_id, Instant::now());
                    }
                }
                Response::Outcome(study) => return Ok(study),
                Response::Joined(_) | Response::Revoked(_) => {}
            }
        }
    }
}
