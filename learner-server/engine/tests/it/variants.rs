//! Each option of `quintic` changes its own part of the search, and no other.

use quintic::{Automaton, Valuation};
use quintic_engine::{Fact, Metrics, Objective, QuinticOptions, Step, Strategy};

use crate::cases::{Case, automaton, seeds};

fn usual() -> Strategy {
    Strategy::Quintic(QuinticOptions::default())
}

fn no_ids() -> Strategy {
    Strategy::Quintic(QuinticOptions { no_iterative_deepening: true, ..Default::default() })
}

fn no_expansion() -> Strategy {
    Strategy::Quintic(QuinticOptions { no_counterexample_expansion: true, ..Default::default() })
}

/// Each step of a run that ends exactly, with the metrics as they stood when it was asked.
fn steps(case: &Case) -> Vec<(Step, Metrics)> {
    let mut facts = case.assert_learned(&mut case.learner()).facts.into_iter();
    let (mut learner, mut steps) = (case.learner(), Vec::new());
    loop {
        let step = learner.advance();
        let count = if let Step::Compare(pairs) = &step { pairs.len() } else { 1 };
        steps.push((step, learner.metrics()));
        let answers: Vec<Fact> = facts.by_ref().take(count).collect();
        if answers.is_empty() {
            return steps;
        }
        answers.into_iter().for_each(|fact| learner.add(fact));
    }
}

/// The steps of a run for as long as its metrics pass a test.
fn steps_while(case: &Case, test: impl Fn(&Metrics) -> bool) -> Vec<Step> {
    steps(case).into_iter().take_while(|(_, metrics)| test(metrics)).map(|it| it.0).collect()
}

/// Every step pays something, so the labels stay open.
fn ladder() -> Automaton {
    automaton("0 1 2", Valuation::Sum, &[(0, [1]), (1, [2]), (2, [2])])
}

#[test]
fn without_deepening_no_conjecture_is_taken_back_for_the_budget() {
    let target = automaton("0 1 2 3", Valuation::Sum, &[(2, [0, 1]), (3, [0, 1])]);
    let backtracks = |strategy| {
        let case = Case::new(target.clone(), strategy);
        let mut learner = case.learner();
        // The teacher accepts the first hypothesis, so refutes no conjecture.
        assert_eq!(case.assert_learned(&mut learner).equivalence_queries, 1);
        learner.metrics().backtracks
    };
    assert_eq!((backtracks(usual()), backtracks(no_ids())), (1, 0));
}

/// This covers the closing solve, which the first budget of 1 calls for after one guess.
#[test]
fn without_deepening_the_questions_are_the_same_until_a_conjecture_is_taken_back() {
    for seed in seeds(100) {
        let common = steps_while(&Case::random(usual(), 4, seed), |it| it.backtracks == 0);
        let ablated = steps_while(&Case::random(no_ids(), 4, seed), |_| true);
        assert!(ablated.starts_with(&common), "seed {seed}");
    }
}

#[test]
fn without_deepening_a_long_counterexample_is_still_cut_short() {
    let case = Case { padding: 30, ..Case::new(ladder(), no_ids()) };
    let facts = case.assert_learned(&mut case.learner()).facts;
    let longest = |is_preference: bool| {
        let facts = facts.iter().filter(|it| matches!(it, Fact::Preference(..)) == is_preference);
        facts.flat_map(Fact::words).map(<[_]>::len).max().unwrap()
    };
    assert!(longest(false) > 30 && longest(true) < 15, "{} {}", longest(false), longest(true));
}

/// A restart would bring the suffix that stands in for the letters left out of a counterexample.
#[test]
fn without_deepening_a_new_round_still_gets_what_a_restart_would() {
    for seed in [4, 8, 24] {
        let mut case = Case::random(no_ids(), 4, seed);
        case.config.budgets.max_solver_work = 5_000_000;
        case.assert_learned(&mut case.learner());
    }
}

#[test]
fn without_expansion_a_counterexample_is_still_ranked_prefix_by_prefix() {
    // The first counterexample is bbb, and the table then has only a and b.
    let states = [(0, [0, 1]), (0, [0, 2]), (0, [0, 3]), (1, [0, 3])];
    let target = automaton("0 1", Valuation::Sum, &states);
    let run = |strategy| steps_while(&Case::new(target.clone(), strategy), |_| true);
    let (usual, ablated) = (run(usual()), run(no_expansion()));

    let common: Vec<&Step> =
        usual.iter().zip(&ablated).take_while(|(a, b)| a == b).map(|it| it.0).collect();
    let [.., Step::Check(_), Step::Compare(first), Step::Compare(second)] = &common[..] else {
        panic!("{common:?}");
    };
    for (pairs, prefix) in [(first, &[1, 1][..]), (second, &[1, 1, 1][..])] {
        assert!(matches!(&pairs[..], [it] if [it.left(), it.right()].contains(&prefix)));
    }
    // Only then do the tables differ: one takes bbb, and the other the shortest word it lacks.
    let longest = |step: &Step| match step {
        Step::Compare(pairs) => pairs.iter().map(|it| it.left().len().max(it.right().len())).max(),
        _ => None,
    };
    let next = common.len();
    assert_eq!((longest(&usual[next]), longest(&ablated[next])), (Some(4), Some(2)));
}

#[test]
fn without_expansion_any_counterexamples_lead_to_the_target() {
    for seed in seeds(100) {
        let case = Case::random(no_expansion(), 4, seed);
        case.assert_learned(&mut case.learner());
    }
}

#[test]
fn the_closing_solve_follows_the_objective() {
    // The label of bbb is 2 or 3, and either closes the table with three states. More of the other
    // cells hold a 3, while the fewest states alone would settle for the least label.
    let target = automaton("0 1 2 3", Valuation::Sum, &[(3, [0, 1]), (1, [1, 2]), (2, [2, 0])]);
    let guess = automaton("0 1 2 3", Valuation::Sum, &[(3, [0, 1]), (1, [1, 2]), (2, [1, 0])]);
    for objective in [Objective::Ve, Objective::CcVe] {
        let strategy = Strategy::Quintic(QuinticOptions { objective, ..Default::default() });
        let steps = steps_while(&Case::new(target.clone(), strategy), |it| it.backtracks == 0);
        assert_eq!(steps.last(), Some(&Step::Check(guess.clone())), "{objective:?}");
    }
}

/// These targets have one letter and random counterexamples.
#[test]
fn further_closing_solves_try_small_automata_first() {
    for seed in [24, 127, 217, 271] {
        let mut case = Case::random(usual(), 4, seed);
        case.config.budgets.max_solver_work = 5_000_000;
        case.assert_learned(&mut case.learner());
    }
}
