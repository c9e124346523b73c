//! Tables: an array part, named fields laid out by a shape, and a hash part.
//!
//! Everything here is raw, and needs only `&Vm`. A key is in exactly one part: an integer below
//! `size` is in the array, a name that the shape has is a field, and anything else is hashed. Nil
//! in a place means that the key is absent.

mod array;
mod hash;
mod history;
mod layout_model;
mod length;
mod pieces;
mod resize;
#[allow(unsafe_code)]
mod storage;
mod traverse;
mod weak;

use std::ptr;

pub(crate) use pieces::PIECE;
pub use storage::Table;
pub use traverse::Cursor;
pub(crate) use weak::{Part, Weakness};

use crate::inline_cache::{MAX_FIELDS, Rest};
use crate::number::to_index;
use crate::value::{Place, tag};
use crate::{Result, Value, View, Vm};

/// The most keys in a table's array part, and in its hash part. Either's size in bytes fits an `isize`.
pub const MAX_TABLE_SIZE: usize = if usize::BITS >= 64 { 1 << 30 } else { 1 << 26 };

/// The bits of a table's header flags.
pub(crate) mod flag {
    /// The keys above zero may be other than exactly 1 to `border`.
    pub const IRREGULAR: u16 = 1;
    /// A sequence had nil put inside it, so Lua's `#` must search as Lua's does.
    pub const PUNCTURED: u16 = 1 << 1;
    /// It is or was a metatable, or on the way to an inherited field.
    pub const WATCHED: u16 = 1 << 2;
    /// A cache of an inherited field depends on which names it has.
    pub const INHERITED: u16 = 1 << 3;
    /// A cache may hold the address of one of its places, and a loop the value of one of its names.
    pub const PINNED: u16 = 1 << 4;
    /// It is one of the library's, and so worth pinning.
    pub const LIBRARY: u16 = 1 << 5;
    /// Nil was stored at an absent key above zero, which matters to Lua's `#`.
    pub const STORED_NIL: u16 = 1 << 6;
    /// The collector has gone through only some of its pieces.
    pub const PARTLY_SCANNED: u16 = 1 << 7;
    /// The first of the bits that say that a metatable lacks an event.
    pub const LACKS: u16 = 1 << 8;
    pub const ALL_LACKS: u16 = 0xFF00;
}

impl Table {
    /// The table as a value.
    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        View::of(self)
    }

    #[inline(always)]
    pub(crate) fn has(&self, flags: u16) -> bool {
        self.header.flags.get() & flags != 0
    }

    #[inline(always)]
    pub(crate) fn raise(&self, flags: u16) {
        self.header.flags.set(self.header.flags.get() | flags);
    }

    #[inline(always)]
    fn lower(&self, flags: u16) {
        self.header.flags.set(self.header.flags.get() & !flags);
    }

    /// Sets or removes its metatable.
    #[inline]
    pub fn set_metatable(&self, vm: &Vm, metatable: Option<&Self>) {
        if let Some(metatable) = metatable {
            metatable.raise(flag::WATCHED);
        }
        drop(self.replace_metatable(metatable));
        self.note_new_name(vm);
    }

    /// Sets its metatable if it has none and nothing inherits from it, and tells whether it did.
    #[inline(always)]
    pub(crate) fn give_first_metatable(&self, metatable: &Self) -> bool {
        let is_plain = !self.has_metatable() && !self.has(flag::WATCHED);
        if is_plain {
            metatable.raise(flag::WATCHED);
            // That gives nil.
            std::mem::forget(self.replace_metatable(Some(metatable)));
        }
        is_plain
    }

    /// Marks it as a table of the library, whose functions are worth caching by address.
    pub fn mark_as_library(&self) {
        self.raise(flag::LIBRARY);
    }

    /// Drops whatever was concluded from the names that the table lacks, or from its events.
    #[inline(always)]
    fn note_new_name(&self, vm: &Vm) {
        if self.has(flag::WATCHED) {
            self.drop_conclusions(vm);
        }
    }

    #[cold]
    #[inline(never)]
    fn drop_conclusions(&self, vm: &Vm) {
        if self.has(flag::INHERITED) {
            vm.forget_inherited();
        }
        self.lower(flag::INHERITED | flag::ALL_LACKS);
    }

    /// Drops the caches that point into its fields or its hash part.
    #[inline(always)]
    fn note_move(&self, vm: &Vm) {
        if self.has(flag::PINNED) {
            vm.forget_pinned();
        }
        self.note_new_name(vm);
    }

    /// The place of a short string, if it has one. It is good until the table gains a key.
    #[inline(always)]
    pub(crate) fn name_place(&self, vm: &Vm, name: View<'_>) -> Option<&Place> {
        let shape = self.shape();
        if let Some(place) = self.named_field(name) {
            return Some(place);
        }
        if shape.rest == Rest::Nowhere {
            return None;
        }
        Some(&self.hash()?.find_exact(vm, name)?.value)
    }

    /// The place in which to store something other than nil at `key`, found with one search. `None`
    /// unless that is a short string, and this is a plain dictionary with room.
    #[inline(always)]
    pub(crate) fn dictionary_place(&self, vm: &Vm, key: View<'_>) -> Option<&Place> {
        let is_plain = key.has_tag(tag::SHORT_STRING)
            && ptr::eq(self.shape(), &vm.shapes.dictionary)
            && !self.has(flag::PINNED | flag::WATCHED)
            && !self.has_metatable();
        let part = self.hash().filter(|_| is_plain)?;
        let entry = part.find_or_add(vm, key)?;
        part.revive(entry);
        Some(&entry.value)
    }

    /// The value in the hash part at a key that is neither -0 nor a long string.
    #[inline(always)]
    pub(crate) fn get_hashed<'v>(&self, vm: &'v Vm, key: View<'_>) -> View<'v> {
        let entry = self.hash().and_then(|part| part.find_exact(vm, key));
        entry.map_or(View::NIL, |entry| entry.value.get(vm))
    }

    /// The value at `key`.
    #[inline]
    pub fn get<'v>(&self, vm: &'v Vm, key: View<'_>) -> View<'v> {
        let place = if key.has_tag(tag::SHORT_STRING) {
            self.name_place(vm, key)
        } else if let Some(index) = to_index(key.as_float()) {
            return self.get_integer(vm, index);
        } else {
            self.hash().and_then(|part| part.find(vm, key)).map(|entry| &entry.value)
        };
        place.map_or(View::NIL, |place| place.get(vm))
    }

    /// As [`get`](Self::get), for a key that is likely to be a short string.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn get_likely_name<'v>(&self, vm: &'v Vm, key: View<'_>) -> View<'v> {
        if !key.has_tag(tag::SHORT_STRING) {
            return crate::out_of_line::cold(move || self.get(vm, key));
        }
        self.name_place(vm, key).map_or(View::NIL, |place| place.get(vm))
    }

    /// Replaces the value at `key`. Does nothing, and gives false, unless that is a short string
    /// that is present, in a table that nothing watches.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn replace_name(&self, vm: &Vm, key: View<'_>, value: View<'_>) -> bool {
        if key.has_tag(tag::SHORT_STRING)
            && !self.has(flag::WATCHED)
            && let Some(place) = self.name_place(vm, key)
            && !place.is_nil()
        {
            place.set(value.to_value());
            return true;
        }
        false
    }

    /// The value at the string `name`.
    pub fn get_named<'v>(&self, vm: &'v Vm, name: &str) -> Result<View<'v>> {
        Ok(self.get(vm, vm.string(name.as_bytes())?.view()))
    }

    /// Stores at the string `name`.
    pub fn set_named(&self, vm: &Vm, name: &str, value: Value) -> Result<()> {
        self.set(vm, vm.string(name.as_bytes())?.view(), value)
    }

    /// Stores at a short `name` that the table lacks, without looking for it. This is most of the
    /// work of making a state.
    #[inline]
    pub(crate) fn add_named(&self, vm: &Vm, name: &str, value: Value) -> Result<()> {
        let name = vm.string(name.as_bytes())?;
        debug_assert!(self.get(vm, name.view()).is_nil() && name.view().has_tag(tag::SHORT_STRING));
        if !cfg!(feature = "stress") {
            // It goes with its page, which is quicker than being freed when the state closes.
            std::mem::forget(name.clone());
        }
        let is_ready = self.shape().rest != Rest::Nowhere && !self.has(flag::WATCHED);
        match self.hash().filter(|part| is_ready && !part.is_full()) {
            Some(part) => part.push(vm, name, value),
            None => self.set(vm, name.view(), value)?,
        }
        Ok(())
    }

    /// Stores at `key`; nil removes it. Fails for a nil or NaN key, and without memory.
    pub fn set(&self, vm: &Vm, key: View<'_>, value: Value) -> Result<()> {
        if key.has_tag(tag::SHORT_STRING) {
            return self.set_short(vm, key, value);
        }
        match key.as_number().map(|number| (number, to_index(number))) {
            Some((_, Some(index))) => self.set_integer(vm, index, value),
            Some((number, _)) if number.is_nan() => Err(vm.runtime_error("table index is NaN")),
            _ if key.is_nil() => Err(vm.runtime_error("table index is nil")),
            _ => self.set_hashed(vm, key, value),
        }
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
            return self.add_name(vm, name, value);
        }
        self.set(vm, name, value)
    }

    /// Stores at a short string, which goes to the hash part if it is new.
    #[inline]
    fn set_short(&self, vm: &Vm, name: View<'_>, value: Value) -> Result<()> {
        let shape = self.shape();
        let field = self.named_field(name);
        if self.has(flag::WATCHED) && (is_event(name) || self.get(vm, name).is_nil()) {
            self.drop_conclusions(vm);
        }
        if let Some(place) = field {
            place.set(value);
            return Ok(());
        }
        if shape.rest == Rest::Nowhere {
            if value.view().is_nil() {
                return Ok(());
            }
            self.allow_hashed_names(vm)?;
        }
        self.set_hashed(vm, name, value)
    }

    /// Stores at a key that belongs in the hash part, unless making room moves it to the array.
    #[inline]
    fn set_hashed(&self, vm: &Vm, key: View<'_>, value: Value) -> Result<()> {
        if let Some(part) = self.hash()
            && let Some(entry) = part.find(vm, key)
        {
            part.revive(entry);
            if entry.value.is_nil() != value.view().is_nil() {
                // To the collector, the key of a removed entry is another sort of reference.
                key.note_moved();
            }
            entry.value.set(value);
            return Ok(());
        }
        if value.view().is_nil() { Ok(()) } else { self.add_hashed(vm, key, value) }
    }
}

/// Whether a name could be that of a metamethod.
#[inline(always)]
pub(crate) fn is_event(name: View<'_>) -> bool {
    name.as_bytes().is_some_and(|name| name.starts_with(b"__"))
}
