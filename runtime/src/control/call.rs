//! Calling a value, and the library functions that are values without being objects.

use std::cell::Cell;

use crate::{Closure, Dialect, Event, Intrinsic, Result, Site, Value, Values, View, Vm};

/// A library function. The arguments stay the caller's, and the result may be a result marker.
pub type NativeFunction = fn(&mut Vm, &[View<'_>]) -> Result<Value>;

/// A library function and its name, such as `floor`.
pub struct Builtin {
    /// The name for errors and tracebacks.
    pub name: &'static str,
    /// What it does.
    pub function: NativeFunction,
    /// Set if the back ends may do its work in line.
    pub intrinsic: Option<Intrinsic>,
}

static MISSING: Builtin = Builtin {
    name: "?",
    function: |vm, _| Err(vm.library_error("this state's library lacks that function")),
    intrinsic: None,
};

/// More than the whole library has.
const MOST_BUILTINS: usize = 320;

/// A state's library functions, by number. The intrinsics come first.
pub(crate) struct Builtins {
    all: [Cell<Option<&'static Builtin>>; MOST_BUILTINS],
    count: Cell<usize>,
}

impl Builtins {
    pub fn new() -> Self {
        let count = Intrinsic::ALL.len();
        let all = std::array::from_fn(|index| Cell::new((index < count).then_some(&MISSING)));
        Self { all, count: Cell::new(count) }
    }
}

/// The entry of every closure of a Rust function.
pub(crate) fn enter_native(
    vm: &mut Vm,
    closure: &Closure,
    arguments: &[View<'_>],
) -> Result<Value> {
    let Some(function) = closure.native() else { return Ok(Value::NONE) };
    vm.run_native(closure.view(), None, |vm| function(vm, closure, arguments))
}

impl Vm {
    /// Makes a value of a library function. Each call makes a different one, except for an intrinsic.
    #[inline]
    pub fn register(&self, builtin: &'static Builtin) -> Value {
        let Builtins { all, count } = &self.builtins;
        let index = match builtin.intrinsic {
            Some(intrinsic) => intrinsic as usize,
            None => count.replace(count.get() + 1),
        };
        all.get(index).expect("`MOST_BUILTINS` is large enough").set(Some(builtin));
        View::builtin(index as u32).to_value()
    }

    /// The library function that `value` is, if it is one.
    #[inline(always)]
    pub fn builtin(&self, value: View<'_>) -> Option<&'static Builtin> {
        self.builtins.all.get(value.builtin_index()?)?.get()
    }

    /// Runs `work` as the Rust `function`: in a level of the call stack, after a safe point.
    #[inline(always)]
    pub fn run_native(
        &mut self,
        function: View<'_>,
        name: Option<&'static str>,
        work: impl FnOnce(&mut Self) -> Result<Value>,
    ) -> Result<Value> {
        self.in_frame(
            function,
            None,
            &[],
            #[inline(always)]
            |vm| {
                let outcome = match vm.safe_point() {
                    Ok(()) => work(vm),
                    Err(raised) => Err(raised),
                };
                outcome.map_err(|raised| vm.unwind_native(raised, name))
            },
        )
    }

    #[inline(always)]
    pub(crate) fn run_builtin(
        &mut self,
        function: View<'_>,
        builtin: &Builtin,
        arguments: &[View<'_>],
    ) -> Result<Value> {
        self.run_native(function, Some(builtin.name), |vm| (builtin.function)(vm, arguments))
    }

    /// Calls `function`, and gives its results, or the marker of a tail call still to be made.
    #[inline(always)]
    pub(crate) fn dispatch(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: Option<&Site>,
    ) -> Result<Value> {
        match function.as_closure() {
            Some(closure) if !self.is_stack_low() => (closure.entry)(self, closure, arguments),
            _ => self.dispatch_other(function, arguments, site),
        }
    }

    #[inline(never)]
    fn dispatch_other(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: Option<&Site>,
    ) -> Result<Value> {
        if self.is_stack_low() {
            return self.on_large_stack(|vm| vm.dispatch(function, arguments, site));
        }
        match self.builtin(function) {
            Some(builtin) => self
                .run_native(function, Some(builtin.name), |vm| (builtin.function)(vm, arguments)),
            None => self.call_object(function, arguments, site),
        }
    }

    #[cold]
    #[inline(never)]
    fn call_object(
        &mut self,
        object: View<'_>,
        arguments: &[View<'_>],
        site: Option<&Site>,
    ) -> Result<Value> {
        /// The bytes of arguments that are small beside the stack that the call takes.
        const LARGEST_UNCOUNTED: usize = 256;
        // The stack may have looked low one frame up, and not in `dispatch_other`.
        if let Some(closure) = object.as_closure() {
            return (closure.entry)(self, closure, arguments);
        }
        let handler = self.metamethod(object, Event::Call).to_value();
        if !handler.view().is_function() || site.is_some_and(|site| site.dialect() == Dialect::Mini)
        {
            return Err(self.operand_error("call", object, site, 0));
        }
        let mut list = self.list();
        list.prepend(self, arguments)?;
        list.prepend(self, &[handler.view(), object])?;
        drop(handler);
        // A handler such as `pcall` can come here again, and each level would keep its own copy.
        let size = size_of_val(list.as_slice());
        if size <= LARGEST_UNCOUNTED {
            return self.dispatch_list(View::NONE, list);
        }
        self.spend(arguments.len() / 4)?;
        self.charge_memory(size)?;
        self.restoring(|vm| vm.dispatch_list(View::NONE, list), |vm| vm.refund_memory(size))
    }

    /// Calls the first of `list` with the rest, under a frame for `pseudo_function`.
    #[inline]
    fn dispatch_list(&mut self, pseudo_function: View<'_>, list: Values) -> Result<Value> {
        let results =
            self.in_frame(pseudo_function, None, list.as_slice(), |vm| match list.views() {
                [function, arguments @ ..] => vm.dispatch(*function, arguments, None),
                [] => Ok(Value::NONE),
            });
        self.recycle(list);
        results
    }

    /// Makes the tail calls that `results` asks for, if any.
    #[inline(always)]
    pub fn finish(&mut self, results: Value) -> Result<Value> {
        if results.view().is(View::TAIL) { self.make_tail_calls() } else { Ok(results) }
    }

    #[cold]
    #[inline(never)]
    fn make_tail_calls(&mut self) -> Result<Value> {
        loop {
            let results = self.dispatch_list(View::TAIL, self.take_results(Value::MANY)?)?;
            if !results.view().is(View::TAIL) {
                return Ok(results);
            }
        }
    }

    /// Calls `function` from Rust. The result is its only result, or a result marker.
    #[inline(always)]
    pub fn call(&mut self, function: View<'_>, arguments: &[View<'_>]) -> Result<Value> {
        let results = self.dispatch(function, arguments, None)?;
        self.finish(results)
    }

    /// Calls `function` from Rust, for its first result.
    #[inline(always)]
    pub fn call_one(&mut self, function: View<'_>, arguments: &[View<'_>]) -> Result<Value> {
        let results = self.dispatch(function, arguments, None)?;
        if results.view().is_marker() { self.finish_one(results) } else { Ok(results) }
    }

    /// The first result, after any tail calls.
    #[inline(never)]
    pub fn finish_one(&mut self, results: Value) -> Result<Value> {
        let results = self.finish(results)?;
        Ok(self.first(results))
    }

    /// A call in a script. The result is the callee's only result, or a marker; in mini-lua, never
    /// a marker.
    #[inline(always)]
    pub fn call_at(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        if site.dialect() == Dialect::Mini {
            return self.call_from_mini(function, arguments, site);
        }
        self.at(
            site,
            #[inline(always)]
            |vm| {
                let results = vm.dispatch(function, arguments, Some(site))?;
                vm.finish(results)
            },
        )
    }

    /// A call in mini-lua, which has no frame until it makes one here.
    #[inline(never)]
    pub fn call_from_mini(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        self.in_frame(View::NIL, Some(site), &[], |vm| {
            vm.at(site, |vm| {
                let results = vm.dispatch(function, arguments, Some(site))?;
                if results.view().is_marker() { vm.finish_one(results) } else { Ok(results) }
            })
        })
    }

    /// `return function(arguments)` in Lua. The caller returns the result as it is.
    ///
    /// While there is room, this is a plain call. After that the call is left in the state, behind a
    /// marker that passes through every waiting tail call to the nearest caller that wants results.
    #[inline(always)]
    pub fn tail_call_at(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        self.at(site, |vm| vm.dispatch_tail(function, arguments, site))
    }

    #[inline(always)]
    pub(crate) fn dispatch_tail(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        match (function.as_closure(), self.builtin(function)) {
            (Some(closure), _) if self.can_nest_tail_call() => {
                (closure.entry)(self, closure, arguments)
            }
            (_, Some(builtin)) if !self.is_stack_low() => {
                self.run_builtin(function, builtin, arguments)
            }
            _ => self.tail_call_other(function, arguments, site),
        }
    }

    #[inline(never)]
    fn tail_call_other(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<Value> {
        let is_script =
            |function: View<'_>| function.as_closure().and_then(Closure::prototype).is_some();
        let leaves = is_script(function)
            || !function.is_function() && is_script(self.metamethod(function, Event::Call));
        if !leaves || self.can_nest_tail_call() {
            return self.dispatch_other(function, arguments, Some(site));
        }
        self.give_tail_call(function, arguments)
    }
}
