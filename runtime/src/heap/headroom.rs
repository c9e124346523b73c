//! Stopping short of the system's last memory.
//!
//! Rust aborts when a `Box` or a `String` cannot be had, and reporting an error takes a few of those.
//! So a large heap grows only while the system has some memory to spare beyond it.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

/// What must be left. Freeing a block of up to 32 MiB would change how glibc serves later ones.
const SPARE: usize = 48 << 20;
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

/// Whether the system would give `bytes`, with some to spare. Asking touches none of them.
pub(crate) fn system_has_room(bytes: usize) -> bool {
    let Ok(layout) = Layout::array::<u8>(bytes.saturating_add(SPARE)) else { return false };
    // SAFETY: the layout is not empty, and the block is freed as it was allocated.
    unsafe {
        // The compiler would otherwise assume that an unused allocation succeeds.
        let block = std::hint::black_box(System.alloc(layout));
        if !block.is_null() {
            System.dealloc(block, layout);
        }
        !block.is_null()
    }
}
