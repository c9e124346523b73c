//! Letting go of what was not marked.

use super::Step;
use crate::Vm;
use crate::heap::children::Container;
use crate::heap::header::Header;
use crate::table::Part;

impl Step<'_> {
    /// Drops the unmarked keys of removed entries, in one piece of a live table.
    pub(super) fn clean(&mut self, container: &Container<'_>, from: u32) -> Option<u32> {
        let Container::Table(table) = container else { return None };
        table.for_each_place_in_piece(from, |place, part| {
            self.work_left -= 1;
            let is_garbage = || place.get(self.vm).container().is_some_and(Header::is_unmarked);
            if part == Part::RemovedKey && is_garbage() {
                place.take();
            }
        })
    }

    #[inline(always)]
    pub(super) fn sweep(&mut self, header: &Header) {
        if header.is_unmarked() {
            header.blacken();
            self.in_pieces(header, 0, Self::empty);
            if header.references() == 0 {
                self.vm.heap.queue(header);
            }
        }
        if let Some(Container::Table(table)) = Container::of(header) {
            self.vm.mark_shape_of(table);
        }
    }

    /// Drops the references in one piece of an object, which breaks any cycle through them.
    #[inline(always)]
    pub(super) fn empty(&mut self, container: &Container<'_>, from: u32) -> Option<u32> {
        if let Container::Table(table) = container
            && table.has_metatable()
        {
            table.set_metatable(self.vm, None);
        }
        container.for_each_place_in_piece(from, |place, _| {
            self.work_left -= 1;
            // A string cannot be part of a cycle, and is freed faster with its owner.
            if place.get(self.vm).container().is_some() {
                self.work_left -= 1;
                place.take();
            }
        })
    }
}

impl Vm {
    /// Empties an object of a state that is closing, and queues it in case nothing else will.
    pub(in crate::heap) fn discard(&self, header: &Header) {
        match Container::of(header) {
            // Emptying a table frees buffers, which a walk of the containers does not mind.
            Some(Container::Table(table)) => table.clear(self),
            Some(container) => container.for_each_place(|place, _| drop(place.take())),
            None => return,
        }
        if header.references() == 0 {
            self.heap.queue(header);
        }
    }
}
