//! Runs that give only a total. A step's label follows from the totals before and after it.

use std::sync::Arc;

use num_traits::{One, Pow, Signed, Zero};
use quintic::{Letter, Valuation, Value, Word};

use super::outputs::{shortest_decimal, slack};
use super::{Record, Want};
use crate::Run;
use crate::fault::{Cause, Fault, Halt, decimal};
use crate::tree::{NO_KEY, Node, Response};

/// A float is off by less than its size over 2 to this power.
const FLOAT_BITS: usize = 52;
/// Adding floats up loses about this many of those.
const SUMMING_BITS: usize = 4;

#[derive(Clone)]
pub struct Total {
    value: Value,
    /// Absent if the value is exact.
    tolerance: Option<Value>,
    run: Arc<Run>,
    pub is_repeated: bool,
}

impl Total {
    /// Each step may add its own rounding error.
    fn slack(&self) -> Value {
        let labels = Value::from_integer((self.run.events.len() + 1).into());
        self.tolerance.as_ref().map(|it| slack(&self.value, it) * labels).unwrap_or_default()
    }

    fn is_near(&self, value: &Value) -> bool {
        self.value == *value || (&self.value - value).abs() <= self.slack()
    }
}

impl Record {
    /// Shows every step of a word whose total is not what these responses come to.
    pub(crate) fn look_into(
        &mut self,
        word: &[Letter],
        predicted: &[Response],
    ) -> Result<(), Halt> {
        let path = self.all.path(word);
        let taken = self.steps_taken(&path);
        let Some(total) = self.totals.get(&path[taken]) else { return Ok(()) };
        let nothing = self.nothing();
        let outputs = predicted[..=taken].iter().map(|response| match response {
            Response::Paid(output, _) => self.outputs.value(*output),
            Response::Refused => &nothing,
        });
        if total.is_near(&self.combine(outputs)) {
            return Ok(());
        }
        self.confirm([word[..taken].to_vec()].into_iter())?;
        self.observe(&[word.to_vec()], Want::EveryStep)
    }

    /// Has each of these words run twice, if it gave a total. Runs with totals share nothing, so
    /// only a repeat can show that they are left to chance.
    pub(crate) fn confirm(&self, words: impl Iterator<Item = Word>) -> Result<(), Halt> {
        let is_single = |word: &Word| {
            let node = self.all.path(word).get(word.len()).copied();
            let total = node
                .filter(|&it| !self.sources[it].has_rewards)
                .and_then(|it| self.totals.get(&it));
            total.is_some_and(|total| !total.is_repeated)
        };
        let single: Vec<_> = words.filter(is_single).collect();
        if single.is_empty() { Ok(()) } else { Err(Halt::Need(single)) }
    }

    pub(super) fn has_total(&self, node: Node) -> bool {
        self.sources[node].has_rewards || self.totals.contains_key(&node)
    }

    pub(super) fn exact_total(&self, word: &[Letter]) -> Option<Value> {
        let total = self.totals.get(self.all.path(word).get(word.len())?)?;
        total.tolerance.is_none().then(|| total.value.clone())
    }

    /// The total of a run that gives no rewards, unless an earlier run gave its word another.
    pub(super) fn read_total(&self, run: &Arc<Run>) -> Result<Option<Total>, Box<Fault>> {
        let (None, Some(value)) = (&run.rewards, run.total.clone()) else { return Ok(None) };
        let refuse = |cause| self.fault(&run.events, cause, [run.clone()]);
        let tolerance = run.tolerance.clone();
        let mut total = Total { value, tolerance, run: run.clone(), is_repeated: false };
        if self.terms.valuation == Valuation::Product && !total.value.is_positive() {
            return Err(refuse(Cause::Invalid(quintic::Error::LabelNotPositive(
                total.value.into(),
            ))));
        }
        if let Some(label) = self.terms.initial_label.clone().filter(|_| run.events.is_empty())
            && !total.is_near(&label)
        {
            return Err(refuse(Cause::InitialLabel { total: total.value, label }));
        }
        let path = self.all.path(&run.events);
        if let Some(earlier) = self.total_at(&path).filter(|_| path.len() > run.events.len())
            && !total.is_near(&earlier.value)
            && !earlier.is_near(&total.value)
        {
            let [first, second] =
                [&earlier, &total].map(|it| format!("the total {}", decimal(&it.value)));
            let cause = Cause::Nondeterminism { first, second };
            return Err(self.fault(&run.events, cause, [earlier.run, total.run]));
        }
        if self.terms.valuation == Valuation::Sum
            && total.tolerance.is_some()
            && let Some(exact) =
                self.outputs.snap_sum(&total.value, &total.slack()).map_err(|it| refuse(*it))?
        {
            (total.value, total.tolerance) = (exact, None);
        }
        Ok(Some(total))
    }

    /// Works out what the last step of a path paid, unless that is known.
    pub(super) fn derive(&mut self, path: &[Node]) -> Result<(), Halt> {
        let (node, steps) = (path[path.len() - 1], path.len() - 1);
        if self.all.response(node).is_some() {
            return Ok(());
        }
        let Some(after) = self.total_at(path) else { return Ok(()) };
        let is_cumulative = steps > 0 && self.terms.valuation != Valuation::Classification;
        let before = is_cumulative.then(|| self.total_at(&path[..steps])).flatten();
        let tolerance = [before.as_ref(), Some(&after)]
            .into_iter()
            .filter_map(|it| it?.tolerance.clone())
            .max();
        let output = match &before {
            None => self.outputs.snap(&after.value, tolerance.as_ref()),
            Some(before) => {
                last_label(&self.terms.valuation, &before.value, &after.value, steps, tolerance)
                    .and_then(|(label, tolerance)| self.outputs.snap(&label, tolerance.as_ref()))
            }
        };
        match output {
            Ok(output) => self.all.set_response(node, Response::Paid(output, NO_KEY)),
            Err(cause) => {
                let totals = || before.iter().chain([&after]);
                // Chance is a likelier cause than wrong outputs, and calls for other advice.
                self.confirm(totals().map(|it| it.run.events.clone()))?;
                let runs = totals().map(|it| it.run.clone());
                return Err(self.fault(&after.run.events, *cause, runs).into());
            }
        }
        Ok(())
    }

    fn total_at(&self, path: &[Node]) -> Option<Total> {
        let node = *path.last()?;
        if !self.sources[node].has_rewards {
            return self.totals.get(&node).cloned();
        }
        let outputs = path.iter().filter_map(|&node| match self.all.response(node)? {
            Response::Paid(output, _) => Some(self.outputs.value(output)),
            Response::Refused => None,
        });
        let run = self.runs[self.sources[node].run as usize].clone();
        Some(Total { value: self.combine(outputs), tolerance: None, run, is_repeated: true })
    }

    /// The value of a run with these labels.
    pub(super) fn combine<'a>(
        &self,
        labels: impl IntoIterator<Item = &'a Value, IntoIter: DoubleEndedIterator>,
    ) -> Value {
        let mut labels = labels.into_iter();
        match &self.terms.valuation {
            Valuation::Sum => labels.filter(|label| !label.is_zero()).sum(),
            Valuation::DiscountedSum(gamma) => {
                labels.rfold(Value::zero(), |later, label| later * gamma + label)
            }
            Valuation::Product => labels.product(),
            Valuation::Classification => labels.next_back().cloned().unwrap_or_default(),
        }
    }
}

/// The label that takes one total to the next, and how far it may be off.
fn last_label(
    valuation: &Valuation,
    before: &Value,
    after: &Value,
    steps: usize,
    tolerance: Option<Value>,
) -> Result<(Value, Option<Value>), Box<Cause>> {
    let (label, weight) = match valuation {
        Valuation::Product => return Ok((after / before, tolerance)),
        Valuation::DiscountedSum(gamma) => {
            let weight = Pow::pow(gamma, steps);
            ((after - before) / &weight, weight)
        }
        _ => {
            let label = after - before;
            let Some(tolerance) = tolerance else { return Ok((label, None)) };
            // The tolerance of large totals can dwarf a small label that their digits still show.
            let error = float_error(&after.abs().max(before.abs()), FLOAT_BITS - SUMMING_BITS);
            let label = shortest_decimal(&label, &error).unwrap_or(label);
            return Ok((label, Some(slack(after, &tolerance) + slack(before, &tolerance))));
        }
    };
    let blur = float_error(after, FLOAT_BITS) / weight;
    if tolerance.as_ref().is_some_and(|tolerance| blur > slack(&label, tolerance)) {
        return Err(Cause::Blurred.into());
    }
    Ok((label, tolerance))
}

fn float_error(number: &Value, bits: usize) -> Value {
    number.abs() / Pow::pow(Value::one() + Value::one(), bits)
}
