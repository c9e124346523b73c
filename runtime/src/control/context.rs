//! What each coroutine has of its own, and a switch saves and restores.

use std::cell::Cell;
use std::ptr;

use super::stack::StackLimits;
use crate::vm::Root;
use crate::{Frame, Table, View, Vm};

#[derive(Clone)]
#[repr(C)]
pub(crate) struct Context {
    /// The innermost linked frame, or null.
    pub frame: Cell<*const Frame>,
    /// The innermost frame of the interpreter, or null.
    pub borrower: Cell<*const crate::Borrower>,
    pub stack: Cell<StackLimits>,
    /// The bits of the innermost `xpcall`'s handler, which its caller keeps alive, or of nil.
    pub handler: Cell<u64>,
    /// The running coroutine, which its resumer keeps alive, or null.
    #[cfg(feature = "coroutines")]
    pub thread: Cell<*const crate::Thread>,
    /// Null where yielding is not possible.
    #[cfg(feature = "coroutines")]
    pub yielder: Cell<*const super::thread::Yielder>,
}

impl Context {
    pub fn new() -> Self {
        Self {
            frame: Cell::new(ptr::null()),
            borrower: Cell::new(ptr::null()),
            stack: Cell::default(),
            handler: Cell::new(View::NIL.bits()),
            #[cfg(feature = "coroutines")]
            thread: Cell::new(ptr::null()),
            #[cfg(feature = "coroutines")]
            yielder: Cell::new(ptr::null()),
        }
    }

    #[cfg(feature = "coroutines")]
    #[inline(always)]
    pub fn restore(&self, saved: &Self) {
        self.frame.set(saved.frame.get());
        self.borrower.set(saved.borrower.get());
        self.stack.set(saved.stack.get());
        self.handler.set(saved.handler.get());
        self.thread.set(saved.thread.get());
        self.yielder.set(saved.yielder.get());
    }
}

impl Vm {
    /// The environment that loaded chunks get: `getfenv(0)`.
    pub fn thread_environment(&self) -> View<'_> {
        #[cfg(feature = "coroutines")]
        if let Some(thread) = self.running_thread() {
            return thread.environment(self);
        }
        self.root(Root::MainEnvironment).get(self)
    }

    /// `setfenv(0, environment)`.
    pub fn set_thread_environment(&self, environment: &Table) {
        #[cfg(feature = "coroutines")]
        if let Some(thread) = self.running_thread() {
            return thread.set_environment(environment);
        }
        self.root(Root::MainEnvironment).set(environment.view().to_value());
    }

    /// Runs something that the script did not ask for, and so must not be suspended in.
    pub(crate) fn without_yielding<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        #[cfg(feature = "coroutines")]
        let yielder = self.context.yielder.replace(ptr::null());
        self.restoring(work, |_vm| {
            #[cfg(feature = "coroutines")]
            _vm.context.yielder.set(yielder);
        })
    }
}
