//! The first eight bytes of every counted object: its reference count, its kind, and what the collector
//! knows of it. The kind never changes while the object lives, so a header can be cast to its object.

use std::cell::Cell;

use super::pool::Pool;
use crate::View;
use crate::out_of_line::cold;

/// What an object is.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Kind {
    /// A block on a free list.
    Free,
    String,
    Table,
    Shared,
    /// A closure of a script's function.
    Script,
    /// A closure of a Rust function.
    Native,
    Userdata,
    #[cfg(feature = "coroutines")]
    Thread,
}

/// What the running collection knows of an object.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Color {
    /// It is live, or not part of a collection.
    Black,
    /// It is live, and its children are yet to be marked.
    Grey,
    /// It may be garbage, and is armed.
    White,
    /// It was white, and has lost a reference since.
    Touched,
    /// It is being tallied again, because a weak table leads to it.
    Doubtful,
}

/// The list of the collector's that a black table is on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum List {
    Weak = 1,
    Littered = 2,
}

/// The bit of the count that a white object has.
const ARMED: u32 = 1 << 31;
/// The mark of an object in the queue of objects to free.
const QUEUED: u8 = 1;
const COLOR_SHIFT: u8 = 1;
/// The top marks are the tally, or a black table's [`List`].
const TALLY_SHIFT: u8 = 4;
/// As a tally, it means that the pool has the real one.
const LARGE_TALLY: u8 = 15;

/// A script cannot overflow the count: a reference takes eight bytes, and a heap is under 32 GiB.
/// Its arithmetic wraps, so that holds with [`ARMED`] added too.
#[repr(C, align(8))]
pub(crate) struct Header {
    count: Cell<u32>,
    kind: Kind,
    marks: Cell<u8>,
    /// For the object's own use.
    pub flags: Cell<u16>,
}

impl Header {
    /// The header of an object with one reference.
    #[inline(always)]
    pub fn new(kind: Kind, flags: u16) -> Self {
        Self { count: Cell::new(1), kind, marks: Cell::new(0), flags: Cell::new(flags) }
    }

    #[inline(always)]
    pub fn kind(&self) -> Kind {
        self.kind
    }

    #[inline(always)]
    pub(super) fn is_queued(&self) -> bool {
        self.marks.get() & QUEUED != 0
    }

    #[inline(always)]
    pub(super) fn set_queued(&self, is_queued: bool) {
        self.marks.update(|marks| marks & !QUEUED | u8::from(is_queued));
    }

    /// Whether it has no reference left, and neither the queue nor the collector knows of it.
    #[inline(always)]
    pub(super) fn is_dead(&self) -> bool {
        self.count.get() == 0 && self.marks.get() == 0
    }

    #[inline(always)]
    pub fn retain(&self) {
        self.count.set(self.count.get().wrapping_add(1));
    }

    /// Whether a release would be the last, or is one that the collector waits for.
    #[inline(always)]
    pub fn is_release_slow(&self) -> bool {
        self.count.get() as i32 <= 1
    }

    /// Takes one from the count, and tells whether the object must go to the queue.
    #[inline(always)]
    pub fn decrement(&self) -> bool {
        let count = self.count.get().wrapping_sub(1);
        self.count.set(count);
        count as i32 <= 0
    }

    /// Queues an object that may have no reference left, or has been touched.
    #[inline(always)]
    pub(super) fn report(&self) {
        if self.color() == Color::White {
            self.count.update(|count| count.wrapping_sub(ARMED));
            self.marks.update(|marks| marks + (1 << COLOR_SHIFT));
        }
        Pool::heap_of(self).queue(self);
    }

    /// Releases a reference that the collector took.
    #[inline(always)]
    pub(super) fn release_untouched(&self) {
        if self.decrement() && self.color() != Color::White {
            Pool::heap_of(self).queue(self);
        }
    }

    #[inline(always)]
    pub(super) fn color(&self) -> Color {
        match self.marks.get() >> COLOR_SHIFT & 7 {
            0 => Color::Black,
            1 => Color::Grey,
            2 => Color::White,
            3 => Color::Touched,
            _ => Color::Doubtful,
        }
    }

    #[inline(always)]
    pub(super) fn is_unmarked(&self) -> bool {
        self.marks.get() >> COLOR_SHIFT & 7 >= Color::White as u8
    }

    /// How many references it has.
    #[inline(always)]
    pub(super) fn references(&self) -> u32 {
        self.count.get().wrapping_sub(if self.color() == Color::White { ARMED } else { 0 })
    }

    /// Makes it white, with a tally of zero. Its count then looks negative, so the test for the last
    /// reference catches its next release too.
    #[inline(always)]
    pub(super) fn arm(&self) {
        let references = self.references();
        self.marks.update(|marks| marks & QUEUED | (Color::White as u8) << COLOR_SHIFT);
        self.count.set(references.wrapping_add(ARMED));
    }

    /// Gives it a colour other than white, and a tally of zero.
    #[inline(always)]
    pub(super) fn set_unarmed(&self, color: Color) {
        self.count.set(self.references());
        self.marks.update(|marks| marks & QUEUED | (color as u8) << COLOR_SHIFT);
    }

    #[inline(always)]
    pub(super) fn blacken(&self) {
        self.set_unarmed(Color::Black);
    }

    /// How many references to it the collector has found.
    #[inline(always)]
    pub(super) fn tally(&self) -> u32 {
        match self.marks.get() >> TALLY_SHIFT {
            LARGE_TALLY => Pool::with_large_tally(self, Cell::get).unwrap_or(0),
            small => small.into(),
        }
    }

    /// Without memory the tally stays too low, which keeps the object.
    #[inline(always)]
    pub(super) fn add_to_tally(&self) {
        let small = self.marks.get() >> TALLY_SHIFT;
        let add = |large: &Cell<u32>| match small {
            LARGE_TALLY => large.set(large.get() + 1),
            _ => large.set(LARGE_TALLY.into()),
        };
        if small < LARGE_TALLY - 1
            || Pool::with_large_tally(self, add).is_some() && small < LARGE_TALLY
        {
            self.marks.update(|marks| marks + (1 << TALLY_SHIFT));
        }
    }

    pub(super) fn listed(&self) -> Option<List> {
        [List::Weak, List::Littered]
            .into_iter()
            .find(|&it| it as u8 == self.marks.get() >> TALLY_SHIFT)
    }

    /// It lasts until the object's colour is next set.
    pub(super) fn set_listed(&self, list: List) {
        self.marks.update(|marks| marks | (list as u8) << TALLY_SHIFT);
    }
}

impl View<'_> {
    /// Tells the collector that a reference to this has left its place in a container uncounted.
    #[inline(always)]
    pub(crate) fn note_moved(self) {
        if let Some(header) = self.container().filter(|header| header.color() == Color::White) {
            cold(move || header.report());
        }
    }
}
