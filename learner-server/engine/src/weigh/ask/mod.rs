//! Chooses the next questions, and decides when there are none.

pub mod closing;
mod committee;
mod domain;
mod doubts;
mod panel;
mod walks;

use ::quintic::{Letter, Word};
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::IndexedRandom;

use self::closing::{Check, REFUTATION, Tally};
use self::committee::Committee;
use self::domain::{Domain, pair};
use self::doubts::Doubts;
use self::panel::Panel;
use self::walks::Tests;
use super::account::{Doubt, Prediction};
use super::evidence::Evidence;
use super::model::sample::{Candidate, Sample};
use super::tune;
use crate::Pair;

/// The questions that teachers hold, and how many more to offer.
#[derive(Clone, Debug, Default)]
pub struct Demand {
    /// They stay open, and are not offered again.
    pub held: Vec<(Word, Word)>,
    /// At least one.
    pub wanted: usize,
}

pub struct Plan {
    /// Best first. There are none if there is no doubt, or nothing to ask.
    pub questions: Vec<(Word, Word)>,
    pub doubt: Option<Doubt>,
    pub prediction: Option<Prediction>,
    pub check: Option<Check>,
}

/// `ranked` are the machines found, best first, and `check` is the last round's.
pub fn plan(
    sample: &Sample,
    evidence: &Evidence,
    ranked: &[&Candidate],
    check: Option<Check>,
    demand: &Demand,
    rng: &mut Rng,
) -> Plan {
    let (brief, best) = (sample.space.brief, ranked[0]);
    let mut domain = Domain::new(brief, evidence, &demand.held, rng);
    let panel = Panel::new(sample, best);
    // A machine that says nothing makes any team look careless, and questions for such a team vague.
    let witness = ranked.iter().find(|it| !it.machine.is_indifferent()).unwrap_or(&best);
    let manner =
        super::model::habit::Manner { habit: witness.score.reading.team_habit, leaning: 0 };
    let committee = Committee::new(ranked, manner, sample.space.discount, rng);
    let compared = evidence.votes.iter().rev().take(30).flat_map(|vote| [&vote.left, &vote.right]);
    let known: Vec<&Word> = brief.good.iter().chain(&brief.bad).take(30).chain(compared).collect();
    let mut doubts = Doubts::new(&committee, &domain, &known, demand.wanted, rng);
    demand.held.iter().for_each(|(left, right)| doubts.expect_answer(left, right, rng));

    let objection = objection(sample, evidence, best, &panel, &domain);
    let is_calm = doubts.greatest() < tune("CALM", 0.2);
    let mut check = check.filter(|check| {
        objection.is_none()
            && check.carries_over(&panel, &domain)
            && !check.tally(&panel, &domain).has_failed()
    });
    if objection.is_none() && is_calm && !brief.asks_equivalence {
        check.get_or_insert_with(|| Check::new(best.machine.clone()));
    }
    let tally = check.as_ref().map(|check| check.tally(&panel, &domain));
    let is_sure = doubts.greatest() < tune("SURE", 0.08);
    let doubt = objection.or(match &tally {
        _ if brief.asks_equivalence && is_calm => None,
        Some(tally) if tally.is_passed() && is_sure => None,
        Some(tally) if !tally.is_passed() && is_calm => Some(Doubt::Unchecked),
        _ => Some(Doubt::Rivals),
    });
    let prediction = tally.as_ref().filter(|tally| tally.answers > 0);
    let prediction = prediction.map(|it| Prediction { answers: it.answers, right: it.right });
    if std::env::var_os("TRACE").is_some() {
        eprintln!(
            "  gain {:.3} habit {} doubt {doubt:?} pool {} members {} best {:.1}+{:.1} states {} check {:?}",
            doubts.greatest(),
            manner.habit,
            ranked.len(),
            committee.members.len(),
            best.score.prior,
            best.score.likelihood,
            best.machine.states(),
            prediction
        );
    }

    let mut pairs = Vec::new();
    if doubt.is_some() {
        let Tally { disputed, unanswered, .. } =
            tally.as_ref().map_or(&Tally::default(), |it| it).clone();
        pairs.extend(disputed.into_iter().filter(|pair| domain.take(pair)));
        let mut unanswered = unanswered.into_iter();
        let mut missing =
            tally.as_ref().filter(|it| !it.is_passed()).map_or(0, |it| it.missing().max(1));
        let tests = check.is_some().then(|| Tests::new(&best.machine, &panel.table, &domain, rng));
        let newest = evidence.votes.iter().map(|vote| vote.id).max().unwrap_or(0);
        while pairs.len() < demand.wanted {
            let least = if missing > 0 { tune("CALM", 0.2) } else { tune("SURE", 0.08) / 2.0 };
            let next = doubts.next(&mut domain, least, rng).or_else(|| {
                missing = missing.saturating_sub(1);
                let waiting = unanswered.find(|pair| domain.take(pair));
                waiting.or_else(|| {
                    check.as_mut()?.extend(tests.as_ref()?, &panel, &mut domain, newest, rng)
                })
            });
            let next = next.or_else(|| doubts.next(&mut domain, 0.01, rng));
            let Some(next) = next.or_else(|| any_pair(&mut domain, best.machine.letters, rng))
            else {
                break;
            };
            pairs.push(next);
        }
    }
    // A teacher who leans to a side must not lean to a kind of word.
    let sides = |pair: Pair| match rng.random() {
        true => (pair.left().to_vec(), pair.right().to_vec()),
        false => (pair.right().to_vec(), pair.left().to_vec()),
    };
    Plan {
        questions: pairs.into_iter().take(demand.wanted).map(sides).collect(),
        doubt,
        prediction,
        check,
    }
}

/// Why the best machine cannot be the result, whatever its rivals.
fn objection(
    sample: &Sample,
    evidence: &Evidence,
    best: &Candidate,
    panel: &Panel,
    domain: &Domain,
) -> Option<Doubt> {
    let has_differences = evidence.votes.iter().any(|vote| vote.order.is_some_and(|it| it.is_ne()));
    let explained = best.score.reading.likelihood - sample.votes.guessed();
    let is_measured = sample.measurements.count > 0.0 && !best.machine.is_indifferent();
    let dissent = |vote: &&super::Vote| {
        panel.dissent(domain.votes(&pair(&vote.left, &vote.right)).iter().copied()) > REFUTATION
    };
    if domain.episodes.as_ref().is_some_and(|episodes| episodes.len() < 2) {
        Some(Doubt::TooFewEpisodes)
    } else if !sample.keeps_trust(&sample.pass(&best.machine)) {
        Some(Doubt::Examples)
    } else if best.machine.is_indifferent() && (!has_differences || explained > 0.0) {
        Some(Doubt::NoDifference)
    } else if best.machine.is_indifferent()
        || (sample.votes.count() >= 30.0 && explained < 3.0 && !is_measured)
    {
        Some(Doubt::Guessing)
    } else {
        evidence.votes.iter().find(dissent).map(|_| Doubt::Misfit)
    }
}

/// When the machines at hand do not differ, something unforeseen may.
fn any_pair(domain: &mut Domain, letters: usize, rng: &mut Rng) -> Option<Pair> {
    (0..400).find_map(|attempt| {
        let mut word = || match &domain.episodes {
            Some(episodes) => episodes.choose(rng).map(|word| word.to_vec()),
            None => {
                let length = rng.random_range(0..16);
                Some((0..length).map(|_| rng.random_range(0..letters) as Letter).collect())
            }
        };
        let pair = pair(&word()?, &word()?);
        ((domain.votes(&pair).is_empty() || attempt >= 100) && domain.take(&pair)).then_some(pair)
    })
}
