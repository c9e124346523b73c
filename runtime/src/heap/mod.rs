//! A state's memory: allocation that is counted and can fail, and the queue of objects to free.
//!
//! Small blocks come from the [`pool`], and large ones from the system allocator. An object that loses
//! its last reference is only queued. A *safe point*, which needs `&mut Vm`, frees some of the queue and
//! advances the search for cycles.

#[forbid(unsafe_code)]
mod children;
#[forbid(unsafe_code)]
mod chores;
#[forbid(unsafe_code)]
mod close;
#[forbid(unsafe_code)]
mod collect;
mod destroy;
pub(crate) mod header;
#[forbid(unsafe_code)]
mod headroom;
mod object;
#[forbid(unsafe_code)]
mod pace;
#[cfg(not(feature = "stress"))]
mod page;
#[cfg(not(feature = "stress"))]
mod page_source;
#[cfg_attr(feature = "stress", path = "unpooled.rs")]
mod pool;
#[forbid(unsafe_code)]
mod safe_point;
#[cfg(feature = "stress")]
pub mod stress;

use std::alloc::{self, GlobalAlloc, Layout, System};
use std::cell::{Cell, UnsafeCell};
use std::ptr::NonNull;

use crate::out_of_line::cold;
pub(crate) use close::Panics;
use header::Header;
use headroom::Headroom;
pub(crate) use object::Object;
use pool::Pool;
pub(crate) use safe_point::Collector;

/// Buffers above this size come from the system allocator.
const LARGEST_POOLED_BUFFER: usize = 512;
/// How many objects may wait before a safe point frees them; few enough to be reused from cache.
const QUEUE_BATCH: usize = 64;
/// How much nearer a collection comes for each userdata that holds an outside resource.
const RESOURCE_WEIGHT: usize = 2 << 10;
/// No heap grows past this, which keeps every reference count within 32 bits, and lets two sizes be
/// added without overflow.
const MAX_HEAP: usize = if usize::BITS >= 64 { (30_u64 << 30) as usize } else { usize::MAX / 2 };

/// What a block is for.
#[derive(Clone, Copy)]
pub(crate) enum Use {
    /// An object that the collector must find.
    Container,
    /// A string, or part of a table.
    Plain,
}

pub(crate) struct Heap {
    pool: Pool,
    /// Bytes held outside the pool.
    outside: Cell<usize>,
    /// How many userdata hold something of unknown size, such as a file.
    resources: Cell<usize>,
    limit: Cell<usize>,
    headroom: Headroom,
    wants_safe_point: Cell<bool>,
    /// How long the queue may grow before it asks for a safe point.
    batch: Cell<usize>,
    /// What `batch` is reset to: more than what the last safe point left in the queue.
    usual_batch: Cell<usize>,
    /// How many more objects the running safe point may free.
    allowance: Cell<isize>,
    /// Objects whose count reached zero, or that lost a reference during a collection.
    /// One may have gained a reference since.
    queue: UnsafeCell<Vec<NonNull<Header>>>,
    /// Whether the system refused the queue more room. Asking again for each object would be slow.
    is_queue_stuck: Cell<bool>,
}

impl Heap {
    pub fn new() -> Self {
        let heap = Self {
            pool: Pool::new(),
            outside: Cell::new(0),
            resources: Cell::new(0),
            limit: Cell::new(0),
            headroom: Headroom::new(),
            wants_safe_point: Cell::new(false),
            batch: Cell::new(QUEUE_BATCH),
            usual_batch: Cell::new(QUEUE_BATCH),
            allowance: Cell::new(0),
            queue: UnsafeCell::default(),
            is_queue_stuck: Cell::new(false),
        };
        heap.set_limit(usize::MAX);
        heap
    }

    #[inline(always)]
    fn of(header: &Header) -> &Self {
        Pool::heap_of(std::ptr::from_ref(header).cast())
    }

    /// The size of the block that an object lies in.
    #[inline(always)]
    pub fn block_size(header: &Header) -> usize {
        Pool::size_of(std::ptr::from_ref(header).cast())
    }

    pub fn used(&self) -> usize {
        self.pool.used() + self.outside.get()
    }

    /// What collections are paced by: the bytes in use, and an estimate for each outside resource.
    fn load(&self) -> usize {
        self.used().saturating_add(self.resources.get().saturating_mul(RESOURCE_WEIGHT))
    }

    pub fn add_resource(&self) {
        self.resources.update(|count| count + 1);
        if self.resources.get().is_multiple_of(16) {
            self.ask_for_safe_point();
        }
    }

    pub fn remove_resource(&self) {
        self.resources.update(|count| count - 1);
    }

    fn footprint(&self) -> usize {
        self.pool.footprint() + self.outside.get()
    }

    /// Gives the limit that it had.
    pub fn set_limit(&self, bytes: usize) -> usize {
        self.limit.replace(bytes.min(MAX_HEAP))
    }

    #[inline(always)]
    pub fn ask_for_safe_point(&self) {
        self.wants_safe_point.set(true);
    }

    #[inline(always)]
    pub fn reset_batch(&self) {
        self.batch.set(self.usual_batch.get());
    }

    /// Lets `objects` more wait in the queue, until the batch is reset.
    #[inline(always)]
    pub fn widen_batch(&self, objects: usize) {
        self.batch.update(|batch| batch + objects);
    }

    /// Whether the host has set a limit.
    #[cfg(feature = "coroutines")]
    pub fn is_limited(&self) -> bool {
        self.limit.get() < MAX_HEAP
    }

    /// Whether the limit and the system allow `bytes` more.
    pub fn admit(&self, bytes: usize) -> Option<()> {
        #[cfg(feature = "stress")]
        if stress::refuses() {
            return None;
        }
        let fits = || {
            let size = self.footprint().saturating_add(bytes);
            size <= self.limit.get() && self.headroom.allows(size)
        };
        (fits() || {
            self.pool.return_blocks(0);
            self.pool.release_pages(0, usize::MAX);
            fits()
        })
        .then_some(())
    }

    /// Counts memory that something else allocates.
    pub fn charge(&self, bytes: usize) -> Option<()> {
        self.ask_for_safe_point();
        self.admit(bytes)?;
        self.outside.set(self.outside.get() + bytes);
        Some(())
    }

    /// Counts memory that the host has allocated already, so that only the limit has a say.
    pub fn charge_allocated(&self, bytes: usize) -> Option<()> {
        self.ask_for_safe_point();
        if self.footprint().saturating_add(bytes) > self.limit.get() {
            self.admit(bytes)?;
        }
        self.outside.set(self.outside.get() + bytes);
        Some(())
    }

    /// Counts `new` bytes in place of `old`, whatever the limit.
    #[cfg(feature = "coroutines")]
    pub fn recharge(&self, old: usize, new: usize) {
        self.outside.set(self.outside.get() - old + new);
    }

    pub fn refund(&self, bytes: usize) {
        self.outside.set(self.outside.get() - bytes);
    }

    /// A block for an object. The caller writes the object before anything else happens.
    #[inline(always)]
    pub fn allocate_object<T>(&self, usage: Use, extra: usize) -> Option<NonNull<T>> {
        // Blocks are aligned for a value, and the values that follow an object must be too.
        const { assert!(align_of::<T>() == 8 && size_of::<T>() >= 16) };
        Some(self.pool.allocate(self, usage, size_of::<T>() + extra)?.cast())
    }

    /// # Safety
    /// The object came from this heap, and nothing uses it again.
    #[inline(always)]
    pub unsafe fn free_object(&self, object: NonNull<Header>) {
        // SAFETY: the caller's promise.
        unsafe { self.pool.free(object.cast()) }
    }

    /// An uninitialised buffer of `size` bytes, which is 16 or more, aligned for a value.
    #[inline]
    pub fn allocate_buffer(&self, size: usize) -> Option<NonNull<u8>> {
        if size <= LARGEST_POOLED_BUFFER {
            return self.pool.allocate(self, Use::Plain, size);
        }
        // SAFETY: the layout is not empty.
        self.allocate_outside(size, |layout| unsafe { alloc::alloc(layout) })
    }

    fn allocate_outside(
        &self,
        size: usize,
        allocate: impl FnOnce(Layout) -> *mut u8,
    ) -> Option<NonNull<u8>> {
        let layout = Layout::from_size_align(size, 8).ok()?;
        self.charge(size)?;
        let buffer = NonNull::new(allocate(layout));
        if buffer.is_none() {
            self.refund(size);
        }
        buffer
    }

    /// Moves a buffer's bytes to one of another size. On failure the old one stays.
    ///
    /// # Safety
    /// `buffer` came from this heap with `old` bytes, and is not used again after success.
    pub unsafe fn resize_buffer(
        &self,
        buffer: NonNull<u8>,
        old: usize,
        new: usize,
    ) -> Option<NonNull<u8>> {
        if old.min(new) > LARGEST_POOLED_BUFFER {
            let old_layout = Layout::from_size_align(old, 8).ok()?;
            self.refund(old);
            // SAFETY: the system allocator gave it this layout, and the new size is checked.
            let moved = self.allocate_outside(new, |_| unsafe {
                alloc::realloc(buffer.as_ptr(), old_layout, new)
            });
            if moved.is_none() {
                self.outside.set(self.outside.get() + old);
            }
            return moved;
        }
        let moved = self.allocate_buffer(new)?;
        // SAFETY: both are at least this long, and the caller is done with the old one.
        unsafe {
            moved.copy_from_nonoverlapping(buffer, old.min(new));
            self.free_buffer(buffer, old);
        }
        Some(moved)
    }

    /// # Safety
    /// `buffer` came from this heap with `size` bytes, and nothing uses it again.
    #[inline]
    pub unsafe fn free_buffer(&self, buffer: NonNull<u8>, size: usize) {
        // SAFETY: the size tells where it came from, and with which layout.
        unsafe {
            if size <= LARGEST_POOLED_BUFFER {
                return self.pool.free(buffer);
            }
            alloc::dealloc(buffer.as_ptr(), Layout::from_size_align_unchecked(size, 8));
        }
        self.refund(size);
    }

    /// If the queue cannot grow, the object waits for the collector instead.
    #[inline(always)]
    fn queue(&self, header: &Header) {
        // SAFETY: the queue is only borrowed here, in `backlog` and in `dequeue`, and none calls out.
        let queue = unsafe { &mut *self.queue.get() };
        let length = queue.len();
        if header.is_queued()
            || length == queue.capacity()
                && cold(|| {
                    self.is_queue_stuck
                        .update(|is_stuck| is_stuck || queue.try_reserve(1).is_err());
                    self.is_queue_stuck.get()
                })
        {
            return;
        }
        header.set_queued(true);
        // SAFETY: there is room. `push` would add a call, for which `cold` must save registers.
        unsafe {
            queue.as_mut_ptr().add(length).write(header.into());
            queue.set_len(length + 1);
        }
        if cfg!(feature = "stress") || queue.len() >= self.batch.get() {
            self.ask_for_safe_point();
        }
    }

    /// How many objects wait in the queue. An empty one gives back what a burst made it take.
    #[inline]
    fn backlog(&self) -> usize {
        const LARGEST_KEPT: usize = 64 << 10;
        // SAFETY: as in `queue`.
        let queue = unsafe { &mut *self.queue.get() };
        if queue.is_empty() && queue.capacity() > LARGEST_KEPT {
            *queue = Vec::new();
        }
        queue.len()
    }

    #[inline]
    fn dequeue(&self) -> Option<NonNull<Header>> {
        // SAFETY: as in `queue`.
        unsafe { &mut *self.queue.get() }.pop()
    }
}

/// Whether the system would give `bytes`, with some to spare. Asking touches none of them.
pub(crate) fn system_has_room(bytes: usize) -> bool {
    let Ok(layout) = Layout::array::<u8>(bytes.saturating_add(headroom::SPARE)) else {
        return false;
    };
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
