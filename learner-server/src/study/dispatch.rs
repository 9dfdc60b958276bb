//! The study's side of leasing: which leases still matter, and which to grant.

use quintic::proto;

use super::ballot::Standing;
use super::desk::{Desk, Lease, ReplicaId, Seat, SeatId};
use super::question::{LeaseId, QuestionId, format_lease};
use super::{Phase, Study, deal};

impl Study {
    /// Drops the leases that need no answer now, and names the ones that replica `here` should grant.
    ///
    /// Other replicas' streams take their turns too, and what falls to them is left for their own
    /// replica to grant. A unary teacher takes a turn only while it is `polling` here.
    pub fn deal(
        &mut self,
        desk: &mut Desk,
        here: ReplicaId,
        polling: impl Fn(SeatId) -> bool,
    ) -> Vec<(SeatId, QuestionId)> {
        for Seat { teacher, leases, .. } in desk.managed(here) {
            leases.retain(|lease| self.awaits(lease, teacher));
        }
        if !matches!(self.phase, Phase::Asking) {
            return Vec::new();
        }
        self.agenda.trim(desk.seats.len());
        for seat in &desk.seats {
            self.agenda.enrol(&seat.teacher, &self.ledger);
        }
        let listening = |seat: &Seat| seat.replica.is_some() || polling(seat.id);
        let mut dealt = deal::deal(&self.agenda, desk, listening);
        dealt.retain(|&(seat, _)| desk.seat(seat).is_some_and(|seat| seat.is_managed_by(here)));
        dealt
    }

    /// A lease as its holder sees it, unless the strategy has yet to come back to the question.
    pub fn question(&self, lease: &Lease, lease_ms: u32) -> Option<proto::Question> {
        let item = self.agenda.open_item(lease.question)?;
        Some(proto::Question {
            id: lease.question.to_string(),
            lease_id: format_lease(lease.id),
            lease_ms,
            kind: Some(item.question.message(self.settings.signature().inputs())),
        })
    }

    pub fn was_answered(&self, question: QuestionId, lease: LeaseId) -> bool {
        self.ledger.has_ticket(question, lease)
    }

    /// Whether questions are open that no teacher who is present can answer.
    pub(super) fn is_blocked(&self, desk: &Desk) -> bool {
        if desk.seats.is_empty() {
            // The reason for the standstill is still worth telling after the teachers have left.
            let declined = |question| {
                let ballot = self.ledger.ballot(question);
                ballot.is_some_and(|votes| votes.standing_votes().any(|vote| vote.claim.abstains()))
            };
            return self.agenda.open_items().all(|item| declined(item.id));
        }
        desk.seats.iter().all(|seat| {
            self.agenda.kind().is_some_and(|kind| !seat.takes(kind))
                || self.agenda.queue(&seat.teacher).is_some_and(|queue| queue.is_empty())
        })
    }

    fn awaits(&self, lease: &Lease, teacher: &str) -> bool {
        let open = match self.is_thinking() {
            true => self.ledger.verdict(lease.question).is_none(),
            false => self.agenda.open_item(lease.question).is_some(),
        };
        open && !self.was_answered(lease.question, lease.id)
            && self.ledger.standing(lease.question, teacher) != Standing::Barred
    }
}
