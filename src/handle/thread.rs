//! [`Thread`]: driving a coroutine from Rust.

use mua_runtime::{self as runtime, Resumed, View};

use super::Handle;
use crate::convert::multi::Position;
use crate::state::inside::Inside;
use crate::state::kept::Kept;
use crate::{Error, ErrorVariant, FromLuaMulti, Function, IntoLuaMulti, Lua, Result};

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
    pub(crate) fn raw(&self) -> &runtime::Thread {
        self.0.view().as_thread().expect("the handle was made from a coroutine")
    }

    /// Runs it until it yields or returns, and gives those values. `arguments` go to its function
    /// the first time, and after that are what `coroutine.yield` returns.
    pub fn resume<R: FromLuaMulti>(&self, arguments: impl IntoLuaMulti) -> Result<R> {
        self.0.lua.enter(|inside| {
            arguments.spread_all(inside, Position::Arguments, |inside, arguments| {
                let results = self.step(inside, arguments)?;
                inside.results(results.unwrap_or(runtime::Value::NONE))
            })
        })
    }

    /// Runs it, and gives what it yields or returns; `None` if it waits for a future or was preempted.
    #[inline]
    pub(crate) fn step(
        &self,
        inside: &mut Inside<'_>,
        arguments: &[View<'_>],
    ) -> Result<Option<runtime::Value>> {
        match inside.run(|vm| vm.resume_or_wake(self.raw(), arguments))? {
            (_, Some(_)) => Ok(None),
            (Resumed::Gave(results), _) => Ok(Some(results)),
            (Resumed::Failed(failure), _) => Err(inside.caught(*failure)),
            (Resumed::Refused(reason), _) => {
                Err(Error::runtime(*reason).classified(ErrorVariant::CoroutineUnresumable))
            }
        }
    }

    /// Makes it start again, with `function`. If it is suspended, it first leaves its calls.
    pub fn reset(&self, function: Function) -> Result<()> {
        let body = function.0.view_in(&self.0.lua)?;
        if self.status() == ThreadStatus::Running {
            return Err(Error::runtime("cannot reset a running thread"));
        }
        self.0.lua.enter(|inside| {
            inside.vm.reset_thread(self.raw(), body);
            Ok(())
        })
    }

    /// An address that tells it from every other coroutine.
    pub fn to_pointer(&self) -> *const std::ffi::c_void {
        self.0.to_pointer()
    }

    pub(crate) fn is_main(&self) -> bool {
        self.0.lua.kept_already(Kept::MainThread).is_some_and(|main| main.view().is(self.0.view()))
    }

    /// What it is doing.
    pub fn status(&self) -> ThreadStatus {
        use runtime::ThreadStatus::{Failed, Finished, Fresh, Normal, Running, Suspended};
        match self.0.lua.inspect(|vm| self.raw().status(vm)) {
            Ok(_) if self.is_main() => ThreadStatus::Running,
            Ok(Fresh | Suspended) => ThreadStatus::Resumable,
            Ok(Running | Normal) => ThreadStatus::Running,
            Ok(Finished) => ThreadStatus::Finished,
            Ok(Failed) | Err(_) => ThreadStatus::Error,
        }
    }
}

impl Lua {
    /// The coroutine that is running. Outside any, it is one that stands for the main thread: that
    /// is always running, and cannot be resumed.
    ///
    /// # Panics
    /// If the state is closed.
    pub fn current_thread(&self) -> Thread {
        let thread = self.enter_quietly(|inside| match inside.vm.running_thread() {
            Some(thread) => Ok(thread.view().to_value()),
            None => inside.check(self.kept(inside.vm, Kept::MainThread, |vm| {
                let refuse: runtime::Entry =
                    |vm, _, _| Err(vm.raise_message(b"cannot resume the main thread"));
                vm.thread(vm.native_closure(refuse, &[])?.view())
            })),
        });
        Thread(Handle::new(thread.expect("an open state"), self))
    }
}
