//! Hooks for tests in the `stress` mode. They act on all of a thread's states.

use std::cell::Cell;

thread_local! {
    static UNTIL_REFUSAL: Cell<Option<usize>> = const { Cell::new(None) };
    static LEAKED: Cell<usize> = const { Cell::new(0) };
}

/// Refuses the one request for memory that comes after `granted` others; `None` refuses none. Gives
/// whether the refusal that was planned before is still to come.
pub fn refuse_after(granted: Option<usize>) -> bool {
    UNTIL_REFUSAL.replace(granted).is_some()
}

/// The bytes that states were still counting when they were dropped.
pub fn leaked_bytes() -> usize {
    LEAKED.get()
}

pub(super) fn refuses() -> bool {
    UNTIL_REFUSAL.replace(UNTIL_REFUSAL.get().and_then(|left| left.checked_sub(1))) == Some(0)
}

impl Drop for super::Heap {
    fn drop(&mut self) {
        LEAKED.set(LEAKED.get() + self.used());
    }
}
