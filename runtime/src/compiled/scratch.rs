//! The general form of each operation in generated code.
//!
//! General code handles everything, and is written to be small: each operation is one call, and
//! its result is a view of a value that a [`Scratch`] owns, so there is just one thing to drop.

use std::cell::{Cell, UnsafeCell};
use std::ptr::{self, NonNull};

use super::data::made;
use crate::{Frame, Operator, Result, Site, Value, View, Vm};

struct Record {
    frame: Frame,
    /// Only borrowed inside `Scratch`'s methods, which call nothing meanwhile.
    values: UnsafeCell<Vec<Value>>,
    /// The link that points to `frame`, while that is linked.
    link: *const Cell<*const Frame>,
    /// The next unused record.
    next: Option<Box<Record>>,
}

/// A state's unused records.
#[derive(Default)]
pub(crate) struct Scratches(Cell<Option<Box<Record>>>);

impl Drop for Scratches {
    fn drop(&mut self) {
        // One at a time, as deep recursion leaves a long chain.
        while let Some(mut record) = self.0.take() {
            self.0.set(record.next.take());
        }
    }
}

/// Owns the intermediate values of a run of general code, in a frame.
pub struct Scratch {
    record: NonNull<Record>,
    unused: NonNull<Scratches>,
}

impl Drop for Scratch {
    #[inline(always)]
    fn drop(&mut self) {
        close(self.record, self.unused);
    }
}

/// It is `extern "C"` so that callers know that it cannot unwind.
#[inline(never)]
extern "C" fn close(record: NonNull<Record>, unused: NonNull<Scratches>) {
    // SAFETY: the record came from a box. Scratches end in the reverse of the order in which they
    // began, before the frame under them does, and before their state.
    unsafe {
        let mut record = Box::from_raw(record.as_ptr());
        (*record.link).set(record.frame.parent.get());
        record.values.get_mut().clear();
        record.next = unused.as_ref().0.take();
        unused.as_ref().0.set(Some(record));
    }
}

impl Vm {
    /// A scratch for a function that has a frame already, or needs none.
    #[inline(never)]
    pub fn scratch(&self) -> Scratch {
        // SAFETY: a linked frame is valid. The function's own must stay the innermost.
        let link =
            unsafe { self.top_frame().as_ref() }.map_or(&self.context.frame, |top| &top.parent);
        self.open_scratch(View::NONE, link)
    }

    /// A scratch that is also the frame of `function`, which is running and has none.
    #[inline(never)]
    pub fn scratch_for(&self, function: View<'_>) -> Scratch {
        self.open_scratch(function, &self.context.frame)
    }

    #[inline(always)]
    fn open_scratch(&self, function: View<'_>, link: &Cell<*const Frame>) -> Scratch {
        let frame = || Frame::new(function, &[] as &[Value]);
        let mut record = self.scratches.0.take().unwrap_or_else(|| {
            Box::new(Record { frame: frame(), values: UnsafeCell::default(), link, next: None })
        });
        self.scratches.0.set(record.next.take());
        (record.frame, record.link) = (frame(), link);
        let record = NonNull::from(Box::leak(record));
        // SAFETY: it was just leaked.
        let frame = unsafe { &record.as_ref().frame };
        frame.parent.set(link.replace(frame));
        Scratch { record, unused: NonNull::from(&self.scratches) }
    }
}

/// Defines operations that call the state's method of the same job, and keep its result.
macro_rules! keeping {
    ($($(#[$doc:meta])* $name:ident = $method:ident($($argument:ident: $type:ty),*);)*) => {$(
        $(#[$doc])*
        #[inline(never)]
        pub fn $name(&self, vm: &mut Vm, $($argument: $type,)* site: &Site) -> Result<View<'_>> {
            vm.$method($($argument,)* site).map(|value| self.keep(value))
        }
    )*};
}

impl Scratch {
    #[inline(always)]
    fn keep(&self, value: Value) -> View<'_> {
        let bits = value.view().bits();
        if value.view().is_counted() {
            // SAFETY: the record lives as long as `self`; see `values`.
            let (record, values) =
                unsafe { (self.record.as_ref(), &mut *self.record.as_ref().values.get()) };
            values.push(value);
            record.frame.held.set(ptr::from_ref(values.as_slice()));
        }
        // SAFETY: if it is counted, the record owns it until `self` is dropped.
        unsafe { View::from_bits(bits) }
    }

    /// Keeps `value` alive until the scratch ends.
    #[inline(never)]
    pub fn hold(&self, value: View<'_>) -> View<'_> {
        self.keep(value.to_value())
    }

    /// Runs an operation that allocates. Garbage may be what it lacks room for, so it gets a safe
    /// point first, and a second try after a collection.
    #[inline(always)]
    fn allocate(
        &self,
        vm: &mut Vm,
        site: &Site,
        mut make: impl FnMut(&Vm) -> Result<Value>,
    ) -> Result<View<'_>> {
        let attempt = |vm: &mut Vm| {
            vm.safe_point()?;
            make(vm).or_else(|_| vm.safe_point().and_then(|()| make(vm)))
        };
        vm.at(site, attempt).map(|value| self.keep(value))
    }

    keeping! {
        /// The global that the site names.
        global = global_at();
        /// `object.name`.
        field = field_at(object: View<'_>);
        /// `object[key]`.
        index = index_at(object: View<'_>, key: View<'_>);
        /// An arithmetic operator.
        arithmetic = arithmetic_at(operator: Operator, left: View<'_>, right: View<'_>);
        /// `#operand`.
        length = length_at(operand: View<'_>);
        /// A call in Lua, for its first result.
        call_for_one = call_for_one(function: View<'_>, arguments: &[View<'_>]);
        /// A call in Lua, for all of its results.
        call_for_all = call_for_all(function: View<'_>, arguments: &[View<'_>]);
        /// A tail call in Lua.
        call_for_tail = call_for_tail(function: View<'_>, arguments: &[View<'_>]);
        /// A call in mini-lua.
        call_from_mini = call_from_mini(function: View<'_>, arguments: &[View<'_>]);
        /// The rest of a call that was handed over, for its first result.
        take_over_for_one = take_over_for_one();
        /// The same, for all of its results.
        take_over_for_all = take_over_for_all();
        /// The same, as a tail call.
        take_over_for_tail = take_over_for_tail();
    }

    /// The first `N` of `results`, padded with nil.
    #[inline(never)]
    pub fn spread<const N: usize>(&self, vm: &Vm, results: View<'_>) -> [View<'_>; N] {
        vm.spread(results.to_value()).map(|value| self.keep(value))
    }

    /// `a .. b .. c`.
    #[inline(never)]
    pub fn concat(&self, vm: &mut Vm, operands: &[View<'_>], site: &Site) -> Result<View<'_>> {
        vm.safe_point_at(site)?;
        vm.concat_at(operands, site).map(|value| self.keep(value))
    }

    /// A cell for a shared local.
    #[inline(never)]
    pub fn shared(&self, vm: &mut Vm, value: View<'_>, site: &Site) -> Result<View<'_>> {
        self.allocate(vm, site, |vm| vm.shared(value.to_value()))
    }

    /// A closure of the function that `code` is in.
    #[inline(never)]
    pub fn closure(
        &self,
        vm: &mut Vm,
        code: &Site,
        upvalues: &[View<'_>],
        site: &Site,
    ) -> Result<View<'_>> {
        let environment = vm.running_environment(site);
        self.allocate(vm, site, |vm| vm.inner_closure(code, environment.view(), upvalues))
    }

    /// A constructor's table, with the first fields of its layout and its positional items.
    #[inline(never)]
    pub fn table(
        &self,
        vm: &mut Vm,
        fields: &[View<'_>],
        elements: &[View<'_>],
        site: &Site,
    ) -> Result<View<'_>> {
        self.allocate(vm, site, |vm| vm.construct_filled(site, fields, elements))
    }

    /// A constructor's table, with room for `elements` positional items.
    #[inline(never)]
    pub fn blank_table(&self, vm: &mut Vm, elements: usize, site: &Site) -> Result<View<'_>> {
        self.allocate(vm, site, |vm| vm.construct(site, elements))
    }

    /// A constant table.
    #[inline(never)]
    pub fn data(&self, vm: &mut Vm, data: &[u8], site: &Site) -> Result<View<'_>> {
        let sites = site.prototype().sites();
        self.allocate(vm, site, |vm| vm.construct_data(sites, data))
    }

    /// Lua 5.0's `arg`.
    #[inline(never)]
    pub fn argument_table(
        &self,
        vm: &mut Vm,
        values: &[View<'_>],
        site: &Site,
    ) -> Result<View<'_>> {
        self.allocate(vm, site, |vm| vm.argument_table(values))
    }

    /// Stores a constructor's named item.
    #[inline(never)]
    pub fn initialize_field(&self, table: View<'_>, position: usize, value: View<'_>) {
        made(table).initialize_field(position, value.to_value());
    }

    /// Stores a constructor's positional item, after `positional` others.
    #[inline(never)]
    pub fn initialize_element(&self, table: View<'_>, positional: u32, value: View<'_>) {
        made(table).initialize_element(positional + 1, value.to_value());
    }

    /// Stores a constructor's keyed item.
    #[inline(never)]
    pub fn initialize_keyed(
        &self,
        vm: &mut Vm,
        table: View<'_>,
        positional: u32,
        [key, value]: [View<'_>; 2],
        site: &Site,
    ) -> Result<()> {
        vm.at(site, |vm| made(table).initialize_keyed(vm, positional, key, value.to_value()))
    }

    /// Stores a constructor's last items.
    #[inline(never)]
    pub fn initialize_results(
        &self,
        vm: &mut Vm,
        table: View<'_>,
        positional: u32,
        rest: View<'_>,
        site: &Site,
    ) -> Result<()> {
        vm.at(site, |vm| vm.initialize_results(made(table), positional, rest))
    }

    /// `values` as results. The last may be a marker.
    #[inline(never)]
    pub fn give(&self, vm: &mut Vm, values: &[View<'_>], site: &Site) -> Result<View<'_>> {
        vm.at(site, |vm| vm.give_open(values)).map(|value| self.keep(value))
    }

    /// The value at `position` among the start, the limit and the step of a numeric `for`.
    #[inline(never)]
    pub fn bound(&self, vm: &mut Vm, value: View<'_>, position: usize, site: &Site) -> Result<f64> {
        let mut bounds = [View::integer(0); 3];
        bounds[position] = value;
        Ok(vm.count_bounds_at(bounds, site)?[position])
    }

    /// One turn of a generic `for`: the key, which is nil at the end, its value and the next cursor.
    #[inline(never)]
    pub fn step(
        &self,
        vm: &mut Vm,
        state: [View<'_>; 3],
        cursor: i64,
        site: &Site,
    ) -> Result<(View<'_>, View<'_>, i64)> {
        let ([key, value], cursor) = vm.step_at(state, cursor, site)?;
        Ok((self.keep(key), self.keep(value), cursor))
    }
}
