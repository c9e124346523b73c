//! Userdata: Rust data with a metatable.

use std::any::{Any, TypeId};
use std::cell::Cell;

use crate::heap::Payload;
use crate::heap::header::Header;
use crate::value::Place;
use crate::{Event, Result, Table, Value, View, Vm};

const METATABLE: usize = 0;
const ENVIRONMENT: usize = 1;
/// The header flag of a userdata whose data holds an outside resource.
const RESOURCE: u16 = 1;
/// The header flag of a userdata whose `__gc` has run, or is about to.
const FINALIZED: u16 = 2;

/// Rust data that a script holds. The data is dropped at a safe point, where it may use the state.
#[repr(C)]
pub struct Userdata {
    header: Header,
    pub(crate) places: [Place; 2],
    serial: u64,
    external_size: Cell<usize>,
    pub(crate) payload: Payload,
}

impl Userdata {
    /// The userdata as a value.
    #[inline]
    pub fn view(&self) -> View<'_> {
        View::of(self)
    }

    /// The data, if it is a `T`.
    #[inline]
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.payload.get()
    }

    /// The type of its data.
    pub fn data_type(&self) -> TypeId {
        self.payload.data_type()
    }

    /// Its metatable.
    #[inline]
    pub fn metatable<'v>(&self, vm: &'v Vm) -> Option<&'v Table> {
        self.places[METATABLE].get(vm).as_table()
    }

    /// The table that `debug.getfenv` gives for it.
    pub fn environment<'v>(&self, vm: &'v Vm) -> View<'v> {
        self.places[ENVIRONMENT].get(vm)
    }

    /// Changes what [`environment`](Self::environment) gives.
    pub fn set_environment(&self, environment: &Table) {
        self.places[ENVIRONMENT].set(environment.view().to_value());
    }

    pub(crate) fn set_metatable(&self, metatable: Value) {
        self.places[METATABLE].set(metatable);
    }

    /// Its place in the order of creation.
    pub(crate) fn serial(&self) -> u64 {
        self.serial
    }

    /// A `__gc` from the library does no more than dropping the data does, and is not waited for.
    pub(crate) fn needs_finalizer(&self, vm: &Vm) -> bool {
        !self.is_finalized() && vm.metamethod(self.view(), Event::Gc).is_counted()
    }

    pub(crate) fn is_finalized(&self) -> bool {
        self.header.flags.get() & FINALIZED != 0
    }

    pub(crate) fn set_finalized(&self) {
        self.header.flags.update(|flags| flags | FINALIZED);
    }

    /// Says how many bytes its data holds outside the state. They count toward collections and the
    /// limit. If there is no room for more, the old figure stays.
    pub fn set_external_size(&self, vm: &Vm, bytes: usize) -> Result<()> {
        match bytes.checked_sub(self.external_size.get()) {
            Some(0) => {}
            Some(more) => vm.allocated(vm.heap.charge_allocated(more))?,
            None => vm.heap.refund(self.external_size.get() - bytes),
        }
        self.external_size.set(bytes);
        Ok(())
    }

    /// Stops counting its data, which is about to be dropped.
    pub(crate) fn refund(&self, vm: &Vm) {
        vm.heap.refund(self.external_size.take());
        if self.header.flags.replace(self.header.flags.get() & !RESOURCE) & RESOURCE != 0 {
            vm.heap.remove_resource();
        }
    }
}

impl Vm {
    /// A userdata that owns `data`.
    pub fn userdata<T: Any>(&self, data: T, metatable: Option<&Table>) -> Result<Value> {
        self.boxed_userdata(Payload::new(data), metatable)
    }

    /// As [`userdata`](Self::userdata), for data that holds a file, memory or the like. Each brings
    /// the next collection nearer, so that those in garbage cycles do not pile up.
    pub fn resource<T: Any>(&self, data: T, metatable: Option<&Table>) -> Result<Value> {
        let value = self.userdata(data, metatable)?;
        if let Some(userdata) = value.view().as_userdata() {
            userdata.header.flags.set(RESOURCE);
            self.heap.add_resource();
        }
        Ok(value)
    }

    fn boxed_userdata(&self, payload: Payload, metatable: Option<&Table>) -> Result<Value> {
        let value = self.new_object(|header| Userdata {
            header,
            places: [Value::NIL, self.globals().view().to_value()].map(Place::new),
            serial: self.userdata_made.get() + 1,
            external_size: Cell::new(0),
            payload,
        })?;
        self.userdata_made.update(|made| made + 1);
        self.set_metatable(value.view(), metatable);
        Ok(value)
    }
}
