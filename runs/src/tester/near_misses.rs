//! Words that just miss a rare reward, going by the hypothesis.
//!
//! A hypothesis that lacks a state mostly forgets some progress. Random tests seldom show that,
//! because they make the same progress again before they come to the reward.

use std::collections::VecDeque;

use quintic::{Letter, Word};
use rustc_hash::FxHashMap;

use crate::model::{Edge, Model, State};
use crate::tree::{Key, NO_KEY, Output, Response};

/// How many of the rarest rewards count, if they are on less than this share of the transitions.
const GOALS: usize = 3;
const RARE: f64 = 0.1;

/// For each transition that seems to spoil the way to a rare reward, a word that goes on regardless.
pub fn near_misses(model: &Model) -> Vec<Word> {
    let keys = keys(model);
    let mut twins: FxHashMap<Key, usize> = FxHashMap::default();
    keys.iter().for_each(|&key| *twins.entry(key).or_default() += 1);
    let from_start = model.routes(0, 0);
    let mut words = Vec::new();
    for goal in goals(model) {
        let ways = Ways::to(goal, model);
        for &state in from_start.reached.iter().filter(|&&state| twins[&keys[state]] > 1) {
            let Some(way) = ways.from(state) else { continue };
            for (letter, edge) in (0..).zip(model.row(state)) {
                let Some(target) = edge.target.filter(|_| output(edge) != Some(goal)) else {
                    continue;
                };
                let rest = if keys[target] != keys[state] {
                    // Go back to where the same is seen.
                    let routes = model.routes(target, 0);
                    let back = routes.reached.iter().find(|&&it| keys[it] == keys[state]);
                    back.map(|&back| [routes.to(back), way.clone()].concat())
                } else if let Some(place) = way[..way.len() - 1].iter().position(|&it| it == letter)
                {
                    // The step may count although it comes early.
                    Some([&way[..place], &way[place + 1..]].concat())
                } else {
                    let is_setback = ways.distances[target].is_none_or(|it| it > way.len() + 1);
                    is_setback.then(|| way.clone())
                };
                let word = rest.map(|rest| [from_start.to(state), vec![letter], rest].concat());
                let pays = |word: &Word| model.follow(word).last().and_then(output) == Some(goal);
                words.extend(word.filter(|word| !pays(word)));
            }
        }
    }
    words
}

fn output(edge: &Edge) -> Option<Output> {
    match edge.response {
        Response::Paid(output, _) => Some(output),
        Response::Refused => None,
    }
}

/// What is seen in each state.
fn keys(model: &Model) -> Vec<Key> {
    let mut keys = vec![NO_KEY; model.states()];
    for edge in model.follow(&[]).iter().chain(&model.edges) {
        if let (Some(target), Response::Paid(_, key)) = (edge.target, edge.response) {
            keys[target] = key;
        }
    }
    keys
}

fn goals(model: &Model) -> Vec<Output> {
    // The first place of each breaks ties, since the record numbers outputs as runs happen to come.
    let mut counts: FxHashMap<Output, (usize, usize)> = FxHashMap::default();
    for (place, output) in model.edges.iter().filter_map(output).enumerate() {
        counts.entry(output).or_insert((0, place)).0 += 1;
    }
    let is_rare = |(_, (count, _)): &(Output, (usize, usize))| {
        (*count as f64) < RARE * model.edges.len() as f64
    };
    let mut rare: Vec<_> = counts.into_iter().filter(is_rare).collect();
    rare.sort_by_key(|&(_, rank)| rank);
    rare.into_iter().take(GOALS).map(|(output, _)| output).collect()
}

/// The shortest ways to a step that pays some output.
struct Ways<'a> {
    model: &'a Model,
    distances: Vec<Option<usize>>,
    first_letters: Vec<Letter>,
}

impl<'a> Ways<'a> {
    fn to(goal: Output, model: &'a Model) -> Self {
        let mut ways = Self {
            model,
            distances: vec![None; model.states()],
            first_letters: vec![0; model.states()],
        };
        let mut arrivals = vec![Vec::new(); model.states()];
        let mut queue = VecDeque::new();
        for (index, edge) in model.edges.iter().enumerate() {
            match edge.target {
                _ if output(edge) == Some(goal) => queue.push_back((index, 1)),
                Some(target) => arrivals[target].push(index),
                None => {}
            }
        }
        while let Some((index, distance)) = queue.pop_front() {
            let state = index / model.letters;
            if ways.distances[state].is_none() {
                ways.distances[state] = Some(distance);
                ways.first_letters[state] = (index % model.letters) as Letter;
                queue.extend(arrivals[state].iter().map(|&index| (index, distance + 1)));
            }
        }
        ways
    }

    fn from(&self, state: State) -> Option<Word> {
        let next = |&state: &State| self.model.step(Some(state), self.first_letters[state]).target;
        let states = std::iter::successors(Some(state), next).take(self.distances[state]?);
        Some(states.map(|state| self.first_letters[state]).collect())
    }
}
