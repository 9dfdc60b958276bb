//! Tells answers that call for more states from answers that no automaton can give.

use ::quintic::Letter;
use rustc_hash::FxHashMap;

use crate::meter::Meter;
use crate::oracle::Oracle;
use crate::solver::{Constraint, Outcome, Problem, Var};
use crate::{Fact, Stop};

/// Stops with a small conflicting set unless the facts can hold with a free label on every prefix.
pub(crate) fn ensure_satisfiable(oracle: &Oracle, facts: &[Fact]) -> Result<(), Stop> {
    check(oracle, facts, &oracle.meter)
}

/// As [`ensure_satisfiable`] for all facts seen, but gives up after `limit` units of work. One
/// exact discounted value is already a knapsack problem when every prefix has a label of its own.
pub(crate) fn look_for_conflict(oracle: &Oracle, limit: u64) -> Result<(), Stop> {
    oracle.meter.attempt(limit, |meter| check(oracle, &oracle.facts_since(0), meter))
}

fn check(oracle: &Oracle, facts: &[Fact], meter: &Meter) -> Result<(), Stop> {
    let signature = &oracle.config.signature;
    let labels = 0..signature.outputs().len();
    let mut problem = Problem::new(signature);
    let root = match oracle.config.initial_label {
        Some(label) => problem.variable([label]),
        None => problem.variable(labels.clone()),
    };
    // The latest hypothesis fits most facts, so few labels have to move away from it.
    let guess = oracle.exchange().hypothesis.clone();
    let mut children: FxHashMap<(Var, Letter), Var> = FxHashMap::default();
    for fact in facts {
        let constraint = Constraint::of_fact(fact, |word| {
            let mut run = vec![root];
            for (parent, &letter) in word.iter().enumerate() {
                let child = children.entry((run[parent], letter));
                run.push(*child.or_insert_with(|| problem.variable(labels.clone())));
            }
            let guessed = guess.iter().flat_map(|guess| guess.run(word));
            run.iter().zip(guessed).for_each(|(&var, label)| problem.prefer(var, label));
            run
        });
        meter.spend(constraint.left.len() as u64)?;
        problem.require(&constraint);
    }
    match problem.solve(meter)? {
        Outcome::Labelling(_) => Ok(()),
        Outcome::Conflict(core) => {
            Err(Stop::Contradiction(core.into_iter().map(|index| facts[index].clone()).collect()))
        }
    }
}

/// Why a strategy has run out of options, which with right answers it cannot do.
pub(crate) fn explain_dead_end(oracle: &Oracle) -> Stop {
    let conflict = ensure_satisfiable(oracle, &oracle.facts_since(0)).err();
    conflict.unwrap_or(Stop::Failed("the search ended although the answers agree".into()))
}
