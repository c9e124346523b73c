//! Byte strings.
//!
//! Short strings are interned. The bytes of a large one lie in a buffer that several strings can
//! share, each seeing a prefix: appending to the longest writes past its end and copies nothing,
//! so `s = s .. x` takes linear time.
//!
//! - A string's bytes never change, and its length alone tells where they lie.
//! - A buffer counts its strings, and goes with the last.
//! - A short string is in the [`Interner`] from when it is made until it is freed.

use std::cell::{Cell, UnsafeCell};
use std::hash::{BuildHasher, Hasher};
use std::ptr::{self, NonNull};

use crate::heap::Use;
use crate::heap::header::{Header, Kind};
use crate::out_of_line::cold;
use crate::value::tag;
use crate::{Result, Value, View, Vm};

/// The longest string, in bytes.
pub const MAX_STRING_LENGTH: usize = i32::MAX as usize;
pub(crate) const LONGEST_SHORT: usize = 40;
const LONGEST_INLINE: usize = 232;
/// The header flag of a string that `..` made, and so is likely to be appended to again.
const JOINED: u16 = 1;

/// A string. Its bytes follow it, unless they are in a buffer.
#[repr(C)]
pub struct Str {
    header: Header,
    /// For a long string, zero until it is needed.
    hash: Cell<u32>,
    length: u32,
    /// The next short string in its chain, or a large string's buffer.
    link: Cell<*const Str>,
}

/// Its bytes follow it. Those below `used` never change.
#[repr(C)]
struct Buffer {
    strings: Cell<usize>,
    capacity: u32,
    used: Cell<u32>,
}

impl Str {
    /// Its bytes.
    #[inline(always)]
    pub fn bytes(&self) -> &[u8] {
        // SAFETY: `length` initialised bytes lie there, unchanged for as long as the string lives.
        unsafe { std::slice::from_raw_parts(self.start(), self.length as usize) }
    }

    /// The string as a value.
    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        View::of_string(self, self.length as usize <= LONGEST_SHORT)
    }

    #[inline(always)]
    fn buffer(&self) -> Option<*mut Buffer> {
        (self.length as usize > LONGEST_INLINE).then(|| self.link.get().cast_mut().cast())
    }

    #[inline(always)]
    fn start(&self) -> *mut u8 {
        match self.buffer() {
            Some(buffer) => buffer.wrapping_add(1).cast(),
            None => {
                ptr::with_exposed_provenance_mut(ptr::from_ref(self).addr() + size_of::<Self>())
            }
        }
    }

    pub(crate) fn content_hash(&self, vm: &Vm) -> u32 {
        if self.hash.get() == 0 {
            vm.charge_steps(self.view().scanning_steps());
            self.hash.set(vm.hash_bytes(self.bytes()));
        }
        self.hash.get()
    }

    /// # Safety
    /// The string is about to be freed.
    #[inline]
    pub(crate) unsafe fn dismantle(&self, vm: &Vm) {
        if self.length as usize <= LONGEST_SHORT {
            vm.interner.remove(self);
        } else if let Some(buffer) = self.buffer() {
            // SAFETY: the buffer lives until its last string goes.
            unsafe {
                (*buffer).strings.update(|strings| strings - 1);
                if (*buffer).strings.get() == 0 {
                    let size = size_of::<Buffer>() + (*buffer).capacity as usize;
                    vm.heap.free_buffer(NonNull::new_unchecked(buffer).cast(), size);
                }
            }
        }
    }
}

/// # Safety
/// `target` has room for all of `parts`, and overlaps none.
#[inline(always)]
unsafe fn write_parts(mut target: *mut u8, parts: &[&[u8]]) {
    for part in parts {
        // SAFETY: the caller's promise.
        unsafe {
            target.copy_from_nonoverlapping(part.as_ptr(), part.len());
            target = target.add(part.len());
        }
    }
}

impl Vm {
    #[inline(always)]
    fn hash_bytes(&self, bytes: &[u8]) -> u32 {
        let mut hasher = self.hasher.build_hasher();
        hasher.write(bytes);
        hasher.finish() as u32
    }

    /// A string with these bytes.
    pub fn string(&self, bytes: &[u8]) -> Result<Value> {
        match *bytes {
            [byte] => self.character(byte).map(View::to_value),
            _ if bytes.len() <= LONGEST_SHORT => self.intern(bytes),
            _ => self.long_string(&[bytes], bytes.len(), bytes.len(), 0),
        }
    }

    /// The string of one byte, which the state keeps.
    #[inline(always)]
    pub fn character(&self, byte: u8) -> Result<View<'_>> {
        let place = &self.characters[usize::from(byte)];
        if place.is_nil() {
            cold(move || self.add_character(byte))?;
        }
        Ok(place.get(self))
    }

    #[cold]
    #[inline(never)]
    fn add_character(&self, byte: u8) -> Result<()> {
        self.characters[usize::from(byte)].fill(self.intern(&[byte])?);
        Ok(())
    }

    #[inline(always)]
    fn intern(&self, bytes: &[u8]) -> Result<Value> {
        let hash = self.hash_bytes(bytes);
        match self.interner.find(hash, bytes) {
            Some(found) => Ok(View::of_string(found, true).to_value()),
            None => self.add_interned(hash, bytes),
        }
    }

    #[inline(never)]
    fn add_interned(&self, hash: u32, bytes: &[u8]) -> Result<Value> {
        let string = self.inline_string(&[bytes], bytes.len(), 0)?;
        string.hash.set(hash);
        self.interner.insert(string);
        // SAFETY: it is new, so its one reference is ours.
        Ok(unsafe { Value::from_object(tag::SHORT_STRING, string) })
    }

    /// `length` is the sum of the lengths of `parts`.
    #[inline(always)]
    fn inline_string(&self, parts: &[&[u8]], length: usize, flags: u16) -> Result<&Str> {
        let string = self.string_object(length, length, flags)?;
        // SAFETY: the block is new, and has `length` bytes after the string.
        unsafe { write_parts(string.start(), parts) };
        Ok(string)
    }

    #[inline(always)]
    fn string_object(&self, length: usize, inline: usize, flags: u16) -> Result<&Str> {
        let block = self.allocated(self.heap.allocate_object::<Str>(Use::Plain, inline))?;
        let header = Header::new(Kind::String, flags);
        let link = Cell::new(ptr::null());
        // SAFETY: the block is new and large enough.
        unsafe {
            block.write(Str { header, hash: Cell::new(0), length: length as u32, link });
            Ok(block.as_ref())
        }
    }

    /// `length` is the sum of the lengths of `parts`, and `capacity` is no less.
    fn long_string(
        &self,
        parts: &[&[u8]],
        length: usize,
        capacity: usize,
        flags: u16,
    ) -> Result<Value> {
        if length > MAX_STRING_LENGTH {
            return Err(self.runtime_error("string length overflow"));
        }
        if length <= LONGEST_INLINE {
            let string = self.inline_string(parts, length, flags)?;
            // SAFETY: it is new, so its one reference is ours.
            return Ok(unsafe { Value::from_object(tag::LONG_STRING, string) });
        }
        let size = size_of::<Buffer>() + capacity;
        let block = self.allocated(self.heap.allocate_buffer(size))?;
        let buffer = block.cast::<Buffer>().as_ptr();
        // SAFETY: the buffer is new, with room for the parts; it is freed if nothing came to own it.
        unsafe {
            buffer.write(Buffer {
                strings: Cell::new(0),
                capacity: capacity as u32,
                used: Cell::new(0),
            });
            self.extend_buffer(buffer, parts, length, flags)
                .inspect_err(|_| self.heap.free_buffer(block, size))
        }
    }

    /// Appends `parts`, and makes a string of all that the buffer then holds.
    ///
    /// # Safety
    /// With the parts the buffer holds `length` bytes, which is within its capacity.
    unsafe fn extend_buffer(
        &self,
        buffer: *mut Buffer,
        parts: &[&[u8]],
        length: usize,
        flags: u16,
    ) -> Result<Value> {
        let string = self.string_object(length, 0, flags)?;
        string.link.set(buffer.cast());
        // SAFETY: no string sees the bytes past `used`. The new string's one reference is ours.
        unsafe {
            write_parts(string.start().add((*buffer).used.replace(length as u32) as usize), parts);
            (*buffer).strings.update(|strings| strings + 1);
            Ok(Value::from_object(tag::LONG_STRING, string))
        }
    }

    /// The string of `parts`, one after another. `first` is the string that the first part is, if
    /// it is one.
    pub(crate) fn join(&self, first: Option<&Str>, parts: &[&[u8]]) -> Result<Value> {
        let length = parts.iter().fold(0, |sum: usize, part| sum.saturating_add(part.len()));
        if length <= LONGEST_SHORT {
            let mut bytes = [0; LONGEST_SHORT];
            // SAFETY: the parts fit.
            unsafe { write_parts(bytes.as_mut_ptr(), parts) };
            return self.string(&bytes[..length]);
        }
        self.charge_steps(length / 64);
        let mut capacity = length;
        if let Some(first) = first.filter(|first| first.header.flags.get() == JOINED)
            && let Some(buffer) = first.buffer()
            && ptr::eq(first.bytes(), parts[0])
            // SAFETY: `first` keeps its buffer alive.
            && unsafe { (*buffer).used.get() } == first.length
        {
            // SAFETY: as above, and the buffer holds just the first part and has room for the rest.
            unsafe {
                if length <= (*buffer).capacity as usize {
                    return self.extend_buffer(buffer, &parts[1..], length, JOINED);
                }
            }
            capacity = length.saturating_add(length / 2).min(MAX_STRING_LENGTH);
        }
        self.long_string(parts, length, capacity, JOINED)
    }
}

const FIRST_BUCKETS: usize = 512;

/// The set of short strings, which makes equal ones the same object. It chains them through their
/// `link`, and holds no reference to them.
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
    fn find(&self, hash: u32, bytes: &[u8]) -> Option<&Str> {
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
    fn insert(&self, string: &Str) {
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
    fn remove(&self, string: &Str) {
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
