//! The kinds of value that the flow analysis predicts, and that a profile records.

use std::ops::BitOr;

/// A set of kinds of value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Kinds(pub(crate) u16);

impl Kinds {
    /// No kind.
    pub const NONE: Self = Self(0);
    /// A nil that the program wrote, or that pads a list of arguments or results.
    pub const NIL: Self = Self(1);
    /// The nil of a key that a table may lack, or of a failed search. Nearly every read from a
    /// table has it, so a prediction should ignore it beside any other kind.
    pub const ABSENT: Self = Self(1 << 1);
    /// `false`.
    pub const FALSE: Self = Self(1 << 2);
    /// `true`.
    pub const TRUE: Self = Self(1 << 3);
    /// A number that is likely an integer.
    pub const INTEGER: Self = Self(1 << 4);
    /// A number that may have a fraction.
    pub const FRACTION: Self = Self(1 << 5);
    /// A string.
    pub const STRING: Self = Self(1 << 6);
    /// A table.
    pub const TABLE: Self = Self(1 << 7);
    /// A function.
    pub const FUNCTION: Self = Self(1 << 8);
    /// A userdata or a coroutine.
    pub const USERDATA: Self = Self(1 << 9);
    /// Anything at all: it came from outside, or the analysis lost track of it. The other kinds
    /// beside it are still the best prediction.
    pub const UNKNOWN: Self = Self(1 << 10);
    /// `true` or `false`.
    pub const BOOLEAN: Self = Self(Self::FALSE.0 | Self::TRUE.0);
    /// Any number.
    pub const NUMBER: Self = Self(Self::INTEGER.0 | Self::FRACTION.0);

    /// Whether the two have a kind in common.
    pub fn intersects(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether it has a kind, and none that `other` lacks.
    pub fn is_only(self, other: Self) -> bool {
        self.0 != 0 && self.0 & !other.0 == 0
    }

    /// These kinds, less those of `other`.
    #[must_use]
    pub fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl BitOr for Kinds {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}
