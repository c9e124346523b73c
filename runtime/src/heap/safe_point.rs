//! Safe points: when garbage is freed, and when `__gc` and the `Drop` of host data run.

use std::any::Any;
use std::cell::{Cell, RefCell};

use super::children::Container;
use super::header::{Header, Mark};
use crate::{Event, Result, Userdata, Value, Vm};

/// The heap size below which cycles are left alone.
const FIRST_THRESHOLD: usize = 512 << 10;
/// How much of the pool may lie unused before pages are given back.
const SLACK: usize = 1 << 20;

/// When to collect, and what is left to run.
pub(crate) struct Collector {
    threshold: Cell<usize>,
    /// The unused bytes in the pool after it was last trimmed.
    untrimmed: Cell<usize>,
    is_stopped: Cell<bool>,
    is_finalizing: Cell<bool>,
    to_finalize: RefCell<Vec<Value>>,
    to_drop: RefCell<Vec<Box<dyn Any>>>,
    #[cfg(feature = "coroutines")]
    to_close: RefCell<Vec<Value>>,
    has_chores: Cell<bool>,
}

impl Collector {
    pub fn new() -> Self {
        Self {
            threshold: Cell::new(FIRST_THRESHOLD),
            untrimmed: Cell::new(0),
            is_stopped: Cell::new(false),
            is_finalizing: Cell::new(false),
            to_finalize: RefCell::default(),
            to_drop: RefCell::default(),
            #[cfg(feature = "coroutines")]
            to_close: RefCell::default(),
            has_chores: Cell::new(false),
        }
    }

    pub(super) fn finalize_later(&self, vm: &Vm, userdata: &Userdata) {
        if userdata.needs_finalizer(vm) {
            userdata.header.mark(Mark::Finalized);
            self.schedule(&self.to_finalize, userdata.view().to_value());
        }
    }

    pub(super) fn drop_later(&self, payload: Option<Box<dyn Any>>) {
        if let Some(payload) = payload {
            self.schedule(&self.to_drop, payload);
        }
    }

    #[cfg(feature = "coroutines")]
    pub(super) fn close_later(&self, thread: crate::View<'_>) {
        self.schedule(&self.to_close, thread.to_value());
    }

    /// With no memory even for this, the chore is leaked: here it can be neither run nor dropped.
    fn schedule<T>(&self, list: &RefCell<Vec<T>>, chore: T) {
        let mut list = list.borrow_mut();
        match list.try_reserve(1) {
            Ok(()) => list.push(chore),
            Err(_) => std::mem::forget(chore),
        }
        self.has_chores.set(true);
    }
}

fn pop<T>(list: &RefCell<Vec<T>>) -> Option<T> {
    list.borrow_mut().pop()
}

impl Vm {
    /// Whether enough garbage may be waiting that a loop that allocates should stop for it.
    #[inline(always)]
    pub fn wants_safe_point(&self) -> bool {
        self.heap.wants_safe_point.get()
    }

    /// Frees garbage if it is time to. Code that allocates passes one of these now and then. It
    /// fails if a `__gc` does.
    #[inline(always)]
    pub fn safe_point(&mut self) -> Result<()> {
        if self.wants_safe_point() { self.tidy() } else { Ok(()) }
    }

    #[cold]
    #[inline(never)]
    fn tidy(&mut self) -> Result<()> {
        self.heap.wants_safe_point.set(false);
        if self.collector.is_stopped.get() && self.heap.footprint() <= self.heap.limit.get() / 2 {
            return Ok(());
        }
        self.free_queued();
        self.heap.wants_safe_point.set(false);
        if self.heap.used() >= self.collector.threshold.get() {
            return self.collect_garbage();
        }
        self.trim_if_slack();
        self.run_chores()
    }

    /// Frees all garbage now, and runs what that leaves to run.
    pub fn collect_garbage(&mut self) -> Result<()> {
        self.free_queued();
        let before = self.heap.used();
        self.collect_cycles();
        // A suspended coroutine lets go of its part of a cycle only once it is closed.
        if self.close_threads() {
            self.collect_cycles();
        }
        self.sweep_shapes();
        self.trim_if_slack();
        let live = self.heap.used();
        // A heap with few cycles is growing for real, and is worth looking at less often.
        let mut growth = if live > before - before / 8 { live.saturating_mul(2) } else { live };
        if !self.collector.to_finalize.borrow().is_empty() {
            // What waits for its `__gc` counts as live, and would make each round larger than the last.
            growth /= 2;
        }
        self.plan_collection(growth.max(FIRST_THRESHOLD));
        self.run_chores()
    }

    /// Sets the next collection for `growth` bytes from now, or sooner near the memory limit.
    fn plan_collection(&self, growth: usize) {
        let live = self.heap.used();
        let headroom = self.heap.limit.get().saturating_sub(live);
        // Stress mode collects at every safe point while the heap is small enough for that.
        let growth =
            if cfg!(feature = "stress") { live.saturating_sub(64 << 10) / 8 } else { growth };
        self.collector.threshold.set(live + growth.min((headroom / 2).max(live / 32)));
    }

    fn trim_if_slack(&self) {
        let unused = || self.heap.footprint() - self.heap.used();
        let allowed = (SLACK + self.heap.used() / 2).min(self.heap.limit.get() / 8);
        let floor = self.collector.untrimmed.get().min(unused());
        self.collector.untrimmed.set(floor);
        if unused() > floor * 2 + allowed {
            self.heap.pool.trim();
            self.collector.untrimmed.set(unused());
        }
    }

    /// Makes the next safe point collect, after an allocation has failed.
    pub(crate) fn collect_soon(&self) {
        // A script can catch the failure, and so have one collection after another.
        self.charge_steps(self.heap.used() / 256);
        self.collector.threshold.set(0);
        self.collector.untrimmed.set(0);
        self.heap.ask_for_safe_point();
    }

    fn close_threads(&mut self) -> bool {
        #[cfg(feature = "coroutines")]
        if !self.collector.to_close.borrow().is_empty() {
            self.preserving_results(|vm| {
                while let Some(thread) = pop(&vm.collector.to_close) {
                    vm.close_thread(thread.view());
                    drop(thread);
                    vm.free_queued();
                }
            });
            return true;
        }
        false
    }

    fn run_chores(&mut self) -> Result<()> {
        if !self.collector.has_chores.get() {
            return Ok(());
        }
        self.close_threads();
        self.preserving_results(|vm| {
            while let Some(payload) = pop(&vm.collector.to_drop) {
                vm.without_yielding(|vm| vm.call_host(|| drop(payload)))?;
            }
            vm.run_finalizers()?;
            vm.collector.has_chores.set(!vm.collector.to_finalize.borrow().is_empty());
            Ok(())
        })
    }

    /// Runs the waiting `__gc`s, that of the newest userdata first.
    fn run_finalizers(&mut self) -> Result<()> {
        if self.collector.is_finalizing.replace(true) {
            return Ok(());
        }
        self.collector
            .to_finalize
            .borrow_mut()
            .sort_unstable_by_key(|value| value.view().as_userdata().map(Userdata::serial));
        self.restoring(
            |vm| {
                while let Some(userdata) = pop(&vm.collector.to_finalize) {
                    let finalizer = vm.metamethod(userdata.view(), Event::Gc).to_value();
                    if !finalizer.view().is_nil() {
                        vm.without_yielding(|vm| {
                            vm.call_one(finalizer.view(), &[userdata.view()])
                        })?;
                    }
                }
                Ok(())
            },
            |vm| vm.collector.is_finalizing.set(false),
        )
    }

    /// Runs the `__gc` of every userdata, garbage or not.
    pub fn finalize_all(&mut self) {
        self.for_each_container(|header| {
            if let Some(Container::Userdata(userdata)) = Container::of(header) {
                self.collector.finalize_later(self, userdata);
            }
        });
        // As in Lua, an error here has nowhere to go.
        while self.run_finalizers().is_err() {}
    }

    /// Drops the data of every userdata, which flushes files, and ends the process. Nothing else is
    /// freed, since the system does that faster.
    pub fn exit(&mut self, status: i32) -> ! {
        self.flush_quietly();
        self.refuse_entry();
        self.for_each_container(|header| self.take_host_data(header));
        drop(self.collector.to_drop.take());
        std::process::exit(status)
    }

    fn take_host_data(&self, header: &Header) {
        // A unit must outlive its closures, which a handle may still own.
        if let Some(Container::Userdata(userdata)) = Container::of(header)
            && userdata.get::<crate::Unit>().is_none()
        {
            self.collector.drop_later(userdata.take_payload());
        }
    }

    /// Runs every remaining `__gc`, closes every coroutine and empties every object.
    pub(crate) fn empty_heap(&mut self) {
        self.finalize_all();
        self.refuse_entry();
        #[cfg(feature = "coroutines")]
        self.for_each_container(|header| {
            if let Some(Container::Thread(thread)) = Container::of(header) {
                self.collector.close_later(thread.view());
            }
        });
        self.close_threads();
        self.drop_roots();
        self.collector.to_finalize.take();
        self.for_each_container(|header| {
            self.take_host_data(header);
            self.discard(header);
        });
        self.free_remains();
    }

    /// Frees what has lost its last reference in a closed state.
    pub(crate) fn free_remains(&mut self) {
        self.free_queued();
        while !self.collector.to_drop.borrow().is_empty() {
            drop(self.collector.to_drop.take());
            self.free_queued();
        }
    }

    /// The bytes that the state uses, garbage included.
    pub fn used_memory(&self) -> usize {
        self.heap.used()
    }

    /// Makes allocation fail once the state would hold more than `bytes`.
    pub fn set_memory_limit(&self, bytes: Option<usize>) {
        self.heap.set_limit(bytes.unwrap_or(usize::MAX));
        self.plan_collection(FIRST_THRESHOLD);
    }

    /// Fails unless the limit has room for `bytes` more. For a buffer outside the heap.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        self.heap.admit(bytes).ok_or_else(|| self.out_of_memory())
    }

    /// Fails unless the system has `bytes` to give. For work whose allocations cannot fail.
    pub fn check_system_memory(&self, bytes: usize) -> Result<()> {
        let is_small = bytes < 4 << 20;
        self.allocated((is_small || super::headroom::system_has_room(bytes)).then_some(()))
    }

    /// Stops freeing garbage, until half of the memory limit is in use.
    pub fn stop_collector(&self) {
        self.collector.is_stopped.set(true);
    }

    /// Undoes [`stop_collector`](Self::stop_collector).
    pub fn restart_collector(&self) {
        self.collector.is_stopped.set(false);
        self.heap.ask_for_safe_point();
    }
}
