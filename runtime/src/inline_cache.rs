//! What a site remembers of its last operands.
//!
//! Each kind of cache is a type with its own fields, and only this module writes them. So a site that
//! is given to the wrong operation may be slow or wrong, but never reads outside a table.
//!
//! Caches hold addresses, and count no references. They stay valid because the state clears every
//! site's shapes before it frees one, and unbinds a site before its place moves or is freed.

use std::cell::Cell;
use std::ptr;

use crate::table::shape::{MAX_FIELDS, Shape};
use crate::value::Place;
use crate::{Table, View};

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
    pub fn is_extended_by(&self, table: &Table, count: usize) -> bool {
        count <= MAX_FIELDS && ptr::from_ref(table.shape()).addr() + count == self.extension.get()
    }

    /// Finds out the same, and remembers it if so.
    #[inline(always)]
    pub fn learn_extension(&self, table: &Table, count: usize) -> bool {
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

/// What a bound place was found through. It is only ever compared.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Holder(u64);

impl Holder {
    /// That of a global, and of a site that is not bound.
    pub const NONE: Self = Self(0);
    /// That of a method of strings.
    pub const STRINGS: Self = Self(1);

    #[inline(always)]
    pub fn metatable(metatable: &Table) -> Self {
        Self(ptr::from_ref(metatable).addr() as u64)
    }

    /// [`NONE`](Self::NONE) if it has no metatable.
    #[inline(always)]
    pub fn metatable_of(table: &Table) -> Self {
        Self(table.meta.get().addr() as u64)
    }

    /// A library's table or a class, by the bits of its value.
    #[inline(always)]
    pub fn value(bits: u64) -> Self {
        Self(bits)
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
    pub const UNBOUND: *const Place = (&raw const UNBOUND).cast();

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

    /// Only `Vm::bind` calls this, having put the site on the list that will unbind it.
    #[inline(always)]
    pub fn bind(&self, holder: Holder, place: &Place) {
        self.holder.set(holder);
        self.place.set(place);
    }

    pub fn clear(&self) {
        self.lacking.clear();
        self.holder.set(Holder::NONE);
        self.place.set(Self::UNBOUND);
    }
}
