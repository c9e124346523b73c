//! Handles: the host's references to the objects of a state.

pub(crate) mod function;
pub(crate) mod object;
mod path;
mod pretty;
pub(crate) mod string;
pub(crate) mod table;
#[cfg(feature = "coroutines")]
pub(crate) mod thread;
pub(crate) mod wrap;

use std::ffi::c_void;
use std::fmt;

use mua_runtime::{self as runtime, View};

use crate::{Error, ErrorKind, Lua, Result};

/// A value, and the state that must outlive it.
#[derive(Clone)]
pub(crate) struct Handle {
    /// First, so that it is dropped first.
    value: runtime::Value,
    pub lua: Lua,
}

impl Handle {
    /// `value` belongs to `lua`.
    #[inline]
    pub fn new(value: runtime::Value, lua: &Lua) -> Self {
        Self { value, lua: lua.for_handle() }
    }

    /// The value, for use in its own state.
    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        self.value.view()
    }

    /// The value, for use in `lua`.
    #[inline]
    pub fn view_in(&self, lua: &Lua) -> Result<View<'_>> {
        if self.lua.is(lua) { Ok(self.view()) } else { Err(self.wrong_state()) }
    }

    #[cold]
    #[inline(never)]
    fn wrong_state(&self) -> Error {
        let kind = self.view().type_name();
        Error::new(ErrorKind::WrongState, format!("this {kind} belongs to another state"))
    }

    /// `==`, with the `__eq` of either side.
    pub fn equals(&self, other: &Self) -> Result<bool> {
        if self == other {
            return Ok(true);
        }
        self.lua.enter(|inside| {
            let sides = [self.view(), other.view_in(&self.lua)?];
            let handlers = sides.map(|side| inside.vm.metamethod(side, runtime::Event::Equal));
            let handler =
                handlers.into_iter().find(|handler| !handler.is_nil()).map(View::to_value);
            handler.map_or(Ok(false), |handler| inside.call(handler.view(), &sides))
        })
    }

    pub fn to_pointer(&self) -> *const c_void {
        std::ptr::without_provenance(self.view().address())
    }
}

impl PartialEq for Handle {
    fn eq(&self, other: &Self) -> bool {
        self.lua.is(&other.lua) && self.view().is(other.view())
    }
}

impl Eq for Handle {}

impl fmt::Debug for Handle {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(formatter, "{:p}", self.to_pointer())
    }
}
