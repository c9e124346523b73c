//! Safe points: where garbage is freed, collections advance, and `__gc` and the `Drop` of host data
//! run. Each does work in proportion to what was allocated since the last.

use std::cell::RefCell;

use super::chores::Chores;
use super::collect::{Collection, Mode};
use super::pace::{Due, Pace};
use crate::{Event, Result, Vm};

/// How many bytes the free lists may hold. Allocating from them passes no safe point, so it is less
/// while there is work to do.
const SLACK: usize = 2 << 20;
const SLACK_WHEN_BUSY: usize = 64 << 10;
/// How many pages one safe point gives back to the system.
const PAGES_RELEASED: usize = 4;

/// When to collect, how far that has come, and what is left to run.
#[derive(Default)]
pub(crate) struct Collector {
    pub(super) pace: Pace,
    pub(super) collection: RefCell<Collection>,
    pub(super) chores: Chores,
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
        let grown = self.collector.pace.note_load(&self.heap);
        if !self.is_collector_running() && self.heap.footprint() <= self.heap.limit.get() / 2 {
            return Ok(());
        }
        let objects = self.collector.pace.objects_to_free(&self.heap, grown);
        let is_drained = self.free_some(objects);
        self.collector.pace.has_backlog.set(!is_drained);
        self.collector.pace.note_turnover(&self.heap, grown, self.may_have_weak_tables());
        let is_collecting = self.is_collecting();
        match self.collector.pace.due(&self.heap, is_collecting, grown) {
            Due::Everything => return self.collect_garbage(),
            Due::Work(work) if is_drained => _ = self.do_collection_work(work)?,
            Due::Work(_) | Due::Nothing => {}
        }
        self.trim(
            if is_collecting || !is_drained { SLACK_WHEN_BUSY } else { SLACK },
            PAGES_RELEASED,
        );
        self.collector.pace.note_load(&self.heap);
        // What was freed here went through the queue, and is no reason to come back at once.
        self.heap.wants_safe_point.set(self.collector.pace.is_urgent.get());
        self.run_chores(objects / 8)
    }

    /// Whether anything but the state itself holds the string `__mode`.
    fn may_have_weak_tables(&self) -> bool {
        let name = self.event_names[Event::Mode as usize].get(self);
        name.header().is_some_and(|header| header.references() > 1)
    }

    /// Advances the collection, or begins one, and gives whether it has ended. The queue is empty.
    fn do_collection_work(&mut self, work: usize) -> Result<bool> {
        if !self.is_collecting() {
            self.collector.pace.begin(&self.heap);
            self.begin_collection(Mode::Incremental);
        }
        let has_ended = self.advance_collection(work);
        self.free_some(work);
        if has_ended {
            self.end_collection()?;
        }
        Ok(has_ended)
    }

    /// Loaded code and host data count as live until they are dropped, so that comes first.
    fn end_collection(&mut self) -> Result<()> {
        self.collector.pace.postpone();
        self.restoring(Self::drop_host_data, |vm| {
            vm.collector.pace.plan_next(&vm.heap, vm.collector.chores.has_finalizers());
        })
    }

    /// Frees all garbage now, and runs what that leaves to run.
    pub fn collect_garbage(&mut self) -> Result<()> {
        self.abandon_collection();
        self.free_queued();
        self.collector.pace.begin(&self.heap);
        self.collect_cycles();
        // A suspended coroutine lets go of its part of a cycle only once it is closed.
        if self.close_threads(usize::MAX) {
            self.collect_cycles();
        }
        self.end_collection()?;
        self.trim(SLACK, usize::MAX);
        self.heap.wants_safe_point.set(false);
        self.run_chores(usize::MAX)
    }

    fn collect_cycles(&mut self) {
        self.free_queued();
        self.begin_collection(Mode::Atomic);
        self.advance_collection(usize::MAX);
        self.free_queued();
    }

    /// About how many bytes of the heap [`step_collector`](Self::step_collector) would go through.
    pub fn step_cost(&self, bytes: usize) -> usize {
        self.collector.pace.work_for(bytes).saturating_mul(4).min(self.heap.used())
    }

    /// Does the work that allocating `bytes` would bring, even if the collector is stopped or no
    /// collection is due. Gives whether that ended a collection.
    pub fn step_collector(&mut self, bytes: usize) -> Result<bool> {
        let work = self.collector.pace.work_for(bytes);
        let has_ended = self.free_some(work) && self.do_collection_work(work)?;
        self.trim(SLACK_WHEN_BUSY, PAGES_RELEASED);
        self.collector.pace.note_load(&self.heap);
        self.run_chores(if has_ended && bytes >= self.heap.used() {
            usize::MAX
        } else {
            work / 64 + 1
        })?;
        Ok(has_ended)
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

    fn trim(&self, slack: usize, most_pages: usize) {
        let limit = self.heap.limit.get();
        self.heap.pool.return_blocks(slack.min(limit / 16));
        self.heap.pool.release_pages((SLACK + self.heap.used() / 2).min(limit / 8), most_pages);
    }

    /// Makes the next safe point collect, after an allocation has failed.
    pub(crate) fn collect_soon(&self) {
        // A script can catch the failure, and so have one collection after another.
        self.charge_steps(self.heap.used() / 256);
        self.collector.pace.is_urgent.set(true);
        self.heap.ask_for_safe_point();
    }

    /// The bytes that the state uses, garbage included.
    pub fn used_memory(&self) -> usize {
        self.heap.used()
    }

    /// Makes allocation fail once the state would hold more than `bytes`.
    pub fn set_memory_limit(&self, bytes: Option<usize>) {
        self.heap.set_limit(bytes.unwrap_or(usize::MAX));
        self.collector.pace.plan_first(&self.heap);
    }

    /// Runs `work` with no memory limit. It is for the few small objects that the host must get.
    pub fn beyond_memory_limit<T>(&self, work: impl FnOnce(&Self) -> T) -> T {
        let limit = self.heap.set_limit(usize::MAX);
        let result = work(self);
        self.heap.set_limit(limit);
        result
    }

    /// Counts `bytes` that are allocated outside the heap against the memory limit.
    pub fn charge_memory(&self, bytes: usize) -> Result<()> {
        self.allocated(self.heap.charge(bytes))
    }

    /// Undoes [`charge_memory`](Self::charge_memory).
    pub fn refund_memory(&self, bytes: usize) {
        self.heap.refund(bytes);
    }

    /// Fails unless the limit has room for `bytes` more. For a buffer outside the heap.
    pub fn check_memory(&self, bytes: usize) -> Result<()> {
        self.heap.admit(bytes).ok_or_else(|| self.out_of_memory())
    }

    /// Fails unless the system has `bytes` to give. For work whose allocations cannot fail.
    pub fn check_system_memory(&self, bytes: usize) -> Result<()> {
        let is_small = bytes < 4 << 20;
        self.allocated((is_small || super::system_has_room(bytes)).then_some(()))
    }

    /// Stops freeing garbage, until half of the memory limit is in use.
    pub fn stop_collector(&self) {
        self.collector.pace.is_stopped.set(true);
    }

    /// Undoes [`stop_collector`](Self::stop_collector).
    pub fn restart_collector(&self) {
        self.collector.pace.is_stopped.set(false);
        self.heap.ask_for_safe_point();
    }

    /// Whether it has not been stopped.
    pub fn is_collector_running(&self) -> bool {
        !self.collector.pace.is_stopped.get()
    }

    /// Sets how large the heap gets before a collection begins, as a percentage of what the last one
    /// left. Gives the old setting.
    pub fn set_collector_pause(&self, percent: u32) -> u32 {
        self.collector.pace.pause.replace(percent)
    }

    /// Sets how fast a collection advances as memory is allocated: 200 is usual, and with 0 it is
    /// done in one go. Gives the old setting.
    pub fn set_collector_speed(&self, percent: u32) -> u32 {
        self.collector.pace.speed.replace(percent)
    }
}
