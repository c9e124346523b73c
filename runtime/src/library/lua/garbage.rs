//! `collectgarbage`, `gcinfo`, and `newproxy`, which is how a script gets a `__gc` run.

use std::cell::Cell;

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

/// How much of the heap each unit of a step pays for.
const STEP_BYTES: usize = 2 << 10;
/// A collection costs as if the heap were at least this large.
const LEAST_COST: usize = 64 << 10;

/// The collector has no increments, so steps save up for a whole collection. The pause and the
/// multiplier are only remembered.
pub struct Pacing {
    saved: Cell<usize>,
    pause: Cell<i64>,
    multiplier: Cell<i64>,
}

impl Default for Pacing {
    fn default() -> Self {
        Self { saved: Cell::new(0), pause: Cell::new(200), multiplier: Cell::new(200) }
    }
}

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
    let pacing = &vm.library.lua.pacing;
    match request {
        Request::Collect => collect(vm)?,
        Request::Restart => vm.restart_collector(),
        Request::Stop => vm.stop_collector(),
        Request::Count => return Ok(Value::number(vm.used_memory() as f64 / 1024.0)),
        Request::SetPause => return Ok(Value::integer(pacing.pause.replace(amount))),
        Request::SetMultiplier => return Ok(Value::integer(pacing.multiplier.replace(amount))),
        Request::Step => return step(vm, amount).map(Value::boolean),
    }
    Ok(Value::integer(0))
}

/// As in Lua 5.1, this also undoes a `stop`.
fn collect(vm: &mut Vm) -> Result<()> {
    vm.spend(vm.used_memory() / BYTES_PER_STEP)?;
    vm.library.lua.pacing.saved.set(0);
    vm.restart_collector();
    vm.collect_garbage()
}

/// Gives whether the step ended a collection.
fn step(vm: &mut Vm, size: i64) -> Result<bool> {
    let units = usize::try_from(size.max(0)).unwrap_or(usize::MAX).saturating_add(1);
    let saved = &vm.library.lua.pacing.saved;
    saved.update(|saved| saved.saturating_add(units.saturating_mul(STEP_BYTES)));
    let is_enough = saved.get() >= vm.used_memory().max(LEAST_COST);
    if is_enough {
        collect(vm)?;
    }
    Ok(is_enough)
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
