//! Hooks, which interpreted code calls on each line or every so many steps.

use std::num::NonZeroU32;
use std::ops::{BitOr, BitOrAssign};

use mua_runtime::{self as runtime, Hook, HookScope, View, Vm};

use super::inside::Inside;
use crate::{Debug, DebugEvent, Lua, Result};

/// When a hook is called. Combine them with `|`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct HookTriggers {
    /// Before each new line, and after each jump back. That makes a script many times slower.
    pub every_line: bool,
    /// After every so many [steps](Lua::set_step_budget). The script runs at full speed in between.
    pub every_nth_instruction: Option<u32>,
}

impl HookTriggers {
    /// Only [`every_line`](Self::every_line()).
    pub const EVERY_LINE: Self = Self::new().every_line();

    /// Never.
    pub const fn new() -> Self {
        Self { every_line: false, every_nth_instruction: None }
    }

    /// Also before each new line.
    #[must_use]
    pub const fn every_line(self) -> Self {
        Self { every_line: true, ..self }
    }

    /// Also after every `steps` steps, or never for zero. The name is mlua's: a step is a call or a
    /// turn of a loop, and so several of Lua's instructions.
    #[must_use]
    pub const fn every_nth_instruction(self, steps: u32) -> Self {
        Self { every_nth_instruction: Some(steps), ..self }
    }
}

/// If both have a number of steps, the right one's holds.
impl BitOr for HookTriggers {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self {
            every_line: self.every_line || other.every_line,
            every_nth_instruction: other.every_nth_instruction.or(self.every_nth_instruction),
        }
    }
}

impl BitOrAssign for HookTriggers {
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

/// What a hook has the script do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum VmState {
    /// Go on.
    Continue,
    /// Give control back to Rust, past any of the script's own coroutines: `Thread::resume` returns
    /// no values, and a future lets other tasks run. The script sees nothing of it. Where nothing
    /// could resume it, as in a plain `call` or across a Rust function, it goes on.
    Yield,
}

impl Lua {
    /// Has all interpreted code of this state call `hook`, in every coroutine. Compiled code calls no
    /// hook, and scripts cannot remove this one.
    ///
    /// An error that it returns is raised in the script, where `pcall` can catch it. To stop a script
    /// for good, use an [`interrupt_handle`](Self::interrupt_handle) or a
    /// [step budget](Self::set_step_budget).
    ///
    /// ```
    /// use mua::{Error, HookTriggers, Lua, VmState};
    ///
    /// let lua = Lua::new();
    /// lua.set_global_hook(HookTriggers::EVERY_LINE, |_, debug| match debug.current_line() {
    ///     Some(2) => Err(Error::runtime("breakpoint")),
    ///     _ => Ok(VmState::Continue),
    /// })?;
    /// assert_eq!(lua.load("x = 1\nx = 2").exec().unwrap_err().message(), "breakpoint");
    /// assert_eq!(lua.globals().get::<u8>("x")?, 1);
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn set_global_hook<F>(&self, triggers: HookTriggers, hook: F) -> Result<()>
    where
        F: Fn(&Lua, &Debug) -> Result<VmState> + 'static,
    {
        self.install_hook(Some(HookScope::State), triggers, hook)
    }

    /// Removes what [`set_global_hook`](Self::set_global_hook) set.
    pub fn remove_global_hook(&self) {
        self.uninstall_hook(Some(HookScope::State));
    }

    /// As [`set_global_hook`](Self::set_global_hook), but only for the coroutine that is running, or
    /// else for what runs outside any. It shares its place with a script's `debug.sethook`.
    pub fn set_hook<F>(&self, triggers: HookTriggers, hook: F) -> Result<()>
    where
        F: Fn(&Lua, &Debug) -> Result<VmState> + 'static,
    {
        self.install_hook(None, triggers, hook)
    }

    /// Removes what [`set_hook`](Self::set_hook) set.
    pub fn remove_hook(&self) {
        self.uninstall_hook(None);
    }

    /// With no `scope`, it is that of the running code.
    fn install_hook(
        &self,
        scope: Option<HookScope<'_>>,
        triggers: HookTriggers,
        hook: impl Fn(&Lua, &Debug) -> Result<VmState> + 'static,
    ) -> Result<()> {
        let body = move |inside: &mut Inside<'_>, arguments: &[View<'_>]| {
            let has_line = arguments.get(1).is_some_and(|line| !line.is_nil());
            let event = if has_line { DebugEvent::Line } else { DebugEvent::Count };
            let Some(debug) = Debug::of_level(inside.vm, inside.lua, 1, event) else {
                return Ok(runtime::Value::NONE);
            };
            let wish = inside.host_here(|lua| hook(lua, &debug));
            let yields = wish.map_err(|error| error.in_callback(Some("hook")).standing_alone())?
                == VmState::Yield;
            // Nothing else would have the task polled again.
            #[cfg(feature = "async")]
            if yields {
                inside.lua.core.task.waker().wake();
            }
            Ok(runtime::Value::boolean(yields))
        };
        self.enter(|inside| {
            let hook = Hook {
                function: inside.callback(body)?,
                wants_lines: triggers.every_line,
                period: triggers.every_nth_instruction.and_then(NonZeroU32::new),
                is_of_host: true,
            };
            inside.check(replace(inside.vm, scope, Some(hook)))
        })
    }

    fn uninstall_hook(&self, scope: Option<HookScope<'_>>) {
        _ = self.inspect(|vm| replace(vm, scope, None).map_err(|raised| vm.take_failure(raised)));
    }
}

fn replace(vm: &Vm, scope: Option<HookScope<'_>>, hook: Option<Hook>) -> runtime::Result<()> {
    vm.set_hook(scope.unwrap_or_else(|| vm.running_scope()), hook)
}

#[cfg(feature = "coroutines")]
impl crate::Thread {
    /// As [`Lua::set_hook`], for this coroutine.
    pub fn set_hook<F>(&self, triggers: HookTriggers, hook: F) -> Result<()>
    where
        F: Fn(&Lua, &Debug) -> Result<VmState> + 'static,
    {
        self.0.lua.install_hook(Some(self.hook_scope()), triggers, hook)
    }

    /// Removes this coroutine's hook.
    pub fn remove_hook(&self) {
        self.0.lua.uninstall_hook(Some(self.hook_scope()));
    }

    fn hook_scope(&self) -> HookScope<'_> {
        if self.is_main() { HookScope::Main } else { HookScope::Coroutine(self.0.view()) }
    }
}
