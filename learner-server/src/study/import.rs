//! Turns exported answers into events, so that none of them counts twice.

use prost::Message;
use quintic::proto::AnswerRecord;
use quintic_engine::Fact;
use rustc_hash::FxHashSet;

use super::Study;
use super::ballot::Vote;
use super::claim::{Claim, check_length, check_pair_length};
use super::event::{Event, StoredAnswer};
use super::question::QuestionId;
use crate::clock::{self, Millis};
use crate::error::{Error, Result};
use crate::limits::check_name;

/// What the earlier records of one call have come to.
#[derive(Default)]
struct Earlier {
    tickets: FxHashSet<u64>,
    /// The ids of the stored answers that they were copies of.
    originals: FxHashSet<u32>,
    voters: FxHashSet<(QuestionId, String)>,
}

impl Study {
    /// One event for each record that adds something.
    pub fn import(&self, records: &[AnswerRecord], now: Millis) -> Result<Vec<Event>> {
        self.ensure_not_cancelled()?;
        let mut earlier = Earlier::default();
        let mut events = Vec::new();
        for (index, record) in records.iter().enumerate() {
            let answer = self.import_one(record, now, &mut earlier).map_err(|error| {
                Error::Invalid(format!(
                    "answer {} of the {} sent: {error}",
                    index + 1,
                    records.len()
                ))
            })?;
            events.extend(answer.map(Event::Answer));
        }
        Ok(events)
    }

    fn import_one(
        &self,
        record: &AnswerRecord,
        now: Millis,
        earlier: &mut Earlier,
    ) -> Result<Option<StoredAnswer>> {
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
                check_pair_length(signature, pair)?;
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
        let is_original = |vote: &Vote| {
            !record.time.is_empty()
                && (vote.time, &*vote.teacher, &vote.claim) == (time, &record.teacher, &claim)
        };
        // Each study numbers its answers afresh. Two votes can be alike to the millisecond, so a
        // stored one accounts for one record only.
        let mut votes = self.ledger.ballot(question).into_iter().flat_map(|ballot| &ballot.votes);
        let known = !earlier.tickets.insert(ticket)
            || votes.any(|vote| is_original(vote) && earlier.originals.insert(vote.id))
            || self.ledger.vote(record.id).is_ok_and(|(_, own)| is_original(own))
            || self.ledger.has_ticket(question, ticket);
        let one_vote_each = self.settings.voting().distinct_teachers && claim.order().is_some();
        let mut has_voted = || {
            self.has_had_say(question, &record.teacher, &claim)
                || !earlier.voters.insert((question, record.teacher.clone()))
        };
        if known || (one_vote_each && has_voted()) {
            return Ok(None);
        }
        stored.time = clock::format(time);
        Ok(Some(StoredAnswer { record: stored, question, ticket, imported: true, states: 0 }))
    }
}
