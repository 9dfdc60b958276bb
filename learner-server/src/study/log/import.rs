//! Turns exported answers into events, so that none of them counts twice.

use prost::Message;
use quintic::proto::AnswerRecord;
use quintic_engine::Fact;
use rustc_hash::FxHashSet;

use super::Log;
use super::ballot::Vote;
use super::claim::Claim;
use super::event::{Event, Origin, StoredAnswer};
use crate::clock::{self, Millis};
use crate::error::{Error, Result};
use crate::limits::{check_length, check_name, check_pair_length};
use crate::study::question::QuestionId;

/// One call's records, and what the earlier of them have come to.
pub struct Import<'a> {
    log: &'a Log,
    now: Millis,
    digests: FxHashSet<u64>,
    /// The ids of the stored answers that they were copies of.
    originals: FxHashSet<u32>,
    voters: FxHashSet<(QuestionId, String)>,
}

impl<'a> Import<'a> {
    /// One event for each record that adds something.
    pub fn events(log: &'a Log, records: &[AnswerRecord], now: Millis) -> Result<Vec<Event>> {
        let (digests, originals, voters) = Default::default();
        let mut import = Self { log, now, digests, originals, voters };
        let mut events = Vec::new();
        for (number, record) in (1..).zip(records) {
            let at = |error| format!("answer {number} of the {} sent: {error}", records.len());
            events
                .extend(import.add(record).map_err(at).map_err(Error::Invalid)?.map(Event::Answer));
        }
        Ok(events)
    }

    fn add(&mut self, record: &AnswerRecord) -> Result<Option<StoredAnswer>> {
        if record.format_version > 1 {
            return Err(Error::invalid("it was exported by a newer version; upgrade the server"));
        }
        if record.retracted || record.superseded {
            return Ok(None);
        }
        check_name("teacher", &record.teacher)?;
        let time = if record.time.is_empty() { self.now } else { clock::parse(&record.time)? };
        let signature = &self.log.signature;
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
        let digest = QuestionId::of(&stored.encode_to_vec()).short();
        let is_original = |vote: &Vote| {
            !record.time.is_empty()
                && (vote.time, &*vote.teacher, &vote.claim) == (time, &record.teacher, &claim)
        };
        // Each study numbers its answers afresh. Two votes can be alike to the millisecond, so a
        // stored one accounts for one record only.
        let mut votes = self.log.ballot(question).into_iter().flat_map(|ballot| &ballot.votes);
        let known = !self.digests.insert(digest)
            || votes.any(|vote| is_original(vote) && self.originals.insert(vote.id))
            || self.log.vote(record.id).is_ok_and(|(_, own)| is_original(own))
            || self.log.holds(question, Origin::Import(digest));
        let one_vote_each = self.log.voting.distinct_teachers && claim.order().is_some();
        let mut has_voted = || {
            self.log.has_had_say(question, &record.teacher, &claim)
                || !self.voters.insert((question, record.teacher.clone()))
        };
        if known || (one_vote_each && has_voted()) {
            return Ok(None);
        }
        stored.time = clock::format(time);
        Ok(Some(StoredAnswer::new(stored, question, Origin::Import(digest))))
    }
}
