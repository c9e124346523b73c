//! The cells of the locals that closures share.

use crate::heap::header::Header;
use crate::value::Place;
use crate::{Result, Value, View, Vm};

/// The cell of a local that is both captured and assigned to.
#[repr(C)]
pub struct Shared {
    header: Header,
    pub(crate) value: Place,
}

impl Shared {
    /// It as a value.
    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        View::of(self)
    }

    /// The local's value.
    #[inline(always)]
    pub fn get<'v>(&self, vm: &'v Vm) -> View<'v> {
        self.value.get(vm)
    }

    /// Assigns to the local.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn set(&self, value: Value) {
        self.value.set(value);
    }
}

impl Vm {
    /// A cell for a shared local.
    #[inline]
    pub fn shared(&self, value: Value) -> Result<Value> {
        self.new_object(|header| Shared { header, value: Place::new(value) })
    }
}
