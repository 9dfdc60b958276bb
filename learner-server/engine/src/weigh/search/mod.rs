//! Looks for the machines with the best scores, by parallel tempering.
//!
//! Every chain has a generator of its own, so the number of cores changes nothing.

mod chain;
mod edit;
mod interleave;
mod pool;
mod regression;

use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};
use rayon::prelude::*;

use self::chain::{Chain, Heat, Proposer};
use self::edit::Editor;
pub use self::pool::Pool;
use super::model::machine::Machine;
use super::model::sample::{Candidate, Sample};
use super::tune;
use crate::{Interrupt, Stop};

const LADDERS: usize = 4;
const RUNGS: usize = 6;
/// The work of a chain between chances to swap with its neighbours.
const STRETCH: usize = 60_000;
/// The most machines that are kept from the chains' trails.
const MAX_KEPT: usize = 4000;

pub struct Search<'a> {
    sample: &'a Sample<'a>,
    /// Ladder by ladder, coolest first.
    chains: Vec<Chain<'a>>,
    rng: Rng,
    pub pool: Pool,
}

impl<'a> Search<'a> {
    /// Goes on from the machines of [`Self::machines`], or starts afresh where those are missing.
    pub fn new(sample: &'a Sample<'a>, machines: Vec<Machine>, seed: u64) -> Self {
        let (mut rng, mut machines) = (Rng::seed_from_u64(seed), machines.into_iter());
        let hottest = (tune("HOT", 12.0) / sample.count()).min(tune("HOTTEST", 0.15));
        let chains: Vec<_> = (0..LADDERS * RUNGS)
            .map(|index| {
                let (ladder, rung) = (index / RUNGS, index % RUNGS);
                let coolness = hottest.powf(rung as f64 / (RUNGS - 1) as f64);
                let machine =
                    machines.next().unwrap_or_else(|| first_machine(sample, ladder, &mut rng));
                let heat = Heat { coolness, follows_guide: ladder % 2 == 1 };
                Chain::new(Proposer::new(sample, rng.random()), machine, heat)
            })
            .collect();
        let mut proposer = Proposer::new(sample, 0);
        let mut pool = Pool::new(proposer.candidate(sample.space.blank()));
        pool.extend(machines.chain(sample.space.guess.clone()).map(|it| proposer.candidate(it)));
        Self { sample, chains, rng, pool }
    }

    /// What a later search goes on from: where the chains are, and the best machines.
    pub fn machines(&self) -> Vec<Machine> {
        let at = self.chains.iter().map(|chain| &chain.at);
        at.chain(self.pool.ranked().into_iter().take(4)).map(|it| it.machine.clone()).collect()
    }

    /// The best of some [`Self::machines`].
    pub fn best_of(machines: &[Machine]) -> Option<&Machine> {
        machines.get(LADDERS * RUNGS)
    }

    /// Runs every chain for about so much work in all.
    pub fn run(&mut self, work: usize, interrupt: &Interrupt) -> Result<(), Stop> {
        let stretch = STRETCH.max(8 * self.sample.work(&self.pool.best().machine));
        for sweep in 0..work.div_ceil(stretch * self.chains.len()) {
            if interrupt.is_set() {
                return Err(Stop::Interrupted);
            }
            self.chains.par_iter_mut().for_each(|chain| chain.walk(stretch));
            for chain in &mut self.chains {
                let trail = std::mem::take(&mut chain.trail);
                self.pool.extend(trail.into_iter().chain([chain.best.clone()]));
            }
            self.pool.trim(MAX_KEPT);
            self.swap(sweep % 2);
        }
        self.pool.extend(self.chains.iter().map(|chain| chain.at.clone()));
        // One ladder always builds on the best that any has found.
        self.chains[0].replace(self.pool.best().clone());
        Ok(())
    }

    fn swap(&mut self, first: usize) {
        for ladder in self.chains.chunks_mut(RUNGS) {
            for [cool, hot] in ladder[first..].as_chunks_mut().0 {
                let gain = |chain: &Chain, other: &Chain| {
                    chain.heat.height(&other.at.score) - chain.heat.height(&chain.at.score)
                };
                if self.rng.random::<f64>().ln() < gain(cool, hot) + gain(hot, cool) {
                    let cooled = cool.replace(hot.at.clone());
                    hot.replace(cooled);
                }
            }
        }
    }

    /// Adds the best machine's neighbours to the pool, and follows any that is better. They are
    /// the doubts, such as "once or always?", that chains seldom stay on.
    pub fn explore(&mut self, work: usize) {
        const PARTS: usize = 8;
        for _ in 0..4 {
            let Candidate { machine: best, score } = self.pool.best().clone();
            let (sample, seed) = (self.sample, self.rng.random::<u64>());
            let each = (work / sample.work(&best) / PARTS).max(4);
            let neighbours = |part: usize| {
                let mut proposer = Proposer::new(sample, seed.wrapping_add(part as u64));
                let misfits = proposer.misfits(&best);
                let mut machines: Vec<_> =
                    (0..each / 2).filter_map(|_| proposer.change(&best, &misfits)).collect();
                let edges = (part..best.edges.len()).step_by(PARTS);
                let single = edges.flat_map(|edge| edit::all_of_edge(sample.space, &best, edge));
                let keep = (each as f64
                    / (best.edges.len() * (best.states() + 3) / PARTS + 1) as f64)
                    .min(1.0);
                machines.extend(
                    single
                        .filter(|_| proposer.rng.random_bool(keep))
                        .take(2 * each)
                        .filter_map(|it| sample.space.admit(it)),
                );
                machines.retain(|machine| !self.pool.has(machine));
                machines.into_iter().map(|it| proposer.candidate(it)).collect::<Vec<_>>()
            };
            let found: Vec<_> = (0..PARTS).into_par_iter().map(neighbours).collect();
            self.pool.extend(found.into_iter().flatten());
            if self.pool.best().score.total() <= score.total() {
                return;
            }
        }
    }
}

/// Half of the ladders start from the first guess, or from an example read as a task: these steps,
/// in this order.
fn first_machine(sample: &Sample, ladder: usize, rng: &mut Rng) -> Machine {
    let (space, brief) = (sample.space, sample.space.brief);
    let mut from_example = || {
        let word = brief.good.choose(rng)?;
        let mut machine = space.blank();
        let level = machine.add_level(space.labels.beyond(machine.levels[0].size, true, rng))?;
        let mut editor = Editor { machine, space, rng, lead: None };
        editor.chain(0, word, level)?;
        space.admit(editor.machine)
    };
    let informed = (ladder < LADDERS / 2).then(|| space.guess.clone().or_else(&mut from_example));
    informed.flatten().unwrap_or_else(|| space.blank())
}
