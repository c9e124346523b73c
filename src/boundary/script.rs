//! What runs the body of a function that `lua_fn!` or `mua_fn!` declared.

use std::cell::OnceCell;
use std::thread::LocalKey;

use super::parameter::marker;
use crate::{Chunk, Error, FromLuaMulti, Function, IntoLuaMulti, Result};

/// One thread's instance of the body. Its state is made by the first call.
#[derive(Default)]
pub struct Script(OnceCell<Function>);

impl Script {
    pub const fn new() -> Self {
        Self(OnceCell::new())
    }

    #[cold]
    #[inline(never)]
    fn load(&self, chunk: fn() -> Chunk<'static>) -> Result<&Function> {
        let function = chunk().call(())?;
        Ok(self.0.get_or_init(|| function))
    }
}

/// A type that such a function can return.
#[diagnostic::on_unimplemented(
    message = "a script cannot return `{Self}`",
    note = "return what has `mua::FromLua`, a tuple of those, or a `mua::Result` of them"
)]
pub trait Outcome<Marker> {
    type Values: FromLuaMulti;

    fn of(result: Result<Self::Values>) -> Self;
}

#[diagnostic::do_not_recommend]
impl<T: FromLuaMulti> Outcome<marker::Value> for T {
    type Values = T;

    #[inline(always)]
    #[track_caller]
    fn of(result: Result<T>) -> T {
        match result {
            Ok(values) => values,
            Err(error) => panic!("{error}"),
        }
    }
}

#[diagnostic::do_not_recommend]
impl<T: FromLuaMulti, E: From<Error>> Outcome<marker::Raises> for Result<T, E> {
    type Values = T;

    #[inline(always)]
    fn of(result: Result<T>) -> Self {
        result.map_err(E::from)
    }
}

/// Calls the function that `chunk` returns, which `script` keeps.
#[inline(always)]
#[track_caller]
pub fn call<R: Outcome<Marker>, Marker>(
    script: &'static LocalKey<Script>,
    chunk: fn() -> Chunk<'static>,
    arguments: impl IntoLuaMulti,
) -> R {
    let mut arguments = Some(arguments);
    let kept = script.try_with(
        #[inline(always)]
        |script| {
            let function = script.0.get().map_or_else(|| script.load(chunk), Ok)?;
            function.call(arguments.take().expect("there is one call"))
        },
    );
    R::of(kept.unwrap_or_else(|_| call_once(chunk, arguments.expect("there was no call"))))
}

/// A call from the destructor of another thread-local value, after this one's.
#[cold]
#[inline(never)]
fn call_once<R: FromLuaMulti>(
    chunk: fn() -> Chunk<'static>,
    arguments: impl IntoLuaMulti,
) -> Result<R> {
    chunk().call::<Function>(())?.call(arguments)
}
