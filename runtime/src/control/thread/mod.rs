//! Coroutines. Each runs on a machine stack apart from its resumer's, so it can yield from inside
//! anything.

#[allow(unsafe_code)]
mod switch;

use std::cell::{Cell, RefCell};
use std::ptr;

use switch::Fiber;
pub(super) use switch::Occupant;
pub(crate) use switch::Running;

use super::frame::Linked;
use super::levels::levels_from;
use crate::heap::header::Header;
use crate::value::Place;
use crate::{Failure, FailureKind, Level, Result, Table, Value, View, Vm};

const ENVIRONMENT: usize = 0;
const BODY: usize = 1;

/// What a coroutine is doing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ThreadStatus {
    /// It has not been resumed yet.
    Fresh,
    /// It has yielded.
    Suspended,
    /// It is the one that is running.
    Running,
    /// It has resumed another.
    Normal,
    /// It has returned.
    Finished,
    /// It ended in an error.
    Failed,
}

impl ThreadStatus {
    /// What `coroutine.status` calls it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Fresh | Self::Suspended => "suspended",
            Self::Running => "running",
            Self::Normal => "normal",
            Self::Finished | Self::Failed => "dead",
        }
    }
}

/// How a resumption ended. Each case is one word, so that it is passed in registers.
pub enum Resumed {
    /// With these results, from a yield or a return.
    Gave(Value),
    /// With an error inside the coroutine.
    Failed(Box<Failure>),
    /// It did not begin, for this reason.
    Refused(&'static &'static str),
}

/// A coroutine.
#[repr(C)]
pub struct Thread {
    header: Header,
    pub(crate) places: [Place; 2],
    /// Whether the collector has tallied what its frames hold, and has yet to mark that.
    is_tallied: Cell<bool>,
    fiber: Fiber,
    traceback: RefCell<Vec<String>>,
}

impl Thread {
    /// The coroutine as a value.
    pub fn view(&self) -> View<'_> {
        View::of(self)
    }

    /// What it is doing.
    pub fn status(&self, vm: &Vm) -> ThreadStatus {
        match self.fiber.status() {
            ThreadStatus::Running if !vm.running_thread().is_some_and(|it| ptr::eq(it, self)) => {
                ThreadStatus::Normal
            }
            status => status,
        }
    }

    /// Its `getfenv(0)`.
    pub fn environment<'v>(&self, vm: &'v Vm) -> View<'v> {
        self.places[ENVIRONMENT].get(vm)
    }

    /// Changes its `getfenv(0)`.
    pub fn set_environment(&self, environment: &Table) {
        self.places[ENVIRONMENT].set(environment.view().to_value());
    }

    /// Its call stack, if it is running or suspended.
    pub fn levels<'v>(&self, vm: &'v Vm) -> impl Iterator<Item = Level<'v>> + use<'v> {
        let is_running = self.status(vm) == ThreadStatus::Running;
        levels_from(if is_running { vm.innermost_frame() } else { self.suspended_frame(vm) })
    }

    /// The lines of the traceback of the error that it ended in.
    pub fn failure_traceback(&self) -> Vec<String> {
        self.traceback.borrow().clone()
    }

    pub(crate) fn has_stack(&self) -> bool {
        self.fiber.status() == ThreadStatus::Suspended
    }

    pub(crate) fn for_each_held<'v>(&self, vm: &'v Vm, mut visit: impl FnMut(View<'v>)) {
        for frame in Linked::chain(self.suspended_frame(vm)) {
            frame.held().iter().for_each(|held| visit(held.view()));
        }
    }

    pub(crate) fn set_tallied(&self, is_tallied: bool) {
        self.is_tallied.set(is_tallied);
    }

    /// Its frames are about to move their values with no counting.
    #[cold]
    #[inline(never)]
    fn untally(&self, vm: &Vm) {
        self.is_tallied.set(false);
        self.for_each_held(vm, View::note_moved);
    }

    pub(crate) fn dismantle(&self, vm: &Vm) {
        vm.heap.refund(footprint(&self.traceback.take()));
    }
}

fn footprint(traceback: &[String]) -> usize {
    traceback.iter().map(|line| size_of::<String>() + line.capacity()).sum()
}

impl Vm {
    /// A coroutine that will run `body`.
    pub fn thread(&self, body: View<'_>) -> Result<Value> {
        if !super::CAN_SWITCH_STACKS {
            return Err(
                self.library_error("this target cannot switch stacks, so it has no coroutines")
            );
        }
        self.new_object(|header| Thread {
            header,
            places: [self.thread_environment().to_value(), body.to_value()].map(Place::new),
            is_tallied: Cell::new(false),
            fiber: Fiber::new(),
            traceback: RefCell::default(),
        })
    }

    #[cold]
    #[inline(never)]
    fn note_failure(&self, thread: &Thread, raised: crate::Raised) -> Result<Box<Failure>> {
        if thread.has_stack() {
            // There was no memory to bring it back to its stack.
            return Err(raised);
        }
        let failure = self.catch(raised)?;
        let traceback = failure.traceback();
        if self.heap.charge(footprint(&traceback)).is_some() {
            thread.traceback.replace(traceback);
        }
        Ok(failure.into())
    }

    /// Makes a coroutine that is not running start again, with `body`.
    pub fn reset_thread(&mut self, thread: &Thread, body: View<'_>) {
        if thread.fiber.status() != ThreadStatus::Running {
            self.close_thread(thread.view());
            self.heap.refund(footprint(&thread.traceback.take()));
            thread.restart(body);
        }
    }

    /// Makes a suspended coroutine return from every call, by an error that scripts cannot catch.
    /// Dropping it would unwind instead, which aborts under `panic = "abort"`.
    pub fn close_thread(&mut self, thread: View<'_>) {
        if let Some(thread) = thread.as_thread().filter(|thread| thread.has_stack()) {
            let waiting = self.failure.take();
            self.unwind_thread(thread, self.stop(FailureKind::Closing));
            self.failure.replace(waiting);
            self.buffers.clear();
        }
    }
}
