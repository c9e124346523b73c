//! From the analysed form to baseline code: registers, labels and locals.

use mua_analysis::flow::{Facts, Kinds};
use mua_analysis::ir::{self, Access, Chunk, FunctionId, LocalId, SiteId};

use super::{Code, Instruction, Operand, Operation, Register, Rest};
use crate::symbols::{Constant, Symbols};

/// A program that has one of these names can see when an object is freed.
const WATCHES_COLLECTION: [&[u8]; 5] =
    [b"collectgarbage", b"gcinfo", b"__mode", b"__gc", b"newproxy"];
/// Lua allows no more locals in scope, and mini-lua has no way to see what is kept.
const MOST_KEPT: usize = 200;

/// A block or a loop whose end is not yet known, by its position.
#[derive(Clone, Copy)]
pub(super) struct Label(pub u32);

pub(super) struct Lowerer<'p> {
    pub chunk: &'p Chunk,
    pub symbols: &'p Symbols,
    facts: &'p Facts,
    watches_collection: bool,
    /// Where each local is. One that always holds a constant is that constant.
    locations: Vec<Operand>,
    pub function: FunctionId,
    pub code: Code,
    /// The first register that is free.
    pub top: Register,
    scope: Vec<(Register, LocalId)>,
    site: SiteId,
    pub innermost_loop: Label,
    pub labels: Vec<(ir::Label, Label)>,
}

/// Whether the program can see when an object is freed.
pub fn watches_collection(chunk: &Chunk) -> bool {
    chunk.sites.iter().any(|site| WATCHES_COLLECTION.contains(&&site.key[..]))
}

/// The baseline code of each function.
pub fn lower(chunk: &Chunk, facts: &Facts, symbols: &Symbols) -> Vec<Code> {
    let mut lowerer = Lowerer {
        chunk,
        symbols,
        facts,
        watches_collection: watches_collection(chunk),
        locations: vec![Operand::Running; chunk.locals.len()],
        function: Chunk::MAIN,
        code: Code::default(),
        top: Register::FIRST,
        scope: Vec::new(),
        site: SiteId(0),
        innermost_loop: Label(0),
        labels: Vec::new(),
    };
    (0..chunk.functions.len() as u32)
        .map(|function| lowerer.function(FunctionId(function)))
        .collect()
}

impl Lowerer<'_> {
    fn function(&mut self, id: FunctionId) -> Code {
        let function = self.chunk.function(id);
        (self.function, self.top) = (id, Register::FIRST);
        self.site = crate::site_of_function(self.chunk, id);
        self.code.registers = self.top.0;
        self.scoped(|this| {
            let registers: Vec<_> = function.parameters.iter().map(|_| this.register()).collect();
            for (&parameter, register) in function.parameters.iter().zip(registers) {
                this.declare(parameter, register);
            }
            this.statements(&function.body);
            this.effect(Operation::Return(Rest::Nothing), None, Vec::new());
        });
        self.resolve_labels();
        std::mem::take(&mut self.code)
    }

    /// Jumps were written with the position of their block; this makes that its end.
    fn resolve_labels(&mut self) {
        let instructions = &mut self.code.instructions;
        let ends: Vec<u32> = (instructions.iter())
            .map(|instruction| match instruction.operation {
                Operation::Block { end } | Operation::Loop { end, .. } => end,
                _ => 0,
            })
            .collect();
        for (next, instruction) in (1..).zip(instructions) {
            match &mut instruction.operation {
                // The last instruction of a loop is the jump back.
                Operation::Jump { target }
                    if ends[*target as usize] == next && instruction.to.0 != 0 =>
                {
                    instruction.to = Register(0);
                }
                Operation::Jump { target }
                | Operation::Branch { target, .. }
                | Operation::Next { end: target, .. } => *target = ends[*target as usize],
                _ => {}
            }
        }
    }

    pub fn register(&mut self) -> Register {
        let register = self.top;
        self.top = register.plus(1);
        self.code.registers = self.code.registers.max(self.top.0);
        register
    }

    pub fn emit(
        &mut self,
        operation: Operation,
        to: Register,
        site: Option<SiteId>,
        operands: Vec<Operand>,
    ) {
        self.site = site.unwrap_or(self.site);
        // Whatever has a site of its own may run a metamethod or reach a safe point.
        let may_collect = matches!(operation, Operation::Call { .. })
            || self.watches_collection && site.is_some();
        let kept = if may_collect { self.kept() } else { Vec::new() };
        self.code.instructions.push(Instruction { operation, to, site: self.site, operands, kept });
    }

    /// Emits an instruction that writes no register.
    pub fn effect(&mut self, operation: Operation, site: Option<SiteId>, operands: Vec<Operand>) {
        self.emit(operation, Register(0), site, operands);
    }

    pub fn copy(&mut self, to: Register, from: Operand) {
        if from != Operand::Register(to) {
            self.emit(Operation::Move, to, None, vec![from]);
        }
    }

    /// Runs `work`, and then frees the registers that it took and the locals that it declared.
    pub fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (top, locals) = (self.top, self.scope.len());
        let result = work(self);
        self.top = top;
        self.scope.truncate(locals);
        result
    }

    pub fn block(&mut self, work: impl FnOnce(&mut Self, Label)) {
        let label = Label(self.code.instructions.len() as u32);
        self.effect(Operation::Block { end: 0 }, None, Vec::new());
        work(self, label);
        self.close(label);
    }

    /// Emits a loop, of which `turn` writes the body. `counter` is as for [`Operation::Loop`].
    pub fn repeating(
        &mut self,
        site: SiteId,
        counter: Vec<Operand>,
        turn: impl FnOnce(&mut Self, Label),
    ) {
        let label = Label(self.code.instructions.len() as u32);
        let in_scope = self.scope.iter().rev().take(MOST_KEPT);
        let locals =
            in_scope.filter(|(_, local)| self.chunk.local(*local).is_assigned).copied().collect();
        self.effect(Operation::Loop { end: 0, locals }, Some(site), counter);
        let outer = std::mem::replace(&mut self.innermost_loop, label);
        self.scoped(|this| turn(this, label));
        self.innermost_loop = outer;
        // Until the labels are resolved, a register tells the jump back from one to the end.
        self.emit(Operation::Jump { target: label.0 }, Register::FIRST, Some(site), Vec::new());
        self.close(label);
    }

    fn close(&mut self, label: Label) {
        let position = self.code.instructions.len() as u32;
        if let Operation::Block { end } | Operation::Loop { end, .. } =
            &mut self.code.instructions[label.0 as usize].operation
        {
            *end = position;
        }
    }

    pub fn jump(&mut self, label: Label) {
        self.effect(Operation::Jump { target: label.0 }, None, Vec::new());
    }

    /// Makes `register`, which has its first value, the location of `local`.
    pub fn declare(&mut self, local: LocalId, register: Register) {
        if self.chunk.local(local).is_shared() {
            self.emit(Operation::NewCell, register, None, vec![Operand::Register(register)]);
        }
        self.locations[local.index()] = Operand::Register(register);
        self.scope.push((register, local));
        self.name(register, local);
    }

    pub fn declare_constant(&mut self, local: LocalId, constant: Constant) {
        self.locations[local.index()] = Operand::Constant(constant);
    }

    pub fn name(&mut self, register: Register, local: LocalId) {
        self.code.names.push((self.code.instructions.len() as u32, register, local));
    }

    /// The local's value, or its cell if it is shared.
    pub fn location(&self, local: LocalId) -> Operand {
        match (self.locations[local.index()], self.chunk.local(local).function == self.function) {
            (constant @ Operand::Constant(_), _) => constant,
            (own @ Operand::Register(_), true) => own,
            (own, _) => match self.chunk.access(self.function, local) {
                Access::Own => own,
                Access::Upvalue(position) => Operand::Upvalue(position as u32),
                Access::Running => Operand::Running,
            },
        }
    }

    /// The locals in scope whose objects a script or a host could miss if they were freed early.
    fn kept(&self) -> Vec<Register> {
        let watched = match self.watches_collection {
            true => {
                Kinds::TABLE | Kinds::FUNCTION | Kinds::STRING | Kinds::USERDATA | Kinds::UNKNOWN
            }
            false => Kinds::USERDATA | Kinds::UNKNOWN,
        };
        let is_watched = |local| self.facts.local(local).kinds().intersects(watched);
        let in_scope = self.scope.iter().rev().take(MOST_KEPT);
        in_scope.filter(|(_, local)| is_watched(*local)).map(|(register, _)| *register).collect()
    }
}
