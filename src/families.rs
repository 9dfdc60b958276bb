//! Seeded automata of the regular shapes that users bring, which random ones never have.
//!
//! Benchmarks and tests share this module. It is not a stable API.

use rand::rngs::Xoshiro256PlusPlus;
use rand::seq::{IndexedRandom, SliceRandom};
use rand::{RngExt, SeedableRng};

use crate::{Alphabet, Automaton, Error, Signature, State, Valuation, Value};

/// The most states that [`generate`] aims for.
pub const MAX_FAMILY_STATES: usize = 255;

/// A shape of automaton. All but the last are valued by sum.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    /// One input advances, and only the end has a label of its own.
    Chain,
    /// The label is how often one input came, up to a limit or modulo it.
    Counter,
    /// One input counts up and another down.
    UpDown,
    /// One word opens it, and a wrong input starts afresh or ends in a trap.
    Lock,
    /// Subtasks that each have an input of their own, and may be done in any order.
    Interleaved,
    /// Four moves on a grid with a goal and traps.
    Grid,
    /// Random transitions, with 10 to 100 outputs.
    ManyOutputs,
    /// A chain, counter, lock or grid under a discount of 1/10 or 1/100.
    SteepDiscount,
}

impl Family {
    /// Every family.
    pub const ALL: [Self; 8] = [
        Self::Chain,
        Self::Counter,
        Self::UpDown,
        Self::Lock,
        Self::Interleaved,
        Self::Grid,
        Self::ManyOutputs,
        Self::SteepDiscount,
    ];

    /// The name on command lines and in reports.
    pub fn name(self) -> &'static str {
        match self {
            Self::Chain => "chain",
            Self::Counter => "counter",
            Self::UpDown => "up-down",
            Self::Lock => "lock",
            Self::Interleaved => "interleaved",
            Self::Grid => "grid",
            Self::ManyOutputs => "many-outputs",
            Self::SteepDiscount => "steep-discount",
        }
    }
}

/// A minimal automaton of the family with at most `states` states, or four if that is more.
///
/// Its outputs are consecutive integers. The seed decides whether they are all positive, start at
/// zero, are all negative or have both signs, and whether the shape's goal is best or worst.
pub fn generate(family: Family, states: usize, seed: u64) -> Result<Automaton, Error> {
    let rng = &mut Xoshiro256PlusPlus::seed_from_u64(seed);
    let Shape { mut states, outputs } = draw(family, states.clamp(4, MAX_FAMILY_STATES), rng);
    if rng.random_bool(0.3) {
        states.iter_mut().for_each(|state| state.label = outputs - 1 - state.label);
    }
    let count = outputs as i64;
    let least = [1, 0, -count, -count / 2][rng.random_range(0..4)];
    // Two consecutive integers cannot have both signs.
    let step = if count == 2 && least == -1 { 2 } else { 1 };
    let outputs = (0..count).map(|level| Value::from_integer((least + level * step).into()));
    let valuation = match family {
        Family::SteepDiscount => {
            let denominator = if rng.random_bool(0.5) { 10 } else { 100 };
            Valuation::DiscountedSum(Value::new(1.into(), denominator.into()))
        }
        _ => Valuation::Sum,
    };
    let inputs = Alphabet::new((0..states[0].next.len()).map(|letter| format!("a{letter}")))?;
    let signature = Signature::new(inputs, outputs.collect(), valuation)?;
    Ok(Automaton::new(signature, 0, states)?.minimise())
}

/// States whose labels are ranks among so many outputs. The first is the start.
struct Shape {
    states: Vec<State>,
    outputs: usize,
}

impl Shape {
    fn new(
        states: usize,
        inputs: usize,
        label: impl Fn(usize) -> usize,
        mut next: impl FnMut(usize, usize) -> usize,
    ) -> Self {
        let state =
            |state| State::new(label(state), (0..inputs).map(|input| next(state, input)).collect());
        let states: Vec<State> = (0..states).map(state).collect();
        let outputs = states.iter().map(|state| state.label + 1).fold(2, usize::max);
        Self { states, outputs }
    }
}

fn draw(family: Family, states: usize, rng: &mut Xoshiro256PlusPlus) -> Shape {
    match family {
        Family::Chain => chain(states, rng),
        Family::Counter => counter(states, rng),
        Family::UpDown => up_down(states, rng),
        Family::Lock => lock(states, rng),
        Family::Interleaved => interleaved(states, rng),
        Family::Grid => grid(states, rng),
        Family::ManyOutputs => many_outputs(states, rng),
        Family::SteepDiscount => {
            [chain, counter, up_down, lock, grid][rng.random_range(0..5)](states, rng)
        }
    }
}

/// The goal is the last state and keeps paying, pays once before a sink, or leads to the start.
fn chain(states: usize, rng: &mut Xoshiro256PlusPlus) -> Shape {
    let last = states - 1;
    let (goal, after_last) = [(last, last), (last - 1, last), (last, 0)][rng.random_range(0..3)];
    let (inputs, resets) = (rng.random_range(2..=3), rng.random_bool(0.3));
    let next = |state, input| match input {
        _ if state == last => after_last,
        _ if state == goal => last,
        0 => state + 1,
        1 if resets => 0,
        _ => state,
    };
    Shape::new(states, inputs, |state| usize::from(state == goal), next)
}

fn counter(states: usize, rng: &mut Xoshiro256PlusPlus) -> Shape {
    let (inputs, wraps) = (rng.random_range(2..=3), rng.random_bool(0.5));
    let next = |count: usize, input| match input {
        0 if wraps => (count + 1) % states,
        0 => (count + 1).min(states - 1),
        1 => count,
        _ => 0,
    };
    Shape::new(states, inputs, |count| count, next)
}

/// The label is the count, or only tells whether the count is at its limit.
fn up_down(states: usize, rng: &mut Xoshiro256PlusPlus) -> Shape {
    let (inputs, shows_count) = (rng.random_range(2..=3), rng.random_bool(0.6));
    let label = |count| if shows_count { count } else { usize::from(count == states - 1) };
    let next = |count: usize, input| match input {
        0 => (count + 1).min(states - 1),
        1 => count.saturating_sub(1),
        _ => count,
    };
    Shape::new(states, inputs, label, next)
}

fn lock(states: usize, rng: &mut Xoshiro256PlusPlus) -> Shape {
    let (open, trap) = (states - 2, states - 1);
    let inputs = rng.random_range(2..=4);
    let key: Vec<usize> = (0..open).map(|_| rng.random_range(0..inputs)).collect();
    let after_mistake = if rng.random_bool(0.5) { trap } else { 0 };
    let after_opening = [open, trap, 0][rng.random_range(0..3)];
    let next = |state: usize, input| match key.get(state) {
        Some(&right) if right == input => state + 1,
        Some(_) => after_mistake,
        None if state == open => after_opening,
        None => trap,
    };
    Shape::new(states, inputs, |state| usize::from(state == open), next)
}

/// The label counts the finished subtasks, or only tells whether all are finished.
fn interleaved(states: usize, rng: &mut Xoshiro256PlusPlus) -> Shape {
    let mut sizes = vec![2; if states >= 8 && rng.random_bool(0.5) { 3 } else { 2 }];
    for _ in 0..states {
        let subtask = rng.random_range(0..sizes.len());
        let others = sizes.iter().product::<usize>() / sizes[subtask];
        sizes[subtask] += usize::from(others * (sizes[subtask] + 1) <= states);
    }
    // A state is the progress of each subtask, as the digits of one number.
    let place = |subtask: usize| sizes[..subtask].iter().product::<usize>();
    let is_done = |state, subtask| state / place(subtask) % sizes[subtask] == sizes[subtask] - 1;
    let done = |state| (0..sizes.len()).filter(|&subtask| is_done(state, subtask)).count();
    let pays_each = rng.random_bool(0.5);
    let label = |state| if pays_each { done(state) } else { done(state) / sizes.len() };
    let next = |state, input| if is_done(state, input) { state } else { state + place(input) };
    Shape::new(place(sizes.len()), sizes.len(), label, next)
}

/// The goal is the far corner. A trap holds for ever, or leads back to the start.
fn grid(states: usize, rng: &mut Xoshiro256PlusPlus) -> Shape {
    let height = rng.random_range(2..=states.isqrt());
    let width = states / height;
    let goal = width * height - 1;
    // The first row and the last column stay free, so that the goal can be reached.
    let mut traps: Vec<usize> = (width..goal).filter(|cell| cell % width < width - 1).collect();
    traps.shuffle(rng);
    traps.truncate(rng.random_range(1..=(goal / 5).max(1)));
    let holds = rng.random_bool(0.5);
    let ends = |cell| cell == goal || traps.contains(&cell);
    let next = |cell: usize, input| match input {
        _ if ends(cell) && holds => cell,
        _ if ends(cell) => 0,
        0 if cell >= width => cell - width,
        1 if cell + width <= goal => cell + width,
        2 if !cell.is_multiple_of(width) => cell - 1,
        3 if cell % width < width - 1 => cell + 1,
        _ => cell,
    };
    let label = |cell| if cell == goal { 2 } else { usize::from(!ends(cell)) };
    Shape::new(goal + 1, 4, label, next)
}

fn many_outputs(states: usize, rng: &mut Xoshiro256PlusPlus) -> Shape {
    let outputs = *[10, 20, 50, 100].choose(rng).unwrap_or(&10);
    let labels: Vec<usize> = (0..states).map(|_| rng.random_range(0..outputs)).collect();
    let inputs = rng.random_range(2..=4);
    let onward: Vec<usize> = (0..states).map(|_| rng.random_range(0..inputs)).collect();
    let next = |state: usize, input| match onward[state] == input {
        true => (state + 1) % states,
        false => rng.random_range(0..states),
    };
    Shape { outputs, ..Shape::new(states, inputs, |state| labels[state], next) }
}

#[cfg(test)]
mod tests {
    use num_traits::Signed;

    use super::*;

    #[test]
    fn members_have_nearly_the_states_asked_for_and_never_more() {
        for (family, states) in Family::ALL.into_iter().flat_map(|it| [4, 9, 30].map(|n| (it, n))) {
            let size = |seed| generate(family, states, seed).unwrap().states().len();
            let sizes: Vec<usize> = (0..20).map(size).collect();
            assert!(sizes.iter().all(|size| (2..=states).contains(size)), "{family:?} {sizes:?}");
            assert!(sizes.iter().any(|size| size + 1 >= states), "{family:?} {sizes:?}");
        }
    }

    #[test]
    fn each_family_has_outputs_of_either_sign_and_of_both() {
        for family in Family::ALL {
            let signs = |seed| {
                let member = generate(family, 10, seed).unwrap();
                let outputs = member.signature().outputs();
                (outputs.iter().any(Value::is_negative), outputs.iter().any(Value::is_positive))
            };
            let seen: Vec<_> = (0..30).map(signs).collect();
            assert!(
                [(true, false), (false, true), (true, true)].iter().all(|it| seen.contains(it))
            );
        }
    }
}
