//! The keys of abstract tables: a constant string, a small integer, or a whole class of keys.

use std::collections::HashMap;

/// How many positions of a table get a set of their own, for tables that serve as tuples.
pub(super) const POSITIONS: usize = 8;

/// A key, or a constant string.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Key(pub u32);

impl Key {
    /// Any number.
    pub const NUMBER: Self = Self(POSITIONS as u32);
    /// Any string.
    pub const STRING: Self = Self(Self::NUMBER.0 + 1);
    /// Anything but a number or a string.
    pub const OTHER: Self = Self(Self::NUMBER.0 + 2);
    /// A key of which nothing is known.
    pub const UNKNOWN: Self = Self(Self::NUMBER.0 + 3);
    /// Not a key: its values are the table's keys.
    pub const KEYS: Self = Self(Self::NUMBER.0 + 4);
    /// Not a key: its values are the table's metatables.
    pub const METATABLE: Self = Self(Self::NUMBER.0 + 5);
    const FIRST_NAME: u32 = Self::NUMBER.0 + 6;

    /// The key for a constant number.
    pub fn of_number(number: f64) -> Self {
        let is_position = number >= 1.0 && number <= POSITIONS as f64 && number.fract() == 0.0;
        if is_position { Self(number as u32 - 1) } else { Self::NUMBER }
    }

    pub fn is_position(self) -> bool {
        self.0 < Self::NUMBER.0
    }

    pub fn is_name(self) -> bool {
        self.0 >= Self::FIRST_NAME
    }
}

/// Numbers the constant strings.
#[derive(Default)]
pub(super) struct Names<'p> {
    keys: HashMap<&'p [u8], Key>,
    texts: Vec<&'p [u8]>,
}

impl<'p> Names<'p> {
    pub fn key(&mut self, text: &'p [u8]) -> Key {
        *self.keys.entry(text).or_insert_with(|| {
            self.texts.push(text);
            Key(Key::FIRST_NAME + self.texts.len() as u32 - 1)
        })
    }

    /// The key of `text`, if it has been numbered.
    pub fn find(&self, text: &[u8]) -> Option<Key> {
        self.keys.get(text).copied()
    }

    /// The text of a name.
    pub fn text(&self, key: Key) -> &'p [u8] {
        self.texts[(key.0 - Key::FIRST_NAME) as usize]
    }
}
