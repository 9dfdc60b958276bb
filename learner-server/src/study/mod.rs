//! One study, as a state machine with no clock, no threads and no I/O.

mod agenda;
mod ballot;
mod claim;
mod deal;
mod describe;
mod desk;
mod dispatch;
mod edit;
mod event;
mod import;
mod job;
mod judge;
mod ledger;
mod question;
mod settings;
#[cfg(test)]
mod simulation;
mod thinking;

use quintic_engine::{Interrupt, Learner};

use self::agenda::Agenda;
use self::claim::Claim;
pub use self::claim::check_length;
pub use self::desk::{Desk, ReplicaId, Seat, SeatId, lease_ids};
use self::event::Findings;
pub use self::event::{Event, decode_page, encode_page};
pub use self::job::Thought;
pub use self::judge::Judgement;
use self::ledger::Ledger;
pub use self::ledger::Progress;
pub use self::question::{LeaseId, QuestionId, format_lease};
pub use self::settings::{Settings, or_if_zero};
use crate::clock::Millis;
use crate::error::{Error, Result};

/// Everything that follows from a study's settings and log.
///
/// Only [`Self::apply`] changes what a study knows, and it takes events that are already durable.
/// After any input, the driver repeats these until none has anything left:
///
/// 1. [`Self::poll_job`]: run it anywhere, and pass the result to [`Self::handle_thought`]. A new
///    job replaces the one before, whose result must then be dropped.
/// 2. [`Self::own_events`], [`Self::judge`] and the edits: store the events, then apply them.
/// 3. [`Self::deal`]: lease the questions out.
pub struct Study {
    pub name: String,
    created: Millis,
    settings: Settings,
    ledger: Ledger,
    agenda: Agenda,
    phase: Phase,
    findings: Findings,
    /// The strategy's run, unless a job has it or it must start again.
    learner: Option<Learner>,
    /// Stops the present run. Without one, the next job replays the log.
    interrupt: Option<Interrupt>,
    /// Verdicts that the present run has yet to be given.
    lessons: Vec<Claim>,
    replaying: bool,
}

enum Phase {
    /// The strategy has work to do.
    Due,
    Thinking,
    Asking,
    /// The strategy has ended, and these events must be stored before anyone is told.
    Recording(Vec<Event>),
    Learned,
    /// These questions' answers cannot all be right.
    Contradictory(Vec<QuestionId>),
    BudgetSpent(String),
    Cancelled,
    Failed(String),
}

impl Study {
    pub fn new(name: String, settings: Settings, created: Millis) -> Self {
        Self {
            name,
            created,
            ledger: Ledger::new(settings.voting()),
            settings,
            agenda: Agenda::default(),
            phase: Phase::Due,
            findings: Findings::default(),
            learner: None,
            interrupt: None,
            lessons: Vec::new(),
            replaying: true,
        }
    }

    /// Takes in the next event of the log.
    pub fn apply(&mut self, event: Event) -> Result<()> {
        self.try_apply(event).map_err(Error::unreadable)
    }

    fn try_apply(&mut self, event: Event) -> Result<()> {
        match event {
            Event::Answer(answer) => {
                let before = self.verdict_id(answer.question);
                self.ledger.add(&answer, self.settings.signature().inputs())?;
                self.follow(answer.question, before, before.is_none() && !answer.imported);
            }
            Event::Retract(id) => {
                let (question, _) = self.ledger.vote(id)?;
                let before = self.verdict_id(question);
                self.ledger.retract(id)?;
                if self.verdict_id(question) != before && !matches!(self.phase, Phase::Cancelled) {
                    // The hypothesis may rest on the answer.
                    self.findings.automaton = None;
                }
                self.follow(question, before, false);
                if matches!(self.phase, Phase::Contradictory(_)) {
                    self.restart();
                }
            }
            Event::Reopen(question) => {
                let before = self.verdict_id(question);
                self.ledger.reopen(question);
                self.follow(question, before, false);
            }
            Event::Budgets(budgets) => {
                let before = self.settings.config.budgets;
                self.settings.set_budgets(budgets);
                match self.phase {
                    Phase::Learned => {}
                    _ if before != self.settings.config.budgets => self.restart(),
                    // The same batch comes back, to be cut to the new budget of questions.
                    Phase::Asking => self.phase = Phase::Due,
                    _ => {}
                }
            }
            Event::Learned(findings) => self.end(Phase::Learned, findings),
            Event::Cancelled(findings) => self.end(Phase::Cancelled, findings),
        }
        Ok(())
    }

    fn verdict_id(&self, question: QuestionId) -> Option<u32> {
        self.ledger.verdict(question).map(|vote| vote.id)
    }

    /// Follows a change to a ballot. A run can take a verdict that is `newest`, but no other change.
    fn follow(&mut self, question: QuestionId, verdict_before: Option<u32>, newest: bool) {
        self.agenda.update(question, &self.ledger);
        if self.verdict_id(question) == verdict_before {
            return;
        }
        let running = matches!(self.phase, Phase::Due | Phase::Thinking | Phase::Asking);
        match self.ledger.verdict(question) {
            Some(vote) if newest && running && self.interrupt.is_some() => {
                self.lessons.push(vote.claim.clone());
                // A verdict from outside the batch comes from a replica that is further on.
                let waiting = self.agenda.open > 0 && self.agenda.place(question).is_some();
                if matches!(self.phase, Phase::Asking) && !waiting {
                    self.phase = Phase::Due;
                }
            }
            _ => self.restart(),
        }
    }

    /// Runs the strategy again from the log. The old batch stays answerable in the meantime.
    fn restart(&mut self) {
        if !matches!(self.phase, Phase::Cancelled) {
            self.drop_run();
            self.findings.assurance = None;
            (self.phase, self.replaying) = (Phase::Due, true);
        }
    }

    fn end(&mut self, phase: Phase, findings: Findings) {
        self.drop_run();
        self.agenda = Agenda::default();
        (self.phase, self.findings, self.replaying) = (phase, findings, false);
    }

    fn drop_run(&mut self) {
        if let Some(interrupt) = self.interrupt.take() {
            interrupt.interrupt();
        }
        self.learner = None;
        self.lessons.clear();
    }
}

impl Drop for Study {
    fn drop(&mut self) {
        self.drop_run();
    }
}
