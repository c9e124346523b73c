//! The metamethod that each operator looks up.

pub use mua_analysis::Event;

use crate::baseline::{Comparison, Operator};

impl Operator {
    pub(crate) fn event(self) -> Event {
        match self {
            Self::Add => Event::Add,
            Self::Subtract => Event::Subtract,
            Self::Multiply => Event::Multiply,
            Self::Divide => Event::Divide,
            Self::Modulo => Event::Modulo,
            Self::Power => Event::Power,
            Self::Negate => Event::Negate,
        }
    }
}

impl Comparison {
    pub(crate) fn event(self) -> Event {
        match self {
            Self::Equal => Event::Equal,
            Self::Less => Event::Less,
            Self::LessOrEqual => Event::LessOrEqual,
        }
    }
}
