//! What a value is proven to be. Its type also decides how Rust holds it.

use std::fmt;

use crate::baseline::Operator;

/// Every integer up to this, and the sum of two, is exact in a double.
pub const EXACT: i64 = 1 << 52;
/// What a counter that moves by at most [`SMALL_STEP`] is taken to stay within. To pass 2^53, where a
/// double would stop counting, it would have to run for months.
pub const COUNTER: i64 = 1 << 48;
/// See [`COUNTER`].
pub const SMALL_STEP: i64 = 2;

/// A set of values.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Type {
    kinds: u16,
    /// The least and the greatest of its integers, of which none is -0.
    range: (i64, i64),
}

/// The Rust type of a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "each is named for its Rust type")]
pub enum Representation {
    Integer,
    Float,
    Boolean,
    Table,
    Closure,
    Cell,
    Record,
    View,
}

const NO_RANGE: (i64, i64) = (i64::MAX, i64::MIN);
const FULL_RANGE: (i64, i64) = (-2 * EXACT, 2 * EXACT);
const INTEGER_KIND: u16 = 1 << 3;

#[allow(missing_docs, reason = "the names say it all")]
impl Type {
    pub const NEVER: Self = Self::of_kinds(0);
    pub const NIL: Self = Self::of_kinds(1);
    pub const FALSE: Self = Self::of_kinds(1 << 1);
    pub const TRUE: Self = Self::of_kinds(1 << 2);
    pub const NUMBER: Self = Self::of_kinds(INTEGER_KIND | 1 << 4);
    /// A string that is interned, so that its bits say which it is.
    pub const SHORT_STRING: Self = Self::of_kinds(1 << 5);
    pub const STRING: Self = Self::of_kinds(1 << 5 | 1 << 6);
    pub const TABLE: Self = Self::of_kinds(1 << 7);
    pub const CLOSURE: Self = Self::of_kinds(1 << 8);
    /// A function of the library.
    pub const BUILTIN: Self = Self::of_kinds(1 << 9);
    /// The cell of a shared local.
    pub const CELL: Self = Self::of_kinds(1 << 11);
    pub const ANY: Self = Self::of_kinds((1 << 12) - 1);
    /// A call's only result, or what stands for any other number of them.
    pub const RESULTS: Self = Self::of_kinds((1 << 13) - 1);
    /// A table whose layout has been checked.
    pub const RECORD: Self = Self::of_kinds(1 << 13);
    pub const BOOLEAN: Self = Self::FALSE.join(Self::TRUE);
    pub const FALSY: Self = Self::NIL.join(Self::FALSE);
    pub const FUNCTION: Self = Self::CLOSURE.join(Self::BUILTIN);
    pub const LENGTH: Self = Self::integer(0, 1 << 32);
    /// What has no reference count.
    pub const UNCOUNTED: Self =
        Self::NIL.join(Self::BOOLEAN).join(Self::NUMBER).join(Self::BUILTIN);
    /// What is equal only to a value with the same bits.
    pub const UNIQUE: Self =
        Self::NIL.join(Self::BOOLEAN).join(Self::SHORT_STRING).join(Self::FUNCTION);
}

impl Type {
    const fn of_kinds(kinds: u16) -> Self {
        Self { kinds, range: if kinds & INTEGER_KIND == 0 { NO_RANGE } else { FULL_RANGE } }
    }

    /// The integers from `least` to `greatest`.
    pub const fn integer(least: i64, greatest: i64) -> Self {
        Self { kinds: INTEGER_KIND, range: (least, greatest) }
    }

    /// The integers that have at most `bits` bits with their sign, and are exact in a double.
    pub const fn of_bits(bits: u8) -> Self {
        if bits > 54 {
            Self::of_kinds(INTEGER_KIND)
        } else {
            Self::integer(-1 << (bits - 1), (1 << (bits - 1)) - 1)
        }
    }

    pub(crate) fn of_number(number: f64) -> Self {
        let integer = number as i64;
        let is_integer =
            (integer as f64).to_bits() == number.to_bits() && (-EXACT..=EXACT).contains(&integer);
        if is_integer { Self::integer(integer, integer) } else { Self::NUMBER }
    }

    /// The values of either.
    #[must_use]
    pub const fn join(self, other: Self) -> Self {
        let least = if self.range.0 < other.range.0 { self.range.0 } else { other.range.0 };
        let greatest = if self.range.1 > other.range.1 { self.range.1 } else { other.range.1 };
        Self { kinds: self.kinds | other.kinds, range: (least, greatest) }
    }

    /// The values of both.
    #[must_use]
    pub fn meet(self, other: Self) -> Self {
        let range = (self.range.0.max(other.range.0), self.range.1.min(other.range.1));
        let kinds = self.kinds & other.kinds;
        if range.0 > range.1 {
            Self::of_kinds(kinds & !INTEGER_KIND)
        } else {
            Self { kinds, range }
        }
    }

    /// Its values, less the kinds of `other`, which has no numbers.
    #[must_use]
    pub fn without(self, other: Self) -> Self {
        Self { kinds: self.kinds & !other.kinds, ..self }
    }

    /// Whether each of its values is one of `other`.
    pub fn is(self, other: Self) -> bool {
        self.kinds & !other.kinds == 0
            && self.range.0 >= other.range.0
            && self.range.1 <= other.range.1
    }

    /// Whether they have a kind of value in common.
    pub fn may_be(self, other: Self) -> bool {
        self.kinds & other.kinds != 0
    }

    /// Its least and its greatest value, if it has only integers.
    pub fn range(self) -> Option<(i64, i64)> {
        if self.kinds == INTEGER_KIND { Some(self.range) } else { None }
    }

    /// Whether its values pass a condition, if they agree.
    pub fn truth(self) -> Option<bool> {
        if self.is(Self::FALSY) { Some(false) } else { (!self.may_be(Self::FALSY)).then_some(true) }
    }

    /// How Rust holds it.
    pub fn representation(self) -> Representation {
        match self {
            Self::NEVER => Representation::View,
            Self::TABLE => Representation::Table,
            Self::CLOSURE => Representation::Closure,
            Self::CELL => Representation::Cell,
            Self::RECORD => Representation::Record,
            _ if self.kinds == INTEGER_KIND => Representation::Integer,
            _ if self.is(Self::NUMBER) => Representation::Float,
            _ if self.is(Self::BOOLEAN) => Representation::Boolean,
            _ => Representation::View,
        }
    }

    /// The type of an operator's result, where both operands are numbers.
    pub(crate) fn of_arithmetic(operator: Operator, left: Self, right: Self) -> Self {
        let (Some(left), Some(right)) = (left.range(), right.range()) else { return Self::NUMBER };
        let lacks_zero = |(least, greatest): (i64, i64)| least > 0 || greatest < 0;
        let (least, greatest) = match operator {
            Operator::Add => (left.0 + right.0, left.1 + right.1),
            Operator::Subtract => (left.0 - right.1, left.1 - right.0),
            Operator::Negate if lacks_zero(left) => (-left.1, -left.0),
            // Zero times a negative number is -0.
            Operator::Multiply
                if (lacks_zero(left) || right.0 >= 0) && (lacks_zero(right) || left.0 >= 0) =>
            {
                product_range(left, right)
            }
            // Beyond `EXACT`, the quotient of the doubles could round up to an integer.
            Operator::Modulo if right.0 > 0 && left.0 >= -EXACT && left.1 <= EXACT => {
                (0, right.1 - 1)
            }
            _ => return Self::NUMBER,
        };
        if least >= -EXACT && greatest <= EXACT {
            Self::integer(least, greatest)
        } else {
            Self::NUMBER
        }
    }
}

/// The least and the greatest product of integers from two ranges.
pub(crate) fn product_range(left: (i64, i64), right: (i64, i64)) -> (i64, i64) {
    let corners = [(left.0, right.0), (left.0, right.1), (left.1, right.0), (left.1, right.1)];
    let products = corners.map(|(left, right)| left.saturating_mul(right));
    products
        .into_iter()
        .fold(NO_RANGE, |(least, greatest), next| (least.min(next), greatest.max(next)))
}

impl fmt::Display for Type {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        const NAMES: [(Type, &str); 13] = [
            (Type::RESULTS, "results"),
            (Type::ANY, "any"),
            (Type::ANY.without_nil(), "present"),
            (Type::NUMBER, "number"),
            (Type::BOOLEAN, "boolean"),
            (Type::STRING, "string"),
            (Type::TABLE, "table"),
            (Type::FUNCTION, "function"),
            (Type::CELL, "cell"),
            (Type::RECORD, "record"),
            (Type::NIL, "nil"),
            (Type::TRUE, "true"),
            (Type::FALSE, "false"),
        ];
        if self.range().is_some() {
            return formatter.write_str("integer");
        }
        let (mut left, mut names) = (*self, Vec::new());
        for (position, (kinds, name)) in NAMES.into_iter().enumerate() {
            let is_covered =
                if position < 3 { left.kinds == kinds.kinds } else { left.may_be(kinds) };
            if is_covered {
                names.push(name);
                left.kinds &= !kinds.kinds;
            }
        }
        formatter.write_str(&names.join(" | "))
    }
}

impl Type {
    const fn without_nil(self) -> Self {
        Self { kinds: self.kinds & !Self::NIL.kinds, ..self }
    }

    /// Anything but nil.
    pub const PRESENT: Self = Self::ANY.without_nil();
}
