//! Learning: the strategy's run. Jobs go out, and questions, results or repairs come back.

mod job;
mod repair;

use quintic_engine::{Answer, Interrupt, Learner, Stop};

pub use self::job::{Job, Thought};
use self::repair::{Repair, repair};
use super::log::{Change, Effect, Event, Findings, Log};
use super::question::{Question, QuestionId};
use super::settings::Settings;

pub struct Learning {
    phase: Phase,
    findings: Findings,
    /// Without one, the next job starts the strategy again from the log.
    run: Option<Run>,
}

pub enum Phase {
    /// The strategy has work to do.
    Due(Work),
    Thinking(Work),
    Asking,
    /// These events must be stored before anyone is told.
    Recording(Vec<Event>),
    Learned,
    /// These questions' answers cannot all be right.
    Contradictory(Vec<QuestionId>),
    BudgetSpent(String),
    Cancelled,
    Failed(String),
}

#[derive(Clone, Copy)]
pub enum Work {
    /// Catching up with the log, so that the study's state is not yet known.
    Replay,
    News,
}

/// Dropping it stops the job.
struct Run {
    /// Absent while a job has it.
    learner: Option<Learner>,
    interrupt: Interrupt,
    /// What the learner has yet to be given, oldest first.
    news: Vec<Answer>,
}

impl Learning {
    pub fn new() -> Self {
        Self { phase: Phase::Due(Work::Replay), findings: Findings::default(), run: None }
    }

    pub fn phase(&self) -> &Phase {
        &self.phase
    }

    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    pub fn is_running(&self) -> bool {
        matches!(self.phase, Phase::Due(_) | Phase::Thinking(_) | Phase::Asking)
    }

    pub fn is_thinking(&self) -> bool {
        matches!(self.phase, Phase::Due(_) | Phase::Thinking(_) | Phase::Recording(_))
    }

    pub fn is_replaying(&self) -> bool {
        matches!(self.phase, Phase::Due(Work::Replay) | Phase::Thinking(Work::Replay))
    }

    /// What the study itself needs stored before it can go on.
    pub fn own_events(&self) -> &[Event] {
        match &self.phase {
            Phase::Recording(events) => events,
            _ => &[],
        }
    }

    /// A run can take the newest verdict, but no other change.
    pub fn follow(&mut self, change: &Change, log: &Log) {
        match (change.effect, &mut self.run, &self.phase) {
            (_, _, Phase::Cancelled) => {}
            (Effect::Settled, Some(run), _) => {
                run.news.extend(log.verdict(change.question).and_then(|vote| vote.claim.answer()));
            }
            (Effect::Overturned, ..) => {
                // The hypothesis may rest on the answer.
                self.findings.automaton = None;
                self.restart();
            }
            (Effect::Settled | Effect::Revised, ..)
            | (Effect::Withdrawn, _, Phase::Contradictory(_)) => self.restart(),
            (Effect::Added | Effect::Withdrawn, ..) => {}
        }
    }

    pub fn follow_budgets(&mut self, strategy_bound_changed: bool) {
        match self.phase {
            Phase::Learned | Phase::Cancelled => {}
            _ if strategy_bound_changed => self.restart(),
            // The same batch comes back, to be cut to the new budget of questions.
            Phase::Asking => self.phase = Phase::Due(Work::News),
            _ => {}
        }
    }

    /// Stops waiting for answers, if any have come.
    pub fn wake(&mut self) {
        if matches!(self.phase, Phase::Asking) && self.has_news() {
            self.phase = Phase::Due(Work::News);
        }
    }

    pub fn poll_job(&mut self, settings: &Settings, log: &Log) -> Option<Job> {
        let Phase::Due(work) = self.phase else { return None };
        let run = self.run.get_or_insert_with(|| Run::start(settings, log));
        let (learner, news) = (run.learner.take()?, std::mem::take(&mut run.news));
        self.phase = Phase::Thinking(work);
        Some(Job { learner, news, signature: settings.signature().clone() })
    }

    /// Returns the questions to ask, if there are new ones.
    pub fn handle_thought(
        &mut self,
        thought: Thought,
        log: &Log,
    ) -> Option<Vec<(QuestionId, Question)>> {
        let (Phase::Thinking(work), Some(run)) = (&self.phase, &mut self.run) else { return None };
        match thought {
            Thought::Ask { learner, batch, findings } => {
                run.learner = Some(learner);
                self.phase = if run.news.is_empty() { Phase::Asking } else { Phase::Due(*work) };
                self.findings = self.with_latest_hypothesis(findings);
                return matches!(self.phase, Phase::Asking).then_some(batch);
            }
            // A verdict that came in meanwhile may overturn the result.
            Thought::Done { .. } if self.has_news() => self.restart(),
            Thought::Done { result, findings } => {
                let phase = match result {
                    Ok(result) => Phase::Recording(vec![Event::Learned(result)]),
                    Err(Stop::Contradiction(facts)) => match repair(&facts, log) {
                        Repair::AskAgain(events) => Phase::Recording(events),
                        Repair::GiveUp(questions) => Phase::Contradictory(questions),
                    },
                    Err(stop @ (Stop::StateBudget | Stop::SolverBudget)) => {
                        Phase::BudgetSpent(stop.to_string())
                    }
                    Err(stop) => Phase::Failed(stop.to_string()),
                };
                let findings = self.with_latest_hypothesis(findings);
                self.end(phase, findings);
            }
            Thought::Panicked(message) => self.fail(&message),
        }
        None
    }

    pub fn end(&mut self, phase: Phase, findings: Findings) {
        *self = Self { phase, findings, run: None };
    }

    pub fn fail(&mut self, fault: &str) {
        (self.phase, self.run) = (Phase::Failed(fault.into()), None);
    }

    /// The old batch stays answerable in the meantime.
    fn restart(&mut self) {
        (self.phase, self.run, self.findings.assurance) = (Phase::Due(Work::Replay), None, None);
    }

    fn has_news(&self) -> bool {
        self.run.as_ref().is_some_and(|run| !run.news.is_empty())
    }

    /// A replay can stop short of its first hypothesis, at a question that is being asked again.
    fn with_latest_hypothesis(&mut self, findings: Findings) -> Findings {
        Findings { automaton: findings.automaton.or(self.findings.automaton.take()), ..findings }
    }
}

impl Run {
    fn start(settings: &Settings, log: &Log) -> Self {
        let learner = Learner::new(settings.config.clone());
        let learner = learner.expect("settings are validated when they are made");
        let news = log.verdicts().filter_map(|(_, vote)| vote.claim.answer()).collect();
        Self { interrupt: learner.interrupt_handle(), learner: Some(learner), news }
    }
}

impl Drop for Run {
    fn drop(&mut self) {
        self.interrupt.interrupt();
    }
}
