//! Rust closures as functions that scripts call.

use std::cell::{RefCell, RefMut};

use mua_runtime::compiled::Native;
use mua_runtime::{self as runtime, Closure, View, Vm};

use super::inside::Inside;
use crate::convert::multi::Position;
use crate::{Error, ErrorVariant, FromLuaMulti, IntoLuaMulti, Lua, Result};

/// What a callback does with its arguments. It gives its results as the runtime's functions do.
pub(crate) trait Work:
    Fn(&mut Inside<'_>, &[View<'_>]) -> Result<runtime::Value> + 'static
{
}

impl<F: Fn(&mut Inside<'_>, &[View<'_>]) -> Result<runtime::Value> + 'static> Work for F {}

/// [`Work`] of any type.
pub(crate) type Body = Box<dyn Fn(&mut Inside<'_>, &[View<'_>]) -> Result<runtime::Value>>;

/// The data of the userdata that is a callback's one upvalue.
pub(crate) struct Callback<W> {
    body: W,
    lua: Lua,
}

/// Each type of callback has an entry of its own, so that a script reaches its code with no further
/// indirect call.
fn enter<W: Work>(
    vm: &mut Vm,
    closure: &Closure,
    arguments: &[View<'_>],
) -> runtime::Result<runtime::Value> {
    vm.with_host_stack(
        #[inline(always)]
        move |vm| run::<W>(vm, closure, arguments),
    )
}

/// The user's locals may be in this frame, so it must be made after the stack is checked.
#[inline(never)]
fn run<W: Work>(
    vm: &mut Vm,
    closure: &Closure,
    arguments: &[View<'_>],
) -> runtime::Result<runtime::Value> {
    match closure.upvalues().first().and_then(|owner| owner.as_userdata()?.get::<Callback<W>>()) {
        Some(callback) => callback.run(vm, closure, arguments),
        None => Err(vm.library_error("the state is closed")),
    }
}

impl<W: Work> Native for Callback<W> {
    #[inline(always)]
    fn run(
        &self,
        vm: &mut Vm,
        closure: &Closure,
        arguments: &[View<'_>],
    ) -> runtime::Result<runtime::Value> {
        vm.run_native(
            closure.view(),
            None,
            #[inline(always)]
            |vm| {
                let mut inside = Inside { vm, lua: &self.lua };
                (self.body)(&mut inside, arguments).map_err(|error| inside.raise(error))
            },
        )
    }
}

/// The body that converts the arguments for `function`, and its results. Errors call it `name`, or
/// else what the script called it.
pub(crate) fn function_body<A: FromLuaMulti, R: IntoLuaMulti>(
    name: Option<String>,
    function: impl Fn(&Lua, A) -> Result<R> + 'static,
) -> impl Work {
    move |inside: &mut Inside<'_>, arguments: &[View<'_>]| {
        inside.apply(name.as_deref(), arguments, &function)
    }
}

/// Borrows an `FnMut` for a call.
#[inline]
pub(crate) fn exclusive<F>(function: &RefCell<F>) -> Result<RefMut<'_, F>> {
    function.try_borrow_mut().map_err(|_| already_running())
}

#[cold]
#[inline(never)]
fn already_running() -> Error {
    ErrorVariant::RecursiveMutCallback.into()
}

impl Inside<'_> {
    /// Makes a function of `body`.
    pub(crate) fn callback<W: Work>(&mut self, body: W) -> Result<runtime::Value> {
        let owner = self.check(self.vm.userdata(Callback { body, lua: self.lua.guest() }, None))?;
        self.check(self.vm.host_closure(enter::<W>, &[owner.view()]))
    }

    /// Converts the arguments for `function`, calls it, and converts its results.
    #[inline(always)]
    pub(crate) fn apply<A: FromLuaMulti, R: IntoLuaMulti>(
        &mut self,
        name: Option<&str>,
        arguments: &[View<'_>],
        function: impl FnOnce(&Lua, A) -> Result<R>,
    ) -> Result<runtime::Value> {
        self.with_room_for::<(A, R)>(
            #[cfg_attr(not(debug_assertions), inline(always))]
            |inside| {
                let named = |error: Error| error.in_callback(name);
                let arguments = A::gather_all(arguments, inside, Position::Parameters(name));
                let arguments = arguments.map_err(named)?;
                let results = inside.host_here(|lua| function(lua, arguments)).map_err(named)?;
                inside.give(results).map_err(named)
            },
        )
    }

    /// Converts a callback's results.
    #[inline(always)]
    pub(crate) fn give(&mut self, results: impl IntoLuaMulti) -> Result<runtime::Value> {
        results.spread_all(self, Position::Results, |inside, results| match results {
            [] => Ok(runtime::Value::NONE),
            [only] => Ok(only.to_value()),
            _ => inside.check(inside.vm.give_views(results)),
        })
    }
}
