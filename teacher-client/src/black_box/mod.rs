//! A teacher made of something that can only run words.

mod memory;
mod sample;
mod snap;

use std::cmp::Ordering;
use std::num::NonZeroU32;

use quintic::proto::StudySettings;
use quintic::{Automaton, Letter, Value};

use self::memory::Memory;
pub use self::memory::Rollout;
use self::sample::test_words;
pub use self::snap::usual_outputs;
use crate::seed::{rng_for, shape};
use crate::{BoxError, Teacher, Verdict};

/// Teaches from a simulator or a robot: a function that runs a word and says what it paid.
///
/// No word is run twice. Hypotheses are tested on random words, so the result is not a proof.
///
/// ```
/// use quintic_teacher::quintic::Value;
/// use quintic_teacher::{BlackBox, Rollout};
///
/// let reward = |step: &String| Value::from_integer(u8::from(step == "deliver").into());
/// let teacher = BlackBox::new(move |word| Ok(Rollout::Rewards(word.iter().map(reward).collect())));
/// ```
#[must_use]
pub struct BlackBox {
    run: Box<Run>,
    tests: NonZeroU32,
    seed: u64,
    tolerance: Value,
    /// Set by [`Teacher::begin`].
    memory: Option<Memory>,
}

type Run = dyn FnMut(&[String]) -> Result<Rollout, BoxError> + Send;

impl BlackBox {
    /// The random words that a hypothesis must pass, unless [`Self::tests`] says otherwise.
    pub const DEFAULT_TESTS: NonZeroU32 = NonZeroU32::new(1000).unwrap();

    /// Takes a function that gives the same result whenever it runs the same word.
    pub fn new(run: impl FnMut(&[String]) -> Result<Rollout, BoxError> + Send + 'static) -> Self {
        let tolerance = Value::new(1.into(), 1_000_000.into());
        Self { run: Box::new(run), tests: Self::DEFAULT_TESTS, seed: 0, tolerance, memory: None }
    }

    /// Sets how many random words a hypothesis must pass.
    pub fn tests(self, tests: NonZeroU32) -> Self {
        Self { tests, ..self }
    }

    /// Seeds the random words.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Sets how far a reward may lie from an output: absolutely up to 1, and relatively beyond.
    /// The default is 10⁻⁶.
    pub fn tolerance(self, tolerance: Value) -> Self {
        Self { tolerance, ..self }
    }

    fn memory(&mut self) -> Result<&mut Memory, BoxError> {
        Ok(self.memory.as_mut().ok_or("the black box was asked before the study began")?)
    }

    fn value(&mut self, word: &[Letter]) -> Result<Value, BoxError> {
        if let Some(value) = self.memory()?.value(word) {
            return Ok(value);
        }
        let symbols = self.memory()?.signature().inputs().spell(word);
        let rollout = (self.run)(&symbols)?;
        self.memory()?.record(word, rollout)
    }

    /// The length of a short prefix of `word` that the hypothesis values wrongly.
    fn fault(
        &mut self,
        hypothesis: &Automaton,
        word: &[Letter],
    ) -> Result<Option<usize>, BoxError> {
        let value = self.value(word)?;
        if let Some(labels) = self.memory()?.labels(word) {
            let (ours, its) =
                (self.memory()?.signature().outputs(), hypothesis.signature().outputs());
            let mut steps = labels.into_iter().zip(hypothesis.run(word));
            return Ok(steps.position(|(paid, predicted)| ours[paid] != its[predicted]));
        }
        if value == hypothesis.value(word) {
            return Ok(None);
        }
        // A total does not say which step was wrong. A few more runs spare the learner many.
        let (mut shortest, mut wrong) = (0, word.len());
        while shortest < wrong {
            let middle = shortest.midpoint(wrong);
            if self.value(&word[..middle])? == hypothesis.value(&word[..middle]) {
                shortest = middle + 1;
            } else {
                wrong = middle;
            }
        }
        Ok(Some(wrong))
    }
}

impl Teacher for BlackBox {
    fn begin(&mut self, settings: &StudySettings) -> Result<(), BoxError> {
        self.memory = Some(Memory::new(settings, self.tolerance.clone())?);
        Ok(())
    }

    fn compare(&mut self, left: &[String], right: &[String]) -> Result<Option<Ordering>, BoxError> {
        let inputs = self.memory()?.signature().inputs();
        let (left, right) = (inputs.word(left)?, inputs.word(right)?);
        // The shorter word is often a prefix of the longer, and then needs no run of its own.
        self.value(if left.len() > right.len() { &left } else { &right })?;
        Ok(Some(self.value(&left)?.cmp(&self.value(&right)?)))
    }

    fn check(&mut self, hypothesis: &Automaton) -> Result<Verdict, BoxError> {
        if hypothesis.signature().inputs() != self.memory()?.signature().inputs() {
            return Err("the hypothesis does not have the study's inputs".into());
        }
        // The bound on the error holds only if every hypothesis gets fresh words.
        let rng = rng_for((self.seed, shape(hypothesis)));
        for mut word in test_words(hypothesis, rng).take(self.tests.get() as usize) {
            if let Some(length) = self.fault(hypothesis, &word)? {
                word.truncate(length);
                let value = Some(self.value(&word)?);
                let word = hypothesis.signature().inputs().spell(&word);
                return Ok(Verdict::Counterexample { word, value });
            }
        }
        Ok(Verdict::Passed(self.tests.get()))
    }
}
