//! Calls in generated code. The last argument of any may be a marker for several.

use crate::{Result, Site, Value, View, Vm};

impl Vm {
    #[inline(always)]
    fn with_open_arguments(
        &mut self,
        arguments: &[View<'_>],
        site: &Site,
        call: impl Fn(&mut Self, &[View<'_>]) -> Result<Value>,
        again: fn(&mut Self, View<'_>, &[View<'_>], &Site) -> Result<Value>,
        function: View<'_>,
    ) -> Result<Value> {
        match arguments {
            [before @ .., last] if last.is_marker() => {
                self.spread_and_call(again, function, before, *last, site)
            }
            _ => call(self, arguments),
        }
    }

    #[inline(never)]
    fn spread_and_call(
        &mut self,
        call: fn(&mut Self, View<'_>, &[View<'_>], &Site) -> Result<Value>,
        function: View<'_>,
        before: &[View<'_>],
        rest: View<'_>,
        site: &Site,
    ) -> Result<Value> {
        self.with_spread_arguments(before, rest.to_value(), site, |vm, all| {
            call(vm, function, all, site)
        })
    }

    /// A call in Lua, for all of its results.
    pub fn call_for_all(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        let call = |vm: &mut Self, arguments: &[View<'_>]| vm.call_at(function, arguments, site);
        self.with_open_arguments(arguments, site, call, Self::call_for_all, function)
    }

    /// A call in Lua, for its first result.
    pub fn call_for_one(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        let call = |vm: &mut Self, arguments: &[View<'_>]| {
            vm.call_at(function, arguments, site).map(|results| vm.first(results))
        };
        self.with_open_arguments(arguments, site, call, Self::call_for_one, function)
    }

    /// A tail call in Lua.
    pub fn call_for_tail(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        let call =
            |vm: &mut Self, arguments: &[View<'_>]| vm.tail_call_at(function, arguments, site);
        self.with_open_arguments(arguments, site, call, Self::call_for_tail, function)
    }

    /// A call in mini-lua of the global that `name` names.
    #[cold]
    pub fn call_global(
        &mut self,
        name: &Site,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        let function = self.global_at(name)?;
        self.call_from_mini(function.view(), arguments, site)
    }

    /// Passes on what a direct call gave: in mini-lua, or as a tail call.
    #[inline(always)]
    pub fn called(&mut self, outcome: Result<Value>, site: &Site) -> Result<Value> {
        match outcome {
            Ok(results) => Ok(results),
            Err(raised) => Err(self.unwind(raised, site)),
        }
    }

    /// The first result of a direct call in Lua.
    #[inline(always)]
    pub fn called_for_one(&mut self, outcome: Result<Value>, site: &Site) -> Result<Value> {
        match outcome {
            Ok(result) if !result.view().is_marker() => Ok(result),
            _ => self.settle(outcome, site).map(|results| self.first(results)),
        }
    }

    /// All of the results of a direct call in Lua.
    #[inline(always)]
    pub fn called_for_all(&mut self, outcome: Result<Value>, site: &Site) -> Result<Value> {
        match outcome {
            Ok(results) if !results.view().is(View::TAIL) => Ok(results),
            _ => self.settle(outcome, site),
        }
    }

    /// Drops the results of a direct call in Lua.
    #[inline(always)]
    pub fn called_for_none(&mut self, outcome: Result<Value>, site: &Site) -> Result<Value> {
        match outcome {
            Ok(results) if results.view().is(View::NONE) => {
                std::mem::forget(results);
                Ok(Value::NIL)
            }
            _ => self.called_for_one(outcome, site),
        }
    }

    #[inline(never)]
    fn settle(&mut self, outcome: Result<Value>, site: &Site) -> Result<Value> {
        self.at(site, |vm| vm.finish(outcome?))
    }
}
