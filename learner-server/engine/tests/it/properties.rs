//! What holds of every strategy.

use std::collections::HashSet;

use quintic::{Search, Valuation};
use quintic_engine::{Fact, Objective, QuinticOptions, Step, Stop, Strategy};

use crate::cases::{Case, automaton, seeds};
use crate::{lies, standing};

fn algorithm_one(objective: Objective) -> Strategy {
    Strategy::Quintic(QuinticOptions { objective, ..QuinticOptions::default() })
}

macro_rules! suite {
    ($($name:ident: $strategy:expr, up to $states:literal states;)*) => {$(
        mod $name {
            use super::*;

            fn cases(usual: u64) -> impl Iterator<Item = Case> {
                seeds(usual).map(|seed| Case::random($strategy, $states, seed))
            }

            #[test]
            fn results_are_equivalent_and_minimal() {
                cases(100).for_each(|case| learns_with_no_idle_question(&case));
            }

            #[test]
            fn the_same_seed_gives_the_same_questions() {
                cases(12).for_each(|case| repeats_itself_on_a_fresh_thread(&case));
            }

            #[test]
            fn a_log_retraces_its_run() {
                cases(12).for_each(|case| resumes_from_any_part_of_its_log(&case));
            }

            #[test]
            fn a_wrong_preference_ends_in_a_real_conflict() {
                cases(30).for_each(lies::flipped_preference_is_exposed);
            }

            #[test]
            fn an_impossible_value_ends_in_a_real_conflict() {
                cases(12).for_each(lies::impossible_value_is_exposed);
            }

            #[test]
            fn no_result_contradicts_a_standing_answer() {
                cases(30).for_each(standing::no_result_contradicts_an_answer);
            }

            #[test]
            fn budgets_and_interrupts_end_a_run() {
                stops_when_told($strategy);
            }
        }
    )*};
}

suite! {
    sift: Strategy::Sift, up to 6 states;
    quintic_ve: algorithm_one(Objective::Ve), up to 4 states;
    quintic_cc_ve: algorithm_one(Objective::CcVe), up to 4 states;
    remap: Strategy::Remap, up to 8 states;
}

fn learns_with_no_idle_question(case: &Case) {
    let facts = case.assert_learned(&mut case.learner()).facts;
    let distinct: HashSet<&Fact> = facts.iter().collect();
    assert_eq!(distinct.len(), facts.len(), "a question was repeated: {case:?}");
}

/// This thread's Z3 context has served earlier cases, and the new thread's has not.
fn repeats_itself_on_a_fresh_thread(case: &Case) {
    let run = || case.teach(&mut case.learner());
    let fresh = std::thread::scope(|scope| scope.spawn(run).join().unwrap());
    assert_eq!(run(), fresh, "{case:?}");
}

fn resumes_from_any_part_of_its_log(case: &Case) {
    // The simulated teacher draws random counterexamples by their number, which a restart resets.
    let search = if case.search == Search::Shortest { case.search } else { Search::DepthFirst };
    let case = Case { search, ..case.clone() };
    let first = case.teach(&mut case.learner());
    for stored in [first.facts.len() / 3, first.facts.len() * 2 / 3, first.facts.len()] {
        let (log, rest) = first.facts.split_at(stored);
        let mut learner = case.learner();
        log.iter().for_each(|fact| learner.add(fact.clone()));
        let resumed = case.teach(&mut learner);
        assert_eq!((&resumed.result, &resumed.facts[..]), (&first.result, rest), "{case:?}");
    }
}

fn stops_when_told(strategy: Strategy) {
    let states = [(0, [1, 0]), (0, [2, 0]), (0, [3, 0]), (1, [3, 0])];
    let case = Case::new(automaton("0 1", Valuation::Classification, &states), strategy);

    let mut few_states = case.clone();
    few_states.config.budgets.max_states = 3;
    assert_eq!(few_states.teach(&mut few_states.learner()).result, Err(Stop::StateBudget));
    few_states.config.budgets.max_states = 4;
    few_states.assert_learned(&mut few_states.learner());

    let mut little_work = case.clone();
    little_work.config.budgets.max_solver_work = 1;
    assert_eq!(little_work.teach(&mut little_work.learner()).result, Err(Stop::SolverBudget));

    let mut learner = case.learner();
    assert!(!matches!(learner.advance(), Step::Done(_)));
    learner.interrupt_handle().interrupt();
    assert_eq!(case.teach(&mut learner).result, Err(Stop::Interrupted));
}
