//! Getting the memory for pages from the system, and giving it back.
//!
//! A small heap allocates each page alone. A large one cannot: the C library would gather the freed
//! pages and return them all in one long system call. So on Linux it takes *regions* of many pages, and
//! tells the kernel of each page that it is done with. Freeing a region is then quick.

use std::alloc::{self, Layout};
use std::cell::RefCell;
use std::ptr::NonNull;

use super::page::{self, Page};

/// How many of a pool's first pages are allocated alone.
const SINGLE_PAGES: usize = 256;
const PAGES_IN_REGION: usize = 64;
/// Enough for a new state, which the system would take longer to serve than it takes to fill.
const MOST_KEPT: usize = 24;

const PAGE: Layout = aligned(page::SIZE);
const REGION: Layout = aligned(PAGES_IN_REGION * page::ALIGNMENT);

const fn aligned(size: usize) -> Layout {
    match Layout::from_size_align(size, page::ALIGNMENT) {
        Ok(layout) => layout,
        Err(_) => unreachable!(),
    }
}

/// Memory from the global allocator, at an address that fits in a value.
struct Memory(NonNull<u8>, Layout);

impl Memory {
    fn new(layout: Layout) -> Option<Self> {
        // SAFETY: neither layout is empty.
        let memory = Self(NonNull::new(unsafe { alloc::alloc(layout) })?, layout);
        let end = memory.0.as_ptr().expose_provenance() as u64 + layout.size() as u64;
        (end <= 1 << 48).then_some(memory)
    }
}

impl Drop for Memory {
    fn drop(&mut self) {
        // SAFETY: it was allocated so.
        unsafe { alloc::dealloc(self.0.as_ptr(), self.1) };
    }
}

thread_local! {
    /// Single pages that no state has.
    static KEPT: RefCell<Vec<Memory>> = const { RefCell::new(Vec::new()) };
}

#[derive(Default)]
struct Region {
    memory: Option<Memory>,
    pages_in_use: usize,
}

/// The memory of one pool's pages. Each page has a *slot*, a small number that the pool chooses.
#[derive(Default)]
pub(super) struct PageSource(Vec<Region>);

impl PageSource {
    /// The region of a slot and its offset there, unless its page is allocated alone.
    fn locate(slot: usize) -> Option<(usize, usize)> {
        let position = slot.checked_sub(SINGLE_PAGES).filter(|_| kernel::can_discard_pages())?;
        Some((position / PAGES_IN_REGION, position % PAGES_IN_REGION * page::ALIGNMENT))
    }

    /// Memory for the page of a slot that has none. The caller writes its start.
    pub fn allocate(&mut self, slot: usize) -> Option<NonNull<Page>> {
        let Some((region, offset)) = Self::locate(slot) else {
            let kept = KEPT.try_with(|kept| kept.borrow_mut().pop()).ok().flatten();
            let memory = kept.or_else(|| Memory::new(PAGE))?;
            return Some(std::mem::ManuallyDrop::new(memory).0.cast());
        };
        if region >= self.0.len() {
            self.0.try_reserve(region + 1 - self.0.len()).ok()?;
            self.0.resize_with(region + 1, Region::default);
        }
        let region = &mut self.0[region];
        region.memory = region.memory.take().or_else(|| Memory::new(REGION));
        let page = NonNull::new(region.memory.as_ref()?.0.as_ptr().wrapping_add(offset))?;
        region.pages_in_use += 1;
        Some(page.cast())
    }

    /// Gives a page to the thread's next state, or else to the system.
    ///
    /// # Safety
    /// It came from `allocate` for its slot, its start is written, and nothing uses it again.
    pub unsafe fn free(&mut self, page: NonNull<Page>) {
        // SAFETY: the caller's promise.
        let Some((region, _)) = Self::locate(unsafe { page.read() }.slot) else {
            let memory = Memory(page.cast(), PAGE);
            _ = KEPT.try_with(|kept| {
                let mut kept = kept.borrow_mut();
                if kept.len() < MOST_KEPT && kept.try_reserve(1).is_ok() {
                    kept.push(memory);
                }
            });
            return;
        };
        // SAFETY: the caller's promise.
        unsafe { kernel::discard(page) };
        let region = &mut self.0[region];
        region.pages_in_use -= 1;
        if region.pages_in_use == 0 {
            region.memory = None;
        }
    }

    /// As `free`, for a pool that is being dropped: its regions are about to go as a whole.
    ///
    /// # Safety
    /// As for `free`.
    pub unsafe fn abandon(&mut self, page: NonNull<Page>) {
        // SAFETY: the caller's promise.
        unsafe {
            match Self::locate(page.as_ref().slot) {
                Some(_) => page.drop_in_place(),
                None => self.free(page),
            }
        }
    }
}

#[cfg(all(target_os = "linux", not(miri)))]
mod kernel {
    use std::ffi::{c_int, c_void};

    use super::{NonNull, Page, page};

    unsafe extern "C" {
        safe fn getpagesize() -> c_int;
        fn madvise(address: *mut c_void, length: usize, advice: c_int) -> c_int;
    }

    /// Whether one of our pages is an integer of the kernel's.
    pub fn can_discard_pages() -> bool {
        page::ALIGNMENT.is_multiple_of(getpagesize() as usize)
    }

    /// Lets the kernel take the page's memory until it is next written.
    ///
    /// # Safety
    /// It lies in a region, and its contents are not needed.
    pub unsafe fn discard(page: NonNull<Page>) {
        const MADV_DONTNEED: c_int = 4;
        // SAFETY: the caller's promise. If it fails, the memory merely stays.
        unsafe { madvise(page.as_ptr().cast(), page::ALIGNMENT, MADV_DONTNEED) };
    }
}

#[cfg(not(all(target_os = "linux", not(miri))))]
mod kernel {
    pub fn can_discard_pages() -> bool {
        false
    }

    /// # Safety
    /// As on Linux. No page lies in a region here.
    pub unsafe fn discard(_: super::NonNull<super::Page>) {}
}
