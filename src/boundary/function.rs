//! Plain Rust functions and closures, as functions that scripts call.

use mua_runtime::{self as runtime, Closure, View, Vm};

use super::parameter::{Parameter, Parameters, Returned};
use crate::convert::multi::Position;
use crate::state::callback::Work;
use crate::state::inside::Inside;
use crate::{Error, Lua, Result};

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
    call: impl Fn(List::Held) -> Result<Output> + 'static,
) -> impl Work
where
    List: Parameters<Markers>,
    Output: Returned<Marker>,
{
    #[inline(always)]
    move |inside: &mut Inside<'_>, arguments: &[View<'_>]| {
        let named = |error: Error| error.in_callback(Some(name.as_ref()));
        let position = Position::Parameters(Some(name.as_ref()));
        let held = List::take(0, arguments, inside, position).map_err(named)?;
        let results = inside.host_here(|_| call(held)?.into_values()).map_err(named)?;
        inside.give(results).map_err(named)
    }
}

/// The data of the userdata that is a leaf function's one upvalue.
struct Leaf<W> {
    body: W,
    lua: Lua,
}

impl Inside<'_> {
    /// As [`callback`](Self::callback), for a function that is given no way to call a script. It
    /// becomes a level of the call stack only when it fails.
    pub(super) fn leaf_callback<W: Work>(&mut self, body: W) -> Result<runtime::Value> {
        let owner = self.check(self.vm.userdata(Leaf { body, lua: self.lua.guest() }, None))?;
        self.check(self.vm.host_closure(enter::<W>, &[owner.view()]))
    }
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
    let leaf = closure.upvalues().first().and_then(|owner| owner.as_userdata()?.get());
    let Some(Leaf::<W> { body, lua }) = leaf else {
        return Err(vm.library_error("the state is closed"));
    };
    match body(&mut Inside { vm, lua }, arguments) {
        Ok(results) => Ok(results),
        Err(error) => fail(vm, closure, lua, error),
    }
}

#[cold]
#[inline(never)]
fn fail(
    vm: &mut Vm,
    closure: &Closure,
    lua: &Lua,
    error: Error,
) -> runtime::Result<runtime::Value> {
    vm.run_native(closure.view(), None, |vm| Err(Inside { vm, lua }.raise(error)))
}
