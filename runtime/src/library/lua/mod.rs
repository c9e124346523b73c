//! The rest of Lua 5.1's library, and what mua adds from LuaJIT, Lua 5.4 and LuaFileSystem.

pub(super) mod base;
mod bit;
mod clock;
#[cfg(feature = "coroutines")]
pub(super) mod coroutine;
mod date;
mod debug;
mod environment;
pub(super) mod format;
mod garbage;
mod io;
#[cfg(feature = "lfs")]
mod lfs;
mod load;
mod math;
mod os;
mod package;
mod pattern;
pub(super) mod search;
pub(super) mod string;
mod system;
mod table;
mod utf8;

use std::cell::{Cell, OnceCell, RefCell};

use super::arguments::{Arguments, bad_argument};
use super::{common, install, module, new_table, owned};
use crate::value::Place;
use crate::{Builtin, Library, Result, Table, Value, View, Vm};

/// The values that the library keeps where scripts cannot change them.
#[derive(Clone, Copy)]
enum Kept {
    FileMetatable,
    Input,
    Output,
    Package,
    /// What `package.loaded` has for a module while it loads.
    Loading,
    /// The two answers of `coroutine.status` that a scheduler asks for all the time.
    #[cfg(feature = "coroutines")]
    Suspended,
    #[cfg(feature = "coroutines")]
    Dead,
    Utf8,
    #[cfg(feature = "lfs")]
    ListingMetatable,
    #[cfg(feature = "lfs")]
    LockMetatable,
    /// The functions that `string.dump` has named.
    Dumps,
}

/// What Lua's library keeps in a state.
#[derive(Default)]
pub(crate) struct LuaState {
    kept: [Place; Kept::Dumps as usize + 1],
    patterns: pattern::Cache,
    clock: RefCell<Option<clock::HostClock>>,
    time_zone: OnceCell<tz::TimeZone>,
    /// Whether `require` refuses `lfs`, though the state is no sandbox.
    withholds_file_system: Cell<bool>,
    /// A name and a value, for the environment of each command that a script starts.
    pub variable_for_commands: Cell<Option<[&'static str; 2]>>,
}

impl LuaState {
    /// Drops the host's clock, which may own a handle, and so the state.
    pub fn forget_clock(&self) {
        self.clock.take();
    }

    /// Lets go of every value.
    pub fn clear(&self) {
        self.kept.iter().for_each(|place| drop(place.take()));
        self.patterns.clear();
    }
}

impl Vm {
    /// Sets whether `require` refuses `lfs`, as it must in a state that was given no `io`.
    pub fn withhold_file_system(&self, is_withheld: bool) {
        self.library.lua.withholds_file_system.set(is_withheld);
    }
}

impl Kept {
    #[inline]
    fn get(self, vm: &Vm) -> View<'_> {
        vm.library.lua.kept[self as usize].get(vm)
    }

    fn set(self, vm: &Vm, value: Value) {
        vm.library.lua.kept[self as usize].set(value);
    }

    #[inline]
    fn get_or_make(self, vm: &Vm, make: impl FnOnce() -> Result<Value>) -> Result<View<'_>> {
        if self.get(vm).is_nil() {
            self.set(vm, make()?);
        }
        Ok(self.get(vm))
    }
}

/// Opens all of the library, or what a sandbox may have of it.
pub(super) fn open(vm: &Vm, library: Library) -> Result<()> {
    let is_trusted = library == Library::Lua;
    let trusted = |list: &'static [Builtin]| if is_trusted { list } else { &[] };
    let globals = vm.globals();
    let lists = [
        base::FUNCTIONS,
        environment::FUNCTIONS,
        garbage::FUNCTIONS,
        load::FUNCTIONS,
        trusted(load::FROM_FILES),
        package::GLOBALS,
    ];
    install(vm, globals, &lists, 32)?;
    vm.register(&base::IPAIRS_STEP);
    globals.add_named(vm, "_G", owned(globals))?;
    globals.add_named(vm, "_VERSION", vm.string(b"Lua 5.1")?)?;

    let (loaded, preload) = (new_table(vm)?, new_table(vm)?);
    vm.registry().add_named(vm, "loaded", owned(loaded))?;
    vm.registry().add_named(vm, "preload", owned(preload))?;
    loaded.reserve_entries(vm, 12)?;
    loaded.add_named(vm, "_G", owned(globals))?;
    let open = |name, lists: &[&'static [Builtin]], spare| {
        let table = module(vm, name, lists, spare)?;
        loaded.add_named(vm, name, owned(table)).map(|()| table)
    };

    let lists = [common::string::FUNCTIONS, string::FUNCTIONS, search::FUNCTIONS];
    string::complete(vm, open("string", &lists, 1)?)?;
    math::complete(vm, open("math", &[common::math::FUNCTIONS, math::FUNCTIONS], 3)?)?;
    let lists = [common::table::FUNCTIONS, table::FUNCTIONS, table::ADDITIONS, table::AS_MODULES];
    open("table", &lists, 0)?;
    // It is not among the loaded modules, since a program may have its own of that name.
    let utf8 = module(vm, "utf8", &[utf8::FUNCTIONS], 1)?;
    utf8::complete(vm, utf8)?;
    Kept::Utf8.set(vm, owned(utf8));
    open("bit", &[bit::FUNCTIONS], 0)?;
    #[cfg(feature = "coroutines")]
    open("coroutine", &[coroutine::FUNCTIONS], 0)?;
    open("os", &[date::FUNCTIONS, trusted(os::FUNCTIONS)], 0)?;
    if is_trusted {
        open("debug", &[debug::FUNCTIONS, environment::FOR_DEBUG], 0)?;
        io::complete(vm, open("io", &[io::FUNCTIONS], 3)?)?;
        package::complete(vm, open("package", &[package::FUNCTIONS], 6)?, loaded, preload)?;
    }
    Ok(())
}

/// The value of `builtin`, which is registered when it is first wanted.
fn registered(vm: &Vm, builtin: &'static Builtin) -> Value {
    let mut known = (0..).map(View::builtin).map_while(|value| Some((value, vm.builtin(value)?)));
    let found = known.find(|&(_, other)| std::ptr::eq(other, builtin));
    found.map_or_else(|| vm.register(builtin), |(value, _)| value.to_value())
}

/// Gives a function its name from Lua 5.0 too.
fn alias(vm: &Vm, table: &Table, old_name: &str, name: &str) -> Result<()> {
    table.add_named(vm, old_name, table.get_named(vm, name)?.to_value())
}

/// The meaning of a string argument that must be one of `options`, or else is `default`.
fn choice<T: Copy>(
    vm: &Vm,
    arguments: &[View<'_>],
    position: usize,
    default: Option<T>,
    options: &[(&str, T)],
) -> Result<T> {
    if let Some(default) = default.filter(|_| arguments.at(position).is_nil()) {
        return Ok(default);
    }
    let text = arguments.text(vm, position)?;
    let found = options.iter().find(|(name, _)| name.as_bytes() == &*text);
    found.map(|&(_, meaning)| meaning).ok_or_else(|| {
        let shown = String::from_utf8_lossy(&text[..text.len().min(256)]);
        bad_argument(vm, position, format!("invalid option '{shown}'"))
    })
}

/// The arguments after the first `count`.
#[inline(always)]
fn after<'s, 'a>(arguments: &'s [View<'a>], count: usize) -> &'s [View<'a>] {
    arguments.get(count..).unwrap_or_default()
}

/// What C would see of `bytes`.
#[inline]
fn before_zero(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().position(|&byte| byte == 0).unwrap_or(bytes.len())]
}

/// Makes `loader` the way to load the module `name`, unless the host has chosen another.
pub(crate) fn offer_module(vm: &Vm, name: &str, loader: Value) -> Result<()> {
    match vm.registry().get_named(vm, "preload")?.as_table() {
        Some(preload) if preload.get_named(vm, name)?.is_nil() => {
            preload.set_named(vm, name, loader)
        }
        _ => Ok(()),
    }
}
