//! Lowering constructors.

use mua_analysis::ir::{self, Constructor, LocalId};

use super::{Heat, Lowerer};
use crate::flat::{Expression, Item, Role, Statement};

/// The most items in a constructor that is one expression.
const LONGEST_INLINE: usize = 16;

/// A position in a constructor's layout, and the value that a later statement stores there.
type Stored<'c> = (usize, &'c ir::Expression);

fn is_constant(expression: &ir::Expression) -> bool {
    use ir::Expression::{Boolean, Nil, Number, String, Table};
    match expression {
        Nil | Boolean(_) | Number(_) | String(_) => true,
        Table(constructor) => is_data(constructor),
        _ => false,
    }
}

/// Whether building it can fail only for want of memory, and reads nothing.
fn is_data(constructor: &Constructor) -> bool {
    use ir::Expression::{Boolean, Number, String};
    constructor.items.iter().all(|item| match item {
        ir::Item::Positional(value) | ir::Item::Named { value, .. } => is_constant(value),
        ir::Item::Keyed { key, value, .. } => {
            is_constant(value)
                && (matches!(key, Boolean(_) | String(_))
                    || matches!(key, Number(key) if !key.is_nan()))
        }
    })
}

/// Whether evaluating `expression` is certain not to read `local`, which nothing captures.
fn ignores(expression: &ir::Expression, local: LocalId) -> bool {
    use ir::Expression as Source;
    let all = |operands: &[Source]| operands.iter().all(|operand| ignores(operand, local));
    match expression {
        Source::Nil
        | Source::Boolean(_)
        | Source::Number(_)
        | Source::String(_)
        | Source::Global(_) => true,
        Source::Local(other) => *other != local,
        Source::Field { table: operand, .. }
        | Source::Negate { operand, .. }
        | Source::Length { operand, .. } => ignores(operand, local),
        Source::Index { table: left, key: right, .. }
        | Source::Arithmetic { left, right, .. }
        | Source::Or(left, right) => ignores(left, local) && ignores(right, local),
        Source::Call(call) => ignores(&call.callee, local) && all(&call.arguments),
        Source::Table(constructor) => constructor.items.is_empty(),
        _ => false,
    }
}

impl<'c> Lowerer<'_, 'c> {
    /// The fields that the first of `following` store in `local`, which was just given the table of
    /// `constructor`. Nothing can see the table in between, so they can be items instead.
    pub(super) fn stored_fields(
        &self,
        local: LocalId,
        constructor: &Constructor,
        following: &'c [ir::Statement],
    ) -> Vec<Stored<'c>> {
        let mut stored: Vec<Stored<'c>> = Vec::new();
        if self.plan.chunk.local(local).is_captured || !constructor.items.is_empty() {
            return stored;
        }
        let layout = || self.plan.chunk.site(constructor.site).key.split(|&byte| byte == 0);
        for statement in following.iter().take(LONGEST_INLINE) {
            if let ir::Statement::Assign { targets, values } = statement
                && let ([ir::Target::Field { table: ir::Expression::Local(table), site }], [value]) =
                    (&targets[..], &values[..])
                && *table == local
                && !value.is_open()
                && ignores(value, local)
                && let Some(position) =
                    layout().position(|name| name == self.plan.chunk.site(*site).key)
                && position < self.plan.layout_size(constructor.site)
                && stored.iter().all(|(earlier, _)| *earlier != position)
            {
                stored.push((position, value));
            } else {
                break;
            }
        }
        stored
    }

    pub(super) fn constructor(
        &mut self,
        constructor: &'c Constructor,
        stored: &[Stored<'c>],
    ) -> Expression<'c> {
        let items = &constructor.items;
        let is_short = items.len() <= LONGEST_INLINE;
        let inline = items.iter().map(|item| match item {
            ir::Item::Positional(value) if is_short && !value.is_open() => Some((None, value)),
            ir::Item::Named { position, value } if is_short => Some((Some(*position), value)),
            _ => None,
        });
        let stored = stored.iter().map(|&(position, value)| Some((Some(position), value)));
        let inline: Option<Vec<_>> = inline.chain(stored).collect();
        if (inline.is_none() || self.heat == Heat::Once)
            && !items.is_empty()
            && is_data(constructor)
        {
            return Expression::Data(constructor);
        }
        let Some(inline) = inline else { return self.build_in_steps(constructor) };
        let values = self.operands(inline.iter().map(|(_, value)| *value));
        Expression::Table(
            inline.iter().map(|(position, _)| *position).zip(values).collect(),
            constructor.site,
        )
    }

    fn build_in_steps(&mut self, constructor: &'c Constructor) -> Expression<'c> {
        let is_counted =
            |item: &&ir::Item| matches!(item, ir::Item::Positional(value) if !value.is_open());
        let room = constructor.items.iter().filter(is_counted).count();
        let table = self.body.add_variable("table", Role::State, mua_analysis::infer::Proven::Any);
        self.emit(Statement::Declare(table, Expression::BlankTable(room, constructor.site)));
        let mut before = 0;
        for item in &constructor.items {
            let (item, value, site) = match item {
                ir::Item::Named { position, value } => {
                    (Item::Named(*position), self.expression(value), None)
                }
                ir::Item::Positional(value) if value.is_open() => {
                    (Item::Rest(before), self.expression(value), None)
                }
                ir::Item::Positional(value) => {
                    before += 1;
                    (Item::Positional(before - 1), self.expression(value), None)
                }
                ir::Item::Keyed { key, value, site } => {
                    let mut operands = self.operands([key, value]).into_iter();
                    let mut next = || operands.next().unwrap_or(Expression::Nil);
                    (Item::Keyed(before, next()), next(), Some(*site))
                }
            };
            let site = site.unwrap_or(constructor.site);
            self.emit(Statement::Initialize {
                table: Expression::Variable(table),
                item,
                value,
                site,
            });
        }
        Expression::Variable(table)
    }
}
