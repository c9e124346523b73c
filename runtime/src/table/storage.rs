//! What a table points to: its shape, its metatable, its hash part and the buffer of its array part.
//!
//! This file keeps three things true. `array` points to `size` initialised places, which follow a
//! [`Run`] in one buffer from the heap; with a size of zero it dangles. `hash` is owned. `meta` holds one
//! reference. Growing a table moves its parts, so a borrowed place is good only until a key is added.

use std::ptr::NonNull;

use super::hash::HashPart;
use super::length::Run;
use super::shape::Shape;
use super::{PIECE, Table, flag};
use crate::value::{Loose, Place, tag};
use crate::{Result, Value, Vm};

/// Added to the `border` of a table whose array part is being shed.
const SHEDDING: u32 = 1 << 31;
/// An array of up to this many numbers or booleans is given back whole, so that the allocator can use
/// it again for the next, and need not ask the system.
const LARGEST_FREED_WHOLE: usize = 1 << 21;
/// How many places with no reference in them are passed over for the cost of shedding one piece.
const MOST_PASSED_OVER: usize = 16 * PIECE;

/// How much of a buffer's `capacity` to keep when only `needed` is. The system takes time to take
/// memory back, so it gets a little at once; but not too little, for shrinking may copy.
pub(super) fn shrunk(capacity: usize, needed: usize) -> usize {
    let stride = (capacity / 128).max(32 << 10);
    if capacity - needed > stride { capacity - stride } else { capacity }
}

fn buffer_size(size: usize) -> usize {
    size_of::<Run>() + size * size_of::<Place>()
}

impl Table {
    #[inline(always)]
    pub(crate) fn shape(&self) -> &Shape {
        // SAFETY: a shape is freed only when no table has it, and then through `&mut Vm`.
        unsafe { &*self.shape.get() }
    }

    /// Its metatable.
    #[inline(always)]
    pub fn metatable<'v>(&self, _: &'v Vm) -> Option<&'v Table> {
        // SAFETY: the table owns a reference, and nothing is freed while the state is borrowed.
        unsafe { self.meta.get().as_ref() }
    }

    #[inline(always)]
    pub(super) fn replace_metatable(&self, new: *const Self) -> Value {
        let old = self.meta.replace(new);
        // SAFETY: the table owned that reference.
        if old.is_null() { Value::NIL } else { unsafe { Value::from_object(tag::TABLE, old) } }
    }

    /// The part is freed when the table grows, so callers must not use it after they add a key.
    #[inline(always)]
    pub(super) fn hash(&self) -> Option<&HashPart> {
        // SAFETY: the table owns it.
        self.hash.get().map(|part| unsafe { part.as_ref() })
    }

    /// Gives it a new hash part with room for `entries`. `fill` moves the old one's entries there.
    #[inline(always)]
    pub(super) fn replace_hash(
        &self,
        vm: &Vm,
        entries: usize,
        fill: impl FnOnce(&HashPart),
    ) -> Result<()> {
        let new = HashPart::allocate(vm, entries)?;
        // SAFETY: the new part was just allocated, and the table no longer points to the old one.
        unsafe {
            fill(new.as_ref());
            if let Some(old) = self.hash.replace(Some(new)) {
                HashPart::free(old, vm);
            }
        }
        Ok(())
    }

    /// The array part. It moves when the table grows, so callers must not use it after that.
    #[inline(always)]
    pub(super) fn elements(&self) -> &[Place] {
        // SAFETY: `size` initialised places lie there; the pointer is dangling if there are none.
        unsafe { std::slice::from_raw_parts(self.array.get(), self.size.get() as usize) }
    }

    #[inline(always)]
    pub(crate) fn element(&self, index: i64) -> Option<&Place> {
        if index as u64 >= self.size.get().into() {
            return None;
        }
        // SAFETY: the index is in range, so there is an array.
        unsafe {
            std::hint::assert_unchecked(!self.array.get().is_null());
            Some(&*self.array.get().add(index as usize))
        }
    }

    #[inline(always)]
    pub(super) fn run(&self) -> Option<&Run> {
        // SAFETY: an array part is allocated with a run before it.
        (self.size.get() > 0).then(|| unsafe { &*self.array.get().cast::<Run>().sub(1) })
    }

    pub(super) fn rearrange(&self, first: i64, last: i64, permute: impl FnOnce(&mut [u64])) {
        let places = &self.elements()[first as usize..=last as usize];
        self.note_moved_places(places.iter());
        // SAFETY: a place is a cell of a `u64`, nothing else runs meanwhile, and a permutation
        // keeps every reference.
        permute(unsafe {
            std::slice::from_raw_parts_mut(places.as_ptr().cast_mut().cast(), places.len())
        });
    }

    /// Gives a table that has no array part yet a constructor's positional items.
    #[inline(always)]
    pub(crate) fn initialize_elements<const N: usize>(
        &self,
        vm: &Vm,
        elements: Loose<N>,
    ) -> Result<()> {
        if self.size.get() > 0 || elements.has_nil() {
            crate::cold_path();
            return self.initialize_list(vm, Value::views(&elements.into_values()));
        }
        let (buffer, elements) =
            elements.keep_if(vm.allocated(vm.heap.allocate_buffer(buffer_size(N + 1))))?;
        let run = buffer.cast::<Run>();
        // SAFETY: the buffer is new, with room for the run, key 0 and the elements.
        unsafe {
            run.write(Run::default());
            let array = run.add(1).cast::<Place>();
            array.write(Place::default());
            array.add(1).cast().write(elements);
            self.array.set(array.as_ptr());
        }
        self.size.set(N as u32 + 1);
        self.border.set(N as u32);
        Ok(())
    }

    /// Places that are cut off must hold nil.
    pub(super) fn resize_array(&self, vm: &Vm, size: usize) -> Result<()> {
        let (old, history) = (self.size.get() as usize, self.history());
        // SAFETY: the buffer starts with the run, and was allocated for `old` places. The new
        // places are initialised before `size` covers them.
        unsafe {
            let buffer = match self.array_buffer() {
                Some(buffer) => vm.heap.resize_buffer(buffer, buffer_size(old), buffer_size(size)),
                None => vm.heap.allocate_buffer(buffer_size(size)),
            };
            let run = vm.allocated(buffer)?.cast::<Run>();
            run.write(Run::default());
            let array = run.add(1).cast::<Place>();
            for index in old..size {
                array.add(index).write(Place::default());
            }
            self.array.set(array.as_ptr());
        }
        self.size.set(size as u32);
        self.set_history(history);
        self.unsettle();
        Ok(())
    }

    #[inline(always)]
    fn array_buffer(&self) -> Option<NonNull<u8>> {
        let start = self.array.get().cast_mut().wrapping_byte_sub(size_of::<Run>());
        NonNull::new(start.cast()).filter(|_| self.size.get() > 0)
    }

    /// # Safety
    /// The elements were moved out, and the caller resets `size` or frees the table.
    #[inline(always)]
    pub(super) unsafe fn free_array(&self, vm: &Vm) {
        if let Some(buffer) = self.array_buffer() {
            // SAFETY: it was allocated with this size.
            unsafe { vm.heap.free_buffer(buffer, buffer_size(self.size.get() as usize)) };
        }
    }

    /// Whether it has too many places to be freed in one go.
    #[inline(always)]
    pub(crate) fn is_large(&self) -> bool {
        self.size.get() as usize > 2 * PIECE && self.elements_left() > 0
            || self.hash().is_some_and(|part| part.entries().len() > PIECE)
    }

    /// How many elements are not shed yet. A table that has begun to shed keeps that in `border`.
    #[inline(always)]
    pub(super) fn elements_left(&self) -> usize {
        let is_shedding = self.border.get() >= SHEDDING;
        (if is_shedding { self.border.get() - SHEDDING } else { self.size.get() }) as usize
    }

    /// Hands the references in the last piece of a large table to `release`.
    ///
    /// # Safety
    /// Nothing refers to the table, so from now on it is only shed, walked or freed.
    #[inline(never)]
    pub(crate) unsafe fn shed_piece(&self, vm: &Vm, release: impl Fn(Value)) {
        self.note_move(vm);
        self.lower(flag::PINNED);
        let entries = self.hash().map_or(&[][..], HashPart::entries);
        if let Some(part) = self.hash.get().filter(|_| entries.len() > PIECE) {
            for entry in entries.iter().rev().take(PIECE / 2) {
                release(entry.key.take());
                release(entry.value.take());
            }
            // SAFETY: they have been moved out, and nothing searches the table again.
            return self.hash.set(Some(unsafe { HashPart::truncate(part, vm, PIECE / 2) }));
        }
        let (size, end) = (self.size.get() as usize, self.elements_left());
        let has_no_reference = |piece: &&[Place]| {
            !piece.iter().fold(false, |any, place| any | place.get(vm).is_counted())
        };
        // The first element is shed last, and stands for the rest.
        let first = self.elements().get(1).map(|place| place.get(vm));
        let is_plain = first.is_some_and(|first| !first.is_nil() && !first.is_counted());
        let passed_over = if is_plain { MOST_PASSED_OVER } else { 0 };
        let last = &self.elements()[end.saturating_sub(passed_over)..end];
        let end =
            end - last.rchunks(16).take_while(has_no_reference).map(<[_]>::len).sum::<usize>();
        let left = end.saturating_sub(PIECE);
        for place in self.elements()[left..end].iter().rev() {
            release(place.take());
        }
        self.border.set(SHEDDING + left as u32);
        let kept = if is_plain && size <= LARGEST_FREED_WHOLE { size } else { shrunk(size, left) };
        // SAFETY: the buffer was allocated for `size` places, and those cut off hold no reference.
        unsafe {
            if let Some(buffer) = self.array_buffer().filter(|_| kept < size)
                && let Some(moved) =
                    vm.heap.resize_buffer(buffer, buffer_size(size), buffer_size(kept))
            {
                self.array.set(moved.cast::<Run>().add(1).cast().as_ptr());
                self.size.set(kept as u32);
            }
        }
    }
}
