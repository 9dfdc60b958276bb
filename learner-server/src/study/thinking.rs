//! The study's side of running its strategy: jobs out, and questions, results or repairs back.

use quintic::proto::{Assurance, AssuranceMethod};
use quintic_engine::{Equivalence, Fact, Learned, Learner, Stop};
use rustc_hash::FxHashSet;

use super::agenda::Agenda;
use super::claim::Claim;
use super::event::{Event, Findings};
use super::job::{Job, Thought};
use super::question::{Question, QuestionId};
use super::{Phase, Study};

const CONFIDENCE: f64 = 0.95;

impl Study {
    pub fn poll_job(&mut self) -> Option<Job> {
        if !matches!(self.phase, Phase::Due) {
            return None;
        }
        let learner = match self.learner.take() {
            Some(learner) => learner,
            None => {
                self.lessons = self.ledger.verdicts().map(|(_, vote)| vote.claim.clone()).collect();
                let learner = Learner::new(self.settings.config.clone());
                learner.expect("settings are validated when they are made")
            }
        };
        self.interrupt = Some(learner.interrupt_handle());
        self.phase = Phase::Thinking;
        let lessons = std::mem::take(&mut self.lessons);
        Some(Job { learner, lessons, signature: self.settings.signature().clone() })
    }

    pub fn handle_thought(&mut self, thought: Thought) {
        if !matches!(self.phase, Phase::Thinking) {
            return;
        }
        match thought {
            Thought::Ask { learner, batch, findings } => {
                self.findings = self.with_latest_hypothesis(findings);
                self.learner = Some(learner);
                self.ask(batch);
            }
            // A verdict that came in meanwhile may overturn the result.
            Thought::Done { .. } if !self.lessons.is_empty() => self.restart(),
            Thought::Done { result, findings } => {
                let phase = match result {
                    Ok(learned) => self.conclude(learned, &findings),
                    Err(Stop::Contradiction(facts)) => self.repair(&facts),
                    Err(stop @ (Stop::StateBudget | Stop::SolverBudget)) => {
                        Phase::BudgetSpent(stop.to_string())
                    }
                    Err(stop) => Phase::Failed(stop.to_string()),
                };
                let findings = self.with_latest_hypothesis(findings);
                self.end(phase, findings);
            }
            Thought::Panicked(message) => self.end(Phase::Failed(message), self.findings.clone()),
        }
    }

    /// What the study itself needs stored before it can go on.
    pub fn own_events(&self) -> &[Event] {
        match &self.phase {
            Phase::Recording(events) => events,
            _ => &[],
        }
    }

    /// Whether the strategy is still catching up with the log, so that its state is not yet known.
    pub fn is_replaying(&self) -> bool {
        self.replaying
    }

    /// A replay can stop short of its first hypothesis, at a question that is being asked again.
    fn with_latest_hypothesis(&mut self, findings: Findings) -> Findings {
        Findings { automaton: findings.automaton.or(self.findings.automaton.take()), ..findings }
    }

    fn ask(&mut self, batch: Vec<(QuestionId, Question)>) {
        if !self.lessons.is_empty() {
            self.phase = Phase::Due;
            return;
        }
        let allowance = self.settings.budgets().max_questions.saturating_sub(self.ledger.asked());
        self.agenda = Agenda::new(batch, &self.ledger, allowance);
        (self.phase, self.replaying) = (Phase::Asking, false);
        if self.agenda.open == 0 && !self.agenda.over_budget {
            let fault = "the strategy asked a question that it had the answer to".into();
            self.end(Phase::Failed(fault), self.findings.clone());
        }
    }

    fn conclude(&self, learned: Learned, findings: &Findings) -> Phase {
        let acceptance = self.ledger.verdict(QuestionId::of_hypothesis(&learned.automaton));
        let (method, tests) =
            match (self.settings.config.equivalence, acceptance.map(|vote| &vote.claim)) {
                (Equivalence::Audit { tests }, _) => (AssuranceMethod::Audit, tests as u32),
                (_, Some(Claim::Accept(_, None))) => (AssuranceMethod::Exact, 0),
                (_, Some(Claim::Accept(_, Some(sample)))) => {
                    (AssuranceMethod::Sampling, sample.tests)
                }
                _ => {
                    return Phase::Failed(
                        "the strategy ended with a result that nobody accepted".into(),
                    );
                }
            };
        let (error_bound, confidence) = match tests {
            0 => (0.0, 1.0),
            _ => (error_bound(tests, learned.hypotheses), CONFIDENCE),
        };
        let open_label_states =
            learned.open_label_states.iter().map(|&state| state as u32).collect();
        let method = method.into();
        Phase::Recording(vec![Event::Learned(Findings {
            automaton: Some((&learned.automaton).into()),
            assurance: Some(Assurance {
                method,
                tests,
                error_bound,
                confidence,
                open_label_states,
            }),
            work: findings.work,
        })])
    }

    /// Asks the preferences in a conflict again. Only once those are confirmed does it doubt the
    /// counterexamples, which cost more. With nothing left to doubt, the conflict stands.
    fn repair(&self, conflict: &[Fact]) -> Phase {
        let conflict: FxHashSet<&Fact> = conflict.iter().collect();
        let involved = self.ledger.verdicts().filter(
            |(_, vote)| matches!(&vote.claim, Claim::Fact(fact) if conflict.contains(fact)),
        );
        let (preferences, counterexamples): (Vec<_>, Vec<_>) =
            involved.partition(|(_, vote)| vote.claim.pair().is_some());
        for verdicts in [&preferences, &counterexamples] {
            let doubtful =
                verdicts.iter().filter(|(question, _)| self.ledger.is_doubtful(*question));
            let reopen: Vec<_> = doubtful.map(|&(question, _)| Event::Reopen(question)).collect();
            if !reopen.is_empty() {
                return Phase::Recording(reopen);
            }
        }
        let questions = preferences.iter().chain(&counterexamples).map(|&(question, _)| question);
        Phase::Contradictory(questions.collect())
    }
}

/// A hypothesis that is wrong on a share ε of tests passes n of them with chance (1 − ε)ⁿ. Each one
/// tested was a chance to pass by luck, so the i-th gets 1/(i(i + 1)) of the risk, which sums to 1.
fn error_bound(tests: u32, hypotheses: usize) -> f64 {
    let i = hypotheses as f64;
    let risk = (1.0 - CONFIDENCE) / (i * (i + 1.0));
    1.0 - risk.powf(1.0 / f64::from(tests))
}
