//! The 8-byte value, owned ([`Value`]) and borrowed ([`View`]).
//!
//! A number is its own bits. Everything else is a quiet NaN with a tag in its top 16 bits, so
//! arithmetic on the bits of anything but numbers gives NaN: one test of a result checks every
//! operand. Such a NaN is never stored.

mod place;

use std::marker::PhantomData;
use std::mem::ManuallyDrop;
use std::ptr;

pub(crate) use place::{Loose, Place};

use crate::Intrinsic;
use crate::heap::header::{Header, Kind};
use crate::{Closure, Shared, Str, Table, Userdata};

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

/// A value that owns a reference to its object, if it has one.
///
/// It is also how a function gives its results: exactly one result is itself, and a reserved
/// value stands for none ([`Value::NONE`]), for several, or for a tail call. See [`Vm::first`](crate::Vm::first).
#[repr(transparent)]
pub struct Value(u64, PhantomData<*const ()>);

/// A value that something else keeps alive for `'a`.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct View<'a>(u64, PhantomData<&'a *const ()>);

impl Value {
    /// `nil`.
    pub const NIL: Self = Self(NIL, PhantomData);
    /// Stands for no results.
    pub const NONE: Self = Self(NONE, PhantomData);
    /// Stands for several results, which wait in the state's buffer.
    pub(crate) const MANY: Self = Self(MANY, PhantomData);
    /// Stands for a tail call that the caller must still make.
    pub(crate) const TAIL: Self = Self(TAIL, PhantomData);

    /// `true` or `false`.
    #[inline(always)]
    pub const fn boolean(value: bool) -> Self {
        Self(View::boolean(value).0, PhantomData)
    }

    /// A number. A NaN loses any payload that would read as a tag.
    #[inline(always)]
    pub const fn number(value: f64) -> Self {
        Self(View::number(value).0, PhantomData)
    }

    /// An integer, rounded if it is beyond 2^53.
    #[inline(always)]
    pub const fn integer(value: i64) -> Self {
        Self((value as f64).to_bits(), PhantomData)
    }

    /// Borrows it.
    #[inline(always)]
    pub const fn view(&self) -> View<'_> {
        View(self.0, PhantomData)
    }

    /// Borrows each of `values`.
    #[inline(always)]
    pub fn views(values: &[Self]) -> &[View<'_>] {
        // SAFETY: both types are a transparent `u64`, and the views borrow the values.
        unsafe { &*(ptr::from_ref(values) as *const [View<'_>]) }
    }

    /// Replaces it.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn set(&mut self, value: Self) {
        drop(std::mem::replace(self, value));
    }

    /// Moves it out, leaving nil.
    #[inline(always)]
    pub fn take(&mut self) -> Self {
        std::mem::replace(self, Self::NIL)
    }

    /// Gives up the reference without releasing it.
    #[inline(always)]
    pub fn into_bits(self) -> u64 {
        ManuallyDrop::new(self).0
    }

    /// Takes over a reference.
    ///
    /// # Safety
    /// `bits` are those of a value, and if it is counted, the caller owns one reference to it.
    #[inline(always)]
    pub const unsafe fn from_bits(bits: u64) -> Self {
        Self(bits, PhantomData)
    }

    /// # Safety
    /// `object` is live and of the kind that `tag` says, and the caller owns a reference to it.
    #[inline(always)]
    pub(crate) unsafe fn from_object<T>(tag: u64, object: *const T) -> Self {
        Self(tag | object.expose_provenance() as u64, PhantomData)
    }
}

impl Default for Value {
    #[inline(always)]
    fn default() -> Self {
        Self::NIL
    }
}

impl Clone for Value {
    #[inline(always)]
    fn clone(&self) -> Self {
        self.view().to_value()
    }
}

impl Drop for Value {
    #[cfg_attr(not(debug_assertions), inline(always))]
    fn drop(&mut self) {
        if let Some(header) = self.view().header() {
            header.release();
        }
    }
}

impl View<'static> {
    /// `nil`.
    pub const NIL: Self = Self(NIL, PhantomData);
    pub(crate) const NONE: Self = Self(NONE, PhantomData);
    pub(crate) const MANY: Self = Self(MANY, PhantomData);
    pub(crate) const TAIL: Self = Self(TAIL, PhantomData);

    /// `true` or `false`.
    #[inline(always)]
    pub const fn boolean(value: bool) -> Self {
        Self(FALSE - value as u64, PhantomData)
    }

    /// A number. A NaN loses any payload that would read as a tag.
    #[inline(always)]
    pub const fn number(value: f64) -> Self {
        if value.is_nan() {
            crate::cold_path();
            return Self(value.to_bits() & 1 << 63 | 0x7FF8 << 48, PhantomData);
        }
        // SAFETY: every tag is a NaN, and this is not. Saying so removes later tests of the tag.
        unsafe { std::hint::assert_unchecked(value.to_bits() < tag::SIMPLE) };
        Self(value.to_bits(), PhantomData)
    }

    /// An integer, rounded if it is beyond 2^53.
    #[inline(always)]
    pub const fn integer(value: i64) -> Self {
        Self::number(value as f64)
    }

    /// The library function with this number in its state.
    #[inline(always)]
    pub(crate) const fn builtin(index: u32) -> Self {
        Self(FIRST_BUILTIN + index as u64, PhantomData)
    }

    /// The library's function. Calling it is an error in a state that has not registered it.
    #[inline(always)]
    pub const fn intrinsic(intrinsic: Intrinsic) -> Self {
        Self::builtin(intrinsic as u32)
    }
}

impl<'a> View<'a> {
    /// # Safety
    /// `bits` are those of a value that stays alive for `'a`.
    #[inline(always)]
    pub const unsafe fn from_bits(bits: u64) -> Self {
        Self(bits, PhantomData)
    }

    #[inline(always)]
    pub(crate) fn of_object<T>(tag: u64, object: &'a T) -> Self {
        Self(tag | ptr::from_ref(object).expose_provenance() as u64, PhantomData)
    }

    /// Its representation.
    #[inline(always)]
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// Takes a reference of its own.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn to_value(self) -> Value {
        if let Some(header) = self.header() {
            header.retain();
        }
        Value(self.0, PhantomData)
    }

    /// Whether it is nil.
    #[inline(always)]
    pub const fn is_nil(self) -> bool {
        self.0 == NIL
    }

    /// Whether it passes a condition.
    #[inline(always)]
    pub const fn is_truthy(self) -> bool {
        self.0.wrapping_sub(FALSE) > 1
    }

    /// Whether it stands for some number of results other than one.
    #[inline(always)]
    pub const fn is_marker(self) -> bool {
        self.0.wrapping_sub(NONE) <= TAIL - NONE
    }

    /// Whether it is a number or a boolean, and so can be overwritten with no more ado.
    #[inline(always)]
    pub const fn is_plain(self) -> bool {
        self.0 < NIL
    }

    /// The same value, free of any borrow, if it has no object.
    #[inline(always)]
    pub const fn uncounted(self) -> Option<View<'static>> {
        if self.is_counted() { None } else { Some(View(self.0, PhantomData)) }
    }

    /// Whether it has a reference count.
    #[inline(always)]
    pub const fn is_counted(self) -> bool {
        self.0 >= tag::SHORT_STRING
    }

    /// Whether both have the same bits. That is equality if either is nil, a boolean or a string
    /// of at most 40 bytes.
    #[inline(always)]
    pub const fn is(self, other: View<'_>) -> bool {
        self.0 == other.0
    }

    /// Whether it is this function of the library.
    #[inline(always)]
    pub const fn is_intrinsic(self, intrinsic: Intrinsic) -> bool {
        self.0 == FIRST_BUILTIN + intrinsic as u64
    }

    /// The number, or some NaN for any other value.
    #[inline(always)]
    pub const fn as_float(self) -> f64 {
        f64::from_bits(self.0)
    }

    /// The number, if it is one.
    #[inline(always)]
    pub const fn as_number(self) -> Option<f64> {
        if self.0 < tag::SIMPLE { Some(self.as_float()) } else { None }
    }

    /// The boolean, if it is one.
    #[inline(always)]
    pub const fn as_boolean(self) -> Option<bool> {
        match self.0 {
            FALSE => Some(false),
            TRUE => Some(true),
            _ => None,
        }
    }

    /// The string, if it is one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn as_string(self) -> Option<&'a Str> {
        // SAFETY: both of these tags mark a string.
        (self.0 >> 49 == tag::SHORT_STRING >> 49).then(|| unsafe { self.object() })
    }

    /// The bytes of the string, if it is one.
    #[inline(always)]
    pub fn as_bytes(self) -> Option<&'a [u8]> {
        self.as_string().map(Str::bytes)
    }

    /// The table, if it is one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn as_table(self) -> Option<&'a Table> {
        // SAFETY: the tag says so.
        if self.0 >= tag::TABLE { Some(unsafe { self.object() }) } else { None }
    }

    /// The closure, if it is any function but a [`Builtin`](crate::Builtin).
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn as_closure(self) -> Option<&'a Closure> {
        // SAFETY: the tag says so.
        if self.has_tag(tag::CLOSURE) { Some(unsafe { self.object() }) } else { None }
    }

    /// The cell of a shared local, if it is one.
    #[inline(always)]
    pub fn as_shared(self) -> Option<&'a Shared> {
        // SAFETY: the tag says so.
        if self.has_tag(tag::SHARED) { Some(unsafe { self.object() }) } else { None }
    }

    /// The userdata, if it is one.
    #[inline]
    pub fn as_userdata(self) -> Option<&'a Userdata> {
        // SAFETY: the header says so.
        self.is_opaque(Kind::Userdata).then(|| unsafe { self.object() })
    }

    /// The coroutine, if it is one.
    #[cfg(feature = "coroutines")]
    #[inline]
    pub fn as_thread(self) -> Option<&'a crate::Thread> {
        // SAFETY: the header says so.
        self.is_opaque(Kind::Thread).then(|| unsafe { self.object() })
    }

    /// Whether it is a function of any sort.
    #[inline]
    pub fn is_function(self) -> bool {
        self.has_tag(tag::CLOSURE) || self.builtin_index().is_some()
    }

    /// Its type.
    #[inline]
    pub fn type_of(self) -> Type {
        match self.0 & !ADDRESS {
            tag::TABLE => Type::Table,
            tag::SHORT_STRING | tag::LONG_STRING => Type::String,
            tag::CLOSURE => Type::Function,
            tag::OPAQUE if self.is_opaque(Kind::Userdata) => Type::Userdata,
            tag::OPAQUE => Type::Thread,
            _ if self.0 < tag::SIMPLE => Type::Number,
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
        (self.0 & ADDRESS) as usize
    }

    /// Equality without metamethods.
    #[inline]
    pub fn raw_equals(self, other: View<'_>) -> bool {
        if self.0 < tag::SIMPLE {
            return self.as_float() == other.as_float();
        }
        self.0 == other.0
            || self.has_tag(tag::LONG_STRING)
                && other.has_tag(tag::LONG_STRING)
                && self.as_bytes() == other.as_bytes()
    }

    #[inline(always)]
    pub(crate) const fn has_tag(self, tag: u64) -> bool {
        self.0 >> 48 == tag >> 48
    }

    #[inline(always)]
    pub(crate) fn builtin_index(self) -> Option<usize> {
        let index = self.0.wrapping_sub(FIRST_BUILTIN);
        (index <= u64::from(u32::MAX)).then_some(index as usize)
    }

    #[inline(always)]
    pub(crate) fn header(self) -> Option<&'a Header> {
        // SAFETY: every counted object starts with a header.
        if self.is_counted() { Some(unsafe { self.object() }) } else { None }
    }

    /// The header of an object that can be part of a cycle.
    #[inline(always)]
    pub(crate) fn container(self) -> Option<&'a Header> {
        if self.0 >= tag::SHARED { self.header() } else { None }
    }

    #[inline(always)]
    fn is_opaque(self, kind: Kind) -> bool {
        self.has_tag(tag::OPAQUE) && self.header().is_some_and(|header| header.kind() == kind)
    }

    /// # Safety
    /// The value is counted, and its object is a `T`.
    #[inline(always)]
    unsafe fn object<T>(self) -> &'a T {
        // SAFETY: the object is alive for `'a`, and its address was exposed when it was tagged.
        unsafe { &*ptr::with_exposed_provenance((self.0 & ADDRESS) as usize) }
    }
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
