//! What each coroutine has of its own, and a switch saves and restores.

use std::cell::Cell;

use super::frame::Chain;
use super::stack::StackLimits;
use crate::vm::Root;
use crate::{Table, View, Vm};

#[derive(Clone)]
#[repr(C)]
pub(crate) struct Context {
    pub chain: Chain,
    pub stack: Cell<StackLimits>,
    #[cfg(feature = "coroutines")]
    pub running: super::thread::Running,
}

impl Context {
    pub fn new() -> Self {
        Self {
            chain: Chain::new(),
            stack: Cell::default(),
            #[cfg(feature = "coroutines")]
            running: Default::default(),
        }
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

    /// Whether a coroutine is running.
    pub fn is_in_coroutine(&self) -> bool {
        #[cfg(feature = "coroutines")]
        return self.running_thread().is_some();
        #[cfg(not(feature = "coroutines"))]
        false
    }

    /// With no coroutines, nothing yields.
    #[cfg(not(feature = "coroutines"))]
    pub(crate) fn without_yielding<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        work(self)
    }
}
