//! Calls of the Rust functions that a snippet captures.
//!
//! A program that calls one in a loop is generic over its type, so rustc can inline it. The type is
//! only a prediction: a callee of any other type is called in the usual way.

use std::any::Any;

use crate::{Closure, Result, Site, Value, View, Vm};

/// A Rust function. It is the data of the userdata that is its closure's first upvalue.
pub trait Native: Any {
    /// Whether there is any value of the type.
    const EXISTS: bool = true;

    /// Does what the entry of `closure` does, where there is a host's stack and no safe point is due.
    fn run(&self, vm: &mut Vm, closure: &Closure, arguments: &[View<'_>]) -> Result<Value>;
}

/// The type for a capture that is not a Rust function.
pub enum Indirect {}

impl Native for Indirect {
    const EXISTS: bool = false;

    #[inline(always)]
    fn run(&self, _: &mut Vm, _: &Closure, _: &[View<'_>]) -> Result<Value> {
        match *self {}
    }
}

/// The closure that `value` is, with its function, if that is an `F`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn native_of<F: Native>(value: View<'_>) -> Option<(&Closure, &F)> {
    let closure = value.as_closure().filter(|closure| F::EXISTS && closure.is_of_host())?;
    Some((closure, closure.upvalues().first()?.as_userdata()?.get()?))
}

/// The number that a call gave, or else its outcome. A number then stays in the processor's register.
type Called = std::result::Result<f64, Result<Value>>;

#[inline(always)]
fn split(outcome: Result<Value>) -> Called {
    match outcome {
        Ok(result) if !result.view().as_float().is_nan() => Ok(f64::from_bits(result.into_bits())),
        other => Err(other),
    }
}

/// `result` as a double, or a NaN if it is no number. The bit cast is hidden, or LLVM would merge this
/// path with that of the inlined `F` in an integer register.
#[inline(always)]
pub fn double_of<F: Native>(result: &Value) -> f64 {
    let double = result.view().as_float();
    if F::EXISTS { std::hint::black_box(double) } else { double }
}

impl Vm {
    /// Whether `function` is the closure of `native`, and can be run with no preparation. The
    /// arguments then need not be saved across any call.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn can_run<F>(&self, native: (&Closure, &F), function: View<'_>) -> bool {
        function.is(native.0.view())
            && self.has_host_stack()
            && !self.wants_safe_point()
            && !self.has_pending_output()
    }

    /// Begins a call in Lua that [`can_run`](Self::can_run) allows. No argument is a marker.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn begin_native_call<F: Native>(
        &mut self,
        (closure, native): (&Closure, &F),
        arguments: &[View<'_>],
    ) -> Called {
        split(native.run(self, closure, arguments))
    }

    /// The same, for the whole of a call in mini-lua.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn call_native_from_mini<F: Native>(
        &mut self,
        (closure, native): (&Closure, &F),
        arguments: &[View<'_>],
        site: &Site,
    ) -> Called {
        self.in_frame(
            View::NIL,
            Some(site),
            &[],
            #[inline(always)]
            |vm| match split(native.run(vm, closure, arguments)) {
                Err(outcome) => Err(vm.called_for_one(outcome, site)),
                number => number,
            },
        )
    }
}
