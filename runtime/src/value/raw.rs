//! The types that hold the bits of values. Only this file turns bits into a value or an object.
//!
//! - Bits with a counted tag are the address of a live object, of the type that the tag says.
//! - A [`Value`] and a [`Place`] each own one reference to it, and a [`Loose`] one for each value.
//! - A [`View`] borrows from an owner, or from the [`Vm`], which frees nothing while it is borrowed.
//! - Dropping a value at most queues its object, so it cannot reach a list of the [`Buffers`].

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};
use std::ptr;

use super::{ADDRESS, FALSE, FIRST_BUILTIN, MANY, NIL, NONE, TAIL, push_front, tag};
use crate::heap::Object;
use crate::heap::header::{Header, Kind};
use crate::{Closure, Intrinsic, Shared, Str, Table, Userdata, Vm};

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
            // SAFETY: the value owns a reference.
            unsafe { header.release() };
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

    /// A number for a side exit. It has no branch, so it costs rustc less than `number` does.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn spilled(number: f64) -> Self {
        /// Every tag is above this.
        const LARGEST_NAN: u64 = 0xFFF8 << 48;
        let bits = if number.to_bits() < LARGEST_NAN { number.to_bits() } else { LARGEST_NAN };
        Self(bits, PhantomData)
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
    pub(crate) fn of<T: Object>(object: &'a T) -> Self {
        Self(T::TAG | ptr::from_ref(object).expose_provenance() as u64, PhantomData)
    }

    /// `string`, with the tag that says whether it is interned.
    #[inline(always)]
    pub(crate) fn of_string(string: &'a Str, is_short: bool) -> Self {
        let tag = if is_short { tag::SHORT_STRING } else { tag::LONG_STRING };
        Self(tag | ptr::from_ref(string).expose_provenance() as u64, PhantomData)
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

    /// The string, if it is one.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn as_string(self) -> Option<&'a Str> {
        // SAFETY: both of these tags mark a string.
        (self.0 >> 49 == tag::SHORT_STRING >> 49).then(|| unsafe { self.object() })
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

    #[inline(always)]
    pub(crate) const fn has_tag(self, tag: u64) -> bool {
        self.0 >> 48 == tag >> 48
    }

    #[inline(always)]
    pub(crate) fn header(self) -> Option<&'a Header> {
        // SAFETY: every counted object starts with a header.
        if self.is_counted() { Some(unsafe { self.object() }) } else { None }
    }

    #[inline(always)]
    pub(super) fn is_opaque(self, kind: Kind) -> bool {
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

impl Vm {
    /// Borrows a value from the state instead of from its owner, which may then change or go.
    #[inline(always)]
    pub fn peek(&self, value: View<'_>) -> View<'_> {
        View(value.0, PhantomData)
    }
}

/// Values on their way into a new object. With no `Drop` to point at them they stay in registers;
/// from memory they would be copied in pairs, which stalls on the stores that put them there.
#[repr(transparent)]
pub(crate) struct Loose<const N: usize>([u64; N]);

impl<const N: usize> Loose<N> {
    #[inline(always)]
    pub fn new(values: [Value; N]) -> Self {
        let values = ManuallyDrop::new(values);
        // SAFETY: a value is its bits.
        Self(unsafe { mem::transmute_copy(&values) })
    }

    #[inline(always)]
    pub fn has_nil(&self) -> bool {
        self.0.iter().fold(false, |found, &bits| found | (bits == NIL))
    }

    #[inline(always)]
    pub fn into_values(self) -> [Value; N] {
        // SAFETY: these are the bits of values, each of which is given back once.
        unsafe { mem::transmute_copy(&self.0) }
    }

    /// Passes on `outcome`, and drops the values if that is an error.
    #[inline(always)]
    pub fn keep_if<T>(self, outcome: crate::Result<T>) -> crate::Result<(T, Self)> {
        match outcome {
            Ok(result) => Ok((result, self)),
            Err(raised) => {
                crate::cold_path();
                drop(self.into_values());
                Err(raised)
            }
        }
    }
}

/// A place inside an object that holds a value, and can be written through a shared reference.
#[repr(transparent)]
pub(crate) struct Place(Cell<u64>);

impl Place {
    #[inline(always)]
    pub fn new(value: Value) -> Self {
        Self(value.into_bits().into())
    }

    /// Borrowing the state keeps the object from being freed, even if this place is overwritten.
    #[inline(always)]
    pub fn get<'v>(&self, _: &'v Vm) -> View<'v> {
        View(self.0.get(), PhantomData)
    }

    /// As [`View::as_float`], read straight into a floating-point register.
    #[inline(always)]
    pub fn as_float(&self) -> f64 {
        // SAFETY: any 64 bits are a double.
        unsafe { self.0.as_ptr().cast::<f64>().read() }
    }

    /// As [`View::note_moved`], for the value in it.
    #[inline(always)]
    pub fn note_moved(&self) {
        View(self.0.get(), PhantomData).note_moved();
    }

    #[inline(always)]
    pub fn is_nil(&self) -> bool {
        self.0.get() == NIL
    }

    #[inline(always)]
    pub fn bits(&self) -> u64 {
        self.0.get()
    }

    #[inline(always)]
    pub fn replace(&self, value: Value) -> Value {
        Value(self.0.replace(value.into_bits()), PhantomData)
    }

    #[inline(always)]
    pub fn set(&self, value: Value) {
        drop(self.replace(value));
    }

    /// Stores `value`, unless releasing the old one takes more than a subtraction.
    #[inline(always)]
    pub fn overwrite(&self, vm: &Vm, value: View<'_>) -> Option<()> {
        if let Some(old) = self.get(vm).header() {
            (!old.is_release_slow()).then(|| old.decrement())?;
        }
        self.fill(value.to_value());
        Some(())
    }

    /// Stores into a place that holds nil. Any other value there is leaked.
    #[inline(always)]
    pub fn fill(&self, value: Value) {
        self.0.set(value.into_bits());
    }

    #[inline(always)]
    pub fn take(&self) -> Value {
        self.replace(Value::NIL)
    }
}

impl Default for Place {
    fn default() -> Self {
        Self::new(Value::NIL)
    }
}

/// The results that wait in a state, and its spare lists.
#[derive(Default)]
pub(crate) struct Buffers {
    results: UnsafeCell<Vec<Value>>,
    spare: UnsafeCell<Vec<Vec<Value>>>,
}

impl Buffers {
    /// `work` is the module's own, and calls nothing but the allocator and `Value`'s `drop`.
    #[inline(always)]
    fn with<T, R>(list: &UnsafeCell<Vec<T>>, work: impl FnOnce(&mut Vec<T>) -> R) -> R {
        // SAFETY: so nothing else borrows the list meanwhile.
        work(unsafe { &mut *list.get() })
    }

    /// How many results wait.
    #[inline(always)]
    pub fn count(&self) -> usize {
        Self::with(&self.results, |results| results.len())
    }

    /// How many more fit with no allocation.
    #[inline(always)]
    pub fn room(&self) -> usize {
        Self::with(&self.results, |results| results.capacity() - results.len())
    }

    #[inline(always)]
    pub fn push(&self, value: Value) {
        Self::with(&self.results, |results| results.push(value));
    }

    #[inline(always)]
    pub fn push_front(&self, value: Value) {
        Self::with(&self.results, |results| push_front(results, value));
    }

    #[inline(always)]
    pub fn extend(&self, values: &[View<'_>]) {
        Self::with(&self.results, |results| results.extend(values.iter().map(|it| it.to_value())));
    }

    #[inline(always)]
    pub fn rotate_left(&self, count: usize) {
        Self::with(&self.results, |results| results.rotate_left(count));
    }

    #[inline(always)]
    pub fn clear(&self) {
        Self::with(&self.results, Vec::clear);
    }

    #[inline(always)]
    pub fn truncate(&self, count: usize) {
        Self::with(&self.results, |results| results.truncate(count));
    }

    #[inline(always)]
    pub fn replace(&self, list: Vec<Value>) -> Vec<Value> {
        Self::with(&self.results, |results| mem::replace(results, list))
    }

    /// Makes `values` the results. Unless the list is empty and has room, `make_room` must make it so.
    #[inline(always)]
    pub fn fill<const N: usize>(
        &self,
        mut values: Loose<N>,
        make_room: impl FnOnce() -> crate::Result<()>,
    ) -> crate::Result<()> {
        let is_ready = |results: &mut Vec<Value>| results.is_empty() && results.capacity() >= N;
        if !Self::with(&self.results, is_ready) {
            ((), values) = values.keep_if(make_room())?;
            assert!(Self::with(&self.results, is_ready));
        }
        // SAFETY: as in `with`; the list is empty, and has room.
        unsafe {
            let results = &mut *self.results.get();
            results.as_mut_ptr().cast::<Loose<N>>().write(values);
            results.set_len(N);
        }
        Ok(())
    }

    /// Moves the results to `values`. Any beyond the first `N` are leaked.
    #[inline(always)]
    pub fn drain<const N: usize>(&self, values: &mut [Value; N]) {
        // SAFETY: as in `with`. The values move out as the list is emptied.
        unsafe {
            let results = &mut *self.results.get();
            for (position, target) in values.iter_mut().enumerate() {
                if position < results.len() {
                    target.set(results.as_ptr().add(position).read());
                }
            }
            results.set_len(0);
        }
    }

    /// Drops the results, and borrows the first of them from the state.
    #[inline(always)]
    pub fn drain_to_views<'v, const N: usize>(&self, vm: &'v Vm, views: &mut [View<'v>; N]) {
        Self::with(&self.results, |results| {
            // `zip` would be a call, in a crate that is not optimised as a whole.
            for (position, view) in views.iter_mut().enumerate() {
                let Some(value) = results.get(position) else { break };
                *view = vm.peek(value.view());
            }
            results.clear();
        });
    }

    #[inline(always)]
    pub fn take_spare(&self) -> Option<Vec<Value>> {
        Self::with(&self.spare, Vec::pop)
    }

    /// Keeps `list`, unless there are `most` already.
    #[inline(always)]
    pub fn keep_spare(&self, list: Vec<Value>, most: usize) {
        Self::with(&self.spare, |spare| {
            if spare.len() < most {
                spare.push(list);
            }
        });
    }
}
