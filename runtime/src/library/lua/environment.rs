//! `getfenv` and `setfenv`, and their forms in `debug`.

use crate::library::arguments::{Arguments, bad_argument};
use crate::library::function;
use crate::{Builtin, Closure, Raised, Result, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[function("getfenv", get), function("setfenv", set)];

pub static FOR_DEBUG: &[Builtin] = &[function("getfenv", get_any), function("setfenv", set_any)];

/// The closure that `value` is, if a script defined it.
pub fn script_function(value: View<'_>) -> Option<&Closure> {
    value.as_closure().filter(|closure| closure.prototype().is_some())
}

/// The function that the first argument is, or the one at the level that it is.
fn chosen_function<'v>(vm: &'v Vm, arguments: &[View<'_>]) -> Result<View<'v>> {
    if arguments.at(0).is_function() {
        return Ok(vm.peek(arguments.at(0)));
    }
    let Ok(depth) = usize::try_from(arguments.integer_or(vm, 0, 1)?) else {
        return Err(bad_argument(vm, 0, "level must be non-negative"));
    };
    match vm.levels().nth(depth) {
        Some(level) if level.is_tail_call() => {
            Err(vm.library_error(format!("no function environment for tail call at level {depth}")))
        }
        Some(level) => Ok(level.function),
        None => Err(bad_argument(vm, 0, "invalid level")),
    }
}

fn get(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let closure = script_function(chosen_function(vm, arguments)?);
    Ok(closure.map_or(vm.thread_environment(), |closure| closure.environment(vm)).to_value())
}

fn set(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let environment = arguments.table(vm, 1)?;
    if !arguments.at(0).is_function() && arguments.number(vm, 0)? == 0.0 {
        vm.set_thread_environment(environment);
        return Ok(Value::NONE);
    }
    let closure = script_function(chosen_function(vm, arguments)?).ok_or_else(|| refuse(vm))?;
    closure.set_environment(vm, environment);
    Ok(closure.view().to_value())
}

fn refuse(vm: &Vm) -> Raised {
    vm.library_error("'setfenv' cannot change environment of given object")
}

fn get_any(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let object = arguments.any(vm, 0)?;
    #[cfg(feature = "coroutines")]
    if let Some(thread) = object.as_thread() {
        return Ok(thread.environment(vm).to_value());
    }
    let environment = match (object.as_closure(), object.as_userdata()) {
        (Some(closure), _) => closure.environment(vm),
        (_, Some(userdata)) => userdata.environment(vm),
        _ if object.is_function() => vm.globals().view(),
        _ => View::NIL,
    };
    Ok(environment.to_value())
}

fn set_any(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (object, environment) = (arguments.at(0), arguments.table(vm, 1)?);
    #[cfg(feature = "coroutines")]
    if let Some(thread) = object.as_thread() {
        thread.set_environment(environment);
        return Ok(object.to_value());
    }
    match (object.as_closure(), object.as_userdata()) {
        (Some(closure), _) => closure.set_environment(vm, environment),
        (_, Some(userdata)) => userdata.set_environment(environment),
        _ => return Err(refuse(vm)),
    }
    Ok(object.to_value())
}
