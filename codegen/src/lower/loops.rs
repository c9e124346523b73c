//! Lowering every loop to a plain one, with its test and its step as statements.

use mua_analysis::Dialect;
use mua_analysis::infer::Proven;
use mua_analysis::ir::{self, Arithmetic, Comparison, KeyOrder, LocalId, SiteId};

use super::{Heat, Lowerer};
use crate::flat::{
    Call, Destination, Direction, Expression, Label, Operation, Purity, Results, Role, Statement,
    Step, Target, VariableId,
};
use crate::walk;

fn arithmetic<'c>(
    operator: Arithmetic,
    left: Expression<'c>,
    right: Expression<'c>,
    site: SiteId,
) -> Expression<'c> {
    let operation = Operation {
        operator: Some(operator),
        left,
        right: Some(right),
        overloads: Vec::new(),
        site,
    };
    Expression::Arithmetic(operation.into())
}

/// A copy of an expression that is known to be stable.
fn again<'c>(stable: &Expression<'c>) -> Expression<'c> {
    stable.duplicate().unwrap_or(Expression::Nil)
}

impl<'c> Lowerer<'_, 'c> {
    fn repeating(&mut self, build: impl FnOnce(&mut Self, Label)) {
        let label = self.label();
        let outer = (
            std::mem::replace(&mut self.innermost_loop, label),
            std::mem::replace(&mut self.heat, Heat::Often),
        );
        let body = self.block_of(|this| build(this, label));
        (self.innermost_loop, self.heat) = outer;
        self.emit(Statement::Loop(label, body));
    }

    fn leave_if(&mut self, condition: Expression<'c>, label: Label) {
        self.emit(Statement::If(condition, vec![Statement::Exit(label)], Vec::new()));
    }

    /// Emits the last statement of a turn, unless no turn gets there.
    fn advance(&mut self, variable: VariableId, value: Expression<'c>) {
        if !walk::diverges(&self.block) {
            self.emit(Statement::Assign(variable, value));
        }
    }

    fn state(&mut self, name: &str, proven: Proven, value: Expression<'c>) -> VariableId {
        let variable = self.body.add_variable(name, Role::State, proven);
        self.emit(Statement::Declare(variable, value));
        variable
    }

    pub(super) fn while_loop(&mut self, condition: &'c ir::Expression, body: &'c ir::Block) {
        self.repeating(|this, label| {
            let condition = this.expression(condition);
            this.leave_if(Expression::Not(condition.into()), label);
            this.statements(body);
        });
    }

    pub(super) fn repeat_loop(&mut self, body: &'c ir::Block, condition: &'c ir::Expression) {
        self.repeating(|this, label| {
            this.statements(body);
            let condition = this.expression(condition);
            this.leave_if(condition, label);
        });
    }

    pub(super) fn count_loop(
        &mut self,
        local: LocalId,
        sources: [&'c ir::Expression; 3],
        body: &'c ir::Block,
        site: SiteId,
    ) {
        let proven = self.plan.types.of_counter(sources);
        let direction = self
            .plan
            .types
            .number(sources[2])
            .map(|step| if step > 0.0 { Direction::Up } else { Direction::Down });
        let (counter, [limit, step]) =
            self.simple(|this| this.count_bounds(sources, proven, direction, site));
        let is_up = direction.is_none().then(|| {
            let pair = [again(&step), Expression::Number(0.0)].into();
            self.state(
                "is_up",
                Proven::Boolean,
                Expression::Compare(Comparison::Greater, pair, site),
            )
        });
        self.repeating(|this, label| {
            let within = |comparison| {
                Expression::Compare(
                    comparison,
                    [Expression::Variable(counter), again(&limit)].into(),
                    site,
                )
            };
            let check = |this: &mut Self, comparison| {
                this.leave_if(Expression::Not(within(comparison).into()), label);
            };
            let [up, down] = [Comparison::LessOrEqual, Comparison::GreaterOrEqual];
            match is_up {
                Some(is_up) => {
                    let [up, down] =
                        [up, down].map(|comparison| this.block_of(|this| check(this, comparison)));
                    this.emit(Statement::If(Expression::Variable(is_up), up, down));
                }
                None => check(this, if direction == Some(Direction::Up) { up } else { down }),
            }
            this.declare(local, Expression::Variable(counter));
            this.statements(body);
            this.advance(
                counter,
                arithmetic(Arithmetic::Add, Expression::Variable(counter), again(&step), site),
            );
        });
    }

    /// Declares the counter, and gives it with the limit and the step.
    fn count_bounds(
        &mut self,
        sources: [&'c ir::Expression; 3],
        counter: Proven,
        direction: Option<Direction>,
        site: SiteId,
    ) -> (VariableId, [Expression<'c>; 2]) {
        let mut operands = Vec::new();
        sources.iter().for_each(|source| self.push_operand(&mut operands, source));
        self.settle_all(&mut operands);
        let mut operands = operands.into_iter();
        let [mut start, limit, step] = std::array::from_fn(|position| {
            let mut value = operands.next().map_or(Expression::Nil, |(value, _)| value);
            let mut proven = self.plan.types.of(sources[position]);
            if !proven.is_number() {
                (value, proven) = (Expression::Bound(value.into(), position, site), Proven::Number);
            }
            if let (1, Proven::Number, Proven::Integer(_), Some(direction)) =
                (position, proven, counter, direction)
            {
                (value, proven) = (Expression::WholeLimit(value.into(), direction), counter);
            }
            match value {
                Expression::Number(_) => value,
                _ => Expression::Variable(self.state(
                    ["start", "limit", "step"][position],
                    proven,
                    value,
                )),
            }
        });
        // Lua takes the step away and adds it again, which can round.
        if self.plan.chunk.dialect == Dialect::Lua && counter == Proven::Number {
            let before = arithmetic(Arithmetic::Subtract, start, again(&step), site);
            start = arithmetic(Arithmetic::Add, before, again(&step), site);
        }
        (self.state("counter", counter, start), [limit, step])
    }

    pub(super) fn keys_loop(
        &mut self,
        local: LocalId,
        order: KeyOrder,
        source: &'c ir::Expression,
        body: &'c ir::Block,
        site: SiteId,
    ) {
        let (table, cursor) = self.simple(|this| {
            let table = Expression::Iterable(this.expression(source).into(), site);
            (
                this.state("table", Proven::Any, table),
                this.state("cursor", Proven::LENGTH, Expression::Number(0.0)),
            )
        });
        let state = [Expression::Iterator(order), Expression::Variable(table), Expression::Nil];
        self.walk_table(order, state, cursor, &[local], body, site);
    }

    fn walk_table(
        &mut self,
        order: KeyOrder,
        state: [Expression<'c>; 3],
        cursor: VariableId,
        locals: &[LocalId],
        body: &'c ir::Block,
        site: SiteId,
    ) {
        self.repeating(|this, label| {
            let found = [Proven::Any, Proven::Any, Proven::LENGTH]
                .map(|proven| this.body.add_variable("found", Role::State, proven));
            let step =
                Step { order, state, cursor: Expression::Variable(cursor), found, label, site };
            this.emit(Statement::Step(step.into()));
            for (&local, value) in locals.iter().zip(found) {
                this.declare(local, Expression::Variable(value));
            }
            this.statements(body);
            this.advance(cursor, Expression::Variable(found[2]));
        });
    }

    pub(super) fn generic_loop(
        &mut self,
        locals: &[LocalId],
        sources: &'c [ir::Expression],
        body: &'c ir::Block,
        site: SiteId,
    ) {
        let predictions = &self.plan.predictions;
        let (call, callee) = match sources {
            [ir::Expression::Call(call)] if call.is_open => (Some(call), predictions.callee(call)),
            _ => (None, predictions.of(&sources[0])),
        };
        let order = match (predictions.path(&callee), call.is_some()) {
            _ if locals.len() > 2 => None,
            (Some("ipairs"), true) => Some(KeyOrder::Sequence),
            (Some("pairs"), true) | (Some("next"), false) => Some(KeyOrder::All),
            _ => None,
        };
        let state = ["iterator", "state", "control"]
            .map(|name| self.body.add_variable(name, Role::State, Proven::Any));
        self.simple(|this| match call {
            Some(call) => {
                let call = this.call_for_several(call);
                let is_plain = order.is_some()
                    && matches!(call.arguments[..], [ref table] if table.is_stable());
                let destination = if is_plain {
                    Destination::Iteration(state)
                } else {
                    Destination::Spread(state.into())
                };
                this.emit(Statement::Call(destination, call));
            }
            None => {
                let mut values = Vec::new();
                this.values(&mut values, sources, state.len());
                state.into_iter().zip(values).for_each(|(variable, (value, _))| {
                    this.emit(Statement::Declare(variable, value))
                });
            }
        });
        let read_state = || state.map(Expression::Variable);
        if let Some(order) = order {
            let cursor = self.state(
                "cursor",
                Proven::LENGTH,
                Expression::FirstCursor(order, read_state().into()),
            );
            return self.walk_table(order, read_state(), cursor, locals, body, site);
        }
        self.repeating(|this, label| {
            let [callee, table, control] = read_state();
            let arguments = vec![table, control];
            let iterator = this.plan.predictions.of(&sources[0]);
            let inline = this.inline_functions(&iterator);
            let call = |target, purity| {
                Box::new(Call {
                    callee,
                    arguments,
                    is_last_open: false,
                    results: Results::All,
                    target,
                    purity,
                    site,
                })
            };
            let found: Vec<_> = locals.iter().map(|_| this.temporary(Proven::Any)).collect();
            let is_inline = inline.is_some();
            this.emit(match inline {
                Some(functions) => {
                    let purity = this.purity(&functions);
                    Statement::Spread(
                        found.clone(),
                        Expression::Call(call(Target::Likely(functions), purity)),
                    )
                }
                None => Statement::Call(
                    Destination::Spread(found.clone()),
                    call(this.likely_target(&iterator), Purity::Pure),
                ),
            });
            let first = || Expression::Variable(found[0]);
            this.leave_if(
                Expression::Compare(Comparison::Equal, [first(), Expression::Nil].into(), site),
                label,
            );
            this.emit(Statement::Assign(state[2], first()));
            for (&local, &value) in locals.iter().zip(&found) {
                match is_inline || this.plan.chunk.local(local).is_shared() {
                    true => this.declare(local, Expression::Variable(value)),
                    false => this.adopt(local, value),
                }
            }
            this.statements(body);
        });
    }
}
