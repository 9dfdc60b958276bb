use quintic::{Alphabet, Valuation, Value, parse_value};
use quintic_runs::{Ending, Record, Run, Terms};

fn value(text: &str) -> Value {
    parse_value(text).unwrap()
}

fn record(outputs: &[&str]) -> Record {
    Record::new(Terms {
        inputs: Alphabet::new(["a", "b"]).unwrap(),
        outputs: Some(outputs.iter().copied().map(value).collect()).filter(|_| !outputs.is_empty()),
        valuation: Valuation::Sum,
        initial_label: None,
    })
}

/// A run of `a`s with rounded rewards.
fn run(rewards: &[&str], ending: Option<Ending>) -> Run {
    let (events, tolerance) = (vec![0; rewards.len()], Some(value("1e-6")));
    let rewards = Some(rewards.iter().copied().map(value).collect());
    Run { events, rewards, ending, tolerance, ..Run::default() }
}

#[test]
fn a_rounded_reward_stands_for_a_simple_number() {
    for (reported, meant) in [
        ("0.30000000000000004", "0.3"),
        ("0.10000000149011612", "0.1"),
        ("-0.3333333333333333", "-1/3"),
        ("5.551115123125783e-17", "0"),
        ("1e-9", "1e-9"),
        ("1234567", "1234567"),
        ("1234567.5", "1234567.5"),
        ("0.123456789", "0.123456789"),
    ] {
        let mut record = record(&[]);
        record.add(run(&[reported], None).into()).unwrap();
        assert_eq!(record.values(&[vec![0]]), Ok(vec![value(meant)]), "{reported}");
    }
}

#[test]
fn two_results_for_one_word_are_both_shown() {
    let seeing = |key: &str| Run {
        observations: ["start", key].map(Into::into).into(),
        ..run(&["0"], None)
    };
    let over = || run(&["0"], Some(Ending::Terminated));
    let stuck = || run(&["0"], Some(Ending::Impossible(0)));
    let longer = || run(&["0", "1"], None);
    for (first, second, shown) in [
        (longer(), run(&["0", "2", "0"], None), "[0, 1] in an earlier run and [0, 2] in"),
        (
            seeing("ice"),
            seeing("hole"),
            "\"ice\" in an earlier run and [0] with the observation \"hole\"",
        ),
        (over(), longer(), "end of the episode in an earlier run and [0] with no end"),
        (longer(), over(), "no end in an earlier run and [0] with the end"),
        (stuck(), longer(), "impossible next step in an earlier run"),
        (longer(), stuck(), "impossible next step in a later one"),
        (over(), run(&["0"], Some(Ending::Truncated)), "with a truncation"),
    ] {
        let mut record = record(&[]);
        record.add(first.clone().into()).unwrap();
        let fault = record.add(second.clone().into()).unwrap_err();
        assert!(fault.to_string().contains(shown), "{fault}");
        assert_eq!(fault.runs, [first.into(), second.into()]);
    }
}

#[test]
fn an_end_that_a_shorter_word_did_not_show_is_no_clash() {
    let mut record = record(&["0", "1"]);
    for ending in [None, Some(Ending::Terminated), None] {
        record.add(run(&["1"], ending).into()).unwrap();
    }
    assert_eq!(record.values(&[vec![0, 1, 0]]), Ok(vec![value("1")]));
}

#[test]
fn a_run_that_does_not_fit_the_terms_is_refused() {
    for (run, complaint) in [
        (run(&["0", "0.51"], None), "running [a, a]: 0.51 is not within 0.000001"),
        (Run { events: vec![0, 1], ..run(&["0"], None) }, "got 1 rewards"),
        (Run { observations: vec!["x".into()], ..run(&["0"], None) }, "got 1 observations"),
        (Run { rewards: None, ..run(&["0"], None) }, "neither rewards nor a total"),
        (Run { rewards: None, total: Some(value("0.7")), ..run(&["0"], None) }, "0.7 is no sum"),
    ] {
        let fault = record(&["0", "1/2"]).add(run.into()).unwrap_err();
        assert!(fault.to_string().contains(complaint), "{fault}");
    }
}
