//! What an expression gives in fast code, where arithmetic either gives a number or gives up.

use std::collections::HashMap;

use mua_analysis::infer::Proven;
use mua_analysis::ir::FunctionId;

use crate::flat::{Body, Expression, Statement, Target, VariableId};
use crate::inline::Returns;
use crate::kernels::{Form, Output, Work};
use crate::plan::Plan;
use crate::walk;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Class {
    Number,
    Boolean,
    /// Any value, and likely one that something else owns.
    Existing,
    /// Any value, and likely one that was just made.
    New,
}

impl Class {
    pub fn join(self, other: Self) -> Self {
        match (self, other) {
            _ if self == other => self,
            (Self::New, _) | (_, Self::New) => Self::New,
            _ => Self::Existing,
        }
    }

    fn of_proven(proven: Proven) -> Self {
        match proven {
            Proven::Integer(_) | Proven::Number => Self::Number,
            Proven::Boolean => Self::Boolean,
            Proven::Any => Self::Existing,
        }
    }

    /// Whether it is never counted and never nil.
    pub fn is_plain(self) -> bool {
        matches!(self, Self::Number | Self::Boolean)
    }
}

/// The classes within one run of fast code.
pub struct Classes<'p, 'c> {
    pub plan: &'p Plan<'c>,
    body: &'p Body<'c>,
    /// The variables that live only inside that code.
    variables: HashMap<VariableId, Class>,
}

impl<'p, 'c> Classes<'p, 'c> {
    pub fn new(
        plan: &'p Plan<'c>,
        body: &'p Body<'c>,
        block: &[Statement<'c>],
        is_inner: impl Fn(VariableId) -> bool,
    ) -> Self {
        let mut classes = Self { plan, body, variables: HashMap::new() };
        let mut has_changed = true;
        while std::mem::take(&mut has_changed) {
            walk::statements(block, &mut |statement| {
                if let Statement::Declare(variable, value) | Statement::Assign(variable, value) =
                    statement
                    && is_inner(*variable)
                    && body.variable(*variable).proven == Proven::Any
                {
                    let (old, new) = (classes.variables.get(variable).copied(), classes.of(value));
                    let joined = old.map_or(new, |old| old.join(new));
                    has_changed |= old.is_some_and(|old| old != joined);
                    classes.variables.insert(*variable, joined);
                }
            });
        }
        classes
    }

    /// Notes that fast code gives up unless `variable` is a number.
    pub fn note_number(&mut self, variable: VariableId) {
        self.variables.insert(variable, Class::Number);
    }

    pub fn of_variable(&self, variable: VariableId) -> Class {
        let known = self.variables.get(&variable).copied();
        known.unwrap_or_else(|| Class::of_proven(self.body.variable(variable).proven))
    }

    /// The class of the first result that the inline form of one of `functions` gives.
    pub fn of_results(&self, functions: &[FunctionId]) -> Class {
        let result =
            |&function: &FunctionId| match self.plan.inline(function).map(|form| form.returns) {
                Some(Returns::One(class)) => class,
                _ => Class::Existing,
            };
        functions.iter().map(result).reduce(Class::join).unwrap_or(Class::Existing)
    }

    pub fn of(&self, expression: &Expression<'_>) -> Class {
        use Expression as Is;
        match expression {
            Is::Boolean(_) | Is::Compare(..) | Is::Not(_) => Class::Boolean,
            Is::Arithmetic(operation) if !operation.overloads.is_empty() => {
                self.of_results(&operation.overloads)
            }
            Is::Number(_)
            | Is::Arithmetic(_)
            | Is::Length(..)
            | Is::Bound(..)
            | Is::WholeLimit(..)
            | Is::FirstCursor(..) => Class::Number,
            Is::Variable(variable) => self.of_variable(*variable),
            Is::Upvalue(_, proven) => Class::of_proven(*proven),
            Is::NewCell(_)
            | Is::Concat(..)
            | Is::Closure(..)
            | Is::Table(..)
            | Is::BlankTable(..)
            | Is::Data(_) => Class::New,
            Is::And(pair) | Is::Or(pair) => match self.choice(expression) {
                Some([_, chosen, otherwise]) => self.of(chosen).join(self.of(otherwise)),
                None => self.of(&pair[0]).join(self.of(&pair[1])),
            },
            Is::Call(call) => match &call.target {
                Target::Kernel(kernel) if kernel.work == Work::Special(Form::SetMetatable) => {
                    self.of(&call.arguments[0])
                }
                Target::Kernel(kernel) => match kernel.output {
                    Output::Unchecked | Output::Float | Output::Integer => Class::Number,
                    Output::Boolean => Class::Boolean,
                    Output::Interned | Output::View => Class::Existing,
                    Output::Owned => Class::New,
                },
                target => self.of_results(target.functions()),
            },
            _ => Class::Existing,
        }
    }

    /// The three parts of `condition and chosen or otherwise`, if `chosen` is never false.
    pub fn choice<'e, 'x>(
        &self,
        expression: &'e Expression<'x>,
    ) -> Option<[&'e Expression<'x>; 3]> {
        let Expression::Or(pair) = expression else { return None };
        let [Expression::And(inner), otherwise] = &**pair else { return None };
        let [condition, chosen] = &**inner;
        let is_never_false = matches!(
            chosen,
            Expression::String(_) | Expression::Concat(..) | Expression::Table(..)
        ) || self.of(chosen) == Class::Number;
        is_never_false.then_some([condition, chosen, otherwise])
    }
}
