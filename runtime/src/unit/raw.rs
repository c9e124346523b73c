//! The uncounted pointers between a unit, its sites, its prototypes and their closures.
//!
//! - A unit is the data of a userdata, its *owner*. It and its lists never move, so sites and
//!   prototypes can point to it and to each other.
//! - A prototype holds one reference to the owner while it has any closure, as does a [`KeptSite`].
//! - A closure's kind tells what its code is, and its flags count the upvalues that follow it.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::HashSet;
use std::ptr;

use super::{Dialect, Entry, SiteKind, SiteSpec, UnitSpec};
use crate::control::call::enter_native;
use crate::heap::Use;
use crate::heap::header::{Header, Kind};
use crate::inline_cache::{FieldCache, LayoutCache, PlaceCache, TransitionCache};
use crate::value::{Place, tag};
use crate::{Result, Table, Value, View, Vm};

/// One operation in a chunk: what its errors say, and what it remembers of its last operands.
#[repr(C)]
pub struct Site {
    pub(crate) field: FieldCache,
    pub(crate) bound: PlaceCache,
    key: Value,
    pub(crate) transition: TransitionCache,
    pub(crate) layout: LayoutCache,
    prototype: *const Prototype,
    line: u32,
    pub(super) operands: u32,
    /// Where the last table that had its name in the hash part had it. It is checked at each use.
    pub(crate) entry: Cell<u32>,
    kind: SiteKind,
    dialect: Dialect,
    /// The state's lists of bound sites that it is on, as bits.
    pub(crate) lists: Cell<u8>,
    /// Whether it lies in a body that was inlined, and so stands for several frames.
    pub(crate) is_inlined: Cell<bool>,
}

impl Site {
    /// The string constant, or the name of the field or global.
    #[inline(always)]
    pub fn key(&self) -> View<'_> {
        self.key.view()
    }

    /// Its line in the chunk.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// What happens here.
    #[inline(always)]
    pub fn kind(&self) -> SiteKind {
        self.kind
    }

    /// The rules that it follows.
    #[inline(always)]
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The function that it is in.
    #[inline(always)]
    pub fn prototype(&self) -> &Prototype {
        // SAFETY: both belong to one unit.
        unsafe { &*self.prototype }
    }
}

/// A site that keeps its unit alive.
pub(crate) struct KeptSite {
    site: *const Site,
    _owner: Value,
}

impl KeptSite {
    pub fn new(site: &Site) -> Self {
        Self { site, _owner: site.prototype().unit().owner().to_value() }
    }

    pub fn get(&self) -> &Site {
        // SAFETY: its unit is alive.
        unsafe { &*self.site }
    }
}

/// A function's code, of which there may be many closures.
pub struct Prototype {
    pub(crate) entry: Entry,
    sites: *const [Site],
    /// For the interpreter, its bytecode.
    pub code: Cell<*const ()>,
    /// The bits of the environment that all of its closures have, or of nil if they differ.
    environment: Cell<u64>,
    closures: Cell<usize>,
    unit: *const Unit,
    pub(super) name: Box<str>,
    pub(super) lines: [u32; 2],
    pub(super) upvalue_count: u32,
    pub(super) module: u32,
}

impl Prototype {
    /// The sites of its whole chunk.
    #[inline(always)]
    pub fn sites(&self) -> &[Site] {
        // SAFETY: both belong to one unit.
        unsafe { &*self.sites }
    }

    /// Its chunk.
    #[inline(always)]
    pub fn unit(&self) -> &Unit {
        // SAFETY: the unit owns it.
        unsafe { &*self.unit }
    }

    /// The environment of every closure that it has, if it has some and they agree.
    pub(crate) fn common_environment<'v>(&self, _: &'v Vm) -> Option<&'v Table> {
        // SAFETY: one of its closures owns a reference.
        (self.closures.get() > 0)
            .then(|| unsafe { View::from_bits(self.environment.get()) })?
            .as_table()
    }

    #[inline(always)]
    fn add_closure(&self, vm: &Vm, environment: View<'_>) {
        if self.closures.replace(self.closures.get() + 1) == 0 {
            std::mem::forget(self.unit().owner().to_value());
        }
        if self.environment.get() != environment.bits() {
            self.note_environment(vm, environment);
        }
    }

    /// One of its closures has come to have `environment`.
    #[cold]
    fn note_environment(&self, vm: &Vm, environment: View<'_>) {
        let is_common = self.closures.get() == 1 || self.environment.get() == environment.bits();
        let common = if is_common { environment } else { View::NIL };
        let old = self.environment.replace(common.bits());
        if old != common.bits() && old != View::NIL.bits() {
            vm.forget_pinned();
        }
    }
}

/// A loaded chunk. It is the data of a userdata, which its closures and traces keep alive.
pub struct Unit {
    vm: *const Vm,
    owner: Cell<u64>,
    pub(super) name: Value,
    pub(super) modules: Box<[Value]>,
    dialect: Dialect,
    sites: OnceCell<Box<[Site]>>,
    prototypes: OnceCell<Vec<Prototype>>,
    pub(super) operands: String,
    footprint: usize,
    code: Box<dyn Any>,
}

impl Unit {
    /// The userdata that keeps it alive.
    pub fn owner(&self) -> View<'_> {
        // SAFETY: that userdata owns this.
        unsafe { View::from_bits(self.owner.get()) }
    }

    /// Its functions, the top level first.
    #[inline]
    pub fn prototypes(&self) -> &[Prototype] {
        self.prototypes.get().map_or(&[], |prototypes| prototypes)
    }

    /// The rules that it follows.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// What its back end keeps in it, if that is a `T`.
    #[inline]
    pub(crate) fn code<T: Any>(&self) -> Option<&T> {
        self.code.downcast_ref()
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        // SAFETY: a state drops its units before itself.
        let vm = unsafe { &*self.vm };
        vm.units.0.borrow_mut().remove(&ptr::from_ref(self));
        vm.forget_pinned();
        vm.forget_inherited();
        vm.heap.refund(self.footprint);
    }
}

/// All of a state's units.
#[derive(Default)]
pub(crate) struct Units(RefCell<HashSet<*const Unit, foldhash::fast::RandomState>>);

impl Units {
    pub fn for_each_site(&self, visit: impl Fn(&Site)) {
        for &unit in self.0.borrow().iter() {
            // SAFETY: a unit leaves the set before it goes.
            unsafe { &*unit }.sites.get().into_iter().flatten().for_each(&visit);
        }
    }
}

impl Vm {
    /// Loads a chunk under a name in Lua's form, and gives a closure of its top level. The unit
    /// keeps `code`, and counts `code_size` bytes for it.
    pub fn load_unit(
        &self,
        spec: &UnitSpec<'_>,
        name: &[u8],
        code: Box<dyn Any>,
        code_size: usize,
        captures: &[View<'_>],
    ) -> Result<Value> {
        let mut operands = String::from("\n");
        let mut offsets = self.list_with_room(spec.sites.len())?;
        for SiteSpec(.., names) in spec.sites {
            offsets.push(if names.is_empty() { 0 } else { operands.len() as u32 });
            if !names.is_empty() {
                self.allocated(operands.try_reserve(names.len() + 1).ok())?;
                operands.extend([names, "\n"]);
            }
        }
        let footprint = size_of::<Unit>()
            + code_size
            + operands.len()
            + spec.sites.len() * size_of::<Site>()
            + spec.functions.len() * size_of::<Prototype>()
            + spec.functions.iter().map(|function| function.name.len()).sum::<usize>();
        let name = self.string(name)?;
        let modules = spec.modules.iter().map(|file| self.join(None, &[b"@", file.as_bytes()]));
        let modules = modules.collect::<Result<_>>()?;
        self.allocated(self.heap.charge(footprint))?;
        let (owner, sites, prototypes) = Default::default();
        let dialect = spec.dialect;
        let unit = Unit {
            vm: self,
            owner,
            name,
            dialect,
            sites,
            prototypes,
            operands,
            footprint,
            code,
            modules,
        };
        let owner = self.userdata(unit, None)?;
        let unit =
            self.allocated(owner.view().as_userdata().and_then(|owner| owner.get::<Unit>()))?;
        unit.owner.set(owner.view().bits());

        let mut prototypes = self.list_with_room::<Prototype>(spec.functions.len())?;
        let mut sites = self.list_with_room(spec.sites.len())?;
        for (&SiteSpec(kind, line, function, key, _), operands) in spec.sites.iter().zip(offsets) {
            assert!((function as usize) < spec.functions.len());
            let has_key = matches!(kind, SiteKind::Name | SiteKind::Constructor);
            sites.push(Site {
                field: FieldCache::default(),
                bound: PlaceCache::new(),
                key: if has_key { self.string(key)? } else { Value::NIL },
                transition: TransitionCache::default(),
                layout: LayoutCache::default(),
                line,
                // The list has room for them all, so it does not move.
                prototype: prototypes.as_ptr().wrapping_add(function as usize),
                operands,
                kind,
                dialect,
                lists: Cell::new(0),
                is_inlined: Cell::new(false),
                entry: Cell::new(0),
            });
        }
        let sites = unit.sites.get_or_init(|| sites.into());
        prototypes.extend(spec.functions.iter().map(|function| Prototype {
            entry: function.entry,
            sites: ptr::from_ref(&**sites),
            code: Cell::new(ptr::null()),
            environment: Cell::new(View::NIL.bits()),
            closures: Cell::new(0),
            unit,
            name: function.name.into(),
            lines: function.lines,
            upvalue_count: function.upvalue_count,
            module: function.module,
        }));
        let prototypes = unit.prototypes.get_or_init(|| prototypes);
        self.units.0.borrow_mut().insert(unit);
        let environment = match dialect {
            Dialect::Mini => self.globals().view(),
            Dialect::Lua => self.thread_environment(),
        };
        self.closure(&prototypes[0], environment, captures)
    }

    fn list_with_room<T>(&self, length: usize) -> Result<Vec<T>> {
        let mut list = Vec::new();
        self.allocated(list.try_reserve_exact(length).ok())?;
        Ok(list)
    }
}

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

    /// The upvalues. They never change; a local that does is a `Shared` among them.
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
        if let Some(prototype) = self.prototype()
            && prototype.closures.replace(prototype.closures.get() - 1) == 1
        {
            // SAFETY: the first closure took this reference.
            drop(unsafe { Value::from_bits(prototype.unit().owner.get()) });
        }
    }
}

impl Vm {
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
