//! A state's memory: allocation that is counted and can fail, and the queue of objects to free.
//!
//! Small blocks come from the [`pool`], and large ones from the system allocator. An object that loses
//! its last reference is only queued. A *safe point*, which needs `&mut Vm`, frees some of the queue and
//! advances the search for cycles.

mod children;
mod chores;
mod close;
#[forbid(unsafe_code)]
mod collect;
pub(crate) mod header;
mod headroom;
#[allow(unsafe_code)]
mod object;
mod pace;
mod page_source;
#[allow(unsafe_code)]
mod pool;
mod safe_point;
mod size_class;
#[cfg(feature = "stress")]
pub mod stress;

use std::cell::Cell;

pub(crate) use close::Panics;
use header::Header;
use headroom::Headroom;
use object::Queue;
pub(crate) use object::{Object, Payload};
use pool::Pool;
pub(crate) use pool::system_has_room;
pub(crate) use safe_point::Collector;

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
    queue: Queue,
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
            queue: Queue::default(),
        };
        heap.set_limit(usize::MAX);
        heap
    }

    /// The size of the block that an object lies in.
    #[inline(always)]
    pub fn block_size(header: &Header) -> usize {
        Pool::size_of(header)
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
}
