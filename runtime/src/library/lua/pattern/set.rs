//! Sets of bytes, and the classes that patterns name.

use std::ops::{BitOr, Not};

use crate::number::is_space;

/// A set of bytes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Set([u64; 4]);

/// The set for each letter after a `%`; empty if the letter names no class.
const CLASSES: [Set; 26] = {
    let mut classes = [Set::NONE; 26];
    let mut pair = 0;
    while pair < 26 * 128 {
        let (class, byte) = (pair / 128, (pair % 128) as u8);
        let is_member = match b'a' + class as u8 {
            b'a' => byte.is_ascii_alphabetic(),
            b'c' => byte.is_ascii_control(),
            b'd' => byte.is_ascii_digit(),
            b'l' => byte.is_ascii_lowercase(),
            b'p' => byte.is_ascii_punctuation(),
            b's' => is_space(byte),
            b'u' => byte.is_ascii_uppercase(),
            b'w' => byte.is_ascii_alphanumeric(),
            b'x' => byte.is_ascii_hexdigit(),
            b'z' => byte == 0,
            _ => false,
        };
        if is_member {
            classes[class] = classes[class].with(byte);
        }
        pair += 1;
    }
    classes
};

impl Set {
    pub const NONE: Self = Self([0; 4]);
    pub const ALL: Self = Self([u64::MAX; 4]);

    pub const fn of(byte: u8) -> Self {
        Self::NONE.with(byte)
    }

    pub const fn with(mut self, byte: u8) -> Self {
        self.0[byte as usize / 64] |= 1 << (byte % 64);
        self
    }

    /// What `%` and `byte` stand for. A capital letter is the opposite of its class.
    pub fn escaped(byte: u8) -> Self {
        match CLASSES.get(usize::from(byte.to_ascii_lowercase().wrapping_sub(b'a'))) {
            None | Some(&Self::NONE) => Self::of(byte),
            Some(&class) if byte.is_ascii_uppercase() => !class,
            Some(&class) => class,
        }
    }

    #[inline(always)]
    pub fn contains(&self, byte: u8) -> bool {
        self.0[usize::from(byte / 64)] >> (byte % 64) & 1 != 0
    }

    pub fn overlaps(self, other: Self) -> bool {
        !self | !other != Self::ALL
    }

    /// Its byte, if it has exactly one.
    pub fn only_member(self) -> Option<u8> {
        let word = self.0.iter().position(|&word| word != 0)?;
        let byte = (word * 64) as u8 + self.0[word].trailing_zeros() as u8;
        (self == Self::of(byte)).then_some(byte)
    }
}

impl BitOr for Set {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(std::array::from_fn(|word| self.0[word] | other.0[word]))
    }
}

impl Not for Set {
    type Output = Self;

    fn not(self) -> Self {
        Self(self.0.map(|word| !word))
    }
}
