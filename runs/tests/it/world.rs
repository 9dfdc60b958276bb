//! Black boxes, as tables.

use std::collections::HashMap;
use std::hash::Hash;

use quintic::{Alphabet, Automaton, Letter, Signature, Valuation, Value};
use quintic_runs::{Ending, Run, Terms};
use rand::rngs::Xoshiro256PlusPlus as Rng;
use rand::{RngExt, SeedableRng};

/// Where a step leads, what it pays, and whether the run stops there.
pub type Move<S> = (S, i32, Option<Ending>);

#[derive(Clone)]
pub struct World {
    pub inputs: Alphabet,
    pub moves: Vec<Vec<Move<usize>>>,
    pub keys: Option<Vec<String>>,
    pub time_limit: usize,
}

pub fn whole(number: i32) -> Value {
    Value::from_integer(number.into())
}

impl World {
    pub fn new<S: Copy + Eq + Hash>(
        letters: usize,
        start: S,
        step: impl Fn(S, usize) -> Move<S>,
        key: impl Fn(S) -> String,
    ) -> Self {
        let (mut states, mut numbers, mut moves) =
            (vec![start], HashMap::from([(start, 0)]), Vec::new());
        while let Some(&state) = states.get(moves.len()) {
            let row = (0..letters).map(|letter| {
                let (next, reward, ending) = step(state, letter);
                let number = *numbers.entry(next).or_insert_with(|| {
                    states.push(next);
                    states.len() - 1
                });
                (number, reward, ending)
            });
            moves.push(row.collect());
        }
        let inputs = Alphabet::new((0..letters).map(|letter| letter.to_string())).unwrap();
        Self {
            inputs,
            moves,
            keys: Some(states.into_iter().map(key).collect()),
            time_limit: usize::MAX,
        }
    }

    pub fn unobserved(self) -> Self {
        Self { keys: None, ..self }
    }

    pub fn terms(&self) -> Terms {
        let inputs = self.inputs.clone();
        Terms { inputs, outputs: None, valuation: Valuation::Sum, initial_label: None }
    }

    pub fn run(&self, word: &[Letter]) -> Run {
        let (mut run, mut rewards, mut states) = (Run::default(), Vec::new(), vec![0]);
        for &letter in word {
            let (next, reward, ending) = self.moves[states[states.len() - 1]][usize::from(letter)];
            if !matches!(ending, Some(Ending::Impossible(_))) {
                run.events.push(letter);
                rewards.push(whole(reward));
                states.push(next);
            }
            run.ending = ending.or((rewards.len() == self.time_limit).then_some(Ending::Truncated));
            if run.ending.is_some() {
                break;
            }
        }
        let keys =
            self.keys.iter().flat_map(|keys| states.iter().map(|&it| keys[it].as_str().into()));
        Run { rewards: Some(rewards), observations: keys.collect(), ..run }
    }

    /// What it pays, with no time limit.
    pub fn truth(&self) -> Automaton {
        let mut outputs: Vec<_> = self.moves.iter().flatten().map(|it| it.1).chain([0]).collect();
        outputs.sort();
        outputs.dedup();
        let label = |reward| outputs.binary_search(&reward).unwrap();
        let step = |state: Option<usize>, letter: Letter| match state
            .map(|it| self.moves[it][usize::from(letter)])
        {
            None | Some((.., Some(Ending::Impossible(_)))) => (None, label(0)),
            Some((next, reward, ending)) => (ending.is_none().then_some(next), label(reward)),
        };
        let values = outputs.iter().copied().map(whole).collect();
        let signature = Signature::new(self.inputs.clone(), values, Valuation::Sum).unwrap();
        Automaton::from_mealy(signature, (Some(0), label(0)), step).unwrap().minimise()
    }
}

pub const OVER: Option<Ending> = Some(Ending::Terminated);

/// The cell next to one in a square grid, unless that is off the edge.
pub fn neighbour(size: usize, cell: usize, direction: usize) -> Option<usize> {
    let (down, right) = [(0, -1), (1, 0), (0, 1), (-1, 0)][direction];
    let within = |it: Option<usize>| it.filter(|&it| it < size);
    Some(
        within((cell / size).checked_add_signed(down))? * size
            + within((cell % size).checked_add_signed(right))?,
    )
}

/// A frozen lake that pays 1 in its far corner, but only after `errands` cells were visited in order.
pub fn lake(size: usize, errands: usize, seed: u64) -> World {
    let mut rng = Rng::seed_from_u64(seed);
    let goal = size * size - 1;
    loop {
        let holes: Vec<bool> =
            (0..=goal).map(|cell| cell % goal != 0 && rng.random_bool(0.15)).collect();
        let errands: Vec<_> = (0..errands).map(|_| rng.random_range(1..goal)).collect();
        let step = |(cell, done): (usize, usize), direction| {
            let cell = neighbour(size, cell, direction).unwrap_or(cell);
            let done = done + usize::from(errands.get(done) == Some(&cell));
            let ending = OVER.filter(|_| holes[cell] || cell == goal);
            let state = (cell, done);
            (state, i32::from(cell == goal && done == errands.len()), ending)
        };
        let lake = World::new(4, (0, 0), step, |(cell, _)| cell.to_string());
        if lake.truth().states().len() > 1 {
            return lake;
        }
    }
}

/// Steps 0 to 2 in order and 3 and 4 in any order, then 5. Step 6 spoils it, with or without an end.
pub fn office(spoiling: Option<Ending>) -> World {
    let step = |state: Option<(usize, [bool; 2])>, letter| match (state, letter) {
        (None, _) => (None, 0, None),
        (_, 6) => (None, 0, spoiling),
        (Some((3, [true, true])), 5) => (None, 1, spoiling),
        (Some((done, [one, other])), _) => {
            let done = done + usize::from(letter == done && done < 3);
            (Some((done, [one || letter == 3, other || letter == 4])), 0, None)
        }
    };
    World::new(7, Some((0, [false; 2])), step, |_| "office".into())
}

pub fn random(states: usize, letters: usize, seed: u64) -> World {
    let mut rng = Rng::seed_from_u64(seed);
    let mut draw = |_| {
        (
            rng.random_range(0..states),
            rng.random_range(-1..2),
            OVER.filter(|_| rng.random_bool(0.05)),
        )
    };
    let moves: Vec<_> = (0..states * letters).map(&mut draw).collect();
    World::new(
        letters,
        0,
        |state, letter| moves[state * letters + letter],
        |state| (state % 3).to_string(),
    )
}
