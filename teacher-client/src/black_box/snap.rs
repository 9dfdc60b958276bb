//! From floating-point results to the exact numbers that they stand for.

use std::collections::BTreeSet;

use num_integer::Integer;
use num_traits::{One, Signed, ToPrimitive};
use quintic::proto::StudySettings;
use quintic::{Label, Signature, Valuation, Value, parse_value};

#[derive(Debug, thiserror::Error)]
pub(super) enum Misfit {
    #[error(
        "{} is not within {} of any declared output ({}); declare it, or raise the tolerance",
        decimal(.reward), decimal(.tolerance), list(.outputs)
    )]
    Reward { reward: Value, tolerance: Value, outputs: Vec<Value> },
    #[error("the total {} is no sum of the declared outputs ({})", decimal(.total), list(.outputs))]
    Sum { total: Value, outputs: Vec<Value> },
    #[error(
        "a floating-point total cannot tell close values apart under {0}; give each step's reward, or the exact total as a string"
    )]
    Inexact(Valuation),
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

fn decimal(value: &Value) -> f64 {
    value.to_f64().unwrap_or(f64::NAN)
}

pub(super) fn list<'a>(values: impl IntoIterator<Item = &'a Value>) -> String {
    values.into_iter().map(Value::to_string).collect::<Vec<_>>().join(", ")
}

fn is_near(found: &Value, exact: &Value, tolerance: &Value) -> bool {
    found == exact || (found - exact).abs() <= tolerance * exact.abs().max(Value::one())
}

/// The output nearest to a reward.
pub(super) fn label(
    signature: &Signature,
    reward: &Value,
    tolerance: &Value,
) -> Result<Label, Box<Misfit>> {
    let outputs = signature.outputs();
    let above = match outputs.binary_search(reward) {
        Ok(label) => return Ok(label),
        Err(above) => above,
    };
    let neighbours = above.saturating_sub(1)..outputs.len().min(above + 1);
    let nearest = neighbours.min_by_key(|&label| (reward - &outputs[label]).abs());
    nearest.filter(|&label| is_near(reward, &outputs[label], tolerance)).ok_or_else(|| {
        let (reward, tolerance) = (reward.clone(), tolerance.clone());
        Misfit::Reward { reward, tolerance, outputs: outputs.to_vec() }.into()
    })
}

/// The exact value behind the rounded total of a run with this many labels.
pub(super) fn total(
    signature: &Signature,
    total: &Value,
    labels: usize,
    tolerance: &Value,
) -> Result<Value, Box<Misfit>> {
    let outputs = signature.outputs();
    match signature.valuation() {
        Valuation::Classification => Ok(outputs[label(signature, total, tolerance)?].clone()),
        Valuation::Sum => {
            // Every sum is a multiple of 1/scale, and each step may add its own rounding error.
            let scale = outputs.iter().fold(One::one(), |scale, output| output.denom().lcm(&scale));
            let exact = (total * &scale).round() / scale;
            if is_near(total, &exact, &(tolerance * Value::from_integer(labels.into()))) {
                return Ok(exact);
            }
            Err(Misfit::Sum { total: total.clone(), outputs: outputs.to_vec() }.into())
        }
        valuation => Err(Misfit::Inexact(valuation.clone()).into()),
    }
}
