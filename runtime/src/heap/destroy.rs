//! Freeing objects whose count is zero, a limited number at a time.

use std::ptr::NonNull;

use super::QUEUE_BATCH;
use super::children::Container;
use super::header::{Color, Header};
use crate::table::PIECE;
use crate::{Value, Vm};

/// Children deeper than this go through the queue, so a long chain needs no stack.
const MAX_DEPTH: u32 = 12;

impl Vm {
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
        if self.heap.is_queue_stuck.replace(false) {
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
        header.count.get() == 0 && header.color() != Color::White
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
                self.collector.chores.drop_later(userdata.take_payload(self))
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
