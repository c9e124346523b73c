//! Plain Rust functions and closures, as functions that scripts call.

use std::cell::RefCell;

use mua_runtime::compiled::Native;
use mua_runtime::{self as runtime, Closure, View, Vm};

use super::parameter::{Parameter, Parameters, Returned};
use crate::chunk::compiled::Capture;
use crate::convert::multi::Position;
use crate::state::callback::{Callback, Work, exclusive};
use crate::state::inside::Inside;
use crate::{Error, IntoLuaMulti, Lua, Result};

/// Any function or closure, with the list of its parameters.
pub trait Signature<List> {}

/// A function that can be called with what was converted for `List`.
pub trait Shared<List: Parameters<Markers>, Markers> {
    type Output;

    fn call_shared(&self, held: List::Held) -> Self::Output;
}

/// As [`Shared`], for a closure that may change what it captured.
pub trait Mutable<List: Parameters<Markers>, Markers> {
    type Output;

    fn call_mutable(&mut self, held: List::Held) -> Self::Output;
}

macro_rules! list {
    () => { () };
    ($first:ident $($rest:ident)*) => { ($first, list!($($rest)*)) };
}

macro_rules! callable {
    ($trait:ident $method:ident $kind:ident [$($mut:tt)?] $($value:ident: $type:ident $marker:ident)*) => {
        // The first bound tells the parameters' types, and the second that they may be borrowed.
        impl<Callee, Output, $($marker, $type: Parameter<$marker>),*>
            $trait<list!($($type)*), list!($($marker)*)> for Callee
        where
            Callee: $kind($($type),*) -> Output + for<'a> $kind($($type::Lent<'a>),*) -> Output,
        {
            type Output = Output;

            #[inline(always)]
            fn $method(
                &$($mut)? self,
                list!($($value)*): <list!($($type)*) as Parameters<list!($($marker)*)>>::Held,
            ) -> Output {
                /// Leaves rustc one of the two bounds to call through.
                #[inline(always)]
                #[allow(clippy::too_many_arguments, reason = "it has those of the user's function")]
                fn call<Output, $($type),*>(
                    mut callee: impl FnMut($($type),*) -> Output,
                    $($value: $type),*
                ) -> Output {
                    callee($($value),*)
                }
                // Each gets a place to be borrowed from, and all of those outlive every borrow.
                $(let mut $value = ($value, None);)*
                call::<Output, $($type::Lent<'_>),*>(self, $($type::lend($value.0, &mut $value.1)),*)
            }
        }
    };
}

macro_rules! arities {
    () => { arities!(@one); };
    ($value:ident: $type:ident $marker:ident $($rest:tt)*) => {
        arities!(@one $value: $type $marker $($rest)*);
        arities!($($rest)*);
    };
    (@one $($value:ident: $type:ident $marker:ident)*) => {
        impl<Callee: FnOnce($($type),*) -> Output, Output, $($type),*> Signature<list!($($type)*)> for Callee {}
        callable!(Shared call_shared Fn [] $($value: $type $marker)*);
        callable!(Mutable call_mutable FnMut [mut] $($value: $type $marker)*);
    };
}

arities!(a: A MA b: B MB c: C MC d: D MD e: E ME f: F MF g: G MG h: H MH i: I MI j: J MJ);

/// The body that converts the arguments for `call`, and its results. Errors call it `name`.
pub(crate) fn body<List, Markers, Output, Marker>(
    name: impl AsRef<str> + 'static,
    call: impl Fn(List::Held) -> Output + 'static,
) -> impl Work
where
    List: Parameters<Markers>,
    Output: Returned<Marker>,
{
    converting::<List, _, _>(
        name,
        #[inline(always)]
        move |inside, held| inside.host_here(|_| call(held).into_values()),
    )
}

/// The same, for a function that may change what it captured.
pub(super) fn exclusive_body<List, Markers, Callee, Marker>(
    name: &'static str,
    callee: Callee,
) -> impl Work
where
    List: Parameters<Markers>,
    Callee: Mutable<List, Markers, Output: Returned<Marker>> + 'static,
{
    let callee = RefCell::new(callee);
    converting::<List, _, _>(
        name,
        #[inline(always)]
        move |inside, held| {
            // With no error to pass through the call, its result stays in a register.
            drop(exclusive(&callee)?);
            inside.host_here(|_| {
                let output = callee.borrow_mut().call_mutable(held);
                output.into_values()
            })
        },
    )
}

fn converting<List: Parameters<Markers>, Markers, Results: IntoLuaMulti>(
    name: impl AsRef<str> + 'static,
    call: impl Fn(&mut Inside<'_>, List::Held) -> Result<Results> + 'static,
) -> impl Work {
    #[inline(always)]
    move |inside: &mut Inside<'_>, arguments: &[View<'_>]| {
        let named = |error: Error| error.in_callback(Some(name.as_ref()));
        let position = Position::Parameters(Some(name.as_ref()));
        let held = List::take(0, arguments, inside, position).map_err(named)?;
        let results = call(inside, held).map_err(named)?;
        inside.give(results).map_err(named)
    }
}

/// The data of the userdata that is a leaf function's one upvalue.
pub(super) struct Leaf<W> {
    body: W,
    lua: Lua,
}

impl<W: Work> Native for Leaf<W> {
    #[inline(always)]
    fn run(
        &self,
        vm: &mut Vm,
        closure: &Closure,
        arguments: &[View<'_>],
    ) -> runtime::Result<runtime::Value> {
        match (self.body)(&mut Inside { vm, lua: &self.lua }, arguments) {
            Ok(results) => Ok(results),
            Err(error) => Err(fail(vm, closure, &self.lua, error)),
        }
    }
}

/// Captures a function that may call a script.
pub(super) fn callback_capture<W: Work>(
    name: &'static str,
    body: W,
) -> Capture<'static, Callback<W>> {
    Capture::new(name, |inside| inside.callback(body))
}

/// Captures a function that is given no way to. It becomes a level of the call stack only when it fails.
pub(super) fn leaf_capture<W: Work>(name: &'static str, body: W) -> Capture<'static, Leaf<W>> {
    Capture::new(name, |inside| {
        let owner =
            inside.check(inside.vm.userdata(Leaf { body, lua: inside.lua.guest() }, None))?;
        inside.check(inside.vm.host_closure(enter::<W>, &[owner.view()]))
    })
}

fn enter<W: Work>(
    vm: &mut Vm,
    closure: &Closure,
    arguments: &[View<'_>],
) -> runtime::Result<runtime::Value> {
    if vm.has_host_stack() && !vm.wants_safe_point() {
        run::<W>(vm, closure, arguments)
    } else {
        prepare_and_run(vm, closure, arguments, run::<W>)
    }
}

#[cold]
#[inline(never)]
fn prepare_and_run(
    vm: &mut Vm,
    closure: &Closure,
    arguments: &[View<'_>],
    run: runtime::Entry,
) -> runtime::Result<runtime::Value> {
    vm.run_native(closure.view(), None, |_| Ok(runtime::Value::NIL))?;
    vm.with_host_stack(|vm| run(vm, closure, arguments))
}

/// The user's locals may be in this frame, so it must be made after the stack is checked.
#[inline(never)]
fn run<W: Work>(
    vm: &mut Vm,
    closure: &Closure,
    arguments: &[View<'_>],
) -> runtime::Result<runtime::Value> {
    match closure.upvalues().first().and_then(|owner| owner.as_userdata()?.get::<Leaf<W>>()) {
        Some(leaf) => leaf.run(vm, closure, arguments),
        None => Err(vm.library_error("the state is closed")),
    }
}

#[cold]
#[inline(never)]
fn fail(vm: &mut Vm, closure: &Closure, lua: &Lua, error: Error) -> runtime::Raised {
    let outcome = vm.run_native(closure.view(), None, |vm| Err(Inside { vm, lua }.raise(error)));
    outcome.err().expect("raising an error does not succeed")
}
