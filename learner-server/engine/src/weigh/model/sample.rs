//! The evidence laid out for scoring, and the score of a machine.

use std::cmp::Ordering;

use ::quintic::Letter;

use super::machine::Machine;
use super::measurements::Measurements;
use super::prior;
use super::space::Space;
use super::trie::{Node, Pass, Trie};
use super::votes::{Reading, Votes};
use crate::Fact;
use crate::weigh::evidence::Evidence;

/// Nats against a machine for each example or counterexample that it gets wrong. They are not
/// tempered: counted like votes, an example of a long task would pass for noise.
const TRUST: f64 = 60.0;
/// And for each letter of such a word, since a machine must pay to spell that out.
const TRUST_A_LETTER: f64 = 6.0;

pub struct Sample<'a> {
    pub space: &'a Space<'a>,
    pub trie: Trie,
    pub votes: Votes,
    pub measurements: Measurements,
    trusted: Vec<Trusted>,
}

/// What an organiser's example or a counterexample says of a word.
struct Trusted {
    node: Node,
    claim: Claim,
    nats: f64,
}

enum Claim {
    /// How it compares with the empty word.
    Is(Ordering),
    Worth(f64),
    NotWorth(f64),
}

/// A word that a machine values wrongly, by some piece of evidence.
#[derive(Clone, Copy)]
pub struct Misfit {
    pub node: Node,
    pub is_too_low: bool,
    /// Whether it is the last step that is wrong.
    pub is_step: bool,
}

/// In nats. More is better.
#[derive(Clone, Copy, Debug, Default)]
pub struct Score {
    pub prior: f64,
    pub likelihood: f64,
    /// A second likelihood, which leads a search out of other traps than the first.
    pub guide: f64,
    pub reading: Reading,
}

impl Score {
    pub fn total(&self) -> f64 {
        self.prior + self.likelihood
    }
}

#[derive(Clone, Debug)]
pub struct Candidate {
    pub machine: Machine,
    pub score: Score,
}

impl<'a> Sample<'a> {
    pub fn new(space: &'a Space<'a>, evidence: &Evidence) -> Self {
        let brief = space.brief;
        let good = brief.good.iter().map(|word| (word, Claim::Is(Ordering::Greater)));
        let bad = brief.bad.iter().map(|word| (word, Claim::Is(Ordering::Less)));
        let stated = evidence.counterexamples.iter().filter_map(|fact| match fact {
            Fact::Value(word, value) => Some((word, Claim::Worth(space.labels.size(value)?))),
            Fact::NotValue(word, value) => Some((word, Claim::NotWorth(space.labels.size(value)?))),
            Fact::Preference(..) => None,
        });
        let claims: Vec<_> = good.chain(bad).chain(stated).collect();
        let votes = evidence.votes.iter().filter(|vote| vote.order.is_some());
        let episodes = evidence.episodes.iter().map(|it| &**it).filter(|it| it.is_measured());

        let words = (claims.iter().map(|&(word, _)| word))
            .chain(votes.clone().flat_map(|vote| [&vote.left, &vote.right]))
            .chain(episodes.clone().map(|episode| &episode.events));
        let words: Vec<&[Letter]> = words.map(Vec::as_slice).collect();
        let (trie, nodes) = Trie::new(&words, space.discount);
        let (claimed, nodes) = nodes.split_at(claims.len());
        let (compared, measured) = nodes.split_at(2 * votes.clone().count());

        let trusted = claims.into_iter().zip(claimed).map(|((word, claim), &node)| Trusted {
            node,
            claim,
            nats: TRUST + TRUST_A_LETTER * word.len() as f64,
        });
        let votes = votes.zip(compared.chunks(2)).map(|(vote, pair)| (vote, pair[0], pair[1]));
        Self {
            space,
            trusted: trusted.collect(),
            votes: Votes::new(votes),
            measurements: Measurements::new(space, &trie, episodes.zip(measured.iter().copied())),
            trie,
        }
    }

    /// How many votes and measurements there are.
    pub fn count(&self) -> f64 {
        self.votes.count() + self.measurements.count
    }

    /// About how many steps it takes to score a machine.
    pub fn work(&self, machine: &Machine) -> usize {
        let items = 6 * self.votes.casts().count() + 4 * self.measurements.list.len();
        500 + self.trie.nodes() + items + 16 * machine.edges.len()
    }

    pub fn pass(&self, machine: &Machine) -> Pass {
        let mut pass = Pass::default();
        self.trie.run(machine, &mut pass);
        pass
    }

    pub fn cost(&self, machine: &Machine) -> f64 {
        prior::cost(machine, self.space.guess.as_ref(), &self.space.brief.good)
    }

    /// Scores a canonical machine whose description costs so much, and leaves its pass.
    pub fn score(&self, machine: &Machine, cost: f64, pass: &mut Pass) -> Score {
        self.trie.run(machine, pass);
        let distrust: f64 = self.broken(pass).map(|(trusted, _)| trusted.nats).sum();
        let reading = self.votes.read(pass);
        let (measured, smooth) = self.measurements.likelihoods(pass);
        Score {
            prior: -cost - distrust,
            likelihood: reading.likelihood + measured,
            guide: reading.careful_likelihood + smooth,
            reading,
        }
    }

    pub fn candidate(&self, machine: Machine, pass: &mut Pass) -> Candidate {
        Candidate { score: self.score(&machine, self.cost(&machine), pass), machine }
    }

    /// Whether a machine agrees with every example and counterexample.
    pub fn keeps_trust(&self, pass: &Pass) -> bool {
        self.broken(pass).next().is_none()
    }

    /// The claims that a machine breaks, and whether it values each word too low.
    fn broken(&self, pass: &Pass) -> impl Iterator<Item = (&Trusted, bool)> {
        self.trusted.iter().filter_map(|trusted| {
            let above = |size: f64| pass.table.gap(pass.value(trusted.node), size).total_cmp(&0.0);
            let (found, expected) = match trusted.claim {
                Claim::Is(order) => (above(pass.value(0)), order),
                Claim::Worth(size) => (above(size), Ordering::Equal),
                Claim::NotWorth(size) => return above(size).is_eq().then_some((trusted, true)),
            };
            (found != expected).then_some((trusted, found < expected))
        })
    }

    pub fn misfits(&self, pass: &Pass) -> Vec<Misfit> {
        let whole = |node, is_too_low| Misfit { node, is_too_low, is_step: false };
        let mut misfits: Vec<_> =
            self.broken(pass).map(|(trusted, is_low)| whole(trusted.node, is_low)).collect();
        misfits.retain(|misfit| misfit.node != 0);
        if !misfits.is_empty() {
            return misfits;
        }
        for cast in self.votes.casts() {
            let found = pass.gap(cast.left, cast.right).total_cmp(&0.0);
            if found != cast.answer {
                let sides = [(cast.left, found < cast.answer), (cast.right, found > cast.answer)];
                for _ in 0..(cast.count as usize).min(3) {
                    misfits.extend(sides.map(|(node, is_low)| whole(node, is_low)));
                }
            }
        }
        for measurement in &self.measurements.list {
            let (residual, is_step) = (measurement.residual(pass), measurement.is_step);
            if !self.measurements.is_met(residual) {
                misfits.push(Misfit { is_step, ..whole(measurement.node, residual > 0.0) });
            }
        }
        misfits.retain(|misfit| misfit.node != 0);
        misfits
    }
}
