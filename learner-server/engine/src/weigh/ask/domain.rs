//! The words that may be asked about, and the pairs that should not be asked again.

use ::quintic::{Letter, Word};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::seq::SliceRandom;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Pair;
use crate::weigh::evidence::{Brief, Evidence, Vote};

/// The most episodes that one round looks at. Each round draws its own.
const MAX_EPISODES: usize = 2000;
/// Votes on one pair after which more would tell little.
const MAX_VOTES: usize = 12;

pub struct Domain<'a> {
    /// Distinct words, if only stored episodes may be compared.
    pub episodes: Option<Vec<&'a [Letter]>>,
    votes: FxHashMap<Pair, Vec<&'a Vote>>,
    /// The pairs that teachers hold, or that this round has chosen.
    taken: FxHashSet<Pair>,
}

pub fn pair(left: &[Letter], right: &[Letter]) -> Pair {
    Pair::new(left.to_vec(), right.to_vec()).0
}

impl<'a> Domain<'a> {
    pub fn new(
        brief: &Brief,
        evidence: &'a Evidence,
        held: &[(Word, Word)],
        rng: &mut Rng,
    ) -> Self {
        let episodes = brief.episodes_only.then(|| {
            let mut seen = FxHashSet::default();
            let mut words: Vec<_> = evidence.episodes.iter().map(|it| &it.events[..]).collect();
            words.shuffle(rng);
            // Those that have been compared stay in view, since they are what is known best.
            let stored: FxHashSet<&[Letter]> = words.iter().copied().collect();
            let compared = evidence.votes.iter().rev().flat_map(|it| [&it.left[..], &it.right[..]]);
            let compared = compared.filter(|word| stored.contains(word)).take(MAX_EPISODES / 8);
            compared.chain(words).filter(|&word| seen.insert(word)).take(MAX_EPISODES).collect()
        });
        let mut votes: FxHashMap<_, Vec<_>> = FxHashMap::default();
        for vote in &evidence.votes {
            votes.entry(pair(&vote.left, &vote.right)).or_default().push(vote);
        }
        Self {
            episodes,
            votes,
            taken: held.iter().map(|(left, right)| pair(left, right)).collect(),
        }
    }

    pub fn votes(&self, pair: &Pair) -> &[&'a Vote] {
        self.votes.get(pair).map_or(&[], Vec::as_slice)
    }

    /// Whether a pair is worth a vote at all.
    pub fn allows(&self, pair: &Pair) -> bool {
        let votes = self.votes(pair);
        pair.left() != pair.right()
            && votes.len() < MAX_VOTES
            && votes.iter().all(|vote| vote.order.is_some())
    }

    pub fn is_free(&self, pair: &Pair) -> bool {
        self.allows(pair) && !self.taken.contains(pair)
    }

    /// Returns whether the pair was free.
    pub fn take(&mut self, pair: &Pair) -> bool {
        self.allows(pair) && self.taken.insert(pair.clone())
    }
}
