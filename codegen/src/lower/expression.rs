//! Lowering expressions. What must be a statement is emitted, and what came before it is settled
//! first, so that the order of evaluation is kept.

use mua_analysis::infer::{Object, Overloading, Proven};
use mua_analysis::ir::{self, Access, Arithmetic, LocalId, SiteId};

use super::{Heat, Lowerer};
use crate::flat::{Expression, Lookup, Operation, Purity, Results, Statement};

/// The deepest expression that is emitted whole. rustc's recursion is bounded too.
const DEEPEST: usize = 24;

/// A lowered operand, and what it came from.
pub(super) type Operand<'c> = (Expression<'c>, Option<&'c ir::Expression>);

impl<'c> Lowerer<'_, 'c> {
    /// Lowers `source` as the operand after `before`, and adds it to them.
    pub(super) fn push_operand(
        &mut self,
        before: &mut Vec<Operand<'c>>,
        source: &'c ir::Expression,
    ) {
        let (statements, value) = self.apart(|this| this.expression(source));
        if !statements.is_empty() {
            self.settle_all(before);
            self.block.extend(statements);
        }
        before.push((value, Some(source)));
    }

    pub(super) fn settle_all(&mut self, operands: &mut [Operand<'c>]) {
        for (value, source) in operands {
            *value = self.settle(std::mem::replace(value, Expression::Nil), *source);
        }
    }

    pub(super) fn operands(
        &mut self,
        sources: impl IntoIterator<Item = &'c ir::Expression>,
    ) -> Vec<Expression<'c>> {
        let mut operands = Vec::new();
        sources.into_iter().for_each(|source| self.push_operand(&mut operands, source));
        operands.into_iter().map(|(value, _)| value).collect()
    }

    fn pair(&mut self, left: &'c ir::Expression, right: &'c ir::Expression) -> [Expression<'c>; 2] {
        if self.plan.chunk.reads_late(self.body.function, left) {
            let value = self.expression(right);
            let right = self.settle(value, Some(right));
            return [self.expression(left), right];
        }
        let mut operands = self.operands([left, right]).into_iter();
        std::array::from_fn(|_| operands.next().unwrap_or(Expression::Nil))
    }

    /// The variable or upvalue of `local`, which holds its cell if it is shared.
    pub(super) fn holder(&self, local: LocalId) -> Expression<'c> {
        match self.plan.chunk.access(self.body.function, local) {
            Access::Own => Expression::Variable(self.locals[&local]),
            Access::Upvalue(position) => {
                Expression::Upvalue(position, self.plan.types.of_local(local))
            }
            Access::Running => Expression::Running,
        }
    }

    /// If `source` is open, the result may be a marker, and must be used by the next statement.
    pub(super) fn expression(&mut self, source: &'c ir::Expression) -> Expression<'c> {
        self.depth += 1;
        let value = self.whole_expression(source);
        self.depth -= 1;
        if self.depth % DEEPEST == DEEPEST - 1 && !source.is_open() {
            self.settle(value, Some(source))
        } else {
            value
        }
    }

    fn whole_expression(&mut self, source: &'c ir::Expression) -> Expression<'c> {
        use ir::Expression as Source;
        let resolved = self.plan.types.resolve(source);
        match if let Source::Closure { .. } = resolved { source } else { resolved } {
            Source::Nil => Expression::Nil,
            Source::Boolean(value) => Expression::Boolean(*value),
            Source::Number(value) => Expression::Number(*value),
            Source::String(site) => Expression::String(*site),
            Source::Local(local) if self.plan.chunk.local(*local).is_shared() => {
                Expression::Cell(self.holder(*local).into(), *local)
            }
            Source::Local(local) => self.holder(*local),
            Source::Global(site) => Expression::Global(*site),
            Source::Field { table, site } => {
                let path = self.plan.predictions.path(&self.plan.predictions.of(table));
                let is_library = matches!(
                    path,
                    Some("math" | "string" | "table" | "bit" | "coroutine" | "io" | "os")
                );
                let lookup =
                    if is_library { Lookup::Library } else { self.own_lookup(table, *site) };
                Expression::Field(self.expression(table).into(), lookup, *site)
            }
            Source::Index { table, key, site } => {
                Expression::Index(self.pair(table, key).into(), *site)
            }
            Source::Arithmetic { operator, left, right, site } => {
                self.arithmetic(source, Some(*operator), left, Some(right), *site)
            }
            Source::Negate { operand, site } => self.arithmetic(source, None, operand, None, *site),
            Source::Compare { operator, left, right, site } => {
                Expression::Compare(*operator, self.pair(left, right).into(), *site)
            }
            Source::Concat { operands, site } => Expression::Concat(self.operands(operands), *site),
            Source::Length { operand, site } => {
                Expression::Length(self.expression(operand).into(), *site)
            }
            Source::Not(operand) => Expression::Not(self.expression(operand).into()),
            Source::And(left, right) | Source::Or(left, right) => self.logical(source, left, right),
            Source::Call(call) => self.call_value(
                source,
                call,
                if call.is_open { Results::All } else { Results::One },
            ),
            Source::Varargs { is_open: true } => Expression::Varargs,
            Source::Varargs { is_open: false } => Expression::Vararg(0),
            Source::ArgumentTable(site) => Expression::ArgumentTable(*site),
            Source::Closure { function, site } => {
                let upvalues = self.plan.chunk.function(*function).upvalues.iter();
                Expression::Closure(
                    *function,
                    upvalues.map(|&local| self.holder(local)).collect(),
                    *site,
                )
            }
            Source::Table(constructor) => self.constructor(constructor, &[]),
            Source::OnLine { value, .. } => self.expression(value),
            Source::Steps { local, steps, last } => {
                for step in steps {
                    let value = self.expression(step);
                    let temporary = self.temporary_for(step);
                    self.emit(Statement::Declare(temporary, value));
                    self.locals.insert(*local, temporary);
                }
                self.expression(last)
            }
        }
    }

    fn logical(
        &mut self,
        source: &'c ir::Expression,
        left: &'c ir::Expression,
        right: &'c ir::Expression,
    ) -> Expression<'c> {
        let is_and = matches!(source, ir::Expression::And(..));
        let left = self.expression(left);
        let (mut statements, right) = self.apart(|this| this.expression(right));
        if statements.is_empty() {
            let pair = [left, right].into();
            return if is_and { Expression::And(pair) } else { Expression::Or(pair) };
        }
        let is_boolean = self.plan.types.of(source) == Proven::Boolean;
        let result = self.temporary(if is_boolean { Proven::Boolean } else { Proven::Any });
        self.emit(Statement::Declare(result, left));
        statements.push(Statement::Assign(result, right));
        let (then, otherwise) =
            if is_and { (statements, Vec::new()) } else { (Vec::new(), statements) };
        self.emit(Statement::If(Expression::Variable(result), then, otherwise));
        Expression::Variable(result)
    }

    fn arithmetic(
        &mut self,
        source: &'c ir::Expression,
        operator: Option<Arithmetic>,
        left_source: &'c ir::Expression,
        right_source: Option<&'c ir::Expression>,
        site: SiteId,
    ) -> Expression<'c> {
        let (left, right) = match right_source {
            Some(right) => {
                let [left, right] = self.pair(left_source, right);
                (left, Some(right))
            }
            None => (self.expression(left_source), None),
        };
        let mut operation = Operation { operator, left, right, overloads: Vec::new(), site };
        let overloading = self.plan.predictions.overloading(site);
        if self.heat == Heat::Once
            || overloading == Overloading::Unlikely
            || self.plan.types.of(source).is_number()
        {
            return Expression::Arithmetic(operation.into());
        }
        let pure =
            self.inline_functions(&self.plan.predictions.overloads(operator)).filter(|functions| {
                self.purity(functions) == Purity::Pure
                    && functions.iter().all(|&function| self.gives_one(function))
            });
        if let Some(pure) = pure.filter(|_| overloading == Overloading::Likely) {
            operation.overloads = pure;
            return Expression::Arithmetic(operation.into());
        }
        operation.left = self.settle(operation.left, Some(left_source));
        operation.right = operation.right.map(|right| self.settle(right, right_source));
        let result = self.temporary(Proven::Any);
        self.emit(Statement::Operate(result, operation.into()));
        Expression::Variable(result)
    }

    /// Where a name of `table` is expected to be, if that is the table's own.
    pub(super) fn own_lookup(&self, table: &ir::Expression, name: SiteId) -> Lookup {
        let key = |site: SiteId| &self.plan.chunk.site(site).key[..];
        let guess = self.plan.predictions.of(table);
        let constructors = || {
            guess.objects().filter_map(|object| match object {
                Object::Table(site) => Some(site),
                _ => None,
            })
        };
        let common = constructors()
            .min_by_key(|&site| key(site).len())
            .filter(|&shortest| constructors().all(|other| key(other).starts_with(key(shortest))));
        // A store to an event voids caches.
        let common = common
            .filter(|_| !guess.is_full() && !key(name).starts_with(b"__") && !key(name).is_empty());
        let position =
            |site| key(site).split(|&byte| byte == 0).position(|field| field == key(name));
        common.and_then(|site| Some(Lookup::Layout(site, position(site)?))).unwrap_or(Lookup::Own)
    }
}
