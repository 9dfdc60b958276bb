//! Words that test whether a hypothesis forgets progress that has been made.
//!
//! That is how most hypotheses that lack a state go wrong. Random tests seldom show it, because they
//! make the same progress again before they come to a reward.

use std::collections::VecDeque;

use quintic::{Letter, Word};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::model::{Edge, Model, State};
use crate::tree::{Key, NO_KEY, Output, Response};

/// How many of the rarest rewards count, if they are on less than this share of the transitions.
const GOALS: usize = 3;
const RARE: f64 = 0.1;

pub fn near_misses(model: &Model) -> Vec<Word> {
    let (keys, from_start) = (keys(model), model.routes(0, 0));
    let mut suffixes = detours(model, &keys);
    suffixes.extend(goals(model).into_iter().flat_map(|goal| lost_steps(model, &keys, goal)));
    suffixes.retain(|(state, _)| from_start.reaches(*state));
    suffixes.into_iter().map(|(state, suffix)| [from_start.to(state), suffix].concat()).collect()
}

/// A step away and a short way to what was seen before it, or next to that, if this ends in another
/// state than staying would. Then a word that tells the two states apart.
fn detours(model: &Model, keys: &[Key]) -> Vec<(State, Word)> {
    let mut counts: FxHashMap<Key, usize> = FxHashMap::default();
    keys.iter().for_each(|&key| *counts.entry(key).or_default() += 1);
    let mut suffixes = Vec::new();
    for state in 0..model.states() {
        let moves =
            (0..).zip(model.row(state)).filter_map(|(letter, edge)| Some((letter, edge.target?)));
        let moves: Vec<_> = moves.filter(|&(_, target)| keys[target] != keys[state]).collect();
        let near = [state].into_iter().chain(moves.iter().map(|&(_, target)| target));
        let near: Vec<_> = near.filter(|&it| counts[&keys[it]] > 1).collect();
        for &(letter, target) in moves.iter().filter(|_| !near.is_empty()) {
            // The place that was left may itself make the progress, so no way leads through it.
            let routes = model.routes_through(target, 0, |it| keys[it] != keys[state]);
            let detour = near.iter().filter(|&&it| keys[it] != keys[target]).find_map(|&meant| {
                let &met = routes.reached.iter().find(|&&it| keys[it] == keys[meant])?;
                Some([vec![letter], routes.to(met), difference(model, meant, met)?].concat())
            });
            suffixes.extend(detour.map(|suffix| (state, suffix)));
        }
    }
    suffixes
}

/// A step that changes no observation and seems to bring a goal no nearer, then the way to the goal
/// as if the step had counted, or at least done no harm.
fn lost_steps(model: &Model, keys: &[Key], goal: Output) -> Vec<(State, Word)> {
    let ways = Ways::to(goal, model);
    let mut suffixes = Vec::new();
    for (state, way) in (0..model.states()).filter_map(|state| Some((state, ways.from(state)?))) {
        for (letter, edge) in (0..).zip(model.row(state)) {
            let Some(target) = edge.target.filter(|&it| keys[it] == keys[state]) else { continue };
            let rest = match way[..way.len() - 1].iter().position(|&it| it == letter) {
                // Where observations show the place, a step counts only where it is taken.
                Some(place) if keys.iter().all(|&key| key == keys[0]) => {
                    [&way[..place], &way[place + 1..]].concat()
                }
                _ if ways.distances[target].is_none_or(|it| it > way.len() + 1) => way.clone(),
                _ => continue,
            };
            let last = rest.iter().fold(*edge, |edge, &letter| model.step(edge.target, letter));
            if output(edge) != Some(goal) && output(&last) != Some(goal) {
                suffixes.push((state, [vec![letter], rest].concat()));
            }
        }
    }
    suffixes
}

/// A shortest word whose last step two states answer differently.
fn difference(model: &Model, one: State, other: State) -> Option<Word> {
    let mut seen = FxHashSet::default();
    let mut queue = VecDeque::from([(Some(one), Some(other), Word::new())]);
    while let Some((one, other, word)) = queue.pop_front() {
        if one == other || !seen.insert((one, other)) {
            continue;
        }
        for letter in 0..model.letters as Letter {
            let (ours, theirs) = (model.step(one, letter), model.step(other, letter));
            let longer = [&word[..], &[letter]].concat();
            if ours.response != theirs.response {
                return Some(longer);
            }
            queue.push_back((ours.target, theirs.target, longer));
        }
    }
    None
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
