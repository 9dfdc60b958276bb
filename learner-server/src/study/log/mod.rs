//! The log: a study's answers, and the facts, counts and agreement that follow from them.

mod ballot;
mod claim;
mod event;
pub mod import;

use std::collections::BTreeMap;
use std::sync::Arc;

use quintic::Signature;
use quintic::proto::{self, Voting};
use rustc_hash::FxHashMap;

use self::ballot::{Ballot, Tally};
pub use self::ballot::{Standing, Vote};
pub use self::claim::Claim;
pub use self::event::{Event, Findings, Origin, StoredAnswer, decode_page, encode_page};
use super::question::QuestionId;
use super::settings::Settings;
use crate::clock::{self, Millis};
use crate::error::{Error, Result};

pub struct Log {
    signature: Signature,
    voting: Voting,
    ballots: FxHashMap<QuestionId, Ballot>,
    /// For each answer in order, its ballot and its place there.
    places: Vec<(QuestionId, usize)>,
    pub teachers: BTreeMap<Arc<str>, Agreement>,
    pub cost: Cost,
    /// One point for each question asked.
    pub history: Vec<Progress>,
}

/// What an event did to a question's votes.
pub struct Change {
    pub question: QuestionId,
    pub effect: Effect,
}

#[derive(Clone, Copy)]
pub enum Effect {
    /// A vote or a round was added, and the verdict is the same.
    Added,
    /// A vote was retracted, and the verdict is the same.
    Withdrawn,
    /// A teacher's answer gave an open question its verdict.
    Settled,
    /// Another addition changed the verdict.
    Revised,
    /// A retraction changed the verdict.
    Overturned,
}

#[derive(Clone, Copy, Default)]
pub struct Agreement {
    pub answers: u32,
    pub settled_votes: u32,
    pub agreeing_votes: u32,
}

#[derive(Default)]
pub struct Cost {
    pub preference_queries: u32,
    pub equivalence_queries: u32,
    pub imported_answers: u32,
    pub letters: u64,
    pub longest_word: u32,
}

/// Where a study stood when a question got its first answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Progress {
    /// Milliseconds since the Unix epoch.
    pub time: Millis,
    /// Distinct questions answered so far.
    pub questions: u32,
    /// The states of the latest hypothesis, or 0 before the first.
    pub states: u32,
}

impl Log {
    pub fn new(settings: &Settings) -> Self {
        Self {
            signature: settings.signature().clone(),
            voting: settings.voting(),
            ballots: FxHashMap::default(),
            places: Vec::new(),
            teachers: BTreeMap::new(),
            cost: Cost::default(),
            history: Vec::new(),
        }
    }

    pub fn add(&mut self, answer: &StoredAnswer) -> Result<Change> {
        let claim = Claim::from_record(&answer.record, self.signature.inputs())?;
        let time = clock::parse(&answer.record.time)?;
        let (question, origin) = (answer.question, answer.origin());
        if origin.is_import() {
            self.cost.imported_answers += 1;
        } else if !self.was_asked(question) {
            self.cost.count_question(&claim);
            self.history.push(Progress { time, questions: self.asked(), states: answer.states });
        }
        let teacher = self.intern(&answer.record.teacher);
        self.places.push((question, self.ballot(question).map_or(0, |ballot| ballot.votes.len())));
        let id = self.answers();
        let settles = !origin.is_import() && self.verdict(question).is_none();
        let if_new = if settles { Effect::Settled } else { Effect::Revised };
        Ok(self.amend(question, [Effect::Added, if_new], |ballot| {
            let round = ballot.round;
            // Most questions get one vote, and a vector would make room for four.
            ballot.votes.reserve_exact(1);
            ballot.votes.push(Vote { id, teacher, claim, origin, time, round, retracted: false });
        }))
    }

    pub fn retract(&mut self, id: u32) -> Result<Change> {
        let (question, place) = self.locate(id)?;
        let effects = [Effect::Withdrawn, Effect::Overturned];
        Ok(self.amend(question, effects, |ballot| ballot.votes[place].retracted = true))
    }

    pub fn reopen(&mut self, question: QuestionId) -> Change {
        self.amend(question, [Effect::Added, Effect::Revised], |ballot| ballot.round += 1)
    }

    pub fn standing_votes(&self, question: QuestionId) -> impl Iterator<Item = &Vote> {
        self.ballot(question).into_iter().flat_map(Ballot::standing_votes)
    }

    pub fn verdict(&self, question: QuestionId) -> Option<&Vote> {
        self.ballot(question)?.verdict(self.voting.lead)
    }

    /// The fewest votes that could settle a preference question.
    pub fn votes_needed(&self, question: QuestionId) -> u32 {
        match self.ballot(question).map(|ballot| ballot.tally(self.voting.lead)) {
            None => self.voting.lead,
            Some(Tally::Needs(votes)) => votes,
            Some(Tally::Settled(_)) => 0,
        }
    }

    pub fn standing(&self, question: QuestionId, teacher: &str) -> Standing {
        self.ballot(question).map_or(Standing::Fresh, |votes| votes.standing(teacher, self.voting))
    }

    pub fn is_doubtful(&self, question: QuestionId) -> bool {
        self.ballot(question).is_some_and(|ballot| ballot.is_doubtful(self.voting.lead))
    }

    /// Whether an answer from this origin is stored, even if it has been retracted.
    pub fn holds(&self, question: QuestionId, origin: Origin) -> bool {
        self.ballot(question).is_some_and(|it| it.votes.iter().any(|vote| vote.origin == origin))
    }

    /// A teacher's standing votes since the question was last reopened.
    pub fn present_votes(
        &self,
        question: QuestionId,
        teacher: &str,
    ) -> impl Iterator<Item = &Vote> {
        let round = self.ballot(question).map_or(0, |ballot| ballot.round);
        self.standing_votes(question).filter(move |it| *it.teacher == *teacher && it.round == round)
    }

    /// A teacher who could not tell may still find out, so only like answers count here.
    pub fn has_had_say(&self, question: QuestionId, teacher: &str, claim: &Claim) -> bool {
        let alike = |vote: &Vote| vote.claim.abstains() == claim.abstains();
        let once_only = claim.abstains() || self.voting.distinct_teachers;
        once_only && self.present_votes(question, teacher).any(alike)
    }

    pub fn was_asked(&self, question: QuestionId) -> bool {
        self.ballot(question).is_some_and(Ballot::was_asked)
    }

    /// Distinct questions of both kinds that this study's teachers have answered.
    pub fn asked(&self) -> u32 {
        self.cost.preference_queries + self.cost.equivalence_queries
    }

    pub fn answers(&self) -> u32 {
        self.places.len() as u32
    }

    /// Every answer, oldest first.
    pub fn votes(&self) -> impl Iterator<Item = (QuestionId, &Vote)> {
        self.places
            .iter()
            .map(|&(question, place)| (question, &self.ballots[&question].votes[place]))
    }

    /// The deciding answers, in the order in which their questions were settled.
    pub fn verdicts(&self) -> impl Iterator<Item = (QuestionId, &Vote)> {
        self.votes()
            .filter(|&(question, vote)| self.verdict(question).is_some_and(|v| v.id == vote.id))
    }

    pub fn vote(&self, id: u32) -> Result<(QuestionId, &Vote)> {
        let (question, place) = self.locate(id)?;
        Ok((question, &self.ballots[&question].votes[place]))
    }

    pub fn record(&self, (question, vote): (QuestionId, &Vote)) -> proto::AnswerRecord {
        proto::AnswerRecord {
            id: vote.id,
            teacher: vote.teacher.to_string(),
            time: clock::format(vote.time),
            retracted: vote.retracted,
            superseded: vote.round < self.ballots[&question].round,
            kind: Some(vote.claim.record(self.signature.inputs())),
            ..Default::default()
        }
    }

    fn ballot(&self, question: QuestionId) -> Option<&Ballot> {
        self.ballots.get(&question)
    }

    fn locate(&self, id: u32) -> Result<(QuestionId, usize)> {
        let found = id.checked_sub(1).and_then(|index| self.places.get(index as usize));
        found.copied().ok_or_else(|| Error::NotFound(format!("there is no answer {id}")))
    }

    fn intern(&mut self, teacher: &str) -> Arc<str> {
        match self.teachers.get_key_value(teacher) {
            Some((name, _)) => name.clone(),
            None => teacher.into(),
        }
    }

    /// Changes a ballot, and keeps agreement in step by counting the ballot out and in again.
    /// The effect is the second of `effects` if the verdict changes.
    fn amend(
        &mut self,
        question: QuestionId,
        effects: [Effect; 2],
        change: impl FnOnce(&mut Ballot),
    ) -> Change {
        let ballot = self.ballots.entry(question).or_default();
        let mut count = |ballot: &Ballot, sign: i32| {
            let verdict = ballot.verdict(self.voting.lead);
            let settled = verdict.and_then(|vote| vote.claim.order());
            let add = |total: &mut u32| *total = total.wrapping_add_signed(sign);
            for vote in ballot.standing_votes() {
                let agreement = self.teachers.entry(vote.teacher.clone()).or_default();
                add(&mut agreement.answers);
                if let (Some(settled), Some(voted)) = (settled, vote.claim.order()) {
                    add(&mut agreement.settled_votes);
                    if voted == settled {
                        add(&mut agreement.agreeing_votes);
                    }
                }
            }
            verdict.map(|vote| vote.id)
        };
        let before = count(ballot, -1);
        change(ballot);
        Change { question, effect: effects[usize::from(count(ballot, 1) != before)] }
    }
}

impl Cost {
    fn count_question(&mut self, claim: &Claim) {
        let Some(pair) = claim.pair() else {
            self.equivalence_queries += 1;
            return;
        };
        self.preference_queries += 1;
        for word in [pair.left(), pair.right()] {
            self.letters += word.len() as u64;
            self.longest_word = self.longest_word.max(word.len() as u32);
        }
    }
}
