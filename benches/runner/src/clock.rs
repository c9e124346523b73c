//! The CPU time of child processes, which other work on the machine disturbs less than a wall clock.

use crate::Result;

/// Does `work`, and also gives the CPU seconds of the processes that it waited for, and theirs.
pub fn time<T>(work: impl FnOnce() -> Result<T>) -> Result<(T, f64)> {
    let before = now()?;
    let result = work()?;
    Ok((result, now()? - before))
}

#[cfg(unix)]
fn now() -> Result<f64> {
    use nix::sys::resource::{UsageWho, getrusage};
    use nix::sys::time::TimeValLike;

    let usage = getrusage(UsageWho::RUSAGE_CHILDREN)?;
    Ok((usage.user_time() + usage.system_time()).num_microseconds() as f64 / 1e6)
}

/// Other systems keep no sum for children, so the wall clock stands in.
#[cfg(not(unix))]
fn now() -> Result<f64> {
    Ok(std::time::UNIX_EPOCH.elapsed()?.as_secs_f64())
}
