//! Builds the SSA form from baseline code, with a guard for each prediction that is worth one.
//!
//! The builder runs through the instructions with a value for each register. It goes into a callee
//! that it inlines in the same way, so what the caller knows of the arguments holds in there too.
//!
//! A method that gives `None` has ended the current list with a terminator: the code after it
//! cannot be reached.

mod calls;
mod captures;
mod control;
mod handlers;
mod inline;
mod intrinsics;
mod loops;
mod operators;
mod predict;
mod tables;

use std::rc::Rc;

use mua_analysis::ir::{FunctionId, SiteId};

use crate::baseline::{self, Operand, Operation, Register};
use crate::explain::{Note, Outcome};
use crate::ir::{
    self, Check, Entry, Graph, Instruction, Op, Results, Simplified, State, Type, ValueId, Varargs,
};
use crate::plan::Plan;
use crate::profile::Guide;
use crate::symbols::{InlinedCall, Symbols};
use control::Target;
use predict::Prediction;

/// A function that is being built: the one that was entered, or one that is inlined.
#[derive(Clone)]
struct Frame {
    function: FunctionId,
    position: u32,
    closure: ValueId,
    registers: Vec<ValueId>,
    varargs: Varargs,
    results: Option<Results>,
    /// The call that it was inlined at.
    call: Option<InlinedCall>,
    /// Its state while the next frame runs.
    waiting: Option<ir::Frame>,
}

pub struct Builder<'b, 'p> {
    plan: &'b Plan<'p>,
    guide: Guide<'b>,
    symbols: &'b mut Symbols,
    notes: &'b mut Vec<Note>,
    graph: Graph,
    /// The list that instructions are added to.
    list: Vec<Instruction>,
    /// The innermost is last.
    frames: Vec<Frame>,
    targets: Vec<Target>,
    /// The number of the checkpoint that holds, unless there has been an effect since.
    checkpoint: Option<u32>,
    checkpoints: u32,
    /// That of the baseline instruction that is being built.
    site: SiteId,
    predictions: Vec<Option<Rc<Prediction>>>,
    /// For a graph that is one loop: the registers that it assigns to. The others stay in place.
    assigned: Option<Vec<Register>>,
    /// How many loops lie around the instruction, through every frame.
    loop_depth: u32,
    /// How many baseline instructions have been inlined.
    inlined_size: usize,
}

/// The SSA form of `function`, or of one of its loops.
pub fn build(
    plan: &Plan<'_>,
    guide: Guide<'_>,
    symbols: &mut Symbols,
    notes: &mut Vec<Note>,
    function: FunctionId,
    entry: Entry,
) -> Graph {
    let mut builder = Builder {
        plan,
        guide,
        symbols,
        notes,
        graph: Graph::new(function, entry),
        list: Vec::new(),
        frames: Vec::new(),
        targets: Vec::new(),
        checkpoint: None,
        checkpoints: 0,
        site: crate::site_of_function(plan.chunk, function),
        predictions: Vec::new(),
        assigned: None,
        loop_depth: 0,
        inlined_size: 0,
    };
    let closure = builder.graph.add_value(Type::CLOSURE);
    builder.graph.parameters.push(closure);
    let is_variadic = plan.chunk.function(function).is_variadic;
    builder.push_frame(
        function,
        closure,
        if is_variadic { Varargs::Given } else { Varargs::Known(Vec::new()) },
        None,
    );
    match entry {
        Entry::Call => builder.whole_function(),
        Entry::Loop(head) => builder.one_loop(head),
    };
    builder.graph.body = builder.list;
    builder.graph
}

impl<'p> Builder<'_, 'p> {
    fn whole_function(&mut self) -> Option<()> {
        let function = self.frame().function;
        let parameters = self.plan.chunk.function(function).parameters.iter();
        for ((offset, &local), &is_number) in
            (0..).zip(parameters).zip(&self.plan.outline(function).takes_number)
        {
            let proven = self.plan.proven_parameter(function, offset as usize);
            let value = self.graph.add_value(proven.unwrap_or(if is_number {
                Type::NUMBER
            } else {
                Type::ANY
            }));
            self.predict(value, self.plan.facts.local(local));
            self.graph.values[value.index()].local = Some(local);
            self.graph.parameters.push(value);
            self.set(Register::FIRST.plus(offset), value);
        }
        self.ensure_checkpoint();
        self.emit(Op::CheckStack, Vec::new())?;
        self.take_step()?;
        self.run(0, self.code().instructions.len() as u32)
    }

    fn take_step(&mut self) -> Option<()> {
        if self.plan.options.takes_steps { self.emit(Op::Step, Vec::new()) } else { Some(()) }
    }

    fn push_frame(
        &mut self,
        function: FunctionId,
        closure: ValueId,
        varargs: Varargs,
        call: Option<InlinedCall>,
    ) {
        let registers = vec![self.graph.nil(); self.plan.code[function.index()].registers as usize];
        self.frames.push(Frame {
            function,
            position: 0,
            closure,
            registers,
            varargs,
            results: None,
            call,
            waiting: None,
        });
    }

    fn frame(&self) -> &Frame {
        self.frames.last().expect("there is always a frame")
    }

    fn frame_mut(&mut self) -> &mut Frame {
        self.frames.last_mut().expect("there is always a frame")
    }

    fn code(&self) -> &'p baseline::Code {
        &self.plan.code[self.frame().function.index()]
    }

    /// The baseline instruction that is being built.
    fn current(&self) -> &'p baseline::Instruction {
        &self.code().instructions[self.frame().position as usize]
    }

    fn live_before(&self, position: u32) -> impl Iterator<Item = Register> + use<> {
        let liveness = self.plan.outline(self.frame().function).liveness.as_ref();
        liveness.expect("a function that is built has its liveness").before(position)
    }

    fn get(&self, register: Register) -> ValueId {
        self.frame().registers[register.index()]
    }

    fn set(&mut self, register: Register, value: ValueId) {
        self.frame_mut().registers[register.index()] = value;
    }

    fn read(&mut self, operand: Operand) -> ValueId {
        match operand {
            Operand::Register(register) => self.get(register),
            Operand::Running => self.frame().closure,
            Operand::Constant(constant) => self.graph.any_constant(constant, self.symbols),
            Operand::Upvalue(position) => {
                let value = self.pure(Op::Upvalue(position), vec![self.frame().closure], Type::ANY);
                let local =
                    self.plan.chunk.function(self.frame().function).upvalues[position as usize];
                if self.graph.values[value.index()].local.replace(local).is_none()
                    && !self.plan.chunk.local(local).is_shared()
                {
                    self.predict(value, self.plan.facts.local(local));
                }
                value
            }
        }
    }

    fn type_of(&self, value: ValueId) -> Type {
        self.graph.type_of(value)
    }

    fn instruction(&self, op: Op, operands: Vec<ValueId>) -> Instruction {
        let mut instruction = Instruction::new(op, operands, self.site, self.frame().call);
        if op.may_free() && self.plan.chunk.dialect == mua_analysis::Dialect::Lua {
            instruction.levels = self.frames[1..].iter().rev().map(|frame| frame.closure).collect();
        }
        for frame in self.frames.iter().filter(|_| op.may_free()) {
            let code = &self.plan.code[frame.function.index()];
            let kept = code.instructions[frame.position as usize].kept.iter();
            instruction.kept.extend(kept.map(|register| frame.registers[register.index()]));
        }
        instruction
    }

    fn add(&mut self, instruction: Instruction) -> Option<()> {
        let op = instruction.op;
        self.list.push(instruction);
        if op.has_effect() {
            self.checkpoint = None;
        }
        (!op.is_terminator()).then_some(())
    }

    /// Adds an instruction that has no result.
    fn emit(&mut self, op: Op, operands: Vec<ValueId>) -> Option<()> {
        self.add(self.instruction(op, operands))
    }

    /// Adds an instruction with one result, unless that is known already.
    fn value(&mut self, op: Op, operands: Vec<ValueId>, proven: Type) -> Option<ValueId> {
        let mut instruction = self.instruction(op, operands);
        match self.graph.simplify(&mut instruction, self.symbols) {
            Simplified::Value(value) => Some(value),
            Simplified::Fails => self.exit(),
            Simplified::Kept => {
                let result = self.graph.add_result(&mut instruction, proven);
                self.add(instruction).map(|()| result)
            }
        }
    }

    /// As [`value`](Self::value), for anything but a guard.
    fn pure(&mut self, op: Op, operands: Vec<ValueId>, proven: Type) -> ValueId {
        self.value(op, operands, proven).expect("only a guard can be known to fail")
    }

    /// Adds an instruction with several results.
    fn values(&mut self, op: Op, operands: Vec<ValueId>, types: &[Type]) -> Vec<ValueId> {
        let results: Vec<_> = types.iter().map(|&proven| self.graph.add_value(proven)).collect();
        self.add(Instruction { results: results.clone(), ..self.instruction(op, operands) });
        results
    }

    fn exit<T>(&mut self) -> Option<T> {
        self.emit(Op::Exit, Vec::new());
        None
    }

    /// Guards `value`. From here on, the registers that held it hold the result.
    fn guard(&mut self, value: ValueId, check: Check) -> Option<ValueId> {
        let guarded = self.value(Op::Guard(check), vec![value], Type::ANY)?;
        if guarded != value {
            self.copy_prediction(value, guarded);
            let registers = self.frame_mut().registers.iter_mut();
            registers
                .filter(|register| **register == value)
                .for_each(|register| *register = guarded);
        }
        Some(guarded)
    }

    fn expect(&mut self, value: ValueId, proven: Type) -> Option<ValueId> {
        self.guard(value, Check::Type(proven))
    }

    /// The innermost frame's state, with the registers in `live`.
    fn frame_state(&self, live: impl Iterator<Item = Register>, is_waiting: bool) -> ir::Frame {
        let Frame { function, position, closure, ref varargs, ref results, .. } = *self.frame();
        let in_place = self.assigned.as_ref().filter(|_| self.frames.len() == 1);
        let live =
            live.filter(|register| in_place.is_none_or(|assigned| assigned.contains(register)));
        let registers = live.map(|register| (register, self.get(register))).collect();
        let results = results.clone().filter(|_| !is_waiting);
        ir::Frame {
            function,
            position,
            is_waiting,
            closure,
            registers,
            varargs: varargs.clone(),
            results,
        }
    }

    /// The innermost frame's state while its instruction waits for a callee.
    fn waiting_state(&self) -> ir::Frame {
        let written = self.current().written();
        let live = self.live_before(self.frame().position + 1);
        let mut live: Vec<_> = live.filter(|register| !written.contains(&register.0)).collect();
        live.extend(&self.current().kept);
        live.sort();
        live.dedup();
        self.frame_state(live.into_iter(), true)
    }

    fn state(&self, innermost: ir::Frame) -> Box<State> {
        let outer =
            self.frames[..self.frames.len() - 1].iter().filter_map(|frame| frame.waiting.clone());
        Box::new(State { frames: outer.chain([innermost]).collect(), objects: Vec::new() })
    }

    /// Makes the start of the current instruction a checkpoint, unless an earlier one holds.
    fn ensure_checkpoint(&mut self) {
        if self.checkpoint.is_none() {
            let state =
                self.state(self.frame_state(self.live_before(self.frame().position), false));
            self.list.push(Instruction {
                state: Some(state),
                ..self.instruction(Op::Checkpoint, Vec::new())
            });
            self.checkpoints += 1;
            self.checkpoint = Some(self.checkpoints);
        }
    }

    /// Takes a side exit to just before the current instruction.
    fn exit_here<T>(&mut self) -> Option<T> {
        self.checkpoint = None;
        self.ensure_checkpoint();
        self.exit()
    }

    fn note(&mut self, outcome: Outcome, text: String) {
        self.notes.push(Note { site: self.site, outcome, text });
    }

    /// Builds the instructions from `start` to before `end`.
    fn run(&mut self, start: u32, end: u32) -> Option<()> {
        let mut position = start;
        while position < end {
            self.move_to(position);
            if self.plan.outline(self.frame().function).is_cold[position as usize] {
                self.ensure_checkpoint();
                return self.exit();
            }
            position = self.step()?;
        }
        Some(())
    }

    fn move_to(&mut self, position: u32) {
        self.frame_mut().position = position;
        self.site = self.current().site;
        let names = &self.code().names;
        let first = names.partition_point(|&(at, ..)| at < position);
        for &(_, register, local) in names[first..].iter().take_while(|&&(at, ..)| at == position) {
            let value = self.get(register);
            self.graph.values[value.index()].local.get_or_insert(local);
        }
    }

    /// Builds the current instruction, and gives the position of the next.
    fn step(&mut self) -> Option<u32> {
        let (instruction, position) = (self.current(), self.frame().position);
        match instruction.operation {
            Operation::Block { end } => return self.block(position + 1, end).map(|()| end),
            Operation::Loop { end, .. } => return self.repeat(end).map(|()| end),
            Operation::Return(_) if self.assigned.is_some() && self.frames.len() == 1 => {
                return self.exit_here();
            }
            _ => self.ensure_checkpoint(),
        }
        let operands: Vec<_> =
            instruction.operands.iter().map(|&operand| self.read(operand)).collect();
        let result = match instruction.operation {
            Operation::Move => Some(operands[0]),
            Operation::Jump { target } => return self.jump(target),
            Operation::Branch { when, target } => {
                self.branch(operands[0], when, target).map(|()| None)?
            }
            Operation::Return(rest) => return self.give(operands, rest),
            Operation::Call { .. } => self.call_instruction(operands).map(|()| None)?,
            Operation::Varargs { count } => {
                for offset in 0..count {
                    let value = self.vararg(offset);
                    self.set(instruction.to.plus(offset), value);
                }
                None
            }
            Operation::Bound { .. }
            | Operation::InRange
            | Operation::Advance
            | Operation::Iterable
            | Operation::FirstCursor
            | Operation::Next { .. } => self.loop_instruction(&operands)?,
            Operation::Arithmetic(_)
            | Operation::Compare(_)
            | Operation::Not
            | Operation::Length
            | Operation::Concat => self.operator(operands)?,
            _ => self.table_instruction(operands)?,
        };
        if let Some(result) = result {
            self.set(instruction.to, result);
        }
        Some(position + 1)
    }

    fn vararg(&mut self, position: u32) -> ValueId {
        match &self.frame().varargs {
            Varargs::Known(values) => {
                values.get(position as usize).copied().unwrap_or_else(|| self.graph.nil())
            }
            Varargs::Given => self.pure(Op::Vararg(position), Vec::new(), Type::ANY),
        }
    }
}
