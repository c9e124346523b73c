//! `collectgarbage`, `gcinfo`, and `newproxy`, which is how a script gets a `__gc` run.

use super::choice;
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::buffer::BYTES_PER_STEP;
use crate::library::{function, new_table};
use crate::{Builtin, Result, Value, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    function("collectgarbage", collect_garbage),
    function("gcinfo", |vm, _| Ok(Value::integer((vm.used_memory() >> 10) as i64))),
    function("newproxy", new_proxy),
];

/// What a step of size 0 counts as, in bytes.
const SMALLEST_STEP: usize = 512;

#[derive(Clone, Copy)]
enum Request {
    Collect,
    Count,
    Restart,
    SetPause,
    SetMultiplier,
    Step,
    Stop,
}

const REQUESTS: &[(&str, Request)] = &[
    ("collect", Request::Collect),
    ("count", Request::Count),
    ("restart", Request::Restart),
    ("setpause", Request::SetPause),
    ("setstepmul", Request::SetMultiplier),
    ("step", Request::Step),
    ("stop", Request::Stop),
];

fn collect_garbage(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let request = choice(vm, arguments, 0, Some(Request::Collect), REQUESTS)?;
    let amount = arguments.integer_or(vm, 1, 0)?;
    let percent = u32::try_from(amount.max(0)).unwrap_or(u32::MAX);
    match request {
        Request::Collect => collect(vm)?,
        Request::Restart => vm.restart_collector(),
        Request::Stop => vm.stop_collector(),
        Request::Count => return Ok(Value::number(vm.used_memory() as f64 / 1024.0)),
        Request::SetPause => return Ok(Value::integer(vm.set_collector_pause(percent).into())),
        Request::SetMultiplier => {
            return Ok(Value::integer(vm.set_collector_speed(percent).into()));
        }
        Request::Step => return step(vm, amount).map(Value::boolean),
    }
    Ok(Value::integer(0))
}

/// As in Lua 5.1, this also undoes a `stop`.
fn collect(vm: &mut Vm) -> Result<()> {
    vm.spend(vm.used_memory() / BYTES_PER_STEP)?;
    vm.restart_collector();
    vm.collect_garbage()
}

/// Does the work that `kilobytes` of allocation would bring, and gives whether that ended a
/// collection. If so, it also undoes a `stop`.
fn step(vm: &mut Vm, kilobytes: i64) -> Result<bool> {
    let bytes = usize::try_from(kilobytes.max(0)).unwrap_or(usize::MAX).saturating_mul(1 << 10);
    let bytes = bytes.max(SMALLEST_STEP);
    vm.spend(vm.step_cost(bytes) / BYTES_PER_STEP)?;
    let has_ended = vm.step_collector(bytes)?;
    if has_ended {
        vm.restart_collector();
    }
    Ok(has_ended)
}

/// The data of a userdata that `newproxy` made.
struct Proxy;

fn new_proxy(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let model = arguments.at(0);
    let metatable = match model.as_boolean() {
        _ if !model.is_truthy() => None,
        Some(_) => Some(new_table(vm)?),
        None => {
            let proxy = model.as_userdata().filter(|userdata| userdata.get::<Proxy>().is_some());
            let shared = proxy.and_then(|proxy| proxy.metatable(vm));
            Some(shared.ok_or_else(|| bad_argument(vm, 0, "boolean or proxy expected"))?)
        }
    };
    vm.userdata(Proxy, metatable)
}
