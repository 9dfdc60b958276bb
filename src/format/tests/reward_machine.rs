use super::*;
use crate::format::Events;

/// Fetch the key, then open the door, and never touch the trap.
pub(super) const KEY: &str = "\
0 # initial state
[2] # terminal states
(0,0,'!key&!trap',ConstantRewardFunction(0))
(0,1,'key&!trap',ConstantRewardFunction(0.5))
(1,2,'door',ConstantRewardFunction(2))
(1,1,'!trap|door',ConstantRewardFunction(-1/3))
(2,0,'True',ConstantRewardFunction(9))
";

fn events(events: Events) -> ReadOptions {
    ReadOptions { events, ..ReadOptions::default() }
}

#[test]
fn the_first_match_pays_and_a_terminal_state_pays_nothing() {
    let automaton = load(KEY).automaton;
    assert_eq!(automaton.signature().inputs().names(), ["none", "door", "key", "trap"]);
    let values = [("", "0"), ("door key", "1/2"), ("key none key", "-1/6"), ("key door", "5/2")];
    assert_values(&automaton, &values);
    assert_values(&automaton, &[("key door none key door", "5/2")]);
}

#[test]
fn an_unmatched_step_follows_the_dialect_unless_told_otherwise() {
    let without_terminals = KEY.replace("[2]", "");
    for (text, options, value, note) in [
        (KEY, ReadOptions::default(), "1/2", "ends the episode"),
        (KEY, unmatched(Unmatched::Stay), "5/2", "leaves the state"),
        (&without_terminals, ReadOptions::default(), "5/2", "leaves the state"),
        (&without_terminals, unmatched(Unmatched::End), "1/2", "ends the episode"),
    ] {
        let loaded = load_with(text, &options);
        assert_values(&loaded.automaton, &[("key trap door", value)]);
        assert_noted(&loaded, note);
    }
    assert!(load("0\n[]\n(0,0,'a|!a',1)").notes.is_empty());
}

#[test]
fn bare_rewards_and_whole_event_names_are_read() {
    let loaded = load("4\n\n(4, 7, 'up', 0) # it's up\n(7, 4, 'u', 1)\n(4, 4, 'False', 5)");
    assert_values(&loaded.automaton, &[("u up up u", "1"), ("up u up u", "2")]);
    assert_noted(&loaded, "AdvisoRL");
}

#[test]
fn events_can_happen_together() {
    let all = load_with(KEY, &events(Events::AllSets)).automaton;
    assert_eq!(all.signature().inputs().size(), 8);
    assert_values(&all, &[("door&key door&trap", "5/2"), ("key&trap key", "0")]);

    let listed = Events::Listed(vec!["key&door".into(), "none".into(), "kye".into()]);
    let listed = load_with(KEY, &events(listed));
    assert_values(&listed.automaton, &[("kye key&door none key&door", "13/6")]);
    assert_noted(&listed, "\"kye\"");
}

#[test]
fn an_event_called_none_is_not_the_absence_of_events() {
    assert_values(&load("0\n(0,0,'none',3)").automaton, &[("none (none)", "3")]);
}

#[test]
fn an_event_added_to_an_export_joins_its_inputs() {
    let text = "0 # quintic-v1 {\"inputs\": [\"b\"]}\n[]\n(0,0,'b',1)\n(0,0,'a',2)";
    assert_eq!(load(text).automaton.signature().inputs().names(), ["b", "a"]);
}

#[test]
fn errors_give_the_line() {
    for (old, new, line, cause) in [
        ("0 # initial", "0.5 #", 1, "initial state"),
        ("[2]", "[2", 2, "terminal states"),
        ("ConstantRewardFunction(2)", "RewardControl()", 5, "RewardControl has no fixed value"),
        ("Constant", "NoisyCont", 3, "NoisyContRewardFunction has no"),
        ("(0.5)", "(exit())", 4, "not a number"),
        ("(0.5)", "(1e999)", 4, "too many digits"),
        ("'door'", "'!(door)'", 5, "not a formula"),
        ("'door'", "'door and key'", 5, "not a formula"),
        ("'door'", "'door&&key'", 5, "not a formula"),
        ("'door'", "door", 5, "not a transition"),
        ("(2,0", "(x,0", 7, "not a state's number"),
    ] {
        assert_refused(&KEY.replace(old, new), Some(line), cause);
    }
    assert_refused("0\n[1]\n", None, "no transitions");
}

#[test]
fn too_many_sets_of_events_are_refused() {
    let text = "0\n(0,0,'a|b|c|d|e|f|g|h|i|j|k|l|m',1)";
    let error = parse(text.as_bytes(), &events(Events::AllSets)).unwrap_err();
    assert!(error.to_string().contains("13 events"), "{error}");
    let twelve = load_with(&text.replace("|m", ""), &events(Events::AllSets));
    assert_eq!(twelve.automaton.signature().inputs().size(), 4096);
}
