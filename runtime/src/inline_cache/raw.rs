//! The uncounted pointers to shapes and to places, and what keeps them valid.
//!
//! - A shape is freed only through `&mut Vm`, when the collector has shown it to be no table's, nor
//!   an ancestor of one's. Every site forgets its shapes first.
//! - Each kind of cache is a type with its own fields, and only this file writes them. So a site that
//!   is given to the wrong operation may be slow or wrong, but never reads outside a table.
//! - A bound site is on a list, through which it is unbound before its place moves or is freed. For
//!   that, whoever binds it flags the tables that the place was found through.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::ptr::{self, NonNull};

use super::{Binding, Holder, MAX_FIELDS, Names, Rest};
use crate::out_of_line::{cold, cold_at};
use crate::value::Place;
use crate::{Result, Site, Table, Value, View, Vm};

/// How many shapes there may be before unused ones are looked for.
const FIRST_SWEEP: usize = 1024;
/// How many inherited names a state remembers.
const INHERITED: usize = 512;

pub(crate) struct Shape {
    pub names: Names,
    pub rest: Rest,
    parent: Option<NonNull<Shape>>,
    is_used: Cell<bool>,
}

impl Shape {
    fn new(names: Box<[Value]>, rest: Rest, parent: Option<NonNull<Self>>) -> Self {
        Self { names: Names::new(names), rest, parent, is_used: Cell::new(false) }
    }

    #[inline(always)]
    fn parent(&self) -> Option<&Self> {
        // SAFETY: a parent is kept for as long as its children are.
        self.parent.map(|parent| unsafe { parent.as_ref() })
    }

    #[inline(always)]
    pub fn is_child_of(&self, parent: &Self) -> bool {
        self.parent == Some(parent.into())
    }

    /// Whether it was made from `layout` by adding names.
    #[inline(always)]
    pub fn extends(&self, layout: &Self) -> bool {
        let mut shape = self;
        while shape.names.len() >= layout.names.len() && !ptr::eq(shape, layout) {
            let Some(parent) = shape.parent() else { return false };
            shape = parent;
        }
        ptr::eq(shape, layout)
    }

    #[inline]
    fn mark(&self) {
        let mut next = Some(self);
        while let Some(shape) = next.filter(|shape| !shape.is_used.replace(true)) {
            next = shape.parent();
        }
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
            self.units.for_each_site(Site::clear_caches);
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
        self.for_each_table(|table| self.mark_shape_of(table));
        self.free_unmarked_shapes();
    }

    /// Ends the marking, if there was one.
    pub(crate) fn free_unmarked_shapes(&mut self) {
        if !self.shapes.is_marking.replace(false) {
            return;
        }
        self.units.for_each_site(Site::clear_caches);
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

/// A shape that a cache has seen, or none.
#[derive(Default)]
struct SeenShape(Cell<*const Shape>);

impl SeenShape {
    #[inline(always)]
    fn get(&self) -> Option<&Shape> {
        // SAFETY: sites forget their shapes before any is freed.
        unsafe { self.0.get().as_ref() }
    }

    #[inline(always)]
    fn set(&self, shape: &Shape) {
        self.0.set(shape);
    }

    #[inline(always)]
    fn is_that_of(&self, table: &Table) -> bool {
        ptr::eq(table.shape(), self.0.get())
    }

    fn clear(&self) {
        self.0.set(ptr::null());
    }
}

/// Where the tables of one shape keep the site's name. Reads and stores use it.
#[derive(Default)]
pub(crate) struct FieldCache {
    shape: SeenShape,
    position: Cell<usize>,
}

impl FieldCache {
    /// The name's place in `table`, if that has the remembered shape.
    #[inline(always)]
    pub fn place_in<'t>(&self, table: &'t Table) -> Option<&'t Place> {
        // SAFETY: `learn` found the position in this shape.
        self.shape.is_that_of(table).then(|| unsafe { table.field(self.position.get()) })
    }

    /// Remembers where `shape` has `name`, if it does.
    #[inline(always)]
    pub fn learn(&self, shape: &Shape, name: View<'_>) {
        if let Some(position) = shape.position(name) {
            self.shape.set(shape);
            self.position.set(position);
        }
    }

    pub fn clear(&self) {
        self.shape.clear();
    }
}

/// The shape that a store gave to the last table that it added its name to.
#[derive(Default)]
pub(crate) struct TransitionCache(SeenShape);

impl TransitionCache {
    /// The shape that `table` gets with the name added, if that is the remembered one.
    #[inline(always)]
    pub fn next_shape_of(&self, table: &Table) -> Option<&Shape> {
        self.0.get().filter(|next| next.is_child_of(table.shape()))
    }

    /// Adds the name to `table` and moves `value` there, if the shape that this gives is known.
    #[inline(always)]
    pub fn add_to(&self, vm: &Vm, table: &Table, value: &mut Value) -> Option<Result<()>> {
        let next = self.next_shape_of(table)?;
        // SAFETY: that is a child of the table's shape, and `learn` saw that it adds a name.
        Some(unsafe { table.add_field(vm, next, value.take()) })
    }

    /// Remembers `next`, if its last name is `name`.
    pub fn learn(&self, next: &Shape, name: View<'_>) {
        if next.added_name().is_some_and(|added| added.is(name)) {
            self.0.set(next);
        }
    }

    pub fn clear(&self) {
        self.0.clear();
    }
}

/// A constructor's layout, and the last shape that was found to begin with it.
#[derive(Default)]
pub(crate) struct LayoutCache {
    layout: SeenShape,
    /// That shape's address plus the number of names in the layout, so that one comparison checks both.
    extension: Cell<usize>,
}

// So the sum lies inside the shape, and no other shape and count give it.
const _: () = assert!(MAX_FIELDS < size_of::<Shape>());

impl LayoutCache {
    #[inline(always)]
    pub fn get(&self) -> Option<&Shape> {
        self.layout.get()
    }

    pub fn set(&self, layout: &Shape) {
        self.layout.set(layout);
    }

    /// Whether `table` is known to begin with the layout, and that to have `count` names.
    #[inline(always)]
    fn is_extended_by(&self, table: &Table, count: usize) -> bool {
        count <= MAX_FIELDS && ptr::from_ref(table.shape()).addr() + count == self.extension.get()
    }

    /// Finds out the same, and remembers it if so.
    #[inline(always)]
    fn learn_extension(&self, table: &Table, count: usize) -> bool {
        let shape = table.shape();
        let fits = |layout: &Shape| layout.names.len() == count && shape.extends(layout);
        let is_extended = self.get().is_some_and(fits);
        if is_extended {
            self.extension.set(ptr::from_ref(shape).addr() + count);
        }
        is_extended
    }

    pub fn clear(&self) {
        self.layout.clear();
        self.extension.set(0);
    }
}

/// The place of an unbound site. It is never written, since it holds nil.
static UNBOUND: u64 = View::NIL.bits();

/// Where the site's name is in another table: the globals, a library's table or a class.
pub(crate) struct PlaceCache {
    /// A table of this shape lacks the name, so what it inherits counts.
    lacking: SeenShape,
    holder: Cell<Holder>,
    place: Cell<*const Place>,
}

impl PlaceCache {
    const UNBOUND: *const Place = (&raw const UNBOUND).cast();

    pub fn new() -> Self {
        let (holder, place) = (Cell::new(Holder::NONE), Cell::new(Self::UNBOUND));
        Self { lacking: SeenShape::default(), holder, place }
    }

    /// It holds nil if the site is not bound.
    #[inline(always)]
    pub fn place(&self) -> &Place {
        // SAFETY: the site is unbound before the place moves or is freed.
        unsafe { &*self.place.get() }
    }

    #[inline(always)]
    pub fn is_through(&self, holder: Holder) -> bool {
        self.holder.get() == holder
    }

    /// Whether `table` is known to have no field of the site's name.
    #[inline(always)]
    pub fn is_absent_from(&self, table: &Table) -> bool {
        self.lacking.is_that_of(table)
    }

    /// Whether the place is what `table` inherits.
    #[inline(always)]
    pub fn is_inherited_by(&self, table: &Table) -> bool {
        self.is_absent_from(table) && self.is_through(Holder::metatable_of(table))
    }

    #[inline(always)]
    pub fn note_absent_from(&self, shape: &Shape) {
        self.lacking.set(shape);
    }

    pub fn clear(&self) {
        self.lacking.clear();
        self.holder.set(Holder::NONE);
        self.place.set(Self::UNBOUND);
    }
}

/// Where a name was found, through a metatable. It serves sites that see many classes.
#[derive(Clone, Copy)]
struct Inherited {
    metatable: *const Table,
    name: u64,
    /// Null if nothing is inherited, and that of an unbound site if a function decides.
    place: *const Place,
    epoch: u64,
}

pub(crate) struct Caches {
    bound: [RefCell<Vec<*const Site>>; 2],
    /// Entries of an earlier epoch are void.
    epoch: Cell<u64>,
    inherited: [Cell<Inherited>; INHERITED],
}

impl Caches {
    pub fn new() -> Self {
        const VOID: Inherited =
            Inherited { metatable: ptr::null(), name: 0, place: ptr::null(), epoch: 0 };
        Self {
            bound: Default::default(),
            epoch: Cell::new(1),
            inherited: [const { Cell::new(VOID) }; INHERITED],
        }
    }

    fn unbind(&self, binding: Binding) {
        for site in self.bound[binding as usize].borrow_mut().drain(..) {
            // SAFETY: a unit empties these lists before its sites go.
            let site = unsafe { &*site };
            site.bound.clear();
            site.lists.update(|lists| lists & !(1 << binding as u8));
        }
    }
}

/// A table whose fields begin with the `N` of a constructor's layout. That stays true, since a table
/// never loses a field's place.
#[derive(Clone, Copy)]
pub struct Record<'t, const N: usize>(&'t Table);

impl<'t, const N: usize> Record<'t, N> {
    #[inline(always)]
    pub(crate) fn table(self) -> &'t Table {
        self.0
    }

    #[inline(always)]
    pub(crate) fn place(&self, position: usize) -> &Place {
        assert!(position < N);
        debug_assert!(self.0.shape().names.len() >= N);
        // SAFETY: `Vm::record` found `N` names in the shape.
        unsafe { self.0.field(position) }
    }
}

impl Vm {
    /// Checks `table` against the layout of `constructor`, which has `N` names.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn record<'t, const N: usize>(
        &self,
        table: &'t Table,
        constructor: &Site,
    ) -> Option<Record<'t, N>> {
        let has_layout = constructor.layout.is_extended_by(table, N)
            || cold_at(constructor, move |site| self.check_layout(table, site, N));
        if has_layout { Some(Record(table)) } else { None }
    }

    /// A site that sees several shapes comes here often, so this makes no usual call.
    #[inline(always)]
    fn check_layout(&self, table: &Table, constructor: &Site, count: usize) -> bool {
        (constructor.layout.get().is_some() || cold(move || self.layout(constructor).is_ok()))
            && constructor.layout.learn_extension(table, count)
    }

    /// Points `site` at `place`, found through `holder`. The caller has flagged the tables.
    #[inline(always)]
    pub(crate) fn bind(
        &self,
        site: &Site,
        binding: Binding,
        holder: Holder,
        place: &Place,
    ) -> Option<()> {
        if site.lists.get() & 1 << binding as u8 == 0 {
            cold(move || self.list_site(site, binding))?;
        }
        site.bound.holder.set(holder);
        site.bound.place.set(place);
        Some(())
    }

    #[cold]
    fn list_site(&self, site: &Site, binding: Binding) -> Option<()> {
        let mut bound = self.caches.bound[binding as usize].borrow_mut();
        bound.try_reserve(1).ok()?;
        bound.push(site);
        site.lists.update(|lists| lists | 1 << binding as u8);
        Some(())
    }

    #[cold]
    pub(crate) fn forget_pinned(&self) {
        self.caches.unbind(Binding::Pinned);
    }

    #[cold]
    pub(crate) fn forget_inherited(&self) {
        self.caches.epoch.update(|epoch| epoch + 1);
        self.caches.unbind(Binding::Inherited);
    }

    /// Where an object with `metatable` inherits the site's name from. `Some(None)` means that it
    /// does not, and `None` that a function or a very long chain decides.
    #[inline(always)]
    pub(crate) fn inherited_place(&self, metatable: &Table, site: &Site) -> Option<Option<&Place>> {
        let name = site.key().bits();
        let mixed = (ptr::from_ref(metatable).addr() as u32)
            .wrapping_add((name as u32).wrapping_mul(0x85EB_CA6B))
            .wrapping_mul(0x9E37_79B1);
        // Two entries serve each key, or a pair that collides would push each other out for ever.
        let first = (mixed >> (32 - INHERITED.ilog2())) as usize;
        let (cell, other) = (&self.caches.inherited[first], &self.caches.inherited[first ^ 1]);
        let epoch = self.caches.epoch.get();
        for entry in [cell.get(), other.get()] {
            if ptr::eq(entry.metatable, metatable) && entry.name == name && entry.epoch == epoch {
                if entry.place == PlaceCache::UNBOUND {
                    return None;
                }
                // SAFETY: the epoch ends before the place moves or is freed.
                let place = unsafe { entry.place.as_ref() };
                if place.is_none_or(|place| !place.is_nil()) {
                    return Some(place);
                }
            }
        }
        let found = cold(move || self.search_chain(metatable, site.key()));
        other.set(cell.get());
        cell.set(Inherited {
            metatable,
            name,
            place: found
                .map_or(PlaceCache::UNBOUND, |place| place.map_or(ptr::null(), ptr::from_ref)),
            epoch,
        });
        found
    }
}
