//! Automata against naive computations, and what their constructors refuse.

use std::collections::HashSet;

use quintic::limits::{MAX_INPUTS, MAX_WORD_LENGTH};
use quintic::{Alphabet, Automaton, Error, Search, Signature, State, Valuation, Value, Word};

fn number(text: &str) -> Value {
    quintic::parse_value(text).unwrap()
}

fn signature(outputs: &[&str], valuation: Valuation) -> Result<Signature, Error> {
    let outputs = outputs.iter().map(|text| number(text)).collect();
    Signature::new(Alphabet::new(["a", "b"])?, outputs, valuation)
}

fn signatures() -> Vec<Signature> {
    let signed = ["5/2", "-1/3", "0"];
    let all = [
        signature(&signed, Valuation::Sum),
        signature(&signed, Valuation::DiscountedSum(number("2/3"))),
        signature(&signed, Valuation::DiscountedSum(number("1"))),
        signature(&signed, Valuation::Classification),
        signature(&["1/6", "2", "3"], Valuation::Product),
    ];
    all.into_iter().map(Result::unwrap).collect()
}

fn random_automata(states: usize, count: u64) -> impl Iterator<Item = Automaton> {
    let draw = move |(seed, signature)| Automaton::random(signature, states, seed).unwrap();
    (0..count).zip(signatures().into_iter().cycle()).map(draw)
}

/// Every word over two letters up to a length, shortest first and then in alphabet order.
fn words(longest: usize) -> impl Iterator<Item = Word> {
    (0..=longest).flat_map(|length| {
        (0..1 << length).map(move |n| (0..length).rev().map(|bit| n >> bit & 1).collect())
    })
}

/// The value of a word read from any state, straight from the definitions.
fn naive_value(automaton: &Automaton, mut state: usize, word: &Word) -> Value {
    let (mut value, mut weight) = (automaton.output(state).clone(), number("1"));
    for &letter in word {
        state = automaton.states()[state].next[usize::from(letter)];
        let label = automaton.output(state);
        value = match automaton.signature().valuation() {
            Valuation::Sum => value + label,
            Valuation::Product => value * label,
            Valuation::Classification => label.clone(),
            Valuation::DiscountedSum(gamma) => {
                weight *= gamma;
                value + &weight * label
            }
        };
    }
    value
}

#[test]
fn each_valuation_gives_the_value_worked_out_by_hand() {
    let states = vec![State::new(1, vec![1, 0]), State::new(0, vec![1, 0])];
    let sum = Automaton::new(signature(&["1/2", "3"], Valuation::Sum).unwrap(), 0, states).unwrap();
    // The word "a b a" passes 3, 1/2, 3 and 1/2.
    for (valuation, expected) in [
        (Valuation::Sum, "7"),
        (Valuation::DiscountedSum(number("0.1")), "3.0805"),
        (Valuation::Product, "9/4"),
        (Valuation::Classification, "1/2"),
    ] {
        let automaton = sum.with_valuation(valuation).unwrap();
        assert_eq!(automaton.value(&[0, 1, 0]), number(expected));
        assert_eq!(automaton.value(&[]), number("3"));
    }
}

#[test]
fn values_and_comparisons_match_the_definitions() {
    for automaton in random_automata(5, 20) {
        let valued: Vec<_> = words(4).map(|w| (naive_value(&automaton, 0, &w), w)).collect();
        for (value, word) in &valued {
            assert_eq!(automaton.value(word), *value);
            for (other_value, other) in &valued {
                assert_eq!(automaton.compare(word, other), value.cmp(other_value));
            }
        }
    }
}

#[test]
fn minimising_keeps_one_state_for_each_behaviour() {
    let mut shrunk = 0;
    for automaton in random_automata(5, 100) {
        let behaviour = |automaton: &Automaton, state| -> Vec<Value> {
            words(4).map(|word| naive_value(automaton, state, &word)).collect()
        };
        let minimal = automaton.minimise();
        let behaviours: HashSet<_> = (0..5).map(|state| behaviour(&automaton, state)).collect();
        assert_eq!(minimal.states().len(), behaviours.len());
        assert_eq!(behaviour(&minimal, 0), behaviour(&automaton, 0));
        assert_eq!(minimal.counterexample(&automaton, Search::Shortest), None);
        shrunk += usize::from(behaviours.len() < 5);
    }
    assert!(shrunk > 0);
}

#[test]
fn equivalent_automata_minimise_to_the_same_one() {
    for automaton in random_automata(6, 20) {
        // Two copies, numbered backwards, that lead into each other, and a state that none reaches.
        let copy = |offset: usize| {
            let moved = move |state: &State| {
                State::new(state.label, state.next.iter().map(|to| offset + 5 - to).collect())
            };
            automaton.states().iter().rev().map(moved)
        };
        let states = copy(6).chain(copy(0)).chain([State::new(0, vec![12, 3])]).collect();
        let doubled = Automaton::new(automaton.signature().clone(), 5, states).unwrap();
        let minimal = doubled.minimise();
        assert_eq!(minimal, automaton.minimise());
        let breadth_first = minimal.access_words().into_iter().map(|(state, _)| state);
        assert!(breadth_first.eq(0..minimal.states().len()));
    }
}

#[test]
fn every_search_finds_a_counterexample_if_there_is_one() {
    for (seed, automaton) in (0..).zip(random_automata(4, 60)) {
        let mut states = automaton.states().to_vec();
        states[3].next[1] = seed as usize % 4;
        let other = Automaton::new(automaton.signature().clone(), 0, states).unwrap();
        let differs = |word: &Word| automaton.value(word) != other.value(word);
        let shortest = words(7).find(differs);
        assert_eq!(automaton.counterexample(&other, Search::Shortest), shortest);
        for search in [Search::DepthFirst, Search::Random(seed)] {
            let found = automaton.counterexample(&other, search);
            assert_eq!(found.as_ref().map(differs), shortest.as_ref().map(differs));
            assert_eq!(found, automaton.counterexample(&other, search));
        }
    }
}

/// Refining in rounds, or visiting every pair of states, takes quadratic time on these.
#[test]
fn long_cycles_are_minimised_and_compared() {
    let cycle = |length: usize, last| {
        let state =
            |at| State::new(if at == length - 1 { last } else { 0 }, vec![(at + 1) % length, at]);
        let signature = signature(&["0", "1"], Valuation::Sum).unwrap();
        Automaton::new(signature, 0, (0..length).map(state).collect()).unwrap()
    };
    assert_eq!(cycle(50_000, 1).minimise(), cycle(50_000, 1));
    assert_eq!(cycle(50_000, 0).minimise(), cycle(1, 0));
    for search in [Search::Shortest, Search::DepthFirst, Search::Random(0)] {
        assert_eq!(cycle(50_000, 0).counterexample(&cycle(49_999, 0), search), None);
    }
}

#[test]
fn depth_first_search_follows_the_last_letter() {
    let build = |outputs, states| {
        Automaton::new(signature(outputs, Valuation::Sum).unwrap(), 0, states).unwrap()
    };
    let zero = build(&["0"], vec![State::new(0, vec![0, 0])]);
    let states = [(1, [2, 1]), (1, [3, 3]), (0, [2, 2]), (0, [3, 3])];
    let other = build(&["-1", "0"], states.map(|(l, next)| State::new(l, next.into())).into());
    assert_eq!(zero.counterexample(&other, Search::Shortest), Some(vec![0]));
    assert_eq!(zero.counterexample(&other, Search::DepthFirst), Some(vec![1, 0]));
}

#[test]
fn bad_alphabets_and_words_are_refused() {
    assert_eq!(Alphabet::new([""; 0]), Err(Error::NoInputs));
    assert_eq!(Alphabet::new(["a", ""]), Err(Error::EmptySymbol));
    assert_eq!(Alphabet::new(["a", "b", "a"]), Err(Error::RepeatedInput("a".into())));
    let numbered = |count: usize| Alphabet::new((0..count).map(|n| n.to_string()));
    assert!(matches!(numbered(MAX_INPUTS + 1), Err(Error::OverLimit { .. })));

    let inputs = numbered(MAX_INPUTS).unwrap();
    assert_eq!(inputs.word(["7", "x"]), Err(Error::UnknownSymbol("x".into())));
    // A question may extend the longest counterexample, and teachers must be able to read it.
    assert_eq!(inputs.word(vec!["7"; MAX_WORD_LENGTH + 1]), Ok(vec![7; MAX_WORD_LENGTH + 1]));
}

#[test]
fn bad_outputs_and_discounts_are_refused() {
    let boxed = |text| Box::new(number(text));
    assert_eq!(signature(&[], Valuation::Sum), Err(Error::NoOutputs));
    assert_eq!(
        signature(&["0.5", "1/2"], Valuation::Sum),
        Err(Error::RepeatedOutput(boxed("1/2")))
    );
    for gamma in ["0", "-1/2", "101/100"] {
        let refused = signature(&["0"], Valuation::DiscountedSum(number(gamma)));
        assert_eq!(refused, Err(Error::GammaOutOfRange(boxed(gamma))));
    }
    for label in ["0", "-2"] {
        let refused = signature(&["1", label], Valuation::Product);
        assert_eq!(refused, Err(Error::LabelNotPositive(boxed(label))));
    }
    assert_eq!(signatures()[0].label(&number("4")), Err(Error::UnknownLabel(boxed("4"))));
}

#[test]
fn bad_states_are_refused() {
    let refusal = |initial, label, next: &[usize]| {
        let states = vec![State::new(label, next.to_vec())];
        Automaton::new(signatures().remove(0), initial, states).unwrap_err()
    };
    assert_eq!(refusal(1, 0, &[0, 0]), Error::NoInitialState { initial: 1, states: 1 });
    assert_eq!(refusal(0, 3, &[0, 0]), Error::NoSuchOutput { state: 0, label: 3, outputs: 3 });
    assert_eq!(refusal(0, 0, &[0]), Error::TransitionCount { state: 0, found: 1, inputs: 2 });
    let nowhere = Error::TransitionToNoState { state: 0, symbol: "b".into(), target: 1, states: 1 };
    assert_eq!(refusal(0, 0, &[0, 1]), nowhere);
}
