//! When a collection begins, and how much each safe point does.
//!
//! Both follow the heap's *load*: its bytes in use, with an estimate for each outside resource.

use std::cell::Cell;

use super::Heap;

const USUAL_PERCENT: u32 = 200;
/// A heap counts as at least this large when a collection is planned.
const LEAST_LOAD: usize = 512 << 10;
/// A heap up to this size is collected in one go, which is quicker, and too short to notice.
const SMALL_LOAD: usize = 2 << 20;
/// The least allocation that is worth a step. Less is saved up.
const SHORTEST_STRIDE: usize = 2 << 10;
/// What a safe point counts as when the heap has not grown, so that a collection still ends.
const LEAST_GROWTH: usize = 128;
/// The most allocation that one safe point makes up for, unless the collection is falling behind.
const LONGEST_STRIDE: usize = 64 << 10;
/// A heap that does not grow is still collected once it has been allocated this many times over at
/// the usual pause, since a script may be waiting for a weak table to clear or a `__gc` to run.
const TURNOVERS: u64 = 256;
/// The same, where there is a sign that it is.
const TURNOVERS_WHEN_AWAITED: u64 = 16;

/// What a safe point owes.
pub(super) enum Due {
    Nothing,
    /// This much work on a collection: about one for each object or place that it looks at.
    Work(usize),
    /// A whole collection.
    Everything,
}

pub(super) struct Pace {
    /// `collectgarbage`'s pause and step multiplier.
    pub pause: Cell<u32>,
    pub speed: Cell<u32>,
    pub is_stopped: Cell<bool>,
    /// Whether an allocation has failed since the last collection.
    pub is_urgent: Cell<bool>,
    /// Whether the last safe point left garbage in the queue.
    pub has_backlog: Cell<bool>,
    /// Whether a userdata with a `__gc` has lost its last reference since the last collection began.
    pub has_finalizable: Cell<bool>,
    /// The load at which the next collection begins.
    threshold: Cell<usize>,
    /// The load at the last safe point.
    last_load: Cell<usize>,
    /// The load at which the last collection began.
    first_load: Cell<usize>,
    /// How much the load has grown since, leaving aside what that collection has freed.
    growth: Cell<usize>,
    /// The allocation that no step has made up for yet.
    debt: Cell<usize>,
    /// All the allocation since the last collection began, freed or not.
    turnover: Cell<u64>,
}

impl Default for Pace {
    fn default() -> Self {
        Self {
            pause: Cell::new(USUAL_PERCENT),
            speed: Cell::new(USUAL_PERCENT),
            is_stopped: Cell::new(false),
            is_urgent: Cell::new(false),
            has_backlog: Cell::new(false),
            has_finalizable: Cell::new(false),
            threshold: Cell::new(if cfg!(feature = "stress") { 0 } else { LEAST_LOAD }),
            last_load: Cell::new(0),
            first_load: Cell::new(0),
            growth: Cell::new(0),
            debt: Cell::new(0),
            turnover: Cell::new(0),
        }
    }
}

fn percent_of(amount: usize, percent: u32) -> usize {
    usize::try_from((amount as u64).saturating_mul(percent.into()) / 100).unwrap_or(usize::MAX)
}

impl Pace {
    /// Gives how much the load has grown since the last call.
    #[inline]
    pub fn note_load(&self, heap: &Heap) -> usize {
        heap.load().saturating_sub(self.last_load.replace(heap.load()))
    }

    /// Makes a collection due if much has been allocated since the last, although none of it stayed.
    #[inline]
    pub fn note_turnover(&self, heap: &Heap, grown: usize, may_have_weak_tables: bool) {
        self.turnover.update(|turnover| turnover + grown as u64);
        let is_awaited = may_have_weak_tables || self.has_finalizable.get();
        let times = if is_awaited { TURNOVERS_WHEN_AWAITED } else { TURNOVERS };
        let round =
            percent_of(heap.load().max(LEAST_LOAD), self.pause.get().max(USUAL_PERCENT) / 2);
        let is_postponed = self.threshold.get() == usize::MAX;
        if self.turnover.get() / times > round as u64 && !is_postponed {
            self.threshold.set(0);
        }
    }

    /// More than `grown` bytes can hold, so that garbage does not pile up. Near the limit, all.
    #[inline]
    pub fn objects_to_free(&self, heap: &Heap, grown: usize) -> usize {
        if heap.used() > heap.limit.get() / 2 {
            usize::MAX
        } else if self.has_backlog.get() {
            // One large array after another must not outrun a bounded amount of freeing.
            256 + grown / 8
        } else {
            256 + (grown / 32).min(32 << 10)
        }
    }

    /// The work that `bytes` of allocation pay for. At the usual speed, a collection ends before the
    /// heap has grown by about half.
    pub fn work_for(&self, bytes: usize) -> usize {
        match self.speed.get() {
            0 => usize::MAX,
            speed => percent_of(bytes / 6, speed).max(1),
        }
    }

    /// What is due at a safe point that has freed what it may, `grown` bytes after the last.
    #[inline]
    pub fn due(&self, heap: &Heap, is_collecting: bool, grown: usize) -> Due {
        let load = heap.load();
        if !is_collecting && load < self.threshold.get() && !self.is_urgent.get() {
            return Due::Nothing;
        }
        let limit = heap.limit.get();
        let is_small = !is_collecting && load <= SMALL_LOAD && !cfg!(feature = "stress");
        if is_small || self.is_urgent.get() || self.speed.get() == 0 || heap.used() > limit / 4 * 3
        {
            return Due::Everything;
        }
        if cfg!(feature = "stress") {
            return Due::Work(256 + grown);
        }
        self.growth
            .update(|growth| growth.saturating_add(load.saturating_sub(self.load_before(grown))));
        let is_behind = is_collecting && load > self.first_load.get() / 4 * 7;
        let debt = self.debt.get().saturating_add(grown.max(LEAST_GROWTH));
        if debt < SHORTEST_STRIDE {
            self.debt.set(debt);
            return Due::Nothing;
        }
        self.debt.set(0);
        let stride = if is_behind { debt } else { debt.min(LONGEST_STRIDE) };
        let haste = 1 + usize::from(is_behind) + usize::from(heap.used() > limit / 2);
        Due::Work(self.work_for(stride.saturating_mul(haste)))
    }

    /// The load as the previous safe point ended.
    fn load_before(&self, grown: usize) -> usize {
        self.last_load.get() - grown
    }

    pub fn begin(&self, heap: &Heap) {
        self.is_urgent.set(false);
        self.first_load.set(heap.load());
        self.growth.set(0);
        self.turnover.set(0);
        self.has_finalizable.set(false);
    }

    /// No collection begins until one is planned.
    pub fn postpone(&self) {
        self.threshold.set(usize::MAX);
    }

    pub fn plan_first(&self, heap: &Heap) {
        self.plan(heap, heap.load(), LEAST_LOAD);
    }

    /// Follows a collection.
    pub fn plan_next(&self, heap: &Heap, has_finalizers: bool) {
        let before = self.first_load.get();
        // What was allocated meanwhile has not been looked at.
        let live = heap.load().saturating_sub(self.growth.get()).max(heap.load() / 2);
        let (mut base, pause) = (live, self.pause.get());
        // A heap with few cycles is growing for real, and is worth looking at less often.
        if live > before - before / 8 && pause == USUAL_PERCENT {
            base = base.saturating_mul(2);
        }
        // What waits for its `__gc` counts as live, and would make each round larger than the last.
        if has_finalizers {
            base /= 2;
        }
        let growth = percent_of(base.max(LEAST_LOAD), pause.saturating_sub(100));
        self.plan(heap, live, growth.max(live.min(SMALL_LOAD) / 8));
    }

    /// Sets the next collection for `growth` bytes past `live`, or sooner near the memory limit:
    /// while there is room for it, early enough to be done in steps.
    fn plan(&self, heap: &Heap, live: usize, growth: usize) {
        let (used, limit) = (heap.used(), heap.limit.get());
        let room = match used < limit / 2 {
            true => limit / 8 * 5 - used,
            false => (limit.saturating_sub(used) / 2).max(used / 32),
        };
        // In stress mode one collection follows another, while the heap is small enough for that.
        let growth =
            if cfg!(feature = "stress") { live.saturating_sub(64 << 10) / 8 } else { growth };
        self.threshold.set(live.saturating_add(growth).min(heap.load().saturating_add(room)));
        self.last_load.set(heap.load());
    }
}
