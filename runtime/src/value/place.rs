//! Values inside objects, and on their way there.

use std::marker::PhantomData;
use std::mem::{self, ManuallyDrop};

use super::{NIL, Value, View};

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
pub(crate) struct Place(std::cell::Cell<u64>);

impl Place {
    #[inline(always)]
    pub fn new(value: Value) -> Self {
        Self(value.into_bits().into())
    }

    /// Borrowing the state keeps the object from being freed, even if this place is overwritten.
    #[inline(always)]
    pub fn get<'v>(&self, _: &'v crate::Vm) -> View<'v> {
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

    /// Stores into a place that holds nil.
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
