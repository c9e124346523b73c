//! Tallying references, and marking what is live.

use super::{Held, OBJECT_WORK, Step, Task, try_push};
use crate::heap::children::Container;
use crate::heap::header::{Color, Header, List};
use crate::table::{Part, Weakness};

impl Step<'_> {
    #[inline(always)]
    pub(super) fn arm_and_tally(&mut self, header: &Header) {
        if header.color() == Color::Black {
            header.arm();
        }
        self.in_pieces(header, 0, Self::tally);
    }

    #[inline(always)]
    pub(super) fn tally(&mut self, container: &Container<'_>, from: u32) -> Option<u32> {
        match container {
            Container::Userdata(userdata) => {
                self.state.has_finalizers |= userdata.needs_finalizer(self.vm);
            }
            #[cfg(feature = "coroutines")]
            Container::Thread(thread) => {
                self.state.has_threads = true;
                thread.set_tallied(true);
            }
            _ => {}
        }
        container.for_each_value_in_piece(self.vm, from, |value, _| {
            self.work_left -= 1;
            if let Some(child) = value.container() {
                if child.color() == Color::Black {
                    child.arm();
                }
                child.add_to_tally();
            }
        })
    }

    #[inline(always)]
    pub(super) fn mark_if_held(&mut self, header: &Header) {
        if header.is_unmarked() && header.references() > header.tally() {
            self.shade(header);
        }
    }

    /// Marks an object, and leaves a task to mark its children.
    #[inline(always)]
    pub(super) fn shade(&mut self, header: &Header) {
        if !header.is_unmarked() {
            return;
        }
        header.set_unarmed(Color::Grey);
        let tasks = &mut self.state.tasks;
        // Asking the system again for each object would be slow.
        let is_stuck = self.state.overflowed && tasks.len() == tasks.capacity();
        if is_stuck || !try_push(tasks, || Task(Held::new(header), 0)) {
            self.state.overflowed = true;
        }
    }

    /// Shades the children in one piece of a marked object.
    #[inline(always)]
    pub(super) fn scan(&mut self, header: &Header, from: u32) {
        if from == 0 {
            if header.color() != Color::Grey {
                return;
            }
            header.blacken();
            self.work_left -= OBJECT_WORK;
        }
        self.in_pieces(header, from, |step, container, from| {
            let weakness = step.weakness_in_scan(header, container, from);
            container.for_each_value_in_piece(step.vm, from, |value, part| {
                step.work_left -= 1;
                if let Some(child) = value.container().filter(|child| child.is_unmarked())
                    && !weakness.covers(part)
                    && (part != Part::RemovedKey || !step.list_as_littered(header))
                {
                    step.shade(child);
                }
            })
        });
    }

    /// Which references the scan does not follow. Their table is listed, to be rid of them later.
    #[inline(always)]
    fn weakness_in_scan(&mut self, header: &Header, container: &Container, from: u32) -> Weakness {
        match container {
            Container::Table(table) if from == 0 => {
                if let Some(weakness) = table.weakness(self.vm)
                    && let Some(weak) = &mut self.state.weak
                    && try_push(weak, || Held::new(header))
                {
                    header.set_listed(List::Weak);
                    return weakness;
                }
            }
            Container::Table(table) if header.listed() == Some(List::Weak) => {
                let weakness = self.state.weak.as_ref().and(table.weakness(self.vm));
                return weakness.unwrap_or(Weakness::NONE);
            }
            #[cfg(feature = "coroutines")]
            Container::Thread(thread) => thread.set_tallied(false),
            _ => {}
        }
        Weakness::NONE
    }

    /// Gives whether the table is on a list from which its removed keys will be dropped.
    #[cold]
    fn list_as_littered(&mut self, table: &Header) -> bool {
        if table.listed().is_none()
            && try_push(&mut self.state.littered, || Task(Held::new(table), 0))
        {
            table.set_listed(List::Littered);
        }
        table.listed().is_some()
    }

    /// Marks all that is reachable from grey objects, however long that takes.
    pub(super) fn mark_all_grey(&mut self) {
        self.finish_tasks();
        while std::mem::take(&mut self.state.overflowed) {
            self.vm.for_each_container(|header| {
                self.scan(header, 0);
                self.finish_tasks();
            });
        }
    }

    fn finish_tasks(&mut self) {
        while let Some(Task(object, from)) = self.state.tasks.pop() {
            self.scan(&object, from);
        }
    }

    /// Keeps an unmarked userdata that has a `__gc`, and schedules that.
    pub(super) fn finalize_if_garbage(&mut self, header: &Header) {
        if let Some(Container::Userdata(userdata)) = Container::of(header)
            && header.is_unmarked()
            && userdata.needs_finalizer(self.vm)
        {
            self.vm.collector.chores.finalize_later(self.vm, userdata);
            self.shade(header);
        }
    }

    /// Keeps an unmarked coroutine that is suspended, and schedules its closing.
    #[cfg(feature = "coroutines")]
    pub(super) fn close_if_garbage(&mut self, header: &Header) {
        if let Some(Container::Thread(thread)) = Container::of(header)
            && header.is_unmarked()
            && thread.has_stack()
        {
            self.vm.collector.chores.close_later(thread.view());
            // It may be closed before it is scanned.
            thread.set_tallied(true);
            self.shade(header);
        }
    }
}
