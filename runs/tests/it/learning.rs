use quintic::{Automaton, Letter, Valuation, Value, parse_value};
use quintic_runs::{Cause, Ending, Run, Terms};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use crate::world::{OVER, World, lake, neighbour, office, random, whole};
use crate::{Study, learn, resume};

fn study(world: &World, seed: u64) -> Study {
    learn(world.terms(), seed, |word| world.run(word))
}

fn assert_learns(worlds: impl IntoIterator<Item = World>) {
    for (seed, world) in (0..).zip(worlds) {
        assert!(study(&world, seed).has_learned(&world.truth()), "world {seed}");
    }
}

#[test]
fn random_worlds_are_learned_with_observations_and_without() {
    let worlds = (0..30).map(|seed| random(2 + seed as usize, 2 + seed as usize % 3, seed));
    assert_learns(worlds.flat_map(|world| [world.clone().unobserved(), world]));
}

#[test]
fn state_that_observations_hide_is_found() {
    assert_learns((0..12).map(|seed| lake(4 + seed as usize % 2, seed as usize % 3, seed)));
    assert_learns([office(OVER), office(None)]);
}

#[test]
fn a_lake_and_an_office_take_few_runs() {
    for (world, most) in [(lake(8, 0, 1), 550), (office(OVER), 700)] {
        let runs = study(&world, 0).runs.len();
        assert!(runs <= most, "{runs}");
    }
}

#[test]
fn a_time_limit_is_no_part_of_the_task() {
    let limited = |world| World { time_limit: 30, ..world };
    assert_learns(
        [lake(5, 0, 3), lake(4, 1, 4), office(OVER), random(9, 3, 1).unobserved()].map(limited),
    );
}

#[test]
fn a_place_that_is_first_seen_at_the_time_limit_is_no_end() {
    let step = |cell: usize, letter| match letter {
        0 => (cell.saturating_sub(1), -2, None),
        _ => (30.min(cell + 1), -1, None),
    };
    let corridor = World { time_limit: 10, ..World::new(2, 0, step, |cell| cell.to_string()) };
    assert_learns([corridor]);
}

#[test]
fn nothing_is_earned_out_of_bounds_or_past_an_impossible_step() {
    let field = |is_walled: bool| {
        let step = |cell, direction| match neighbour(3, cell, direction) {
            Some(next) => (next, i32::from(next == 8), None),
            None if is_walled => (cell, 0, Some(Ending::Impossible(direction as Letter))),
            None => (cell, -1, Some(Ending::Truncated)),
        };
        World::new(4, 0, step, |cell| cell.to_string())
    };
    let limited = World { time_limit: 20, ..field(false) };
    assert_learns(
        [field(false), field(true), limited]
            .into_iter()
            .flat_map(|it| [it.clone().unobserved(), it]),
    );
}

#[test]
fn a_tight_time_limit_leaves_every_possible_run_right() {
    for seed in 0..80 {
        let world = World { time_limit: 1 + seed as usize % 6, ..random(12, 2, seed) };
        let world = if seed < 40 { world.unobserved() } else { world };
        let result = study(&world, seed).result.unwrap();
        for bits in 0..1 << world.time_limit {
            let word: Vec<Letter> = (0..world.time_limit).map(|step| bits >> step & 1).collect();
            assert_eq!(result.value(&word), world.truth().value(&word), "seed {seed}");
        }
    }
}

#[test]
fn a_clock_in_the_observations_is_set_aside() {
    let world = lake(4, 0, 2);
    let study = learn(world.terms(), 0, |word| {
        let mut run = world.run(word);
        (0..)
            .zip(&mut run.observations)
            .for_each(|(time, key)| *key = format!("{key} at {time}").into());
        run
    });
    assert!(study.has_learned(&world.truth()));
}

#[test]
fn a_study_resumes_from_its_runs_in_any_order_and_repeats_none() {
    let world = lake(5, 1, 7);
    let whole = study(&world, 3);
    for kept in [0, 1, 30, whole.runs.len() / 2, whole.runs.len()] {
        let stored: Vec<_> = whole.runs[..kept].iter().rev().cloned().collect();
        let resumed = resume(world.terms(), 3, &stored, |word| world.run(word));
        assert_eq!(resumed.result, whole.result);
        assert!(resumed.runs.iter().all(|run| whole.runs[kept..].contains(run)), "{kept}");
    }
}

#[test]
fn a_stored_run_is_never_contradicted() {
    let secret = [3, 1, 4, 1, 0, 2, 2, 3, 0, 4, 1, 3];
    let step = |done: usize, letter| match secret.get(done) {
        Some(&next) if next == letter => (done + 1, i32::from(done + 1 == secret.len()), None),
        _ => (secret.len(), 0, None),
    };
    let lock = World::new(5, 0, step, |_| String::new());
    let success = lock.run(&secret.map(|it| it as Letter));
    assert!(
        resume(lock.terms(), 0, &[success.into()], |word| lock.run(word))
            .has_learned(&lock.truth())
    );
}

/// Labels 1, 2 and 4 over 3, which suit every valuation.
fn thirds(seed: u64, valuation: Valuation) -> Automaton {
    let shape = random(5, 2, seed).truth();
    let outputs = [1, 2, 4].map(|it| whole(it) / whole(3)).into();
    let signature = quintic::Signature::new(shape.signature().inputs().clone(), outputs, valuation);
    Automaton::new(signature.unwrap(), 0, shape.states().to_vec()).unwrap()
}

#[test]
fn totals_are_enough_under_every_valuation_even_if_rounded() {
    let discounted = Valuation::DiscountedSum(parse_value("0.9").unwrap());
    let valuations = [Valuation::Sum, discounted, Valuation::Product, Valuation::Classification];
    for (seed, valuation) in (0..8).zip(valuations.into_iter().cycle()) {
        let (truth, is_rounded) = (thirds(seed, valuation.clone()), seed >= 4);
        let terms = Terms { valuation, ..random(5, 2, seed).terms() };
        let study = learn(terms, seed, |word| {
            let (exact, events) = (truth.value(word), word.to_vec());
            let rounded = || Value::from_float(num_traits::ToPrimitive::to_f64(&exact)?);
            let total = if is_rounded { rounded() } else { Some(exact.clone()) };
            let tolerance = parse_value("1e-6").ok().filter(|_| is_rounded);
            Run { events, total, tolerance, ..Run::default() }
        });
        assert!(study.has_learned(&truth), "seed {seed}");
    }
}

/// Letter 1 pays `large` straight after letter 0, and any other step pays `small`.
fn errand(large: f64, small: f64, word: &[Letter]) -> impl Iterator<Item = f64> {
    (0..word.len()).map(move |step| if word[..=step].ends_with(&[0, 1]) { large } else { small })
}

fn assert_learns_the_errand(large: &str, small: &str, mut run: impl FnMut(&[Letter]) -> Run) {
    let terms =
        Terms { inputs: quintic::Alphabet::new(["0", "1"]).unwrap(), ..office(None).terms() };
    let result = learn(terms, 0, |word| Run { events: word.to_vec(), ..run(word) }).result.unwrap();
    let outputs = [small, "0", large].map(|it| parse_value(it).unwrap());
    assert_eq!((result.signature().outputs(), result.states().len()), (&outputs[..], 4));
}

#[test]
fn a_small_cost_shows_in_large_rounded_totals() {
    for (large, small) in [("1000", "-0.001"), ("1e6", "-0.1"), ("100", "-0.0001")] {
        assert_learns_the_errand(large, small, |word| {
            let total = errand(large.parse().unwrap(), small.parse().unwrap(), word).sum();
            let tolerance = parse_value("1e-6").ok();
            Run { total: Value::from_float::<f64>(total), tolerance, ..Run::default() }
        });
    }
}

#[test]
fn noise_within_the_tolerance_makes_no_new_outputs() {
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(0);
    for small in ["-0.5", "-0.15"] {
        assert_learns_the_errand("1", small, |word| {
            let noisy = |reward| Value::from_float::<f64>(reward + rng.random_range(-1e-3..1e-3));
            let rewards = errand(1.0, small.parse().unwrap(), word).map(noisy).collect();
            Run { rewards, tolerance: parse_value("0.01").ok(), ..Run::default() }
        });
    }
}

#[test]
fn a_class_stays_after_the_end() {
    let world = World::new(
        2,
        0,
        |_, letter| (0, 1 + letter as i32, OVER.filter(|_| letter == 1)),
        |_| String::new(),
    );
    let terms = Terms { valuation: Valuation::Classification, ..world.terms() };
    let result = learn(terms, 0, |word| world.run(word)).result.unwrap();
    assert_eq!([&[0, 0][..], &[0, 1, 0, 0]].map(|word| result.value(word)), [1, 2].map(whole));
}

#[test]
fn a_world_that_slips_is_named_whatever_it_reports() {
    for gives_totals in [false, true] {
        let (world, mut count) = (random(4, 2, 0), 0);
        let study = learn(world.terms(), 0, |word| {
            count += 1;
            let rewards = vec![whole(count % 3); word.len()];
            let total = Some(rewards.iter().sum());
            Run {
                events: word.to_vec(),
                rewards: Some(rewards).filter(|_| !gives_totals),
                total,
                ..Run::default()
            }
        });
        let fault = study.result.unwrap_err();
        assert!(
            matches!(fault.cause, Cause::Nondeterminism { .. }) && fault.runs.len() == 2,
            "{fault}"
        );
        assert!(fault.to_string().contains("weigh"));
    }
}
