//! The life of an object: its memory, its type, the queue that it waits in, and freeing it.
//!
//! - A [`Header`] is the start of a block of the pool, and its kind tells the type of the object.
//! - An object is freed only when its count is zero, it is not in the queue, and the state is
//!   borrowed mutably, so that no view of it is left. The count itself is kept by [`Header`].
//! - The [`Payload`] of a userdata is taken only from garbage, or when the state closes.

use std::alloc::{self, Layout};
use std::any::{Any, TypeId};
use std::cell::{Cell, UnsafeCell};
use std::ops::Deref;
use std::ptr::NonNull;

use super::children::Container;
use super::header::{Color, Header, Kind};
use super::{Heap, QUEUE_BATCH, Use};
use crate::out_of_line::cold;
use crate::table::PIECE;
use crate::value::tag;
use crate::{Closure, Result, Shared, Table, Unit, Userdata, Value, Vm};

/// Buffers above this size come from the system allocator.
const LARGEST_POOLED_BUFFER: usize = 512;
/// Children deeper than this go through the queue, so a long chain needs no stack.
const MAX_DEPTH: u32 = 12;

/// An object that can hold references. It is `repr(C)`, starts with its [`Header`], and exists only
/// in a block of the heap. Only this file can implement this.
pub(crate) trait Object: sealed::Sealed {
    const TAG: u64;
    /// Its kind, if nothing follows it in its block, so that [`Vm::new_object`] can make it.
    const FIXED_KIND: Option<Kind>;
}

mod sealed {
    pub trait Sealed {}
}

macro_rules! objects {
    ($($type:ty: $tag:ident, $kind:expr;)*) => {$(
        impl sealed::Sealed for $type {}

        impl Object for $type {
            const TAG: u64 = tag::$tag;
            const FIXED_KIND: Option<Kind> = $kind;
        }
    )*};
}

objects! {
    Table: TABLE, None;
    Closure: CLOSURE, None;
    Shared: SHARED, Some(Kind::Shared);
    Userdata: OPAQUE, Some(Kind::Userdata);
}

#[cfg(feature = "coroutines")]
objects! {
    crate::Thread: OPAQUE, Some(Kind::Thread);
}

impl Header {
    /// # Safety
    /// The caller gives up a reference that it owns.
    #[inline(always)]
    pub unsafe fn release(&self) {
        if self.decrement() {
            cold(move || self.report());
        }
    }

    /// The object that starts with this header.
    ///
    /// # Safety
    /// It is a `T`.
    #[inline(always)]
    unsafe fn object<T>(&self) -> &T {
        // SAFETY: the caller's promise; the whole block's address was exposed by the pool.
        unsafe { &*std::ptr::with_exposed_provenance(std::ptr::from_ref(self).addr()) }
    }
}

impl<'a> Container<'a> {
    #[inline(always)]
    pub fn of(header: &'a Header) -> Option<Self> {
        // SAFETY: the kind says what the object is.
        unsafe {
            Some(match header.kind() {
                Kind::Table => Self::Table(header.object()),
                Kind::Shared => Self::Shared(header.object()),
                Kind::Script | Kind::Native => Self::Closure(header.object()),
                Kind::Userdata => Self::Userdata(header.object()),
                #[cfg(feature = "coroutines")]
                Kind::Thread => Self::Thread(header.object()),
                Kind::Free | Kind::String => return None,
            })
        }
    }
}

/// The collector's own reference to a container. Dropping it does not count as a touch.
pub(super) struct Held(NonNull<Header>);

impl Held {
    #[inline(always)]
    pub fn new(header: &Header) -> Self {
        header.retain();
        Self(header.into())
    }
}

impl Deref for Held {
    type Target = Header;

    #[inline(always)]
    fn deref(&self) -> &Header {
        // SAFETY: it owns a reference.
        unsafe { self.0.as_ref() }
    }
}

impl Drop for Held {
    #[inline(always)]
    fn drop(&mut self) {
        self.release_untouched();
    }
}

/// The data of a userdata.
pub(crate) struct Payload {
    type_id: TypeId,
    data: UnsafeCell<Option<Box<dyn Any>>>,
}

impl Payload {
    pub fn new<T: Any>(data: T) -> Self {
        Self { type_id: TypeId::of::<T>(), data: UnsafeCell::new(Some(Box::new(data))) }
    }

    pub fn data_type(&self) -> TypeId {
        self.type_id
    }

    #[inline]
    pub fn get<T: Any>(&self) -> Option<&T> {
        // SAFETY: it is not taken while it is in use, and `type_id` is its type's.
        unsafe {
            let data = (*self.data.get()).as_deref()?;
            (self.type_id == TypeId::of::<T>()).then(|| &*std::ptr::from_ref(data).cast())
        }
    }
}

#[derive(Default)]
pub(super) struct Queue {
    /// Objects whose count reached zero, or that lost a reference during a collection.
    /// One may have gained a reference since.
    objects: UnsafeCell<Vec<NonNull<Header>>>,
    /// Whether the system refused it more room. Asking again for each object would be slow.
    is_stuck: Cell<bool>,
}

impl Heap {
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
    unsafe fn free_object(&self, object: NonNull<Header>) {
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
    pub(super) fn queue(&self, header: &Header) {
        // SAFETY: the queue is only borrowed here, in `backlog` and in `dequeue`, and none calls out.
        let queue = unsafe { &mut *self.queue.objects.get() };
        let length = queue.len();
        if header.is_queued()
            || length == queue.capacity()
                && cold(|| {
                    self.queue
                        .is_stuck
                        .update(|is_stuck| is_stuck || queue.try_reserve(1).is_err());
                    self.queue.is_stuck.get()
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
        let queue = unsafe { &mut *self.queue.objects.get() };
        if queue.is_empty() && queue.capacity() > LARGEST_KEPT {
            *queue = Vec::new();
        }
        queue.len()
    }

    #[inline]
    fn dequeue(&self) -> Option<NonNull<Header>> {
        // SAFETY: as in `queue`.
        unsafe { &mut *self.queue.objects.get() }.pop()
    }
}

impl Vm {
    /// The object that `make` builds around the header that it is given.
    #[inline(always)]
    pub(crate) fn new_object<T: Object>(&self, make: impl FnOnce(Header) -> T) -> Result<Value> {
        let kind = const { T::FIXED_KIND.expect("the object has a fixed size") };
        let block = self.allocated(self.heap.allocate_object::<T>(Use::Container, 0))?;
        // SAFETY: the block is new and large enough, and its one reference is ours.
        unsafe {
            block.write(make(Header::new(kind, 0)));
            Ok(Value::from_object(T::TAG, block.as_ptr()))
        }
    }

    /// Visits every object that can hold references, garbage included.
    pub(super) fn for_each_container<'v>(&'v self, mut visit: impl FnMut(&'v Header)) {
        for group in 0..self.heap.pool.groups() {
            // SAFETY: no container is freed while the state is borrowed.
            let visit = |header: &Header| visit(unsafe { &*std::ptr::from_ref(header) });
            self.heap.pool.for_each_container_in(group, visit);
        }
    }

    /// Visits every table, garbage included.
    pub(crate) fn for_each_table(&self, visit: impl Fn(&Table)) {
        self.for_each_container(|header| {
            if let Some(Container::Table(table)) = Container::of(header) {
                visit(table);
            }
        });
    }

    /// Closes the state, and takes the data of every userdata, to be dropped. Then passes each
    /// container to `visit`, in the same walk.
    pub(super) fn close_host_data(&mut self, visit: impl Fn(&Self, &Header)) {
        self.refuse_entry();
        self.for_each_container(|header| {
            // A unit must outlive its closures, which a handle may still own.
            if let Some(Container::Userdata(userdata)) = Container::of(header)
                && userdata.get::<Unit>().is_none()
            {
                // SAFETY: data is borrowed only inside the state, where nothing runs again.
                unsafe { self.drop_payload_later(userdata) };
            }
            visit(self, header);
        });
    }

    /// # Safety
    /// Nothing borrows the data.
    unsafe fn drop_payload_later(&self, userdata: &Userdata) {
        userdata.refund(self);
        // SAFETY: the caller's promise.
        self.collector.chores.drop_later(unsafe { (*userdata.payload.data.get()).take() });
    }

    /// Frees everything in the queue. Runs no script and no host code.
    pub(crate) fn free_queued(&mut self) {
        self.free_some(usize::MAX);
    }

    /// Frees about `objects` from the queue, the latest first, and gives whether it is empty then.
    pub(super) fn free_some(&mut self, objects: usize) -> bool {
        self.count_all_borrowed();
        self.heap.allowance.set(objects.try_into().unwrap_or(isize::MAX));
        // Children come off the allowance. These are counted here, which keeps them out of memory.
        let mut dequeued = 0;
        while dequeued < self.heap.allowance.get()
            && let Some(object) = self.heap.dequeue()
        {
            dequeued += 1;
            // SAFETY: an object is not freed while it is marked as queued.
            let header = unsafe { object.as_ref() };
            header.set_queued(false);
            if header.is_dead() || self.review(header) {
                // SAFETY: nothing owns it, and `&mut self` shows that nothing views it.
                unsafe { self.destroy_quickly(object, 0) };
            }
        }
        if self.heap.queue.is_stuck.replace(false) {
            // A touch may have gone unreported.
            self.abandon_collection();
        }
        let backlog = self.heap.backlog();
        self.heap.usual_batch.set(backlog + QUEUE_BATCH);
        self.heap.reset_batch();
        backlog == 0
    }

    /// Takes a second look at an object from the queue, and gives whether it is to be freed.
    #[inline(always)]
    fn review(&self, header: &Header) -> bool {
        if header.color() == Color::Touched {
            self.note_touched(header);
        }
        header.color() != Color::White && header.references() == 0
    }

    /// Drops a child of an object that is being destroyed.
    ///
    /// # Safety
    /// No view borrows the state.
    #[inline(always)]
    unsafe fn release_now(&self, child: Value, depth: u32) {
        let child = std::mem::ManuallyDrop::new(child);
        let Some(header) = child.view().header() else { return };
        if !header.decrement() {
            return;
        }
        if !header.is_dead() || depth >= MAX_DEPTH || self.heap.allowance.get() <= 0 {
            return header.report();
        }
        // SAFETY: that was the last reference.
        unsafe { self.destroy_child(header.into(), depth + 1) }
    }

    /// [`release_now`](Self::release_now), as a closure that is always inlined.
    ///
    /// # Safety
    /// No view borrows the state while it is in use.
    #[inline(always)]
    unsafe fn releaser(&self, depth: u32) -> impl Fn(Value) + Copy {
        #[inline(always)]
        // SAFETY: the caller's promise.
        move |child| unsafe { self.release_now(child, depth) }
    }

    /// # Safety
    /// As for `destroy`.
    #[inline(never)]
    unsafe fn destroy_child(&self, object: NonNull<Header>, depth: u32) {
        self.heap.allowance.update(|left| left - 1);
        // SAFETY: the caller's promise.
        unsafe { self.destroy_quickly(object, depth) }
    }

    /// As `destroy`, with a short cut for the commonest garbage: a table with only its own fields.
    ///
    /// # Safety
    /// As for `destroy`.
    #[inline(always)]
    unsafe fn destroy_quickly(&self, object: NonNull<Header>, depth: u32) {
        // SAFETY: as in `destroy`.
        unsafe {
            match Container::of(object.as_ref()) {
                Some(Container::Table(table)) if table.is_record() => {
                    table.dismantle_record(self.releaser(depth));
                    self.heap.free_object(object);
                }
                _ => self.destroy(object, depth),
            }
        }
    }

    /// # Safety
    /// The object's count is zero, it is not queued, and no view borrows the state.
    #[inline(never)]
    unsafe fn destroy(&self, object: NonNull<Header>, depth: u32) {
        // SAFETY: the caller's promise covers each step; the object is not used once it is freed.
        unsafe {
            let header = object.as_ref();
            let release = self.releaser(depth);
            match Container::of(header) {
                None => header.object::<crate::Str>().dismantle(self),
                Some(Container::Table(table)) if table.is_large() => {
                    // Its children go on top of it in the queue.
                    self.heap.queue(header);
                    self.heap.allowance.update(|left| left - PIECE as isize / 16);
                    return table.shed_piece(self, release);
                }
                Some(Container::Table(table)) => table.dismantle(self, release),
                Some(container) => {
                    if !self.dismantle_other(&container) {
                        return;
                    }
                    container.for_each_place(|place, _| release(place.take()));
                }
            }
            self.heap.free_object(object);
        }
    }

    /// Releases what a container holds besides values. Returns false if it must outlive this call.
    ///
    /// # Safety
    /// As for `destroy`.
    unsafe fn dismantle_other(&self, container: &Container<'_>) -> bool {
        match container {
            // SAFETY: the closure is about to be freed.
            Container::Closure(closure) => unsafe { closure.dismantle() },
            // The collector finds it, so `__gc` runs when it would in Lua.
            Container::Userdata(userdata) if userdata.needs_finalizer(self) => {
                self.collector.pace.has_finalizable.set(true);
                return false;
            }
            Container::Userdata(userdata) => {
                // SAFETY: nothing refers to the userdata.
                unsafe { self.drop_payload_later(userdata) }
            }
            #[cfg(feature = "coroutines")]
            Container::Thread(thread) if thread.has_stack() => {
                self.collector.chores.close_later(thread.view());
                return false;
            }
            #[cfg(feature = "coroutines")]
            Container::Thread(thread) => thread.dismantle(self),
            Container::Table(_) | Container::Shared(_) => {}
        }
        true
    }
}
