//! Episodes of the errand.

use quintic::proto::answer_record::Kind;
use quintic::proto::{AnswerRecord, Episode, StudySettings};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{RngExt, SeedableRng};

use super::weighing;

/// A `weigh` study that compares only episodes.
pub fn weighing_episodes() -> StudySettings {
    StudySettings { episodes_only: true, ..weighing() }
}

/// Random words with no returns. Each follows from its number.
pub fn episodes(numbers: std::ops::Range<u64>) -> Vec<AnswerRecord> {
    let episode = |number| {
        let mut rng = Xoshiro256PlusPlus::seed_from_u64(number);
        let events = (0..rng.random_range(1..8)).map(|_| ["a", "b", "c"][rng.random_range(0..3)]);
        let (id, events) = (format!("run-{number}"), events.map(Into::into).collect());
        logged(Episode { id, events, ..Default::default() })
    };
    numbers.map(episode).collect()
}

pub fn logged(episode: Episode) -> AnswerRecord {
    AnswerRecord {
        teacher: "robot".into(),
        kind: Some(Kind::Episode(episode)),
        ..Default::default()
    }
}
