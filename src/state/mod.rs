//! [`Lua`]: a state, who keeps it open, and the values that the host makes in it.

pub(crate) mod app_data;
pub(crate) mod callback;
#[cfg(feature = "lua51")]
mod clock;
#[cfg(feature = "interpreter")]
pub(crate) mod command;
pub(crate) mod debug;
mod garbage;
#[cfg(feature = "interpreter")]
pub(crate) mod hooks;
pub(crate) mod inside;
pub(crate) mod kept;
pub(crate) mod limits;
#[cfg(feature = "lua51")]
mod modules;
#[cfg(feature = "lua51")]
pub(crate) mod options;
#[cfg(feature = "interpreter")]
mod profile;
pub(crate) mod registry;
pub(crate) mod scope;
#[allow(unsafe_code)]
mod unchecked;
pub(crate) mod values;

use std::cell::{Cell, RefCell};
use std::fmt;
use std::io::Write;
use std::rc::Rc;

use mua_runtime::{self as runtime, Library, State};

use crate::error::crossing::Crossings;
use crate::handle::Handle;
use crate::userdata::types::Types;
use crate::{
    AnyUserData, Chunk, Dialect, Error, ErrorKind, FromLuaMulti, Function, IntoLua, IntoLuaMulti,
    Result, Table, UserData,
};

/// A state: a table of globals, a library, and the values that scripts make.
///
/// Any number of chunks, compiled or loaded from source, can share one. It stays on the thread that
/// made it, and each thread can have its own.
///
/// Dropping a `Lua`, and its clones if it has any, closes the state. Its handles then give errors.
///
/// ```
/// use mua::Lua;
///
/// let lua = Lua::new();
/// lua.globals().set("width", 6)?;
/// lua.load("area = width * 7").exec()?;
/// assert_eq!(lua.globals().get::<u32>("area")?, 42);
/// # Ok::<(), mua::Error>(())
/// ```
pub struct Lua {
    pub(crate) core: Rc<Core>,
    role: Role,
}

/// Whether a [`Lua`] keeps its state open.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Role {
    /// It does, and the handles that come from it do not.
    Owner,
    /// It does, and so do the handles that come from it: the state is a chunk's own.
    Keeper,
    /// It does not. Whatever the state itself may hold is a guest, so that it can close.
    Guest,
}

/// What all that refer to one state share. Closing the state breaks any cycle through it.
pub(crate) struct Core {
    globals: RefCell<runtime::Value>,
    pub types: Types,
    kept: kept::KeptValues,
    pub registry: registry::Registry,
    #[cfg(feature = "async")]
    pub task: crate::asynchronous::Task,
    pub crossings: Crossings,
    pub unset_names: crate::chunk::compiled::UnsetNames,
    pub dialect: Dialect,
    memory_limit: Cell<usize>,
    /// How many owners and keepers there are.
    holders: Cell<usize>,
    /// After everything that holds a value, so that it is dropped last.
    state: State,
}

impl Lua {
    /// A state with the whole library of Lua 5.1. Source loaded into it is Lua 5.1.
    ///
    /// # Yields across Rust functions
    /// In this state a coroutine may yield across a Rust function. That is **unsound** if the
    /// function borrows something that goes before it is resumed, such as a thread-local: it then
    /// reads freed memory, with no `unsafe` in sight. Call
    /// [`forbid_yield_across_callbacks`](Self::forbid_yield_across_callbacks), or use
    /// [`new_with`](Self::new_with), to rule that out.
    ///
    /// # Panics
    /// If the system has no memory for a state.
    #[cfg(feature = "lua51")]
    pub fn new() -> Self {
        Self::open(Library::Lua, Role::Owner).expect("a state needs a little memory")
    }

    /// A state with mini-lua's library. Source loaded into it is mini-lua.
    ///
    /// # Panics
    /// If the system has no memory for a state.
    pub fn mini() -> Self {
        Self::open(Library::Mini, Role::Owner).expect("a state needs a little memory")
    }

    /// A Lua 5.1 state for scripts that you do not trust. It has no `io`, `package`, `debug` or file
    /// loading, and only the clock and the date from `os`. Its `require` finds only its libraries
    /// and the modules that you give it.
    ///
    /// It has no limits until you set them. As in [`Lua::new`], a coroutine may yield across a Rust
    /// function, which can be unsound: call
    /// [`forbid_yield_across_callbacks`](Self::forbid_yield_across_callbacks).
    ///
    /// ```
    /// use mua::{ErrorKind, Lua};
    ///
    /// let lua = Lua::sandboxed();
    /// lua.forbid_yield_across_callbacks();
    /// lua.set_memory_limit(16 << 20)?;
    /// lua.set_step_budget(Some(100_000));
    /// let error = lua.load("while true do pcall(function() end) end").exec().unwrap_err();
    /// assert_eq!(error.kind(), ErrorKind::StepLimit);
    /// # Ok::<(), mua::Error>(())
    /// ```
    ///
    /// # Panics
    /// If the system has no memory for a state.
    #[cfg(feature = "lua51")]
    pub fn sandboxed() -> Self {
        Self::open(Library::Sandboxed, Role::Owner).expect("a state needs a little memory")
    }

    pub(crate) fn open(library: Library, role: Role) -> Result<Self> {
        let state = State::new(library);
        let state = state.ok_or_else(|| Error::new(ErrorKind::Memory, "not enough memory"))?;
        let globals = state.enter(|vm| {
            #[cfg(feature = "interpreter")]
            vm.set_loader(crate::chunk::source::load_for_script);
            vm.globals().view().to_value()
        });
        let core = Core {
            globals: globals.map_err(Error::unavailable)?.into(),
            types: Types::default(),
            kept: Default::default(),
            registry: Default::default(),
            #[cfg(feature = "async")]
            task: Default::default(),
            crossings: Crossings::new(),
            unset_names: Default::default(),
            dialect: if library == Library::Mini { Dialect::Mini } else { Dialect::Lua },
            memory_limit: Cell::new(0),
            holders: Cell::new(1),
            state,
        };
        Ok(Self { core: Rc::new(core), role })
    }

    /// Makes it an error for a coroutine to yield across a Rust function, as it is in Lua 5.1. No
    /// callback is then ever suspended with something borrowed. Async functions still work.
    pub fn forbid_yield_across_callbacks(&self) {
        _ = self.inspect(|vm| vm.allow_yields_across_host(false));
    }

    #[inline]
    fn in_role(&self, role: Role) -> Self {
        if role != Role::Guest {
            self.core.holders.update(|holders| holders + 1);
        }
        Self { core: Rc::clone(&self.core), role }
    }

    #[inline]
    pub(crate) fn guest(&self) -> Self {
        self.in_role(Role::Guest)
    }

    /// The reference that a handle or a chunk made through this one has.
    #[inline]
    pub(crate) fn for_handle(&self) -> Self {
        self.in_role(if self.role == Role::Keeper { Role::Keeper } else { Role::Guest })
    }

    #[inline]
    pub(crate) fn is(&self, other: &Self) -> bool {
        Rc::ptr_eq(&self.core, &other.core)
    }

    /// The table of global variables.
    #[inline]
    pub fn globals(&self) -> Table {
        Table(Handle::new(self.core.globals.borrow().clone(), self))
    }

    /// Replaces the table of global variables, for Lua 5.1 chunks that are loaded from now on.
    /// Functions that exist keep the one that they have.
    pub fn set_globals(&self, globals: Table) -> Result<()> {
        let table = globals.0.view_in(self)?;
        if self.core.dialect == Dialect::Mini {
            return Err(Error::runtime("a mini-lua state cannot have other globals"));
        }
        self.inspect(|vm| table.as_table().map(|table| vm.set_thread_environment(table)))?;
        self.core.globals.replace(table.to_value());
        Ok(())
    }

    /// A reference to the state that does not keep it open.
    pub fn weak(&self) -> WeakLua {
        WeakLua(Rc::downgrade(&self.core))
    }

    /// Makes `chunk` one that runs in this state. It may be what a macro gave, source as text or as
    /// bytes, or the [`Path`](std::path::Path) of a file. Nothing is read or checked until it is run.
    pub fn load<'a>(&self, chunk: impl Into<Chunk<'a>>) -> Chunk<'a> {
        chunk.into().in_state(self.for_handle())
    }

    /// Sends what scripts write with `print` and `io.write` to `writer`, not to standard output.
    ///
    /// The state buffers it, and flushes whenever control comes back to Rust. The writer cannot use
    /// the state.
    pub fn set_output(&self, writer: impl Write + 'static) {
        _ = self.core.state.enter(|vm| vm.set_output(Some(Box::new(writer))));
    }

    /// Makes a string of any bytes.
    pub fn create_string(&self, bytes: impl AsRef<[u8]>) -> Result<crate::String> {
        let bytes = bytes.as_ref();
        self.make(|vm| vm.string(bytes)).map(crate::String)
    }

    /// Makes an empty table.
    pub fn create_table(&self) -> Result<Table> {
        self.make(|vm| vm.table()).map(Table)
    }

    /// Makes an empty table, with room for a list of `items` and for `entries` other keys. Room for
    /// more than a million of either is made only as it is needed.
    pub fn create_table_with_capacity(&self, items: usize, entries: usize) -> Result<Table> {
        const MOST_RESERVED: usize = 1 << 20;
        let reserve = |vm: &runtime::Vm| {
            let value = vm.table()?;
            let table = vm.allocated(value.view().as_table())?;
            if items > 0 {
                table.reserve_elements(vm, items.min(MOST_RESERVED))?;
            }
            if entries > 0 {
                table.reserve_entries(vm, entries.min(MOST_RESERVED))?;
            }
            Ok(value)
        };
        self.make(reserve).map(Table)
    }

    /// Makes a table of these keys and values.
    pub fn create_table_from<K: IntoLua, V: IntoLua>(
        &self,
        pairs: impl IntoIterator<Item = (K, V)>,
    ) -> Result<Table> {
        let table = self.create_table()?;
        pairs.into_iter().try_for_each(|(key, value)| table.raw_set(key, value))?;
        Ok(table)
    }

    /// Makes a table with these values at 1, 2, 3 and so on.
    pub fn create_sequence_from<T: IntoLua>(
        &self,
        values: impl IntoIterator<Item = T>,
    ) -> Result<Table> {
        self.create_table_from((1_usize..).zip(values))
    }

    /// Makes a function that scripts can call.
    ///
    /// Its parameter is one value, or a tuple for several, and so is its result. An error that it
    /// returns is raised in the script; a panic passes through the script to the Rust caller.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// let divide = lua.create_function(|_, (a, b): (u32, u32)| match b {
    ///     0 => Err(mua::Error::runtime("division by zero")),
    ///     _ => Ok((a / b, a % b)),
    /// })?;
    /// lua.globals().set("divide", divide)?;
    /// assert_eq!(lua.load("divide(17, 5)").eval::<(u32, u32)>()?, (3, 2));
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn create_function<F, A, R>(&self, function: F) -> Result<Function>
    where
        F: Fn(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let body = callback::function_body(None, function);
        self.enter(|inside| Ok(Function(Handle::new(inside.callback(body)?, self))))
    }

    /// As [`create_function`](Self::create_function), for a closure that changes what it captured.
    /// Calling it again while it is running is an error.
    pub fn create_function_mut<F, A, R>(&self, function: F) -> Result<Function>
    where
        F: FnMut(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti,
    {
        let function = RefCell::new(function);
        self.create_function(move |lua, arguments| callback::exclusive(&function)?(lua, arguments))
    }

    /// Makes a coroutine that will run `function`.
    #[cfg(feature = "coroutines")]
    pub fn create_thread(&self, function: Function) -> Result<crate::Thread> {
        let body = function.0.view_in(self)?;
        self.make(|vm| vm.thread(body)).map(crate::Thread)
    }

    /// Moves `data` into the state. Passing it wherever a value is wanted does the same.
    pub fn create_userdata<T: UserData + 'static>(&self, data: T) -> Result<AnyUserData> {
        self.enter(|inside| Ok(AnyUserData(Handle::new(inside.userdata(data)?, self))))
    }

    pub(crate) fn make(
        &self,
        make: impl FnOnce(&runtime::Vm) -> runtime::Result<runtime::Value>,
    ) -> Result<Handle> {
        self.enter(|inside| Ok(Handle::new(inside.check(make(inside.vm))?, self)))
    }
}

#[cfg(feature = "lua51")]
impl Default for Lua {
    fn default() -> Self {
        Self::new()
    }
}

/// A clone refers to the same state, and keeps it open. A clone of the `Lua` that a callback or a
/// conversion is given does not, so the state may safely own that one.
impl Clone for Lua {
    #[inline]
    fn clone(&self) -> Self {
        self.in_role(self.role)
    }
}

impl Drop for Lua {
    #[inline]
    fn drop(&mut self) {
        if self.role != Role::Guest && self.core.holders.replace(self.core.holders.get() - 1) == 1 {
            self.core.state.close();
        }
    }
}

/// A reference to a state that does not keep it open. [`Lua::weak`] gives one.
#[derive(Clone, Debug)]
pub struct WeakLua(std::rc::Weak<Core>);

impl WeakLua {
    /// The state, unless it is closed. Like any `Lua`, the result keeps it open.
    pub fn try_upgrade(&self) -> Option<Lua> {
        let core = self.0.upgrade().filter(|core| core.holders.get() > 0)?;
        Some(Lua { core, role: Role::Guest }.in_role(Role::Owner))
    }

    /// The state.
    ///
    /// # Panics
    /// If it is closed.
    #[track_caller]
    pub fn upgrade(&self) -> Lua {
        self.try_upgrade().expect("the state is closed")
    }
}

impl PartialEq for WeakLua {
    fn eq(&self, other: &Self) -> bool {
        self.0.ptr_eq(&other.0)
    }
}

impl fmt::Debug for Lua {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "Lua({:p})", self.core)
    }
}
