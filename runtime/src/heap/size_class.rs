//! The sizes that pooled blocks come in.

pub const LARGEST: usize = 8 << 10;
pub const CLASSES: usize = class_of(LARGEST) + 1;

#[inline(always)]
pub const fn class_of(size: usize) -> usize {
    match size {
        0..=128 => size.div_ceil(8),
        129..=512 => 12 + size.div_ceil(32),
        _ => 27 + size.div_ceil(512),
    }
}

#[inline(always)]
pub const fn size_of_class(class: usize) -> usize {
    match class {
        0..=16 => class * 8,
        17..=28 => (class - 12) * 32,
        _ => (class - 27) * 512,
    }
}
