//! The proto3 JSON form of `quintic.v1.Automaton`.

use std::collections::HashMap;

use serde_json::value::RawValue;

use super::ReadError;
use super::text::{closing_quote, line_at};
use crate::{Alphabet, Automaton, Error, Valuation, parse_value, proto};

type Fields<'a> = HashMap<String, &'a RawValue>;

pub(super) fn read(text: &str) -> Result<Automaton, ReadError> {
    let text = quote_scalars(text);
    let line_of =
        |part: &RawValue| line_at(&text, part.get().as_ptr().addr() - text.as_ptr().addr());
    let mut object: &RawValue = serde_json::from_str(&text).map_err(|error| syntax(1, &error))?;
    // What `--json` prints is a study, which holds its automaton.
    object = fields(object).get("automaton").copied().unwrap_or(object);

    let message: proto::Automaton =
        serde_json::from_str(object.get()).map_err(|error| syntax(line_of(object), &error))?;
    Automaton::try_from(&message).map_err(|error| {
        ReadError::at(line_of(culprit(object, &message, &error).unwrap_or(object)), error)
    })
}

/// One state a line, so that the file can be read, edited and compared.
pub(super) fn write(automaton: &Automaton) -> String {
    let message = proto::Automaton::from(automaton);
    let states: Vec<String> = message.states.iter().map(one_line).collect();
    format!(
        "{{\n  \"valuation\": {},\n  \"inputs\": {},\n  \"outputs\": {},\n  \
         \"initialState\": {},\n  \"states\": [\n    {}\n  ]\n}}\n",
        one_line(&message.valuation),
        one_line(&message.inputs),
        one_line(&message.outputs),
        message.initial_state,
        states.join(",\n    "),
    )
}

pub(super) fn one_line(value: &impl serde::Serialize) -> String {
    let pretty = serde_json::to_string_pretty(value).expect("messages have only string keys");
    let spaced = |line: &str| line.trim().to_owned() + if line.ends_with(',') { " " } else { "" };
    pretty.lines().map(spaced).collect()
}

/// Puts every number and string in double quotes, keeping each on its line.
///
/// Proto3 JSON takes a string wherever it takes a number, so no number passes through a float.
pub(super) fn quote_scalars(text: &str) -> String {
    let mut json = String::with_capacity(text.len());
    let mut characters = text.chars().peekable();
    while let Some(first) = characters.next() {
        if let Some(closing) = closing_quote(first) {
            json.push('"');
            while let Some(character) = characters.next() {
                match character {
                    '\\' if characters.next_if_eq(&'\'').is_some() => json.push('\''),
                    '\\' => json.extend(std::iter::once('\\').chain(characters.next())),
                    _ if character == closing => break,
                    '"' => json.push_str("\\\""),
                    _ => json.push(character),
                }
            }
            json.push('"');
        } else if first == '-' || first.is_ascii_digit() {
            let mut number = String::from(first);
            let in_number = |next: &char| next.is_ascii_digit() || "+-.eE/".contains(*next);
            number.extend(std::iter::from_fn(|| characters.next_if(in_number)));
            // Tools that hold every number as a float write the index 2 as 2.0.
            let whole = number.strip_suffix(".0").filter(|whole| whole.parse::<u32>().is_ok());
            json.extend(["\"", whole.unwrap_or(&number), "\""]);
        } else {
            json.push(if first != '\n' && first.is_whitespace() { ' ' } else { first });
        }
    }
    json
}

fn syntax(first_line: usize, error: &serde_json::Error) -> ReadError {
    let message = error.to_string();
    // Quoting has moved the columns.
    let cause = match message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause) {
        "invalid digit found in string" => "a state's index must be a whole number, from 0",
        cause => cause,
    };
    let cause: String = cause.chars().take(200).collect();
    let line = first_line + error.line().saturating_sub(1);
    ReadError::at(line, format!("this is not an automaton in JSON: {cause}"))
}

fn fields(object: &RawValue) -> Fields<'_> {
    serde_json::from_str(object.get()).unwrap_or_default()
}

/// The part of the file that an error is about.
fn culprit<'a>(
    object: &'a RawValue,
    message: &proto::Automaton,
    error: &Error,
) -> Option<&'a RawValue> {
    let fields = fields(object);
    let field = |name: &str| fields.get(name).copied();
    let state = |index: usize| {
        let states: Vec<&RawValue> = serde_json::from_str(field("states")?.get()).ok()?;
        states.get(index).copied()
    };
    let outputs: Result<Vec<_>, _> = message.outputs.iter().map(|text| parse_value(text)).collect();
    match error {
        Error::TransitionCount { state: index, .. }
        | Error::TransitionToNoState { state: index, .. } => state(*index),
        Error::NoInitialState { .. } => field("initialState").or(field("initial_state")),
        Error::GammaOutOfRange(_) => field("valuation"),
        Error::NoOutputs | Error::RepeatedOutput(_) | Error::LabelNotPositive(_) => {
            field("outputs")
        }
        _ if Alphabet::new(&message.inputs).is_err() => field("inputs"),
        _ if outputs.is_err() => field("outputs"),
        _ if Valuation::try_from(message.valuation.as_ref()?).is_err() => field("valuation"),
        _ => {
            let outputs = outputs.ok()?;
            let known = |label: &str| parse_value(label).is_ok_and(|it| outputs.contains(&it));
            state(message.states.iter().position(|state| !known(&state.label))?)
        }
    }
}
