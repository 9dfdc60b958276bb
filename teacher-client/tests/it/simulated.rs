use std::cmp::Ordering;

use quintic::{Automaton, Valuation};
use quintic_teacher::cli::{FlawFlags, SimulationFlags};
use quintic_teacher::{Feedback, Simulated, Teacher, Verdict};

use crate::{random_target, settings, signature, word};

#[test]
fn noise_is_independent_for_each_vote_and_teacher() {
    let target = random_target(0);
    let flags =
        SimulationFlags { flaws: FlawFlags { delay_ms: 0, noise: 0.2 }, ..Default::default() };
    let mistakes = |seed, name| -> Vec<bool> {
        let mut teacher = flags.teacher(&target, seed, name);
        let mut vote = || teacher.compare(&word("ab"), &word("ab")).unwrap();
        (0..5000).map(|_| vote() != Some(Ordering::Equal)).collect()
    };
    let both =
        |one: &[bool], other: &[bool]| one.iter().zip(other).filter(|(a, b)| **a && **b).count();

    let first = mistakes(1, "first");
    assert_eq!(first, mistakes(1, "first"));
    assert!((900..1100).contains(&both(&first, &first)));
    for other in [&first[1..], &mistakes(1, "second"), &mistakes(2, "first")] {
        assert!((140..260).contains(&both(&first, other)));
    }
}

#[test]
fn a_study_with_other_order_outputs_and_valuation_is_taught_in_its_own_terms() {
    let target = random_target(1);
    let study = signature("cab", &["-7", "0", "1/10", "1"], Valuation::Classification);
    let mut teacher = Simulated::new(&target);
    teacher.begin(&settings(&study)).unwrap();

    let target = target.with_valuation(Valuation::Classification).unwrap();
    for seed in 0..20 {
        let hypothesis = Automaton::random(study.clone(), 3, seed).unwrap();
        let Verdict::Counterexample { word, value } = teacher.check(&hypothesis).unwrap() else {
            panic!("a wrong hypothesis was accepted");
        };
        let truth = target.value(&target.signature().inputs().word(&word).unwrap());
        assert_ne!(hypothesis.value(&study.inputs().word(&word).unwrap()), truth);
        assert_eq!(value, Some(truth));
    }
}

#[test]
fn weak_feedback_withholds_the_value() {
    let mut teacher = Simulated::new(&random_target(1)).feedback(Feedback::Weak);
    let verdict = teacher.check(&random_target(2)).unwrap();
    assert!(matches!(verdict, Verdict::Counterexample { value: None, .. }));
    assert_eq!(teacher.check(&random_target(1)).unwrap(), Verdict::Right);
}

#[test]
fn a_study_that_the_target_cannot_teach_is_refused() {
    let target = random_target(1);
    let refusal = |settings| Simulated::new(&target).begin(&settings).unwrap_err().to_string();
    let study = |inputs, outputs| settings(&signature(inputs, outputs, Valuation::Sum));
    let outputs = ["0", "1/10", "1", "9"];

    assert!(refusal(study("ab", &outputs)).contains("the target has the input \"c\""));
    assert!(refusal(study("abcd", &outputs)).contains("the study has the input \"d\""));
    assert!(refusal(study("abc", &["0", "1"])).contains("label 1/10"));
    let mut labelled = study("abc", &outputs);
    labelled.initial_label = Some("9".into());
    assert!(refusal(labelled).contains("initial label is 9"));
}
