//! `coroutine`.

use super::base::{give_after_true, is_text};
use super::environment::script_function;
use super::{Kept, after};
use crate::Intrinsic;
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::common::base::with_text;
use crate::library::{function, intrinsic};
use crate::{Builtin, Closure, Failure, FailureKind, Raised, Result, Resumed, Thread};
use crate::{ThreadStatus, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    function("create", create),
    function("isyieldable", |vm, _| Ok(Value::boolean(vm.can_yield()))),
    intrinsic(Intrinsic::Resume, resume),
    function("running", |vm, _| {
        Ok(vm.running_thread().map_or(Value::NIL, |thread| thread.view().to_value()))
    }),
    function("status", status),
    function("wrap", |vm, arguments| {
        let thread = create(vm, arguments)?;
        vm.native_closure(resume_wrapped, &[thread.view()])
    }),
    intrinsic(Intrinsic::Yield, Vm::suspend),
];

#[inline(always)]
fn thread<'a>(vm: &Vm, arguments: &[View<'a>]) -> Result<&'a Thread> {
    arguments.at(0).as_thread().ok_or_else(|| bad_argument(vm, 0, "coroutine expected"))
}

fn create(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    match script_function(arguments.at(0)) {
        Some(body) => vm.thread(body.view()),
        None => Err(bad_argument(vm, 0, "Lua function expected")),
    }
}

fn status(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let status = thread(vm, arguments)?.status(vm);
    let name = || vm.string(status.name().as_bytes());
    let kept = match status {
        ThreadStatus::Fresh | ThreadStatus::Suspended => Kept::Suspended,
        ThreadStatus::Finished | ThreadStatus::Failed => Kept::Dead,
        ThreadStatus::Running | ThreadStatus::Normal => return name(),
    };
    kept.get_or_make(vm, name).map(View::to_value)
}

#[inline(always)]
fn resume(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let error = match vm.resume_for_script(thread(vm, arguments)?, after(arguments, 1))? {
        Resumed::Gave(results) => return give_after_true(vm, results),
        Resumed::Failed(failure) => failure.value,
        Resumed::Refused(reason) => vm.string(reason.as_bytes())?,
    };
    vm.give([Value::boolean(false), error])
}

#[inline(always)]
fn resume_wrapped(vm: &mut Vm, wrapper: &Closure, arguments: &[View<'_>]) -> Result<Value> {
    match vm.resume_for_script(thread(vm, wrapper.upvalues())?, arguments)? {
        Resumed::Gave(results) => Ok(results),
        Resumed::Failed(failure) => Err(pass_on(vm, *failure)),
        Resumed::Refused(reason) => Err(vm.library_error(reason)),
    }
}

/// Makes the call in line, if `function` is `coroutine.yield`.
#[inline(always)]
pub fn try_yield(vm: &mut Vm, function: View<'_>, arguments: &[View<'_>]) -> Option<Result<Value>> {
    if !function.is_intrinsic(Intrinsic::Yield) {
        return None;
    }
    Some(vm.run_native(
        function,
        Some("yield"),
        #[inline(always)]
        |vm| vm.suspend(arguments),
    ))
}

/// Makes the call in line, if `function` is `coroutine.resume`.
#[inline(always)]
pub fn try_resume(
    vm: &mut Vm,
    function: View<'_>,
    arguments: &[View<'_>],
) -> Option<Result<Value>> {
    if !function.is_intrinsic(Intrinsic::Resume) {
        return None;
    }
    Some(vm.run_native(
        function,
        Some("resume"),
        #[inline(always)]
        |vm| resume(vm, arguments),
    ))
}

/// Makes the call in line, if `function` came from `coroutine.wrap`: no other closure of a Rust
/// function has a coroutine as its upvalue.
#[inline(always)]
pub fn try_wrapped(
    vm: &mut Vm,
    function: View<'_>,
    arguments: &[View<'_>],
) -> Option<Result<Value>> {
    let wrapper = function.as_closure().filter(|closure| closure.native().is_some())?;
    wrapper.upvalues().first()?.as_thread()?;
    Some(vm.run_native(
        function,
        None,
        #[inline(always)]
        |vm| resume_wrapped(vm, wrapper, arguments),
    ))
}

/// Raises a coroutine's error in its resumer. A message gains the resumer's position.
#[cold]
fn pass_on(vm: &Vm, mut failure: Failure) -> Raised {
    if is_text(failure.value.view()) && failure.kind != FailureKind::Memory {
        let raised = with_text(vm, failure.value.view(), |message| vm.library_error(message));
        failure.value = vm.take_failure(raised).value;
    }
    vm.raise_again(failure)
}
