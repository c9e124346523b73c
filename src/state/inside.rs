//! Going into a state and out again.
//!
//! Inside, only this crate's code and the runtime's run. The user's code may enter the state itself,
//! so it is reached through [`Inside::host`].

use mua_runtime::{self as runtime, View, Vm};

use crate::convert::multi::Position;
use crate::{Error, FromLuaMulti, Lua, Result};

/// An entered state. Users can neither name nor make one, which seals the hidden methods that take it.
pub struct Inside<'a> {
    pub(crate) vm: &'a mut Vm,
    pub(crate) lua: &'a Lua,
}

impl Lua {
    /// Runs `work` inside the state, after a safe point for the garbage of earlier operations.
    #[inline(always)]
    pub(crate) fn enter<T>(&self, work: impl FnOnce(&mut Inside<'_>) -> Result<T>) -> Result<T> {
        let outcome = self.core.state.enter(
            #[inline(always)]
            |vm| {
                let mut inside = Inside { vm, lua: self };
                inside.safe_point()?;
                work(&mut inside)
            },
        );
        outcome.unwrap_or_else(|reason| Err(Error::unavailable(reason)))
    }

    /// As [`enter`](Self::enter), with no safe point, so no script's `__gc` can make it fail.
    pub(crate) fn enter_quietly<T>(
        &self,
        work: impl FnOnce(&mut Inside<'_>) -> Result<T>,
    ) -> Result<T> {
        let outcome = self.core.state.enter(|vm| work(&mut Inside { vm, lua: self }));
        outcome.unwrap_or_else(|reason| Err(Error::unavailable(reason)))
    }

    /// Runs the user's code, which borrows from the state: closing that waits until it returns.
    pub(crate) fn while_open<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        self.enter_quietly(|inside| inside.host(|_| work()))
    }

    /// Runs `work`, which allocates nothing and cannot fail, unless the state is closed or busy.
    #[inline]
    pub(crate) fn inspect<T>(&self, work: impl FnOnce(&Vm) -> T) -> Result<T> {
        self.core.state.enter(|vm| work(vm)).map_err(Error::unavailable)
    }
}

impl Inside<'_> {
    #[inline(always)]
    pub(crate) fn safe_point(&mut self) -> Result<()> {
        if self.vm.wants_safe_point() { self.tidy() } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn tidy(&mut self) -> Result<()> {
        self.run(Vm::safe_point)
    }

    /// Takes the error of an operation that runs no script.
    #[inline(always)]
    pub(crate) fn check<T>(&mut self, outcome: runtime::Result<T>) -> Result<T> {
        outcome.map_err(|raised| self.caught(self.vm.take_failure(raised)))
    }

    /// Runs an operation that may run a script. The host catches its errors, so no `xpcall` further
    /// out sees them yet.
    #[inline(always)]
    pub(crate) fn run<T>(&mut self, work: impl FnOnce(&mut Vm) -> runtime::Result<T>) -> Result<T> {
        let outcome = self.vm.protected(View::NIL, work);
        match outcome {
            Ok(Ok(result)) => Ok(result),
            Ok(Err(failure)) => Err(self.caught(failure)),
            Err(raised) => self.check(Err(raised)),
        }
    }

    /// Runs the user's code.
    #[inline(always)]
    pub(crate) fn host<T>(&mut self, work: impl FnOnce(&Lua) -> Result<T>) -> Result<T> {
        let lua = self.lua;
        let outcome = self.vm.call_host(
            #[inline(always)]
            || work(lua),
        );
        self.check(outcome)?
    }

    /// Runs the user's code in a callback, whose entry has seen to the stack. A second check would
    /// keep the arguments out of the processor's registers.
    #[inline(always)]
    pub(crate) fn host_here<T>(&mut self, work: impl FnOnce(&Lua) -> Result<T>) -> Result<T> {
        let lua = self.lua;
        let outcome = self.vm.call_host_here(
            #[inline(always)]
            || work(lua),
        );
        self.check(outcome)?
    }

    /// Runs a conversion of the user's. Those can recurse without end and with no call in a script
    /// between, on a table that holds itself.
    pub(crate) fn convert<T>(&mut self, work: impl FnOnce(&Lua) -> Result<T>) -> Result<T> {
        if self.vm.is_stack_low() {
            self.on_large_stack(|inside| inside.host(work))
        } else {
            self.host(work)
        }
    }

    /// Runs `work`, which passes the user's `Values` around, on a stack with room for them.
    #[inline(always)]
    pub(crate) fn with_room_for<Values>(
        &mut self,
        work: impl FnOnce(&mut Inside<'_>) -> Result<runtime::Value>,
    ) -> Result<runtime::Value> {
        /// Values up to this size fit in the stack that any callback gets.
        const SMALL: usize = 4 << 10;
        /// More copies than a value's conversions and calls make.
        const COPIES: usize = if cfg!(debug_assertions) { 64 } else { 32 };

        #[inline(never)]
        fn apart<T>(work: impl FnOnce() -> T) -> T {
            work()
        }

        if const { size_of::<Values>() <= SMALL } {
            return work(self);
        }
        let (lua, bytes) = (self.lua, size_of::<Values>().saturating_mul(COPIES));
        let outcome =
            self.vm.with_room_for(bytes, |vm| Ok(apart(|| work(&mut Inside { vm, lua }))));
        self.check(outcome)?
    }

    pub(crate) fn on_large_stack<T>(
        &mut self,
        work: impl FnOnce(&mut Inside<'_>) -> Result<T>,
    ) -> Result<T> {
        let lua = self.lua;
        let outcome = self.vm.on_large_stack(|vm| Ok(work(&mut Inside { vm, lua })));
        self.check(outcome)?
    }

    /// Calls `function`, and converts its results.
    #[inline(always)]
    pub(crate) fn call<R: FromLuaMulti>(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
    ) -> Result<R> {
        let results = self.run(
            #[inline(always)]
            |vm| {
                let results = vm.call(function, arguments)?;
                vm.flush_output()?;
                Ok(results)
            },
        )?;
        self.results(results)
    }

    /// Converts the results that `results` is or stands for.
    #[inline(always)]
    pub(crate) fn results<R: FromLuaMulti>(&mut self, results: runtime::Value) -> Result<R> {
        if results.view().is(runtime::Value::NONE.view()) {
            R::gather_all(&[], self, Position::Results)
        } else if results.view().is_marker() {
            self.several_results(results)
        } else {
            R::gather_all(&[results.view()], self, Position::Results)
        }
    }

    #[inline(never)]
    fn several_results<R: FromLuaMulti>(&mut self, results: runtime::Value) -> Result<R> {
        let list = self.check(self.vm.take_results(results))?;
        let converted = R::gather_all(list.views(), self, Position::Results);
        self.vm.recycle(list);
        converted
    }
}
