//! Following values through statements.

use super::{Holder, Predictions};
use crate::infer::{Guess, Kind};
use crate::ir::{Block, Comparison, Expression, KeyOrder, LocalId, Statement, Target};

impl<'c> Predictions<'c> {
    pub(super) fn block(&mut self, block: &'c Block) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &'c Statement) {
        match statement {
            Statement::Local { locals, values } => {
                let values = self.list(values, locals.len());
                locals.iter().zip(&values).for_each(|(local, value)| self.assign(*local, value));
            }
            Statement::Assign { targets, values } => {
                let values = self.list(values, targets.len());
                targets.iter().zip(&values).for_each(|(target, value)| self.store(target, value));
            }
            Statement::Evaluate(expression) => _ = self.visit(expression),
            Statement::Block(body) => self.block(body),
            Statement::If { branches, otherwise } => {
                for (condition, body) in branches {
                    self.visit(condition);
                    let outer = self.numbers.len();
                    self.numbers.extend(self.tested_as_number(condition));
                    self.block(body);
                    self.numbers.truncate(outer);
                }
                self.block(otherwise);
            }
            Statement::While { condition, body, .. }
            | Statement::Repeat { body, condition, .. } => {
                self.visit(condition);
                self.block(body);
            }
            Statement::Count { local, start, limit, step, body, .. } => {
                [start, limit, step].into_iter().for_each(|bound| _ = self.visit(bound));
                self.assign(*local, &Kind::Number.into());
                self.block(body);
            }
            Statement::Keys { local, order, table, body, .. } => {
                self.visit(table);
                let key = if *order == KeyOrder::Sequence { Kind::Number } else { Kind::Unknown };
                self.assign(*local, &key.into());
                self.block(body);
            }
            Statement::Iterate { locals, values, body, .. } => {
                let found = self.iteration(values, locals.len());
                locals.iter().zip(&found).for_each(|(local, value)| self.assign(*local, value));
                self.block(body);
            }
            Statement::Return(values) => {
                for (position, value) in self.list(values, values.len()).iter().enumerate() {
                    self.write(Holder::Result(self.running, position), value);
                }
            }
            Statement::Labelled(..) | Statement::Exit(_) => unreachable!("`goto` is not parsed"),
            Statement::Break | Statement::Line(_) => {}
        }
    }

    /// `x`, if `condition` is `type(x) == "number"`.
    fn tested_as_number(&self, condition: &Expression) -> Option<LocalId> {
        let Expression::Compare { operator: Comparison::Equal, left, right, .. } = condition else {
            return None;
        };
        let (Expression::Call(call), Expression::String(name)) = (&**left, &**right) else {
            return None;
        };
        let [Expression::Local(local)] = call.arguments[..] else { return None };
        (self.name(*name) == b"number" && self.path(&self.callee(call)) == Some("type"))
            .then_some(local)
    }

    fn store(&mut self, target: &'c Target, value: &Guess) {
        match target {
            Target::Local(local) => self.assign(*local, value),
            Target::Global(site) => self.write(Holder::Global(self.name(*site)), value),
            Target::Field { table, site } => {
                let table = self.visit(table);
                self.write_into(&table, Holder::Named, value);
                self.write(Holder::Field(self.name(*site)), value);
            }
            Target::Index { table, key, .. } => {
                let table = self.visit(table);
                self.visit(key);
                self.write_into(&table, Holder::Elements, value);
            }
        }
    }

    /// What the variables of a generic `for` get.
    fn iteration(&mut self, values: &'c [Expression], count: usize) -> Vec<Guess> {
        let state = self.list(values, 2);
        if let [Expression::Call(call)] = values
            && let Some(table) = call.arguments.first()
        {
            let elements = self.elements(&self.of(table));
            match self.path(&self.callee(call)) {
                Some("ipairs") => return vec![Kind::Number.into(), elements],
                Some("pairs") => {
                    return vec![Kind::Unknown.into(), elements.or(Kind::Unknown.into())];
                }
                Some("string.gmatch") => return vec![Kind::String.into(); count],
                _ => {}
            }
        }
        self.pass(&state[0], &state[1..]);
        (0..count).map(|position| self.result(&state[0], position)).collect()
    }

    /// Visits `values`, and gives at least `count` guesses.
    pub(super) fn list(&mut self, values: &'c [Expression], count: usize) -> Vec<Guess> {
        let mut guesses: Vec<_> = values.iter().map(|value| self.visit(value)).collect();
        for position in values.len()..count {
            guesses.push(match values.last() {
                Some(Expression::Call(call)) if call.is_open => {
                    self.result(&self.callee(call), position + 1 - values.len())
                }
                Some(last) if last.is_open() => Kind::Unknown.into(),
                _ => Guess::default(),
            });
        }
        guesses
    }
}
