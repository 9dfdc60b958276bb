//! From the numbers that runs report to the exact outputs that they stand for.

use std::collections::BTreeMap;

use num_integer::Integer;
use num_traits::{One, Signed, Zero};
use quintic::limits::MAX_OUTPUTS;
use quintic::{Signature, Value, parse_value};

use super::Terms;
use crate::Run;
use crate::fault::{Cause, decimal};
use crate::tree::Output;

/// A number with no more digits than this is meant as it is written.
const WRITTEN_DIGITS: usize = 6;
/// Any other stands for a decimal this short, or a fraction this simple, if one is in reach.
const SIMPLE_DIGITS: usize = 4;
const SIMPLE_DENOMINATOR: i32 = 12;

pub struct Outputs {
    terms: Terms,
    values: Vec<Value>,
    /// Every number that was met, so that it stands for the same output each time.
    met: BTreeMap<Value, Output>,
}

pub fn slack(number: &Value, tolerance: &Value) -> Value {
    tolerance * number.abs().max(Value::one())
}

impl Run {
    /// The run with each rounded number replaced by a simple one in its reach, if any is rounded.
    pub fn unrounded(&self) -> Option<Self> {
        let (tolerance, mut run) = (self.tolerance.as_ref()?, self.clone());
        for number in run.rewards.iter_mut().flatten().chain(&mut run.total) {
            if !number.is_integer()
                && let Some(simple) = simplest(number, tolerance)
            {
                *number = simple;
            }
        }
        Some(run)
    }
}

impl Outputs {
    pub fn new(terms: Terms) -> Self {
        Self { terms, values: Vec::new(), met: BTreeMap::new() }
    }

    pub fn value(&self, output: Output) -> &Value {
        &self.values[output as usize]
    }

    /// The output that a number stands for, if it may be off by `tolerance`.
    pub fn snap(
        &mut self,
        number: &Value,
        tolerance: Option<&Value>,
    ) -> Result<Output, Box<Cause>> {
        if let Some(&output) = self.met.get(number) {
            return Ok(output);
        }
        let exact = match (&self.terms.outputs, tolerance) {
            (Some(declared), _) => {
                let tolerance = tolerance.cloned().unwrap_or_default();
                nearest(declared, number, &tolerance).ok_or_else(|| Cause::Undeclared {
                    reward: number.clone(),
                    tolerance,
                    outputs: declared.clone(),
                })?
            }
            // A known output goes first, or noise would round to a new one each time.
            (None, Some(tolerance)) if !is_written(number) => {
                nearest(&self.values, number, tolerance)
                    .or_else(|| simplest(number, tolerance))
                    .unwrap_or_else(|| number.clone())
            }
            (None, _) => number.clone(),
        };
        let output = self.intern(&exact)?;
        self.met.insert(number.clone(), output);
        Ok(output)
    }

    /// The output for an exact number, declared or not.
    pub fn intern(&mut self, exact: &Value) -> Result<Output, Box<Cause>> {
        if let Some(known) = self.values.iter().position(|value| value == exact) {
            return Ok(known as Output);
        }
        if self.values.len() == MAX_OUTPUTS {
            return Err(Cause::TooManyOutputs.into());
        }
        let Terms { inputs, valuation, .. } = &self.terms;
        Signature::new(inputs.clone(), vec![exact.clone()], valuation.clone())
            .map_err(Cause::Invalid)?;
        self.values.push(exact.clone());
        Ok(self.values.len() as Output - 1)
    }

    pub fn is_declared(&self, exact: &Value) -> bool {
        self.terms.outputs.as_ref().is_none_or(|declared| declared.contains(exact))
    }

    /// The exact sum behind a rounded one, if the declared outputs' sums are far enough apart to tell.
    pub fn snap_sum(&self, total: &Value, slack: &Value) -> Result<Option<Value>, Box<Cause>> {
        let Some(declared) = &self.terms.outputs else { return Ok(None) };
        let scale = declared.iter().fold(One::one(), |scale, output| output.denom().lcm(&scale));
        let scale = Value::from_integer(scale);
        if slack * &scale > Value::new(1.into(), 4.into()) {
            return Ok(None);
        }
        let exact = (total * &scale).round() / scale;
        if (total - &exact).abs() > *slack {
            return Err(Cause::NoSum { total: total.clone(), outputs: declared.clone() }.into());
        }
        Ok(Some(exact))
    }
}

fn nearest(outputs: &[Value], number: &Value, tolerance: &Value) -> Option<Value> {
    let distance = |output: &Value| (number - output).abs();
    let nearest = outputs.iter().min_by_key(|output| distance(output))?;
    (distance(nearest) <= slack(nearest, tolerance)).then(|| nearest.clone())
}

fn is_written(number: &Value) -> bool {
    number.is_integer() || rounded(number, WRITTEN_DIGITS).as_ref() == Some(number)
}

fn rounded(number: &Value, digits: usize) -> Option<Value> {
    parse_value(&format!("{:.*e}", digits - 1, decimal(number))).ok()
}

/// The decimal with the fewest digits that is within `error` of a number, if a person might write it.
pub fn shortest_decimal(number: &Value, error: &Value) -> Option<Value> {
    let decimals = (1..=WRITTEN_DIGITS).filter_map(|digits| rounded(number, digits));
    [Value::zero()].into_iter().chain(decimals).find(|it| (it - number).abs() <= *error)
}

fn simplest(number: &Value, tolerance: &Value) -> Option<Value> {
    if is_written(number) {
        return Some(number.clone());
    }
    let fractions = (1..=SIMPLE_DENOMINATOR).map(|parts| {
        let parts = Value::from_integer(parts.into());
        (number * &parts).round() / parts
    });
    let decimals = || (1..=SIMPLE_DIGITS).filter_map(|digits| rounded(number, digits));
    // The tolerance is absolute below 1, which would leave a small number too few of its digits.
    let close = decimals().find(|it| (it - number).abs() <= tolerance * number.abs());
    // Large numbers lie within the tolerance of many simple ones.
    let simple: Vec<_> = fractions.chain(close.or_else(|| decimals().next_back())).collect();
    let is_noise = number.abs() <= *tolerance;
    if is_noise { Some(Value::zero()) } else { nearest(&simple, number, tolerance) }
}
