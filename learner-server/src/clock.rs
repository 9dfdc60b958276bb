//! Wall-clock time. Replicas share leases, so a process's own monotonic clock will not do.

use std::time::{Duration, SystemTime, UNIX_EPOCH};

use crate::error::{Error, Result};

/// Milliseconds since the Unix epoch.
pub type Millis = u64;

pub fn now() -> Millis {
    since_epoch(SystemTime::now())
}

pub fn format(time: Millis) -> String {
    humantime::format_rfc3339_millis(UNIX_EPOCH + Duration::from_millis(time)).to_string()
}

pub fn parse(text: &str) -> Result<Millis> {
    let time = humantime::parse_rfc3339(text);
    time.map(since_epoch).map_err(|_| Error::invalid("a time must look like 2030-01-31T12:00:00Z"))
}

fn since_epoch(time: SystemTime) -> Millis {
    time.duration_since(UNIX_EPOCH).unwrap_or_default().as_millis() as Millis
}
