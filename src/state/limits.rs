//! What a state may use: memory, steps and time.

use mua_runtime::{Interrupter, Vm};

use crate::{Lua, Result};

/// Stops a state's script from any thread. [`Lua::interrupt_handle`] gives one.
#[derive(Clone, Debug)]
pub struct InterruptHandle(Interrupter);

impl InterruptHandle {
    /// Makes the script that is running fail with [`Interrupted`](crate::ErrorKind::Interrupted),
    /// which `pcall` does not catch. If none is running, it stops one that runs later.
    ///
    /// It only sets a flag, so a signal handler may call it. The state is usable afterwards.
    pub fn interrupt(&self) {
        self.0.interrupt();
    }

    /// Takes back an interruption that has stopped nothing yet.
    pub fn reset(&self) {
        self.0.reset();
    }
}

impl Lua {
    /// Limits the state to `bytes` of memory, and gives the limit that it had. Zero is no limit.
    ///
    /// An allocation past it fails with `not enough memory`, of kind
    /// [`Memory`](crate::ErrorKind::Memory). What your own closures and userdata own is not counted,
    /// unless [they say how much](crate::UserData::external_size).
    pub fn set_memory_limit(&self, bytes: usize) -> Result<usize> {
        self.inspect(|vm| vm.set_memory_limit((bytes > 0).then_some(bytes)))?;
        Ok(self.core.memory_limit.replace(bytes))
    }

    /// The bytes that the state's values take, with the garbage that is not freed yet.
    pub fn used_memory(&self) -> usize {
        self.inspect(Vm::used_memory).unwrap_or(0)
    }

    /// Frees all garbage now, and runs its `__gc` metamethods and `Drop`s.
    pub fn gc_collect(&self) -> Result<()> {
        self.enter(|inside| {
            self.core.crossings.release_unused();
            self.core.registry.expire();
            inside.run(Vm::collect_garbage)
        })
    }

    /// Lets scripts take `steps` more steps in all, or any number for `None`. A step is a call, a
    /// turn of a loop, or about as much work in the library.
    ///
    /// Once they are spent, scripts fail with [`StepLimit`](crate::ErrorKind::StepLimit), which
    /// `pcall` does not catch, until you set a budget again. The loops of compiled chunks are
    /// trusted, and take none, unless the script has the comment `-- mua: interruptible`.
    pub fn set_step_budget(&self, steps: Option<u64>) {
        _ = self.inspect(|vm| vm.set_step_budget(steps));
    }

    /// The steps that are left of the budget, or `None` if there is none.
    pub fn step_budget(&self) -> Option<u64> {
        self.inspect(Vm::step_budget).ok().flatten()
    }

    /// Something that another thread can stop this state's script with. It is noticed wherever a
    /// step is taken. The loops of a compiled chunk take steps if it says `-- mua: interruptible`.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// let handle = lua.interrupt_handle();
    /// std::thread::spawn(move || {
    ///     std::thread::sleep(std::time::Duration::from_millis(20));
    ///     handle.interrupt();
    /// });
    /// let error = lua.load("while true do end").exec().unwrap_err();
    /// assert_eq!(error.kind(), mua::ErrorKind::Interrupted);
    /// ```
    pub fn interrupt_handle(&self) -> InterruptHandle {
        InterruptHandle(self.inspect(Vm::interrupter).unwrap_or_default())
    }
}
