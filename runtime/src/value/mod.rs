//! The 8-byte value, owned ([`Value`]) and borrowed ([`View`]).
//!
//! A number is its own bits. Everything else is a quiet NaN with a tag in its top 16 bits, so
//! arithmetic on the bits of anything but numbers gives NaN: one test of a result checks every
//! operand. Such a NaN is never stored.

#[allow(unsafe_code)]
mod raw;

pub(crate) use raw::{Buffers, Loose, Place};
pub use raw::{Value, View};

use crate::heap::header::{Header, Kind};
use crate::{Intrinsic, Str};

/// The tags. Those from `SHORT_STRING` up are counted, and those from `SHARED` up can be in a cycle.
pub(crate) mod tag {
    pub const SIMPLE: u64 = 0xFFF9 << 48;
    pub const SHORT_STRING: u64 = 0xFFFA << 48;
    pub const LONG_STRING: u64 = 0xFFFB << 48;
    pub const SHARED: u64 = 0xFFFC << 48;
    pub const CLOSURE: u64 = 0xFFFD << 48;
    pub const OPAQUE: u64 = 0xFFFE << 48;
    pub const TABLE: u64 = 0xFFFF << 48;
}

const ADDRESS: u64 = (1 << 48) - 1;
// In this order, one comparison finds a number or a boolean, and one finds what fails a condition.
const TRUE: u64 = tag::SIMPLE + 1;
const FALSE: u64 = TRUE + 1;
const NIL: u64 = TRUE + 2;
const NONE: u64 = TRUE + 3;
const MANY: u64 = TRUE + 4;
const TAIL: u64 = TRUE + 5;
const FIRST_BUILTIN: u64 = TRUE + 7;

/// The types that a script can see.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[allow(missing_docs, reason = "they are Lua's")]
pub enum Type {
    Nil,
    Boolean,
    Number,
    String,
    Table,
    Function,
    Userdata,
    Thread,
}

impl Type {
    pub(crate) const COUNT: usize = 8;

    /// What `type` calls it.
    pub fn name(self) -> &'static str {
        ["nil", "boolean", "number", "string", "table", "function", "userdata", "thread"]
            [self as usize]
    }
}

impl<'a> View<'a> {
    /// Whether it is nil.
    #[inline(always)]
    pub const fn is_nil(self) -> bool {
        self.bits() == NIL
    }

    /// Whether it passes a condition.
    #[inline(always)]
    pub const fn is_truthy(self) -> bool {
        self.bits().wrapping_sub(FALSE) > 1
    }

    /// Whether it stands for some number of results other than one.
    #[inline(always)]
    pub const fn is_marker(self) -> bool {
        self.bits().wrapping_sub(NONE) <= TAIL - NONE
    }

    /// Whether it is a number or a boolean, and so can be overwritten with no release.
    #[inline(always)]
    pub const fn is_plain(self) -> bool {
        self.bits() < NIL
    }

    /// Whether both have the same bits. That is equality if either is nil, a boolean or a string
    /// of at most 40 bytes.
    #[inline(always)]
    pub const fn is(self, other: View<'_>) -> bool {
        self.bits() == other.bits()
    }

    /// Whether it is this function of the library.
    #[inline(always)]
    pub const fn is_intrinsic(self, intrinsic: Intrinsic) -> bool {
        self.bits() == FIRST_BUILTIN + intrinsic as u64
    }

    /// The number, or some NaN for any other value.
    #[inline(always)]
    pub const fn as_float(self) -> f64 {
        f64::from_bits(self.bits())
    }

    /// The number, if it is one.
    #[inline(always)]
    pub const fn as_number(self) -> Option<f64> {
        if self.bits() < tag::SIMPLE { Some(self.as_float()) } else { None }
    }

    /// The boolean, if it is one.
    #[inline(always)]
    pub const fn as_boolean(self) -> Option<bool> {
        match self.bits() {
            FALSE => Some(false),
            TRUE => Some(true),
            _ => None,
        }
    }

    /// The bytes of the string, if it is one.
    #[inline(always)]
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        self.as_string().map(Str::bytes)
    }

    /// Whether it is a function of any sort.
    #[inline]
    pub fn is_function(self) -> bool {
        self.has_tag(tag::CLOSURE) || self.builtin_index().is_some()
    }

    /// Its type.
    #[inline]
    pub fn type_of(self) -> Type {
        match self.bits() & !ADDRESS {
            tag::TABLE => Type::Table,
            tag::SHORT_STRING | tag::LONG_STRING => Type::String,
            tag::CLOSURE => Type::Function,
            tag::OPAQUE if self.is_opaque(Kind::Userdata) => Type::Userdata,
            tag::OPAQUE => Type::Thread,
            _ if self.bits() < tag::SIMPLE => Type::Number,
            _ if self.is_function() => Type::Function,
            _ if self.as_boolean().is_some() => Type::Boolean,
            _ => Type::Nil,
        }
    }

    /// What `type` calls it.
    pub fn type_name(self) -> &'static str {
        self.type_of().name()
    }

    /// A number that tells this table, function, userdata or coroutine from every other.
    pub fn address(self) -> usize {
        (self.bits() & ADDRESS) as usize
    }

    /// Equality without metamethods.
    #[inline]
    pub fn raw_equals(self, other: View<'_>) -> bool {
        if self.bits() < tag::SIMPLE {
            return self.as_float() == other.as_float();
        }
        self.bits() == other.bits()
            || self.has_tag(tag::LONG_STRING)
                && other.has_tag(tag::LONG_STRING)
                && self.as_bytes() == other.as_bytes()
    }

    #[inline(always)]
    pub(crate) fn builtin_index(self) -> Option<usize> {
        let index = self.bits().wrapping_sub(FIRST_BUILTIN);
        (index <= u64::from(u32::MAX)).then_some(index as usize)
    }

    /// The header of an object that can be part of a cycle.
    #[inline(always)]
    pub(crate) fn container(self) -> Option<&'a Header> {
        if self.bits() >= tag::SHARED { self.header() } else { None }
    }
}

/// The most values that are moved one at a time.
pub(crate) const FEW: usize = 8;

/// For the few values that are usual, a loop is much faster than `memmove`, which the compiler would
/// make of any plainer one.
#[inline(always)]
pub(crate) fn push_front(list: &mut Vec<Value>, mut first: Value) {
    if list.len() > FEW {
        return list.insert(0, first);
    }
    for position in 0..FEW {
        let Some(place) = list.get_mut(position) else { break };
        std::mem::swap(place, &mut first);
    }
    list.push(first);
}

const _: () = assert!(size_of::<Value>() == 8);
const _: () =
    assert!(usize::BITS == 32 || usize::BITS == 64, "mua needs 32-bit or 64-bit addresses");

#[cfg(all(target_arch = "x86", not(target_feature = "sse2")))]
compile_error!("mua needs SSE2 on x86: the x87 unit does not round numbers as Lua's doubles do");
#[cfg(any(target_arch = "mips", target_arch = "mips64"))]
compile_error!(
    "mua keeps its values in quiet NaNs, which MIPS before release 6 takes for signalling"
);
