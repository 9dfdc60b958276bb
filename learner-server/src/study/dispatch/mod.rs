//! Dispatch: the open questions, the teachers who are present, and who holds what.

mod batch;
mod deal;
mod desk;

use self::batch::Batch;
pub use self::desk::{Desk, Lease, ReplicaId, Seat, SeatId, lease_ids};
use super::log::{Log, Origin, Standing};
use super::question::{Question, QuestionId};

#[derive(Default)]
pub struct Dispatch {
    pub desk: Desk,
    batch: Batch,
}

impl Dispatch {
    /// Opens a batch, with at most `allowance` new questions. Returns whether it wants an answer.
    pub fn ask(&mut self, batch: Vec<(QuestionId, Question)>, log: &Log, allowance: u32) -> bool {
        self.batch = Batch::new(batch, log, allowance);
        self.batch.open > 0 || self.batch.over_budget
    }

    pub fn withdraw(&mut self) {
        self.batch = Batch::default();
    }

    /// Follows a change in a question's votes. Returns whether its batch is still open.
    pub fn follow(&mut self, question: QuestionId, log: &Log) -> bool {
        self.batch.update(question, log);
        // A question outside the batch was answered at a replica that is further on.
        self.batch.open > 0 && self.batch.place(question).is_some()
    }

    pub fn open(&self) -> usize {
        self.batch.open
    }

    pub fn open_question(&self, id: QuestionId) -> Option<&Question> {
        self.batch.open_item(id).map(|item| &item.question)
    }

    /// Drops the leases that need no answer now, and names the ones that replica `here` should grant.
    ///
    /// Other replicas' streams take their turns too, and what falls to them is left for their own
    /// replica to grant. A unary teacher takes a turn only while it is `polling` here.
    pub fn deal(
        &mut self,
        log: &Log,
        thinking: bool,
        here: ReplicaId,
        polling: impl Fn(SeatId) -> bool,
    ) -> Vec<(SeatId, QuestionId)> {
        let Self { desk, batch } = self;
        for Seat { teacher, leases, .. } in desk.managed(here) {
            leases.retain(|&Lease { id, question, .. }| {
                let open = match thinking {
                    true => log.verdict(question).is_none(),
                    false => batch.open_item(question).is_some(),
                };
                open && !log.holds(question, Origin::Lease(id))
                    && log.standing(question, teacher) != Standing::Barred
            });
        }
        if thinking {
            return Vec::new();
        }
        batch.enrol(desk, log);
        let mut dealt = deal::deal(batch, desk, |seat| seat.replica.is_some() || polling(seat.id));
        dealt.retain(|&(seat, _)| desk.seat(seat).is_some_and(|seat| seat.is_managed_by(here)));
        dealt
    }

    /// Whether questions are open that no teacher who is present can answer.
    pub fn is_blocked(&self, log: &Log) -> bool {
        if self.desk.seats.is_empty() {
            // The reason for the standstill is still worth telling after the teachers have left.
            let declined = |id| log.standing_votes(id).any(|vote| vote.claim.abstains());
            return self.batch.open_items().all(|item| declined(item.id));
        }
        self.desk.seats.iter().all(|seat| {
            self.batch.kind().is_some_and(|kind| !seat.takes(kind))
                || self.batch.queue(&seat.teacher).is_some_and(|queue| queue.is_empty())
        })
    }
}
