//! Where `os` gets the time: from the host's clock if it gave one, or else from the system's.

use std::rc::Rc;
use std::time::{Duration, SystemTime};

use crate::{Result, Vm};

/// On this target, Rust's clocks panic.
const HAS_SYSTEM_CLOCK: bool = !cfg!(all(target_family = "wasm", target_os = "unknown"));

/// A clock that the host gave.
#[derive(Clone)]
pub(super) struct HostClock {
    read: Rc<dyn Fn() -> Duration>,
    /// What it read when it was given.
    start: Duration,
}

impl Vm {
    /// Makes `os` use `read`, which gives the time since 1970. `os.clock` counts from `start`.
    pub fn set_clock(&mut self, read: Rc<dyn Fn() -> Duration>, start: Duration) -> Result<()> {
        let old = self.library.lua.clock.replace(Some(HostClock { read, start }));
        self.call_host(|| drop(old))
    }
}

/// The host clock's start and its time now. `None` means that the system's clock is to be read.
fn read_host_clock(vm: &mut Vm) -> Result<Option<(Duration, Duration)>> {
    let clock = vm.library.lua.clock.borrow().clone();
    match clock {
        Some(clock) => vm.call_host(move || Some((clock.start, (clock.read)()))),
        None if HAS_SYSTEM_CLOCK => Ok(None),
        None => Err(vm.library_error("this target has no clock, and the host has not set one")),
    }
}

/// The seconds since 1970.
pub fn now(vm: &mut Vm) -> Result<i64> {
    let time = match read_host_clock(vm)? {
        Some((_, now)) => now,
        None => SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default(),
    };
    Ok(time.as_secs().try_into().unwrap_or(i64::MAX))
}

/// What `os.clock` gives.
pub fn processor_seconds(vm: &mut Vm) -> Result<f64> {
    let seconds = |(start, now): (_, Duration)| now.saturating_sub(start).as_secs_f64();
    Ok(read_host_clock(vm)?.map_or_else(system_seconds, seconds))
}

#[cfg(unix)]
fn system_seconds() -> f64 {
    let time = rustix::time::clock_gettime(rustix::time::ClockId::ProcessCPUTime);
    (time.tv_sec as f64 * 1e6 + (time.tv_nsec / 1000) as f64) / 1e6
}

/// Elsewhere it is the time that has passed, as C's `clock` is on Windows.
#[cfg(not(unix))]
fn system_seconds() -> f64 {
    static START: std::sync::OnceLock<std::time::Instant> = std::sync::OnceLock::new();
    START.get_or_init(std::time::Instant::now).elapsed().as_secs_f64()
}
