//! Running bytecode.
//!
//! The fast loop ([`dispatch`]) has only `&Vm`, so nothing is freed while it runs, and registers can borrow
//! their values. It makes calls between interpreted functions itself. At anything else it stops,
//! and [`slow`] runs that one instruction in full, after telling the runtime which registers are in
//! use; the runtime counts those if it needs to (see [`mua_runtime::Borrower`]).
//!
//! All `unsafe` here rests on what the compiler promises in [`crate::bytecode`], and on two rules:
//! a [`Record`] that runs has room for its registers and is not counted, and the registers of one
//! that waits do not move.

mod allocate;
mod call;
mod dispatch;
mod hooked;
mod intrinsic;
mod loops;
mod observe;
mod operate;
mod position;
mod record;
mod select;
mod slow;
mod stack;
mod steps;

use std::ops::ControlFlow;
use std::ptr;

use mua_runtime::{Closure, Frame, Raised, Result, Value, View, Vm};

pub(crate) use hooked::active_lines;
pub(crate) use observe::observe;
use record::{EXIT, Record};
pub(crate) use select::choose_handlers;
use stack::Stack;

/// What a register holds. The lifetime is the machine's to keep.
type Borrowed = View<'static>;

/// An error that leaves this many calls gives their memory back.
const DEEP: u32 = 1000;

/// The entry of every interpreted closure.
pub(crate) fn enter(vm: &mut Vm, closure: &Closure, arguments: &[View<'_>]) -> Result<Value> {
    // SAFETY: every borrower is a record, and the innermost waits for this call.
    match unsafe { vm.borrower().cast::<Record>().as_ref() } {
        Some(caller) => enter_nested(vm, closure, arguments, caller),
        None => enter_first(vm, closure, arguments),
    }
}

/// Runs a call that `caller` waits for. Being apart keeps [`enter`] free of a stack frame.
#[inline(never)]
fn enter_nested(
    vm: &mut Vm,
    closure: &Closure,
    arguments: &[View<'_>],
    caller: &Record,
) -> Result<Value> {
    run_after(vm, caller, closure, arguments)
}

/// Runs the outermost interpreted call of a coroutine, which owns the stack.
#[inline(never)]
fn enter_first(vm: &mut Vm, closure: &Closure, arguments: &[View<'_>]) -> Result<Value> {
    let stack = Stack::take(vm)?;
    let results = vm.restoring(
        // One frame, not two, in every suspended coroutine.
        #[inline(always)]
        |vm| run_after(vm, stack.root(), closure, arguments),
        // SAFETY: there was no borrower before.
        |vm| unsafe { vm.set_borrower(ptr::null()) },
    );
    stack.give_back(vm);
    results
}

#[inline(always)]
fn run_after(
    vm: &mut Vm,
    caller: &Record,
    closure: &Closure,
    arguments: &[View<'_>],
) -> Result<Value> {
    let Some(code) = record::code_of(closure.view()) else { return Ok(Value::NONE) };
    vm.spend(1)?;
    let record = caller.prepare_next(vm)?;
    let start = record.make_room(vm, caller.top(), 0, code.room(arguments.len()))?;
    let parent = vm.top_frame();
    record.borrower.frame.parent.set(parent);
    record.wanted.set(EXIT);
    // SAFETY: there is room, above every register in use. The caller keeps the values alive until
    // the loop has them.
    unsafe {
        start.write(position::unbound(closure.view()));
        record::copy_forward(arguments.as_ptr().cast(), start.add(1), arguments.len());
        record.begin(code, start, arguments.len());
    }
    record.next_instruction.set(code.instructions.as_ptr());
    let guard = Unwinding { vm, caller, parent };
    let results = run(guard.vm, record);
    guard.restore();
    std::mem::forget(guard);
    results
}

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

/// Puts the state back as it was before a run, should a host function panic.
struct Unwinding<'a> {
    vm: &'a mut Vm,
    caller: &'a Record,
    parent: *const Frame,
}

impl Unwinding<'_> {
    #[inline(always)]
    fn restore(&self) {
        // SAFETY: both were the innermost before the run, and are still waiting for it.
        unsafe {
            self.vm.set_top_frame(self.parent);
            self.vm.set_borrower(ptr::from_ref(self.caller).cast());
        }
    }
}

impl Drop for Unwinding<'_> {
    #[cold]
    fn drop(&mut self) {
        std::iter::successors(self.caller.next(), |record| record.next())
            .for_each(|record| record.reclaim(self.vm));
        self.restore();
    }
}
