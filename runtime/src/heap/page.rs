//! An aligned page of blocks of one size. A block finds its page by masking its address.

use std::cell::Cell;
use std::ptr;

use super::Heap;
use super::header::Header;

pub(super) const ALIGNMENT: usize = 16 << 10;
/// Leaves room for the system allocator's own header, so that pages can lie side by side.
pub(super) const SIZE: usize = ALIGNMENT - 16;
pub(super) const SMALLEST_BLOCK: usize = 16;

#[repr(C)]
pub(super) struct FreeBlock {
    pub header: Header,
    pub next: *mut FreeBlock,
}

/// The start of a page. Its blocks follow.
#[repr(C, align(8))]
pub(super) struct Page {
    pub heap: *const Heap,
    /// Which of the pool's free lists it serves.
    pub list: u16,
    pub block_size: u16,
    /// The offset at which the blocks that were ever handed out end.
    pub carved: Cell<u16>,
    /// The bytes in `returned`.
    pub returned_bytes: Cell<u16>,
    /// Its free blocks that are not on the pool's free list.
    pub returned: Cell<*mut FreeBlock>,
    /// Its neighbours in a [`PageList`].
    previous: Cell<*const Page>,
    next: Cell<*const Page>,
    /// During a collection, the tallies that do not fit in their objects' headers.
    pub tallies: Cell<Option<Box<[Cell<u32>]>>>,
    /// Its position among the pool's pages.
    pub slot: usize,
}

const _: () = assert!(size_of::<FreeBlock>() <= SMALLEST_BLOCK && size_of::<Header>() == 8);

impl Page {
    pub fn new(heap: &Heap, list: usize, block_size: usize, slot: usize) -> Self {
        Self {
            heap,
            list: list as u16,
            block_size: block_size as u16,
            carved: Cell::new(size_of::<Self>() as u16),
            returned_bytes: Cell::new(0),
            returned: Cell::new(ptr::null_mut()),
            previous: Cell::new(ptr::null()),
            next: Cell::new(ptr::null()),
            tallies: Cell::new(None),
            slot,
        }
    }

    #[inline(always)]
    pub fn of<'a>(block: *const u8) -> &'a Self {
        // SAFETY: every block lies in an aligned page that starts with a `Page` and outlives it.
        unsafe { &*ptr::with_exposed_provenance(block.addr() & !(ALIGNMENT - 1)) }
    }

    /// The address at `offset`, good for the whole page.
    #[inline(always)]
    pub fn at<T>(&self, offset: usize) -> *mut T {
        ptr::with_exposed_provenance_mut(ptr::from_ref(self).addr() + offset)
    }

    pub fn is_empty(&self) -> bool {
        usize::from(self.carved.get() - self.returned_bytes.get()) == size_of::<Self>()
    }
}

/// Pages that are chained through their starts. A page is in one list at most, and leaves it before
/// it is freed.
pub(super) struct PageList(Cell<*const Page>);

impl PageList {
    pub const fn new() -> Self {
        Self(Cell::new(ptr::null()))
    }

    fn page<'a>(link: &Cell<*const Page>) -> Option<&'a Page> {
        // SAFETY: a listed page is live.
        unsafe { link.get().as_ref() }
    }

    pub fn push(&self, page: &Page) {
        Self::page(&self.0).inspect(|first| first.previous.set(page));
        page.previous.set(ptr::null());
        page.next.set(self.0.replace(page));
    }

    pub fn remove(&self, page: &Page) {
        Self::page(&page.next).inspect(|next| next.previous.set(page.previous.get()));
        Self::page(&page.previous).map_or(&self.0, |previous| &previous.next).set(page.next.get());
    }

    pub fn pop(&self) -> Option<&Page> {
        Self::page(&self.0).inspect(|first| self.remove(first))
    }
}
