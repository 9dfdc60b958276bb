//! Learning with no equivalence queries.

use quintic::{Automaton, Valuation};
use quintic_engine::{Equivalence, QuinticOptions, Strategy};

use crate::cases::{Case, automaton};
use crate::teacher::Transcript;

/// Fetch two things in either order, then hand them in. The last letter is a trap.
fn errand(valuation: Valuation) -> Automaton {
    let states = [
        (0, [0, 1, 2, 0, 5]),
        (0, [1, 1, 3, 1, 5]),
        (0, [2, 3, 2, 2, 5]),
        (0, [3, 3, 3, 4, 5]),
        (1, [5; 5]),
        (0, [5; 5]),
    ];
    automaton("0 1", valuation, &states)
}

fn audited(target: &Automaton, strategy: Strategy, seed: u64) -> Transcript {
    let mut case = Case::new(target.clone(), strategy);
    case.config.equivalence = Equivalence::Audit { tests: Equivalence::DEFAULT_AUDIT_TESTS };
    case.config.seed = seed;
    let transcript = case.teach(&mut case.learner());
    assert_eq!(transcript.equivalence_queries, 0);
    transcript
}

#[test]
fn a_task_with_a_rare_reward_is_learned_from_preferences_alone() {
    let target = errand(Valuation::Sum);
    for seed in 0..10 {
        let transcript = audited(&target, Strategy::Sift, seed);
        let learned = transcript.result.unwrap();
        assert_eq!(learned.automaton, target.minimise(), "seed {seed}");
        assert_eq!(learned.open_label_states, [0usize; 0]);
        assert!(learned.hypotheses > 1 && transcript.preference_queries <= 1000);
    }
}

#[test]
fn every_strategy_can_be_audited() {
    let target =
        automaton("0 1", Valuation::Classification, &[(0, [1, 0]), (0, [2, 0]), (1, [2, 0])]);
    for strategy in [Strategy::Sift, Strategy::Quintic(QuinticOptions::default()), Strategy::Remap]
    {
        assert_eq!(audited(&target, strategy, 1).result.unwrap().automaton, target.minimise());
    }
}

#[test]
fn labels_that_comparisons_cannot_fix_are_named() {
    // Halving every label changes no comparison.
    let target = automaton("0 1 2 4", Valuation::Sum, &[(0, [1, 0]), (2, [2, 0]), (3, [1, 0])]);
    assert_eq!(audited(&target, Strategy::Sift, 0).result.unwrap().open_label_states, [1, 2]);
}
