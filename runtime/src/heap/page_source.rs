//! Getting the memory for pages from the system, and giving it back.
//!
//! A small heap allocates each page alone. A large one cannot: the C library would gather the freed
//! pages and return them all in one long system call. So on Linux it takes *regions* of many pages, and
//! tells the kernel of each page that it is done with. Freeing a region is then quick.

use std::alloc::Layout;
use std::cell::RefCell;
use std::ptr::NonNull;

use super::pool::Memory;

pub(super) const ALIGNMENT: usize = 16 << 10;
/// Leaves room for the system allocator's own header, so that pages can lie side by side.
pub(super) const PAGE_SIZE: usize = ALIGNMENT - 16;
/// How many of a pool's first pages are allocated alone.
const SINGLE_PAGES: usize = 256;
const PAGES_IN_REGION: usize = 64;
/// Enough for a new state, which the system would take longer to serve than it takes to fill.
const MOST_KEPT: usize = 24;

const PAGE: Layout = aligned(PAGE_SIZE);
const REGION: Layout = aligned(PAGES_IN_REGION * ALIGNMENT);

const fn aligned(size: usize) -> Layout {
    match Layout::from_size_align(size, ALIGNMENT) {
        Ok(layout) => layout,
        Err(_) => unreachable!(),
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

/// Owns the memory of one pool's pages. Each page has a *slot*, a small number that the pool chooses,
/// and stays where it is until that slot is freed.
#[derive(Default)]
pub(super) struct PageSource {
    singles: Vec<Option<Memory>>,
    regions: Vec<Region>,
}

/// The item at `position`, for which the list grows if need be.
fn grown_to<T: Default>(list: &mut Vec<T>, position: usize) -> Option<&mut T> {
    if position >= list.len() {
        list.try_reserve((position + 1 - list.len()).max(MOST_KEPT)).ok()?;
        list.resize_with(position + 1, T::default);
    }
    list.get_mut(position)
}

/// Gives a single page to the thread's next state, or else to the system.
fn keep(memory: Memory) {
    _ = KEPT.try_with(|kept| {
        let mut kept = kept.borrow_mut();
        if kept.len() < MOST_KEPT && kept.try_reserve(1).is_ok() {
            kept.push(memory);
        }
    });
}

impl PageSource {
    /// The region of a slot and its offset there, unless its page is allocated alone.
    fn locate(slot: usize) -> Option<(usize, usize)> {
        let position = slot.checked_sub(SINGLE_PAGES).filter(|_| Memory::can_discard_pages())?;
        Some((position / PAGES_IN_REGION, position % PAGES_IN_REGION * ALIGNMENT))
    }

    /// Uninitialised memory for the page of a slot that has none.
    pub fn allocate(&mut self, slot: usize) -> Option<NonNull<u8>> {
        let Some((region, offset)) = Self::locate(slot) else {
            let single = grown_to(&mut self.singles, slot)?;
            let kept = KEPT.try_with(|kept| kept.borrow_mut().pop()).ok().flatten();
            return single.insert(kept.or_else(|| Memory::new(PAGE))?).at(0);
        };
        let region = grown_to(&mut self.regions, region)?;
        region.memory = region.memory.take().or_else(|| Memory::new(REGION));
        let page = region.memory.as_ref()?.at(offset)?;
        region.pages_in_use += 1;
        Some(page)
    }

    pub fn free(&mut self, slot: usize) {
        let Some((region, offset)) = Self::locate(slot) else {
            return self.singles[slot].take().into_iter().for_each(keep);
        };
        let region = &mut self.regions[region];
        if let Some(memory) = &mut region.memory {
            memory.discard_page(offset);
        }
        region.pages_in_use -= 1;
        if region.pages_in_use == 0 {
            region.memory = None;
        }
    }
}

impl Drop for PageSource {
    fn drop(&mut self) {
        self.singles.drain(..).flatten().for_each(keep);
    }
}
