//! Turns the requests that change a study into events.

use quintic::proto;
use quintic::proto::retract_answer_request::Target;

use super::ballot::Vote;
use super::event::Event;
use super::question::parse_lease;
use super::{Phase, Study};
use crate::error::{Error, Result};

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

    pub(super) fn ensure_not_cancelled(&self) -> Result<()> {
        match self.phase {
            Phase::Cancelled => Err(Error::WrongState(
                "the study is cancelled; export its answers into a new one to go on".into(),
            )),
            _ => Ok(()),
        }
    }
}
