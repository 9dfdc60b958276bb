//! Learning with no equivalence queries.

use quintic::tasks::{Kind, generate};
use quintic::{Automaton, Valuation, Word};
use quintic_engine::{Assurance, Equivalence, QuinticOptions, Strategy};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::cases::{Case, automaton, seeds};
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

fn audit_of(target: &Automaton, strategy: Strategy, seed: u64) -> Case {
    let mut case = Case::new(target.clone(), strategy);
    case.config.equivalence = Equivalence::Audit { tests: Equivalence::DEFAULT_AUDIT_TESTS };
    case.config.seed = seed;
    case
}

fn audited(target: &Automaton, strategy: Strategy, seed: u64) -> Transcript {
    let case = audit_of(target, strategy, seed);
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

#[test]
fn rivals_that_keep_all_ties_are_told_apart() {
    let task = |states: &[(usize, [usize; 2])]| automaton("0 1", Valuation::Sum, states);
    let paid_once = task(&[(0, [0, 1]), (1, [2, 2]), (0, [2, 2])]);
    let first_step_only = task(&[(0, [1, 1]), (1, [2, 2]), (0, [2, 2])]);
    let pays_twice = task(&[(0, [1, 0]), (1, [3, 2]), (0, [3, 2]), (1, [4, 4]), (0, [4, 4])]);
    let steps = [[1, 0, 0, 0], [0, 2, 0, 0], [0, 0, 3, 0], [0, 0, 0, 4]].map(|next| (0, next));
    let strict_order =
        automaton("0 1", Valuation::Sum, &[&steps[..], &[(1, [5; 4]), (0, [5; 4])]].concat());
    for target in [paid_once, first_step_only, pays_twice, strict_order] {
        for seed in 0..20 {
            let learned = audited(&target, Strategy::Sift, seed).result.unwrap();
            assert_eq!(learned.automaton, target.minimise(), "seed {seed}");
        }
    }
}

/// Letters 0 to 4 in order pay once. Letter 5 ends the task, and so may a step out of turn.
fn rare_reward(is_strict: bool) -> Automaton {
    let step = |state: usize, letter: usize| match letter {
        _ if state >= 5 || letter == 5 => 6,
        _ if letter == state => state + 1,
        _ => {
            if is_strict {
                6
            } else {
                state
            }
        }
    };
    let states: Vec<(usize, [usize; 6])> = (0..7)
        .map(|state| (usize::from(state == 5), std::array::from_fn(|letter| step(state, letter))))
        .collect();
    automaton("0 1", Valuation::Sum, &states)
}

#[test]
fn a_reward_that_is_never_seen_gets_no_bound_and_an_example_reveals_it() {
    let mut unseen = 0;
    for (target, seed) in
        [false, true].into_iter().flat_map(|it| (0..10).map(move |seed| (rare_reward(it), seed)))
    {
        let learned = audited(&target, Strategy::Sift, seed).result.unwrap();
        if learned.automaton != target.minimise() {
            assert_eq!(learned.assurance, Assurance::NoDifference { tests: 400 }, "seed {seed}");
            unseen += 1;
        }
        let mut case = audit_of(&target, Strategy::Sift, seed);
        case.config.good = vec![vec![0, 1, 2, 3, 4]];
        case.assert_learned(&mut case.learner());
    }
    assert!(unseen > 0);
}

#[test]
fn the_bound_holds_on_fresh_pairs_for_tasks_that_people_set() {
    let (mut exact, mut unbounded, mut broken, mut questions) = (0, 0, 0, 0);
    let tasks = seeds(70).end;
    for seed in 0..tasks {
        let target = generate(Kind::ALL[seed as usize % 7], 3 + seed as usize / 7 % 8, seed);
        let run = audited(&target, Strategy::Sift, seed);
        let learned = run.result.unwrap();
        questions += run.preference_queries as u64;
        let Assurance::Audited { bound, longest_word } = learned.assurance else {
            unbounded += 1;
            continue;
        };
        if learned.automaton == target {
            exact += 1;
            continue;
        }
        let (mut rng, letters) =
            (Xoshiro256PlusPlus::seed_from_u64(!seed), target.signature().inputs().letters());
        let mut word = || -> Word {
            (0..rng.random_range(1..=longest_word))
                .map(|_| rng.random_range(letters.clone()))
                .collect()
        };
        let pairs = (0..10_000).map(|_| (word(), word()));
        let wrong = pairs.filter(|(u, v)| learned.automaton.compare(u, v) != target.compare(u, v));
        broken += u64::from(wrong.count() as f64 / 1e4 > bound.error());
    }
    let mean = questions / tasks;
    println!(
        "{tasks} tasks: {exact} exact, {unbounded} with no bound, {broken} beyond their bound"
    );
    println!("{mean} questions on average");
    assert!(20 * broken <= tasks && 5 * exact >= 4 * tasks && mean <= 1000);
}

#[test]
fn an_audit_is_retraced_from_any_part_of_its_log() {
    let mut case = audit_of(&errand(Valuation::Sum), Strategy::Sift, 1);
    case.config.good = vec![vec![0, 1, 2, 3]];
    let first = case.teach(&mut case.learner());
    for stored in (0..first.facts.len()).step_by(61) {
        let mut learner = case.learner();
        first.facts[..stored].iter().for_each(|fact| learner.add(fact.clone()));
        assert_eq!(case.teach(&mut learner).facts, first.facts[stored..], "from {stored}");
    }
}
