//! The rounds of a study whose teachers try words, and report what happened.
//!
//! What happens need not be the word that was asked, and some words cannot be done at all. So only
//! what really happened counts, and no single word is waited for.

mod plan;
mod words;

use rand::RngExt;

pub use self::plan::Trial;
use self::plan::{Plan, plan};
use super::account::Account;
use super::evidence::{Brief, Evidence};
use super::memory::Memory;
use super::model::sample::Sample;
use super::model::space::Space;
use super::round::{EXPLORATION, Next, Round, SEARCH, last_searches};
use super::search::{Search, merged};
use crate::{Interrupt, Stop};

/// The searches of a round whose best machine gets some run wrong.
const WHILE_WRONG: usize = 4;

/// As [`think`](super::think), but it asks for `wanted` runs and for no comparison.
pub fn think(
    brief: &Brief,
    evidence: &Evidence,
    memory: &[u8],
    wanted: usize,
    interrupt: &Interrupt,
) -> Result<Round, Stop> {
    let space = Space::new(brief, evidence);
    let mut memory = Memory::read(memory, &space);
    let mut rng = memory.generator(brief.seed);
    let sample = Sample::new(&space, &evidence.with_aftermath(brief));
    let is_wrong = |machine: &_| !sample.misfits(&sample.pass(machine)).is_empty();

    let mut machines = std::mem::take(&mut memory.machines);
    let was_wrong = Search::best_of(&machines).is_none_or(is_wrong);
    if was_wrong {
        machines.extend(merged(&sample, SEARCH));
    }
    let mut search = Search::new(&sample, machines, rng.random());
    for _ in 0..WHILE_WRONG {
        search.run(SEARCH, interrupt)?;
        if !is_wrong(&search.pool.best().machine) {
            break;
        }
        search = Search::new(&sample, search.machines(), rng.random());
    }
    search.explore(EXPLORATION);

    let mut planned =
        plan(&sample, evidence, &search.pool.ranked(), memory.trial, wanted, &mut rng);
    if planned.words.is_empty() {
        search = last_searches(&sample, search, &mut rng, interrupt)?;
        let trial = Some(planned.trial);
        planned = plan(&sample, evidence, &search.pool.ranked(), trial, wanted, &mut rng);
    }

    let Plan { words, doubt, explained, trial } = planned;
    let (automaton, account) = Account::of(&sample, &search.pool.ranked())?;
    let memory = Memory {
        rounds: memory.rounds.wrapping_add(1),
        seen: sample.count(),
        machines: search.machines(),
        trial: Some(trial),
        ..memory
    };
    let next = match doubt {
        None => Next::Learned,
        Some(_) if words.is_empty() => Next::Undecided,
        Some(_) => Next::Run(words),
    };
    let account = Account { explained, doubt, ..account };
    Ok(Round { memory: memory.write(), automaton, next, account })
}
