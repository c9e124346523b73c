//! Finishing a call whose inline form gave up after it had changed something.
//!
//! Fast code only borrows the state, so it cannot run general code. The inline form leaves its
//! place and its variables here, and so does each inline form that called it. The first general
//! code to run then is that of the outermost call, which takes them up again from the outside in.

use std::cell::RefCell;

use super::fast::mismatch;
use crate::{Closure, Result, Site, Value, Values, View, Vm};

/// A function's general form: it runs from a point, given its arguments and its other variables.
type Remainder = fn(&mut Vm, &Closure, u32, &[View<'_>]) -> Result<Value>;

struct Handover {
    remainder: Remainder,
    point: u32,
    /// The closure, and then what `remainder` is given.
    values: Values,
}

/// The calls that wait, with the outermost last. There are none while a script's code runs.
#[derive(Default)]
pub(crate) struct Handovers(RefCell<Vec<Handover>>);

impl Vm {
    /// Leaves the rest of a call of `running` to [`take_over`](Self::take_over).
    #[cold]
    #[inline(never)]
    pub fn hand_over(
        &self,
        remainder: Remainder,
        running: &Closure,
        point: u32,
        values: &[View<'_>],
    ) {
        let values = self.short_list(running.view(), values);
        self.handovers.0.borrow_mut().push(Handover { remainder, point, values });
    }

    /// Whether a call waits to be finished.
    #[inline(never)]
    pub fn has_handover(&self) -> bool {
        !self.handovers.0.borrow().is_empty()
    }

    /// Finishes the outermost call that waits. The result may be any marker.
    #[inline(never)]
    pub fn take_over(&mut self) -> Result<Value> {
        if self.is_stack_low() {
            // If the stack overflows, the error's handler must find none waiting.
            let waiting = self.handovers.0.take();
            return self.on_large_stack(|vm| {
                vm.handovers.0.replace(waiting);
                vm.take_over()
            });
        }
        let Some(Handover { remainder, point, values }) = self.handovers.0.get_mut().pop() else {
            mismatch()
        };
        let [running, rest @ ..] = values.views() else { mismatch() };
        let Some(running) = running.as_closure() else { mismatch() };
        let results =
            self.holding_under_top(values.as_slice(), |vm| remainder(vm, running, point, rest));
        self.recycle(values);
        results
    }

    pub(super) fn take_over_for_tail(&mut self, site: &Site) -> Result<Value> {
        self.at(site, Self::take_over)
    }

    pub(super) fn take_over_for_all(&mut self, site: &Site) -> Result<Value> {
        self.at(site, |vm| vm.take_over().and_then(|results| vm.finish(results)))
    }

    pub(super) fn take_over_for_one(&mut self, site: &Site) -> Result<Value> {
        self.take_over_for_all(site).map(|results| self.first(results))
    }

    /// Returns what an inline form gave: its results, and then a marker for each that it lacks.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn give_padded<const N: usize>(&self, results: [View<'_>; N]) -> Result<Value> {
        match results.iter().position(|result| result.is_marker()) {
            Some(count) if N > 1 => self.give_views(&results[..count]),
            _ => self.give(results.map(View::to_value)),
        }
    }
}

/// What an inline form gives for a result that it lacks.
pub const ABSENT: View<'static> = View::NONE;

/// A result of an inline form, or nil if it lacks that.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn or_nil(result: View<'_>) -> View<'_> {
    if result.is(ABSENT) { View::NIL } else { result }
}
