//! What a typed function computes with when it needs no state.
//!
//! These stand in for the types of the same names, so that its code is printed as any other is. A
//! string is borrowed from an argument or a constant, and a table is a short list on the stack. Each
//! `None` sends the call to the state, which decides.

use std::cell::Cell;

use crate::Dialect;
use crate::operations::primitives::slice;

/// A value that is not a table or a function. rustc mostly knows which variant it is.
#[derive(Clone, Copy)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum View<'a> {
    Nil,
    Boolean(bool),
    /// A number that a double holds exactly.
    Integer(i64),
    Number(f64),
    Text(&'a [u8]),
}

/// Nothing is owned.
pub type Value<'a> = View<'a>;

/// There is no state.
pub struct Vm;

/// A table that has only the keys from 1 to its length.
pub struct List<Items: ?Sized> {
    length: Cell<usize>,
    items: Items,
}

macro_rules! in_line {
    ($(impl[$($generics:tt)*] $type:ty { $($function:item)* })*) => {$(
        #[allow(missing_docs, clippy::unused_self, reason = "each is as its namesake")]
        impl<$($generics)*> $type {
            $(#[cfg_attr(not(debug_assertions), inline(always))] $function)*
        }
    )*};
}

impl View<'_> {
    /// `nil`.
    pub const NIL: Self = Self::Nil;
}

in_line! {
    impl['a] View<'a> {
        pub fn boolean(truth: bool) -> Self { Self::Boolean(truth) }
        pub fn integer(integer: i64) -> Self { Self::Integer(integer) }
        pub fn number(number: f64) -> Self { Self::Number(number) }
        pub fn to_value(self) -> Self { self }
        pub fn is_nil(self) -> bool { matches!(self, Self::Nil) }
        pub fn is_truthy(self) -> bool { !matches!(self, Self::Nil | Self::Boolean(false)) }
        pub fn is_marker(self) -> bool { false }
        pub fn is(self, other: View<'_>) -> bool { self.raw_equals(other) }
        pub fn as_float(self) -> f64 { self.as_number().unwrap_or(f64::NAN) }

        pub fn as_boolean(self) -> Option<bool> {
            if let Self::Boolean(truth) = self { Some(truth) } else { None }
        }

        pub fn as_integer(self) -> Option<i64> {
            if let Self::Integer(integer) = self { Some(integer) } else { None }
        }

        pub fn as_number(self) -> Option<f64> {
            match self {
                Self::Integer(integer) => Some(integer as f64),
                Self::Number(number) => Some(number),
                _ => None,
            }
        }

        pub fn as_string(self) -> Option<&'a [u8]> {
            if let Self::Text(bytes) = self { Some(bytes) } else { None }
        }

        pub fn raw_equals(self, other: View<'_>) -> bool {
            match (self, other) {
                (Self::Nil, View::Nil) => true,
                (Self::Boolean(left), View::Boolean(right)) => left == right,
                (Self::Text(left), View::Text(right)) => left == right,
                _ => self.as_float() == other.as_float(),
            }
        }

        pub fn try_less(self, other: View<'_>) -> Option<bool> {
            match (self, other) {
                (Self::Text(left), View::Text(right)) => Some(left < right),
                _ => Some(self.as_number()? < other.as_number()?),
            }
        }

        pub fn try_less_or_equal(self, other: View<'_>) -> Option<bool> {
            match (self, other) {
                (Self::Text(left), View::Text(right)) => Some(left <= right),
                _ => Some(self.as_number()? <= other.as_number()?),
            }
        }

        pub fn try_length(self, vm: &Vm, _: Dialect) -> Option<i64> { vm.try_len(self) }
    }

    impl[] Vm {
        pub fn adopt<'a>(&self, value: Value<'a>) -> View<'a> { value }

        pub fn try_equal(&self, left: View<'_>, right: View<'_>, _: Dialect) -> Option<bool> {
            Some(left.raw_equals(right))
        }

        pub fn try_len(&self, text: View<'_>) -> Option<i64> {
            Some(text.as_string()?.len() as i64)
        }

        pub fn try_any_byte(&self, text: View<'_>, position: i64) -> Option<View<'static>> {
            let byte = self.try_character(text, position)?.as_string()?.first();
            Some(byte.map_or(View::Nil, |&byte| View::Integer(byte.into())))
        }

        pub fn try_character<'a>(&self, text: View<'a>, position: i64) -> Option<View<'a>> {
            match offset(position).and_then(|offset| text.as_string()?.get(offset)) {
                Some(byte) => Some(View::Text(std::slice::from_ref(byte))),
                None => self.try_sub(text, position, position),
            }
        }

        pub fn try_sub<'a>(&self, text: View<'a>, first: i64, last: i64) -> Option<View<'a>> {
            let (first, last) = (i32::try_from(first).ok()?, i32::try_from(last).ok()?);
            Some(View::Text(slice(text.as_string()?, first.into(), last.into())))
        }

        pub fn try_type(&self, value: View<'_>) -> Option<View<'static>> {
            let kind = match value {
                View::Nil => crate::Type::Nil,
                View::Boolean(_) => crate::Type::Boolean,
                View::Integer(_) | View::Number(_) => crate::Type::Number,
                View::Text(_) => crate::Type::String,
            };
            Some(View::Text(kind.name().as_bytes()))
        }

        pub fn try_append<'a>(&self, list: &List<[Cell<View<'a>>]>, value: View<'a>) -> Option<()> {
            list.set(list.length(self) + 1, value)
        }
    }

    impl['a, const ROOM: usize] List<[Cell<View<'a>>; ROOM]> {
        pub fn with_room() -> Self {
            Self { length: Cell::new(0), items: [const { Cell::new(View::Nil) }; ROOM] }
        }

        /// Makes it a new table.
        pub fn fill<const N: usize>(&self, values: [View<'a>; N]) -> Option<&List<[Cell<View<'a>>]>> {
            for (item, value) in self.items.get(..N)?.iter().zip(values) {
                item.set(Some(value).filter(|value| !value.is_nil())?);
            }
            self.length.set(N);
            Some(self)
        }
    }

    impl['a] List<[Cell<View<'a>>]> {
        pub fn length(&self, _: &Vm) -> i64 { self.length.get() as i64 }
        pub fn sequence_length(&self, vm: &Vm) -> i64 { self.length(vm) }

        pub fn get(&self, key: i64) -> View<'a> {
            let offset = offset(key).filter(|&offset| offset < self.length.get());
            offset.and_then(|offset| self.items.get(offset)).map_or(View::Nil, Cell::get)
        }

        pub fn set(&self, key: i64, value: View<'a>) -> Option<()> {
            let offset = offset(key).filter(|&offset| offset <= self.length.get() && !value.is_nil())?;
            self.items.get(offset)?.set(value);
            self.length.set(self.length.get().max(offset + 1));
            Some(())
        }
    }
}

/// The offset of a position from 1. That of a lower position is beyond any length.
#[inline(always)]
fn offset(position: i64) -> Option<usize> {
    usize::try_from(position.wrapping_sub(1) as u64).ok()
}
