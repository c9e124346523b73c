//! Which memory an instruction reads, and which it writes.

use super::{Callee, Graph, Instruction, Lookup, Op, Touches, Type};
use crate::symbols::{Name, Symbols};

/// A set of places. Names and locals share bits, which only makes it larger than it need be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Places {
    /// Fields and globals, by name.
    names: u128,
    /// Shared locals.
    cells: u64,
    others: u8,
}

impl Places {
    pub const NONE: Self = Self::other(0);
    pub const ALL: Self = Self { names: u128::MAX, cells: u64::MAX, others: u8::MAX };
    /// Elements that do not hold a table.
    pub const PLAIN_ELEMENTS: Self = Self::other(1);
    /// Those, and the elements that do.
    const ELEMENTS: Self = Self::other(3);
    /// What a store with a computed key can change: any field, but no global or library function.
    const COMPUTED: Self = Self::other(4);
    /// Which metatable a table has, and its metamethods.
    const METATABLES: Self = Self::other(8);
    const ALL_NAMES: Self = Self { names: u128::MAX, ..Self::COMPUTED };

    const fn other(others: u8) -> Self {
        Self { names: 0, cells: 0, others }
    }

    fn name(name: Name) -> Self {
        Self { names: 1 << (name.0 % 128), ..Self::NONE }
    }

    #[must_use]
    pub fn and(self, other: Self) -> Self {
        Self {
            names: self.names | other.names,
            cells: self.cells | other.cells,
            others: self.others | other.others,
        }
    }

    #[must_use]
    pub fn without(self, other: Self) -> Self {
        Self { others: self.others & !other.others, ..self }
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.names & other.names != 0
            || self.cells & other.cells != 0
            || self.others & other.others != 0
    }
}

/// What the effects of an instruction depend on.
#[derive(Clone, Copy)]
pub struct Effects<'a> {
    pub symbols: &'a Symbols,
    /// What each function that only borrows the state may write.
    pub summaries: &'a [Places],
}

impl Effects<'_> {
    pub fn reads(graph: &Graph, op: Op, operands: &[super::ValueId]) -> Places {
        let by_key = || match graph.type_of(operands[1]).is(Type::NUMBER) {
            true => Places::ELEMENTS,
            false => Places::ELEMENTS.and(Places::ALL_NAMES),
        };
        let events = Places::METATABLES.and(Places::COMPUTED);
        match op {
            Op::GetGlobal(name, _) | Op::GetField(name, Lookup::Library) => {
                Places::name(name).and(Places::METATABLES)
            }
            Op::GetField(name, _)
            | Op::Inherited(name)
            | Op::Event(name, _)
            | Op::Handler(name, _) => Places::name(name).and(events),
            Op::GetCell(local) => Places { cells: 1 << (local.0 % 64), ..Places::NONE },
            Op::GetIndex => by_key().and(events),
            Op::RawIndex => by_key(),
            Op::NextEntry => Places::ELEMENTS.and(Places::ALL_NAMES),
            Op::Length | Op::TableLength if !graph.type_of(operands[0]).is(Type::STRING) => {
                Places::ELEMENTS
            }
            Op::TryCompare(_) | Op::Lacks(_) | Op::NumbersArePlain => events,
            Op::Intrinsic(intrinsic) if intrinsic.touches == Touches::ReadsMetatable => events,
            // A table that has a metatable loses it only in a call.
            Op::Metatable => Places::METATABLES,
            _ => Places::NONE,
        }
    }

    /// What the instruction itself writes.
    pub fn writes(&self, graph: &Graph, instruction: &Instruction) -> Places {
        match instruction.op {
            Op::SetGlobal(name, _) | Op::SetField(name, _) if self.symbols.is_event(name) => {
                Places::name(name).and(Places::METATABLES)
            }
            Op::SetGlobal(name, _) | Op::SetField(name, _) => Places::name(name),
            Op::SetCell(local) => Self::reads(graph, Op::GetCell(local), &[]),
            Op::SetPlainElement => Places::PLAIN_ELEMENTS,
            Op::SetIndex if graph.type_of(instruction.operands[1]).is(Type::NUMBER) => {
                Places::ELEMENTS
            }
            Op::SetIndex => Places::ELEMENTS.and(Places::COMPUTED),
            Op::Intrinsic(intrinsic) if intrinsic.touches == Touches::Elements => Places::ELEMENTS,
            Op::Intrinsic(intrinsic) if intrinsic.touches == Touches::Metatable => {
                Places::METATABLES
            }
            Op::Call(Callee::Borrowing(function) | Callee::Lending(function), _) => {
                self.summaries[function.index()]
            }
            op if op.may_free() => Places::ALL,
            _ => Places::NONE,
        }
    }

    /// What any of `instructions` writes, at any depth.
    pub fn writes_in(&self, graph: &Graph, instructions: &[Instruction]) -> Places {
        let mut places = Places::NONE;
        for instruction in instructions {
            if instruction.op.has_effect() {
                places = places.and(self.writes(graph, instruction));
            } else if !instruction.body.is_empty() {
                places = places.and(self.writes_in(graph, &instruction.body));
            }
        }
        places
    }
}
