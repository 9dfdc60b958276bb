//! The threads on which strategies run.

use std::sync::Arc;
use std::time::{Duration, Instant};

use prometheus_client::metrics::histogram::Histogram;
use tokio::runtime::{Builder, Runtime};
use tokio::sync::Semaphore;
use tracing::Span;

use crate::error::{Error, Result};
use crate::study::{Job, Thought};

const MAX_THREADS: usize = 128;
/// Z3 recurses deeply. Only the pages that are touched cost memory.
const STACK_BYTES: usize = 64 << 20;
/// How long a job may keep others waiting.
const TURN: Duration = Duration::from_millis(100);

/// Short jobs queue for one turn a core, which keeps threads, and so Z3 contexts, few. A job that
/// outlasts its turn gives the turn up and runs on, so a heavy solve stalls no other study.
pub struct Engines {
    /// Used only for its pool of blocking threads, which nothing else may occupy.
    threads: Option<Runtime>,
    turns: Arc<Semaphore>,
    think_seconds: Histogram,
}

impl Engines {
    pub fn new(think_seconds: Histogram) -> Result<Self> {
        let threads = Builder::new_current_thread()
            .max_blocking_threads(MAX_THREADS)
            .thread_stack_size(STACK_BYTES)
            .thread_name("engine")
            .build()
            .map_err(|error| Error::Unavailable(format!("cannot start threads: {error}")))?;
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        Ok(Self { threads: Some(threads), turns: Semaphore::new(cores).into(), think_seconds })
    }

    pub fn run(&self, job: Job) -> impl Future<Output = Thought> + use<> {
        let threads = self.threads.as_ref().expect("it is taken only on drop").handle().clone();
        let (turns, think_seconds, span) =
            (self.turns.clone(), self.think_seconds.clone(), Span::current());
        async move {
            let turn = turns.acquire().await;
            let started = Instant::now();
            let mut running = threads.spawn_blocking(move || span.in_scope(|| job.run()));
            let within_turn = tokio::time::timeout(TURN, &mut running).await;
            drop(turn);
            let thought = match within_turn {
                Ok(thought) => thought,
                Err(_) => running.await,
            };
            think_seconds.observe(started.elapsed().as_secs_f64());
            thought.unwrap_or_else(|error| Thought::Panicked(error.to_string()))
        }
    }
}

impl Drop for Engines {
    fn drop(&mut self) {
        if let Some(threads) = self.threads.take() {
            threads.shutdown_background();
        }
    }
}
