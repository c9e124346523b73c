//! Lowering statements.

use mua_analysis::Dialect;
use mua_analysis::ir::{Block, Expression, KeyOrder, LocalId, SiteId, Statement, Target};

use super::lower::Lowerer;
use super::{Comparison, Operand, Operation, Operator, Register, Wanted};
use crate::symbols::Constant;

/// The table or the key of an assignment's target.
enum Part<'e> {
    Evaluated(Operand),
    /// It is read just before the store; see `Chunk::reads_late`.
    Late(&'e Expression),
}

impl Lowerer<'_> {
    pub(super) fn statements(&mut self, block: &Block) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn body(&mut self, block: &Block) {
        self.scoped(|this| this.statements(block));
    }

    fn statement(&mut self, statement: &Statement) {
        if let Statement::Local { locals, values } = statement {
            return self.locals(locals, values);
        }
        self.scoped(|this| match statement {
            Statement::Local { .. } | Statement::Line(_) => {}
            Statement::Assign { targets, values } => this.assign(targets, values),
            Statement::Evaluate(Expression::Call(call)) => this.call(call, Wanted::Count(0)),
            Statement::Evaluate(expression) => _ = this.value(expression),
            Statement::Block(block) => this.statements(block),
            Statement::If { branches, otherwise } => this.branches(branches, otherwise),
            Statement::While { condition, body, site } => {
                this.repeating(*site, Vec::new(), |this, end| {
                    this.branch(condition, false, end);
                    this.statements(body);
                })
            }
            Statement::Repeat { body, condition, site } => {
                this.repeating(*site, Vec::new(), |this, end| {
                    this.statements(body);
                    this.branch(condition, true, end);
                })
            }
            Statement::Count { local, start, limit, step, body, site } => {
                this.count(*local, [start, limit, step], body, *site);
            }
            Statement::Keys { local, order, table, body, site } => {
                let iterator = this.register();
                let step =
                    if *order == KeyOrder::All { Constant::Next } else { Constant::IpairsStep };
                this.copy(iterator, Operand::Constant(step));
                let table = this.push(table);
                this.emit(Operation::Iterable, table, Some(*site), vec![Operand::Register(table)]);
                this.push(if *order == KeyOrder::All {
                    &Expression::Nil
                } else {
                    &Expression::Number(0.0)
                });
                this.iterate(iterator, &[*local], body, *site);
            }
            Statement::Iterate { locals, values, body, site } => {
                let iterator = this.push_list(values, 3);
                this.iterate(iterator, locals, body, *site);
            }
            Statement::Return(values) => {
                let mut operands = Vec::new();
                let rest = this.list(values, &mut operands);
                this.effect(Operation::Return(rest), None, operands);
            }
            Statement::Break => this.jump(this.innermost_loop),
            Statement::Labelled(name, block) => this.block(|this, label| {
                this.labels.push((*name, label));
                this.statements(block);
                this.labels.pop();
            }),
            Statement::Exit(name) => {
                let found = this.labels.iter().rfind(|(other, _)| other == name);
                this.jump(found.expect("an exit lies in its block").1);
            }
        });
    }

    fn locals(&mut self, locals: &[LocalId], values: &[Expression]) {
        let constants: Option<Vec<_>> = values.iter().map(|value| self.constant(value)).collect();
        let is_fixed = |local: &LocalId| !self.chunk.local(*local).is_assigned;
        if let Some(constants) = constants.filter(|list| list.len() == locals.len())
            && locals.iter().all(is_fixed)
        {
            return locals
                .iter()
                .zip(constants)
                .for_each(|(&local, value)| self.declare_constant(local, value));
        }
        let first = self.push_list(values, locals.len());
        (0..).zip(locals).for_each(|(offset, &local)| self.declare(local, first.plus(offset)));
    }

    fn branches(&mut self, branches: &[(Expression, Block)], otherwise: &Block) {
        self.block(|this, end| {
            for (position, (condition, body)) in branches.iter().enumerate() {
                if position + 1 == branches.len() && otherwise.is_empty() {
                    this.branch(condition, false, end);
                    return this.body(body);
                }
                this.block(|this, next| {
                    this.branch(condition, false, next);
                    this.body(body);
                    this.jump(end);
                });
            }
            this.body(otherwise);
        });
    }

    fn assign(&mut self, targets: &[Target], values: &[Expression]) {
        if let ([Target::Local(local)], [value]) = (targets, values)
            && let (Operand::Register(location), false) =
                (self.location(*local), self.chunk.local(*local).is_shared())
        {
            let value = self.value_for(value, Some(location));
            self.copy(location, value);
            return self.name(location, *local);
        }
        let mut parts = Vec::new();
        for (position, target) in targets.iter().enumerate() {
            let later = &targets[position + 1..];
            parts.push(match target {
                Target::Local(_) | Target::Global(_) => Vec::new(),
                Target::Field { table, .. } => vec![self.part(table, later)],
                Target::Index { table, key, .. } => {
                    vec![self.part(table, later), self.part(key, later)]
                }
            });
        }
        let values: Vec<_> = if let ([_], [value]) = (targets, values) {
            vec![self.value(value)]
        } else {
            let first = self.push_list(values, targets.len());
            (0..targets.len() as u32).map(|offset| Operand::Register(first.plus(offset))).collect()
        };
        for ((target, parts), value) in targets.iter().zip(parts).zip(values).rev() {
            self.scoped(|this| this.store(target, parts, value));
        }
    }

    /// `later` are the targets that are stored before the one which `expression` is a part of.
    fn part<'e>(&mut self, expression: &'e Expression, later: &[Target]) -> Part<'e> {
        let is_overwritten = |local| {
            later.iter().any(|target| matches!(*target, Target::Local(other) if other == local))
        };
        match *expression {
            Expression::Local(local) if is_overwritten(local) => {
                Part::Evaluated(Operand::Register(self.push(expression)))
            }
            _ if self.chunk.reads_late(self.function, expression) => Part::Late(expression),
            _ => Part::Evaluated(self.value(expression)),
        }
    }

    fn store(&mut self, target: &Target, parts: Vec<Part<'_>>, value: Operand) {
        let parts = parts.into_iter().map(|part| match part {
            Part::Evaluated(operand) => operand,
            Part::Late(expression) => self.value(expression),
        });
        let operands = parts.chain([value]).collect();
        match *target {
            Target::Local(local) => match self.location(local) {
                Operand::Register(location) if !self.chunk.local(local).is_shared() => {
                    self.copy(location, value)
                }
                cell => self.effect(Operation::SetCell(local), None, vec![cell, value]),
            },
            Target::Global(site) => self.effect(Operation::SetGlobal, Some(site), operands),
            Target::Field { site, .. } => self.effect(Operation::SetField, Some(site), operands),
            Target::Index { site, .. } => self.effect(Operation::SetIndex, Some(site), operands),
        }
    }

    fn count(&mut self, local: LocalId, bounds: [&Expression; 3], body: &Block, site: SiteId) {
        let number = |this: &Self, bound| match this.constant(bound) {
            Some(Constant::Number(bits)) => Some(f64::from_bits(bits)),
            _ => None,
        };
        let numbers = bounds.map(|bound| number(self, bound));
        let counter = self.push(bounds[0]);
        let mut state = vec![Operand::Register(counter)];
        state.extend((1..3).map(|position| match numbers[position] {
            Some(number) => Operand::Constant(Constant::number(number)),
            None => Operand::Register(self.push(bounds[position])),
        }));
        for (position, &bound) in (0..).zip(&state) {
            if let (Operand::Register(register), None) = (bound, numbers[position as usize]) {
                self.emit(
                    Operation::Bound { position },
                    register,
                    Some(site),
                    vec![bound, state[2]],
                );
            }
        }
        // Lua takes the step away and adds it again, which can round.
        if self.chunk.dialect == Dialect::Lua {
            for operator in [Operator::Subtract, Operator::Add] {
                self.emit(
                    Operation::Arithmetic(operator),
                    counter,
                    Some(site),
                    vec![state[0], state[2]],
                );
            }
        }
        self.repeating(site, state.clone(), |this, end| {
            let variable = this.register();
            this.emit(Operation::InRange, variable, Some(site), state.clone());
            this.branch_on(Operand::Register(variable), false, end);
            this.copy(variable, state[0]);
            this.declare(local, variable);
            this.statements(body);
            this.emit(Operation::Advance, counter, Some(site), state);
        });
    }

    /// A generic `for`, whose three values lie from `iterator` on.
    fn iterate(&mut self, iterator: Register, locals: &[LocalId], body: &Block, site: SiteId) {
        let (control, cursor) = (iterator.plus(2), self.register());
        self.emit(Operation::FirstCursor, cursor, Some(site), vec![Operand::Register(control)]);
        self.repeating(site, Vec::new(), |this, end| {
            let variables: Vec<_> = locals.iter().map(|_| this.register()).collect();
            let first = Operand::Register(variables[0]);
            this.emit(
                Operation::Next { count: locals.len() as u32, end: end.0 },
                iterator,
                Some(site),
                Vec::new(),
            );
            this.scoped(|this| {
                let (is_done, nil) = (this.register(), Operand::Constant(Constant::Nil));
                this.emit(Operation::Compare(Comparison::Equal), is_done, None, vec![first, nil]);
                this.branch_on(Operand::Register(is_done), true, end);
            });
            this.copy(control, first);
            locals
                .iter()
                .zip(variables)
                .for_each(|(&local, register)| this.declare(local, register));
            this.statements(body);
        });
    }
}
