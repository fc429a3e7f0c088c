//! What this process has used, and times in arguments and in JSON.

use std::time::Duration;

pub use crate::usage::usage;

/// Parses a time limit.
pub fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text.parse().ok().and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration.ok_or_else(|| "expected a number of seconds, such as 5 or 0.25".to_owned())
}

/// Seconds for JSON, to the microsecond.
pub fn rounded(duration: Duration) -> f64 {
    duration.as_micros() as f64 / 1e6
}
