//! Between the protocol's messages and what [`quintic_runs`] works with.

use std::collections::BTreeSet;
use std::num::NonZeroU32;

use num_traits::Signed;
use quintic::proto::{self, StudySettings, episode};
use quintic::{Alphabet, Error, Valuation, Value, parse_value};
use quintic_runs::{Ending, Run, Testing};

pub fn read_run(message: &proto::Episode, inputs: &Alphabet) -> Result<Run, Error> {
    let rewards =
        message.rewards.iter().map(|it| parse_value(it)).collect::<Result<Vec<_>, _>>()?;
    let ending = match &message.ending {
        Some(episode::Ending::Terminated(true)) => Some(Ending::Terminated),
        Some(episode::Ending::Truncated(true)) => Some(Ending::Truncated),
        Some(episode::Ending::Impossible(symbol)) => {
            Some(Ending::Impossible(inputs.word([symbol])?[0]))
        }
        _ => None,
    };
    Ok(Run {
        events: inputs.word(&message.events)?,
        rewards: Some(rewards).filter(|rewards| !rewards.is_empty()),
        total: message.total.as_deref().map(parse_value).transpose()?,
        observations: message.observations.iter().map(|key| key.as_str().into()).collect(),
        ending,
        tolerance: message.tolerance.as_deref().map(parse_value).transpose()?,
    })
}

pub fn run_message(run: &Run, inputs: &Alphabet) -> proto::Episode {
    proto::Episode {
        events: inputs.spell(&run.events),
        rewards: run.rewards.iter().flatten().map(Value::to_string).collect(),
        total: run.total.as_ref().map(Value::to_string),
        observations: run.observations.iter().map(|key| key.to_string()).collect(),
        ending: run.ending.map(|ending| match ending {
            Ending::Terminated => episode::Ending::Terminated(true),
            Ending::Truncated => episode::Ending::Truncated(true),
            Ending::Impossible(letter) => {
                episode::Ending::Impossible(inputs.spell(&[letter]).concat())
            }
        }),
        tolerance: run.tolerance.as_ref().map(Value::to_string),
        ..Default::default()
    }
}

/// A field that is 0 gets its default.
pub fn read_testing(message: proto::Testing) -> Testing {
    let proto::Testing { tests, probes, max_length, seed } = message;
    Testing {
        tests: NonZeroU32::new(tests).unwrap_or(Testing::DEFAULT.tests),
        probes,
        max_length: NonZeroU32::new(max_length).unwrap_or(Testing::DEFAULT.max_length),
        seed,
    }
}

pub fn testing_message(Testing { tests, probes, max_length, seed }: Testing) -> proto::Testing {
    proto::Testing { tests: tests.get(), probes, max_length: max_length.get(), seed }
}

/// What may be paid in a study that declares no outputs, for a teacher that needs a list: whole
/// numbers to 300, tenths to 10, hundredths to 1, and halves, thirds, quarters and eighths to 2.
pub fn usual_outputs(settings: &StudySettings) -> Vec<String> {
    let grids = [(300, 1), (100, 10), (100, 100), (6, 3), (16, 8)];
    let grid = |(most, parts): (i32, i32)| {
        (-most..=most).map(move |it| Value::new(it.into(), parts.into()))
    };
    let mut outputs: BTreeSet<Value> = grids.into_iter().flat_map(grid).collect();
    outputs.extend(settings.initial_label.as_deref().and_then(|label| parse_value(label).ok()));
    if settings.valuation == Some((&Valuation::Product).into()) {
        outputs.retain(Value::is_positive);
    }
    outputs.iter().map(Value::to_string).collect()
}
