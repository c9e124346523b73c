//! Choosing when a state collects its garbage.

use mua_runtime::Vm;

use crate::{Lua, Result};

/// The allocation that one step makes up for. It takes some tens of microseconds.
const STEP_BYTES: usize = 8 << 10;

impl Lua {
    /// Stops freeing garbage as scripts run. [`gc_step`](Self::gc_step) and
    /// [`gc_collect`](Self::gc_collect) still work, and leave it stopped.
    ///
    /// A state that has used half of its [memory limit](Self::set_memory_limit) collects anyway.
    pub fn gc_stop(&self) {
        _ = self.inspect(Vm::stop_collector);
    }

    /// Undoes [`gc_stop`](Self::gc_stop).
    pub fn gc_restart(&self) {
        _ = self.inspect(Vm::restart_collector);
    }

    /// Whether garbage is freed as scripts run.
    pub fn gc_is_running(&self) -> bool {
        self.inspect(Vm::is_collector_running).unwrap_or(false)
    }

    /// Does a small part of a collection, and tells whether that ended it. It fails if a `__gc` does.
    pub fn gc_step(&self) -> Result<bool> {
        self.step_collector(STEP_BYTES)
    }

    /// As [`gc_step`](Self::gc_step), with as much work as allocating `kilobytes` would bring.
    pub fn gc_step_kbytes(&self, kilobytes: u32) -> Result<bool> {
        self.step_collector((kilobytes as usize).saturating_mul(1 << 10).max(STEP_BYTES))
    }

    /// Takes steps until `time` has passed or a collection ends, and tells whether one did. A game
    /// can give the collector what is left of each frame. It needs the system's clock, which
    /// `wasm32-unknown-unknown` lacks.
    ///
    /// ```
    /// use std::time::Duration;
    ///
    /// let lua = mua::Lua::new();
    /// let update = lua.load("local event = {} event.source = event").into_function()?;
    /// lua.gc_stop();
    /// for _frame in 0..100 {
    ///     update.call::<()>(())?;
    ///     lua.gc_step_for(Duration::from_micros(500))?;
    /// }
    /// assert!(!lua.gc_is_running());
    /// # Ok::<(), mua::Error>(())
    /// ```
    #[cfg(not(all(target_family = "wasm", target_os = "unknown")))]
    pub fn gc_step_for(&self, time: std::time::Duration) -> Result<bool> {
        let start = std::time::Instant::now();
        while !self.gc_step()? {
            if start.elapsed() >= time {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Sets how large the heap gets before a collection begins, as a percentage of what the last one
    /// left, and gives the old setting. It starts at 200.
    pub fn gc_set_pause(&self, percent: u32) -> u32 {
        self.inspect(|vm| vm.set_collector_pause(percent)).unwrap_or(0)
    }

    /// Sets how fast a collection advances as scripts allocate, and gives the old setting. It starts
    /// at 200. Less makes pauses shorter and the heap larger; 0 collects in one go.
    pub fn gc_set_step_multiplier(&self, percent: u32) -> u32 {
        self.inspect(|vm| vm.set_collector_speed(percent)).unwrap_or(0)
    }

    fn step_collector(&self, bytes: usize) -> Result<bool> {
        self.enter(|inside| inside.run(|vm| vm.step_collector(bytes)))
    }
}
