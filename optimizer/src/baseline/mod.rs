//! Baseline code: a function as instructions on registers, with nothing assumed.
//!
//! It is what the SSA form is built from, and what the runtime runs after a side exit. So a position
//! in it and the values of its live registers say exactly how far a function has come.

mod expression;
mod liveness;
mod lower;
mod statement;
mod table;

use mua_analysis::ir::{FunctionId, LocalId, SiteId};

use crate::symbols::Constant;
pub(crate) use liveness::Liveness;
pub(crate) use lower::{lower, watches_collection};

/// One of a function's registers. The parameters begin at 1; the runtime keeps 0 for itself.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Register(pub u32);

impl Register {
    pub(crate) const FIRST: Self = Self(1);

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    pub(crate) fn plus(self, offset: u32) -> Self {
        Self(self.0 + offset)
    }
}

/// What an instruction reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Operand {
    /// A register.
    Register(Register),
    /// An upvalue of the running closure.
    Upvalue(u32),
    /// The running closure.
    Running,
    /// A constant.
    Constant(Constant),
}

/// What follows the last operand of a list.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Rest {
    /// No more values.
    Nothing,
    /// All that the call just before gave.
    Results,
    /// The values of `...`.
    Varargs,
}

/// What is wanted of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Wanted {
    /// This many results, cut or padded.
    Count(u32),
    /// All of its results, for the next instruction.
    All,
    /// The same, where that returns them.
    Tail,
}

/// An arithmetic operator. `Negate` is given its operand twice.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Operator {
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    Negate,
}

/// A comparison. The others are these with their operands swapped or their result negated.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names say it all")]
pub enum Comparison {
    Equal,
    Less,
    LessOrEqual,
}

/// An item of a constant table.
#[derive(Clone, Debug)]
pub enum DataKey {
    /// The next of the keys 1, 2, ...
    Positional,
    /// The name at this position in the layout.
    Named(usize),
    /// Any other key.
    Keyed(Constant),
}

/// A constant, or a constructor that has only those.
#[derive(Clone, Debug)]
pub enum Data {
    /// A constant.
    Constant(Constant),
    /// The constructor at this site, and its items.
    Table(SiteId, Vec<(DataKey, Data)>),
}

/// What an [`Instruction`] does. Where the name does not say it all, the doc gives the operands.
#[derive(Clone, Debug)]
#[allow(missing_docs, reason = "each variant's doc covers its fields")]
pub enum Operation {
    Move,
    /// A cell for a shared local, given its first value.
    NewCell,
    GetCell(LocalId),
    SetCell(LocalId),
    GetGlobal,
    SetGlobal,
    GetField,
    SetField,
    GetIndex,
    SetIndex,
    Arithmetic(Operator),
    Compare(Comparison),
    Not,
    Length,
    Concat,
    /// The upvalues.
    Closure(FunctionId),
    /// A value for each of the layout's `fields`, and then the elements.
    Table {
        fields: u32,
    },
    /// A table with `room` for positional items, which the `Initialize` instructions fill.
    BlankTable {
        room: u32,
    },
    InitializeField {
        position: u32,
    },
    /// The table and a positional item, `before` which there are that many others.
    InitializeElement {
        before: u32,
    },
    InitializeKeyed {
        before: u32,
    },
    InitializeRest {
        before: u32,
        rest: Rest,
    },
    /// The table at this position in [`Code::data`].
    Data(u32),
    /// Lua 5.0's `arg`.
    ArgumentTable,
    /// The first `count` values of `...`.
    Varargs {
        count: u32,
    },
    /// The callee and the arguments. Registers from `top` on are not in use.
    Call {
        wanted: Wanted,
        rest: Rest,
        top: Register,
    },
    Return(Rest),
    /// Converts the start, the limit or the step of a numeric `for`.
    Bound {
        position: u32,
    },
    /// The counter, the limit and the step: whether the loop goes on.
    InRange,
    /// Checks the table of mini-lua's `for ... in`.
    Iterable,
    /// The control value: a cursor at a table's start if that is nil, and otherwise nil.
    FirstCursor,
    /// A turn of a generic `for`. From `to` on lie the iterator, its state, the control value, the
    /// cursor and `count` variables. A branch on the first of them follows, to `end`.
    Next {
        count: u32,
        end: u32,
    },
    /// Begins the instructions up to `end`, which jumps inside them may go to. It does nothing.
    Block {
        end: u32,
    },
    /// The same for a loop, which a jump to this instruction repeats. `locals` are those in scope
    /// that are assigned to. The operands of a numeric `for` are as for `InRange`.
    Loop {
        end: u32,
        locals: Vec<(Register, LocalId)>,
    },
    /// Adds the step to the counter; the operands are as for `InRange`.
    Advance,
    Jump {
        target: u32,
    },
    /// Jumps if whether its operand passes a condition is `when`.
    Branch {
        when: bool,
        target: u32,
    },
}

/// One instruction.
#[derive(Clone, Debug)]
pub struct Instruction {
    /// What it does.
    pub operation: Operation,
    /// The first register that it writes, if it writes any.
    pub to: Register,
    /// The site of its errors, or else one nearby.
    pub site: SiteId,
    /// What it reads.
    pub operands: Vec<Operand>,
    /// The locals that must outlive it, even if they are never read again.
    pub(crate) kept: Vec<Register>,
}

impl Instruction {
    /// The registers that it always overwrites.
    pub(crate) fn written(&self) -> std::ops::Range<u32> {
        use Operation as Op;
        let (offset, count) = match self.operation {
            Op::Call { wanted: Wanted::Count(count), .. } | Op::Varargs { count } => (0, count),
            Op::Next { count, .. } => (4, count),
            _ => (0, u32::from(self.to >= Register::FIRST)),
        };
        self.to.0 + offset..self.to.0 + offset + count
    }

    /// Visits the registers that it reads.
    pub(crate) fn for_each_read(&self, mut visit: impl FnMut(Register)) {
        for operand in &self.operands {
            if let Operand::Register(register) = *operand {
                visit(register);
            }
        }
        self.kept.iter().copied().for_each(&mut visit);
        if let Operation::Next { .. } = self.operation {
            (0..4).for_each(|offset| visit(self.to.plus(offset)));
        }
    }

    /// The positions that may follow it, where it lies at `position`.
    pub(crate) fn successors(&self, position: usize) -> [Option<usize>; 2] {
        match self.operation {
            Operation::Return(_) => [None, None],
            Operation::Jump { target } => [Some(target as usize), None],
            Operation::Branch { target, .. } => [Some(position + 1), Some(target as usize)],
            _ => [Some(position + 1), None],
        }
    }
}

/// One function's baseline code. It ends with a `Return`.
#[derive(Clone, Debug, Default)]
pub struct Code {
    /// How many registers it has.
    pub registers: u32,
    /// Its instructions.
    pub instructions: Vec<Instruction>,
    /// Its constant tables.
    pub data: Vec<Data>,
    /// The local that the instruction at a position gives a value, for the names in printed code.
    pub(crate) names: Vec<(u32, Register, LocalId)>,
}
