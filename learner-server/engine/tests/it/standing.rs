//! Answers that a strategy did not ask for, and the user's hints.

use std::cmp::Ordering;
use std::collections::HashSet;

use quintic::{Automaton, Search, State, Valuation, Word};
use quintic_engine::{Answer, Assurance, Equivalence, Fact, Learner, Provenance, Step, Stop};
use quintic_engine::{QuinticOptions, Strategy};
use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::SliceRandom;
use rand::{RngExt, SeedableRng};

use crate::cases::{Case, automaton, seeds, signature};

const IMPORTED: Provenance =
    Provenance { is_imported: true, is_unconfirmed: true, is_disputed: false };
const AUDIT: Equivalence = Equivalence::Audit { tests: Equivalence::DEFAULT_AUDIT_TESTS };

fn seeded(case: &Case, facts: &[Fact]) -> Learner {
    let mut learner = case.learner();
    facts.iter().for_each(|fact| learner.take(Answer::Fact(fact.clone(), IMPORTED)));
    learner
}

fn random(states: usize, seed: u64) -> Case {
    let target = Automaton::random(signature(5, "0 1 3 5", Valuation::Sum), states, seed);
    Case::new(target.unwrap(), Strategy::Sift)
}

/// An audit of two tests passes nearly anything, so only the stored facts hold its result to
/// account. One of them may be a lie. It is then in the result, or the run ends without one.
pub fn no_result_contradicts_an_answer(mut case: Case) {
    let (target, seed) = (&case.target, case.config.seed);
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(seed);
    let mut word = || -> Word {
        let letters = target.signature().inputs().letters();
        (0..rng.random_range(1..6)).map(|_| rng.random_range(letters.clone())).collect()
    };
    let (mut facts, mut pairs) = (Vec::new(), HashSet::new());
    for number in 0..12 {
        let (left, right) = (word(), word());
        let fact = match (number, target.compare(&left, &right)) {
            (0, Ordering::Less) if seed % 3 == 0 => Fact::preference(left, right, Ordering::Equal),
            _ if number % 4 == 3 || left == right => Fact::Value(left.clone(), target.value(&left)),
            (_, order) => Fact::preference(left, right, order),
        };
        if fact.pair().is_none_or(|pair| pairs.insert(pair.clone())) {
            facts.push(fact);
        }
    }
    let is_honest = facts.iter().all(|fact| fact.holds_in(target));
    if !is_honest {
        case.config.budgets.max_solver_work = 300_000;
    }
    for equivalence in [Equivalence::Audit { tests: 2 }, Equivalence::Teacher] {
        case.config.equivalence = equivalence;
        let (imported, given) = facts.split_at(seed as usize % (facts.len() + 1));
        let mut learner = seeded(&case, imported);
        given.iter().for_each(|fact| learner.add(fact.clone()));
        let run = case.teach(&mut learner);
        let standing: Vec<&Fact> = facts.iter().chain(&run.facts).collect();
        match &run.result {
            Ok(learned) => {
                let broken = standing.iter().find(|fact| !fact.holds_in(&learned.automaton));
                assert_eq!(broken, None, "{case:?}");
            }
            Err(Stop::Contradiction(core)) if !is_honest => {
                assert!(core.contains(&facts[0]), "{core:?}: {case:?}");
                assert!(core.iter().all(|fact| standing.contains(&fact)), "{core:?}: {case:?}");
            }
            Err(stop) => assert!(!is_honest && *stop == Stop::SolverBudget, "{stop}: {case:?}"),
        }
    }
}

#[test]
fn an_imported_cycle_is_named_before_anyone_is_asked() {
    let target = automaton("0 1", Valuation::Classification, &[(0, [1, 0, 0]), (1, [1, 0, 0])]);
    let less = |letter| Fact::preference(vec![letter], vec![(letter + 1) % 3], Ordering::Less);
    let cycle = [0, 1, 2].map(less);
    for strategy in [Strategy::Sift, Strategy::Quintic(QuinticOptions::default()), Strategy::Remap]
    {
        let step = seeded(&Case::new(target.clone(), strategy), &cycle).advance();
        let Step::Done(Err(Stop::Contradiction(core))) = step else { panic!("{step:?}") };
        assert!(core.len() >= 2 && core.iter().all(|fact| cycle.contains(fact)), "{core:?}");
    }
}

#[test]
fn a_shuffled_export_leaves_no_preference_to_ask() {
    for seed in seeds(12) {
        let mut case = random(4 + seed as usize % 20, seed);
        case.strong_feedback = seed % 4 < 2;
        case.config.equivalence = if seed % 2 == 0 { AUDIT } else { Equivalence::Teacher };
        let mut first = case.teach(&mut case.learner());
        first.facts.shuffle(&mut Xoshiro256PlusPlus::seed_from_u64(seed));
        let again = case.teach(&mut seeded(&case, &first.facts));
        assert_eq!((again.preference_queries, again.result), (0, first.result), "seed {seed}");
    }
}

#[test]
fn an_imported_acceptance_is_the_result_unless_a_fact_refutes_it() {
    let case = Case { search: Search::Random(1), ..random(8, 1) };
    let accepting = |accepted: &Automaton, facts: &[Fact]| {
        let mut learner = seeded(&case, facts);
        learner.take(Answer::Accepted(accepted.clone(), None, IMPORTED));
        case.assert_learned(&mut learner)
    };
    let run = accepting(&case.target, &[]);
    assert_eq!((run.facts.len(), run.result.unwrap().assurance), (0, Assurance::Exact));

    let other = near_miss(&case.target);
    let word = case.target.counterexample(&other, Search::Shortest).unwrap();
    accepting(&other, &[Fact::Value(word.clone(), case.target.value(&word))]);
}

#[test]
fn imported_values_and_rankings_answer_what_follows_from_them() {
    let case = random(6, 3);
    let mut words = vec![Word::new()];
    for index in 0..156 {
        words.extend(
            (0..5).map(|letter| [&words[index][..], &[letter]].concat()).collect::<Vec<_>>(),
        );
    }
    words.sort_by_key(|word| case.target.value(word));
    let value = |word: &Word| Fact::Value(word.clone(), case.target.value(word));
    let rank = |pair: &[Word]| {
        Fact::preference(pair[0].clone(), pair[1].clone(), case.target.compare(&pair[0], &pair[1]))
    };
    let alone = case.assert_learned(&mut case.learner()).preference_queries;
    for facts in [words.iter().map(value).collect::<Vec<_>>(), words.windows(2).map(rank).collect()]
    {
        let asked = case.assert_learned(&mut seeded(&case, &facts)).preference_queries;
        assert!(4 * asked < alone, "{asked} of {alone}");
    }
}

/// The last state's first edge goes to the next state.
fn near_miss(target: &Automaton) -> Automaton {
    let mut states: Vec<State> = target.minimise().states().to_vec();
    let count = states.len();
    states[count - 1].next[0] = (states[count - 1].next[0] + 1) % count;
    Automaton::new(target.signature().clone(), 0, states).unwrap()
}

#[test]
fn a_right_first_guess_saves_questions_and_a_wrong_one_costs_few() {
    for equivalence in [Equivalence::Teacher, AUDIT] {
        let mut case = random(50, 2);
        case.config.equivalence = equivalence;
        let cost = |guess: Option<Automaton>| {
            let mut case = case.clone();
            case.config.start_from = guess;
            let run = case.assert_learned(&mut case.learner());
            run.preference_queries + run.equivalence_queries
        };
        let alone = cost(None);
        assert!(2 * cost(Some(case.target.clone())) < alone);
        for wrong in [near_miss(&case.target), random(7, 9).target] {
            let asked = cost(Some(wrong));
            assert!(asked < alone + alone / 4, "{asked} against {alone}");
        }
    }
}

#[test]
fn examples_are_put_to_the_teachers_so_a_wrong_one_does_no_harm() {
    let mut case = random(5, 4);
    (case.config.good, case.config.bad) = (vec![vec![0, 1]], vec![vec![0, 1], vec![2], vec![]]);
    let run = case.assert_learned(&mut case.learner());
    assert_eq!(run.batches[0], 2);
}
