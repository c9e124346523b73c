//! The instructions.
//!
//! Register 0 of a function is its closure. The parameters follow, then locals and temporaries as a
//! stack: at each instruction, exactly the registers below [`Note::live`] hold values. The others
//! may hold anything, and are written before they are read.

use std::cell::Cell;
use std::ptr;

use mua_analysis::ir::{FunctionId, SiteId};
use mua_runtime::Prototype;

use crate::profile::Observer;

/// A position in a function's registers.
pub(crate) type Register = u16;

/// As a number of results: all that there are. The register after the last is then kept as the
/// function's top, for the next instruction.
pub(crate) const ALL: u16 = u16::MAX;
/// The most fields in the layout of an [`Op::NewRecord`].
pub(crate) const MAX_RECORD: usize = 8;

/// What an instruction does. `A`, `B` and `C` are the registers that `a`, `b` and `c` name, and `D`
/// the one that `data` names; `K` is `data` as a value, and `site` is `data` as an address.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd)]
#[repr(u8)]
pub(crate) enum Op {
    /// `A = B`
    Move,
    /// `A = K`
    Load,
    /// `A =` upvalue `b`, as it is: a value or a cell.
    Upvalue,
    /// `A =` what the cell in upvalue `b` holds.
    SharedUpvalue,
    /// Stores `A` in the cell in upvalue `b`.
    SetSharedUpvalue,
    /// `A =` a new cell that holds `A`.
    NewCell,
    /// `A =` what the cell `B` holds.
    Cell,
    /// Stores `A` in the cell `B`.
    SetCell,

    /// `A = site`
    Global,
    /// `site = A`
    SetGlobal,
    /// `A = B.site`
    Field,
    /// As `Field`, where `B` is likely to be a table of the library.
    LibraryField,
    /// `A, A+1 = B.site, B`
    Method,
    /// `B.site = A`
    SetField,
    /// `A = B[C]`
    Index,
    /// `A = B[data]`, for an integer.
    Element,
    /// `B[C] = A`
    SetIndex,
    /// `B[C] = K`
    SetIndexConstant,
    /// `B[data] = A`, for an integer.
    SetElement,

    // `A = B op C`
    Add,
    Subtract,
    Multiply,
    Divide,
    Modulo,
    Power,
    // `A = B op K`
    AddNumber,
    SubtractNumber,
    MultiplyNumber,
    DivideNumber,
    ModuloNumber,
    PowerNumber,
    // `A = K op B`
    NumberAdd,
    NumberSubtract,
    NumberMultiply,
    NumberDivide,
    /// `A = -B`
    Negate,
    /// `A = not B`
    Not,
    /// `A = #B`, at `site`.
    Length,
    /// `A =` the `c` registers from `B` on, joined at `site`.
    Concat,

    /// Jumps by `b` and `c` together, as all of the following do when their condition holds.
    Jump,
    /// Jumps back, and spends a step.
    Loop,
    // `A`
    If,
    Unless,
    // `D`; when it jumps, `A = D`.
    MoveIf,
    MoveUnless,
    // `A` has the bits of `K`.
    IfSame,
    UnlessSame,
    // `A == 0`
    IfZero,
    UnlessZero,
    // `A op D`
    IfEqual,
    UnlessEqual,
    IfLess,
    UnlessLess,
    IfAtMost,
    UnlessAtMost,
    // `A op K`
    IfLessNumber,
    UnlessLessNumber,
    IfAtMostNumber,
    UnlessAtMostNumber,
    IfGreaterNumber,
    UnlessGreaterNumber,
    IfAtLeastNumber,
    UnlessAtLeastNumber,

    /// Makes numbers of the counter `A`, the limit `A+1` and the step `A+2`, and jumps if the loop
    /// has no turns. `site` tells the dialect.
    StartCount,
    /// Adds the step `K`, which is above zero, and jumps back if there is another turn.
    CountUp,
    /// As `CountUp`, for any step.
    Count,
    /// Given an iterator, its state and its control value from `A` on, sets `A+3` to a cursor if the
    /// loop is over a table from its start, by the library's iterators, or else to nil. Then jumps.
    StartIterate,
    /// Sets the same four registers for mini-lua's loop over the table `A+1`, and jumps. `A` is
    /// already the library's iterator.
    StartKeys,
    /// With a cursor, sets `A+4` and `A+5` and jumps back, or at the end skips two
    /// instructions. Without one, copies the three registers from `A` to `A+4` for a call.
    Iterate,
    /// Unless `A+4` is nil, makes it the control value and jumps back.
    Continue,

    /// Calls `A` at `site` with the `b` registers after it, for `c` results from `A` on.
    Call,
    /// As `Call`, with the arguments up to the top.
    CallOpen,
    /// As `Call`, in place of the running function. If the callee is not interpreted, this leaves
    /// all of its results to a `ReturnOpen`.
    TailCall,
    /// As `TailCall`, with the arguments up to the top.
    TailCallOpen,
    /// Returns `A`.
    ReturnOne,
    /// Returns the `b` registers from `A` on.
    Return,
    /// Returns the registers from `A` to the top.
    ReturnOpen,
    /// Copies `c` of the values of `...` to `A` and on.
    Varargs,
    /// `A =` Lua 5.0's `arg`.
    ArgumentTable,
    /// `A =` a closure of the prototype at `data`, with the `c` registers from `B` on as upvalues.
    Closure,

    /// `A =` the table of the constructor `site`, with room for `b` and `c` together as elements.
    NewTable,
    /// `A =` the table of the constructor `site`, with the `c` registers from `B` on as all of its
    /// fields.
    NewRecord,
    /// Field `data` of the new table `B` is `A`.
    InitializeField,
    /// Element `data` of the new table `B` is `A`.
    InitializeElement,
    /// `B[C] = A` in a new table, after `data` positional items.
    InitializeKeyed,
    /// The registers from `A` to the top follow the `data` positional items of the new table `B`.
    InitializeRest,
}

impl Op {
    /// Whether it reads or computes a value that may be a number, sets `A`, and goes on.
    pub fn only_sets_a(self) -> bool {
        use Op::{Cell, Element, Field, Global, Index, LibraryField, Load, Move};
        matches!(self, Move | Load | Self::Upvalue | Self::SharedUpvalue | Cell)
            || matches!(self, Global | Field | LibraryField | Index | Element)
            || (Self::Add..=Self::Length).contains(&self)
    }
}

/// One instruction. All have the same size, so that decoding is a few loads.
#[repr(C)]
pub(crate) struct Instruction {
    /// What runs it in the fast loop. The machine sets this and `is_forwarded`.
    pub handler: Cell<*const ()>,
    pub op: Op,
    /// Whether the handler expects the result of the instruction before.
    pub is_forwarded: Cell<bool>,
    pub a: Register,
    pub b: Register,
    pub c: Register,
    pub data: Cell<u64>,
    /// For a call, where its last callee started. It is only ever a guess.
    pub guess: Cell<*const Self>,
}

impl Instruction {
    pub fn new(op: Op, [a, b, c]: [Register; 3]) -> Self {
        let (handler, is_forwarded, data, guess) = Default::default();
        Self { handler, op, is_forwarded, a, b, c, data, guess }
    }

    /// How many instructions away it may jump to.
    pub fn distance(&self) -> Option<isize> {
        let jumps = (Op::Jump..=Op::Continue).contains(&self.op);
        jumps.then(|| self.wide() as i32 as isize / size_of::<Self>() as isize)
    }

    /// `b` and `c` as one number. For a jump, it is the signed distance in bytes.
    #[inline(always)]
    pub fn wide(&self) -> u32 {
        u32::from(self.b) | u32::from(self.c) << 16
    }

    pub fn set_wide(&mut self, wide: u32) {
        (self.b, self.c) = (wide as u16, (wide >> 16) as u16);
    }
}

/// What only the slow path needs to know of an instruction.
#[derive(Clone, Copy)]
pub(crate) struct Note {
    /// Where it fails.
    pub site: SiteId,
    /// How many registers hold values before it runs, not counting those of an open list.
    pub live: Register,
    /// Whether hooks may be called before it, for the line of its site.
    pub is_stop: bool,
}

/// A function's bytecode.
pub(crate) struct Code {
    pub instructions: Box<[Instruction]>,
    /// The number of arguments that need no adjusting; none does, if it is variadic.
    pub arity: usize,
    /// How many registers it uses.
    pub registers: usize,
    pub parameters: usize,
    /// One for each instruction.
    pub notes: Box<[Note]>,
    /// Its counters, if a profile is being recorded.
    pub observer: Option<Box<Observer>>,
}

impl Code {
    /// The `arity` of a function that takes `...`.
    pub const VARIADIC: usize = usize::MAX;

    /// How many registers a call with `count` arguments needs, from that of the function on.
    #[inline(always)]
    pub fn room(&self, count: usize) -> usize {
        self.registers + count + 1
    }

    /// The bytes that it takes.
    pub fn size(&self) -> usize {
        size_of::<Self>() + size_of_val(&*self.instructions) + size_of_val(&*self.notes)
    }
}

/// What an instruction's `data` is.
#[derive(Clone, Copy)]
pub(crate) enum Data {
    /// Known when compiling: a number, a register, or a value that is not counted.
    Bits(u64),
    /// The string that is a site's key.
    String(SiteId),
    Site(SiteId),
    Prototype(FunctionId),
}

/// An instruction whose `data` is known only once its chunk is loaded.
pub(crate) struct Link {
    pub function: FunctionId,
    pub position: u32,
    pub data: Data,
}

impl Link {
    /// Fills in the instruction, given any prototype of the unit that keeps `code`.
    pub fn resolve(&self, code: &[Code], prototype: &Prototype) {
        let address = |pointer: *const ()| pointer.expose_provenance() as u64;
        let bits = match self.data {
            Data::Bits(bits) => bits,
            Data::String(site) => prototype.sites()[site.index()].key().bits(),
            Data::Site(site) => address(ptr::from_ref(&prototype.sites()[site.index()]).cast()),
            Data::Prototype(function) => {
                address(ptr::from_ref(&prototype.unit().prototypes()[function.index()]).cast())
            }
        };
        code[self.function.index()].instructions[self.position as usize].data.set(bits);
    }
}

const _: () = assert!(size_of::<Instruction>() <= 32);
