//! Takes in a run, unless it clashes with the terms or with an earlier run.

use std::sync::Arc;

use quintic::Value;

use super::{Record, Source};
use crate::fault::{Cause, Fault, decimal, list};
use crate::tree::{End, Key, NO_KEY, Node, ROOT, Response};
use crate::{Ending, Run};

impl Record {
    /// Adds a run over the terms' inputs.
    pub fn add(&mut self, run: Arc<Run>) -> Result<(), Box<Fault>> {
        let responses = self.read(&run)?;
        if let Some((step, earlier)) = self.clash(&run, &responses) {
            let earlier = self.runs[self.sources[earlier].run as usize].clone();
            let [first, second] =
                [(&earlier, &run), (&run, &earlier)].map(|(it, other)| tell(it, other, step));
            let cause = Cause::Nondeterminism { first, second };
            return Err(self.fault(&run.events[..step], cause, [earlier, run.clone()]));
        }
        let total = self.read_total(&run)?;

        let source = Source { run: self.runs.len() as u32, has_rewards: total.is_none() };
        let mut node = ROOT;
        for (step, response) in responses.into_iter().enumerate() {
            if step > 0 {
                node = self.all.grow(node, run.events[step - 1], None);
            }
            self.sources.resize(self.all.size(), source);
            self.sources[node].has_rewards |= source.has_rewards;
            if let Some(response) = response.filter(|_| self.all.key(node) == NO_KEY) {
                self.all.set_response(node, response);
            }
        }
        if let Some(total) = total {
            self.totals.entry(node).and_modify(|it| it.is_repeated = true).or_insert(total);
        }
        match run.ending {
            Some(Ending::Impossible(letter)) => {
                self.all.grow(node, letter, Some(Response::Refused));
                self.sources.resize(self.all.size(), source);
            }
            Some(ending) => {
                self.all.set_end(node, end(ending));
                self.sources[node].run = source.run;
            }
            None => {}
        }
        if !run.events.is_empty() {
            self.gives_totals.get_or_insert(!source.has_rewards);
        }
        self.runs.push(run);
        Ok(())
    }

    /// What the start and each step gave. A total leaves them all open.
    fn read(&mut self, run: &Arc<Run>) -> Result<Vec<Option<Response>>, Box<Fault>> {
        let steps = run.events.len();
        let refuse = |record: &Self, cause| Err(record.fault(&run.events, cause, [run.clone()]));
        if ![0, steps + 1].contains(&run.observations.len()) {
            return refuse(self, Cause::ObservationCount(run.observations.len()));
        }
        let rewards: &[Value] = match (&run.rewards, &run.total) {
            (Some(rewards), _) if rewards.len() != steps => {
                return refuse(self, Cause::RewardCount(rewards.len()));
            }
            (Some(rewards), _) => rewards,
            (None, Some(_)) => return Ok(vec![None; steps + 1]),
            (None, None) if steps == 0 => &[],
            (None, None) => return refuse(self, Cause::Unmeasured),
        };
        let start = self.terms.initial_label.clone().unwrap_or_else(|| self.nothing());
        let mut outputs = vec![self.intern(&start)?];
        for (step, reward) in rewards.iter().enumerate() {
            let output = self.outputs.snap(reward, run.tolerance.as_ref());
            outputs
                .push(output.map_err(|it| self.fault(&run.events[..=step], *it, [run.clone()]))?);
        }
        let responses = outputs.into_iter().enumerate().map(|(step, output)| {
            let key = run.observations.get(step).map_or(NO_KEY, |text| self.key(text));
            Some(Response::Paid(output, key))
        });
        Ok(responses.collect())
    }

    fn key(&mut self, text: &str) -> Key {
        self.keys.get(text).copied().unwrap_or_else(|| {
            let fresh = self.keys.len() as Key + 1;
            self.keys.insert(text.into(), fresh);
            fresh
        })
    }

    /// After how many events a run parts from an earlier one, and a node of that one.
    fn clash(&self, run: &Run, responses: &[Option<Response>]) -> Option<(usize, Node)> {
        let (tree, steps) = (&self.all, run.events.len());
        let path = tree.path(&run.events);
        for (step, &node) in path.iter().enumerate() {
            let differs = match (tree.response(node), responses[step]) {
                (Some(Response::Refused), _) => return Some((step - 1, node)),
                (Some(Response::Paid(old, old_key)), Some(Response::Paid(new, key))) => {
                    old != new || (old_key != key && ![old_key, key].contains(&NO_KEY))
                }
                _ => false,
            };
            if differs || (step < steps && tree.end(node).is_some()) {
                return Some((step, node));
            }
        }
        let last = *path.get(steps)?;
        let mut taken =
            tree.children(last).filter(|it| tree.response(it.1) != Some(Response::Refused));
        let other = match run.ending? {
            Ending::Impossible(letter) => taken.find(|it| it.0 == letter).map(|it| it.1),
            ending if tree.end(last).is_some_and(|old| old != end(ending)) => Some(last),
            _ => taken.next().map(|it| it.1),
        };
        Some((steps, other?))
    }
}

fn end(ending: Ending) -> End {
    if ending == Ending::Truncated { End::Truncated } else { End::Terminated }
}

/// What a run gave up to some step, with whatever else sets it apart from another there.
fn tell(run: &Run, other: &Run, step: usize) -> String {
    let rewards = run.rewards.iter().flatten().take(step).map(decimal);
    let mut told = match (&run.rewards, &run.total) {
        (None, Some(total)) => format!("the total {}", decimal(total)),
        _ => format!("[{}]", list(&rewards.collect::<Vec<_>>())),
    };
    if let (Some(ours), Some(theirs)) = (run.observations.get(step), other.observations.get(step))
        && ours != theirs
    {
        told += &format!(" with the observation {ours:?}");
    }
    let ending = |run: &Run| run.ending.filter(|_| run.events.len() == step);
    told + match (ending(run), ending(other)) {
        (ours, theirs) if ours == theirs => "",
        (None, _) => " with no end",
        (Some(Ending::Terminated), _) => " with the end of the episode",
        (Some(Ending::Truncated), _) => " with a truncation",
        (Some(Ending::Impossible(_)), _) => " with an impossible next step",
    }
}
