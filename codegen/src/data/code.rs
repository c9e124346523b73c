//! Baseline code as data.

use mua_analysis::ir::FunctionId;
use mua_analysis::program::Program;
use mua_optimizer::baseline::{
    self, Code, Comparison, DataKey, Operand, Operation, Operator, Rest, Wanted,
};
use mua_optimizer::{Optimized, Symbols};

use super::Data;

/// Where the runtime finds each instruction, and the end. It is not given the starts of blocks.
pub fn positions(code: &Code) -> Vec<u32> {
    let mut positions = vec![0];
    for (position, instruction) in code.instructions.iter().enumerate() {
        positions.push(
            positions[position]
                + u32::from(!matches!(instruction.operation, Operation::Block { .. })),
        );
    }
    positions
}

/// A function's heading and code. `entry_of` numbers the loops that are compiled.
pub fn function(
    program: &Program,
    optimized: &Optimized,
    id: FunctionId,
    entry_of: &dyn Fn(u32) -> Option<usize>,
) -> Data {
    let (function, code, mut data) =
        (program.chunk.function(id), &optimized.code[id.index()], Data::default());
    data.bytes(function.name.as_bytes()).number(function.first_line).number(function.last_line);
    data.count(program.module_of(id)).number(function.upvalue_count);
    data.count(function.parameters.len()).number(code.registers);
    let positions = positions(code);
    for (position, instruction) in (0..).zip(&code.instructions) {
        let mut operands = instruction.operands.clone();
        match instruction.operation {
            Operation::Block { .. } => continue,
            Operation::Loop { end, .. } => {
                operands.clear();
                data.letter(b'l')
                    .count(entry_of(position).map_or(0, |entry| entry + 1))
                    .number(positions[end as usize])
            }
            Operation::Jump { target } => data.letter(b'j').number(positions[target as usize]),
            Operation::Branch { when, target } => {
                data.letter(if when { b'y' } else { b'z' }).number(positions[target as usize])
            }
            Operation::Advance => {
                operands.remove(1);
                data.letter(b'+')
            }
            Operation::Data(table) => data
                .letter(b'D')
                .bytes(&constant_table(&code.data[table as usize], &optimized.symbols).0),
            ref operation => data.operation(operation),
        };
        data.number(instruction.to.0).number(instruction.site.0);
        for operand in operands {
            match operand {
                Operand::Register(register) => data.letter(b'r').number(register.0),
                Operand::Upvalue(position) => data.letter(b'u').number(position),
                Operand::Running => data.letter(b'm'),
                Operand::Constant(constant) => data.constant(constant, &optimized.symbols),
            };
        }
        data.end_list();
    }
    data.end_list();
    data
}

/// What `Vm::construct_data` takes.
pub fn constant_table(table: &baseline::Data, symbols: &Symbols) -> Data {
    let mut data = Data::default();
    data.value(table, symbols);
    data
}

impl Data {
    fn value(&mut self, value: &baseline::Data, symbols: &Symbols) {
        let (site, items) = match value {
            baseline::Data::Constant(constant) => {
                self.constant(*constant, symbols);
                return;
            }
            baseline::Data::Table(site, items) => (site, items),
        };
        let positional = items.iter().filter(|(key, _)| matches!(key, DataKey::Positional)).count();
        self.letter(b'{').number(site.0).count(positional).count(items.len());
        for (key, value) in items {
            match key {
                DataKey::Positional => &mut *self,
                DataKey::Named(position) => self.letter(b'.').count(*position),
                DataKey::Keyed(key) => self.letter(b'[').constant(*key, symbols),
            };
            self.value(value, symbols);
        }
    }

    fn rest(&mut self, rest: Rest) -> &mut Self {
        self.letter(match rest {
            Rest::Nothing => b'-',
            Rest::Results => b'*',
            Rest::Varargs => b'.',
        })
    }

    fn operation(&mut self, operation: &Operation) -> &mut Self {
        use Operation as Op;
        let letter = match *operation {
            Op::Closure(function) => return self.letter(b'k').number(function.0),
            Op::Table { fields } => return self.letter(b't').number(fields),
            Op::BlankTable { room } => return self.letter(b'T').number(room),
            Op::InitializeField { position } => return self.letter(b'M').number(position),
            Op::InitializeElement { before } => return self.letter(b'P').number(before),
            Op::InitializeKeyed { before } => return self.letter(b'K').number(before),
            Op::InitializeRest { before, rest } => {
                return self.letter(b'S').number(before).rest(rest);
            }
            Op::Varargs { count } => return self.letter(b'v').number(count),
            Op::Return(rest) => return self.letter(b'r').rest(rest),
            Op::Bound { position } => return self.letter(b'b').number(position),
            Op::Next { count, .. } => return self.letter(b'n').number(count),
            Op::Call { wanted, rest, top, .. } => {
                match wanted {
                    Wanted::Count(count) => self.letter(b'c').letter(b'n').number(count),
                    Wanted::All => self.letter(b'c').letter(b'a'),
                    Wanted::Tail => self.letter(b'c').letter(b't'),
                };
                return self.rest(rest).number(top.0);
            }
            Op::Move => b'=',
            Op::NewCell => b'w',
            Op::GetCell(_) => b'x',
            Op::SetCell(_) => b'X',
            Op::GetGlobal => b'g',
            Op::SetGlobal => b'G',
            Op::GetField => b'f',
            Op::SetField => b'F',
            Op::GetIndex => b'i',
            Op::SetIndex => b'I',
            Op::Arithmetic(Operator::Add) => b'+',
            Op::Arithmetic(Operator::Subtract) => b'-',
            Op::Arithmetic(Operator::Multiply) => b'*',
            Op::Arithmetic(Operator::Divide) => b'/',
            Op::Arithmetic(Operator::Modulo) => b'%',
            Op::Arithmetic(Operator::Power) => b'^',
            Op::Arithmetic(Operator::Negate) => b'~',
            Op::Compare(Comparison::Equal) => b'e',
            Op::Compare(Comparison::Less) => b'<',
            Op::Compare(Comparison::LessOrEqual) => b'[',
            Op::Not => b'!',
            Op::Length => b'#',
            Op::Concat => b'&',
            Op::ArgumentTable => b'a',
            Op::InRange => b'R',
            Op::Iterable => b'p',
            Op::FirstCursor => b'o',
            Op::Block { .. }
            | Op::Loop { .. }
            | Op::Jump { .. }
            | Op::Branch { .. }
            | Op::Advance
            | Op::Data(_) => {
                unreachable!("`function` writes these")
            }
        };
        self.letter(letter)
    }
}
