//! The inside of a state. Its methods are spread over the files that they belong to.

use std::cell::{Cell, RefCell};
use std::hash::BuildHasher;
use std::marker::PhantomPinned;

use crate::control::call::Builtins;
use crate::control::context::Context;
use crate::control::limits::Limits;
use crate::heap::{Collector, Heap};
use crate::inline_cache::{Caches, Shapes};
use crate::library::LibraryState;
use crate::object::string::Interner;
use crate::output::Output;
use crate::state::Door;
use crate::value::{Buffers, Place};
use crate::{Event, Failure, Result, Table, Type, Value, View};

/// Turns source and a chunk name into a function. A syntax error is raised as a string.
pub type Loader = fn(&mut Vm, &[u8], &[u8]) -> Result<Value>;

/// The values that the state itself keeps.
#[derive(Clone, Copy)]
pub(crate) enum Root {
    Globals,
    Registry,
    MainEnvironment,
    OutOfMemory,
    /// From each scope to its hook, once there has been one.
    Hooks,
}

/// The inside of a state. `&Vm` allows reading and writing anything; `&mut Vm` also allows what can
/// free an object, such as a call.
#[repr(C)]
pub struct Vm {
    pub(crate) context: Context,
    pub(crate) limits: Limits,
    pub(crate) door: Door,
    #[cfg(feature = "coroutines")]
    pub(crate) waits: crate::control::wait::Waits,
    pub(crate) hooks: crate::control::hook::Hooks,
    pub(crate) seeds: [u64; 2],
    pub(crate) hasher: foldhash::fast::RandomState,
    pub(crate) interner: Interner,
    pub(crate) buffers: Buffers,
    pub(crate) exits: crate::compiled::PendingExits,
    pub(crate) builtins: Builtins,
    pub(crate) failure: RefCell<Option<Failure>>,
    pub(crate) output: Output,
    pub(crate) library: LibraryState,
    pub(crate) collector: Collector,
    #[cfg(feature = "coroutines")]
    pub(crate) stacks: crate::control::shared_stack::SharedStacks,
    pub(crate) userdata_made: Cell<u64>,
    #[cfg(feature = "coroutines")]
    pub(crate) resumers: crate::control::frame::Resumers,
    pub(crate) spare_registers: crate::control::frame::SpareRegisters,
    loader: Cell<Option<Loader>>,
    /// The interpreter's counters, once it records a profile.
    pub recording: std::cell::OnceCell<Box<dyn std::any::Any>>,
    roots: [Place; Root::Hooks as usize + 1],
    /// The metatables of the types whose values have none of their own.
    pub(crate) metatables: [Place; Type::COUNT],
    pub(crate) event_names: [Place; Event::NAMES.len()],
    /// Each type's name, once it has been asked for.
    type_names: [Place; Type::COUNT],
    pub(crate) characters: [Place; 256],
    pub(crate) shapes: Shapes,
    pub(crate) caches: Caches,
    pub(crate) units: crate::unit::Units,
    /// After everything that holds a value, so that it is dropped last.
    pub(crate) heap: Heap,
    /// Objects point back here, so `&mut Vm` must not promise the compiler that nothing else does.
    _pinned: PhantomPinned,
}

impl Vm {
    pub(crate) fn new() -> Self {
        crate::processor::detect_processor();
        let hasher = foldhash::fast::RandomState::default();
        Self {
            context: Context::new(),
            limits: Limits::default(),
            door: Door::default(),
            #[cfg(feature = "coroutines")]
            waits: Default::default(),
            hooks: Default::default(),
            seeds: [hasher.hash_one(0_u8), hasher.hash_one(1_u8) | 1],
            hasher,
            interner: Interner::new(),
            buffers: Buffers::default(),
            exits: Default::default(),
            builtins: Builtins::new(),
            failure: RefCell::default(),
            output: Output::new(),
            library: LibraryState::default(),
            collector: Collector::default(),
            #[cfg(feature = "coroutines")]
            stacks: Default::default(),
            userdata_made: Cell::new(0),
            #[cfg(feature = "coroutines")]
            resumers: Default::default(),
            spare_registers: Default::default(),
            loader: Cell::new(None),
            recording: Default::default(),
            roots: Default::default(),
            metatables: Default::default(),
            event_names: Default::default(),
            type_names: Default::default(),
            characters: std::array::from_fn(|_| Place::default()),
            shapes: Shapes::new(),
            caches: Caches::new(),
            units: Default::default(),
            heap: Heap::new(),
            _pinned: PhantomPinned,
        }
    }

    /// Makes the objects that every state has, once it lies where it will stay.
    pub(crate) fn populate(&self) -> Result<()> {
        self.root(Root::OutOfMemory).set(self.string(b"not enough memory")?);
        self.root(Root::Globals).set(self.table()?);
        self.root(Root::Registry).set(self.table()?);
        self.root(Root::MainEnvironment).set(self.globals().view().to_value());
        for (place, name) in self.event_names.iter().zip(Event::NAMES) {
            place.set(self.string(name.as_bytes())?);
        }
        Ok(())
    }

    /// Lets go of every object that the state keeps.
    pub(crate) fn drop_roots(&self) {
        let groups = [
            &self.roots[..],
            &self.metatables,
            &self.event_names,
            &self.type_names,
            &self.characters,
        ];
        groups.into_iter().flatten().for_each(|place| drop(place.take()));
        #[cfg(feature = "lua51")]
        self.library.lua.clear();
        self.failure.take();
        self.spare_registers.clear();
        self.buffers.clear();
    }

    #[inline(always)]
    pub(crate) fn root(&self, root: Root) -> &Place {
        &self.roots[root as usize]
    }

    fn root_table(&self, root: Root) -> &Table {
        self.root(root).get(self).as_table().expect("a closed state cannot be entered")
    }

    /// The table of globals that the state started with.
    pub fn globals(&self) -> &Table {
        self.root_table(Root::Globals)
    }

    /// A table that scripts cannot reach, for the library and the host.
    pub fn registry(&self) -> &Table {
        self.root_table(Root::Registry)
    }

    /// The table that the host keeps values in by name, and that `debug.getregistry` gives.
    pub fn public_registry(&self) -> Result<View<'_>> {
        let private = self.registry();
        if private.get_named(self, "public")?.is_nil() {
            let public = self.table()?;
            if let Some(table) = public.view().as_table() {
                for (name, key) in [("_LOADED", "loaded"), ("_PRELOAD", "preload")] {
                    table.set_named(self, name, private.get_named(self, key)?.to_value())?;
                }
            }
            private.set_named(self, "public", public)?;
        }
        private.get_named(self, "public")
    }

    /// An empty table whose `__mode` is `mode`.
    pub fn weak_table(&self, mode: &str) -> Result<Value> {
        let (table, metatable) = (self.table()?, self.table()?);
        let metatable = self.allocated(metatable.view().as_table())?;
        metatable.set_named(self, "__mode", self.string(mode.as_bytes())?)?;
        self.set_metatable(table.view(), Some(metatable));
        Ok(table)
    }

    /// What `type` gives for `value`.
    #[inline]
    pub fn type_name(&self, value: View<'_>) -> Result<View<'_>> {
        let place = &self.type_names[value.type_of() as usize];
        if place.is_nil() {
            crate::cold_path();
            place.fill(self.string(value.type_name().as_bytes())?);
        }
        Ok(place.get(self))
    }

    /// Installs what `loadstring` and its kin call.
    pub fn set_loader(&self, loader: Loader) {
        self.loader.set(Some(loader));
    }

    /// Whether source can be loaded, and so interpreted.
    pub fn has_loader(&self) -> bool {
        self.loader.get().is_some()
    }

    /// Turns source into a function. `name` is in Lua's form: `@file`, `=text` or the source.
    pub fn load(&mut self, source: &[u8], name: &[u8]) -> Result<Value> {
        match self.loader.get() {
            Some(loader) => self.on_large_stack(|vm| loader(vm, source, name)),
            None => Err(self.raise_message(b"loading source needs mua's `interpreter` feature")),
        }
    }
}
