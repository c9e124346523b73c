//! Reading a program's data. Long lists are byte strings, which cost rustc almost nothing.

use super::mismatch;
use crate::{Intrinsic, Site, View};

/// Reads letters, and decimal numbers that each end in a space.
pub(super) struct Reader<'a>(pub &'a [u8]);

/// A value that is written in the data.
#[derive(Clone, Copy)]
pub(super) enum Constant {
    /// One that has no object.
    Immediate(View<'static>),
    /// The key of this site.
    String(u32),
}

impl Constant {
    #[inline(always)]
    pub fn view(self, sites: &[Site]) -> View<'_> {
        match self {
            Self::Immediate(value) => value,
            Self::String(site) => sites[site as usize].key(),
        }
    }
}

impl<'a> Reader<'a> {
    pub fn letter(&mut self) -> u8 {
        self.take(1)[0]
    }

    fn wide_number(&mut self) -> u64 {
        let mut number = 0;
        while let digit @ b'0'..=b'9' = self.letter() {
            number = number * 10 + u64::from(digit - b'0');
        }
        number
    }

    pub fn number(&mut self) -> u32 {
        self.wide_number() as u32
    }

    fn take(&mut self, length: usize) -> &'a [u8] {
        self.0.split_off(..length).unwrap_or_else(|| mismatch())
    }

    /// A length, and then that many bytes.
    pub fn bytes(&mut self) -> &'a [u8] {
        let length = self.number();
        self.take(length as usize)
    }

    /// Items up to a `;`.
    pub fn list<T>(&mut self, mut item: impl FnMut(&mut Self) -> T) -> Box<[T]> {
        let mut items = Vec::new();
        while self.0.first() != Some(&b';') {
            items.push(item(self));
        }
        self.letter();
        items.into()
    }

    /// The constant that begins with `letter`: `n`, `t` or `f` for nil, true or false; `i` and an
    /// integer; `d` and a double's bits; `s` and a string's site; `I` or `N` for the iterator of
    /// `ipairs` or of `pairs`.
    pub fn constant(&mut self, letter: u8) -> Constant {
        Constant::Immediate(match letter {
            b'n' => View::NIL,
            b't' | b'f' => View::boolean(letter == b't'),
            b'i' => View::integer(self.wide_number() as i64),
            b'd' => View::number(f64::from_bits(self.wide_number())),
            b'I' => View::intrinsic(Intrinsic::IpairsStep),
            b'N' => View::intrinsic(Intrinsic::Next),
            b's' => return Constant::String(self.number()),
            _ => mismatch(),
        })
    }
}
