//! Lowering statements other than loops.

use mua_analysis::infer::Proven;
use mua_analysis::ir::{self, LocalId, SiteKind};

use super::expression::Operand;
use super::{Heat, Lowerer};
use crate::flat::{Destination, Expression, Statement};
use crate::walk;

impl<'c> Lowerer<'_, 'c> {
    pub(super) fn statements(&mut self, mut block: &'c [ir::Statement]) {
        while let Some(statement) = block.split_off_first() {
            if let ir::Statement::Local { locals, values } = statement
                && let ([local], [ir::Expression::Table(constructor)]) = (&locals[..], &values[..])
            {
                let stored = self.stored_fields(*local, constructor, block);
                block = &block[stored.len()..];
                self.simple(|this| {
                    let table = this.constructor(constructor, &stored);
                    this.declare(*local, table);
                });
            } else {
                self.statement(statement);
            }
        }
    }

    fn statement(&mut self, statement: &'c ir::Statement) {
        match statement {
            ir::Statement::Local { locals, values } => {
                self.simple(|this| this.local(locals, values))
            }
            ir::Statement::Assign { targets, values } => {
                self.simple(|this| this.assign(targets, values))
            }
            ir::Statement::Evaluate(ir::Expression::Call(call)) => {
                self.simple(|this| this.call_statement(call))
            }
            ir::Statement::Evaluate(source) => self.simple(|this| {
                let value = this.expression(source);
                this.emit(Statement::Evaluate(value));
            }),
            ir::Statement::Block(body) => self.scoped(|this, _| this.statements(body)),
            ir::Statement::If { branches, otherwise } => self.conditional(branches, otherwise),
            ir::Statement::While { condition, body, .. } => self.while_loop(condition, body),
            ir::Statement::Repeat { body, condition, .. } => self.repeat_loop(body, condition),
            ir::Statement::Count { local, start, limit, step, body, site } => {
                self.count_loop(*local, [start, limit, step], body, *site);
            }
            ir::Statement::Keys { local, order, table, body, site } => {
                self.keys_loop(*local, *order, table, body, *site)
            }
            ir::Statement::Iterate { locals, values, body, site } => {
                self.generic_loop(locals, values, body, *site)
            }
            ir::Statement::Return(values) => self.simple(|this| match &values[..] {
                [ir::Expression::Call(call)]
                    if this.plan.chunk.site(call.site).kind == SiteKind::TailCall =>
                {
                    this.tail_call(call);
                }
                _ => {
                    let values = this.operands(values);
                    this.emit(Statement::Return(values));
                }
            }),
            ir::Statement::Labelled(..) | ir::Statement::Exit(_) => {
                unreachable!("`goto` is not parsed")
            }
            ir::Statement::Line(_) => {}
            ir::Statement::Break => self.emit(Statement::Exit(self.innermost_loop)),
        }
    }

    fn scoped(&mut self, build: impl FnOnce(&mut Self, crate::flat::Label)) {
        let label = self.label();
        let body = self.block_of(|this| build(this, label));
        self.emit(Statement::Block(label, body));
    }

    fn local(&mut self, locals: &[LocalId], sources: &'c [ir::Expression]) {
        let mut values = Vec::new();
        self.values(&mut values, sources, locals.len());
        let spread = match self.block.last() {
            Some(Statement::Call(Destination::Spread(variables), _)) => variables.clone(),
            _ => Vec::new(),
        };
        for (&local, (value, source)) in locals.iter().zip(values) {
            match value {
                Expression::Variable(result)
                    if source.is_none()
                        && spread.contains(&result)
                        && !self.plan.chunk.local(local).is_shared() =>
                {
                    self.adopt(local, result);
                }
                value => self.declare(local, value),
            }
        }
    }

    fn assign(&mut self, targets: &'c [ir::Target], sources: &'c [ir::Expression]) {
        let (chunk, function) = (self.plan.chunk, self.body.function);
        let parts = |target: &'c ir::Target| match target {
            ir::Target::Local(_) | ir::Target::Global(_) => Vec::new(),
            ir::Target::Field { table, .. } => vec![table],
            ir::Target::Index { table, key, .. } => vec![table, key],
        };
        let is_target = |source: &ir::Expression| {
            let ir::Expression::Local(local) = source else { return false };
            targets
                .iter()
                .any(|target| matches!(target, ir::Target::Local(assigned) if assigned == local))
        };
        let is_several = targets.len() > 1;
        let is_late = |source| chunk.reads_late(function, source) && !is_target(source);

        let mut operands: Vec<Operand<'c>> = Vec::new();
        let early = targets.iter().flat_map(parts).filter(|source| !is_late(source));
        early.for_each(|source| self.push_operand(&mut operands, source));
        let part_count = operands.len();
        self.values(&mut operands, sources, targets.len());
        if targets.iter().flat_map(parts).any(is_late) {
            self.settle_all(&mut operands);
        }
        // A local that this statement assigns to must be read before any store.
        for (value, source) in &mut operands {
            if is_several && source.is_some_and(is_target) {
                *value = self.snapshot(std::mem::replace(value, Expression::Nil), *source);
            }
        }

        let values = operands.split_off(part_count);
        for (target, (value, _)) in targets.iter().zip(values).rev() {
            let mut part = |this: &mut Self, source| match is_late(source) {
                true => this.expression(source),
                false => operands.pop().map_or(Expression::Nil, |(value, _)| value),
            };
            let place = match target {
                ir::Target::Local(local) if chunk.local(*local).is_shared() => {
                    Expression::Cell(self.holder(*local).into(), *local)
                }
                ir::Target::Local(local) => {
                    self.emit(Statement::Assign(self.locals[local], value));
                    continue;
                }
                ir::Target::Global(site) => Expression::Global(*site),
                ir::Target::Field { table, site } => Expression::Field(
                    part(self, table).into(),
                    self.own_lookup(table, *site),
                    *site,
                ),
                ir::Target::Index { table, key, site } => {
                    let key = part(self, key);
                    Expression::Index([part(self, table), key].into(), *site)
                }
            };
            self.emit(Statement::Store(place, value));
        }
    }

    fn condition(&mut self, source: &'c ir::Expression) -> Expression<'c> {
        self.simple(|this| {
            let value = this.expression(source);
            if this.heat == Heat::Often {
                return value;
            }
            let test = this.temporary(Proven::Boolean);
            this.emit(Statement::Declare(test, value));
            Expression::Variable(test)
        })
    }

    fn conditional(
        &mut self,
        branches: &'c [(ir::Expression, ir::Block)],
        otherwise: &'c ir::Block,
    ) {
        if let [(condition, then)] = branches {
            let condition = self.condition(condition);
            let [then, otherwise] =
                [then, otherwise].map(|body| self.block_of(|this| this.statements(body)));
            return self.emit(Statement::If(condition, then, otherwise));
        }
        // The branches stay side by side, however many there are.
        self.scoped(|this, label| {
            for (condition, then) in branches {
                let condition = this.condition(condition);
                let mut then = this.block_of(|this| this.statements(then));
                if !walk::diverges(&then) {
                    then.push(Statement::Exit(label));
                }
                this.emit(Statement::If(condition, then, Vec::new()));
            }
            this.statements(otherwise);
        });
    }
}
