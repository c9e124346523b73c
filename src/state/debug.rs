//! Looking at the calls that are running.

use mua_runtime::{Closure, Vm};

use crate::handle::Handle;
use crate::{Function, FunctionInfo, Lua};

/// A running call, as a hook or [`Lua::inspect_stack`] sees it.
#[derive(Clone, Debug)]
pub struct Debug {
    event: DebugEvent,
    line: Option<usize>,
    function: Option<Function>,
    source: FunctionInfo,
}

/// Why a [`Debug`](struct@Debug) was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum DebugEvent {
    /// A new line is about to run.
    Line,
    /// A hook's number of steps has passed.
    Count,
    /// The host asked, through [`Lua::inspect_stack`].
    Inspection,
}

impl Debug {
    pub(super) fn of_level(vm: &Vm, lua: &Lua, level: usize, event: DebugEvent) -> Option<Self> {
        let level = vm.levels().nth(level)?;
        let prototype = level.function.as_closure().and_then(Closure::prototype);
        let function = Some(level.function).filter(|function| function.is_function());
        Some(Self {
            event,
            line: level.site.map(|site| site.line() as usize),
            function: function.map(|function| Function(Handle::new(function.to_value(), lua))),
            source: FunctionInfo::of(level.site.map(|site| site.prototype()).or(prototype)),
        })
    }

    /// Why it was made.
    pub fn event(&self) -> DebugEvent {
        self.event
    }

    /// The line that the call is at, unless it is in Rust.
    pub fn current_line(&self) -> Option<usize> {
        self.line
    }

    /// The function, unless it is mini-lua's or has ended in a tail call.
    pub fn function(&self) -> Option<Function> {
        self.function.clone()
    }

    /// The function's name, and where it was written.
    pub fn source(&self) -> FunctionInfo {
        self.source.clone()
    }
}

impl Lua {
    /// Gives `inspect` a running call, if there is one at `level`. In a callback, 0 is the callback
    /// and 1 is what called it.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// let here = lua.create_function(|lua, ()| Ok(lua.inspect_stack(1, |call| call.current_line())))?;
    /// lua.globals().set("here", here)?;
    /// assert_eq!(lua.load("local line =\n here() return line").eval::<u8>()?, 2);
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn inspect_stack<R>(&self, level: usize, inspect: impl FnOnce(&Debug) -> R) -> Option<R> {
        let call = self.inspect(|vm| Debug::of_level(vm, self, level, DebugEvent::Inspection));
        Some(inspect(&call.ok()??))
    }

    /// What `debug.traceback` gives: `message`, and a line for each running call from `level` on.
    #[cfg(feature = "lua51")]
    pub fn traceback(&self, message: Option<&str>, level: usize) -> crate::Result<crate::String> {
        let text = |vm: &mut Vm| {
            let message = message.map(|message| vm.string(message.as_bytes())).transpose()?;
            vm.stack_traceback(message.as_ref().map(mua_runtime::Value::view), level)
        };
        self.enter(|inside| Ok(crate::String(Handle::new(inside.run(text)?, self))))
    }
}
