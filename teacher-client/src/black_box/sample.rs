use quintic::limits::MAX_WORD_LENGTH;
use quintic::{Automaton, Word};
use rand::{Rng, RngExt};

const WALK_PER_STATE: usize = 4;
/// A first hypothesis has one state, and a sparse reward lies further off than that suggests.
const LEAST_REACH: usize = 48;

/// Independent test words: the way to a random state of the hypothesis, then a random walk.
pub(super) fn test_words(hypothesis: &Automaton, mut rng: impl Rng) -> impl Iterator<Item = Word> {
    let access = hypothesis.access_words();
    let letters = hypothesis.signature().inputs().letters();
    let reach = LEAST_REACH.max(WALK_PER_STATE * access.len());
    std::iter::repeat_with(move || {
        let mut word = access[rng.random_range(0..access.len())].1.clone();
        // Every order of magnitude is as likely as the next, so most walks are cheap to run.
        let longest = reach >> rng.random_range(0..reach.ilog2());
        let steps = rng.random_range(0..=longest);
        word.extend((0..steps).map(|_| rng.random_range(letters.clone())));
        word.truncate(MAX_WORD_LENGTH);
        word
    })
}
