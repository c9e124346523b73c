//! Shapes: which named field lies where, shared by all tables that gained the same names in the
//! same order. A field never moves once a table has it.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::ptr::NonNull;

use crate::heap::header::Kind;
use crate::{Result, Table, Value, View, Vm};

/// The most fields in a shape.
pub(crate) const MAX_FIELDS: usize = 64;
const BUCKETS: usize = 2 * MAX_FIELDS;
/// How many shapes there may be before unused ones are looked for.
const FIRST_SWEEP: usize = 1024;

/// Where a table's other short-string keys are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Rest {
    /// It has none, so a name that the shape lacks is absent.
    Nowhere,
    /// In the hash part. Such a shape gains no more fields.
    Hashed,
}

pub(crate) struct Shape {
    pub names: Box<[Value]>,
    pub rest: Rest,
    /// Open addressing on a name's address: its position plus one, or zero.
    buckets: [u8; BUCKETS],
    parent: Option<NonNull<Shape>>,
    is_used: Cell<bool>,
}

impl Shape {
    fn new(names: Box<[Value]>, rest: Rest, parent: Option<NonNull<Self>>) -> Self {
        let mut buckets = [0; BUCKETS];
        for (position, name) in names.iter().enumerate() {
            let mut bucket = Self::first_bucket(name.view());
            while buckets[bucket] != 0 {
                bucket = (bucket + 1) % BUCKETS;
            }
            buckets[bucket] = position as u8 + 1;
        }
        Self { names, rest, buckets, parent, is_used: Cell::new(false) }
    }

    #[inline(always)]
    fn first_bucket(name: View<'_>) -> usize {
        ((name.bits() as u32).wrapping_mul(0x9E37_79B1) >> (32 - BUCKETS.ilog2())) as usize
    }

    #[inline(always)]
    pub fn position(&self, name: View<'_>) -> Option<usize> {
        let mut bucket = Self::first_bucket(name);
        loop {
            let position = usize::from(self.buckets[bucket]).wrapping_sub(1);
            if self.names.get(position)?.view().is(name) {
                return Some(position);
            }
            bucket = (bucket + 1) % BUCKETS;
        }
    }

    #[inline(always)]
    pub fn is_child_of(&self, parent: &Self) -> bool {
        self.parent == Some(parent.into())
    }

    /// The name that it has and its parent lacks.
    pub fn added_name(&self) -> Option<View<'_>> {
        self.names.last().filter(|_| self.rest == Rest::Nowhere).map(Value::view)
    }

    /// Whether it was made from `layout` by adding names.
    #[inline(always)]
    pub fn extends(&self, layout: &Self) -> bool {
        let mut shape = self;
        while shape.names.len() >= layout.names.len() && !std::ptr::eq(shape, layout) {
            let Some(parent) = shape.parent else { return false };
            // SAFETY: a parent is kept for as long as its children are.
            shape = unsafe { parent.as_ref() };
        }
        std::ptr::eq(shape, layout)
    }

    #[inline]
    fn mark(&self) {
        let mut next = Some(self);
        while let Some(shape) = next.filter(|shape| !shape.is_used.replace(true)) {
            // SAFETY: a parent is kept for as long as its children are.
            next = shape.parent.map(|parent| unsafe { parent.as_ref() });
        }
    }

    fn footprint(fields: usize) -> usize {
        size_of::<Self>() + (fields + 4) * size_of::<Value>()
    }
}

/// A shape and the bits of the name added to it, or of nil for going over to [`Rest::Hashed`].
type Transition = (NonNull<Shape>, u64);

/// All of a state's shapes.
pub(crate) struct Shapes {
    pub empty: Shape,
    /// The shape of a table used only as a dictionary.
    pub dictionary: Shape,
    derived: RefCell<HashMap<Transition, NonNull<Shape>, foldhash::fast::RandomState>>,
    next_sweep: Cell<usize>,
    /// Whether the collector is marking the shapes in use. Any that is asked for meanwhile is one.
    is_marking: Cell<bool>,
}

impl Shapes {
    pub fn new() -> Self {
        Self {
            empty: Shape::new(Box::default(), Rest::Nowhere, None),
            dictionary: Shape::new(Box::default(), Rest::Hashed, None),
            derived: RefCell::default(),
            next_sweep: Cell::new(FIRST_SWEEP),
            is_marking: Cell::new(false),
        }
    }
}

impl Vm {
    /// `shape` with one more field.
    pub(crate) fn shape_with(&self, shape: &Shape, name: View<'_>) -> Result<&Shape> {
        self.derive_shape(shape, name, Rest::Nowhere)
    }

    /// `shape` for a table that has names in its hash part too.
    #[inline]
    pub(crate) fn hashed_shape(&self, shape: &Shape) -> Result<&Shape> {
        if shape.names.is_empty() {
            return Ok(&self.shapes.dictionary);
        }
        self.derive_shape(shape, View::NIL, Rest::Hashed)
    }

    fn derive_shape(&self, parent: &Shape, name: View<'_>, rest: Rest) -> Result<&Shape> {
        let mut derived = self.shapes.derived.borrow_mut();
        let transition = (parent.into(), name.bits());
        let shape = match derived.get(&transition) {
            Some(&shape) => shape,
            None => {
                let added = (rest == Rest::Nowhere).then(|| name.to_value());
                let names: Box<[Value]> = parent.names.iter().cloned().chain(added).collect();
                self.allocated(derived.try_reserve(1).ok())?;
                self.allocated(self.heap.charge(Shape::footprint(names.len())))?;
                let shape = Box::leak(Box::new(Shape::new(names, rest, Some(parent.into()))));
                *derived.entry(transition).or_insert(shape.into())
            }
        };
        // SAFETY: shapes are freed only through `&mut Vm`.
        let shape = unsafe { shape.as_ref() };
        if self.shapes.is_marking.get() {
            shape.mark();
        }
        Ok(shape)
    }

    /// Once there are many shapes, begins to find those in use. The caller passes every table to
    /// `mark_shape_of`, and scripts may run meanwhile: sites must then ask for their shapes again.
    pub(crate) fn begin_marking_shapes(&self) {
        let shapes = &self.shapes;
        if cfg!(feature = "stress") || shapes.derived.borrow().len() >= shapes.next_sweep.get() {
            shapes.is_marking.set(true);
            self.forget_shapes();
        }
    }

    #[inline(always)]
    pub(crate) fn mark_shape_of(&self, table: &Table) {
        if self.shapes.is_marking.get() {
            table.shape().mark();
        }
    }

    pub(crate) fn stop_marking_shapes(&self) {
        self.shapes.is_marking.set(false);
    }

    /// Frees the shapes that no table has.
    pub(crate) fn free_unused_shapes(&mut self) {
        self.shapes.is_marking.set(true);
        self.shapes.derived.borrow().values().for_each(|shape| {
            // SAFETY: a listed shape is live.
            unsafe { shape.as_ref() }.is_used.set(false);
        });
        self.for_each_container(|header| {
            if header.kind() == Kind::Table {
                // SAFETY: the kind says so.
                self.mark_shape_of(unsafe { header.object() });
            }
        });
        self.free_unmarked_shapes();
    }

    /// Ends the marking, if there was one.
    pub(crate) fn free_unmarked_shapes(&mut self) {
        if !self.shapes.is_marking.replace(false) {
            return;
        }
        self.forget_shapes();
        self.shapes.derived.borrow_mut().retain(|_, shape| {
            // SAFETY: it came from a box. If it is unused, no table, site or child points to it.
            unsafe {
                let is_used = shape.as_ref().is_used.replace(false);
                if !is_used {
                    self.heap.refund(Shape::footprint(Box::from_raw(shape.as_ptr()).names.len()));
                }
                is_used
            }
        });
        self.shapes.next_sweep.set(FIRST_SWEEP.max(2 * self.shapes.derived.borrow().len()));
    }
}
