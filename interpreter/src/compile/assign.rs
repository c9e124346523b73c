//! Assignment.

use mua_analysis::ir::{Expression, SiteId, Target};

use super::Compiler;
use super::expression::{Home, Operand, constant, element_key};
use crate::bytecode::{Op, Register};

/// A target whose table and key have been evaluated.
#[derive(Clone, Copy)]
enum Place<'e> {
    Local(Home),
    Global(SiteId),
    Field(Operand<'e>, SiteId),
    Element(Operand<'e>, u32, SiteId),
    Index(Operand<'e>, Operand<'e>, SiteId),
}

impl Compiler<'_> {
    pub(super) fn assign(&mut self, targets: &[Target], values: &[Expression]) {
        let mut places: Vec<_> = (targets.iter().enumerate())
            .map(|(position, target)| self.place(target, &targets[position + 1..]))
            .collect();
        let mut registers = Vec::new();
        match values.split_last() {
            Some((last, others)) if values.len() == targets.len() => {
                registers.extend(
                    others
                        .iter()
                        .map(|value| self.stable(value, targets, Self::operand, Self::push)),
                );
                if let Some(place) = places.pop() {
                    self.scoped(|this| this.store_expression(place, last));
                }
            }
            _ => {
                let first = self.free;
                self.push_adjusted(values, targets.len());
                registers.extend(first..self.free);
            }
        }
        for (place, value) in places.into_iter().zip(registers).rev() {
            self.scoped(|this| this.store(place, value));
        }
    }

    /// Evaluates `expression` by `usual`, or by `copying` if it is a local among `targets`.
    fn stable<'e, T>(
        &mut self,
        expression: &'e Expression,
        targets: &[Target],
        usual: fn(&mut Self, &'e Expression) -> T,
        copying: fn(&mut Self, &'e Expression) -> T,
    ) -> T {
        let expression = self.unmarked(expression);
        let is_assigned = matches!(*expression, Expression::Local(local)
            if targets.iter().any(|target| matches!(*target, Target::Local(other) if other == local)));
        if is_assigned { copying(self, expression) } else { usual(self, expression) }
    }

    /// Evaluates a target's table and key. The `later` targets are stored before it.
    fn place<'e>(&mut self, target: &'e Target, later: &[Target]) -> Place<'e> {
        let mut operand = |expression| {
            self.stable(expression, later, Self::left_operand, |this, expression| {
                Operand::Ready(this.push(expression))
            })
        };
        match target {
            Target::Local(local) => Place::Local(self.home(*local)),
            Target::Global(site) => Place::Global(*site),
            Target::Field { table, site } => Place::Field(operand(table), *site),
            Target::Index { table, key, site } => match element_key(key) {
                Some(index) => Place::Element(operand(table), index, *site),
                None => Place::Index(operand(table), operand(key), *site),
            },
        }
    }

    fn store_expression(&mut self, place: Place<'_>, value: &Expression) {
        let value = self.unmarked(value);
        match (place, constant(value)) {
            (Place::Local(Home::Register(register)), _) => self.evaluate(value, register),
            (Place::Index(table, key, site), Some(value)) => {
                let (table, key) = (self.ready(table), self.ready(key));
                self.emit(Op::SetIndexConstant, [0, table, key]).with(value).at(site);
            }
            _ => {
                let value = self.operand(value);
                self.store(place, value);
            }
        }
    }

    fn store(&mut self, place: Place<'_>, value: Register) {
        match place {
            Place::Local(Home::Register(register)) => self.copy(register, value),
            Place::Local(Home::Cell(cell)) => _ = self.emit(Op::SetCell, [value, cell, 0]),
            Place::Local(Home::SharedUpvalue(position)) => {
                self.emit(Op::SetSharedUpvalue, [value, position, 0]);
            }
            Place::Local(Home::Upvalue(_)) => unreachable!("an assigned upvalue is shared"),
            Place::Global(site) => _ = self.emit(Op::SetGlobal, [value, 0, 0]).with_site(site),
            Place::Field(table, site) => {
                let table = self.ready(table);
                self.emit(Op::SetField, [value, table, 0]).with_site(site);
            }
            Place::Element(table, index, site) => {
                let table = self.ready(table);
                self.emit(Op::SetElement, [value, table, 0]).with_integer(index).at(site);
            }
            Place::Index(table, key, site) => {
                let (table, key) = (self.ready(table), self.ready(key));
                self.emit(Op::SetIndex, [value, table, key]).at(site);
            }
        }
    }
}
