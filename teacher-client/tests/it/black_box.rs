use std::cmp::Ordering;
use std::sync::mpsc;

use num_traits::ToPrimitive;
use quintic::{Automaton, Search, State, Valuation, Value};
use quintic_teacher::{BlackBox, Rollout, Teacher, Verdict};

use crate::{random_target, settings, signature, value, word};

/// Runs the target in `f32`, and reports its rewards or only their sum.
fn rounding(target: &Automaton, totals: bool) -> BlackBox {
    let mut study = settings(target.signature());
    study.initial_label = Some(target.output(target.initial()).to_string());
    let target = target.clone();
    let mut teacher = BlackBox::new(move |word| {
        let run = target.run(&target.signature().inputs().word(word)?);
        let paid = run.iter().map(|&label| target.signature().outputs()[label].to_f32().unwrap());
        let exactly = |float: f32| Value::from_float(float).unwrap();
        Ok(if totals {
            Rollout::RoundedTotal(exactly(paid.sum()))
        } else {
            Rollout::Rewards(paid.skip(1).map(exactly).collect())
        })
    });
    teacher.begin(&study).unwrap();
    teacher
}

/// Gives these results in turn, whatever it is asked.
fn scripted(valuation: Valuation, results: Vec<Rollout>) -> BlackBox {
    let mut results = results.into_iter();
    let mut teacher = BlackBox::new(move |_| Ok(results.next().ok_or("no run was expected")?));
    teacher.begin(&settings(&signature("ab", &["0", "1/2", "1"], valuation))).unwrap();
    teacher
}

fn rewards(texts: &[&str]) -> Rollout {
    Rollout::Rewards(texts.iter().copied().map(value).collect())
}

#[test]
fn sampling_finds_any_one_wrong_transition_and_gives_the_exact_value() {
    for (seed, totals) in (0..24).zip([true, false].into_iter().cycle()) {
        let target = random_target(seed);
        let mut states = target.states().to_vec();
        let next = &mut states[seed as usize % 8].next[seed as usize % 3];
        *next = (*next + 1) % 8;
        let hypothesis = Automaton::new(target.signature().clone(), 0, states).unwrap();

        match rounding(&target, totals).check(&hypothesis).unwrap() {
            Verdict::Counterexample { word, value } => {
                let word = target.signature().inputs().word(word).unwrap();
                assert_eq!(value, Some(target.value(&word)));
                assert_ne!(value, Some(hypothesis.value(&word)));
            }
            _ => assert_eq!(target.counterexample(&hypothesis, Search::Shortest), None),
        }
    }
}

#[test]
fn the_target_itself_passes_and_is_never_called_right() {
    let target = random_target(3);
    for totals in [true, false] {
        let mut teacher = rounding(&target, totals).tests(200.try_into().unwrap());
        assert_eq!(teacher.check(&target).unwrap(), Verdict::Passed(200));
    }
}

#[test]
fn a_reward_far_from_the_start_refutes_a_hypothesis_of_one_state() {
    let signature = signature("ab", &["0", "1"], Valuation::Sum);
    let chain =
        (0..=12).map(|step| State::new(usize::from(step == 12), vec![12.min(step + 1), step]));
    let target = Automaton::new(signature.clone(), 0, chain.collect()).unwrap();
    let nothing = Automaton::new(signature, 0, vec![State::new(0, vec![0, 0])]).unwrap();
    let verdict = rounding(&target, false).check(&nothing).unwrap();
    assert!(
        matches!(verdict, Verdict::Counterexample { value: Some(paid), .. } if paid == value("1"))
    );
}

#[test]
fn neither_a_word_nor_its_prefix_is_run_again() {
    let (ran, runs) = mpsc::channel();
    let mut teacher = BlackBox::new(move |word| {
        ran.send(word.concat())?;
        Ok(Rollout::Rewards(vec![value("1"); word.len()]))
    });
    teacher.begin(&settings(&signature("ab", &["0", "1"], Valuation::Sum))).unwrap();
    assert_eq!(teacher.compare(&word("a"), &word("aba")).unwrap(), Some(Ordering::Less));
    assert_eq!(teacher.compare(&word("ab"), &word("")).unwrap(), Some(Ordering::Greater));
    assert_eq!(runs.try_iter().collect::<Vec<_>>(), ["aba"]);
}

#[test]
fn a_short_list_of_rewards_ends_the_episode() {
    let mut teacher = scripted(Valuation::Sum, vec![rewards(&["1"])]);
    assert_eq!(teacher.compare(&word("aa"), &word("abb")).unwrap(), Some(Ordering::Equal));
}

#[test]
fn results_that_cannot_be_right_are_named() {
    let discounted = Valuation::DiscountedSum(value("1e-20"));
    for (valuation, results, complaint) in [
        (Valuation::Sum, vec![rewards(&["0", "0.51"])], "0.51 is not within 0.000001"),
        (Valuation::Sum, vec![rewards(&["0", "0", "0"])], "got 3 rewards"),
        (
            Valuation::Sum,
            vec![rewards(&["0", "1"]), rewards(&["1", "1"])],
            "[0] in an earlier run and [1]",
        ),
        (Valuation::Sum, vec![Rollout::RoundedTotal(value("0.7"))], "0.7 is no sum"),
        (discounted, vec![Rollout::RoundedTotal(value("0.5")); 6], "give each step's reward"),
    ] {
        let error = scripted(valuation, results).compare(&word("aa"), &word("ab")).unwrap_err();
        assert!(error.to_string().contains(complaint), "{error}");
    }
}
