//! The instructions of baseline code. The optimiser's `baseline` module writes and documents them.

use std::cell::Cell;

use crate::Operator;
use crate::compiled::mismatch;
use crate::compiled::reader::{Constant, Reader};

/// The register that holds the results of a call until the next instruction takes them all.
pub const OPEN: usize = 0;

#[derive(Clone, Copy)]
pub enum Operand {
    Register(u32),
    Upvalue(u32),
    Running,
    Constant(Constant),
}

/// What follows the last operand of a list.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Rest {
    Nothing,
    Results,
    Varargs,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Wanted {
    Count(u32),
    All,
    Tail,
}

pub enum Operation {
    Move,
    NewCell,
    GetCell,
    SetCell,
    GetGlobal,
    SetGlobal,
    GetField,
    SetField,
    GetIndex,
    SetIndex,
    Arithmetic(Operator),
    Equal,
    Less,
    LessOrEqual,
    Not,
    Length,
    Concat,
    Closure {
        function: u32,
    },
    Table {
        fields: u32,
    },
    BlankTable {
        room: u32,
    },
    InitializeField {
        position: u32,
    },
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
    Data(&'static [u8]),
    ArgumentTable,
    Varargs {
        count: u32,
    },
    Call {
        wanted: Wanted,
        rest: Rest,
        top: u32,
    },
    Return(Rest),
    Bound {
        position: u32,
    },
    InRange,
    Iterable,
    FirstCursor,
    Next {
        count: u32,
    },
    /// `failures` counts how often the compiled loop has lately been left before its end.
    Loop {
        entry: Option<u32>,
        end: u32,
        failures: Cell<u32>,
    },
    Jump {
        target: u32,
    },
    Branch {
        when: bool,
        target: u32,
    },
}

pub struct Instruction {
    pub operation: Operation,
    pub to: u32,
    pub site: u32,
    pub operands: Box<[Operand]>,
}

/// One function's baseline code.
pub struct Code {
    pub parameters: usize,
    pub registers: usize,
    pub instructions: Box<[Instruction]>,
}

impl Code {
    pub(in crate::compiled) fn read(reader: &mut Reader<'static>) -> Self {
        let (parameters, registers) = (reader.number() as usize, reader.number() as usize);
        let instructions = reader.list(|reader| Instruction {
            operation: read_operation(reader),
            to: reader.number(),
            site: reader.number(),
            operands: reader.list(|reader| match reader.letter() {
                b'r' => Operand::Register(reader.number()),
                b'u' => Operand::Upvalue(reader.number()),
                b'm' => Operand::Running,
                letter => Operand::Constant(reader.constant(letter)),
            }),
        });
        Self { parameters, registers, instructions }
    }
}

fn read_rest(reader: &mut Reader<'_>) -> Rest {
    match reader.letter() {
        b'*' => Rest::Results,
        b'.' => Rest::Varargs,
        _ => Rest::Nothing,
    }
}

fn read_operation(reader: &mut Reader<'static>) -> Operation {
    use Operation as Op;
    match reader.letter() {
        b'=' => Op::Move,
        b'w' => Op::NewCell,
        b'x' => Op::GetCell,
        b'X' => Op::SetCell,
        b'g' => Op::GetGlobal,
        b'G' => Op::SetGlobal,
        b'f' => Op::GetField,
        b'F' => Op::SetField,
        b'i' => Op::GetIndex,
        b'I' => Op::SetIndex,
        b'+' => Op::Arithmetic(Operator::Add),
        b'-' => Op::Arithmetic(Operator::Subtract),
        b'*' => Op::Arithmetic(Operator::Multiply),
        b'/' => Op::Arithmetic(Operator::Divide),
        b'%' => Op::Arithmetic(Operator::Modulo),
        b'^' => Op::Arithmetic(Operator::Power),
        b'~' => Op::Arithmetic(Operator::Negate),
        b'e' => Op::Equal,
        b'<' => Op::Less,
        b'[' => Op::LessOrEqual,
        b'!' => Op::Not,
        b'#' => Op::Length,
        b'&' => Op::Concat,
        b'k' => Op::Closure { function: reader.number() },
        b't' => Op::Table { fields: reader.number() },
        b'T' => Op::BlankTable { room: reader.number() },
        b'M' => Op::InitializeField { position: reader.number() },
        b'P' => Op::InitializeElement { before: reader.number() },
        b'K' => Op::InitializeKeyed { before: reader.number() },
        b'S' => Op::InitializeRest { before: reader.number(), rest: read_rest(reader) },
        b'D' => Op::Data(reader.bytes()),
        b'a' => Op::ArgumentTable,
        b'v' => Op::Varargs { count: reader.number() },
        b'c' => Op::Call {
            wanted: match reader.letter() {
                b'a' => Wanted::All,
                b't' => Wanted::Tail,
                _ => Wanted::Count(reader.number()),
            },
            rest: read_rest(reader),
            top: reader.number(),
        },
        b'r' => Op::Return(read_rest(reader)),
        b'b' => Op::Bound { position: reader.number() },
        b'R' => Op::InRange,
        b'p' => Op::Iterable,
        b'o' => Op::FirstCursor,
        b'n' => Op::Next { count: reader.number() },
        b'l' => Op::Loop {
            entry: reader.number().checked_sub(1),
            end: reader.number(),
            failures: Cell::new(0),
        },
        b'j' => Op::Jump { target: reader.number() },
        letter @ (b'y' | b'z') => Op::Branch { when: letter == b'y', target: reader.number() },
        _ => mismatch(),
    }
}
