//! The machines whose disagreement chooses the questions.

use ::quintic::Letter;
use rand::RngExt;
use rand::rngs::Xoshiro256PlusPlus as Rng;

use crate::weigh::model::habit::{BINS, Bin, Manner};
use crate::weigh::model::machine::Machine;
use crate::weigh::model::sample::Candidate;
use crate::weigh::model::trie::Table;
use crate::weigh::tune;

pub struct Member<'a> {
    pub machine: &'a Machine,
    table: Table,
    per_unit: f64,
}

pub struct Committee<'a> {
    pub members: Vec<Member<'a>>,
    /// They add up to 1.
    pub weights: Vec<f64>,
    /// The chance of each answer to each gap, and the entropy of that.
    answers: [([f64; 3], f64); BINS],
    /// The most that one answer can tell.
    capacity: f64,
}

impl<'a> Committee<'a> {
    /// Scores are flattened, since the machines that were found stand for many that were not.
    /// An indifferent machine is no answer to what someone values, and gets no seat.
    pub fn new(ranked: &[&'a Candidate], manner: Manner, discount: f64, rng: &mut Rng) -> Self {
        let seats = tune("SEATS", 500.0);
        let mut ranked = ranked.to_vec();
        ranked.retain(|candidate| !candidate.machine.is_indifferent());
        let best = ranked.first().map_or(0.0, |best| best.score.total());
        let flat = tune("FLAT", 0.6);
        let weight = |candidate: &Candidate| (flat * (candidate.score.total() - best)).exp();
        // The best may hold nearly all the weight, and the seats are for its rivals.
        let rest: f64 = ranked.iter().skip(1).map(|candidate| weight(candidate)).sum();
        let share = (rest / seats).max(1e-12);
        let (mut members, mut weights, mut owed) = (Vec::new(), Vec::new(), rng.random::<f64>());
        for candidate in ranked {
            let own = weight(candidate);
            owed += (own / share).min(1.0);
            if owed >= 1.0 {
                owed -= 1.0;
                let Candidate { machine, score } = candidate;
                let table = Table::new(machine, discount);
                members.push(Member { machine, table, per_unit: 1.0 / score.reading.unit });
                weights.push(own.max(share));
            }
        }
        normalise(&mut weights);
        let answers = std::array::from_fn(|bin| {
            let chances = manner.chances(Bin(bin as u8));
            (chances, entropy(chances))
        });
        let mut committee = Self { members, weights, answers, capacity: 1.0 };
        committee.capacity = committee.gain(&[-1.0, 0.0, 1.0].map(Bin::of), &[1.0 / 3.0; 3]);
        committee
    }

    /// A word's value to each member.
    pub fn values(&self, word: &[Letter]) -> Vec<f64> {
        self.members.iter().map(|member| member.table.value(word)).collect()
    }

    /// What each member makes of two words, given their values.
    pub fn gaps(&self, left: &[f64], right: &[f64]) -> Vec<Bin> {
        let gap = |(member, (&left, &right)): (&Member, (&f64, &f64))| {
            Bin::of(member.table.gap(left, right) * member.per_unit)
        };
        self.members.iter().zip(left.iter().zip(right)).map(gap).collect()
    }

    /// What an answer would tell of which member is right, as a share of the most that one can.
    pub fn gain(&self, gaps: &[Bin], weights: &[f64]) -> f64 {
        let mut shares = [0.0; BINS];
        gaps.iter().zip(weights).for_each(|(bin, weight)| shares[usize::from(bin.0)] += weight);
        let (mut mixed, mut noise) = ([0.0; 3], 0.0);
        for (share, (chances, entropy)) in shares.iter().zip(&self.answers).filter(|it| *it.0 > 0.0)
        {
            (0..3).for_each(|answer| mixed[answer] += share * chances[answer]);
            noise += share * entropy;
        }
        (entropy(mixed) - noise) / self.capacity
    }

    /// Changes some weights as a likely answer to a question would.
    pub fn imagine_answer(&self, gaps: &[Bin], weights: &mut [f64], rng: &mut Rng) {
        let Some(witness) = self.draw(weights, rng) else { return };
        let answer = crate::weigh::model::habit::index(gaps[witness].order());
        for (weight, bin) in weights.iter_mut().zip(gaps) {
            *weight *= self.answers[usize::from(bin.0)].0[answer];
        }
        normalise(weights);
    }

    /// A member, by weight.
    pub fn draw(&self, weights: &[f64], rng: &mut Rng) -> Option<usize> {
        let mut left = rng.random::<f64>();
        let drawn = weights.iter().position(|weight| {
            left -= weight;
            left < 0.0
        });
        drawn.or(weights.len().checked_sub(1))
    }

    /// How much the members differ on whether a word is better than the empty one, and on its
    /// value; and that value on average, in typical gaps.
    pub fn survey(&self, values: &[f64], empty: &[f64]) -> (f64, f64) {
        let gaps = self.gaps(values, empty);
        let (mut shares, mut mean) = ([0.0; BINS], 0.0);
        for (index, (bin, weight)) in gaps.iter().zip(&self.weights).enumerate() {
            shares[usize::from(bin.0)] += weight;
            mean += weight * (values[index] - empty[index]) * self.members[index].per_unit;
        }
        (1.0 - shares.iter().map(|share| share * share).sum::<f64>(), mean)
    }
}

fn entropy(chances: [f64; 3]) -> f64 {
    chances.iter().filter(|&&chance| chance > 0.0).map(|chance| -chance * chance.ln()).sum()
}

fn normalise(weights: &mut [f64]) {
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);
}
