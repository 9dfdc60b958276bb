//! What is particular to the `quintic` strategy.

use std::cmp::Ordering;

use quintic::{Automaton, Search, Valuation};
use quintic_engine::{Equivalence, Fact, QuinticOptions, Step, Strategy};

use crate::cases::{Case, automaton};

fn case(target: Automaton, options: QuinticOptions) -> Case {
    Case::new(target, Strategy::Quintic(options))
}

/// Pays for a third `b` in a row.
fn streak(valuation: Valuation) -> Automaton {
    automaton("0 1", valuation, &[(0, [0, 1]), (0, [0, 2]), (0, [0, 3]), (1, [0, 3])])
}

#[test]
fn a_wrong_conjecture_is_backtracked() {
    // Every step pays something, so comparisons cannot tell the 1 from the 2.
    let target = automaton("0 1 2", Valuation::Sum, &[(0, [1]), (1, [2]), (2, [2])]);
    let case = case(target, QuinticOptions::default());
    let mut learner = case.learner();
    let first = loop {
        match learner.advance() {
            Step::Compare(pairs) => pairs.into_iter().for_each(|pair| {
                let order = case.target.compare(pair.left(), pair.right());
                learner.add(Fact::Preference(pair, order));
            }),
            Step::Check(hypothesis) => break hypothesis,
            other => panic!("{other:?}"),
        }
    };
    // VE has guessed that the two are equal.
    assert_eq!(first, automaton("0 1 2", Valuation::Sum, &[(0, [1]), (1, [1])]));
    let before = learner.metrics();
    assert!(before.unknown_pairs > 0 && before.solver_seconds > 0.0);

    case.assert_learned(&mut learner);
    assert!(learner.metrics().backtracks > before.backtracks);
}

#[test]
fn known_relations_need_no_solver() {
    for valuation in [Valuation::Sum, Valuation::Classification] {
        let case = case(streak(valuation), QuinticOptions::default());
        let mut learner = case.learner();
        let transcript = case.assert_learned(&mut learner);
        let metrics = learner.metrics();
        assert_eq!((metrics.unknown_pairs, metrics.backtracks), (0, 0));
        assert_eq!(metrics.solver_seconds, 0.0);

        let is_strict = |fact: &&Fact| matches!(fact, Fact::Preference(_, order) if order.is_ne());
        assert_eq!(metrics.inequalities, transcript.facts.iter().filter(is_strict).count());
        assert!(transcript.preference_queries < 2 * metrics.variables);
        assert!(transcript.batches.len() < transcript.preference_queries / 2);
    }
}

#[test]
fn without_counterexample_expansion_the_table_grows_by_force() {
    let variables = |no_counterexample_expansion| {
        let options = QuinticOptions { no_counterexample_expansion, ..QuinticOptions::default() };
        let case = case(streak(Valuation::Sum), options);
        let mut learner = case.learner();
        case.assert_learned(&mut learner);
        learner.metrics().variables
    };
    assert!(variables(true) > variables(false));
}

#[test]
fn the_ablations_learn_small_targets() {
    for (no_iterative_deepening, no_counterexample_expansion) in [(true, false), (false, true)] {
        let options = QuinticOptions {
            no_iterative_deepening,
            no_counterexample_expansion,
            ..QuinticOptions::default()
        };
        for seed in 0..30 {
            let case = Case::random(Strategy::Quintic(options), 3, seed);
            let case = Case { search: Search::Shortest, ..case };
            case.assert_learned(&mut case.learner());
        }
    }
}

#[test]
fn a_preference_can_refute_a_hypothesis() {
    for strategy in [Strategy::Quintic(QuinticOptions::default()), Strategy::Remap] {
        let mut case = Case::new(streak(Valuation::Classification), strategy);
        let mut learner = case.learner();
        learner.add(Fact::preference(vec![0, 1, 1, 1], vec![0, 0], Ordering::Greater));
        assert_eq!(case.assert_learned(&mut learner).equivalence_queries, 1);

        case.config.equivalence = Equivalence::Audit { tests: 100 };
        assert_eq!(case.assert_learned(&mut case.learner()).equivalence_queries, 0);
    }
}
