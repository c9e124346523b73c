//! Stopping short of the system's last memory.
//!
//! Rust aborts when a `Box` or a `String` cannot be had, and reporting an error takes a few of those.
//! So a large heap grows only while the system has some memory to spare beyond it.

use std::cell::Cell;

use super::system_has_room;

/// What must be left. Freeing a block of up to 32 MiB would change how glibc serves later ones.
pub(super) const SPARE: usize = 48 << 20;
/// The size up to which a heap is not worth asking about.
const SMALL_HEAP: usize = 16 << 20;
/// How far a heap may grow on one answer. A coroutine maps up to twenty times what it is charged.
const STEP: usize = 2 << 20;

/// The largest size that the system was found to have room for.
pub(super) struct Headroom(Cell<usize>);

impl Headroom {
    pub fn new() -> Self {
        Self(Cell::new(SMALL_HEAP))
    }

    /// Whether the heap may come to take `size` bytes.
    #[inline]
    pub fn allows(&self, size: usize) -> bool {
        size <= self.0.get() || self.extend(size)
    }

    #[cold]
    fn extend(&self, size: usize) -> bool {
        let is_allowed = system_has_room(size - self.0.get());
        if is_allowed {
            self.0.set(size.saturating_add(STEP));
        }
        is_allowed
    }
}
