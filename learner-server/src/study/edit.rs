//! Turns the requests that change a study into events.

use quintic::proto;
use quintic::proto::retract_answer_request::Target;

use super::Study;
use super::learning::Phase;
use super::log::import::Import;
use super::log::{Event, Origin, Vote};
use super::question::parse_lease;
use crate::clock::Millis;
use crate::error::{Error, Result};

impl Study {
    pub fn change_budgets(&self, change: proto::Budgets) -> Result<Vec<Event>> {
        self.ensure_not_cancelled()?;
        let budgets = self.settings.budgets_with(change)?;
        Ok(Vec::from_iter((budgets != self.settings.budgets()).then_some(Event::Budgets(budgets))))
    }

    pub fn import(&self, records: &[proto::AnswerRecord], now: Millis) -> Result<Vec<Event>> {
        self.ensure_not_cancelled()?;
        Import::events(&self.log, records, now)
    }

    pub fn cancel(&self) -> Result<Vec<Event>> {
        match self.learning.phase() {
            Phase::Cancelled => Ok(Vec::new()),
            Phase::Learned => Err(Error::WrongState("the study is already learned".into())),
            _ => Ok(vec![Event::Cancelled(self.learning.findings().clone())]),
        }
    }

    pub fn recheck(&self) -> Result<Vec<Event>> {
        if self.learning.findings().assurance.as_ref().is_some_and(|it| it.weaker_audit) {
            return Ok(vec![Event::Recheck(())]);
        }
        Err(Error::WrongState("only a result of release 0.1's audit needs checking again".into()))
    }

    pub fn retract(&self, target: &Target) -> Result<Vec<Event>> {
        let all = self.log.votes().map(|(_, vote)| vote);
        let (named, whose): (Vec<&Vote>, _) = match target {
            Target::AnswerId(id) => (vec![self.log.vote(*id)?.1], "with that id"),
            Target::Teacher(name) => {
                (all.filter(|vote| *vote.teacher == **name).collect(), "by that teacher")
            }
            Target::LeaseId(lease) => {
                let origin = parse_lease(lease).map(Origin::Lease);
                (all.filter(|vote| Some(vote.origin) == origin).collect(), "under that lease")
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

    fn ensure_not_cancelled(&self) -> Result<()> {
        match self.learning.phase() {
            Phase::Cancelled => Err(Error::WrongState(
                "the study is cancelled; export its answers into a new one to go on".into(),
            )),
            _ => Ok(()),
        }
    }
}
