//! `sift` on the regular shapes that users bring. A budget on solver work stands in for a clock.

use quintic::families::{self, Family};
use quintic::{Automaton, Search, Valuation, parse_value};
use quintic_engine::Strategy;

use crate::cases::{Case, automaton, seeds};

/// Learns a target within some solver work, and returns the preference queries for each transition.
fn questions_an_edge(target: Automaton, max_solver_work: u64) -> usize {
    let edges = target.states().len() * target.signature().inputs().size();
    let mut case = Case::new(target, Strategy::Sift);
    case.config.budgets.max_solver_work = max_solver_work;
    case.assert_learned(&mut case.learner()).preference_queries.div_ceil(edges)
}

/// `a` counts up to the last state and `b` down to the first, and the label is the count.
fn up_down(states: usize, least: i64, valuation: Valuation) -> Automaton {
    let outputs: Vec<String> = (least..).take(states).map(|output| output.to_string()).collect();
    let state = |count: usize| (count, [(count + 1).min(states - 1), count.saturating_sub(1)]);
    automaton(&outputs.join(" "), valuation, &Vec::from_iter((0..states).map(state)))
}

#[test]
fn every_family_is_learned_without_a_stall() {
    for seed in seeds(27) {
        for family in Family::ALL {
            let target = families::generate(family, 4 + seed as usize % 27, seed).unwrap();
            questions_an_edge(target, 200_000_000);
        }
    }
}

#[test]
fn small_members_of_every_family_are_learned_from_any_teacher() {
    for seed in seeds(6) {
        for family in Family::ALL.into_iter().filter(|&family| family != Family::ManyOutputs) {
            let habits = Case::random(Strategy::Sift, 2, seed);
            let target = families::generate(family, 4 + seed as usize % 3, seed).unwrap();
            let case = Case {
                strong_feedback: habits.strong_feedback,
                search: habits.search,
                ..Case::new(target, Strategy::Sift)
            };
            case.assert_learned(&mut case.learner());
        }
    }
}

#[test]
fn the_end_of_a_chain_is_told_from_its_start() {
    let state = |step: usize| (usize::from(step < 19), [(step + 1).min(19), step]);
    let target = automaton("-2 -1", Valuation::Sum, &Vec::from_iter((0..20).map(state)));
    assert!(questions_an_edge(target, 2_000_000) <= 8);
}

#[test]
fn counters_are_learned_whatever_the_sign_of_their_labels() {
    for (states, least) in [(16, 0), (25, 0), (25, 1), (19, -19), (25, -25), (24, -12)] {
        let questions = questions_an_edge(up_down(states, least, Valuation::Sum), 100_000_000);
        assert!(questions <= 50, "{states} states from {least}: {questions}");
    }
}

/// A wrong guess at where `b` leads can pass for a rule, and spread along the count.
#[test]
fn a_counter_that_can_be_held_and_reset_is_learned() {
    for states in 24..=30 {
        let outputs = Vec::from_iter((1..=states).map(|output: usize| output.to_string()));
        let rows = Vec::from_iter((0..states).map(|it| (it, [(it + 1).min(states - 1), it, 0])));
        questions_an_edge(automaton(&outputs.join(" "), Valuation::Sum, &rows), 50_000_000);
    }
}

/// No test tells the steps of such a round apart, and `b` does nothing at any of them.
#[test]
fn a_bonus_at_every_nth_step_is_learned_from_any_teacher() {
    for (steps, seed) in [2, 3, 6, 12].into_iter().flat_map(|it| seeds(3).map(move |n| (it, n))) {
        let state = |state: usize| {
            let (step, has_stepped) = (state / 2, state % 2);
            let label = has_stepped * if step == 0 { 2 } else { 1 };
            (label, [(step + 1) % steps * 2 + 1, step * 2])
        };
        let states = Vec::from_iter((0..2 * steps).map(state));
        for search in [Search::Shortest, Search::Random(seed)] {
            let target = automaton("0 1 3", Valuation::Sum, &states);
            let mut case = Case { search, ..Case::new(target, Strategy::Sift) };
            (case.config.seed, case.config.budgets.max_solver_work) = (seed, 50_000_000);
            case.assert_learned(&mut case.learner());
        }
    }
}

#[test]
fn a_steep_discount_takes_few_questions() {
    let steep = Valuation::DiscountedSum(parse_value("1/100").unwrap());
    assert!(questions_an_edge(up_down(10, 0, steep), 2_000_000) <= 20);
}
