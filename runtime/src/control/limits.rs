//! The step budget, and interruption from another thread.

use std::cell::{Cell, OnceCell};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::{Dialect, FailureKind, Result, View, Vm};

/// How many steps pass between looks at the budget and the interrupt flag.
const SLICE: u64 = 512;
/// How many bytes are compared, hashed or parsed in about the time of a step. No operation is
/// charged for fewer.
pub(crate) const SCANNED_PER_STEP: usize = 256;

impl View<'_> {
    /// The steps that reading all of a string takes. It is zero for any other value.
    #[inline]
    pub fn scanning_steps(self) -> usize {
        self.as_bytes().map_or(0, |bytes| bytes.len() / SCANNED_PER_STEP)
    }
}

/// Stops the script that a state is running, or else the next that it runs.
#[derive(Clone, Debug, Default)]
pub struct Interrupter(Arc<AtomicBool>);

impl Interrupter {
    /// Asks for the stop.
    pub fn interrupt(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    /// The flag that [`interrupt`](Self::interrupt) sets, for a signal handler to set.
    pub fn into_flag(self) -> Arc<AtomicBool> {
        self.0
    }

    /// Takes back a request that has stopped nothing yet.
    pub fn reset(&self) {
        self.0.store(false, Ordering::Relaxed);
    }
}

#[derive(Default)]
pub(crate) struct Limits {
    /// The steps left in this slice.
    fuel: Cell<i64>,
    /// All the fuel that there has ever been. What is not left has been taken.
    issued: Cell<i64>,
    /// The steps left after this slice.
    budget: Cell<Option<u64>>,
    interrupter: OnceCell<Interrupter>,
    was_interrupted: Cell<bool>,
    pub is_handling_error: Cell<bool>,
    pub forbids_yields_across_host: Cell<bool>,
    /// How many large stack segments coroutines are using.
    #[cfg(feature = "coroutines")]
    pub segments_in_coroutines: Cell<u32>,
}

impl Limits {
    /// Changes the fuel with no step taken, and gives what it was.
    fn replace_fuel(&self, fuel: i64) -> i64 {
        let old = self.fuel.replace(fuel);
        self.issued.update(|issued| issued.wrapping_add(fuel.wrapping_sub(old)));
        old
    }

    /// An interrupt holds until the host is back in control, so that nothing can swallow it.
    #[inline(always)]
    pub fn end_run(&self) {
        if self.was_interrupted.get() {
            self.was_interrupted.set(false);
            self.interrupter.get().inspect(|interrupter| interrupter.reset());
        }
    }
}

impl Vm {
    /// Takes `steps` from the budget, and fails if it is spent or the host has interrupted. A step
    /// is a call, a turn of a loop, or about as much work in the library.
    #[inline(always)]
    pub fn spend(&self, steps: usize) -> Result<()> {
        self.charge_steps(steps);
        if self.limits.fuel.get() < 0 { self.refuel() } else { Ok(()) }
    }

    /// The number that `value` is or spells. A long spelling takes steps.
    pub fn coerce_to_number(&self, value: View<'_>, dialect: Dialect) -> Result<Option<f64>> {
        /// Parsing is that much slower than comparing.
        const SLOWNESS: usize = 8;
        if let steps @ 1.. = value.scanning_steps() {
            self.spend(SLOWNESS * steps)?;
        }
        Ok(value.to_number(dialect))
    }

    /// Takes one step, unless it is time for [`await_step`](Self::await_step). It calls nothing.
    #[inline(always)]
    pub fn hit_step(&self) -> Option<()> {
        self.limits.fuel.update(|fuel| fuel.wrapping_sub(1));
        if self.limits.fuel.get() < 0 {
            crate::cold_path();
            self.limits.fuel.update(|fuel| fuel + 1);
            return None;
        }
        Some(())
    }

    /// Makes the next [`hit_step`](Self::hit_step) succeed, or fails as `spend` would.
    pub fn await_step(&self) -> Result<()> {
        self.spend(1).map(|()| self.limits.fuel.update(|fuel| fuel + 1))
    }

    /// Takes `steps` from the budget, for the next [`spend`](Self::spend) to notice.
    #[inline(always)]
    pub fn charge_steps(&self, steps: usize) {
        self.limits.fuel.update(|fuel| fuel.wrapping_sub(steps.min(u32::MAX as usize) as i64));
    }

    #[cold]
    #[inline(never)]
    fn refuel(&self) -> Result<()> {
        let limits = &self.limits;
        let owed = limits.replace_fuel(0).unsigned_abs();
        if limits.interrupter.get().is_some_and(|flag| flag.0.load(Ordering::Relaxed)) {
            limits.was_interrupted.set(true);
            return Err(self.stop(FailureKind::Interrupted));
        }
        let mut slice = SLICE;
        if let Some(budget) = limits.budget.get() {
            slice = slice.min(budget.saturating_sub(owed));
            limits.budget.set(Some(budget.saturating_sub(owed) - slice));
            if owed > budget {
                return Err(self.stop(FailureKind::StepLimit));
            }
        }
        limits.replace_fuel(slice as i64);
        Ok(())
    }

    /// How many steps have ever been taken.
    pub(crate) fn steps_taken(&self) -> u64 {
        self.limits.issued.get().wrapping_sub(self.limits.fuel.get()) as u64
    }

    /// Ends this slice after at most `steps`. The rest goes back to the budget.
    pub(crate) fn limit_fuel(&self, steps: u64) {
        let excess = (self.limits.fuel.get().max(0) as u64).saturating_sub(steps);
        if excess > 0 {
            self.limits.replace_fuel(steps as i64);
            self.limits.budget.update(|budget| budget.map(|budget| budget.saturating_add(excess)));
        }
    }

    /// Sets how many more steps may be taken; `None` for any number.
    pub fn set_step_budget(&self, steps: Option<u64>) {
        self.limits.replace_fuel(0);
        self.limits.budget.set(steps);
    }

    /// How many more steps may be taken; `None` for any number.
    pub fn step_budget(&self) -> Option<u64> {
        Some(self.limits.budget.get()?.saturating_add_signed(self.limits.fuel.get()))
    }

    /// What stops this state from another thread.
    pub fn interrupter(&self) -> Interrupter {
        self.limits.interrupter.get_or_init(Interrupter::default).clone()
    }
}
