//! A study's answers and all that follows from them alone: facts, counts and agreement.

use std::collections::BTreeMap;
use std::sync::Arc;

use quintic::Alphabet;
use quintic::proto::{self, Voting};
use rustc_hash::FxHashMap;

use super::ballot::{Ballot, Standing, Tally, Vote};
use super::claim::Claim;
use super::event::StoredAnswer;
use super::question::QuestionId;
use crate::clock::{self, Millis};
use crate::error::{Error, Result};

pub struct Ledger {
    voting: Voting,
    ballots: FxHashMap<QuestionId, Ballot>,
    /// For each answer in order, its ballot and its place there.
    log: Vec<(QuestionId, usize)>,
    pub teachers: BTreeMap<Arc<str>, Agreement>,
    pub cost: Cost,
    /// One point for each question asked.
    pub history: Vec<Progress>,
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

impl Ledger {
    pub fn new(voting: Voting) -> Self {
        Self {
            voting,
            ballots: FxHashMap::default(),
            log: Vec::new(),
            teachers: BTreeMap::new(),
            cost: Cost::default(),
            history: Vec::new(),
        }
    }

    pub fn add(&mut self, answer: &StoredAnswer, inputs: &Alphabet) -> Result<()> {
        let claim = Claim::from_record(&answer.record, inputs)?;
        let time = clock::parse(&answer.record.time)?;
        if answer.imported {
            self.cost.imported_answers += 1;
        } else if !self.was_asked(answer.question) {
            self.cost.count_question(&claim);
            self.history.push(Progress { time, questions: self.asked(), states: answer.states });
        }
        let teacher = self.intern(&answer.record.teacher);
        let StoredAnswer { question, ticket, imported, .. } = *answer;
        self.log.push((question, self.ballot(question).map_or(0, |ballot| ballot.votes.len())));
        let id = self.answers();
        self.amend(question, |ballot| {
            let round = ballot.round;
            let vote = Vote { id, teacher, claim, ticket, time, round, imported, retracted: false };
            // Most questions get one vote, and a vector would make room for four.
            ballot.votes.reserve_exact(1);
            ballot.votes.push(vote);
        });
        Ok(())
    }

    pub fn retract(&mut self, id: u32) -> Result<()> {
        let (question, place) = self.locate(id)?;
        self.amend(question, |ballot| ballot.votes[place].retracted = true);
        Ok(())
    }

    pub fn reopen(&mut self, question: QuestionId) {
        self.amend(question, |ballot| ballot.round += 1);
    }

    pub fn ballot(&self, question: QuestionId) -> Option<&Ballot> {
        self.ballots.get(&question)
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

    pub fn has_ticket(&self, question: QuestionId, ticket: u64) -> bool {
        self.ballot(question).is_some_and(|ballot| ballot.has_ticket(ticket))
    }

    pub fn was_asked(&self, question: QuestionId) -> bool {
        self.ballot(question).is_some_and(Ballot::was_asked)
    }

    /// Distinct questions of both kinds that this study's teachers have answered.
    pub fn asked(&self) -> u32 {
        self.cost.preference_queries + self.cost.equivalence_queries
    }

    pub fn answers(&self) -> u32 {
        self.log.len() as u32
    }

    /// Every answer, oldest first.
    pub fn votes(&self) -> impl Iterator<Item = (QuestionId, &Vote)> {
        self.log.iter().map(|&(question, place)| (question, &self.ballots[&question].votes[place]))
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

    pub fn record(
        &self,
        (question, vote): (QuestionId, &Vote),
        inputs: &Alphabet,
    ) -> proto::AnswerRecord {
        proto::AnswerRecord {
            id: vote.id,
            teacher: vote.teacher.to_string(),
            time: clock::format(vote.time),
            retracted: vote.retracted,
            superseded: vote.round < self.ballots[&question].round,
            kind: Some(vote.claim.record(inputs)),
            ..Default::default()
        }
    }

    fn locate(&self, id: u32) -> Result<(QuestionId, usize)> {
        let found = id.checked_sub(1).and_then(|index| self.log.get(index as usize));
        found.copied().ok_or_else(|| Error::NotFound(format!("there is no answer {id}")))
    }

    fn intern(&mut self, teacher: &str) -> Arc<str> {
        match self.teachers.get_key_value(teacher) {
            Some((name, _)) => name.clone(),
            None => teacher.into(),
        }
    }

    /// Changes a ballot, and keeps agreement in step by counting the ballot out and in again.
    fn amend(&mut self, question: QuestionId, change: impl FnOnce(&mut Ballot)) {
        let ballot = self.ballots.entry(question).or_default();
        let mut count = |ballot: &Ballot, sign: i32| {
            let settled = ballot.verdict(self.voting.lead).and_then(|vote| vote.claim.order());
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
        };
        count(ballot, -1);
        change(ballot);
        count(ballot, 1);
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
