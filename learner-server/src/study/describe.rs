//! What a study tells of itself.

use std::collections::BTreeMap;

use prost::Message;
use quintic::proto::{self, AssuranceMethod, StudyState};

use super::desk::Desk;
use super::ledger::{Agreement, Progress};
use super::{Phase, Study};
use crate::clock;

/// A page of answers ends once it is this large, to stay under stock clients' limit of 4 MiB.
const PAGE_BYTES: usize = 1 << 20;
const HISTORY_POINTS: usize = 500;

impl Study {
    pub fn state(&self, desk: &Desk) -> StudyState {
        match self.phase {
            Phase::Due | Phase::Thinking | Phase::Recording(_) => StudyState::Thinking,
            Phase::Asking if self.agenda.open == 0 => StudyState::BudgetSpent,
            Phase::Asking if self.is_blocked(desk) => StudyState::Blocked,
            Phase::Asking => StudyState::Waiting,
            Phase::Learned => StudyState::Learned,
            Phase::Contradictory(_) => StudyState::Contradictory,
            Phase::BudgetSpent(_) => StudyState::BudgetSpent,
            Phase::Cancelled => StudyState::Cancelled,
            Phase::Failed(_) => StudyState::Failed,
        }
    }

    pub fn is_thinking(&self) -> bool {
        matches!(self.phase, Phase::Due | Phase::Thinking | Phase::Recording(_))
    }

    /// Whether no question will come unless an admin acts.
    pub fn is_halted(&self) -> bool {
        !self.is_thinking() && self.agenda.open == 0
    }

    pub fn describe(&self, desk: &Desk) -> proto::Study {
        proto::Study {
            automaton: self.findings.automaton.clone(),
            conflict: self.conflict(),
            ..self.summary(desk)
        }
    }

    /// The study without its automaton and conflict.
    pub fn summary(&self, desk: &Desk) -> proto::Study {
        proto::Study {
            name: self.name.clone(),
            settings: Some(self.settings.message.clone()),
            state: self.state(desk).into(),
            reason: self.reason(desk),
            assurance: self.findings.assurance.clone(),
            stats: Some(self.stats()),
            teachers: self.teachers(desk),
            create_time: clock::format(self.created),
            ..Default::default()
        }
    }

    /// Up to `limit` answers that come after the one with id `after`, and whether more follow.
    pub fn answers(
        &self,
        after: Option<u32>,
        newest_first: bool,
        limit: usize,
    ) -> (Vec<proto::AnswerRecord>, bool) {
        let step = |id: u32| if newest_first { id.saturating_sub(1) } else { id.saturating_add(1) };
        let mut id = after.map_or(if newest_first { self.ledger.answers() } else { 1 }, step);
        let (mut page, mut bytes) = (Vec::new(), 0);
        while let Ok(vote) = self.ledger.vote(id) {
            if page.len() == limit || bytes > PAGE_BYTES {
                return (page, true);
            }
            let record = self.ledger.record(vote, self.settings.signature().inputs());
            bytes += record.encoded_len();
            page.push(record);
            id = step(id);
        }
        (page, false)
    }

    /// Questions and states over time, thinned evenly, and always with the latest point.
    pub fn history(&self) -> Vec<Progress> {
        let all = &self.ledger.history;
        let stride = all.len().div_ceil(HISTORY_POINTS).max(1);
        let mut points: Vec<_> = all.iter().rev().step_by(stride).rev().copied().collect();
        if let (Some(last), Some(latest)) = (points.last_mut(), &self.findings.automaton) {
            last.states = latest.states.len() as u32;
        }
        points
    }

    pub fn reason(&self, desk: &Desk) -> String {
        let open = count(self.agenda.open, "open question");
        match &self.phase {
            Phase::Due | Phase::Thinking | Phase::Recording(_) => "working out what to ask".into(),
            Phase::Asking if self.agenda.open == 0 => {
                let budget = count(self.settings.budgets().max_questions as usize, "question");
                format!("the budget of {budget} is spent; raise it to go on")
            }
            Phase::Asking if self.is_blocked(desk) => {
                format!("no teacher here can answer the {open}; another teacher is needed")
            }
            Phase::Asking if desk.seats.is_empty() => format!("waiting for a teacher, with {open}"),
            Phase::Asking => format!("waiting for answers to {open}"),
            Phase::Learned => {
                let assurance = self.findings.assurance.clone().unwrap_or_default();
                let tests = assurance.tests as usize;
                match assurance.method() {
                    AssuranceMethod::Sampling => {
                        format!("the automaton passed a teacher's {}", count(tests, "random test"))
                    }
                    AssuranceMethod::Audit => {
                        format!("the automaton passed an audit of {}", count(tests, "comparison"))
                    }
                    _ => "a teacher accepted the automaton as exactly right".into(),
                }
            }
            Phase::Contradictory(questions) => format!(
                "no automaton over the declared outputs fits the answers to {}, even after asking \
                 again; retract a wrong answer to go on",
                count(questions.len(), "question"),
            ),
            Phase::BudgetSpent(which) => format!("{which}; raise it to go on"),
            Phase::Cancelled => "cancelled on request".into(),
            Phase::Failed(fault) => format!("a fault in the server stopped the study: {fault}"),
        }
    }

    fn stats(&self) -> proto::Stats {
        let cost = &self.ledger.cost;
        proto::Stats {
            preference_queries: cost.preference_queries,
            equivalence_queries: cost.equivalence_queries,
            answers: self.ledger.answers(),
            imported_answers: cost.imported_answers,
            open_questions: self.agenda.open as u32,
            mean_word_length: cost.letters as f64 / f64::from(cost.preference_queries.max(1)) / 2.0,
            max_word_length: cost.longest_word,
            strategy: Some(self.findings.work),
        }
    }

    fn teachers(&self, desk: &Desk) -> Vec<proto::TeacherReport> {
        let mut teachers: BTreeMap<&str, (Agreement, bool)> =
            self.ledger.teachers.iter().map(|(name, tally)| (&**name, (*tally, false))).collect();
        for seat in &desk.seats {
            teachers.entry(&seat.teacher).or_default().1 = true;
        }
        let report = |(name, (tally, connected)): (&str, (Agreement, bool))| proto::TeacherReport {
            name: name.to_owned(),
            answers: tally.answers,
            settled_votes: tally.settled_votes,
            agreeing_votes: tally.agreeing_votes,
            connected,
        };
        teachers.into_iter().map(report).collect()
    }

    /// Every standing answer that backs a verdict in the conflict.
    fn conflict(&self) -> Vec<proto::AnswerRecord> {
        let Phase::Contradictory(questions) = &self.phase else { return Vec::new() };
        let mut records = Vec::new();
        for &question in questions {
            let verdict = self.ledger.verdict(question).map(|vote| &vote.claim);
            let votes = self.ledger.ballot(question).into_iter().flat_map(|b| b.standing_votes());
            for vote in votes.filter(|vote| Some(&vote.claim) == verdict) {
                records
                    .push(self.ledger.record((question, vote), self.settings.signature().inputs()));
            }
        }
        records
    }
}

fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}
