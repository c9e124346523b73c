//! Expressions, for their values.

use mua_analysis::ir::{Access, Arithmetic, Expression, FunctionId, LocalId, SiteId};
use mua_runtime::View;

use super::{Compiler, Jumps};
use crate::bytecode::{Data, Op, Register};

/// The tables whose functions are worth caching by address.
const LIBRARIES: [&[u8]; 7] = [b"math", b"string", b"table", b"bit", b"io", b"os", b"coroutine"];

/// Where a local's value is.
#[derive(Clone, Copy)]
pub(super) enum Home {
    Register(Register),
    /// In the cell that this register holds.
    Cell(Register),
    Upvalue(u16),
    SharedUpvalue(u16),
}

/// An operand whose reading may have been put off; see `Chunk::reads_late`.
#[derive(Clone, Copy)]
pub(super) enum Operand<'e> {
    Ready(Register),
    Late(&'e Expression),
}

/// The value of `expression`, if it is a constant.
pub(super) fn constant(expression: &Expression) -> Option<Data> {
    Some(match *expression {
        Expression::Nil => Data::Bits(View::NIL.bits()),
        Expression::Boolean(value) => Data::Bits(View::boolean(value).bits()),
        Expression::Number(number) => number_data(number),
        Expression::String(site) => Data::String(site),
        _ => return None,
    })
}

pub(super) fn number_data(number: f64) -> Data {
    Data::Bits(View::number(number).bits())
}

/// The value of `key`, if it is a constant that could be in the array part.
pub(super) fn element_key(key: &Expression) -> Option<u32> {
    let Expression::Number(number) = *key else { return None };
    Some(number as u32).filter(|&index| f64::from(index).to_bits() == number.to_bits())
}

impl Compiler<'_> {
    pub(super) fn home(&self, local: LocalId) -> Home {
        match (self.chunk.access(self.function, local), self.chunk.local(local).is_shared()) {
            (Access::Running, _) => Home::Register(0),
            (Access::Own, false) => Home::Register(self.locals[local.index()]),
            (Access::Own, true) => Home::Cell(self.locals[local.index()]),
            (Access::Upvalue(position), false) => Home::Upvalue(position as u16),
            (Access::Upvalue(position), true) => Home::SharedUpvalue(position as u16),
        }
    }

    /// Evaluates `expression` into a new register.
    pub(super) fn push(&mut self, expression: &Expression) -> Register {
        self.evaluate(expression, self.free);
        self.claim(1)
    }

    /// A register with the value of `expression`: a local's own, or a new one.
    pub(super) fn operand(&mut self, expression: &Expression) -> Register {
        let expression = self.unmarked(expression);
        if let Expression::Local(local) = *expression
            && let Home::Register(register) = self.home(local)
        {
            return register;
        }
        self.push(expression)
    }

    /// Starts on an operand that has others to its right.
    pub(super) fn left_operand<'e>(&mut self, expression: &'e Expression) -> Operand<'e> {
        if self.chunk.reads_late(self.function, expression) {
            Operand::Late(expression)
        } else {
            Operand::Ready(self.operand(expression))
        }
    }

    pub(super) fn ready(&mut self, operand: Operand<'_>) -> Register {
        match operand {
            Operand::Ready(register) => register,
            Operand::Late(expression) => self.operand(expression),
        }
    }

    pub(super) fn operands(&mut self, left: &Expression, right: &Expression) -> [Register; 2] {
        let left = self.left_operand(left);
        let right = self.operand(right);
        [self.ready(left), right]
    }

    pub(super) fn copy(&mut self, target: Register, source: Register) {
        if target != source {
            self.emit(Op::Move, [target, source, 0]);
        }
    }

    /// Evaluates `expression` into `target`, which is a local's register or the first free one. A
    /// local's is written last, so the expression may read it.
    pub(super) fn evaluate(&mut self, expression: &Expression, target: Register) {
        let free = self.free;
        match expression {
            Expression::Nil
            | Expression::Boolean(_)
            | Expression::Number(_)
            | Expression::String(_) => {
                if let Some(value) = constant(expression) {
                    self.emit(Op::Load, [target, 0, 0]).with(value);
                }
            }
            Expression::Local(local) => self.read_local(*local, target),
            Expression::Global(site) => _ = self.emit(Op::Global, [target, 0, 0]).with_site(*site),
            Expression::Field { table, site } => self.field(table, *site, target),
            Expression::Index { table, key, site } => self.index(table, key, *site, target),
            Expression::Arithmetic { operator, left, right, site } => {
                self.arithmetic(*operator, [left, right], *site, target);
            }
            Expression::Concat { operands, site } => self.concat(operands, *site, target),
            Expression::Negate { operand, site } => {
                _ = self.unary(Op::Negate, operand, target).at(*site)
            }
            Expression::Length { operand, site } => {
                self.unary(Op::Length, operand, target).with_site(*site);
            }
            Expression::Not(operand) if !is_condition(operand) => {
                self.unary(Op::Not, operand, target);
            }
            Expression::Not(_) | Expression::Compare { .. } => self.boolean(expression, target),
            Expression::And(left, right) => self.choice(left, false, right, target),
            Expression::Or(left, right) => self.choice(left, true, right, target),
            Expression::Call(call) => {
                self.call(call, 1);
                self.copy(target, free);
            }
            Expression::Varargs { .. } => _ = self.emit(Op::Varargs, [target, 0, 1]),
            Expression::ArgumentTable(site) => {
                self.emit(Op::ArgumentTable, [target, 0, 0]).at(*site);
            }
            Expression::Closure { function, site } => self.closure(*function, *site, target),
            Expression::Table(constructor) => self.constructor(constructor, target),
            Expression::Steps { local, steps, last } => {
                self.locals[local.index()] = free;
                for step in steps {
                    self.evaluate(step, free);
                    self.claim(usize::from(self.free == free));
                }
                self.evaluate(last, target);
            }
            Expression::OnLine { .. } => {
                let value = self.unmarked(expression);
                self.evaluate(value, target);
            }
        }
        self.free = free;
    }

    fn read_local(&mut self, local: LocalId, target: Register) {
        let (op, source) = match self.home(local) {
            Home::Register(register) => return self.copy(target, register),
            Home::Cell(register) => (Op::Cell, register),
            Home::Upvalue(position) => (Op::Upvalue, position),
            Home::SharedUpvalue(position) => (Op::SharedUpvalue, position),
        };
        self.emit(op, [target, source, 0]);
    }

    fn unary(&mut self, op: Op, operand: &Expression, target: Register) -> super::Emitted<'_> {
        let operand = self.operand(operand);
        self.emit(op, [target, operand, 0])
    }

    fn field(&mut self, table: &Expression, site: SiteId, target: Register) {
        let name = match *table {
            Expression::Global(global) => &self.chunk.site(global).key[..],
            Expression::Local(local) => self.chunk.local(local).name.as_bytes(),
            _ => &[],
        };
        let op = if LIBRARIES.contains(&name) { Op::LibraryField } else { Op::Field };
        self.unary(op, table, target).with_site(site);
    }

    fn index(&mut self, table: &Expression, key: &Expression, site: SiteId, target: Register) {
        if let Some(index) = element_key(key) {
            self.unary(Op::Element, table, target).with_integer(index).at(site);
        } else {
            let [table, key] = self.operands(table, key);
            self.emit(Op::Index, [target, table, key]).at(site);
        }
    }

    fn arithmetic(
        &mut self,
        operator: Arithmetic,
        [left, right]: [&Expression; 2],
        site: SiteId,
        target: Register,
    ) {
        let (plain, number_right, number_left) = match operator {
            Arithmetic::Add => (Op::Add, Op::AddNumber, Some(Op::NumberAdd)),
            Arithmetic::Subtract => (Op::Subtract, Op::SubtractNumber, Some(Op::NumberSubtract)),
            Arithmetic::Multiply => (Op::Multiply, Op::MultiplyNumber, Some(Op::NumberMultiply)),
            Arithmetic::Divide => (Op::Divide, Op::DivideNumber, Some(Op::NumberDivide)),
            Arithmetic::Modulo => (Op::Modulo, Op::ModuloNumber, None),
            Arithmetic::Power => (Op::Power, Op::PowerNumber, None),
        };
        let emitted = match (left, right, number_left) {
            (_, &Expression::Number(number), _) => {
                self.unary(number_right, left, target).with(number_data(number))
            }
            (&Expression::Number(number), _, Some(op)) => {
                self.unary(op, right, target).with(number_data(number))
            }
            _ => {
                let [left, right] = self.operands(left, right);
                self.emit(plain, [target, left, right])
            }
        };
        emitted.at(site);
    }

    fn concat(&mut self, operands: &[Expression], site: SiteId, target: Register) {
        let first = self.free;
        operands.iter().for_each(|operand| _ = self.push(operand));
        self.emit(Op::Concat, [target, first, self.free - first]).with_site(site);
    }

    /// `left`, if its truth is `sense`, and otherwise `right`.
    fn choice(&mut self, left: &Expression, sense: bool, right: &Expression, target: Register) {
        let mut exits = Jumps::new();
        self.value_if(left, sense, target, &mut exits);
        self.evaluate(right, target);
        self.land(exits);
    }

    fn closure(&mut self, function: FunctionId, site: SiteId, target: Register) {
        let first = self.free;
        for &local in &self.chunk.function(function).upvalues {
            match self.home(local) {
                Home::Register(source) | Home::Cell(source) => self.copy(self.free, source),
                Home::Upvalue(position) | Home::SharedUpvalue(position) => {
                    self.emit(Op::Upvalue, [self.free, position, 0]);
                }
            }
            self.claim(1);
        }
        let count = self.free - first;
        self.emit(Op::Closure, [target, first, count]).with(Data::Prototype(function)).at(site);
    }
}

/// Whether `expression` is cheaper to branch on than to evaluate.
fn is_condition(expression: &Expression) -> bool {
    matches!(
        expression,
        Expression::Not(_) | Expression::Compare { .. } | Expression::And(..) | Expression::Or(..)
    )
}
