//! `coroutine`.

use super::base::{give_after_true, is_text};
use super::environment::script_function;
use super::{Kept, after};
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::common::base::with_text;
use crate::library::function;
use crate::{Builtin, Closure, Failure, FailureKind, Raised, Result, Resumed, Thread};
use crate::{ThreadStatus, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    function("create", create),
    function("resume", resume),
    function("running", |vm, _| {
        Ok(vm.running_thread().map_or(Value::NIL, |thread| thread.view().to_value()))
    }),
    function("status", status),
    function("wrap", |vm, arguments| {
        let thread = create(vm, arguments)?;
        vm.native_closure(resume_wrapped, &[thread.view()])
    }),
    function("yield", Vm::suspend),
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

fn resume(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let error = match vm.resume(thread(vm, arguments)?, after(arguments, 1))? {
        Resumed::Gave(results) => return give_after_true(vm, results),
        Resumed::Failed(failure) => failure.value,
        Resumed::Refused(reason) => vm.string(reason.as_bytes())?,
    };
    vm.give([Value::boolean(false), error])
}

fn resume_wrapped(vm: &mut Vm, wrapper: &Closure, arguments: &[View<'_>]) -> Result<Value> {
    match vm.resume(thread(vm, wrapper.upvalues())?, arguments)? {
        Resumed::Gave(results) => Ok(results),
        Resumed::Failed(failure) => Err(pass_on(vm, failure)),
        Resumed::Refused(reason) => Err(vm.library_error(reason)),
    }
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
