//! Files from other tools, which are read as they are meant or refused by name.

use super::*;
use crate::Valuation;
use crate::format::Events;

const SLASHES: &str = include_str!("files/dfa-slash-in-inputs.dot");
const MERGED: &str = include_str!("files/mealy-merged-edges.dot");
const CHANCES: &str = include_str!("files/probabilities.dot");
const ENTRY: &str = include_str!("files/start-node-named-otherwise.dot");
pub(super) const WEIGHTED: &str = include_str!("files/weighted-edge-list.txt");
/// Accepts once `a` has come and then `b`, or both at once.
pub(super) const FORMULAS: &str = r#"digraph MONA_DFA {
 node [shape = doublecircle]; 3;
 node [shape = circle]; 1;
 init [shape = plaintext, label = ""];
 init -> 1;
 1 -> 1 [label="~a"];
 1 -> 2 [label="a & ~b"];
 1 -> 3 [label="~(~a | ~b)"];
 2 -> 2 [label="!b"];
 2 -> 3 [label="b"];
 3 -> 3 [label="true"];
}"#;

fn inputs(loaded: &Loaded) -> &[String] {
    loaded.automaton.signature().inputs().names()
}

#[track_caller]
fn assert_same(text: &str, clean: &str) {
    assert_eq!(load(text).automaton.minimise(), load(clean).automaton.minimise(), "{text}");
}

#[test]
fn a_moore_output_keeps_its_bars_and_slashes() {
    let clean = include_str!("files/moore-bar-in-output.dot");
    assert_values(&load(clean).automaton, &[("", "1"), ("tap", "0")]);
    assert_noted(&load(clean), r#""bright|steady" = 0, "dim|steady" = 1"#);
    let plain = clean.replace("shape=\"circle\"", "");
    for text in [
        plain.clone(),
        plain.replace(" / ", "/"),
        plain.replace("|", " / ").replace("0 / ", "0|").replace("1 / ", "1|"),
        clean.replace("label=\"0", "label=\"a|0").replace("label=\"1", "label=\"a|1"),
        clean.replace("circle", "record").replace(" / ", " / \\|x|"),
    ] {
        assert_same(&text, clean);
    }
}

#[test]
fn a_dfa_may_have_slashes_in_its_inputs() {
    for (cart, pay) in [
        ("GET /cart", "POST /pay"),
        ("/1", "/2"),
        ("a/1", "a/2"),
        ("r / w", "on / off"),
        ("I/O", "halt"),
    ] {
        let loaded = load(&SLASHES.replace("GET /cart", cart).replace("POST /pay", pay));
        assert_eq!(inputs(&loaded), [cart, pay]);
        assert_eq!(loaded.automaton.signature().valuation(), &Valuation::Classification);
        assert_eq!(loaded.automaton.run(&[1, 0, 0, 1]), [0, 0, 1, 1, 0]);
    }
    let paid = load(&SLASHES.replace("GET /cart", "a/1").replace("POST /pay", "b/5"));
    assert_values(&paid.automaton, &[("a b", "6")]);
    assert_noted(&paid, "accepting mark of state \"s1\" is not read");
    let mealy = load(
        &SLASHES
            .replace("doublecircle", "circle")
            .replace("cart", "cart/2")
            .replace("pay", "pay/3"),
    );
    assert_eq!(inputs(&mealy), ["GET /cart", "POST /pay"]);
    assert_eq!(mealy.automaton.value(&[0, 1]).to_string(), "5");
}

#[test]
fn every_mark_of_acceptance_is_read_and_none_is_noted() {
    let clean = include_str!("files/dfa-other-accept-mark.dot");
    assert_values(&load(clean).automaton, &[("", "0"), ("knock", "1"), ("knock knock", "0")]);
    for mark in
        ["[shape=doubleoctagon]", "[accepting=True label=\"a|b\"]", "-> exit; exit [shape=point]"]
    {
        assert_same(&clean.replace("[peripheries=2]", mark), clean);
    }
    assert_same(&clean.replace("s0;\ns1", "s0 [shape=doublecircle peripheries=1];\ns1"), clean);
    assert_noted(&load(&clean.replace("peripheries=2", "color=green")), "no state is marked");
}

#[test]
fn a_merged_edge_is_a_transition_for_each_line_or_item() {
    assert_values(
        &load(MERGED).automaton,
        &[("push", "1"), ("pull pull", "7"), ("pull push", "2")],
    );
    for between in ["\\l", "\n", ",\\n", ", ", ";", " | "] {
        assert_same(&MERGED.replace("\\n", between), MERGED);
    }
    let html = MERGED.replace("\\n", "<br/>").replace("=\"p", "=<p").replace("\"];\ns1", ">];\ns1");
    assert_same(&html.replace("5\"", "5>"), MERGED);
    assert_values(&load(&MERGED.replace("push/1\\n", "push, ")).automaton, &[("push", "2")]);
    assert_refused(&MERGED.replace("pull/2", "pull"), Some(2), "no output");

    let (ring, wait) = ("2 -> 2 [label=\"ring\"];\n", "2 [label=\"wait\"]");
    for between in ["\\n", ","] {
        let merged = format!("2 [label=\"ring{between}wait\"]");
        assert_same(&ENTRY.replace(ring, "").replace(wait, &merged), ENTRY);
    }
    assert_eq!(inputs(&load(&ENTRY.replace("ring", "ring(1,2)"))), ["ring(1,2)", "wait"]);
    let pairs = load(&ENTRY.replace("ring", "0,1").replace("wait", "1,1"));
    assert_eq!(inputs(&pairs), ["0,1", "1,1"]);
    assert_noted(&pairs, "not read as lists");
}

#[test]
fn the_start_is_where_any_marker_points() {
    assert_values(&load(ENTRY).automaton, &[("wait", "0"), ("wait ring wait", "1")]);
    let marker = "entry [shape=plaintext, label=\"\"];\nentry -> 1;";
    for other in ["\"\" -> 1", "start -> 1", "qi [shape=point]; qi -> 1 [label=start]"] {
        assert_same(&ENTRY.replace(marker, other), ENTRY);
    }
    assert_refused(&ENTRY.replace("entry -> 1;", "entry -> 1; more -> 2"), Some(5), "second start");
}

#[test]
fn labels_that_are_formulas_are_tried_on_sets_of_events() {
    let loaded = load(FORMULAS);
    assert_eq!(inputs(&loaded), ["none", "a", "b"]);
    assert_values(&loaded.automaton, &[("b a none", "0"), ("a a b none", "1")]);
    assert_noted(&loaded, "on line 8; list events that happen together with --events");
    let all =
        load_with(FORMULAS, &ReadOptions { events: Events::AllSets, ..ReadOptions::default() });
    assert_values(&all.automaton, &[("a&b", "1")]);
    assert_eq!(
        inputs(&load(&ENTRY.replace("ring", "!ack").replace("wait", "true"))),
        ["!ack", "true"]
    );
}

#[test]
fn a_probabilistic_machine_is_refused_whatever_the_flags() {
    let same_chances = CHANCES.replace("1.0\"];", "0.3\"]; s1 -> s1 [label=\"wait:0.7\"]");
    for text in [
        CHANCES.to_owned(),
        same_chances,
        CHANCES.replace("wait:", ""),
        CHANCES.replace("wait:", "wait/"),
        CHANCES.replace("wait:", "wait/splash:").replace("splash:0.7", "dry:0.69"),
        CHANCES.replace(":0.3", " (30%)").replace(":0.7", " (70%)").replace(":1.0", ""),
        CHANCES.replace(":0.3", ", p=1/3").replace(":0.7", ", p=2/3"),
    ] {
        let error = parse(text.as_bytes(), &unmatched(Unmatched::Stay)).expect_err(&text);
        assert!(error.to_string().starts_with("line 4: the machine is probabilistic"), "{error}");
    }
    let doses = ENTRY.replace("ring", "dose:0.25").replace("wait", "dose:0.5");
    assert_values(&load(&doses).automaton, &[("dose:0.25", "1")]);
    assert_values(
        &load(&MERGED.replace("/1", "/0.5").replace("/2", "/0.5")).automaton,
        &[("pull", "1/2")],
    );
}

#[test]
fn edges_out_of_a_terminal_state_are_noted_or_kept() {
    let text = include_str!("files/terminal-with-edges.txt");
    let loaded = load(text);
    assert_values(&loaded.automaton, &[("sow reap sell", "3")]);
    assert_noted(
        &loaded,
        "line 8, which pays 5, is never taken: u2 is terminal; --keep-terminal-edges",
    );
    let kept =
        load_with(text, &ReadOptions { keep_terminal_edges: true, ..ReadOptions::default() });
    assert_values(&kept.automaton, &[("sow reap none sell sow reap", "11")]);
    assert_eq!(kept.notes, [""; 0]);
}

#[test]
fn whatever_is_left_out_is_noted() {
    let text = include_str!("files/needs-two-events.txt");
    assert_noted(&load(text), r#"needs the input "lift&turn"; list the inputs with --events"#);
    let events = Events::Listed(vec!["lift&turn".into()]);
    let listed = load_with(text, &ReadOptions { events, ..ReadOptions::default() });
    assert_values(&listed.automaton, &[("lift&turn", "1")]);
    assert_eq!(listed.notes, [""; 0]);

    for (text, note) in [
        (
            "0\n[]\n(0,0,'True',0)\n(0,0,'a',2)".to_owned(),
            "line 4, which pays 2, is never taken: on every",
        ),
        ("0\n[]\n(0,0,'True',0)\n(5,0,'a',2)".to_owned(), "no word reaches u5"),
        (ENTRY.replace("entry -> 1", "entry -> 2"), "cannot be reached from the start (2)"),
        (ENTRY.replace("\"ring\"", "ring reward=3"), "such as reward on line 6 are not read"),
    ] {
        assert_noted(&load(&text), note);
    }
}

#[test]
fn a_weighted_edge_list_is_a_mealy_machine() {
    let loaded = load(WEIGHTED);
    assert_values(&loaded.automaton, &[("rest", "0"), ("work work rest work", "9")]);
    assert_noted(&loaded, "QuAK");
    assert_same(
        &format!("# a stove\n{}", WEIGHTED.replace(' ', "").replace('\n', " # on\n")),
        WEIGHTED,
    );
    for name in ["0", "graph", "{a,b}"] {
        assert_eq!(inputs(&load(&WEIGHTED.replace("rest", name))), [name, "work"]);
    }
    for (old, new, line, cause) in [
        ("rest : 1, warm", "rest : 1, cool", 3, "nondeterministic"),
        ("rest : 1, warm -> cool", "", 2, "no transition on \"rest\""),
        (": 3", ": much", 2, "not a number"),
        (": 3", ": 3,5", 2, "not a transition"),
    ] {
        assert_refused(&WEIGHTED.replace(old, new), Some(line), cause);
    }
}
