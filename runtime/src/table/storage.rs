//! The memory of a table. This file keeps these true:
//!
//! - `fields` has a place for each name of the shape: in the table's own block while they fit, and in
//!   a buffer after that.
//! - `array` points to `size` places, which follow a [`Run`] in one buffer. With none it dangles.
//! - `hash` is owned, and each of its buckets is zero or names an entry. `meta` holds one reference.
//!
//! It asks one thing of its callers, which the borrow checker cannot see, since tables are shared:
//! **a borrowed place or part is not used once the table has grown, or has been cleared.**

use std::cell::Cell;
use std::ptr::{self, NonNull};

use super::flag;
use super::length::Run;
use super::pieces::{Shed, shrunk};
use crate::heap::header::{Header, Kind};
use crate::heap::{Heap, Use};
use crate::inline_cache::Shape;
use crate::value::{Loose, Place, tag};
use crate::{Result, Value, View, Vm};

/// A table. Room for its first fields follows it.
#[repr(C)]
pub struct Table {
    pub(super) header: Header,
    shape: Cell<*const Shape>,
    /// A place for each name of the shape.
    fields: Cell<*const Place>,
    /// `size` places. A key is its own index, so the first is for key 0.
    array: Cell<*const Place>,
    size: Cell<u32>,
    /// The keys 1 to this are all present.
    pub(super) border: Cell<u32>,
    /// An owned reference, or null.
    meta: Cell<*const Table>,
    hash: Cell<Option<NonNull<HashPart>>>,
}

/// The bytes in a buffer that holds `count` fields.
fn fields_size(count: usize) -> usize {
    count.next_power_of_two().max(4) * size_of::<Place>()
}

fn array_size(size: usize) -> usize {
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

    /// Whether it has a metatable.
    #[inline(always)]
    pub fn has_metatable(&self) -> bool {
        !self.meta.get().is_null()
    }

    /// The address of its metatable, or zero.
    #[inline(always)]
    pub(crate) fn metatable_address(&self) -> usize {
        self.meta.get().addr()
    }

    #[inline(always)]
    pub(super) fn replace_metatable(&self, new: Option<&Self>) -> Value {
        new.inspect(|new| new.header.retain());
        let old = self.meta.replace(new.map_or(ptr::null(), ptr::from_ref));
        // SAFETY: the table owned that reference.
        if old.is_null() { Value::NIL } else { unsafe { Value::from_object(tag::TABLE, old) } }
    }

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

    /// How many places the array part has.
    #[inline(always)]
    pub(super) fn size(&self) -> u32 {
        self.size.get()
    }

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

    /// Moves the elements from `first` to `last` up or down by one, and that at the end to the other.
    #[inline]
    pub(super) fn rotate(&self, first: i64, last: i64, is_up: bool) {
        let places = &self.elements()[first as usize..=last as usize];
        self.note_moved_places(places.iter());
        // SAFETY: a place is a cell of a `u64`, and a rotation keeps every reference.
        let bits: &mut [u64] = unsafe {
            std::slice::from_raw_parts_mut(places.as_ptr().cast_mut().cast(), places.len())
        };
        if is_up { bits.rotate_right(1) } else { bits.rotate_left(1) }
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
            elements.keep_if(vm.allocated(vm.heap.allocate_buffer(array_size(N + 1))))?;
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

    /// `size` is not zero. What the places that are cut off hold is leaked.
    pub(super) fn resize_array(&self, vm: &Vm, size: usize) -> Result<()> {
        let (old, history) = (self.size.get() as usize, self.history());
        // SAFETY: the buffer starts with the run, and was allocated for `old` places. The new
        // places are initialised before `size` covers them.
        unsafe {
            let buffer = match self.array_buffer() {
                Some(buffer) => vm.heap.resize_buffer(buffer, array_size(old), array_size(size)),
                None => vm.heap.allocate_buffer(array_size(size)),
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

    #[inline(always)]
    fn inline_fields(&self) -> *const Place {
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

    /// Adds a field. The shape must have room for it.
    #[inline(always)]
    pub(super) fn add_name(&self, vm: &Vm, name: View<'_>, value: Value) -> Result<()> {
        // SAFETY: that is the table's shape with one more name.
        unsafe { self.add_field(vm, vm.shape_with(self.shape(), name)?, value) }
    }

    /// Gives it the shape with the same fields, for a table that has names in its hash part too.
    #[inline(always)]
    pub(super) fn allow_hashed_names(&self, vm: &Vm) -> Result<()> {
        vm.hashed_shape(self.shape()).map(|shape| self.shape.set(shape))
    }

    /// # Safety
    /// `next` is the table's shape with one more name.
    #[inline]
    pub(crate) unsafe fn add_field(&self, vm: &Vm, next: &Shape, value: Value) -> Result<()> {
        let count = next.names.len() - 1;
        let capacity = if self.fields.get() == self.inline_fields() {
            Heap::block_size(&self.header) - size_of::<Self>()
        } else {
            fields_size(count)
        };
        if capacity <= count * size_of::<Place>() {
            let buffer = vm.allocated(vm.heap.allocate_buffer(fields_size(count + 1)))?;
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
    unsafe fn free_fields(&self, vm: &Vm) {
        if self.fields.get() != self.inline_fields() {
            // SAFETY: `add_field` allocated it with this size.
            unsafe {
                let buffer = NonNull::new_unchecked(self.fields.get().cast_mut()).cast();
                vm.heap.free_buffer(buffer, fields_size(self.shape().names.len()));
            }
        }
    }
}

impl Vm {
    /// An empty table.
    pub fn table(&self) -> Result<Value> {
        // SAFETY: the empty shape has no names.
        unsafe { self.shaped_table(&self.shapes.empty, Loose::new([])) }
    }

    /// A table of `shape`, which must have `N` names.
    #[inline(always)]
    pub(crate) fn record_table<const N: usize>(
        &self,
        shape: &Shape,
        fields: Loose<N>,
    ) -> Result<Value> {
        assert!(shape.names.len() == N);
        // SAFETY: it has.
        unsafe { self.shaped_table(shape, fields) }
    }

    /// # Safety
    /// `shape` has exactly `N` names.
    #[inline(always)]
    unsafe fn shaped_table<const N: usize>(
        &self,
        shape: &Shape,
        fields: Loose<N>,
    ) -> Result<Value> {
        let (block, fields) = fields.keep_if(self.table_block(shape, N))?;
        // SAFETY: the block has room for the fields, and its one reference is ours.
        unsafe {
            block.add(1).cast::<Loose<N>>().write(fields);
            Ok(Value::from_object(tag::TABLE, block.as_ptr()))
        }
    }

    /// A table of `shape`, with nil in every field.
    #[inline]
    pub(crate) fn blank_table(&self, shape: &Shape) -> Result<Value> {
        let block = self.table_block(shape, shape.names.len())?;
        // SAFETY: the block has room for the fields, and its one reference is ours.
        unsafe {
            for position in 0..shape.names.len() {
                block.add(1).cast::<Value>().add(position).write(Value::NIL);
            }
            Ok(Value::from_object(tag::TABLE, block.as_ptr()))
        }
    }

    /// The caller initialises the fields.
    #[inline(always)]
    fn table_block(&self, shape: &Shape, fields: usize) -> Result<NonNull<Table>> {
        let block = self.heap.allocate_object::<Table>(Use::Container, fields * size_of::<Place>());
        let block = self.allocated(block)?;
        let table = Table {
            header: Header::new(Kind::Table, 0),
            shape: Cell::new(shape),
            fields: Cell::new(block.as_ptr().wrapping_add(1).cast()),
            array: Cell::new(ptr::dangling()),
            size: Cell::new(0),
            border: Cell::new(0),
            meta: Cell::new(ptr::null()),
            hash: Cell::new(None),
        };
        // SAFETY: the block is new and large enough.
        unsafe { block.write(table) };
        Ok(block)
    }
}

/// Hands what `places` hold to `release`. A plain loop, so that `release` is inlined.
///
/// # Safety
/// The places are not read again.
#[inline(always)]
unsafe fn release_all(places: &[Place], release: &impl Fn(Value)) {
    for place in places {
        // SAFETY: the caller's promise.
        (*release)(unsafe { Value::from_bits(place.bits()) });
    }
}

impl Table {
    /// Hands each of its references to `release`, and frees its parts.
    ///
    /// # Safety
    /// The caller frees or resets the table next.
    #[inline(always)]
    pub(crate) unsafe fn dismantle(&self, vm: &Vm, release: impl Fn(Value)) {
        self.note_move(vm);
        // SAFETY: each place gives up its reference once, and then its part is freed.
        unsafe {
            release_all(self.fields(), &release);
            release_all(&self.elements()[..self.elements_left()], &release);
            for entry in self.entries() {
                release(Value::from_bits(entry.key.bits()));
                release(Value::from_bits(entry.value.bits()));
            }
            self.free_fields(vm);
            if let Some(buffer) = self.array_buffer() {
                vm.heap.free_buffer(buffer, array_size(self.size.get() as usize));
            }
            if let Some(part) = self.hash.get() {
                HashPart::free(part, vm);
            }
        }
        release(self.replace_metatable(None));
    }

    /// Whether it has nothing outside its own block, and no cache depends on it.
    #[inline(always)]
    pub(crate) fn is_record(&self) -> bool {
        self.size.get() == 0
            && self.hash.get().is_none()
            && self.fields.get() == self.inline_fields()
            && !self.has(flag::WATCHED | flag::PINNED)
    }

    /// As `dismantle`.
    ///
    /// # Safety
    /// It is a record, which the caller frees next.
    #[inline(always)]
    pub(crate) unsafe fn dismantle_record(&self, release: impl Fn(Value)) {
        // SAFETY: each place gives up its reference once.
        unsafe { release_all(self.fields(), &release) };
        release(self.replace_metatable(None));
    }

    /// Hands the references in the last piece of a large table to `release`, and shrinks it.
    ///
    /// # Safety
    /// Nothing refers to the table, so from now on it is only shed, walked or freed.
    #[inline(never)]
    pub(crate) unsafe fn shed_piece(&self, vm: &Vm, release: impl Fn(Value)) {
        let (shed, size) = (self.release_last_piece(vm, release), self.size.get() as usize);
        // SAFETY: nothing searches the table again, and its array was allocated for `size` places.
        unsafe {
            match shed {
                Shed::Entries(count) => {
                    self.hash.update(|part| part.map(|part| HashPart::truncate(part, vm, count)));
                }
                Shed::ElementsFrom(kept) => {
                    if let Some(buffer) = self.array_buffer().filter(|_| kept < size)
                        && let Some(moved) =
                            vm.heap.resize_buffer(buffer, array_size(size), array_size(kept))
                    {
                        self.array.set(moved.cast::<Run>().add(1).cast().as_ptr());
                        self.size.set(kept as u32);
                    }
                }
            }
        }
    }

    /// Removes every key and the metatable.
    pub(crate) fn clear(&self, vm: &Vm) {
        // SAFETY: it is reset below.
        unsafe { self.dismantle(vm, drop) };
        self.shape.set(&vm.shapes.empty);
        self.fields.set(self.inline_fields());
        self.array.set(ptr::dangling());
        self.size.set(0);
        self.border.set(0);
        self.hash.set(None);
    }
}

#[repr(C)]
pub(super) struct Entry {
    /// Nil once the collector has found a removed key to be garbage.
    pub key: Place,
    pub value: Place,
}

/// `capacity` entries follow it, and then twice as many buckets: an entry's position plus one.
#[repr(C)]
pub(super) struct HashPart {
    capacity: u32,
    used: Cell<u32>,
    /// Every entry before this one is removed, which keeps emptying a table through `next` linear.
    pub first: Cell<u32>,
    /// Whether a key may be an integer above zero.
    pub has_indices: Cell<bool>,
}

const _: () = assert!(size_of::<HashPart>().is_multiple_of(8), "the entries must be aligned");

impl HashPart {
    fn size(capacity: usize) -> usize {
        size_of::<Self>() + capacity * (size_of::<Entry>() + 2 * size_of::<u32>())
    }

    /// An empty part with room for at least `entries`.
    fn allocate(vm: &Vm, entries: usize) -> Result<NonNull<Self>> {
        if entries > super::MAX_TABLE_SIZE {
            return Err(vm.runtime_error("table overflow"));
        }
        let capacity = entries.next_power_of_two().max(4);
        let part = vm.allocated(vm.heap.allocate_buffer(Self::size(capacity)))?.cast::<Self>();
        part.as_ptr().expose_provenance();
        let (used, first, has_indices) = Default::default();
        // SAFETY: the buffer is new, and has room for the header, the entries and the buckets.
        unsafe {
            part.write(Self { capacity: capacity as u32, used, first, has_indices });
            part.add(1).cast::<Entry>().add(capacity).cast::<u32>().write_bytes(0, 2 * capacity);
        }
        Ok(part)
    }

    /// # Safety
    /// Its entries were moved out, and nothing uses it again.
    unsafe fn free(part: NonNull<Self>, vm: &Vm) {
        // SAFETY: it was allocated with this size.
        unsafe { vm.heap.free_buffer(part.cast(), Self::size(part.as_ref().capacity as usize)) }
    }

    /// Cuts off the last `count` entries, and gives memory back once that is worth it. The part can
    /// no longer be searched.
    ///
    /// # Safety
    /// Those entries were moved out. Only the result is used from now on.
    unsafe fn truncate(mut part: NonNull<Self>, vm: &Vm, count: usize) -> NonNull<Self> {
        // SAFETY: the entries come first, so they stay, and `capacity` tells the buffer's size.
        unsafe {
            part.as_ref().used.update(|used| used - count as u32);
            let (used, capacity) = (part.as_ref().used.get(), part.as_ref().capacity);
            let kept = shrunk(capacity as usize, used as usize);
            let (old, new) = (Self::size(capacity as usize), Self::size(kept));
            if new < old
                && let Some(moved) = vm.heap.resize_buffer(part.cast(), old, new)
            {
                part = moved.cast();
                part.as_ptr().expose_provenance();
                part.as_mut().capacity = kept as u32;
            }
        }
        part
    }

    #[inline(always)]
    fn start(&self) -> *mut Entry {
        ptr::with_exposed_provenance_mut(ptr::from_ref(self).addr() + size_of::<Self>())
    }

    #[inline(always)]
    pub fn entries(&self) -> &[Entry] {
        // SAFETY: that many are initialised.
        unsafe { std::slice::from_raw_parts(self.start(), self.used.get() as usize) }
    }

    #[inline(always)]
    pub fn is_full(&self) -> bool {
        self.used.get() == self.capacity
    }

    /// The entry that `matches`, or else the empty bucket at which the search ended.
    #[inline(always)]
    pub fn probe(
        &self,
        hash: u32,
        matches: impl Fn(&Place) -> bool,
    ) -> std::result::Result<&Entry, Vacancy<'_>> {
        let capacity = self.capacity as usize;
        let mut index = ((u64::from(hash) * u64::from(self.capacity)) >> 31) as usize;
        loop {
            index &= 2 * capacity - 1;
            // SAFETY: the mask keeps the index among the buckets, and a bucket that is not zero
            // names an initialised entry. At least half are zero, so the search ends.
            let entry = unsafe {
                let bucket = &*self.start().add(capacity).cast::<Cell<u32>>().add(index);
                match bucket.get() {
                    0 => return Err(Vacancy(self, bucket)),
                    position => &*self.start().add(position as usize - 1),
                }
            };
            if matches(&entry.key) {
                return Ok(entry);
            }
            index += 1;
        }
    }
}

/// The empty bucket at which a search of a part ended.
pub(super) struct Vacancy<'p>(&'p HashPart, &'p Cell<u32>);

impl<'p> Vacancy<'p> {
    /// Adds an entry, unless the part is full.
    #[inline(always)]
    pub fn fill(self, key: Value, value: Value) -> Option<&'p Entry> {
        let Self(part, bucket) = self;
        let used = part.used.get();
        if part.is_full() {
            return None;
        }
        bucket.set(used + 1);
        part.used.set(used + 1);
        // SAFETY: the part is not full.
        unsafe {
            let entry = part.start().add(used as usize);
            entry.write(Entry { key: Place::new(key), value: Place::new(value) });
            Some(&*entry)
        }
    }
}
