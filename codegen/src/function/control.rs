//! Lists, blocks, loops, branches and side exits.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use mua_optimizer::ir::{Graph, Instruction, Label, Op, Ownership, Representation, State, ValueId};

use super::Printer;
use super::values::Given;

/// For each value, the position of its last use.
pub fn last_uses(graph: &Graph) -> Vec<u32> {
    fn visit(instructions: &[Instruction], position: &mut u32, last_uses: &mut [u32]) {
        for instruction in instructions {
            *position += 1;
            let mut note = |value: &ValueId| last_uses[value.index()] = *position;
            instruction.operands.iter().for_each(&mut note);
            if let Some(state) = &instruction.state {
                state.clone().for_each_use(&mut |value| note(value));
            }
            visit(&instruction.body, position, last_uses);
        }
    }
    let mut last_uses = vec![0; graph.values.len()];
    visit(&graph.body, &mut 0, &mut last_uses);
    last_uses
}

/// About the most values that are needed both before and after one of `graph`'s calls.
pub fn most_live_across_calls(graph: &Graph, last_uses: &[u32]) -> usize {
    let mut ends: BinaryHeap<_> =
        graph.parameters.iter().map(|value| Reverse(last_uses[value.index()])).collect();
    let (mut position, mut most) = (0, 0);
    for outer in &graph.body {
        outer.any(&mut |instruction| {
            position += 1;
            while ends.peek().is_some_and(|&Reverse(end)| end <= position) {
                ends.pop();
            }
            if matches!(instruction.op, Op::Call(..) | Op::CallWithVarargs(..) | Op::Generic(_)) {
                most = most.max(ends.len());
            }
            ends.extend(instruction.results.iter().map(|value| Reverse(last_uses[value.index()])));
            false
        });
    }
    most
}

fn size(instructions: &[Instruction]) -> u32 {
    instructions.iter().map(|instruction| 1 + size(&instruction.body)).sum()
}

/// How many of `instructions` may exit to the checkpoint before them.
fn count_exits(instructions: &[Instruction]) -> usize {
    let own = instructions.iter().take_while(|instruction| instruction.op != Op::Checkpoint);
    own.map(|instruction| usize::from(instruction.may_exit()) + count_exits(&instruction.body))
        .sum()
}

/// One item as it is, and any other number as a tuple.
fn tuple(items: Vec<String>) -> String {
    match <[String; 1]>::try_from(items) {
        Ok([only]) => only,
        Err(items) => format!("({})", items.join(", ")),
    }
}

impl<'p> Printer<'p, '_> {
    pub(super) fn list(&mut self, instructions: &'p [Instruction]) {
        let outer = self.exit.clone();
        let mut regions = instructions.chunk_by(|_, next| next.op != Op::Checkpoint).peekable();
        while let Some(region) = regions.next() {
            match &region[0] {
                Instruction { op: Op::Checkpoint, state: Some(state), .. } => {
                    self.position += 1;
                    self.region(state, &region[1..], regions.peek().is_none());
                }
                _ => region.iter().for_each(|instruction| self.instruction(instruction)),
            }
        }
        self.exit = outer;
    }

    /// The expression that leaves `state` for the runtime, by `method`.
    pub(super) fn leave(&mut self, method: &str, state: &State) -> String {
        let exit = self.tables.exit(self.graph, state, self.context.positions);
        let values = self.join(&exit.values, |this, value| match this.representation(value) {
            Representation::Float => format!("View::spilled({})", this.float(value)),
            _ => this.view(value),
        });
        let (with, rest) = if exit.takes_varargs { ("_with", ", rest") } else { ("", "") };
        format!("return Err(vm.{method}{with}({}, &[{values}]{rest}))", exit.number)
    }

    /// Prints the instructions that exit to `state`. Where several do, they leave a block around them
    /// all, after which the exit is written once.
    fn region(&mut self, state: &State, instructions: &'p [Instruction], is_last: bool) {
        let exits = count_exits(instructions);
        let exit = if exits == 0 { String::new() } else { self.leave("side_exit", state) };
        if exits <= 1 {
            self.exit = exit;
            return instructions.iter().for_each(|instruction| self.instruction(instruction));
        }
        let (number, end) = (self.position, self.position + size(instructions));
        self.exit = format!("break 'exit{number}");
        if is_last {
            self.open(&format!("'exit{number}: {{"));
            instructions.iter().for_each(|instruction| self.instruction(instruction));
            return self.close(&format!("}} {exit};"));
        }
        let defined = instructions.iter().flat_map(|instruction| &instruction.results);
        let needed = tuple(
            defined
                .filter(|value| self.last_uses[value.index()] > end)
                .map(|&value| self.name(value))
                .collect(),
        );
        self.open(&format!("let {needed} = 'done{number}: {{ 'exit{number}: {{"));
        instructions.iter().for_each(|instruction| self.instruction(instruction));
        self.line(&format!("break 'done{number} {needed};"));
        self.close(&format!("}} {exit} }};"));
    }

    fn instruction(&mut self, instruction: &'p Instruction) {
        (self.position, self.is_compact) = (self.position + 1, instruction.is_compact);
        if !matches!(instruction.op, Op::Block(_) | Op::Break(_) | Op::Continue(_)) {
            self.show_line(instruction.site);
        }
        match instruction.op {
            Op::If(when) => self.branch(instruction, when),
            Op::Block(label) => self.block(instruction, label),
            Op::Loop(label) => self.repeat(instruction, label),
            Op::Break(_) | Op::Continue(_) | Op::Exit | Op::Return => {
                self.line(&self.terminator(instruction))
            }
            _ if self.stateless_instruction(instruction).is_some() => {}
            op if op.may_free() || matches!(op, Op::Call(..)) => self.call(instruction),
            _ => self.operation(instruction),
        }
    }

    fn branch(&mut self, branch: &'p Instruction, when: bool) {
        let condition = format!(
            "if {}{}",
            if when { "" } else { "!" },
            self.read(branch.operands[0], Representation::Boolean)
        );
        if let [
            only @ Instruction {
                op: Op::Break(_) | Op::Continue(_) | Op::Exit | Op::Return, ..
            },
        ] = &branch.body[..]
        {
            self.position += 1;
            return self.line(&format!("{condition} {{ {} }}", self.terminator(only)));
        }
        self.open(&format!("{condition} {{"));
        self.list(&branch.body);
        self.close("}");
    }

    fn block(&mut self, block: &'p Instruction, label: Label) {
        let names = tuple(block.results.iter().map(|&result| self.name(result)).collect());
        let binding =
            if block.results.is_empty() { String::new() } else { format!("let {names} = ") };
        self.open(&format!("{binding}'block{}: {{", label.0));
        self.labels.push(block);
        self.list(&block.body);
        self.labels.pop();
        self.close("};");
        self.is_compact = false;
        block
            .results
            .iter()
            .for_each(|&result| self.settle(result, Given::As(self.representation(result))));
    }

    /// The variable that carries a value round a loop.
    fn variable(&self, result: ValueId) -> String {
        self.name(result)
            + if self.graph.value(result).ownership == Ownership::Borrowed { "" } else { "_next" }
    }

    fn repeat(&mut self, repeated: &'p Instruction, label: Label) {
        for (&result, &first) in repeated.results.iter().zip(&repeated.operands) {
            self.line(&format!(
                "let mut {} = {};",
                self.variable(result),
                self.read(first, self.representation(result))
            ));
        }
        self.open(&format!("'loop{}: loop {{", label.0));
        for &result in repeated
            .results
            .iter()
            .filter(|&&result| self.graph.value(result).ownership != Ownership::Borrowed)
        {
            self.define(result, self.variable(result), Given::As(self.representation(result)));
        }
        self.labels.push(repeated);
        self.list(&repeated.body);
        self.labels.pop();
        self.close("}");
    }

    fn terminator(&self, instruction: &Instruction) -> String {
        let passed = |target: Op| {
            let target = self
                .labels
                .iter()
                .rfind(|open| open.op == target)
                .expect("a jump lies in its block");
            let values = target.results.iter().zip(&instruction.operands);
            values.map(|(&result, &operand)| {
                (result, self.read(operand, self.representation(result)))
            })
        };
        match instruction.op {
            Op::Break(label) if instruction.operands.is_empty() => {
                format!("break 'block{};", label.0)
            }
            Op::Break(label) => format!(
                "break 'block{} {};",
                label.0,
                tuple(passed(Op::Block(label)).map(|(_, value)| value).collect())
            ),
            Op::Continue(label) if instruction.operands.is_empty() => {
                format!("continue 'loop{};", label.0)
            }
            Op::Continue(label) => {
                let (variables, values) = passed(Op::Loop(label))
                    .map(|(result, value)| (self.variable(result), value))
                    .unzip();
                format!("{} = {}; continue 'loop{};", tuple(variables), tuple(values), label.0)
            }
            Op::Return => format!("return {};", self.results(&instruction.operands)),
            _ => format!("{};", self.exit),
        }
    }
}
