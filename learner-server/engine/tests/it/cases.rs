//! Small studies, written out or drawn from a seed.

use quintic::{Alphabet, Automaton, Search, Signature, State, Valuation, parse_value};
use quintic_engine::{Config, Learner, Strategy};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

/// A target, a learner's settings and a teacher's habits.
#[derive(Clone, Debug)]
pub struct Case {
    pub target: Automaton,
    pub config: Config,
    pub strong_feedback: bool,
    pub search: Search,
    /// If not 0, each counterexample is a wrong step with this many random symbols on each side.
    pub padding: usize,
}

/// `outputs` are separated by spaces.
pub fn signature(letters: usize, outputs: &str, valuation: Valuation) -> Signature {
    let inputs = Alphabet::new(('a'..).take(letters)).unwrap();
    let outputs = outputs.split(' ').map(|text| parse_value(text).unwrap()).collect();
    Signature::new(inputs, outputs, valuation).unwrap()
}

/// Each state is its label's position among the outputs, and its successors.
pub fn automaton<const N: usize>(
    outputs: &str,
    valuation: Valuation,
    states: &[(usize, [usize; N])],
) -> Automaton {
    let states = states.iter().map(|(label, next)| State::new(*label, next.to_vec())).collect();
    Automaton::new(signature(N, outputs, valuation), 0, states).unwrap()
}

/// The seeds 0 to `usual`, or to `QUINTIC_TEST_CASES` for a longer run.
pub fn seeds(usual: u64) -> std::ops::Range<u64> {
    0..std::env::var("QUINTIC_TEST_CASES").map_or(usual, |count| count.parse().unwrap())
}

impl Case {
    /// Strong feedback, shortest counterexamples and a given initial label.
    pub fn new(target: Automaton, strategy: Strategy) -> Self {
        let initial_label = Some(target.states()[target.initial()].label);
        let config = Config { strategy, initial_label, ..Config::new(target.signature().clone()) };
        Self { target, config, strong_feedback: true, search: Search::Shortest, padding: 0 }
    }

    /// Covers every valuation, small γ, one-letter alphabets, negative, fractional and unused
    /// outputs, an unknown initial label, both kinds of feedback and all kinds of counterexample.
    pub fn random(strategy: Strategy, max_states: usize, seed: u64) -> Self {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
        let gamma = parse_value(["99/100", "1/2", "1/10", "1"].choose(&mut rng).unwrap()).unwrap();
        let valuation = match rng.random_range(0..7) {
            _ if strategy == Strategy::Remap => Valuation::Classification,
            0 | 1 => Valuation::Sum,
            2 | 3 => Valuation::DiscountedSum(gamma),
            4 | 5 => Valuation::Product,
            _ => Valuation::Classification,
        };
        let outputs = match valuation {
            Valuation::Product => ["1 3", "1/2 1 2", "1/6 2 3 6", "2 3 5", "1/4 1/3"],
            _ => ["0 1", "-1 0 1/3", "0 1 3 5", "1 2 4", "-5/2 -1/10"],
        };
        let signature =
            signature(rng.random_range(1..=3), outputs.choose(&mut rng).unwrap(), valuation);
        let target = Automaton::random(signature, rng.random_range(2..=max_states), seed).unwrap();

        let mut case = Self::new(target, strategy);
        case.config.seed = seed;
        case.config.initial_label.take_if(|_| rng.random_bool(0.3));
        case.strong_feedback = rng.random_bool(0.5);
        let searches = [Search::Shortest, Search::DepthFirst, Search::Random(seed)];
        case.search = *searches.choose(&mut rng).unwrap();
        case
    }

    pub fn learner(&self) -> Learner {
        Learner::new(self.config.clone()).unwrap()
    }
}
