//! Closures, and the cells of the locals that they share.

use std::ptr;

use crate::control::call::enter_native;
use crate::heap::Use;
use crate::heap::header::{Header, Kind};
use crate::value::{Place, tag};
use crate::{Prototype, Result, Table, Value, View, Vm};

/// How a closure is called. The caller keeps the arguments alive. The result may stand for no results,
/// for several, or for a tail call; see [`Value`].
pub type Entry = fn(&mut Vm, &Closure, &[View<'_>]) -> Result<Value>;

#[derive(Clone, Copy)]
union Code {
    script: *const Prototype,
    native: Entry,
}

/// A function with its upvalues, which follow it. The header's flags count them.
#[repr(C)]
pub struct Closure {
    header: Header,
    pub(crate) entry: Entry,
    code: Code,
    environment: Place,
}

const _: () = assert!(
    std::mem::offset_of!(Closure, environment) + size_of::<Place>() == size_of::<Closure>(),
    "the upvalues must follow the environment with no gap"
);

impl Closure {
    /// The closure as a value.
    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        View::of(self)
    }

    /// The environment, then the upvalues.
    #[inline(always)]
    pub(crate) fn places(&self) -> &[Place] {
        let start = ptr::with_exposed_provenance(ptr::from_ref(&self.environment).addr());
        // SAFETY: the upvalues follow the environment, which is the last field.
        unsafe { std::slice::from_raw_parts(start, 1 + usize::from(self.header.flags.get())) }
    }

    /// The upvalues. They never change; a local that does is a [`Shared`] among them.
    #[inline(always)]
    pub fn upvalues(&self) -> &[View<'_>] {
        // SAFETY: a place is a transparent `u64` too. These are written only when the closure is
        // garbage, which it is not while it is borrowed.
        unsafe { &*(ptr::from_ref(self.places().get_unchecked(1..)) as *const [View<'_>]) }
    }

    /// The code of a script's function; `None` for a Rust function.
    #[inline(always)]
    pub fn prototype(&self) -> Option<&Prototype> {
        // SAFETY: the kind tells which field is in use, and a closure keeps its unit alive.
        (self.header.kind() == Kind::Script).then(|| unsafe { &*self.code.script })
    }

    /// Whether it is a closure of `prototype`.
    #[inline(always)]
    pub fn is_of(&self, prototype: &Prototype) -> bool {
        // No code lies where a prototype does, but WebAssembly numbers its functions instead.
        let is_address = !cfg!(target_family = "wasm") || self.header.kind() == Kind::Script;
        // SAFETY: either field can be read as an address.
        is_address && ptr::eq(unsafe { self.code.script }, prototype)
    }

    #[inline(always)]
    pub(crate) fn native(&self) -> Option<Entry> {
        // SAFETY: the kind tells which field is in use.
        if self.header.kind() == Kind::Native { Some(unsafe { self.code.native }) } else { None }
    }

    /// Whether it came from [`Vm::host_closure`].
    #[inline(always)]
    pub fn is_of_host(&self) -> bool {
        self.native().is_some_and(|function| std::ptr::fn_addr_eq(function, self.entry))
    }

    /// The table that holds its globals.
    #[inline(always)]
    pub fn environment<'v>(&self, vm: &'v Vm) -> View<'v> {
        self.environment.get(vm)
    }

    /// Gives it another table of globals.
    pub fn set_environment(&self, vm: &Vm, environment: &Table) {
        self.environment.set(environment.view().to_value());
        if let Some(prototype) = self.prototype() {
            prototype.note_environment(vm, environment.view());
        }
    }

    /// # Safety
    /// The closure is about to be freed, and no view borrows the state.
    #[inline]
    pub(crate) unsafe fn dismantle(&self) {
        if let Some(prototype) = self.prototype() {
            // SAFETY: the closure counted as one of its prototype's.
            unsafe { prototype.remove_closure() };
        }
    }
}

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

    /// A closure of a script's function, with as many upvalues as the prototype has.
    pub fn closure(
        &self,
        prototype: &Prototype,
        environment: View<'_>,
        upvalues: &[View<'_>],
    ) -> Result<Value> {
        let code = Code { script: prototype };
        let closure =
            self.any_closure(Kind::Script, prototype.entry, code, environment, upvalues)?;
        prototype.add_closure(self, environment);
        Ok(closure)
    }

    /// A closure of a Rust function. It is a level of the call stack, as a library function is.
    pub fn native_closure(&self, function: Entry, upvalues: &[View<'_>]) -> Result<Value> {
        let code = Code { native: function };
        self.any_closure(Kind::Native, enter_native, code, self.globals().view(), upvalues)
    }

    /// As [`native_closure`](Self::native_closure), with one call less: `entry` makes its own level,
    /// through [`run_native`](Self::run_native).
    pub fn host_closure(&self, entry: Entry, upvalues: &[View<'_>]) -> Result<Value> {
        let code = Code { native: entry };
        self.any_closure(Kind::Native, entry, code, self.globals().view(), upvalues)
    }

    #[inline(always)]
    fn any_closure(
        &self,
        kind: Kind,
        entry: Entry,
        code: Code,
        environment: View<'_>,
        upvalues: &[View<'_>],
    ) -> Result<Value> {
        let block = self.heap.allocate_object::<Closure>(Use::Container, size_of_val(upvalues));
        let block = self.allocated(block.filter(|_| upvalues.len() <= u16::MAX.into()))?;
        let header = Header::new(kind, upvalues.len() as u16);
        let environment = Place::new(environment.to_value());
        // SAFETY: the block is new, with room for the upvalues, and its one reference is ours.
        unsafe {
            block.write(Closure { header, entry, code, environment });
            for (index, upvalue) in upvalues.iter().enumerate() {
                block.add(1).cast::<Value>().add(index).write(upvalue.to_value());
            }
            Ok(Value::from_object(tag::CLOSURE, block.as_ptr()))
        }
    }
}
