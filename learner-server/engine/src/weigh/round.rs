//! One round of a study: search, then choose questions.

use ::quintic::{Automaton, Word};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Rng;

use super::account::{Account, Doubt, beats_chance};
use super::ask::{self, Demand, Plan};
use super::evidence::{Brief, Evidence};
use super::memory::Memory;
use super::model::sample::Sample;
use super::model::space::Space;
use super::search::Search;
use super::{runs, survey};
use crate::{Interrupt, Stop};

/// The work of a round's search, and of its look at the best machine's neighbours.
pub(super) const SEARCH: usize = 7_000_000;
pub(super) const EXPLORATION: usize = 2_000_000;
/// This many new votes and measurements get a survey, with this much work for each.
const BULK: f64 = 64.0;
const SURVEY: f64 = 3e5;
/// The further searches that a study takes before it ends. What is missed then is missed for good.
const LAST_SEARCHES: usize = 10;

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
    /// One more run of each of these distinct words, best first.
    Run(Vec<Word>),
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
    if brief.asks_runs {
        return runs::think(brief, evidence, memory, demand.wanted, interrupt);
    }
    let space = Space::new(brief, evidence);
    let memory = Memory::read(memory, &space);
    let mut rng = memory.generator(brief.seed);
    let Memory { rounds, seen, mut machines, check, trial } = memory;
    let mut sample = Sample::new(&space, evidence);
    let news = sample.count() - seen;
    if news >= BULK.max(seen / 4.0) {
        let work = (news.min(1000.0) * SURVEY) as usize;
        machines =
            survey::search(&space, evidence, machines, work, &mut rng, interrupt, &|_, _| {})?;
    }
    if let Some(last_best) = Search::best_of(&machines) {
        sample.votes.fit_leanings(&sample.pass(last_best));
    }

    let mut search = Search::new(&sample, machines, rng.random());
    search.run((SEARCH as f64 * news.clamp(1.0, 8.0).powf(0.6)) as usize, interrupt)?;
    search.explore(EXPLORATION);
    let mut plan = ask::plan(&sample, evidence, &search.pool.ranked(), check, demand, &mut rng);
    if matches!(plan.doubt, None | Some(Doubt::Examples)) {
        let best = search.pool.best().machine.clone();
        search = last_searches(&sample, search, &mut rng, interrupt)?;
        if search.pool.best().machine != best {
            plan =
                ask::plan(&sample, evidence, &search.pool.ranked(), plan.check, demand, &mut rng);
        }
    }

    let Plan { questions, doubt, prediction, check, answers_left } = plan;
    let (automaton, account) = Account::of(&sample, &search.pool.ranked())?;
    let (fitted, is_supported) = (automaton.clone(), beats_chance(&sample, search.pool.best()));
    let memory = Memory {
        rounds: rounds.wrapping_add(1),
        seen: sample.count(),
        machines: search.machines(),
        check,
        trial,
    };
    let next = match doubt {
        None => Next::Learned,
        Some(_) if questions.is_empty() && demand.held.is_empty() => Next::Undecided,
        Some(_) => Next::Compare(questions),
    };
    let round = Round {
        memory: memory.write(),
        automaton,
        next,
        account: Account { prediction, doubt, answers_left, ..account },
    };
    let mut round = if brief.asks_equivalence { round.put_to_teacher(evidence) } else { round };
    let is_confirmed = round.next == Next::Learned && round.automaton == fitted;
    if !is_confirmed && !is_supported {
        round.account.reliability.clear();
    }
    Ok(round)
}

pub(super) fn last_searches<'a>(
    sample: &'a Sample<'a>,
    mut search: Search<'a>,
    rng: &mut Rng,
    interrupt: &Interrupt,
) -> Result<Search<'a>, Stop> {
    for _ in 0..LAST_SEARCHES {
        search = Search::new(sample, search.machines(), rng.random());
        search.run(SEARCH, interrupt)?;
    }
    search.explore(EXPLORATION);
    Ok(search)
}

impl Round {
    /// Leaves the last word to a teacher. It stands while no counterexample says otherwise.
    fn put_to_teacher(mut self, evidence: &Evidence) -> Self {
        let stands = |it: &Automaton| evidence.counterexamples.iter().all(|fact| fact.holds_in(it));
        if let Some(accepted) = evidence.accepted.iter().rfind(|it| stands(it)) {
            let automaton = accepted.minimise();
            if automaton != self.automaton {
                self.account =
                    Account { reliability: self.account.reliability, ..Account::default() };
            }
            (self.automaton, self.next, self.account.doubt) = (automaton, Next::Learned, None);
        } else if self.next == Next::Learned {
            // Floats can miss what a counterexample says.
            (self.next, self.account.doubt) = match stands(&self.automaton) {
                true => (Next::Check, Some(Doubt::Unchecked)),
                false => (Next::Undecided, Some(Doubt::Examples)),
            };
        }
        self
    }
}
