//! The comparisons on which a committee disagrees most.

use ::quintic::{Letter, Word};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use super::committee::Committee;
use super::domain::{Domain, pair};
use crate::Pair;
use crate::weigh::model::habit::Bin;
use crate::weigh::tune;

/// The most disputed words, each of which is tried against each other and against the rulers.
const DISPUTED: usize = 20;
const RULERS: usize = 10;
const SHORTLIST: usize = 64;
/// How many ways the open questions are imagined to come out.
const OUTCOMES: usize = 4;

struct Valued {
    word: Word,
    values: Vec<f64>,
}

struct Question {
    pair: Pair,
    gaps: Vec<Bin>,
    gain: f64,
}

/// People read these words, so each letter takes a little from a question's worth.
fn worth(gain: f64, letters: usize) -> f64 {
    gain / (1.0 + letters as f64 * tune("LEN", 0.006))
}

impl Question {
    fn letters(&self) -> usize {
        self.pair.left().len() + self.pair.right().len()
    }
}

pub struct Doubts<'a> {
    committee: &'a Committee<'a>,
    questions: Vec<Question>,
    /// The members' weights, had the questions that are open been answered.
    outcomes: [Vec<f64>; OUTCOMES],
}

impl<'a> Doubts<'a> {
    /// `known` are words that have been of use before.
    pub fn new(
        committee: &'a Committee<'a>,
        domain: &Domain,
        known: &[&Word],
        wanted: usize,
        rng: &mut Rng,
    ) -> Self {
        let outcomes = std::array::from_fn(|_| committee.weights.clone());
        let mut doubts = Self { committee, questions: Vec::new(), outcomes };
        if committee.members.is_empty() {
            return doubts;
        }
        let words = match &domain.episodes {
            Some(episodes) => episodes.iter().map(|word| word.to_vec()).collect(),
            None => separating_words(committee, known, rng),
        };
        let words = doubts.shortlist(words, DISPUTED + wanted.min(40));
        let pairs = (0..words.len()).flat_map(|one| (0..one).map(move |other| (one, other)));
        let pairs: Vec<_> = pairs.collect();
        let questions =
            pairs.into_par_iter().map(|(one, other)| doubts.question(&words[one], &words[other]));
        doubts.questions = questions.filter(|question| domain.allows(&question.pair)).collect();
        doubts.keep_best(SHORTLIST + 4 * wanted);
        if domain.episodes.is_none() {
            let starts = doubts.questions.iter().step_by(3).take(3 + wanted.min(40));
            let starts: Vec<_> = starts.map(|question| (&question.pair, rng.random())).collect();
            let climbed = starts.into_par_iter().map(|(pair, seed)| doubts.improve(pair, seed));
            let climbed: Vec<_> =
                climbed.filter(|question| domain.allows(&question.pair)).collect();
            doubts.questions.extend(climbed);
        }
        doubts
    }

    /// The most that one answer could tell, as a share of the most that any can.
    pub fn greatest(&self) -> f64 {
        self.questions.iter().map(|question| question.gain).fold(0.0, f64::max)
    }

    /// Leaves to an open question the doubts that it will settle.
    pub fn expect_answer(&mut self, left: &[Letter], right: &[Letter], rng: &mut Rng) {
        let committee = self.committee;
        let gaps = committee.gaps(&committee.values(left), &committee.values(right));
        self.outcomes.iter_mut().for_each(|weights| committee.imagine_answer(&gaps, weights, rng));
    }

    /// The best question that is free, if it tells more than `least`.
    pub fn next(&mut self, domain: &mut Domain, least: f64, rng: &mut Rng) -> Option<Pair> {
        self.questions.retain(|question| domain.is_free(&question.pair));
        let gain = |question: &Question| {
            let gains = self.outcomes.iter().map(|it| self.committee.gain(&question.gaps, it));
            gains.sum::<f64>() / OUTCOMES as f64
        };
        let gains = self.questions.iter().map(|question| (gain(question), question));
        let worth = |&(gain, question): &(f64, &Question)| worth(gain, question.letters());
        let (_, best) =
            gains.filter(|it| it.0 > least).max_by(|a, b| worth(a).total_cmp(&worth(b)))?;
        let pair = best.pair.clone();
        domain.take(&pair);
        self.expect_answer(pair.left(), pair.right(), rng);
        Some(pair)
    }

    fn valued(&self, word: Word) -> Valued {
        Valued { values: self.committee.values(&word), word }
    }

    /// The most disputed words, and rulers: undisputed words of all values.
    fn shortlist(&self, words: Vec<Word>, disputed: usize) -> Vec<Valued> {
        let empty = self.committee.values(&[]);
        let survey = |word: Word| {
            let (dispute, mean) = self.committee.survey(&self.committee.values(&word), &empty);
            (worth(dispute, word.len()), mean, word)
        };
        let mut surveyed: Vec<_> = words.into_par_iter().map(survey).collect();
        surveyed.sort_by(|one, other| other.0.total_cmp(&one.0));
        let mut rest = surveyed.split_off(disputed.min(surveyed.len()));
        rest.sort_by(|one, other| one.1.total_cmp(&other.1));
        if let (Some(least), Some(most)) = (rest.first(), rest.last()) {
            let (least, width) = (least.1, (most.1 - least.1).max(1e-9) / (RULERS - 1) as f64);
            let mark = |mean: f64| ((mean - least) / width).round();
            let doubt = |it: &(f64, f64, Word)| it.0 + 1e-3 * it.2.len() as f64;
            let bands = rest.chunk_by(|one, other| mark(one.1) == mark(other.1));
            let rulers =
                bands.filter_map(|it| it.iter().min_by(|a, b| doubt(a).total_cmp(&doubt(b))));
            surveyed.extend(rulers.cloned());
        }
        surveyed.into_iter().map(|(_, _, word)| self.valued(word)).collect()
    }

    fn question(&self, one: &Valued, other: &Valued) -> Question {
        let (left, right) = if one.word <= other.word { (one, other) } else { (other, one) };
        let gaps = self.committee.gaps(&left.values, &right.values);
        let gain = self.committee.gain(&gaps, &self.committee.weights);
        Question { pair: pair(&left.word, &right.word), gaps, gain }
    }

    fn keep_best(&mut self, most: usize) {
        let worth = |question: &Question| worth(question.gain, question.letters());
        self.questions.sort_by(|one, other| worth(other).total_cmp(&worth(one)));
        self.questions.truncate(most);
    }

    /// Keeps each random change to a word that does no harm. One question then settles many doubts.
    fn improve(&self, start: &Pair, seed: u64) -> Question {
        let mut rng = Rng::seed_from_u64(seed);
        let letters = self.committee.members[0].machine.letters as Letter;
        let mut sides = [start.left(), start.right()].map(|word| self.valued(word.to_vec()));
        let mut best = self.question(&sides[0], &sides[1]);
        let longest = 12 + 2 * start.left().len().max(start.right().len());
        for side in [0, 1].into_iter().cycle().take(tune("CLIMB", 160.0) as usize) {
            let mut word = sides[side].word.clone();
            let place = rng.random_range(0..=word.len());
            match rng.random_range(0..10) {
                0..5 if word.len() < longest => word.insert(place, rng.random_range(0..letters)),
                5..7 if place < word.len() => drop(word.remove(place)),
                7 if place + 1 < word.len() => word.swap(place, place + 1),
                8 if place < word.len() => word[place] = rng.random_range(0..letters),
                9 if word.len() < 3 => word.clone_from(&sides[1 - side].word),
                _ => continue,
            }
            let changed = self.valued(word);
            let question = self.question(&changed, &sides[1 - side]);
            if worth(question.gain, question.letters()) >= worth(best.gain, best.letters()) {
                (sides[side], best) = (changed, question);
            }
        }
        best
    }
}

/// Short words on which two members differ, and others like them.
fn separating_words(committee: &Committee, known: &[&Word], rng: &mut Rng) -> Vec<Word> {
    let (members, letters) = (&committee.members, committee.members[0].machine.letters);
    let mut words: Vec<Word> =
        known.iter().map(|&word| word.clone()).chain([Word::new()]).collect();
    for _ in 0..120 {
        let one = committee.draw(&committee.weights, rng).unwrap_or(0);
        let other = rng.random_range(0..members.len());
        let start = words
            .choose(rng)
            .filter(|_| rng.random_bool(0.25))
            .map_or(&[][..], |word| &word[..rng.random_range(0..=word.len())]);
        let first = rng.random_range(0..letters);
        let Some(mut word) = members[one].machine.difference(members[other].machine, start, first)
        else {
            continue;
        };
        // The same word without its last step is the likeliest ruler for it.
        words.extend([word.clone(), word[..word.len() - 1].to_vec()]);
        for _ in 0..rng.random_range(1..5) {
            word.insert(rng.random_range(0..=word.len()), rng.random_range(0..letters) as Letter);
        }
        words.push(word);
    }
    words.sort_unstable();
    words.dedup();
    words
}
