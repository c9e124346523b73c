//! [`Thread`]: driving a coroutine from Rust.

use mua_runtime::{self as runtime, Resumed};

use super::Handle;
use crate::convert::multi::Position;
use crate::{Error, FromLuaMulti, IntoLuaMulti, Result};

/// A coroutine, from [`Lua::create_thread`](crate::Lua::create_thread) or `coroutine.create`.
///
/// ```
/// use mua::{Lua, ThreadStatus};
///
/// let lua = Lua::new();
/// let body = lua.load("function(a) local b = coroutine.yield(a + 1); return a * b end").eval()?;
/// let thread = lua.create_thread(body)?;
/// assert_eq!(thread.resume::<i32>(6)?, 7);
/// assert_eq!(thread.resume::<i32>(7)?, 42);
/// assert_eq!(thread.status(), ThreadStatus::Finished);
/// # Ok::<(), mua::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Thread(pub(crate) Handle);

/// What a [`Thread`] is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ThreadStatus {
    /// It has not started, or it has yielded.
    Resumable,
    /// It is running, or waiting for one that it resumed.
    Running,
    /// It has returned.
    Finished,
    /// It ended in an error or a panic, or its state is closed.
    Error,
}

impl Thread {
    fn raw(&self) -> &runtime::Thread {
        self.0.view().as_thread().expect("the handle was made from a coroutine")
    }

    /// Runs it until it yields or returns, and gives those values. `arguments` go to its function
    /// the first time, and after that are what `coroutine.yield` returns.
    pub fn resume<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> Result<R> {
        self.0.lua.enter(|inside| {
            arguments.spread_all(inside, Position::Arguments, |inside, arguments| {
                match inside.run(|vm| vm.resume(self.raw(), arguments))? {
                    Resumed::Gave(results) => inside.results(results),
                    Resumed::Failed(failure) => Err(inside.caught(failure)),
                    Resumed::Refused(reason) => Err(Error::runtime(reason)),
                }
            })
        })
    }

    /// What it is doing.
    pub fn status(&self) -> ThreadStatus {
        use runtime::ThreadStatus::{Failed, Finished, Fresh, Normal, Running, Suspended};
        match self.0.lua.inspect(|vm| self.raw().status(vm)) {
            Ok(Fresh | Suspended) => ThreadStatus::Resumable,
            Ok(Running | Normal) => ThreadStatus::Running,
            Ok(Finished) => ThreadStatus::Finished,
            Ok(Failed) | Err(_) => ThreadStatus::Error,
        }
    }
}
