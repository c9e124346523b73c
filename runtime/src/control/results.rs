//! Several results. A function returns one [`Value`]: its only result, or a *result marker*. The
//! values that a marker stands for wait in the state, and the caller takes them before it does anything
//! else.

use crate::value::{Buffers, FEW, Loose, push_front};
use crate::{Result, Value, View, Vm};

/// The most values in one list of arguments or results.
pub(crate) const MAX_VALUES: usize = 1 << 20;
/// Lists with more room than this are not kept for reuse.
const LARGEST_KEPT: usize = 256;

impl Buffers {
    /// Takes the list of results out for `work`, and puts it back.
    #[inline(always)]
    fn with_results<T>(&self, work: impl FnOnce(&mut Vec<Value>) -> T) -> T {
        let mut results = self.replace(Vec::new());
        let outcome = work(&mut results);
        // That is the empty list from above, and dropping it would only add code.
        std::mem::forget(self.replace(results));
        outcome
    }
}

/// A list of values. Giving it to [`Vm::recycle`] or [`Vm::give_list`] saves an allocation.
#[derive(Default)]
pub struct Values(Vec<Value>);

impl Values {
    /// The values.
    #[inline(always)]
    pub fn as_slice(&self) -> &[Value] {
        &self.0
    }

    /// The values, as arguments.
    #[inline(always)]
    pub fn views(&self) -> &[View<'_>] {
        Value::views(&self.0)
    }

    /// The values, to be replaced.
    #[inline(always)]
    pub(crate) fn as_mut_slice(&mut self) -> &mut [Value] {
        &mut self.0
    }

    /// Adds a value.
    #[inline]
    pub fn push(&mut self, vm: &Vm, value: Value) -> Result<()> {
        vm.reserve(&mut self.0, 1)?;
        self.0.push(value);
        Ok(())
    }

    /// Puts `values` before the others.
    #[inline]
    pub fn prepend(&mut self, vm: &Vm, values: &[View<'_>]) -> Result<()> {
        vm.reserve(&mut self.0, values.len())?;
        if self.0.len() + values.len() <= FEW {
            values.iter().rev().for_each(|value| push_front(&mut self.0, value.to_value()));
        } else {
            self.0.extend(values.iter().map(|value| value.to_value()));
            self.0.rotate_right(values.len());
        }
        Ok(())
    }
}

impl Vm {
    #[inline(always)]
    fn reserve(&self, list: &mut Vec<Value>, more: usize) -> Result<()> {
        if list.capacity() - list.len() >= more { Ok(()) } else { self.grow_list(list, more) }
    }

    #[cold]
    #[inline(never)]
    fn grow_list(&self, list: &mut Vec<Value>, more: usize) -> Result<()> {
        let length = list.len().saturating_add(more);
        if length > MAX_VALUES {
            return Err(self.runtime_error("too many arguments or results"));
        }
        self.check_memory(length * size_of::<Value>())?;
        self.allocated(list.try_reserve(more.max(8)).ok())
    }

    #[inline(always)]
    fn reserve_results(&self, more: usize) -> Result<()> {
        if self.buffers.room() >= more { Ok(()) } else { self.grow_results(more) }
    }

    #[cold]
    #[inline(never)]
    fn grow_results(&self, more: usize) -> Result<()> {
        self.buffers.with_results(|results| self.grow_list(results, more))
    }

    /// An empty list.
    #[inline(always)]
    pub fn list(&self) -> Values {
        Values(self.buffers.take_spare().unwrap_or_default())
    }

    /// A list of `values`, which is too small, or too short-lived, to count against any limit.
    #[inline(always)]
    pub(crate) fn short_list(&self, values: impl Iterator<Item = Value>) -> Values {
        let Values(mut list) = self.list();
        list.extend(values);
        Values(list)
    }

    /// Drops a list's values, and keeps its room.
    #[inline]
    pub fn recycle(&self, Values(mut list): Values) {
        list.clear();
        if (1..=LARGEST_KEPT).contains(&list.capacity()) {
            self.buffers.keep_spare(list, LARGEST_KEPT);
        }
    }

    /// Returns these results.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn give<const N: usize>(&self, values: [Value; N]) -> Result<Value> {
        if N < 2 {
            return Ok(values.into_iter().next().unwrap_or(Value::NONE));
        }
        self.buffers.fill(Loose::new(values), || self.make_room_for_results(N))?;
        Ok(Value::MANY)
    }

    #[cold]
    #[inline(never)]
    fn make_room_for_results(&self, count: usize) -> Result<()> {
        self.buffers.clear();
        self.reserve_results(count)
    }

    /// Returns these results.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn give_views(&self, values: &[View<'_>]) -> Result<Value> {
        match values {
            [] => Ok(Value::NONE),
            [only] => Ok(only.to_value()),
            _ => self.give_before(values, Value::NONE),
        }
    }

    /// Returns `count` results, which `result` gives by position without calling anything.
    #[cfg(feature = "lua51")]
    #[inline]
    pub(crate) fn give_each(&self, count: usize, result: impl Fn(usize) -> Value) -> Result<Value> {
        if count < 2 {
            return Ok(if count == 0 { Value::NONE } else { result(0) });
        }
        self.spend(count / 4)?;
        self.buffers.with_results(|results| {
            results.clear();
            self.reserve(results, count)?;
            results.extend((0..count).map(result));
            Ok(Value::MANY)
        })
    }

    /// Returns the values of a list.
    #[inline]
    pub fn give_list(&self, mut list: Values) -> Value {
        let results = match &mut list.0[..] {
            [] => Value::NONE,
            [only] => only.take(),
            _ => {
                list.0 = self.buffers.replace(list.0);
                Value::MANY
            }
        };
        self.recycle(list);
        results
    }

    /// Returns `values`, followed by the results that `rest` is or stands for.
    #[inline]
    pub fn give_before(&self, values: &[View<'_>], rest: Value) -> Result<Value> {
        match values {
            [] => return Ok(rest),
            [only] if rest.view().is(View::NONE) => return Ok(only.to_value()),
            [only] if rest.view().is(View::MANY) => return self.give_one_before(only.to_value()),
            _ => {}
        }
        if !rest.view().is(View::MANY) {
            self.buffers.clear();
        }
        let waiting = self.buffers.count();
        self.reserve_results(values.len() + 1)?;
        self.buffers.extend(values);
        if !rest.view().is_marker() {
            self.buffers.push(rest);
        } else if waiting > 0 {
            self.buffers.rotate_left(waiting);
        }
        Ok(Value::MANY)
    }

    #[inline]
    fn give_one_before(&self, first: Value) -> Result<Value> {
        self.reserve_results(1)?;
        self.buffers.push_front(first);
        Ok(Value::MANY)
    }

    /// Leaves a call for the caller to make.
    pub fn give_tail_call(&self, function: View<'_>, arguments: &[View<'_>]) -> Result<Value> {
        self.buffers.clear();
        self.reserve_results(1 + arguments.len())?;
        self.buffers.push(function.to_value());
        self.buffers.extend(arguments);
        Ok(Value::TAIL)
    }

    /// The first of `results`, or nil.
    #[inline(always)]
    pub fn first(&self, results: Value) -> Value {
        if results.view().is_marker() { self.first_of_marker(results) } else { results }
    }

    #[inline(never)]
    fn first_of_marker(&self, results: Value) -> Value {
        let [first] = self.spread(results);
        first
    }

    /// The first `N` of `results`, padded with nil.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn spread<const N: usize>(&self, results: Value) -> [Value; N] {
        let mut values = [const { Value::NIL }; N];
        if !results.view().is_marker() {
            values.iter_mut().zip([results]).for_each(|(target, only)| target.set(only));
            return values;
        }
        if results.view().is(View::MANY) {
            if self.buffers.count() > N {
                self.drop_results_after(N);
            }
            self.buffers.drain(&mut values);
        }
        std::mem::forget(results);
        values
    }

    /// Drops the results that wait in the state, and borrows the first of them.
    #[inline]
    pub(crate) fn drain_results<'v, const N: usize>(&'v self, views: &mut [View<'v>; N]) {
        self.buffers.drain_to_views(self, views);
    }

    #[inline(never)]
    fn drop_results_after(&self, count: usize) {
        self.buffers.truncate(count);
    }

    /// How many values `results` is or stands for.
    #[inline(always)]
    pub fn count_results(&self, results: View<'_>) -> usize {
        if results.is(View::MANY) {
            return self.buffers.count();
        }
        usize::from(!results.is_marker())
    }

    /// Shows `results` to `take`. Unless it refuses, those that waited in the
    /// state are then dropped.
    #[inline(always)]
    pub fn lend_results(
        &self,
        results: View<'_>,
        take: impl FnOnce(&[View<'_>]) -> Option<()>,
    ) -> Option<()> {
        if !results.is(View::MANY) {
            return take(&[results][..usize::from(!results.is_marker())]);
        }
        let mut waiting = self.buffers.replace(Vec::new());
        let taken = take(Value::views(&waiting)).inspect(|()| waiting.clear());
        self.buffers.replace(waiting);
        taken
    }

    /// All of `results`.
    #[inline]
    pub fn take_results(&self, results: Value) -> Result<Values> {
        let mut list = self.list();
        if results.view().is(View::MANY) {
            list.0 = self.buffers.replace(list.0);
        } else if !results.view().is_marker() {
            list.push(self, results)?;
        }
        Ok(list)
    }

    /// Runs `work` without disturbing results that wait in the state.
    pub(crate) fn preserving_results<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let results = self.buffers.replace(Vec::new());
        let outcome = work(self);
        self.buffers.replace(results);
        outcome
    }
}
