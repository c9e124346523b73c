//! Shapes, and the inline caches that remember them.
//!
//! A *shape* says which named field lies where. It is shared by all tables that gained the same names
//! in the same order, and a field never moves once a table has it. A site remembers the shape of its
//! last operand, and so where the field is; or it is *bound* to a place in another table.

#[allow(unsafe_code)]
mod raw;

use std::ops::Deref;
use std::ptr;

pub use raw::Record;
pub(crate) use raw::{Caches, FieldCache, LayoutCache, PlaceCache, Shape, Shapes, TransitionCache};

use crate::{Table, Value, View};

/// The most fields in a shape.
pub(crate) const MAX_FIELDS: usize = 64;
const BUCKETS: usize = 2 * MAX_FIELDS;

/// Where a table's other short-string keys are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rest {
    /// It has none, so a name that the shape lacks is absent.
    Nowhere,
    /// In the hash part. Such a shape gains no more fields.
    Hashed,
}

/// What a binding depends on.
#[derive(Clone, Copy)]
pub(crate) enum Binding {
    /// That one table's places stay where they are.
    Pinned,
    /// That a chain of metatables keeps its names and its `__index`es too.
    Inherited,
}

/// What a bound place was found through. It is only ever compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Holder(u64);

impl Holder {
    /// That of a global, and of a site that is not bound.
    pub const NONE: Self = Self(0);
    /// That of a method of strings.
    pub const STRINGS: Self = Self(1);

    #[inline(always)]
    pub fn metatable(metatable: &Table) -> Self {
        Self(ptr::from_ref(metatable).addr() as u64)
    }

    /// [`NONE`](Self::NONE) if it has no metatable.
    #[inline(always)]
    pub fn metatable_of(table: &Table) -> Self {
        Self(table.metatable_address() as u64)
    }

    /// A library's table or a class, by the bits of its value.
    #[inline(always)]
    pub fn value(bits: u64) -> Self {
        Self(bits)
    }
}

/// The names of a shape, in the order of their fields.
pub(crate) struct Names {
    list: Box<[Value]>,
    /// Open addressing on a name's address: its position plus one, or zero.
    buckets: [u8; BUCKETS],
}

impl Names {
    fn new(list: Box<[Value]>) -> Self {
        let mut buckets = [0; BUCKETS];
        for (position, name) in list.iter().enumerate() {
            let mut bucket = Self::first_bucket(name.view());
            while buckets[bucket] != 0 {
                bucket = (bucket + 1) % BUCKETS;
            }
            buckets[bucket] = position as u8 + 1;
        }
        Self { list, buckets }
    }

    #[inline(always)]
    fn first_bucket(name: View<'_>) -> usize {
        ((name.bits() as u32).wrapping_mul(0x9E37_79B1) >> (32 - BUCKETS.ilog2())) as usize
    }

    #[inline(always)]
    fn position(&self, name: View<'_>) -> Option<usize> {
        let mut bucket = Self::first_bucket(name);
        loop {
            let position = usize::from(self.buckets[bucket]).wrapping_sub(1);
            if self.list.get(position)?.view().is(name) {
                return Some(position);
            }
            bucket = (bucket + 1) % BUCKETS;
        }
    }
}

impl Deref for Names {
    type Target = [Value];

    #[inline(always)]
    fn deref(&self) -> &[Value] {
        &self.list
    }
}

impl Shape {
    #[inline(always)]
    pub fn position(&self, name: View<'_>) -> Option<usize> {
        self.names.position(name)
    }

    /// The name that it has and its parent lacks.
    pub fn added_name(&self) -> Option<View<'_>> {
        self.names.last().filter(|_| self.rest == Rest::Nowhere).map(Value::view)
    }

    fn footprint(fields: usize) -> usize {
        size_of::<Self>() + (fields + 4) * size_of::<Value>()
    }
}
