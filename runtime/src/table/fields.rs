//! A table's named fields: in its own block while they fit, and in a buffer after that.

use std::ptr::{self, NonNull};

use super::Table;
use super::shape::{MAX_FIELDS, Rest, Shape};
use crate::heap::Heap;
use crate::value::{Place, tag};
use crate::{Result, Value, View, Vm};

/// The bytes in a buffer that holds `count` fields.
fn buffer_size(count: usize) -> usize {
    count.next_power_of_two().max(4) * size_of::<Place>()
}

impl Table {
    #[inline(always)]
    pub(super) fn inline_fields(&self) -> *const Place {
        ptr::with_exposed_provenance(ptr::from_ref(self).addr() + size_of::<Self>())
    }

    /// # Safety
    /// `position` is that of a name in the table's shape.
    #[inline(always)]
    pub(crate) unsafe fn field(&self, position: usize) -> &Place {
        // SAFETY: there is a place for each name.
        unsafe { &*self.fields.get().add(position) }
    }

    /// The place of `name`, if the shape has it.
    #[inline(always)]
    pub(super) fn named_field(&self, name: View<'_>) -> Option<&Place> {
        let position = self.shape().position(name)?;
        // SAFETY: the position is the shape's.
        Some(unsafe { self.field(position) })
    }

    #[inline(always)]
    pub(super) fn fields(&self) -> &[Place] {
        // SAFETY: there is a place for each name.
        unsafe { std::slice::from_raw_parts(self.fields.get(), self.shape().names.len()) }
    }

    /// Stores the item at `position` in the layout of the constructor that made this table.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn initialize_field(&self, position: usize, value: Value) {
        if let Some(place) = self.fields().get(position) {
            place.fill(value);
        }
    }

    /// Stores at a name written in the source, which joins the shape if it is new and can.
    pub fn set_field(&self, vm: &Vm, name: View<'_>, value: Value) -> Result<()> {
        let shape = self.shape();
        if name.has_tag(tag::SHORT_STRING)
            && !value.view().is_nil()
            && shape.rest == Rest::Nowhere
            && shape.names.len() < MAX_FIELDS
            && shape.position(name).is_none()
        {
            // SAFETY: that is the table's shape with one more name.
            return unsafe { self.add_field(vm, vm.shape_with(shape, name)?, value) };
        }
        self.set(vm, name, value)
    }

    /// # Safety
    /// `next` is the table's shape with one more name.
    #[inline]
    pub(crate) unsafe fn add_field(&self, vm: &Vm, next: &Shape, value: Value) -> Result<()> {
        let count = next.names.len() - 1;
        let capacity = if self.fields.get() == self.inline_fields() {
            Heap::block_size(&self.header) - size_of::<Self>()
        } else {
            buffer_size(count)
        };
        if capacity <= count * size_of::<Place>() {
            let buffer = vm.allocated(vm.heap.allocate_buffer(buffer_size(count + 1)))?;
            // SAFETY: the buffer is larger than the fields, which move to it.
            unsafe {
                buffer.cast::<Place>().as_ptr().copy_from_nonoverlapping(self.fields.get(), count);
                self.free_fields(vm);
            }
            self.fields.set(buffer.cast().as_ptr());
            self.note_move(vm);
        }
        // SAFETY: there is room for one more.
        unsafe { self.fields.get().add(count).cast_mut().write(Place::new(value)) };
        self.shape.set(next);
        self.note_new_name(vm);
        Ok(())
    }

    /// # Safety
    /// The fields were moved out, and the caller replaces `fields` or frees the table.
    #[inline(always)]
    pub(super) unsafe fn free_fields(&self, vm: &Vm) {
        if self.fields.get() != self.inline_fields() {
            // SAFETY: `add_field` allocated it with this size.
            unsafe {
                let buffer = NonNull::new_unchecked(self.fields.get().cast_mut()).cast();
                vm.heap.free_buffer(buffer, buffer_size(self.shape().names.len()));
            }
        }
    }
}
