//! What `sift` costs, and the cases in which comparisons reveal little.

use quintic::{Automaton, Search, Valuation, parse_value};
use quintic_engine::Strategy;

use crate::cases::{Case, automaton, signature};

fn discounted(gamma: &str) -> Valuation {
    Valuation::DiscountedSum(parse_value(gamma).unwrap())
}

fn random(states: usize, letters: usize, outputs: &str, valuation: Valuation) -> Automaton {
    Automaton::random(signature(letters, outputs, valuation), states, 7).unwrap()
}

/// Preference queries, equivalence queries, and the rounds that eight teachers would need.
fn cost(target: Automaton) -> (usize, usize, usize) {
    let case = Case::new(target, Strategy::Sift);
    let run = case.assert_learned(&mut case.learner());
    let rounds: usize = run.batches.iter().map(|batch| batch.div_ceil(8)).sum();
    (run.preference_queries, run.equivalence_queries, rounds + run.equivalence_queries)
}

fn assert_learned_from_any_teacher(target: &Automaton) {
    for strong_feedback in [true, false] {
        for search in [Search::Shortest, Search::DepthFirst, Search::Random(3)] {
            let case =
                Case { strong_feedback, search, ..Case::new(target.clone(), Strategy::Sift) };
            case.assert_learned(&mut case.learner());
        }
    }
}

#[test]
fn a_hundred_random_states_take_few_questions_in_wide_batches() {
    for (outputs, valuation) in [
        ("0 1 3 5", Valuation::Sum),
        ("0 1 3 5", discounted("99/100")),
        ("0 1 3 5", Valuation::Classification),
        ("1/2 1 2 3", Valuation::Product),
    ] {
        let (preferences, checks, rounds) = cost(random(100, 5, outputs, valuation.clone()));
        assert!(preferences <= 3300 && checks <= 50, "{valuation}: {preferences} and {checks}");
        assert!(4 * rounds <= preferences, "{valuation}: {rounds} rounds");
    }
}

#[test]
fn eight_teachers_have_work_and_few_hypotheses_to_check() {
    let (preferences, checks, rounds) = cost(random(100, 5, "0 1 3 5", Valuation::Sum));
    assert!(checks <= 8 && 13 * rounds <= 2 * preferences, "{preferences}, {checks}, {rounds}");
}

/// Telling its states apart by labels would make four of each.
#[test]
fn a_large_machine_that_pays_by_edge_is_learned_in_that_form() {
    let (targets, labels) =
        (random(80, 4, "0 1", Valuation::Sum), random(81, 4, "0 1", Valuation::Sum));
    let step = |state, letter| (targets.step(state, letter), labels.step(state, letter) % 4);
    let target = Automaton::from_mealy(signature(4, "0 1 3 5", Valuation::Sum), (0, 0), step);
    let (preferences, ..) = cost(target.unwrap());
    assert!(preferences < 10 * 80 * 4, "{preferences}");
}

#[test]
fn a_task_with_one_reward_takes_under_three_questions_an_edge() {
    // Letters 0 to 4 in order earn the reward, letter 7 is a trap, and all else does nothing.
    let (reward, trap) = (5, 6);
    let step = |state: usize, letter: usize| match letter {
        _ if state >= reward || letter == 7 => trap,
        _ if letter == state => state + 1,
        _ => state,
    };
    let states: Vec<(usize, [usize; 8])> = (0..=trap)
        .map(|state| {
            (usize::from(state == reward), std::array::from_fn(|letter| step(state, letter)))
        })
        .collect();
    let (preferences, checks, _) = cost(automaton("0 1", Valuation::Sum, &states));
    assert!(preferences < 3 * 6 * 8 && checks <= 3, "{preferences} and {checks}");
}

#[test]
fn a_grid_world_with_a_cost_per_step_is_learned_cheaply() {
    let (side, goal, done) = (6, 35, 36);
    let moves = |cell: usize| {
        let (x, y) = (cell % side, cell / side);
        [
            ((x + 1).min(side - 1), y),
            (x.saturating_sub(1), y),
            (x, (y + 1).min(side - 1)),
            (x, y.saturating_sub(1)),
        ]
        .map(|(x, y)| y * side + x)
    };
    let mut states: Vec<_> = (0..goal).map(|cell| (0, moves(cell))).collect();
    states.extend([(2, [done; 4]), (1, [done; 4])]);
    let (preferences, _, _) = cost(automaton("-1 0 10", Valuation::Sum, &states));
    assert!(preferences < 1800, "{preferences}");
}

#[test]
fn sinks_that_no_test_tells_apart_are_found_by_a_cover() {
    let sinks = [(0, [1, 2, 3]), (1, [1, 1, 1]), (2, [2, 2, 2]), (3, [3, 3, 3])];
    assert_learned_from_any_teacher(&automaton("0 2 5 6", Valuation::Sum, &sinks));
}

#[test]
fn many_ways_into_sinks_need_no_search_among_their_copies() {
    let mut states: Vec<(usize, [usize; 2])> =
        (0..12).map(|step| (step % 4, [step + 1, 12 + step * step % 3])).collect();
    states.extend([(1, [12, 12]), (3, [13, 13]), (2, [14, 14])]);
    let target = automaton("0 1 2 5", Valuation::Sum, &states);
    for search in [Search::Shortest, Search::Random(1)] {
        let mut case = Case { search, ..Case::new(target.clone(), Strategy::Sift) };
        case.config.budgets.max_solver_work = 10_000_000;
        let mut learner = case.learner();
        case.assert_learned(&mut learner);
        // Each cover is held against hundreds of facts, and a budget must count that.
        let metrics = learner.metrics();
        assert!(metrics.solver_work > 1000 * metrics.backtracks as u64, "{metrics:?}");
    }
}

#[test]
fn one_letter_with_positive_labels_needs_no_preference_at_all() {
    let lasso = [(0, [1]), (2, [2]), (1, [3]), (2, [1])];
    // An exact discounted value of a long word must not send the learner into a knapsack search.
    for valuation in [Valuation::Sum, discounted("99/100")] {
        let target = automaton("1 2 3", valuation, &lasso);
        assert_learned_from_any_teacher(&target);
        assert_eq!(cost(target).0, 0);
    }
}

#[test]
fn labels_known_only_up_to_scale_are_settled_by_equivalence_queries() {
    let doubled = [(0, [1, 2]), (2, [0, 2]), (3, [1, 1])];
    assert_learned_from_any_teacher(&automaton("0 3 6 12", Valuation::Sum, &doubled));
}

#[test]
fn many_close_labels_and_steep_discounts_are_learned() {
    assert_learned_from_any_teacher(&random(8, 3, "0 1 2 3 4 5 6 7 8", Valuation::Sum));
    assert_learned_from_any_teacher(&random(8, 2, "0 1 3 5", discounted("1/10")));
    assert_learned_from_any_teacher(&random(8, 3, "1/4 1 2 4 8", Valuation::Product));
}

#[test]
fn a_blind_search_is_not_led_off_into_needless_copies() {
    let states = [(1, [1, 1, 2]), (2, [2, 3, 3]), (0, [3, 3, 1]), (0, [4, 2, 1]), (0, [2, 2, 3])];
    let mut case = Case::new(automaton("1 2 3", discounted("1/10"), &states), Strategy::Sift);
    (case.strong_feedback, case.search, case.config.seed) = (false, Search::Random(1244), 1244);
    (case.config.initial_label, case.config.budgets.max_solver_work) = (None, 10_000_000);
    case.assert_learned(&mut case.learner());
}

#[test]
fn labels_closer_than_floats_can_tell_are_learned() {
    let huge = "100000000000000000000 100000000000000000001 100000000000000000003";
    for valuation in [Valuation::Sum, Valuation::Product, Valuation::Classification] {
        assert_learned_from_any_teacher(&random(4, 2, huge, valuation));
    }
    assert_learned_from_any_teacher(&random(4, 2, "0 1 3", discounted("1e-30")));
}
