//! The cycle collector: trial deletion over every container.
//!
//! Taking away the references that containers hold leaves a count above zero only on objects that
//! something outside the heap owns. Marking from those puts the references back. What is not
//! reached is garbage, and emptying it lets the counts free it.

use super::children::Container;
use super::header::{Header, Mark};
use crate::table::{Part, Weakness};
use crate::{Table, Vm};

struct Marker<'v> {
    vm: &'v Vm,
    pending: Vec<&'v Header>,
    /// Set when `pending` could not grow. The object left out has a count, so a walk finds it.
    overflowed: bool,
    /// Reached tables with weak or dead keys or weak values, whose counts are not yet put back.
    weak: Vec<(&'v Table, Weakness)>,
}

impl<'v> Marker<'v> {
    fn mark_from_owned(&mut self) {
        loop {
            self.overflowed = false;
            self.vm.for_each_container(|header| {
                if header.count.get() > 0 && !header.has(Mark::Reached) {
                    self.mark_from(header);
                }
            });
            if !self.overflowed {
                return;
            }
        }
    }

    fn mark_from(&mut self, root: &'v Header) {
        root.mark(Mark::Reached);
        self.scan(root);
        while let Some(header) = self.pending.pop() {
            self.scan(header);
        }
    }

    #[inline(always)]
    fn scan(&mut self, header: &'v Header) {
        let Some(container) = Container::of(header) else { return };
        let mut weakness = None;
        if let Container::Table(table) = container
            && let Some(found) = table.weakness(self.vm)
            && self.weak.try_reserve(1).is_ok()
        {
            self.weak.push((table, found));
            weakness = Some(found);
        }
        container.for_each_child(self.vm, |child, part| {
            if weakness.is_some_and(|weakness| weakness.covers(part)) {
                return;
            }
            child.retain();
            if child.has(Mark::Reached) {
            } else if self.pending.len() < self.pending.capacity()
                || !self.overflowed && self.pending.try_reserve(1).is_ok()
            {
                child.mark(Mark::Reached);
                self.pending.push(child);
            } else {
                self.overflowed = true;
            }
        });
    }

    /// Keeps the unreached objects that `schedule` took a reference to, with all that they hold.
    fn revive(&mut self, schedule: impl Fn(&Container<'_>)) {
        self.vm.for_each_container(|header| {
            if !header.has(Mark::Reached)
                && let Some(container) = Container::of(header)
            {
                schedule(&container);
            }
        });
        self.mark_from_owned();
    }
}

impl Vm {
    pub(crate) fn for_each_container<'v>(&'v self, mut visit: impl FnMut(&'v Header)) {
        // SAFETY: no container is freed while the state is borrowed.
        self.heap.pool.for_each_container(|header| visit(unsafe { &*std::ptr::from_ref(header) }));
    }

    /// Frees unreachable cycles and clears weak tables. Unreachable objects with something still
    /// to run are scheduled instead. Runs no script and no host code.
    pub(super) fn collect_cycles(&mut self) {
        self.free_queued();
        let vm = &*self;
        let mut any_special = false;
        vm.for_each_container(|header| {
            let Some(container) = Container::of(header) else { return };
            any_special |= match container {
                Container::Userdata(userdata) => userdata.needs_finalizer(vm),
                #[cfg(feature = "coroutines")]
                Container::Thread(thread) => thread.has_stack(),
                _ => false,
            };
            container.for_each_child(vm, |child, _| _ = child.decrement());
        });

        let mut marker = Marker { vm, pending: Vec::new(), overflowed: false, weak: Vec::new() };
        marker.mark_from_owned();
        if any_special {
            marker.revive(|container| {
                if let Container::Userdata(userdata) = container {
                    vm.collector.finalize_later(vm, userdata);
                }
            });
            #[cfg(feature = "coroutines")]
            marker.revive(|container| {
                if let Container::Thread(thread) = container
                    && thread.has_stack()
                {
                    vm.collector.close_later(thread.view());
                }
            });
        }

        // Every count must be whole again before anything is dropped.
        let mut any_garbage = false;
        vm.for_each_container(|header| {
            if !header.has(Mark::Reached)
                && let Some(container) = Container::of(header)
            {
                any_garbage = true;
                container.for_each_child(vm, |child, _| child.retain());
            }
        });
        for &(table, weakness) in &marker.weak {
            Container::Table(table).for_each_child(vm, |child, part| {
                if weakness.covers(part) {
                    child.retain();
                }
            });
        }
        for &(table, weakness) in &marker.weak {
            table.remove_dead(vm, |child, part| {
                let Some(header) = child.container() else { return false };
                weakness.covers(part)
                    && (!header.has(Mark::Reached)
                        || part == Part::Value && header.has(Mark::Finalized))
            });
        }
        vm.for_each_container(|header| {
            if any_garbage && !header.has(Mark::Reached) {
                vm.discard(header);
            }
            header.unmark(Mark::Reached);
        });
        self.free_queued();
    }

    /// Empties an object, and queues it in case nothing else will.
    pub(super) fn discard(&self, header: &Header) {
        match Container::of(header) {
            // Emptying a table frees buffers, which a walk of the containers does not mind.
            Some(container) => container.empty(self),
            None => return,
        }
        if header.count.get() == 0 {
            self.heap.queue(header);
        }
    }
}
