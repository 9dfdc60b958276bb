//! Learning from stored evidence alone, with a part of it held out to judge by.

use std::sync::Arc;

use num_traits::ToPrimitive;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use super::account::{Account, Doubt, Explained, Prediction, beats_chance};
use super::evidence::{Brief, Episode, Evidence};
use super::model::machine::Machine;
use super::model::sample::{Candidate, Sample};
use super::model::space::Space;
use super::model::trie::Pass;
use super::model::votes::Cast;
use super::refine::refine;
use super::round::{Next, Round};
use super::search::Search;
use super::survey;
use crate::{Interrupt, Stop};

/// The work of each stage of the survey.
const WORK: f64 = 1.5e9;
/// One vote or episode in this many is held out.
const FOLDS: usize = 5;
/// The nats by which held-out evidence must favour a machine over chance.
const CONFIRMATION: f64 = 3.0;

/// Fits most of the evidence, judges that by the rest, and then goes on to fit all of it.
///
/// The round's `next` is `Learned` or `Undecided`. `progress` gets the share that is done, and the
/// states of the best machine so far.
pub fn fit(
    brief: &Brief,
    evidence: &Evidence,
    progress: &(dyn Fn(f64, usize) + Sync),
) -> Result<Round, Stop> {
    let (space, interrupt) = (Space::new(brief, evidence), Interrupt::default());
    let mut rng = Rng::seed_from_u64(brief.seed);
    let (training, held_out) = split(evidence, &mut rng);
    let mut sample = Sample::new(&space, evidence);
    // A small file is searched through sooner.
    let work = (WORK * (sample.count() / 500.0).clamp(0.05, 1.0)) as usize;
    let report = |share: f64, best: &Machine| progress(0.8 * share, best.states());
    let trained =
        survey::search(&space, &training, Vec::new(), work, &mut rng, &interrupt, &report)?;
    let blank = space.blank();
    let judged = Search::best_of(&trained).unwrap_or(&blank);
    let judged = &refined(&Sample::new(&space, &training), judged).machine;
    let (prediction, explained, is_confirmed) = judge(&Sample::new(&space, &held_out), judged);

    sample.votes.fit_leanings(&sample.pass(judged));
    let mut search = Search::new(&sample, trained, rng.random());
    for step in 1..=4 {
        search.run(work / 24, &interrupt)?;
        search.explore(work / 200);
        progress(0.8 + 0.05 * f64::from(step), search.pool.best().machine.states());
    }
    let mut ranked = search.pool.ranked();
    let result = refined(&sample, &ranked[0].machine);
    ranked.insert(0, &result);
    let best = &ranked[0].machine;
    let (automaton, mut account) = Account::of(&sample, &ranked)?;
    if !is_confirmed && !beats_chance(&sample, ranked[0]) {
        account.reliability.clear();
    }
    let doubt = if !sample.keeps_trust(&sample.pass(best)) {
        Some(Doubt::Examples)
    } else if best.is_indifferent() {
        Some(if sample.votes.strict() > 0.0 || explained.is_some_and(|it| it.exact < it.totals) {
            Doubt::Unconfirmed
        } else {
            Doubt::NoDifference
        })
    } else {
        (!is_confirmed).then_some(Doubt::Unconfirmed)
    };
    Ok(Round {
        memory: Vec::new(),
        next: if doubt.is_some() { Next::Undecided } else { Next::Learned },
        account: Account { prediction, explained, doubt, ..account },
        automaton,
    })
}

/// A machine with its labels refined, and the score that the search gave it.
fn refined(sample: &Sample, machine: &Machine) -> Candidate {
    let found = sample.candidate(machine.clone(), &mut Pass::default());
    Candidate { machine: refine(sample, &found).unwrap_or_else(|| machine.clone()), ..found }
}

/// Each outcome is held out in proportion, so that rare successes are on both sides.
fn split(evidence: &Evidence, rng: &mut Rng) -> (Evidence, Evidence) {
    fn deal<T: Clone, K: Ord>(items: &[T], key: impl Fn(&T) -> K, rng: &mut Rng) -> [Vec<T>; 2] {
        let mut items = items.to_vec();
        items.shuffle(rng);
        items.sort_by_cached_key(key);
        let mut parts = [Vec::new(), Vec::new()];
        for (place, item) in items.into_iter().enumerate() {
            parts[usize::from(place % FOLDS == FOLDS / 2)].push(item);
        }
        parts
    }
    let [votes, held_votes] = deal(&evidence.votes, |vote| vote.order, rng);
    let outcome = |episode: &Arc<Episode>| {
        let numbers = episode.total.iter().chain(episode.rewards.iter().flatten());
        let sum: f64 = numbers.filter_map(|number| number.to_f64()).sum();
        (episode.is_measured(), sum.to_bits())
    };
    let [episodes, held_episodes] = deal(&evidence.episodes, outcome, rng);
    let held_out = Evidence { votes: held_votes, episodes: held_episodes, ..Evidence::default() };
    let counterexamples = evidence.counterexamples.clone();
    (Evidence { votes, episodes, counterexamples, accepted: Vec::new() }, held_out)
}

/// How a machine does on evidence, and whether that is beyond chance.
pub(super) fn judge(
    sample: &Sample,
    machine: &Machine,
) -> (Option<Prediction>, Option<Explained>, bool) {
    let mut pass = Pass::default();
    let score = sample.score(machine, 0.0, &mut pass);
    let agrees = |cast: &&Cast| pass.gap(cast.left, cast.right).total_cmp(&0.0) == cast.answer;
    let prediction = Prediction {
        answers: sample.votes.count() as u32,
        right: sample.votes.casts().filter(agrees).map(|cast| cast.count as u32).sum(),
    };

    let measurements = &sample.measurements;
    let sum = |term: &dyn Fn(f64, f64) -> f64| -> f64 {
        measurements.list.iter().map(|it| it.count * term(it.size, it.residual(&pass))).sum()
    };
    let mean = sum(&|size, _| size) / measurements.count.max(1.0);
    let (variance, left) =
        (sum(&|size, _| (size - mean).powi(2)), sum(&|_, residual| residual.powi(2)));
    let explained = Explained {
        totals: measurements.count as u32,
        share: if left == 0.0 { 1.0 } else { (1.0 - left / variance).max(0.0) },
        exact: sum(&|_, residual| f64::from(measurements.is_met(residual))) as u32,
    };
    let by_chance = sample.votes.guessed() + measurements.likelihood_of_a_constant();
    let is_confirmed = score.likelihood - by_chance >= CONFIRMATION;
    (
        Some(prediction).filter(|it| it.answers > 0),
        Some(explained).filter(|it| it.totals > 0),
        is_confirmed,
    )
}
