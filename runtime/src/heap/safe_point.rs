//! Safe points: when garbage is freed, and when `__gc` and the `Drop` of host data run.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::cmp::Ordering;
use std::collections::BinaryHeap;

use super::header::Mark;
use crate::{Event, Result, Userdata, Value, Vm};

/// The heap size below which cycles are left alone.
const FIRST_THRESHOLD: usize = 512 << 10;
/// How much of the pool may lie unused before pages are given back.
const SLACK: usize = 1 << 20;

/// A userdata that waits for its `__gc`. The newest is the greatest.
pub(super) struct Finalizable(Value);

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

/// When to collect, and what is left to run.
pub(crate) struct Collector {
    threshold: Cell<usize>,
    /// The unused bytes in the pool after it was last trimmed.
    untrimmed: Cell<usize>,
    is_stopped: Cell<bool>,
    is_finalizing: Cell<bool>,
    /// Whether the state is closing, and runs no `__gc` that is not waiting already.
    refuses_finalizers: Cell<bool>,
    pub(super) to_finalize: RefCell<BinaryHeap<Finalizable>>,
    pub(super) to_drop: RefCell<Vec<Box<dyn Any>>>,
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
            refuses_finalizers: Cell::new(false),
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
            let mut waiting = self.to_finalize.borrow_mut();
            if !self.refuses_finalizers.get() && waiting.try_reserve(1).is_ok() {
                waiting.push(Finalizable(userdata.view().to_value()));
            }
            self.has_chores.set(true);
        }
    }

    pub(super) fn refuse_finalizers(&self) {
        self.refuses_finalizers.set(true);
    }

    fn next_to_finalize(&self) -> Option<Finalizable> {
        self.to_finalize.borrow_mut().pop()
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
        if self.heap.load() >= self.collector.threshold.get() {
            return self.collect_garbage();
        }
        self.trim_if_slack();
        self.run_chores()
    }

    /// Frees all garbage now, and runs what that leaves to run.
    pub fn collect_garbage(&mut self) -> Result<()> {
        self.free_queued();
        let before = self.heap.load();
        self.collect_cycles();
        // A suspended coroutine lets go of its part of a cycle only once it is closed.
        if self.close_threads() {
            self.collect_cycles();
        }
        self.sweep_shapes();
        // Loaded code and host data count as live until they are dropped.
        self.collector.threshold.set(usize::MAX);
        self.restoring(Self::drop_host_data, |vm| vm.plan_next_collection(before))?;
        self.run_chores()
    }

    /// Collects if `error` says that the process or the system has no descriptor left, and tells
    /// whether it did.
    pub fn collect_for_descriptor(&mut self, error: &std::io::Error) -> Result<bool> {
        /// `ENFILE` and `EMFILE`, or `ERROR_TOO_MANY_OPEN_FILES`.
        const CODES: &[i32] = if cfg!(windows) { &[4] } else { &[23, 24] };
        let is_lack = error.raw_os_error().is_some_and(|code| CODES.contains(&code));
        if is_lack {
            self.spend(self.heap.used() / 256)?;
            self.collect_garbage()?;
        }
        Ok(is_lack)
    }

    /// Follows a collection that began at the load `before`.
    fn plan_next_collection(&self, before: usize) {
        self.trim_if_slack();
        let live = self.heap.load();
        // A heap with few cycles is growing for real, and is worth looking at less often.
        let mut growth = if live > before - before / 8 { live.saturating_mul(2) } else { live };
        if !self.collector.to_finalize.borrow().is_empty() {
            // What waits for its `__gc` counts as live, and would make each round larger than the last.
            growth /= 2;
        }
        self.plan_collection(growth.max(FIRST_THRESHOLD));
    }

    /// Sets the next collection for `growth` bytes from now, or sooner near the memory limit.
    fn plan_collection(&self, growth: usize) {
        let live = self.heap.used();
        let headroom = self.heap.limit.get().saturating_sub(live);
        // Stress mode collects at every safe point while the heap is small enough for that.
        let growth =
            if cfg!(feature = "stress") { live.saturating_sub(64 << 10) / 8 } else { growth };
        self.collector.threshold.set(self.heap.load() + growth.min((headroom / 2).max(live / 32)));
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

    pub(super) fn close_threads(&mut self) -> bool {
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
        self.drop_host_data()?;
        self.preserving_results(|vm| {
            vm.run_finalizers()?;
            vm.collector.has_chores.set(!vm.collector.to_finalize.borrow().is_empty());
            Ok(())
        })
    }

    fn drop_host_data(&mut self) -> Result<()> {
        self.preserving_results(|vm| {
            while let Some(payload) = pop(&vm.collector.to_drop) {
                vm.without_yielding(|vm| vm.call_host(|| drop(payload)))?;
            }
            Ok(())
        })
    }

    /// Runs the waiting `__gc`s, that of the newest userdata first.
    pub(super) fn run_finalizers(&mut self) -> Result<()> {
        if self.collector.is_finalizing.replace(true) {
            return Ok(());
        }
        self.restoring(
            |vm| {
                while let Some(Finalizable(userdata)) = vm.collector.next_to_finalize() {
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
