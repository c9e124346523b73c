//! What garbage leaves to run: `__gc`s, the `Drop` of host data, and coroutines to close.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::BinaryHeap;

use crate::{Event, Result, Userdata, Value, Vm};

/// A userdata that waits for its `__gc`. The newest is the greatest.
struct Finalizable(Value);

impl Ord for Finalizable {
    fn cmp(&self, other: &Self) -> Ordering {
        let serial = |it: &Self| it.0.view().as_userdata().map(Userdata::serial);
        serial(self).cmp(&serial(other))
    }
}

impl PartialOrd for Finalizable {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Finalizable {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Finalizable {}

#[derive(Default)]
pub(super) struct Chores {
    to_finalize: RefCell<BinaryHeap<Finalizable>>,
    pub to_drop: RefCell<Vec<Box<dyn Any>>>,
    #[cfg(feature = "coroutines")]
    to_close: RefCell<Vec<Value>>,
    /// Whether any list may have something.
    are_waiting: Cell<bool>,
    is_finalizing: Cell<bool>,
    /// Whether the state is closing, and runs no `__gc` that is not waiting already.
    refuses_finalizers: Cell<bool>,
}

impl Chores {
    pub fn finalize_later(&self, vm: &Vm, userdata: &Userdata) {
        if userdata.needs_finalizer(vm) {
            userdata.set_finalized();
            let mut waiting = self.to_finalize.borrow_mut();
            if !self.refuses_finalizers.get() && waiting.try_reserve(1).is_ok() {
                waiting.push(Finalizable(userdata.view().to_value()));
            }
            self.are_waiting.set(true);
        }
    }

    pub fn has_finalizers(&self) -> bool {
        !self.to_finalize.borrow().is_empty()
    }

    pub fn refuse_finalizers(&self) {
        self.refuses_finalizers.set(true);
    }

    pub fn drop_finalizers(&self) {
        self.to_finalize.take();
    }

    pub fn drop_later(&self, payload: Option<Box<dyn Any>>) {
        if let Some(payload) = payload {
            self.schedule(&self.to_drop, payload);
        }
    }

    #[cfg(feature = "coroutines")]
    pub fn close_later(&self, thread: crate::View<'_>) {
        self.schedule(&self.to_close, thread.to_value());
    }

    /// With no memory even for this, the chore is leaked: here it can be neither run nor dropped.
    fn schedule<T>(&self, list: &RefCell<Vec<T>>, chore: T) {
        let mut list = list.borrow_mut();
        match list.try_reserve(1) {
            Ok(()) => list.push(chore),
            Err(_) => std::mem::forget(chore),
        }
        self.are_waiting.set(true);
    }

    fn has_threads(&self) -> bool {
        #[cfg(feature = "coroutines")]
        return !self.to_close.borrow().is_empty();
        #[cfg(not(feature = "coroutines"))]
        false
    }
}

fn pop<T>(list: &RefCell<Vec<T>>) -> Option<T> {
    list.borrow_mut().pop()
}

impl Vm {
    /// Drops the host's data, closes up to `most` coroutines and runs up to `most` `__gc`s.
    #[inline]
    pub(super) fn run_chores(&mut self, most: usize) -> Result<()> {
        if !self.collector.chores.are_waiting.get() {
            return Ok(());
        }
        self.close_threads(most);
        self.drop_host_data()?;
        self.preserving_results(|vm| vm.run_finalizers(most))?;
        let chores = &self.collector.chores;
        let has_data = !chores.to_drop.borrow().is_empty();
        chores.are_waiting.set(has_data || chores.has_finalizers() || chores.has_threads());
        Ok(())
    }

    /// Gives whether any was waiting.
    #[cfg_attr(not(feature = "coroutines"), expect(unused_variables))]
    pub(super) fn close_threads(&mut self, most: usize) -> bool {
        let has_threads = self.collector.chores.has_threads();
        #[cfg(feature = "coroutines")]
        if has_threads {
            self.preserving_results(|vm| {
                for _ in 0..most {
                    let Some(thread) = pop(&vm.collector.chores.to_close) else { break };
                    vm.close_thread(thread.view());
                    drop(thread);
                    vm.free_some(most);
                }
            });
        }
        has_threads
    }

    pub(super) fn drop_host_data(&mut self) -> Result<()> {
        self.preserving_results(|vm| {
            while let Some(payload) = pop(&vm.collector.chores.to_drop) {
                vm.without_yielding(|vm| vm.call_host(|| drop(payload)))?;
            }
            Ok(())
        })
    }

    /// Runs up to `most` waiting `__gc`s, that of the newest userdata first.
    pub(super) fn run_finalizers(&mut self, most: usize) -> Result<()> {
        if self.collector.chores.is_finalizing.replace(true) {
            return Ok(());
        }
        let run = |vm: &mut Self| {
            for _ in 0..most {
                let next = vm.collector.chores.to_finalize.borrow_mut().pop();
                let Some(Finalizable(userdata)) = next else { break };
                let finalizer = vm.metamethod(userdata.view(), Event::Gc).to_value();
                if !finalizer.view().is_nil() {
                    vm.without_yielding(|vm| vm.call_one(finalizer.view(), &[userdata.view()]))?;
                }
            }
            Ok(())
        };
        self.restoring(run, |vm| vm.collector.chores.is_finalizing.set(false))
    }
}
