use super::*;
use crate::format::{Format, read, table, write};

pub(super) const SWITCH: &str = r#"{
  "valuation": {"discountedSum": {"gamma": "1/2"}},
  "inputs": ["café", "b"],
  "outputs": ["0", "1/10"],
  "initialState": 0,
  "states": [
    {"name": "off", "label": "0", "next": [1, 0]},
    {"name": "on", "label": "1/10", "next": [1, 0]}
  ]
}
"#;

#[test]
fn it_is_written_as_it_was_read() {
    assert_eq!(write(&load(SWITCH).automaton, Format::Json).unwrap(), SWITCH);
}

#[test]
fn numbers_never_pass_through_a_float() {
    let long = "0.1000000000000000000000000001";
    let text =
        SWITCH.replace(r#""1/10""#, long).replace(r#""1/2""#, "5e-1").replace("[1,", "[1.0,");
    let half = "1000000000000000000000000001/20000000000000000000000000000";
    assert_values(&load(&text).automaton, &[("café", half)]);
}

#[test]
fn the_automaton_of_a_study_is_read() {
    let study = format!(r#"{{"name": "s", "stats": {{"answers": 3}}, "automaton": {SWITCH}}}"#);
    assert_eq!(load(&study).automaton, load(SWITCH).automaton);
}

#[test]
fn comments_and_trailing_commas_are_allowed() {
    let text = format!("// it's a switch\n{}", SWITCH.replace("]}\n", "], /* on */ \"x\": 1},\n"));
    assert_refused(&text, Some(9), "unknown field `x`");
    assert_eq!(load(&text.replace("/* on */ \"x\": 1", "")).automaton, load(SWITCH).automaton);
}

#[test]
fn errors_give_the_line() {
    for (old, new, line, cause) in [
        (r#""1/2""#, r#""3/2""#, 2, "gamma is 3/2"),
        (r#""1/2""#, r#""half""#, 2, "not a number"),
        (r#""b""#, r#""café""#, 3, "declared twice"),
        (r#"["0", "#, r#"["x", "#, 4, "not a number"),
        ("initialState", "start", 5, "unknown field `start`"),
        (r#"State": 0"#, r#"State": 2"#, 5, "initial state is 2"),
        (r#""0", "next": [1, 0]"#, r#""0", "next": [1, -1]"#, 7, "whole number"),
        (r#""0", "next": [1, 0]"#, r#""0", "next": [1, 2]"#, 7, "goes to state 2"),
        (r#""1/10", "next""#, r#""7", "next""#, 8, "label 7"),
        ("]},\n", "]}\n", 8, "not an automaton in JSON"),
    ] {
        assert_refused(&SWITCH.replace(old, new), Some(line), cause);
    }
}

#[test]
fn deep_nesting_is_refused() {
    let deep = format!(r#"{{"inputs": {}{}}}"#, "[".repeat(200_000), "]".repeat(200_000));
    assert_refused(&deep, Some(1), "not an automaton in JSON");
}

#[test]
fn errors_name_the_file() {
    let error = read("Cargo.toml", &ReadOptions::default()).unwrap_err().to_string();
    assert!(error.starts_with("Cargo.toml:1: this is not an automaton"), "{error}");
    let error = read("absent.json", &ReadOptions::default()).unwrap_err().to_string();
    assert!(error.starts_with("absent.json: "), "{error}");
}

#[test]
fn the_table_lines_up_and_spells_out_control_characters() {
    let automaton = load(&SWITCH.replace("\"on\"", r#""\u001b""#)).automaton;
    let expected = [
        r"  state   label │ café    b",
        r"→ off         0 │ \u{1b}  off",
        r"  \u{1b}   1/10 │ \u{1b}  off",
    ];
    assert_eq!(table(&automaton).lines().collect::<Vec<_>>(), expected);
}
