//! The analysed form to bytecode, in one pass. This file has the registers and the emitting.

mod assign;
mod call;
mod condition;
mod expression;
mod lines;
mod statement;
mod table;

use std::collections::HashMap;

use mua_analysis::ir::{Chunk, FunctionId, Label, LocalId, SiteId, SiteKind};

use crate::bytecode::{Code, Data, Instruction, Link, Note, Op, Register};
use lines::LineSite;

/// The most registers in one function. It leaves room for sums of a few, and for markers.
const MAX_REGISTERS: Register = 65_000;
/// The most instructions in one function, so that every jump's distance fits.
const MAX_INSTRUCTIONS: usize = i32::MAX as usize / size_of::<Instruction>();

/// A function needs more registers or instructions than there can be.
pub(crate) struct TooComplex {
    pub line: u32,
}

/// A compiled chunk.
pub(crate) struct Compiled {
    /// That of each function.
    pub code: Vec<Code>,
    /// What must be filled in once the chunk is loaded.
    pub links: Vec<Link>,
    /// The sites that follow the chunk's own.
    pub line_sites: Vec<LineSite>,
}

pub(crate) fn chunk(chunk: &Chunk) -> Result<Compiled, TooComplex> {
    // What fails with no site of its own, such as making a cell, is placed at its function's start.
    let starts = (0..).zip(&chunk.functions).map(|(number, function)| LineSite {
        function: FunctionId(number),
        line: function.first_line,
    });
    let mut compiler = Compiler {
        chunk,
        function: Chunk::MAIN,
        locals: vec![0; chunk.locals.len()],
        instructions: Vec::new(),
        notes: Vec::new(),
        links: Vec::new(),
        line_sites: starts.collect(),
        next_line: None,
        marks: Vec::new(),
        breaks: Jumps::new(),
        exits: HashMap::new(),
        free: 0,
        registers: 0,
        line: 0,
        overflow: None,
    };
    let code = (0..chunk.functions.len() as u32).map(|id| compiler.function(FunctionId(id)));
    let code = code.collect::<Result<_, _>>()?;
    Ok(Compiled { code, links: compiler.links, line_sites: compiler.line_sites })
}

/// The positions of jumps that wait for one target.
type Jumps = Vec<usize>;

struct Compiler<'c> {
    chunk: &'c Chunk,
    function: FunctionId,
    /// The register of each local that has been declared.
    locals: Vec<Register>,
    instructions: Vec<Instruction>,
    notes: Vec<Note>,
    links: Vec<Link>,
    line_sites: Vec<LineSite>,
    /// The line that the next instruction starts.
    next_line: Option<u32>,
    /// The position and the line of each instruction of this function that starts one.
    marks: Vec<(usize, u32)>,
    /// Those of the innermost loop.
    breaks: Jumps,
    /// Those that leave each labelled block that is being compiled.
    exits: HashMap<Label, Jumps>,
    /// The first register that holds no value.
    free: Register,
    /// How many registers the function uses so far.
    registers: usize,
    /// The line of the latest site.
    line: u32,
    overflow: Option<TooComplex>,
}

impl Compiler<'_> {
    fn function(&mut self, id: FunctionId) -> Result<Code, TooComplex> {
        let function = self.chunk.function(id);
        (self.function, self.line, self.free, self.registers) = (id, function.first_line, 0, 0);
        self.claim(1 + function.parameters.len());
        self.declare(&function.parameters, 1);
        self.block(&function.body);
        self.emit(Op::Return, [0, 0, 0]);
        self.place_stops();
        if self.instructions.len() > MAX_INSTRUCTIONS {
            self.note_overflow();
        }
        let parameters = function.parameters.len();
        let code = Code {
            instructions: std::mem::take(&mut self.instructions).into(),
            arity: if function.is_variadic { Code::VARIADIC } else { parameters },
            registers: self.registers,
            parameters,
            notes: std::mem::take(&mut self.notes).into(),
            observer: None,
        };
        self.overflow.take().map_or(Ok(code), Err)
    }

    fn note_overflow(&mut self) {
        self.overflow.get_or_insert(TooComplex { line: self.line });
    }

    /// Notes that the next `count` registers now hold values, and gives the first.
    fn claim(&mut self, count: usize) -> Register {
        let first = self.free;
        match Register::try_from(usize::from(first) + count) {
            Ok(free @ ..=MAX_REGISTERS) => self.free = free,
            _ => self.note_overflow(),
        }
        // An instruction may write the first free register before it is claimed.
        self.registers = self.registers.max(usize::from(self.free) + 1);
        first
    }

    /// Runs `work`, and then frees the registers that it claimed.
    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let free = self.free;
        let outcome = work(self);
        self.free = free;
        outcome
    }

    /// Gives `locals` the registers from `first` on, which hold their values.
    fn declare(&mut self, locals: &[LocalId], first: Register) {
        for (&local, register) in locals.iter().zip(first..MAX_REGISTERS) {
            self.locals[local.index()] = register;
            if self.chunk.local(local).is_shared() {
                self.emit(Op::NewCell, [register, 0, 0]);
            }
        }
    }

    fn emit(&mut self, op: Op, registers: [Register; 3]) -> Emitted<'_> {
        let position = self.instructions.len();
        self.instructions.push(Instruction::new(op, registers));
        let site = SiteId(self.chunk.sites.len() as u32 + self.function.0);
        self.notes.push(Note { site, live: self.free, is_stop: false });
        self.marks.extend(self.next_line.take().map(|line| (position, line)));
        Emitted {
            position,
            function: self.function,
            instruction: &mut self.instructions[position],
            note: &mut self.notes[position],
            links: &mut self.links,
            line: &mut self.line,
            chunk: self.chunk,
        }
    }

    /// Emits a jump that tests `a`, and adds it to `jumps`.
    fn jump(&mut self, op: Op, a: Register, jumps: &mut Jumps) -> Emitted<'_> {
        jumps.push(self.instructions.len());
        self.emit(op, [a, 0, 0])
    }

    /// Emits a jump to an earlier instruction.
    fn jump_back(&mut self, op: Op, a: Register, target: usize) -> Emitted<'_> {
        let emitted = self.emit(op, [a, 0, 0]);
        emitted.instruction.set_wide(distance(emitted.position, target));
        emitted
    }

    /// The position of the next instruction, as the target of a jump.
    fn label(&self) -> usize {
        self.instructions.len()
    }

    /// Makes `jumps` go to the next instruction.
    fn land(&mut self, jumps: Jumps) {
        for jump in jumps {
            // What comes by a jump has not been on that line.
            self.next_line = None;
            let target = self.label();
            self.instructions[jump].set_wide(distance(jump, target));
        }
    }
}

fn distance(from: usize, to: usize) -> u32 {
    to.wrapping_sub(from).wrapping_mul(size_of::<Instruction>()) as u32
}

/// The instruction that was just emitted.
struct Emitted<'e> {
    position: usize,
    function: FunctionId,
    instruction: &'e mut Instruction,
    note: &'e mut Note,
    links: &'e mut Vec<Link>,
    line: &'e mut u32,
    chunk: &'e Chunk,
}

impl Emitted<'_> {
    /// Sets its `data`.
    fn with(self, data: Data) -> Self {
        let (function, position) = (self.function, self.position as u32);
        match data {
            Data::Bits(bits) => self.instruction.data.set(bits),
            _ => self.links.push(Link { function, position, data }),
        }
        self
    }

    fn with_integer(self, integer: impl Into<u64>) -> Self {
        self.with(Data::Bits(integer.into()))
    }

    /// Sets where it fails.
    fn at(self, site: SiteId) -> Self {
        let details = self.chunk.site(site);
        // A function that waits at a tail call is taken to have ended, so no hook could see it.
        (self.note.site, self.note.is_stop) = (site, details.kind != SiteKind::TailCall);
        *self.line = details.line;
        self
    }

    /// Sets both to `site`.
    fn with_site(self, site: SiteId) -> Self {
        self.with(Data::Site(site)).at(site)
    }
}
