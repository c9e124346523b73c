//! Calls, returns, and lists of values.

use mua_analysis::ir::{Call, Expression, SiteKind};

use super::Compiler;
use crate::bytecode::{ALL, Op};

impl Compiler<'_> {
    /// Makes a call, whose results start at the first free register and are not claimed.
    pub(super) fn call(&mut self, call: &Call, results: u16) {
        self.call_with([Op::Call, Op::CallOpen], call, results);
    }

    fn call_with(&mut self, [fixed, open]: [Op; 2], call: &Call, results: u16) {
        let function = self.free;
        if let Some(method) = call.method {
            let receiver = self.operand(&call.callee);
            self.emit(Op::Method, [function, receiver, 0]).with_site(method);
            self.free = function;
            self.claim(2);
        } else {
            self.push(&call.callee);
        }
        let op = if self.push_list(&call.arguments) { open } else { fixed };
        let count = (self.free - function).saturating_sub(1);
        self.emit(op, [function, count, results]).with_site(call.site);
        self.free = function;
    }

    /// Evaluates an open expression for `count` values, which are not claimed.
    pub(super) fn spread(&mut self, expression: &Expression, count: u16) {
        match expression {
            Expression::Call(call) => self.call(call, count),
            _ => _ = self.emit(Op::Varargs, [self.free, 0, count]),
        }
    }

    /// Evaluates `values` into new registers. Tells whether the list is open, in which case the
    /// values of the last are not claimed, and the next instruction must take them.
    fn push_list(&mut self, values: &[Expression]) -> bool {
        for value in values {
            if value.is_open() {
                self.spread(value, ALL);
                return true;
            }
            self.push(value);
        }
        false
    }

    /// Evaluates `values` into exactly `count` new registers.
    pub(super) fn push_adjusted(&mut self, values: &[Expression], count: usize) {
        let mut missing = count;
        for value in values {
            if missing == 0 {
                self.evaluate(value, self.free);
            } else if value.is_open() {
                self.spread(value, missing as u16);
                self.claim(std::mem::take(&mut missing));
            } else {
                self.push(value);
                missing -= 1;
            }
        }
        (0..missing).for_each(|_| _ = self.push(&Expression::Nil));
    }

    pub(super) fn return_values(&mut self, values: &[Expression]) {
        let first = self.free;
        match values {
            [Expression::Call(call)] if self.chunk.site(call.site).kind == SiteKind::TailCall => {
                self.call_with([Op::TailCall, Op::TailCallOpen], call, ALL);
                self.emit(Op::ReturnOpen, [first, 0, 0]).at(call.site);
            }
            [only] if !only.is_open() => {
                let value = self.operand(only);
                self.emit(Op::ReturnOne, [value, 0, 0]);
            }
            _ => {
                let op = if self.push_list(values) { Op::ReturnOpen } else { Op::Return };
                self.emit(op, [first, self.free - first, 0]);
            }
        }
        self.free = first;
    }
}
