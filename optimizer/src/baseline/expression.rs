//! Lowering expressions, conditions and calls.

use mua_analysis::ir::{self, Arithmetic, Expression, SiteId, SiteKind};

use super::lower::{Label, Lowerer};
use super::{Comparison, Operand, Operation, Operator, Register, Rest, Wanted};
use crate::symbols::Constant;

impl Lowerer<'_> {
    /// The constant that `expression` is, if it is one.
    pub(super) fn constant(&self, expression: &Expression) -> Option<Constant> {
        Some(match *expression {
            Expression::Nil => Constant::Nil,
            Expression::Boolean(value) => Constant::Boolean(value),
            Expression::Number(number) => Constant::number(number),
            Expression::String(site) => Constant::String(self.symbols.name_at(site)),
            Expression::Local(local) => match self.location(local) {
                Operand::Constant(constant) => constant,
                _ => return None,
            },
            _ => return None,
        })
    }

    /// Evaluates `expression`. If that takes a register, it is the first that was free.
    pub(super) fn value(&mut self, expression: &Expression) -> Operand {
        self.value_for(expression, None)
    }

    /// Evaluates `expression` into the first free register, and takes that.
    pub(super) fn push(&mut self, expression: &Expression) -> Register {
        let value = self.scoped(|this| this.value(expression));
        let register = self.register();
        self.copy(register, value);
        register
    }

    /// As [`value`](Self::value). The last instruction may write `target`, and no other does.
    pub(super) fn value_for(
        &mut self,
        expression: &Expression,
        target: Option<Register>,
    ) -> Operand {
        if let Some(constant) = self.constant(expression) {
            return Operand::Constant(constant);
        }
        let first = self.top;
        let (operation, site, operands) = match expression {
            &Expression::Local(local) if !self.chunk.local(local).is_shared() => {
                return self.location(local);
            }
            &Expression::Local(local) => {
                (Operation::GetCell(local), None, vec![self.location(local)])
            }
            Expression::Global(site) => (Operation::GetGlobal, Some(*site), Vec::new()),
            Expression::Field { table, site } => {
                (Operation::GetField, Some(*site), vec![self.value(table)])
            }
            Expression::Index { table, key, site } => {
                (Operation::GetIndex, Some(*site), self.pair(table, key))
            }
            Expression::Arithmetic { operator, left, right, site } => {
                (Operation::Arithmetic(arithmetic(*operator)), Some(*site), self.pair(left, right))
            }
            Expression::Negate { operand, site } => {
                (Operation::Arithmetic(Operator::Negate), Some(*site), vec![self.value(operand); 2])
            }
            Expression::Compare { operator: ir::Comparison::NotEqual, left, right, site } => {
                (Operation::Not, None, vec![self.equal(left, right, *site)])
            }
            Expression::Compare { operator, left, right, site } => {
                let mut operands = self.pair(left, right);
                let (comparison, is_swapped) = comparison(*operator);
                operands.rotate_left(is_swapped.into());
                (Operation::Compare(comparison), Some(*site), operands)
            }
            Expression::Concat { operands, site } => (
                Operation::Concat,
                Some(*site),
                operands.iter().map(|part| self.value(part)).collect(),
            ),
            Expression::Length { operand, site } => {
                (Operation::Length, Some(*site), vec![self.value(operand)])
            }
            Expression::Not(operand) => (Operation::Not, None, vec![self.value(operand)]),
            Expression::And(left, right) => return self.short_circuit(left, false, right),
            Expression::Or(left, right) => return self.short_circuit(left, true, right),
            Expression::Call(call) => {
                let (operation, operands) = self.prepare_call(call, Wanted::Count(1));
                (operation, Some(call.site), operands)
            }
            Expression::Varargs { .. } => (Operation::Varargs { count: 1 }, None, Vec::new()),
            Expression::ArgumentTable(site) => (Operation::ArgumentTable, Some(*site), Vec::new()),
            Expression::Closure { function, site } => {
                let upvalues = self.chunk.function(*function).upvalues.iter();
                (
                    Operation::Closure(*function),
                    Some(*site),
                    upvalues.map(|&local| self.location(local)).collect(),
                )
            }
            Expression::Table(constructor) => match self.whole_constructor(constructor) {
                Some((operation, operands)) => (operation, Some(constructor.site), operands),
                None => return self.constructor_in_steps(constructor),
            },
            Expression::OnLine { value, .. } => return self.value_for(value, target),
            Expression::Steps { local, steps, last } => return self.steps(*local, steps, last),
            Expression::Nil
            | Expression::Boolean(_)
            | Expression::Number(_)
            | Expression::String(_) => {
                unreachable!("these are constants")
            }
        };
        self.top = first;
        let to = target.unwrap_or_else(|| self.register());
        self.emit(operation, to, site, operands);
        Operand::Register(to)
    }

    fn pair(&mut self, left: &Expression, right: &Expression) -> Vec<Operand> {
        if self.chunk.reads_late(self.function, left) {
            let right = self.value(right);
            return vec![self.value(left), right];
        }
        vec![self.value(left), self.value(right)]
    }

    fn equal(&mut self, left: &Expression, right: &Expression, site: SiteId) -> Operand {
        let operands = self.scoped(|this| this.pair(left, right));
        let to = self.register();
        self.emit(Operation::Compare(Comparison::Equal), to, Some(site), operands);
        Operand::Register(to)
    }

    /// `left` if whether it passes a condition is `stop`, and otherwise `right`.
    fn short_circuit(&mut self, left: &Expression, stop: bool, right: &Expression) -> Operand {
        let result = self.top;
        self.block(|this, end| {
            // In `c and a or b`, the value of `c` is never the result.
            if let (Expression::And(condition, chosen), true) = (left, stop) {
                this.block(|this, otherwise| {
                    this.branch(condition, false, otherwise);
                    this.push(chosen);
                    this.branch_on(Operand::Register(result), true, end);
                });
            } else {
                this.push(left);
                this.branch_on(Operand::Register(result), stop, end);
            }
            this.top = result;
            this.push(right);
        });
        Operand::Register(result)
    }

    fn steps(&mut self, local: ir::LocalId, steps: &[Expression], last: &Expression) -> Operand {
        let result = self.register();
        self.scoped(|this| {
            this.copy(result, Operand::Constant(Constant::Nil));
            this.declare(local, result);
            for step in steps.iter().chain([last]) {
                let value = this.scoped(|this| this.value_for(step, Some(result)));
                this.copy(result, value);
            }
        });
        Operand::Register(result)
    }

    /// Jumps to the end of `label` if whether `condition` holds is `when`.
    pub(super) fn branch(&mut self, condition: &Expression, when: bool, label: Label) {
        self.scoped(|this| match (condition, when) {
            (Expression::Not(operand), _) => this.branch(operand, !when, label),
            (Expression::And(left, right), false) | (Expression::Or(left, right), true) => {
                this.branch(left, when, label);
                this.branch(right, when, label);
            }
            (Expression::And(left, right) | Expression::Or(left, right), _) => {
                this.block(|this, skip| {
                    this.branch(left, !when, skip);
                    this.branch(right, when, label);
                })
            }
            (Expression::Compare { operator: ir::Comparison::NotEqual, left, right, site }, _) => {
                let is_equal = this.equal(left, right, *site);
                this.branch_on(is_equal, !when, label);
            }
            _ => {
                let value = this.value(condition);
                this.branch_on(value, when, label);
            }
        });
    }

    pub(super) fn branch_on(&mut self, value: Operand, when: bool, label: Label) {
        self.effect(Operation::Branch { when, target: label.0 }, None, vec![value]);
    }

    /// Evaluates a list, adding to `operands` all but the values of an open last item.
    pub(super) fn list(&mut self, items: &[Expression], operands: &mut Vec<Operand>) -> Rest {
        for item in items {
            match item {
                Expression::Varargs { is_open: true } => return Rest::Varargs,
                Expression::Call(call) if call.is_open => {
                    let is_tail = self.chunk.site(call.site).kind == SiteKind::TailCall;
                    self.call(call, if is_tail { Wanted::Tail } else { Wanted::All });
                    return Rest::Results;
                }
                _ => operands.push(self.value(item)),
            }
        }
        Rest::Nothing
    }

    /// Evaluates a list into the next `count` registers.
    pub(super) fn push_list(&mut self, items: &[Expression], count: usize) -> Register {
        let first = self.top;
        let end = first.plus(count as u32);
        for item in items {
            let missing = end.0.saturating_sub(self.top.0);
            match item {
                Expression::Call(call) if call.is_open => self.call(call, Wanted::Count(missing)),
                Expression::Varargs { is_open: true } => {
                    self.emit(Operation::Varargs { count: missing }, self.top, None, Vec::new());
                    (0..missing).for_each(|_| _ = self.register());
                }
                _ => _ = self.push(item),
            }
        }
        while self.top < end {
            self.push(&Expression::Nil);
        }
        self.top = end;
        first
    }

    /// Makes a call. A fixed number of results goes to the next registers.
    pub(super) fn call(&mut self, call: &ir::Call, wanted: Wanted) {
        let (operation, operands) = self.scoped(|this| this.prepare_call(call, wanted));
        let Wanted::Count(count @ 1..) = wanted else {
            return self.effect(operation, Some(call.site), operands);
        };
        self.emit(operation, self.top, Some(call.site), operands);
        (0..count).for_each(|_| _ = self.register());
    }

    fn prepare_call(&mut self, call: &ir::Call, wanted: Wanted) -> (Operation, Vec<Operand>) {
        let mut operands = vec![self.value(&call.callee)];
        if let Some(site) = call.method {
            let method = self.register();
            self.emit(Operation::GetField, method, Some(site), operands.clone());
            operands.insert(0, Operand::Register(method));
        }
        let rest = self.list(&call.arguments, &mut operands);
        (Operation::Call { wanted, rest, top: self.top }, operands)
    }
}

fn arithmetic(operator: Arithmetic) -> Operator {
    match operator {
        Arithmetic::Add => Operator::Add,
        Arithmetic::Subtract => Operator::Subtract,
        Arithmetic::Multiply => Operator::Multiply,
        Arithmetic::Divide => Operator::Divide,
        Arithmetic::Modulo => Operator::Modulo,
        Arithmetic::Power => Operator::Power,
    }
}

/// The comparison, and whether its operands change places.
fn comparison(operator: ir::Comparison) -> (Comparison, bool) {
    match operator {
        ir::Comparison::Equal | ir::Comparison::NotEqual => (Comparison::Equal, false),
        ir::Comparison::Less => (Comparison::Less, false),
        ir::Comparison::LessOrEqual => (Comparison::LessOrEqual, false),
        ir::Comparison::Greater => (Comparison::Less, true),
        ir::Comparison::GreaterOrEqual => (Comparison::LessOrEqual, true),
    }
}
