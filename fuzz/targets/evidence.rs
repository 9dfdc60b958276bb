//! Files of episodes and of preferences.

#![no_main]

use quintic::format::{self, episodes, preferences};
use quintic::parse_value;
use quintic::proto::Episode;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(text) = format::decode(file) else { return };
    if let Ok(read) = episodes::parse(&text, &Default::default()) {
        if let Ok(inputs) = read.inputs() {
            read.check(&inputs).unwrap();
        }
        for episode in &read.episodes {
            assert!(episode.rewards.is_empty() || episode.rewards.len() == episode.events.len());
            for number in episode.rewards.iter().chain(&episode.total) {
                assert_eq!(parse_value(number).unwrap().to_string(), *number);
            }
        }
    }
    let known = ["1", "a", "run-17"].map(|id| Episode { id: id.into(), ..Default::default() });
    let _ = preferences::parse(&text, &known);
});
