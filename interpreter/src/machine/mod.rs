//! Running bytecode.
//!
//! The fast loop ([`dispatch`]) has only `&Vm`, so nothing is freed while it runs, and registers can borrow
//! their values. It makes calls between interpreted functions itself. At anything else it stops,
//! and [`slow`] runs that one instruction in full, after telling the runtime which registers are in
//! use; the runtime counts those if it needs to (see [`mua_runtime::Borrower`]).
//!
//! Only [`position`] and [`record`] touch memory unchecked, and each says what it relies on.

mod allocate;
mod dispatch;
mod hooked;
mod intrinsic;
mod loops;
mod observe;
mod operate;
#[allow(unsafe_code)]
mod position;
#[allow(unsafe_code)]
mod record;
mod select;
mod slow;
mod steps;

use std::ops::ControlFlow;

use mua_runtime::{Raised, Result, Value, View, Vm};

pub(crate) use hooked::active_lines;
pub(crate) use observe::observe;
pub(crate) use record::enter;
use record::{EXIT, Record};
pub(crate) use select::choose_handlers;

/// What a register holds. The lifetime is the machine's to keep.
type Borrowed = View<'static>;

/// An error that leaves this many calls gives their memory back.
const DEEP: u32 = 1000;

#[inline(always)]
fn run(vm: &mut Vm, first: &Record) -> Result<Value> {
    let mut record = first;
    loop {
        let outcome;
        if vm.is_hooked() {
            (record, outcome) = hooked::run(vm, record);
        } else {
            record = dispatch::run(vm, record);
            outcome = slow::step(vm, &mut record);
        }
        match outcome {
            Ok(ControlFlow::Continue(())) => {}
            Ok(ControlFlow::Break(results)) => return Ok(results),
            Err(raised) => {
                let is_deep = record.depth - first.depth > DEEP;
                let raised = unwind(vm, record, raised);
                if is_deep {
                    first.trim(vm);
                }
                return Err(raised);
            }
        }
    }
}

/// Takes an error, which has already left the site of `record`, out through the calls of this run.
#[cold]
#[inline(never)]
fn unwind(vm: &mut Vm, mut record: &Record, mut raised: Raised) -> Raised {
    record.reclaim(vm);
    while record.wanted.get() != EXIT {
        record = record.caller();
        record.publish(vm);
        raised = vm.unwind(raised, record.site());
        record.reclaim(vm);
    }
    raised
}
