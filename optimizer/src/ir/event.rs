//! The metamethods that compiled code looks up by itself.

use crate::baseline::{Comparison, Operator};

/// An event of a metatable. Each variant is named as in the runtime's `Event`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "`name` says what each is")]
pub enum Event {
    Index,
    NewIndex,
    Call,
    Equal,
    Less,
    LessOrEqual,
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    Negate,
}

impl Event {
    /// Its key in a metatable.
    pub(crate) fn name(self) -> &'static [u8] {
        match self {
            Self::Index => b"__index",
            Self::NewIndex => b"__newindex",
            Self::Call => b"__call",
            Self::Equal => b"__eq",
            Self::Less => b"__lt",
            Self::LessOrEqual => b"__le",
            Self::Add => b"__add",
            Self::Subtract => b"__sub",
            Self::Multiply => b"__mul",
            Self::Divide => b"__div",
            Self::Modulo => b"__mod",
            Self::Power => b"__pow",
            Self::Negate => b"__unm",
        }
    }

    pub(crate) fn of_operator(operator: Operator) -> Self {
        match operator {
            Operator::Add => Self::Add,
            Operator::Subtract => Self::Subtract,
            Operator::Multiply => Self::Multiply,
            Operator::Divide => Self::Divide,
            Operator::Modulo => Self::Modulo,
            Operator::Power => Self::Power,
            Operator::Negate => Self::Negate,
        }
    }

    pub(crate) fn of_comparison(comparison: Comparison) -> Self {
        match comparison {
            Comparison::Equal => Self::Equal,
            Comparison::Less => Self::Less,
            Comparison::LessOrEqual => Self::LessOrEqual,
        }
    }
}
