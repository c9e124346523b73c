//! Taking the numbers that a loop's keys are made of to be whole, which saves converting each key.
//! Fast code gives up on one that is not.

use std::collections::{BTreeMap, BTreeSet};

use mua_analysis::infer::Proven;
use mua_analysis::ir::{Arithmetic, Comparison, KeyOrder};
use quote::quote;

use super::{Binding, Fast};
use crate::classes::Class;
use crate::emit::operand::{Operand, Type};
use crate::flat::{Direction, Expression, Statement, Target, VariableId};
use crate::kernels::Input;
use crate::walk;

/// The bits of a number that is taken to be whole, which leaves room for sums to stay exact.
pub const WHOLE_BITS: u8 = 44;

/// What each variable is given in a loop. `None` is a value that nothing is known of.
type Sources<'e, 'c> = BTreeMap<VariableId, Vec<Option<&'e Expression<'c>>>>;

/// The operator and the operands of plain binary arithmetic.
fn operation<'e, 'c>(
    expression: &'e Expression<'c>,
) -> Option<(Arithmetic, [&'e Expression<'c>; 2])> {
    let Expression::Arithmetic(operation) = expression else { return None };
    let right = operation.right.as_ref().filter(|_| operation.overloads.is_empty())?;
    Some((operation.operator?, [&operation.left, right]))
}

fn is_floor(expression: &Expression<'_>) -> bool {
    matches!(expression, Expression::Call(call) if matches!(call.target, Target::Kernel(kernel) if kernel.is_floor()))
}

/// Whether it is a constant that is small enough for a product, as those of hashes are not.
fn is_modest(expression: &Expression<'_>) -> bool {
    matches!(*expression, Expression::Number(number @ 1.0..=64.0e6) if number.fract() == 0.0)
}

fn sources<'e, 'c>(block: &'e [Statement<'c>]) -> Sources<'e, 'c> {
    let mut sources = Sources::new();
    walk::statements(block, &mut |statement| match statement {
        Statement::Declare(variable, value) | Statement::Assign(variable, value) => {
            sources.entry(*variable).or_default().push(Some(value));
        }
        Statement::Step(step) if step.order == KeyOrder::Sequence => {
            sources.insert(step.found[1], vec![None]);
        }
        _ => sources.extend(statement.declared().iter().map(|&variable| (variable, vec![None]))),
    });
    sources
}

impl<'p, 'c> Fast<'_, 'p, 'c> {
    /// Adds the variables that `expression` is made of, if it stays whole while they do, and while
    /// what the loop does not change is.
    fn add_terms(&self, expression: &Expression<'c>, terms: &mut Vec<VariableId>) -> bool {
        match expression {
            Expression::Variable(variable) => terms.push(*variable),
            Expression::Number(number) => {
                return matches!(Proven::of_number(*number), Proven::Integer(..WHOLE_BITS));
            }
            Expression::Length(..) | Expression::Upvalue(_, Proven::Integer(_)) => {}
            _ if is_floor(expression) => {}
            _ => {
                let Some((operator, sides)) = operation(expression) else { return false };
                let is_small = |side: &&Expression<'c>| {
                    is_modest(side) || !matches!(side, Expression::Number(_))
                };
                let is_whole = match operator {
                    Arithmetic::Add | Arithmetic::Subtract => true,
                    Arithmetic::Multiply => sides.iter().all(is_small),
                    Arithmetic::Modulo => is_modest(sides[1]),
                    _ => false,
                };
                return is_whole
                    && sides
                        .iter()
                        .all(|side| self.is_fixed_read(side) || self.add_terms(side, terms));
            }
        }
        true
    }

    fn is_fixed_read(&self, expression: &Expression<'c>) -> bool {
        use Expression::{Cell, Field, Global, Index, Upvalue};
        matches!(expression, Cell(..) | Field(..) | Global(_) | Index(..) | Upvalue(..))
            && self.key(expression).is_some_and(|key| self.is_invariant(&key))
    }

    fn is_proven_whole(&self, variable: VariableId) -> bool {
        matches!(self.function.body.variable(variable).proven, Proven::Integer(_))
    }

    /// The variables to keep whole. `assigned` has the class of each outer one that the loop assigns to.
    pub fn whole_variables(
        &self,
        block: &[Statement<'c>],
        assigned: &BTreeMap<VariableId, Class>,
    ) -> BTreeSet<VariableId> {
        let sources = sources(block);
        let may_be_whole = |variable| {
            let details = self.function.body.variable(variable);
            // An outer variable may be nil or a string while the code that needs it does not run.
            !self.function.has_home(variable)
                || assigned.get(&variable).is_none_or(|&class| class == Class::Number)
                    && (details.proven == Proven::Number || details.is_likely_number)
        };
        let mut whole = BTreeSet::new();
        let mut add_key = |key: &Expression<'c>| {
            let (mut pending, mut seen) = (Vec::new(), BTreeSet::new());
            let mut is_whole = self.add_terms(key, &mut pending);
            let mut is_sum = operation(key).is_some();
            while let Some(variable) = pending.pop().filter(|_| is_whole) {
                if self.is_proven_whole(variable) || !seen.insert(variable) {
                    continue;
                }
                is_whole &= may_be_whole(variable);
                for value in sources.get(&variable).into_iter().flatten() {
                    is_sum |=
                        value.is_some_and(|value| operation(value).is_some() || is_floor(value));
                    is_whole &= value.is_some_and(|value| self.add_terms(value, &mut pending));
                }
            }
            if is_whole && is_sum {
                whole.extend(seen);
            }
        };
        walk::expressions(block, &mut |expression| match expression {
            Expression::Index(pair, _) => add_key(&pair[1]),
            Expression::Call(call) => {
                let Target::Kernel(kernel) = call.target else { return };
                let inputs = kernel.inputs.iter().zip(&call.arguments);
                inputs
                    .filter(|(input, _)| **input == Input::Integer)
                    .for_each(|(_, key)| add_key(key));
            }
            _ => {}
        });

        // A variable that follows a key is whole too, as the bounds of a binary search are.
        let follows_key = |value: &Option<&Expression<'c>>| {
            let mut terms = Vec::new();
            value.and_then(operation).is_some_and(|(operator, sides)| {
                matches!(operator, Arithmetic::Add | Arithmetic::Subtract)
                    && is_modest(sides[1])
                    && self.add_terms(sides[0], &mut terms)
            }) && matches!(terms[..], [term] if whole.contains(&term))
                || matches!(value, Some(Expression::Variable(key)) if whole.contains(key))
        };
        let followers: Vec<_> = assigned
            .keys()
            .copied()
            .filter(|&variable| {
                !self.is_proven_whole(variable)
                    && may_be_whole(variable)
                    && sources[&variable].iter().all(follows_key)
            })
            .collect();
        whole.extend(followers);
        whole
    }

    pub fn is_kept_whole(&self, variable: VariableId) -> bool {
        self.whole.contains(&variable)
            || matches!(self.bindings.get(&variable), Some(Binding::WholeShadow))
    }

    /// `key` as an integer, if it is arithmetic that needs no conversion on each turn.
    pub fn whole_key(&mut self, key: &'p Expression<'c>) -> Option<Operand> {
        let mut terms = Vec::new();
        let is_whole = operation(key).is_some()
            && self.add_terms(key, &mut terms)
            && terms.iter().all(|&term| self.is_proven_whole(term) || self.is_kept_whole(term));
        is_whole.then(|| self.whole_number(key))
    }

    /// Its value as an integer, worked out in integers as far as that is exact.
    pub fn whole_number(&mut self, expression: &'p Expression<'c>) -> Operand {
        let value = self.whole_or_float(expression, true);
        if let Type::Integer(_) = value.kind { value } else { self.narrowed(value) }
    }

    /// A product must be small if it `is_key`. Inside a remainder it need not be.
    fn whole_or_float(&mut self, expression: &'p Expression<'c>, is_key: bool) -> Operand {
        use Arithmetic::{Add, Modulo, Multiply, Subtract};
        let Some((operator @ (Add | Subtract | Multiply | Modulo), sides)) = operation(expression)
        else {
            let value = self.numeric(expression);
            let is_done = matches!(value.kind, Type::Integer(_)) || !is_key && is_floor(expression);
            return if is_done { value } else { self.narrowed(value) };
        };
        let is_key = is_key && operator != Modulo;
        let [left, right] = sides.map(|side| self.whole_or_float(side, is_key));
        let result = Operand::arithmetic(Some(operator), &left, &right);
        match (operator, left.kind, right.kind, result.kind) {
            (Multiply, Type::Integer(_), Type::Integer(_), Type::Float) if is_key => {
                let bits = u32::from(WHOLE_BITS);
                self.attempt(quote!(whole_product(#left, #right, #bits)), Type::Integer(WHOLE_BITS))
            }
            _ => result,
        }
    }

    /// `value` as an integer of at most [`WHOLE_BITS`].
    pub fn narrowed(&mut self, value: Operand) -> Operand {
        let (bits, kind) = (u32::from(WHOLE_BITS), Type::Integer(WHOLE_BITS));
        match value.kind {
            Type::Integer(..=WHOLE_BITS) => {}
            Type::Integer(_) => self.give_up_if(quote!(!fits(#value, #bits))),
            _ => {
                let float = value.float();
                return self.attempt(quote!(to_whole(#float, #bits)), kind);
            }
        }
        Operand::new(value.tokens, kind)
    }

    /// `math.floor(argument)`, which for an integer over a constant is a division of integers.
    pub fn floor(&mut self, argument: &'p Expression<'c>) -> Operand {
        let value = match operation(argument) {
            Some((Arithmetic::Divide, sides)) if is_modest(sides[1]) => {
                let [left, right] = sides.map(|side| self.numeric(side));
                if let Type::Integer(_) = left.kind {
                    return self.bind(quote!(#left.div_euclid(#right)), left.kind);
                }
                Operand::arithmetic(Some(Arithmetic::Divide), &left, &right)
            }
            _ => self.numeric(argument),
        };
        let float = value.float();
        self.bind(quote!(floor(#float)), Type::Unchecked)
    }

    /// The sides of an ordering as integers, if one is a variable's and the loop does not change the
    /// other. rustc then rounds that just once.
    pub fn whole_bounds(
        &mut self,
        comparison: Comparison,
        pair: &[Expression<'c>; 2],
        sides: &[Operand; 2],
    ) -> Option<[Operand; 2]> {
        let is_whole = |side: &Operand| matches!(side.kind, Type::Integer(..=52));
        let bound = sides.iter().position(|side| !matches!(side.kind, Type::Integer(_)))?;
        let other = &sides[1 - bound];
        if !is_whole(other)
            || other.constant.is_some()
            || !self.is_invariant(&self.key(&pair[bound])?)
        {
            return None;
        }
        // `whole <= bound` and `whole > bound` round it down, and so do their mirror images.
        let rounds_down =
            matches!(comparison, Comparison::LessOrEqual | Comparison::Greater) == (bound == 1);
        let direction = if rounds_down { Direction::Up } else { Direction::Down };
        let mut sides = sides.clone();
        sides[bound] = self.not_nan(&sides[bound]).whole_limit(direction);
        Some(sides)
    }
}
