//! The cycle collector: trial deletion over every container, in steps between which scripts run.
//!
//! It *tallies* the references that containers hold to each object. One whose count is higher is
//! held from outside the heap, and so is a root. What marking from the roots does not reach is
//! garbage, and emptying it lets the counts free it.
//!
//! Scripts change the heap meanwhile. A new reference shows in the count, but a dropped one could
//! hide another, or a path. So a tallied object is *armed* (see [`Header::arm`]): its next release
//! takes the slow path, and leaves it *touched*. A touched object is live for this collection. An
//! object that is still armed at the end has lost no reference, so those that were tallied are all
//! that it had, and all are in other garbage. This is a deletion barrier that costs nothing while
//! no collection runs. It needs one rule: **a reference leaves a container only by being released**,
//! or with a call of [`View::note_moved`](crate::View::note_moved).

mod mark;
mod sweep;
mod weak;

use std::ops::Range;

use super::children::Container;
use super::header::{Color, Header};
use super::object::Held;
use crate::Vm;

/// The work of looking at one object, and at one group of them. One place of an object is 1.
const OBJECT_WORK: isize = 1;
const GROUP_WORK: isize = if cfg!(feature = "stress") { 0 } else { 64 };

/// Whether scripts may run before a collection ends.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Mode {
    #[default]
    Atomic,
    Incremental,
}

/// In order. All but `Idle` and `Clean` walk the heap.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
enum Phase {
    #[default]
    Idle,
    /// Arms every container, and counts the references between them.
    Tally,
    /// Marks from the objects that are held from outside.
    Mark,
    /// Marks from the touched objects. It comes after weak references are cleared, so that using an
    /// object through one does not keep it for ever.
    Confirm,
    /// Marks from garbage that has a `__gc` to run.
    Finalize,
    /// Marks from garbage coroutines, which must be closed before they let go of anything.
    Close,
    /// Drops garbage that is the key of a removed entry.
    Clean,
    /// Empties garbage.
    Sweep,
}

/// An object that the phase has yet to go through, from a position in it on.
struct Task(Held, u32);

/// What a collection keeps between its steps.
#[derive(Default)]
pub(super) struct Collection {
    phase: Phase,
    mode: Mode,
    /// The groups of objects that the phase has yet to walk.
    groups: Range<usize>,
    tasks: Vec<Task>,
    /// Whether `tasks` could not grow. What was left out is grey, so a walk finds it.
    overflowed: bool,
    /// Whether the tally has met a userdata with a `__gc`, and a coroutine.
    has_finalizers: bool,
    has_threads: bool,
    /// The marked tables that have a `__mode`. `None` once their garbage has been removed.
    weak: Option<Vec<Held>>,
    /// The other marked tables in which a removed entry's key was not marked.
    littered: Vec<Task>,
}

/// One step of a collection.
struct Step<'v> {
    vm: &'v Vm,
    state: &'v mut Collection,
    work_left: isize,
}

fn try_push<T>(list: &mut Vec<T>, item: impl FnOnce() -> T) -> bool {
    list.try_reserve(1).is_ok() && {
        list.push(item());
        true
    }
}

impl Step<'_> {
    /// Gives whether the collection has ended.
    fn run(&mut self) -> bool {
        while self.state.phase != Phase::Idle {
            if self.work_left <= 0 {
                return false;
            }
            // All that has a `__gc` is found before any of it is marked through another.
            let walks_first = matches!(self.state.phase, Phase::Finalize | Phase::Close)
                && !self.state.groups.is_empty();
            if !walks_first && let Some(Task(object, from)) = self.state.tasks.pop() {
                self.go_through(&object, from);
            } else if let Some(group) = self.state.groups.next() {
                self.walk(group);
            } else {
                self.end_phase();
            }
        }
        true
    }

    fn walk(&mut self, group: usize) {
        match self.state.phase {
            Phase::Tally => self.for_each_in(group, Self::arm_and_tally),
            Phase::Mark => self.for_each_in(group, Self::mark_if_held),
            Phase::Confirm => self.for_each_in(group, |step, header| {
                if header.color() == Color::Touched {
                    step.shade(header);
                }
            }),
            Phase::Finalize => self.for_each_in(group, Self::finalize_if_garbage),
            Phase::Close => {
                #[cfg(feature = "coroutines")]
                self.for_each_in(group, Self::close_if_garbage);
            }
            Phase::Sweep => {
                self.for_each_in(group, Self::sweep);
                self.vm.heap.pool.forget_tallies(group);
            }
            Phase::Idle | Phase::Clean => {}
        }
    }

    #[inline(always)]
    fn for_each_in(&mut self, group: usize, visit: impl Fn(&mut Self, &Header)) {
        self.work_left -= GROUP_WORK;
        self.vm.heap.pool.for_each_container_in(group, |header| {
            self.work_left -= OBJECT_WORK;
            visit(self, header);
        });
    }

    /// Does the phase's work on one piece of an object.
    #[inline(always)]
    fn go_through(&mut self, header: &Header, from: u32) {
        match self.state.phase {
            Phase::Tally => self.in_pieces(header, from, Self::tally),
            Phase::Clean => self.in_pieces(header, from, Self::clean),
            Phase::Sweep => self.in_pieces(header, from, Self::empty),
            _ => self.scan(header, from),
        }
    }

    /// Runs `piece`, which gives where the next one starts, and leaves a task for the rest.
    #[inline(always)]
    fn in_pieces(
        &mut self,
        header: &Header,
        mut from: u32,
        mut piece: impl FnMut(&mut Self, &Container<'_>, u32) -> Option<u32>,
    ) {
        let Some(container) = Container::of(header) else { return };
        loop {
            let below = self.state.tasks.len();
            let next = piece(self, &container, from);
            if let Container::Table(table) = container {
                table.set_partly_scanned(next.is_some());
            }
            let Some(next) = next else { return };
            if try_push(&mut self.state.tasks, || Task(Held::new(header), next)) {
                // This piece's children go first, which keeps the list short.
                let last = self.state.tasks.len() - 1;
                return self.state.tasks.swap(below, last);
            }
            from = next;
        }
    }

    fn end_phase(&mut self) {
        self.mark_all_grey();
        let is_atomic = self.state.mode == Mode::Atomic;
        let next = match self.state.phase {
            Phase::Tally => Phase::Mark,
            Phase::Mark if !is_atomic => {
                self.recount_and_clear_weak();
                Phase::Confirm
            }
            Phase::Mark | Phase::Confirm if self.state.has_finalizers => Phase::Finalize,
            Phase::Mark | Phase::Confirm | Phase::Finalize if self.state.has_threads => {
                Phase::Close
            }
            Phase::Mark | Phase::Confirm | Phase::Finalize | Phase::Close => {
                self.clear_weak();
                self.state.tasks = std::mem::take(&mut self.state.littered);
                Phase::Clean
            }
            Phase::Clean => {
                self.vm.begin_marking_shapes();
                Phase::Sweep
            }
            Phase::Sweep | Phase::Idle => {
                *self.state = Collection::default();
                return;
            }
        };
        self.state.phase = next;
        self.state.groups = 0..if next == Phase::Clean { 0 } else { self.vm.heap.pool.groups() };
    }
}

impl Vm {
    pub(super) fn is_collecting(&self) -> bool {
        self.collector.collection.borrow().phase != Phase::Idle
    }

    pub(super) fn begin_collection(&mut self, mode: Mode) {
        self.abandon_collection();
        let (groups, weak) = (0..self.heap.pool.groups(), Some(Vec::new()));
        let collection =
            Collection { phase: Phase::Tally, mode, groups, weak, ..Default::default() };
        self.collector.collection.replace(collection);
    }

    /// Does about `work` of the collection, and gives whether that ended it. Nothing may be waiting
    /// in the queue, where touches are reported. Runs no script and no host code.
    pub(super) fn advance_collection(&mut self, work: usize) -> bool {
        let work_left = work.try_into().unwrap_or(isize::MAX);
        let mut state = self.collector.collection.borrow_mut();
        let has_ended = Step { vm: self, state: &mut state, work_left }.run();
        drop(state);
        if has_ended {
            self.free_unmarked_shapes();
        }
        has_ended
    }

    /// Takes note of a touched object that has come out of the queue.
    #[cold]
    pub(super) fn note_touched(&self, header: &Header) {
        let state = &mut *self.collector.collection.borrow_mut();
        // Earlier, a walk is still to come. Later, only garbage is touched, by other garbage.
        if matches!(state.phase, Phase::Confirm | Phase::Finalize | Phase::Close) {
            Step { vm: self, state, work_left: 0 }.shade(header);
        }
    }

    /// Drops what a collection in progress has found out.
    pub(super) fn abandon_collection(&self) {
        if self.is_collecting() {
            self.for_each_container(Header::blacken);
            self.collector.collection.take();
            self.stop_marking_shapes();
        }
    }
}
