//! Where a coroutine may not yield across the host's code.
//!
//! A suspended Rust frame can be resumed after what it borrows has gone: a thread-local, or the stack
//! of another coroutine. So entering a state from such a frame can turn yielding off until it leaves.

use std::cell::Cell;

use crate::Vm;

thread_local! {
    /// How many calls of [`with_yield_barrier`] are running.
    static BARRIERS: Cell<usize> = const { Cell::new(0) };
}

/// Runs `work`. Meanwhile, no coroutine of any state yields across the host's code.
pub fn with_yield_barrier<T>(work: impl FnOnce() -> T) -> T {
    struct Barrier;

    impl Drop for Barrier {
        fn drop(&mut self) {
            BARRIERS.set(BARRIERS.get() - 1);
        }
    }

    BARRIERS.set(BARRIERS.get() + 1);
    let _barrier = Barrier;
    work()
}

impl Vm {
    /// Sets whether a coroutine may yield across the host's code, outside any barrier.
    pub fn allow_yields_across_host(&self, is_allowed: bool) {
        self.limits.forbids_yields_across_host.set(!is_allowed);
    }

    /// Whether what the host calls now must not suspend it.
    #[cfg(feature = "coroutines")]
    #[inline]
    pub(crate) fn has_yield_barrier(&self) -> bool {
        self.limits.forbids_yields_across_host.get() || BARRIERS.get() > 0
    }
}
