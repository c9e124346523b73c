//! The decisions that span functions: which have a pure form, and which are called directly.

use std::collections::HashSet;

use mua_analysis::Dialect;
use mua_analysis::infer::{Kind, Predictions, Proven, Types};
use mua_analysis::ir::{Chunk, FunctionId, SiteId};

use crate::classes::{Class, Classes};
use crate::flat::{Body, Expression, Statement, Target, VariableId};
use crate::kernels::{Change, Output};
use crate::{lower, regions, walk};

/// The most that a pure form may weigh, with those that it calls, since rustc will inline them.
const HEAVIEST_PURE: usize = 160;

/// A function's *pure form*: a copy in fast code alone, for one that changes nothing and gives one
/// result. A call of it is part of a fast expression, and if it gives up, the real call is made.
pub struct Pure<'c> {
    pub body: Body<'c>,
    pub result: Class,
    pub weight: usize,
    pub allocates: bool,
    /// A recursive one is tried only by its own function, and only until it has given up once:
    /// starting again at every level would take quadratic time.
    pub is_recursive: bool,
}

pub struct Plan<'c> {
    pub chunk: &'c Chunk,
    pub types: Types<'c>,
    pub predictions: Predictions<'c>,
    /// Each function, with its regions.
    pub bodies: Vec<Body<'c>>,
    pure: Vec<Option<Pure<'c>>>,
    is_called_directly: Vec<bool>,
    /// Whether the script can tell when a local lets go of its value.
    pub observes_collection: bool,
}

impl<'c> Plan<'c> {
    pub fn new(chunk: &'c Chunk) -> Self {
        let count = chunk.functions.len();
        let observes = |key: &[u8]| {
            key.split(|&byte| byte == 0)
                .any(|name| matches!(name, b"collectgarbage" | b"__mode" | b"__gc"))
        };
        let mut plan = Self {
            chunk,
            types: Types::infer(chunk),
            predictions: Predictions::infer(chunk),
            bodies: Vec::new(),
            pure: std::iter::repeat_with(|| None).take(count).collect(),
            is_called_directly: vec![false; count],
            observes_collection: chunk.sites.iter().any(|site| observes(&site.key)),
        };
        for function in plan.callees_first() {
            plan.pure[function.index()] = plan.pure_form(function);
        }
        for function in (0..count as u32).map(FunctionId) {
            let mut body = lower::function(&plan, function, None);
            walk::statements(&body.statements, &mut |statement| {
                if let Statement::Call(_, call) = statement {
                    call.target
                        .functions()
                        .iter()
                        .for_each(|callee| plan.is_called_directly[callee.index()] = true);
                }
            });
            regions::form(&mut body);
            plan.bodies.push(body);
        }
        plan
    }

    pub fn pure(&self, function: FunctionId) -> Option<&Pure<'c>> {
        self.pure[function.index()].as_ref()
    }

    pub fn is_called_directly(&self, function: FunctionId) -> bool {
        self.is_called_directly[function.index()]
    }

    /// Whether a call of `function` must be given its closure, and so must keep it alive.
    pub fn takes_closure(&self, function: FunctionId) -> bool {
        self.chunk.dialect == Dialect::Lua
            || function == Chunk::MAIN
            || !self.chunk.function(function).upvalues.is_empty()
    }

    /// The extra site that stands for `function` itself. They follow the chunk's own.
    pub fn site_of(&self, function: FunctionId) -> SiteId {
        SiteId(self.chunk.sites.len() as u32 + function.0)
    }

    /// The number of names in a constructor's layout.
    pub fn layout_size(&self, site: SiteId) -> usize {
        self.chunk.site(site).key.iter().filter(|&&byte| byte == 0).count()
    }

    /// The functions in an order in which callees come before their callers, but for recursion.
    fn callees_first(&self) -> Vec<FunctionId> {
        let mut is_seen = vec![false; self.chunk.functions.len()];
        let mut order = Vec::new();
        let all: Vec<_> = (0..is_seen.len() as u32).map(FunctionId).collect();
        let mut path = vec![(None, all.iter())];
        while let Some((function, callees)) = path.last_mut() {
            match callees.find(|callee| !is_seen[callee.index()]) {
                Some(&callee) => {
                    is_seen[callee.index()] = true;
                    path.push((Some(callee), self.predictions.callees(callee).iter()));
                }
                None => {
                    order.extend(*function);
                    path.pop();
                }
            }
        }
        order
    }

    fn pure_form(&self, function: FunctionId) -> Option<Pure<'c>> {
        if function == Chunk::MAIN || self.chunk.function(function).is_variadic {
            return None;
        }
        let mut body = lower::function(self, function, Some(function));
        let new_tables = new_tables(&body.statements);
        let is_new = |table: &Expression<'_>| matches!(table, Expression::Variable(variable) if new_tables.contains(variable));
        let is_impure = |statement: &Statement<'_>| match statement {
            Statement::Declare(_, value) | Statement::Evaluate(value) => {
                value.changing_kernel().is_some()
            }
            Statement::Return(values) => values.len() != 1,
            Statement::Store(Expression::Field(table, ..), _) => !is_new(table),
            Statement::Assign(..)
            | Statement::If(..)
            | Statement::Block(..)
            | Statement::Exit(_) => false,
            _ => true,
        };
        if walk::any(&body.statements, is_impure) || !lower::always_returns(&body.statements) {
            return None;
        }
        let (mut weight, mut is_recursive) = (walk::weight(&body.statements), false);
        walk::expressions(&body.statements, &mut |expression| {
            for &callee in inlined_functions(expression) {
                is_recursive |= callee == function;
                weight += self.pure(callee).map_or(0, |pure| pure.weight);
            }
        });
        let allocates = self.allocates(&body.statements);
        // Fast code passes no safe point, so a recursion could pile up garbage without bound.
        if weight > HEAVIEST_PURE || is_recursive && allocates {
            return None;
        }
        if is_recursive {
            self.unbox_parameters(&mut body);
        }
        let classes = Classes::new(self, &body, &body.statements, |_| true);
        let mut result: Option<Class> = None;
        walk::statements(&body.statements, &mut |statement| {
            if let Statement::Return(values) = statement
                && inlined_functions(&values[0]) != [function]
            {
                let class = classes.of(&values[0]);
                result = Some(result.map_or(class, |result| result.join(class)));
            }
        });
        let result = result.unwrap_or(Class::Existing);
        Some(Pure { body, result, weight, allocates, is_recursive })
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

    /// Whether the fast form of `block` can make garbage.
    pub fn allocates(&self, block: &[Statement<'_>]) -> bool {
        let mut allocates = false;
        walk::expressions(block, &mut |expression| {
            use Expression::{
                ArgumentTable, BlankTable, Call, Closure, Concat, Data, NewCell, Table,
            };
            allocates |= match expression {
                NewCell(_) | Concat(..) | Closure(..) | Table(..) | BlankTable(..) | Data(_)
                | ArgumentTable(_) => true,
                Call(call) => {
                    matches!(call.target, Target::Kernel(kernel) if kernel.output == Output::Owned && kernel.change.is_none())
                }
                _ => false,
            };
            let mut pure =
                inlined_functions(expression).iter().filter_map(|&callee| self.pure(callee));
            allocates |= pure.any(|pure| pure.allocates);
        });
        allocates
    }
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

/// The functions whose pure forms `expression` itself calls.
pub fn inlined_functions<'e>(expression: &'e Expression<'_>) -> &'e [FunctionId] {
    match expression {
        Expression::Call(call) => call.target.functions(),
        Expression::Arithmetic(operation) => &operation.overloads,
        _ => &[],
    }
}
