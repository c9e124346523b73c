//! The set of short strings, which makes equal ones the same object.

use std::cell::{Cell, UnsafeCell};
use std::ptr;

use super::string::Str;

const FIRST_BUCKETS: usize = 512;

/// Chains strings through their `link`, and holds no reference to them.
pub(crate) struct Interner {
    buckets: UnsafeCell<Vec<Cell<*const Str>>>,
    count: Cell<usize>,
    /// The count past which it tries to grow.
    crowded: Cell<usize>,
}

impl Interner {
    pub fn new() -> Self {
        let buckets = vec![Cell::new(ptr::null()); FIRST_BUCKETS].into();
        Self { buckets, count: Cell::new(0), crowded: Cell::new(FIRST_BUCKETS / 2) }
    }

    #[inline(always)]
    fn bucket(&self, hash: u32) -> &Cell<*const Str> {
        // SAFETY: only `grow` replaces the buckets, and no bucket is borrowed across it. Their
        // number is a power of two.
        unsafe {
            let buckets = &*self.buckets.get();
            buckets.get_unchecked(hash as usize & (buckets.len() - 1))
        }
    }

    #[inline(always)]
    pub fn find(&self, hash: u32, bytes: &[u8]) -> Option<&Str> {
        let mut next = self.bucket(hash).get();
        // SAFETY: a string leaves its chain before it is freed.
        while let Some(string) = unsafe { next.as_ref() } {
            if string.hash.get() == hash && are_equal(string.bytes(), bytes) {
                return Some(string);
            }
            next = string.link.get();
        }
        None
    }

    #[inline]
    pub fn insert(&self, string: &Str) {
        self.link(string);
        self.count.set(self.count.get() + 1);
        if self.count.get() > self.crowded.get() {
            self.grow();
        }
    }

    #[inline(always)]
    fn link(&self, string: &Str) {
        string.link.set(self.bucket(string.hash.get()).replace(string));
    }

    #[inline]
    pub fn remove(&self, string: &Str) {
        let mut link = self.bucket(string.hash.get());
        while !ptr::eq(link.get(), string) {
            // SAFETY: the string is in this chain, so the chain goes on.
            link = unsafe { &(*link.get()).link };
        }
        link.set(string.link.get());
        self.count.set(self.count.get() - 1);
    }

    /// Without memory for more buckets, the chains just get longer.
    #[cold]
    fn grow(&self) {
        self.crowded.update(|crowded| crowded * 2);
        let size = self.crowded.get() * 2;
        let mut larger = Vec::new();
        if larger.try_reserve_exact(size).is_err() {
            return;
        }
        larger.resize(size, Cell::new(ptr::null()));
        // SAFETY: no bucket is borrowed.
        for bucket in unsafe { self.buckets.get().replace(larger) } {
            let mut next = bucket.get();
            // SAFETY: as in `find`.
            while let Some(string) = unsafe { next.as_ref() } {
                next = string.link.get();
                self.link(string);
            }
        }
    }
}

/// Up to 16 bytes are compared in line, as two words that may overlap.
#[inline(always)]
fn are_equal(left: &[u8], right: &[u8]) -> bool {
    fn ends<const N: usize>(bytes: &[u8]) -> (Option<&[u8; N]>, Option<&[u8; N]>) {
        (bytes.first_chunk(), bytes.last_chunk())
    }
    left.len() == right.len()
        && match left.len() {
            2..4 => ends::<2>(left) == ends(right),
            4..8 => ends::<4>(left) == ends(right),
            8..=16 => ends::<8>(left) == ends(right),
            _ => left == right,
        }
}
