//! Weak tables. As in Lua, they are cleared in one go: a script could pick garbage out of one at
//! any moment before that.

use super::{Step, Task, try_push};
use crate::heap::children::Container;
use crate::heap::header::{Color, Header};
use crate::table::{Part, Weakness};
use crate::{Table, View, Vm};

fn as_table(header: &Header) -> Option<&Table> {
    match Container::of(header)? {
        Container::Table(table) => Some(table),
        _ => None,
    }
}

/// The unmarked objects that can be reached from weak tables, each with a fresh tally.
struct Doubtful<'v> {
    vm: &'v Vm,
    members: Vec<&'v Header>,
    /// Whether there was no memory to list one.
    is_incomplete: bool,
}

impl<'v> Doubtful<'v> {
    /// Takes in the children of `parent`, and tallies the references that `is_tallied` accepts.
    fn add_children(&mut self, parent: &Header, is_tallied: impl Fn(Part) -> bool) {
        let Some(parent) = Container::of(parent) else { return };
        parent.for_each_child(self.vm, |child, part| {
            if child.is_unmarked() && child.color() != Color::Doubtful {
                self.is_incomplete = self.is_incomplete || !try_push(&mut self.members, || child);
                if !self.is_incomplete {
                    child.set_unarmed(Color::Doubtful);
                }
            }
            if child.color() == Color::Doubtful && is_tallied(part) {
                child.add_to_tally();
            }
        });
    }
}

impl<'v> Step<'v> {
    /// Scripts have run since the tally, and may have taken references out of weak tables. So trial
    /// deletion is done again, with nothing in between, on what those tables lead to.
    pub(super) fn recount_and_clear_weak(&mut self) {
        let doubtful = self.recount();
        if doubtful.is_incomplete {
            for table in self.state.weak.take().unwrap_or_default() {
                let Some(table) = Container::of(&table) else { continue };
                table.for_each_child(self.vm, |child, _| self.shade(child));
            }
            return self.mark_all_grey();
        }
        doubtful.members.iter().for_each(|member| self.mark_if_held(member));
        self.mark_all_grey();
        doubtful.members.iter().for_each(|member| self.finalize_if_garbage(member));
        self.mark_all_grey();
        self.clear_weak();
        for member in doubtful.members.iter().filter(|member| member.is_unmarked()) {
            // One with no reference left is in the queue, and needs no help.
            if member.references() == 0 { member.blacken() } else { member.arm() }
        }
    }

    fn recount(&self) -> Doubtful<'v> {
        let vm = self.vm;
        let mut doubtful = Doubtful { vm, members: Vec::new(), is_incomplete: false };
        for table in self.state.weak.iter().flatten() {
            let weakness = as_table(table).and_then(|table| table.weakness(vm));
            doubtful.add_children(table, |part| weakness.unwrap_or(Weakness::NONE).covers(part));
        }
        let mut done = 0;
        while let Some(&member) = doubtful.members.get(done) {
            doubtful.add_children(member, |_| true);
            done += 1;
        }
        for Task(table, _) in self.state.littered.iter().filter(|_| done > 0) {
            let Some(table) = Container::of(table) else { continue };
            table.for_each_child(vm, |child, part| {
                if part == Part::RemovedKey && child.color() == Color::Doubtful {
                    child.add_to_tally();
                }
            });
        }
        doubtful
    }

    /// Removes what is not marked from the weak tables. Any found after this count as strong.
    pub(super) fn clear_weak(&mut self) {
        for table in self.state.weak.take().unwrap_or_default() {
            let Some(table) = as_table(&table) else { continue };
            let weakness = table.weakness(self.vm).unwrap_or(Weakness::NONE);
            table.remove_dead(self.vm, |child: View<'_>, part| {
                let is_finalized = || child.as_userdata().is_some_and(|it| it.is_finalized());
                weakness.covers(part)
                    && (child.container().is_some_and(Header::is_unmarked)
                        || part == Part::Value && is_finalized())
            });
        }
    }
}
