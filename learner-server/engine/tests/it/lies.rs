//! Teachers who get one answer wrong, and a check of the blame that needs no solver.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap};

use quintic::{Label, Letter, Search, parse_value};
use quintic_engine::{Config, Fact, Stop};

use crate::cases::Case;

pub fn flipped_preference_is_exposed(case: Case) {
    let case = Case { strong_feedback: true, search: Search::Shortest, ..case };
    let flipped = |fact: Fact| match fact {
        Fact::Preference(pair, Ordering::Equal) => Some(Fact::Preference(pair, Ordering::Less)),
        Fact::Preference(pair, order) => Some(Fact::Preference(pair, order.reverse())),
        _ => None,
    };
    let facts = case.teach(&mut case.learner()).facts;
    let lies: Vec<Fact> = facts.into_iter().filter_map(flipped).take(8).collect();
    if let Some(lie) = lies.get(case.config.seed as usize % lies.len().max(1)) {
        assert_exposed(&case, lie);
    }
}

pub fn impossible_value_is_exposed(case: Case) {
    let case = Case { search: Search::Shortest, ..case };
    assert_exposed(&case, &Fact::Value(vec![0; 3], parse_value("8/7").unwrap()));
}

/// The lie is stored first, so it stands in for the true answer.
fn assert_exposed(case: &Case, lie: &Fact) {
    let mut learner = case.learner();
    learner.add(lie.clone());
    let result = case.teach(&mut learner).result;
    let Err(Stop::Contradiction(core)) = result else { panic!("{result:?} on {lie:?}: {case:?}") };
    assert!(core.contains(lie), "{core:?} lacks {lie:?}: {case:?}");
    assert!(!can_hold(&case.config, &core), "{core:?} is no conflict: {case:?}");
    for spared in 0..core.len() {
        let rest = [&core[..spared], &core[spared + 1..]].concat();
        assert!(can_hold(&case.config, &rest), "{core:?} is not minimal: {case:?}");
    }
}

/// Whether some label for each prefix satisfies the facts, by brute force.
fn can_hold(config: &Config, facts: &[Fact]) -> bool {
    let words = facts.iter().flat_map(Fact::words);
    let prefixes: BTreeSet<_> = words.flat_map(|w| (0..=w.len()).map(|end| &w[..end])).collect();
    extend(config, facts, &Vec::from_iter(prefixes), &mut HashMap::new())
}

fn extend<'a>(
    config: &Config,
    facts: &[Fact],
    unlabelled: &[&'a [Letter]],
    labels: &mut HashMap<&'a [Letter], Label>,
) -> bool {
    let Some((&prefix, later)) = unlabelled.split_first() else { return true };
    let given = config.initial_label.filter(|_| prefix.is_empty());
    let choices = given.map_or(0..config.signature.outputs().len(), |label| label..label + 1);
    choices.into_iter().any(|label| {
        labels.insert(prefix, label);
        let value = |word: &[Letter]| {
            let run: Vec<Label> = (0..=word.len()).map(|end| labels[&word[..end]]).collect();
            config.signature.value(&run)
        };
        let mut complete = facts.iter().filter(|fact| fact.words().max() == Some(prefix));
        complete.all(|fact| match fact {
            Fact::Preference(pair, order) => value(pair.left()).cmp(&value(pair.right())) == *order,
            Fact::Value(word, stated) => value(word) == *stated,
            Fact::NotValue(word, stated) => value(word) != *stated,
        }) && extend(config, facts, later, labels)
    })
}
