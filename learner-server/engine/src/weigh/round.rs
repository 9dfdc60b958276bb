//! One round of a study: search, then choose questions.

use ::quintic::{Automaton, Word};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

use super::account::{Account, Doubt};
use super::ask::{self, Demand};
use super::evidence::{Brief, Evidence};
use super::memory::Memory;
use super::model::sample::Sample;
use super::model::space::Space;
use super::search::Search;
use super::{survey, tune};
use crate::{Interrupt, Stop};

/// Evidence that comes in bulk gets a longer search than one round's.
const BULK: f64 = 64.0;

/// What `weigh` makes of the evidence.
#[derive(Clone, Debug, PartialEq)]
pub struct Round {
    /// For the next round. Nothing else reads it.
    pub memory: Vec<u8>,
    /// The best explanation. It is minimal, and has outputs of its own if none were declared.
    pub automaton: Automaton,
    /// What is needed now.
    pub next: Next,
    /// How far the automaton can be trusted.
    pub account: Account,
}

/// What a round needs.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Next {
    /// One more vote on each of these, best first, with the sides in this order. There are none if
    /// only the questions that are held are left.
    Compare(Vec<(Word, Word)>),
    /// A teacher's verdict on the automaton.
    Check,
    /// Nothing: the automaton is the result.
    Learned,
    /// Evidence that no question can give. The account's doubt says which.
    Undecided,
}

/// Goes on from the last round's `memory`, or from none. The same arguments give the same round.
pub fn think(
    brief: &Brief,
    evidence: &Evidence,
    memory: &[u8],
    demand: &Demand,
    interrupt: &Interrupt,
) -> Result<Round, Stop> {
    let space = Space::new(brief, evidence);
    let Memory { rounds, seen, mut machines, check } = Memory::read(memory, &space);
    let mut rng = Rng::seed_from_u64(brief.seed ^ u64::from(rounds).rotate_left(40));
    let mut sample = Sample::new(&space, evidence);
    let news = sample.count() - seen;
    if news >= BULK.max(seen / 4.0) {
        let work = (news.min(1000.0) * 3e5) as usize;
        machines =
            survey::search(&space, evidence, machines, work, &mut rng, interrupt, &|_, _| {})?;
    }
    if let Some(last_best) = Search::best_of(&machines) {
        sample.votes.fit_leanings(&sample.pass(last_best));
    }

    let mut search = Search::new(&sample, machines, rng.random());
    search.run((tune("WORK", 12e6) * news.clamp(1.0, 4.0).sqrt()) as usize, interrupt)?;
    search.explore(tune("EXPLORE", 3e6) as usize);
    let ranked = search.pool.ranked();
    let automaton = space.automaton(&ranked[0].machine)?;
    if automaton.states().len() > brief.max_states {
        return Err(Stop::StateBudget);
    }
    let plan = ask::plan(&sample, evidence, &ranked, check, demand, &mut rng);
    let mut round = Round {
        account: Account {
            prediction: plan.prediction,
            doubt: plan.doubt,
            ..Account::of(&sample, &ranked, &automaton)
        },
        next: match plan.doubt {
            None if brief.asks_equivalence => Next::Check,
            None => Next::Learned,
            Some(_) if plan.questions.is_empty() && demand.held.is_empty() => Next::Undecided,
            Some(_) => Next::Compare(plan.questions),
        },
        memory: Memory {
            rounds: rounds.wrapping_add(1),
            seen: sample.count(),
            machines: search.machines(),
            check: plan.check,
        }
        .write(),
        automaton,
    };
    // A teacher's word for it stands while no counterexample says otherwise.
    let stands = |it: &&Automaton| evidence.counterexamples.iter().all(|fact| fact.holds_in(it));
    if let Some(accepted) =
        evidence.accepted.iter().rfind(stands).filter(|_| brief.asks_equivalence)
    {
        let accepted = accepted.minimise();
        if accepted != round.automaton {
            round.account =
                Account { reliability: round.account.reliability, ..Account::default() };
        }
        (round.automaton, round.next, round.account.doubt) = (accepted, Next::Learned, None);
    } else if round.next == Next::Check {
        round.account.doubt = Some(Doubt::Unchecked);
    }
    Ok(round)
}
