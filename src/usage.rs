//! What this process has used, where the system tells.

use std::time::Duration;

pub struct Usage {
    /// User and system time, over all threads.
    pub cpu: Duration,
    pub peak_memory_mib: u64,
}

#[cfg(unix)]
pub fn usage() -> Option<Usage> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;

    let usage = getrusage(UsageWho::RUSAGE_SELF).ok()?;
    let microseconds = (usage.user_time() + usage.system_time()).num_microseconds();
    // Apple's systems count bytes, and the others kibibytes.
    let shift = if cfg!(target_vendor = "apple") { 20 } else { 10 };
    let peak_memory_mib = u64::try_from(usage.max_rss()).ok()? >> shift;
    Some(Usage { cpu: Duration::from_micros(microseconds.try_into().ok()?), peak_memory_mib })
}

#[cfg(not(unix))]
pub fn usage() -> Option<Usage> {
    None
}
