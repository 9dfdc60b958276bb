//! Turns the requests that change a study into events.

use prost::Message;
use quintic::proto::retract_answer_request::Target;
use quintic::proto::{self, AnswerRecord};
use quintic_engine::Fact;
use rustc_hash::FxHashSet;

use super::ballot::Vote;
use super::claim::{Claim, check_length};
use super::event::{Event, StoredAnswer};
use super::question::{QuestionId, parse_lease};
use super::{Phase, Study};
use crate::clock::{self, Millis};
use crate::error::{Error, Result};
use crate::limits::check_name;

impl Study {
    pub fn change_budgets(&self, change: proto::Budgets) -> Result<Vec<Event>> {
        self.ensure_not_cancelled()?;
        let budgets = self.settings.budgets_with(change)?;
        Ok(Vec::from_iter((budgets != self.settings.budgets()).then_some(Event::Budgets(budgets))))
    }

    pub fn cancel(&self) -> Result<Vec<Event>> {
        match self.phase {
            Phase::Cancelled => Ok(Vec::new()),
            Phase::Learned => Err(Error::WrongState("the study is already learned".into())),
            _ => Ok(vec![Event::Cancelled(self.findings.clone())]),
        }
    }

    pub fn retract(&self, target: &Target) -> Result<Vec<Event>> {
        let all = self.ledger.votes().map(|(_, vote)| vote);
        let (named, whose): (Vec<&Vote>, _) = match target {
            Target::AnswerId(id) => (vec![self.ledger.vote(*id)?.1], "with that id"),
            Target::Teacher(name) => {
                (all.filter(|vote| *vote.teacher == **name).collect(), "by that teacher")
            }
            Target::LeaseId(lease) => {
                let lease = parse_lease(lease);
                let given = all.filter(|vote| !vote.imported && Some(vote.ticket) == lease);
                (given.collect(), "under that lease")
            }
        };
        if named.is_empty() {
            return Err(Error::NotFound(format!("there is no answer {whose}")));
        }
        Ok(named
            .iter()
            .filter(|vote| !vote.retracted)
            .map(|vote| Event::Retract(vote.id))
            .collect())
    }

    /// One event for each record that adds something.
    pub fn import(&self, records: &[AnswerRecord], now: Millis) -> Result<Vec<Event>> {
        self.ensure_not_cancelled()?;
        let mut tickets = FxHashSet::default();
        let mut events = Vec::new();
        for (index, record) in records.iter().enumerate() {
            let answer = self.import_one(record, now).map_err(|error| {
                Error::Invalid(format!(
                    "answer {} of the {} sent: {error}",
                    index + 1,
                    records.len()
                ))
            })?;
            events.extend(answer.filter(|answer| tickets.insert(answer.ticket)).map(Event::Answer));
        }
        Ok(events)
    }

    fn import_one(&self, record: &AnswerRecord, now: Millis) -> Result<Option<StoredAnswer>> {
        if record.format_version > 1 {
            return Err(Error::invalid("it was exported by a newer version; upgrade the server"));
        }
        if record.retracted || record.superseded {
            return Ok(None);
        }
        check_name("teacher", &record.teacher)?;
        let time = if record.time.is_empty() { now } else { clock::parse(&record.time)? };
        let signature = self.settings.signature();
        let claim = Claim::from_record(record, signature.inputs())?;
        let mut stored =
            AnswerRecord { kind: Some(claim.record(signature.inputs())), ..Default::default() };
        let question = match &claim {
            Claim::Accept(hypothesis, _) | Claim::CannotCheck(hypothesis) => {
                if hypothesis.signature() != signature {
                    return Ok(None);
                }
                QuestionId::of_hypothesis(&hypothesis.minimise())
            }
            Claim::Fact(Fact::Preference(pair, _)) | Claim::CannotCompare(pair) => {
                check_length(signature, pair.left())?;
                check_length(signature, pair.right())?;
                QuestionId::of_pair(pair, signature.inputs())
            }
            // The hypothesis that it refuted is not known, so the fact stands for its own question.
            Claim::Fact(Fact::Value(word, _) | Fact::NotValue(word, _)) => {
                check_length(signature, word)?;
                QuestionId::of(&stored.encode_to_vec())
            }
        };
        let (id, teacher) = (record.id, record.teacher.clone());
        stored = AnswerRecord { id, teacher, time: record.time.clone(), ..stored };
        let ticket = QuestionId::of(&stored.encode_to_vec()).short();
        let is_own = self.ledger.vote(record.id).is_ok_and(|(_, own)| {
            (own.time, &*own.teacher, &own.claim) == (time, &record.teacher, &claim)
        });
        if is_own || self.ledger.has_ticket(question, ticket) {
            return Ok(None);
        }
        stored.time = clock::format(time);
        Ok(Some(StoredAnswer { record: stored, question, ticket, imported: true, states: 0 }))
    }

    fn ensure_not_cancelled(&self) -> Result<()> {
        match self.phase {
            Phase::Cancelled => Err(Error::WrongState(
                "the study is cancelled; export its answers into a new one to go on".into(),
            )),
            _ => Ok(()),
        }
    }
}
