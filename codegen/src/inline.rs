//! Which functions have an *inline form*: a copy in fast code alone, so that a call of it does not
//! end a region. It must be small, and have no loop and no other kind of call.

use std::collections::HashSet;

use mua_analysis::infer::{Kind, Proven};
use mua_analysis::ir::{Chunk, FunctionId};

use crate::classes::{Class, Classes};
use crate::effects::Effect;
use crate::flat::{Body, Expression, Purity, Statement, Target, VariableId};
use crate::kernels::Change;
use crate::plan::Plan;
use crate::{lower, walk};

/// The most that an inline form may weigh, with those that it calls, since rustc will inline them.
const HEAVIEST: usize = 160;
const MOST_RESULTS: usize = 4;

pub struct Inline<'c> {
    pub body: Body<'c>,
    pub purity: Purity,
    /// What it changes outside itself.
    pub effects: Vec<Effect<'c>>,
    pub returns: Returns,
    pub weight: usize,
    pub allocates: bool,
    /// A recursive one is pure and gives one result. It is tried only by its own function, and only
    /// until it has given up once: starting again at every level would take quadratic time.
    pub is_recursive: bool,
}

/// What an inline form gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Returns {
    /// Always one result, of this class.
    One(Class),
    /// An array of this many views, with a marker for each result that it lacks.
    Padded(usize),
}

impl<'c> Plan<'c> {
    pub fn inline_form(&self, function: FunctionId) -> Option<Inline<'c>> {
        use Statement::{Call, Loop, Operate};
        if function == Chunk::MAIN || self.chunk.function(function).is_variadic {
            return None;
        }
        let mut body = lower::function(self, function, Some(function));
        if walk::any(&body.statements, |statement| {
            matches!(statement, Call(..) | Loop(..) | Operate(..))
        }) {
            return None;
        }
        let (mut weight, mut is_recursive) = (walk::weight(&body.statements), false);
        walk::expressions(&body.statements, &mut |expression| {
            for &callee in inlined_functions(expression) {
                is_recursive |= callee == function;
                weight += self.inline(callee).map_or(0, |form| form.weight);
            }
        });
        if weight > HEAVIEST {
            return None;
        }
        if is_recursive {
            self.unbox_parameters(&mut body);
        }
        let classes = Classes::new(self, &body, &body.statements, |_| true);
        let (purity, returns) = (purity(&body.statements), returns(&body, &classes)?);
        let allocates = self.allocates(&body.statements);
        // Fast code passes no safe point, so a recursion could pile up garbage without bound.
        let may_recurse =
            purity == Purity::Pure && matches!(returns, Returns::One(_)) && !allocates;
        if is_recursive && !may_recurse {
            return None;
        }
        let mut effects = Vec::new();
        walk::statements(&body.statements, &mut |statement| {
            effects.extend(classes.effects(statement))
        });
        effects
            .retain(|effect| purity == Purity::Changing && !matches!(effect, Effect::Variable(_)));
        Some(Inline { body, purity, effects, returns, weight, allocates, is_recursive })
    }

    /// Has a pure form take as numbers the parameters that are expected to be, and that it never
    /// tests for nil. Its callers check them.
    fn unbox_parameters(&self, body: &mut Body<'_>) {
        let mut tested = Vec::new();
        let mut note = |operand: &Expression<'_>| {
            if let Expression::Variable(variable) = operand {
                tested.push(*variable);
            }
        };
        walk::statements(&body.statements, &mut |statement| {
            if let Statement::If(condition, ..) = statement {
                note(condition);
            }
            statement.walk_own_expressions(&mut |expression| match expression {
                Expression::Not(operand) => note(operand),
                Expression::And(pair) | Expression::Or(pair) => note(&pair[0]),
                Expression::Compare(_, pair, _) if matches!(pair[1], Expression::Nil) => {
                    note(&pair[0])
                }
                _ => {}
            });
        });
        for (parameter, &local) in
            body.parameters.iter().zip(&self.chunk.function(body.function).parameters)
        {
            if self.predictions.of_local(local).is_only(Kind::Number) && !tested.contains(parameter)
            {
                body.variables[parameter.0].proven = Proven::Number;
            }
        }
    }
}

fn purity(block: &[Statement<'_>]) -> Purity {
    let new_tables = new_tables(block);
    let changes = |statement: &Statement<'_>| match statement {
        Statement::Store(Expression::Field(table, ..), _) => {
            !matches!(**table, Expression::Variable(variable) if new_tables.contains(&variable))
        }
        Statement::Store(..) | Statement::Initialize { .. } => true,
        _ => statement.changing_call().is_some(),
    };
    if walk::any(block, changes) { Purity::Changing } else { Purity::Pure }
}

fn returns<'c>(body: &Body<'c>, classes: &Classes<'_, 'c>) -> Option<Returns> {
    let (mut most, mut is_one) = (0, lower::always_returns(&body.statements));
    let mut class: Option<Class> = None;
    walk::statements(&body.statements, &mut |statement| {
        let Statement::Return(values) = statement else { return };
        most = most.max(values.len());
        is_one &= values.len() == 1;
        if let [value] = &values[..]
            && inlined_functions(value) != [body.function]
        {
            class = Some(class.map_or(classes.of(value), |class| class.join(classes.of(value))));
        }
    });
    if is_one {
        return Some(Returns::One(class.unwrap_or(Class::Existing)));
    }
    (most <= MOST_RESULTS).then_some(Returns::Padded(most))
}

/// The variables that only ever hold a table that `block` makes. Nothing outside sees a store into
/// one, should the pure form give up afterwards.
fn new_tables(block: &[Statement<'_>]) -> HashSet<VariableId> {
    let mut tables = HashSet::new();
    walk::statements(block, &mut |statement| match statement {
        Statement::Declare(variable, Expression::Table(..)) => _ = tables.insert(*variable),
        Statement::Declare(variable, Expression::Call(call)) => {
            if let (Target::Kernel(kernel), Some(Expression::Table(..))) =
                (&call.target, call.arguments.first())
                && kernel.change == Some(Change::Metatable)
            {
                tables.insert(*variable);
            }
        }
        Statement::Assign(variable, _) => _ = tables.remove(variable),
        _ => {}
    });
    tables
}

/// The functions whose inline forms `expression` itself calls.
pub fn inlined_functions<'e>(expression: &'e Expression<'_>) -> &'e [FunctionId] {
    match expression {
        Expression::Call(call) => call.target.functions(),
        Expression::Arithmetic(operation) => &operation.overloads,
        _ => &[],
    }
}
