//! `sift` with a teacher whose counterexamples hide their wrong step among random ones.

use quintic::{Automaton, State, Valuation};
use quintic_engine::Strategy;
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::cases::{Case, automaton, seeds, signature};

/// Preference queries. A search that goes astray ends at the budget.
fn cost(target: &Automaton, strong_feedback: bool, padding: usize) -> usize {
    let mut case = Case { strong_feedback, padding, ..Case::new(target.clone(), Strategy::Sift) };
    case.config.budgets.max_solver_work = 1_000_000;
    case.assert_learned(&mut case.learner()).preference_queries
}

/// A chain of steps with loops, setbacks and few rewards.
fn random_task(seed: u64) -> Automaton {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let (letters, size) = (rng.random_range(2..=6), rng.random_range(3..=10));
    let states = (0..size).map(|state| {
        let label =
            if state == size - 2 || rng.random_bool(0.1) { rng.random_range(1..4) } else { 0 };
        let onward = rng.random_range(0..letters);
        let next = (0..letters).map(|letter| match rng.random_range(0..4) {
            _ if letter == onward => (state + 1) % size,
            0 => 0,
            1 => rng.random_range(0..size),
            _ => state,
        });
        State::new(label, next.collect())
    });
    Automaton::new(signature(letters, "0 1 3 5", Valuation::Sum), 0, states.collect()).unwrap()
}

#[test]
fn random_tasks_are_learned() {
    for seed in seeds(60) {
        cost(&random_task(seed), seed % 2 == 0, 50);
    }
}

#[test]
fn a_wrong_edge_is_found_when_weak_feedback_lets_the_scale_take_the_blame() {
    // Letters 0 to 4 in order earn the reward, and then it all starts again, as after letter 5.
    let step = |state: usize, letter: usize| match letter {
        _ if state == 5 || letter == 5 => 0,
        _ if letter == state => state + 1,
        _ => state,
    };
    let states: Vec<(usize, [usize; 6])> = (0..6)
        .map(|state| (usize::from(state == 5), std::array::from_fn(|letter| step(state, letter))))
        .collect();
    let target = automaton("0 1 3 5", Valuation::Sum, &states);
    for padding in [12, 30, 60] {
        assert!(cost(&target, false, padding) < 500);
    }
}

#[test]
fn a_reward_that_several_letters_earn_is_not_confirmed_by_their_tie() {
    let states = [
        (0, [2, 0, 0, 0, 0, 1]),
        (0, [0, 2, 1, 1, 1, 4]),
        (0, [0, 3, 0, 0, 0, 0]),
        (0, [0, 6, 4, 0, 0, 3]),
        (0, [0, 2, 5, 0, 0, 5]),
        (2, [5, 0, 5, 3, 0, 6]),
        (0, [7, 6, 2, 6, 9, 6]),
        (0, [7, 0, 0, 8, 8, 5]),
        (1, [0, 7, 8, 8, 9, 8]),
        (0, [0, 0, 4, 0, 0, 9]),
    ];
    let target = automaton("0 1 3 5", Valuation::Sum, &states);
    for padding in 30..60 {
        assert!(cost(&target, true, padding) < 1000, "with a padding of {padding}");
    }
}

#[test]
fn the_steps_after_a_trap_cost_few_questions() {
    let states = [(0, [0, 1, 0]), (0, [1, 1, 2]), (1, [3, 3, 3]), (0, [3, 3, 3])];
    assert!(cost(&automaton("0 1", Valuation::Sum, &states), true, 1000) < 100);
}
