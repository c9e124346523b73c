//! Calls in generated code. In Lua a call is a `begin_` method or a direct call, and then a
//! `called_` method. The last argument of any may be a marker for several.

use crate::{Closure, Raised, Result, Site, Value, View, Vm};

#[inline(always)]
fn is_open(arguments: &[View<'_>]) -> bool {
    arguments.last().is_some_and(|last| last.is_marker())
}

/// Defines the ways to begin a call that is likely to switch coroutines. The switch is made in line,
/// because the processor mispredicts each return that follows one.
macro_rules! switching {
    ($($(#[$doc:meta])* $name:ident = $attempt:ident or $otherwise:ident;)*) => {$(
        $(#[$doc])*
        #[cfg_attr(not(debug_assertions), inline(always))]
        pub fn $name(&mut self, function: View<'_>, arguments: &[View<'_>], site: &Site) -> Result<Value> {
            #[cfg(all(feature = "coroutines", feature = "lua51"))]
            if !is_open(arguments)
                && !self.is_stack_low()
                && let Some(outcome) = crate::library::$attempt(self, function, arguments)
            {
                return outcome;
            }
            self.$otherwise(function, arguments, site)
        }
    )*};
}

impl Vm {
    /// Calls any value.
    #[inline(never)]
    pub fn begin_call(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        if is_open(arguments) {
            return self.spread_and_begin(Self::begin_call, function, arguments, site);
        }
        match self.builtin(function) {
            Some(builtin) if !self.is_stack_low() => self.run_builtin(function, builtin, arguments),
            _ => self.dispatch(function, arguments, Some(site)),
        }
    }

    /// The whole of a call in Lua of what is likely to be the library's, for its first result.
    #[inline(never)]
    pub fn call_for_one(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        let outcome = self.begin_library_call(function, arguments, site);
        match outcome {
            Ok(results) if !results.view().is(View::TAIL) => Ok(self.first(results)),
            _ => self.settle_one(outcome, site),
        }
    }

    /// The same, for all of its results.
    #[inline(never)]
    pub fn call_for_all(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        let outcome = self.begin_library_call(function, arguments, site);
        self.called_for_all(outcome, site)
    }

    #[inline(always)]
    fn begin_library_call(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        self.note_site(site);
        match self.builtin(function) {
            Some(builtin) if !is_open(arguments) && !self.is_stack_low() => {
                self.run_builtin(function, builtin, arguments)
            }
            _ => self.begin_call(function, arguments, site),
        }
    }

    /// Calls any value, as a tail call.
    #[inline(never)]
    pub fn begin_tail_call(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        if is_open(arguments) {
            return self.spread_and_begin(Self::begin_tail_call, function, arguments, site);
        }
        self.dispatch_tail(function, arguments, site)
    }

    /// Calls what is likely to be a closure.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin_closure_call(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        match function.as_closure() {
            Some(closure) if !is_open(arguments) && !self.is_stack_low() => {
                (closure.entry)(self, closure, arguments)
            }
            _ => self.begin_call(function, arguments, site),
        }
    }

    switching! {
        /// Calls what is likely to be `coroutine.yield`.
        begin_yield = try_yield or begin_call;
        /// The same, as a tail call.
        begin_tail_yield = try_yield or begin_tail_call;
        /// Calls what is likely to be `coroutine.resume`.
        begin_resume = try_resume or begin_call;
        /// Calls what is likely to come from `coroutine.wrap`.
        begin_wrapped = try_wrapped or begin_call;
    }

    /// Begins a call of any value with `before` and then the values of `...`.
    #[inline(never)]
    pub fn begin_call_with(
        &mut self,
        function: View<'_>,
        before: &[View<'_>],
        rest: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        self.join_and_begin(Self::begin_call, function, [before, rest], site)
    }

    /// The same, as a tail call.
    #[inline(never)]
    pub fn begin_tail_call_with(
        &mut self,
        function: View<'_>,
        before: &[View<'_>],
        rest: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        self.join_and_begin(Self::begin_tail_call, function, [before, rest], site)
    }

    #[inline(always)]
    fn join_and_begin(
        &mut self,
        begin: fn(&mut Self, View<'_>, &[View<'_>], &Site) -> Result<Value>,
        function: View<'_>,
        [before, rest]: [&[View<'_>]; 2],
        site: &Site,
    ) -> Result<Value> {
        const FEW: usize = 8;
        let count = before.len() + rest.len();
        if count > FEW {
            let rest = self.give_views(rest)?;
            return self.spread_and_begin(
                begin,
                function,
                &[before, &[rest.view()]].concat(),
                site,
            );
        }
        let joined: [_; FEW] =
            std::array::from_fn(|position| match position.checked_sub(before.len()) {
                Some(position) => super::argument(rest, position),
                None => before[position],
            });
        begin(self, function, &joined[..count], site)
    }

    #[inline(never)]
    fn spread_and_begin(
        &mut self,
        begin: fn(&mut Self, View<'_>, &[View<'_>], &Site) -> Result<Value>,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        let Some((rest, before)) = arguments.split_last() else {
            return begin(self, function, arguments, site);
        };
        let mut list = self.take_results(rest.to_value())?;
        list.prepend(self, before)?;
        // The frame of the caller must stay the innermost, so the list hangs just under it.
        let results =
            self.holding_under_top(list.as_slice(), |vm| begin(vm, function, list.views(), site));
        self.recycle(list);
        results
    }

    /// Passes on what a call gave: in mini-lua, or as a tail call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn called(&mut self, outcome: Result<Value>, site: &Site) -> Result<Value> {
        match outcome {
            Ok(results) => Ok(results),
            Err(raised) => self.at(site, |vm| vm.resume_exits(raised, site)),
        }
    }

    /// The first result of a call in Lua.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn called_for_one(&mut self, outcome: Result<Value>, site: &Site) -> Result<Value> {
        match outcome {
            Ok(result) if !result.view().is_marker() => Ok(result),
            _ => self.settle_one(outcome, site),
        }
    }

    /// All of the results of a call in Lua.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn called_for_all(&mut self, outcome: Result<Value>, site: &Site) -> Result<Value> {
        match outcome {
            Ok(results) if !results.view().is(View::TAIL) => Ok(results),
            _ => self.settle(outcome, site),
        }
    }

    /// Drops the results of a call in Lua.
    #[cfg_attr(not(debug_assertions), inline(always))]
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
    fn settle_one(&mut self, outcome: Result<Value>, site: &Site) -> Result<Value> {
        let [first] = self.settle(outcome, site).map(|results| self.spread(results))?;
        Ok(first)
    }

    #[inline(never)]
    fn settle(&mut self, outcome: Result<Value>, site: &Site) -> Result<Value> {
        self.at(site, |vm| {
            outcome
                .or_else(|raised| vm.resume_exits(raised, site))
                .and_then(|results| vm.finish(results))
        })
    }

    /// Passes on what a function gave, after finishing it as baseline code if it took a side exit.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn or_resume(&mut self, outcome: Result<Value>, running: &Closure) -> Result<Value> {
        match outcome {
            Ok(results) => Ok(results),
            Err(raised) => self.resume_in(raised, running),
        }
    }

    #[cold]
    #[inline(never)]
    fn resume_in(&mut self, raised: Raised, running: &Closure) -> Result<Value> {
        let [site] = super::sites(running);
        self.resume_exits(raised, site)
    }

    /// The first result of a function that only borrows the state.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn only_first(&self, outcome: Result<Value>) -> Result<Value> {
        match outcome {
            Ok(results) if results.view().is(View::NONE) => {
                std::mem::forget(results);
                Ok(Value::NIL)
            }
            Ok(results) => Ok(self.first(results)),
            Err(raised) => Err(raised),
        }
    }

    /// Returns `values`, of which the last may stand for several.
    pub fn give_open(&self, values: &[View<'_>]) -> Result<Value> {
        match values {
            [values @ .., last] if last.is_marker() => self.give_before(values, last.to_value()),
            _ => self.give_views(values),
        }
    }

    /// The first `N` of the results that `results` is or stands for, padded with nil.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn spread_views<const N: usize>(&self, results: View<'_>) -> [View<'_>; N] {
        let mut views = [View::NIL; N];
        if !results.is_marker() {
            views[0] = self.peek(results);
        } else if !results.is(View::NONE) {
            self.drain_results(&mut views);
        }
        views
    }
}
