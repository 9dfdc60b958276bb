use std::num::NonZeroU32;

use quintic::{Alphabet, Automaton, Letter, Signature, State, Valuation, Value, Word};
use quintic_runs::{Halt, Record, Run, Terms, Tester, Testing};

use crate::learn;
use crate::world::{OVER, lake, office, whole};

/// Next to no random tests, so that the systematic ones must find the mistake.
const PROBING: Testing = Testing { tests: NonZeroU32::MIN, probes: 5000, ..Testing::DEFAULT };

fn automaton(states: Vec<State>) -> Automaton {
    let inputs = Alphabet::new(["a", "b", "c"]).unwrap();
    let signature = Signature::new(inputs, vec![whole(0), whole(1)], Valuation::Sum);
    Automaton::new(signature.unwrap(), 0, states).unwrap()
}

/// Pays only for `length` a's in a row. Random walks all but never open a long one.
fn lock(length: usize) -> Vec<State> {
    let steps = (0..length).map(|done| State::new(0, vec![done + 1, 0, 0]));
    steps.chain([State::new(1, vec![0, 0, 0])]).collect()
}

struct Bench {
    target: Automaton,
    gives_totals: bool,
    record: Record,
    lengths: Vec<usize>,
}

impl Bench {
    fn new(target: Vec<State>, gives_totals: bool) -> Self {
        let target = automaton(target);
        let inputs = target.signature().inputs().clone();
        let terms = Terms { inputs, outputs: None, valuation: Valuation::Sum, initial_label: None };
        Self { target, gives_totals, record: Record::new(terms), lengths: Vec::new() }
    }

    fn run(&mut self, word: &[Letter]) {
        let rewards = self.target.run(word).into_iter().skip(1).map(|label| whole(label as i32));
        let rewards = Some(rewards.collect()).filter(|_| !self.gives_totals);
        let (events, total) = (word.to_vec(), Some(self.target.value(word)));
        self.record.add(Run { events, rewards, total, ..Run::default() }.into()).unwrap();
        self.lengths.push(word.len());
    }

    fn check(&mut self, hypothesis: &Automaton, testing: Testing) -> Option<(Word, Value)> {
        let mut tester = Tester::new(hypothesis, testing, &mut self.record).unwrap();
        loop {
            match tester.counterexample(&mut self.record) {
                Ok(found) => return found,
                Err(Halt::Need(words)) => words.iter().for_each(|word| self.run(word)),
                Err(Halt::Pause) => {}
                Err(Halt::Fault(fault)) => panic!("{fault}"),
            }
        }
    }

    fn refutes(&mut self, hypothesis: &Automaton, testing: Testing) -> Option<Word> {
        let (word, value) = self.check(hypothesis, testing)?;
        assert_eq!(value, self.target.value(&word));
        assert_ne!(value, hypothesis.value(&word));
        Some(word)
    }
}

#[test]
fn every_wrong_transition_is_found_behind_a_rare_reward() {
    for (gives_totals, testing) in
        [false, true].into_iter().flat_map(|it| [(it, PROBING), (it, Testing::DEFAULT)])
    {
        for (state, letter) in (0..13).flat_map(|state| [(state, 1), (state, 2)]) {
            let mut wrong = lock(12);
            wrong[state].next[letter] = 1 + (5 * state + letter) % 12;
            let found = Bench::new(lock(12), gives_totals).refutes(&automaton(wrong), testing);
            assert!(found.is_some(), "{state} {letter} {gives_totals} {testing:?}");
        }
    }
}

#[test]
fn a_state_that_the_hypothesis_lacks_is_found_behind_a_rare_reward() {
    let mut target = lock(12);
    target[5].next[1] = target.len();
    target.push(State::new(0, vec![1, 0, 6]));
    for seed in 0..10 {
        let testing = Testing { seed, ..PROBING };
        let found = Bench::new(target.clone(), false).refutes(&automaton(lock(12)), testing);
        assert!(found.is_some(), "seed {seed}");
    }
}

#[test]
fn an_old_run_refutes_a_hypothesis_and_is_cut_down() {
    let mut bench = Bench::new(lock(30), false);
    bench.run(&[&[0, 1, 2].repeat(10)[..], &[0; 30], &[2, 1]].concat());
    let brief =
        Testing { tests: NonZeroU32::MIN, max_length: 20.try_into().unwrap(), ..Testing::DEFAULT };
    let word = bench.refutes(&automaton(vec![State::new(0, vec![0; 3])]), brief).unwrap();
    // A cut that saves fewer than six steps is not worth a run.
    assert!(word.ends_with(&[0; 30]) && word.len() < 36, "{word:?}");
}

#[test]
fn a_right_hypothesis_costs_no_more_than_the_budget() {
    let (tests, max_length) = (50.try_into().unwrap(), 20.try_into().unwrap());
    let mut bench = Bench::new(lock(4), false);
    assert_eq!(
        bench.check(&automaton(lock(4)), Testing { tests, probes: 30, max_length, seed: 0 }),
        None
    );
    assert!((21..=80).contains(&bench.lengths.len()), "{:?}", bench.lengths);
    assert_eq!(bench.lengths.iter().max(), Some(&20));
}

#[test]
fn nothing_is_run_that_an_earlier_run_has_shown() {
    for world in [office(OVER), lake(5, 1, 0)] {
        let mut runs: Vec<Run> = Vec::new();
        let mut known = 0;
        let study = learn(world.terms(), 0, |word| {
            known += usize::from(
                runs.iter().any(|run| run.events.starts_with(word) || run.answers(word)),
            );
            runs.push(world.run(word));
            runs[runs.len() - 1].clone()
        });
        assert!(study.has_learned(&world.truth()));
        assert_eq!(known, 0);
    }
}
