//! How well a machine explains what episodes paid.

use std::collections::BTreeMap;
use std::f64::consts::{E, PI};

use super::machine::Form;
use super::space::Space;
use super::trie::{Node, Pass, Trie};
use crate::weigh::evidence::Episode;

/// A log is noisy throughout if more than this share of its repeats disagree with the commonest.
const NOISY_REPEATS: f64 = 0.15;
/// A machine is not taken to be exact but for outliers if there are more of them than this.
const MOST_OUTLIERS: f64 = 0.25;

/// What evidence counts for in a noisy log. Noise is seldom even, and where it is high it would
/// otherwise pass for states.
const UNEVEN: f64 = 0.5;

/// A number that was seen some times.
#[derive(Clone, Copy)]
pub struct Measurement {
    pub node: Node,
    /// Whether it is the reward of the node's last step, and not the value of its word.
    pub is_step: bool,
    pub size: f64,
    pub count: f64,
}

impl Measurement {
    /// How much more was seen than a machine pays.
    pub fn residual(&self, pass: &Pass) -> f64 {
        self.size - if self.is_step { pass.reward(self.node) } else { pass.value(self.node) }
    }
}

#[derive(Clone, Copy)]
enum Noise {
    /// A wrong class is any of this many others.
    Classes(f64),
    /// Gaussian, or else none but for some outliers.
    Rare,
    Gaussian,
}

pub struct Measurements {
    pub list: Vec<Measurement>,
    pub count: f64,
    noise: Noise,
    /// The least difference between the numbers seen.
    resolution: f64,
}

impl Measurements {
    pub fn new<'a>(
        space: &Space,
        trie: &Trie,
        episodes: impl Iterator<Item = (&'a Episode, Node)>,
    ) -> Self {
        let mut counts: BTreeMap<_, f64> = BTreeMap::new();
        for (episode, node) in episodes {
            let rewards = episode.rewards.iter().flat_map(|rewards| rewards.iter().rev());
            let steps = trie.lineage(node).zip(rewards).map(|(node, reward)| (node, true, reward));
            let total = episode.total.as_ref().filter(|_| episode.rewards.is_none());
            for (node, is_step, value) in steps.chain(total.map(|total| (node, false, total))) {
                if let Some(size) = space.labels.size(value) {
                    *counts.entry((node, is_step, size.to_bits())).or_default() += 1.0;
                }
            }
        }
        let measurement = |((node, is_step, bits), count)| Measurement {
            node,
            is_step,
            size: f64::from_bits(bits),
            count,
        };
        let list: Vec<_> = counts.into_iter().map(measurement).collect();
        let noise = match space.labels.listed().filter(|_| space.form == Form::Moore) {
            Some(classes) => Noise::Classes(classes.max(2) as f64 - 1.0),
            None if disagreeing_repeats(&list) > NOISY_REPEATS => Noise::Gaussian,
            None => Noise::Rare,
        };
        let count = list.iter().map(|it| it.count).sum();
        Self { resolution: resolution(&list), list, count, noise }
    }

    pub fn is_met(&self, residual: f64) -> bool {
        residual.abs() < 0.01 * self.resolution
    }

    /// Whether a machine misses a number, although no word has ever shown two.
    pub fn refute(&self, pass: &Pass) -> bool {
        let is_noisy = self.list.chunk_by(are_alike).any(|alike| alike.len() > 1);
        !is_noisy && self.list.iter().any(|it| !self.is_met(it.residual(pass)))
    }

    /// The log likelihood, and a smoother one that also rewards being nearly right.
    pub fn likelihoods(&self, pass: &Pass) -> (f64, f64) {
        self.likelihoods_of(|measurement| measurement.residual(pass))
    }

    /// The log likelihood if everything pays the mean, or the commonest number.
    pub fn likelihood_of_a_constant(&self) -> f64 {
        let mut counts: BTreeMap<u64, f64> = BTreeMap::new();
        self.list.iter().for_each(|it| *counts.entry(it.size.to_bits()).or_default() += it.count);
        let commonest = counts.into_iter().max_by(|one, other| one.1.total_cmp(&other.1));
        let mean = self.list.iter().map(|it| it.count * it.size).sum::<f64>() / self.count;
        let constants = [mean, commonest.map_or(0.0, |(bits, _)| f64::from_bits(bits))];
        let [one, other] = constants.map(|size| self.likelihoods_of(|it| it.size - size).0);
        one.max(other)
    }

    fn likelihoods_of(&self, residual: impl Fn(&Measurement) -> f64) -> (f64, f64) {
        if self.list.is_empty() {
            return (0.0, 0.0);
        }
        let (mut squares, mut misses) = (0.0, 0.0);
        for measurement in &self.list {
            let residual = residual(measurement);
            squares += measurement.count * residual * residual;
            misses += if self.is_met(residual) { 0.0 } else { measurement.count };
        }
        // The nats that it takes to give some residuals, down to the resolution.
        let gaussian = |count: f64| {
            let spread = 2.0 * PI * E * squares / (count.max(1.0) * self.resolution.powi(2));
            count * spread.ln_1p() / 2.0
        };
        let which = |most: f64| {
            let rate = ((misses + 0.5) / (self.count + 1.0)).min(most);
            -misses * rate.ln() - (self.count - misses) * (1.0 - rate).ln()
        };
        let (best, smooth) = match self.noise {
            Noise::Classes(others) => {
                let nats = which(0.9 * others / (others + 1.0)) + misses * others.ln();
                (nats, nats)
            }
            Noise::Rare if misses <= MOST_OUTLIERS * self.count => {
                let smooth = gaussian(self.count);
                (smooth.min(which(1.0) + gaussian(misses)), smooth)
            }
            Noise::Rare => (gaussian(self.count), gaussian(self.count)),
            Noise::Gaussian => (UNEVEN * gaussian(self.count), UNEVEN * gaussian(self.count)),
        };
        (-best, -smooth)
    }
}

fn are_alike(one: &Measurement, other: &Measurement) -> bool {
    (one.node, one.is_step) == (other.node, other.is_step)
}

/// Words that mostly pay nothing are counted apart, since noise often grows with the amount.
fn disagreeing_repeats(list: &[Measurement]) -> f64 {
    let (mut repeats, mut disagreeing) = ([0.0; 2], [0.0; 2]);
    for alike in list.chunk_by(are_alike) {
        let count: f64 = alike.iter().map(|it| it.count).sum();
        let commonest =
            alike.iter().max_by(|a, b| a.count.total_cmp(&b.count)).unwrap_or(&alike[0]);
        let pays = usize::from(commonest.size != 0.0);
        repeats[pays] += count - 1.0;
        disagreeing[pays] += count - commonest.count;
    }
    (0..2).map(|pays| disagreeing[pays] / (repeats[pays] + 20.0)).fold(0.0, f64::max)
}

fn resolution(list: &[Measurement]) -> f64 {
    let mut sizes: Vec<f64> = list.iter().map(|it| it.size).chain([0.0]).collect();
    sizes.sort_by(f64::total_cmp);
    sizes.dedup();
    let least = sizes.windows(2).map(|pair| pair[1] - pair[0]).reduce(f64::min);
    // Numbers that differ only by their rounding must not set it.
    let middle = (sizes[sizes.len() * 3 / 4] - sizes[sizes.len() / 4]).abs();
    least.map_or(1.0, |least| least.max(1e-3 * middle))
}
