//! Arithmetic, comparison, length and concatenation.

use mua_analysis::Dialect;
use mua_analysis::flow::Kinds;

use super::{Builder, Prediction};
use crate::baseline::{Comparison, Operation, Operator};
use crate::explain::Outcome;
use crate::ir::{Check, Generic, Op, Type, ValueId};

impl Builder<'_, '_> {
    /// Builds an operator, and gives its result unless a metamethod's has been stored already.
    pub(super) fn operator(&mut self, operands: Vec<ValueId>) -> Option<Option<ValueId>> {
        let result = match self.current().operation {
            Operation::Arithmetic(operator) => return self.arithmetic(operator, operands),
            Operation::Compare(comparison) => match self.comparison_handlers(comparison, &operands)
            {
                Some(handlers) => {
                    return self
                        .compare_with_handler(comparison, &operands, &handlers)
                        .map(|()| None);
                }
                None => self.compare(comparison, operands)?,
            },
            Operation::Not => self.pure(Op::Not, operands, Type::BOOLEAN),
            Operation::Length if self.operand(operands[0], 0).may_be(Kinds::USERDATA) => {
                self.generic(Generic::Length, operands, Type::ANY, "its operand may be a userdata")
            }
            Operation::Length => {
                let prediction = self.operand(operands[0], 0);
                let kind = [(Kinds::TABLE, Type::TABLE), (Kinds::STRING, Type::STRING)];
                let operand = match kind
                    .iter()
                    .find(|(kinds, _)| prediction.is(*kinds) && prediction.is_complete)
                {
                    Some(&(_, proven)) => self.expect(operands[0], proven)?,
                    None => operands[0],
                };
                let length = self.pure(Op::Length, vec![operand], Type::LENGTH);
                return Some(Some(length));
            }
            _ if self.may_have_handler() => {
                self.generic(Generic::Concat, operands, Type::ANY, "`__concat` may run")
            }
            _ => self.pure(Op::Concat, operands, Type::STRING),
        };
        Some(Some(result))
    }

    fn may_have_handler(&self) -> bool {
        self.handlers().kinds != Kinds::NONE || !self.plan.options.runs(crate::Pass::Specialise)
    }

    /// Leaves an operation to the runtime.
    pub(super) fn generic(
        &mut self,
        generic: Generic,
        operands: Vec<ValueId>,
        proven: Type,
        reason: &str,
    ) -> ValueId {
        self.note(Outcome::Generic, format!("the operation is left to the runtime: {reason}"));
        let result = self.pure(Op::Generic(generic), operands, proven);
        self.predict_result(result, 0)
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        operands: Vec<ValueId>,
    ) -> Option<Option<ValueId>> {
        let second = usize::from(operator != Operator::Negate);
        let sides = [self.operand(operands[0], 0), self.operand(operands[1], second)];
        let is_proven = operands.iter().all(|&side| self.type_of(side).is(Type::NUMBER));
        let is_likely = |side: &Prediction| {
            side.may_be(Kinds::NUMBER)
                || !side.may_be(Kinds::STRING | Kinds::TABLE | Kinds::USERDATA)
        };
        let is_specialised = self.plan.options.runs(crate::Pass::Specialise);
        if is_proven
            || sides.iter().all(is_likely) && is_specialised
            || self.plan.chunk.dialect == Dialect::Mini
        {
            let left = self.expect(operands[0], Type::NUMBER)?;
            let right = if operands[1] == operands[0] {
                left
            } else {
                self.expect(operands[1], Type::NUMBER)?
            };
            let result = self.pure(Op::Arithmetic(operator), vec![left, right], Type::NUMBER);
            if self.own_prediction(result).is_none() {
                let are_integers = sides.iter().all(|side| side.is(Kinds::INTEGER));
                let is_integer =
                    are_integers && !matches!(operator, Operator::Divide | Operator::Power);
                let kinds = if is_integer { Kinds::INTEGER } else { Kinds::NUMBER };
                self.set_prediction(
                    result,
                    Prediction { kinds, is_complete: true, ..Prediction::default() }.into(),
                );
            }
            return Some(Some(result));
        }
        let handlers = self.handlers();
        let owner = match &sides {
            [left, _] if left.is(Kinds::TABLE) => Some(0),
            [left, right] if left.is(Kinds::NUMBER) && right.is(Kinds::TABLE) => Some(1),
            _ => None,
        };
        let Some(owner) = owner.filter(|_| handlers.is_complete && handlers.builtins.is_empty())
        else {
            let reason =
                "an operand is not predicted to be a number, or a table with a known metamethod";
            return Some(Some(self.generic(
                Generic::Arithmetic(operator),
                operands,
                Type::ANY,
                reason,
            )));
        };
        self.operate_with_handler(operator, operands, owner, &handlers).map(|()| None)
    }

    /// The metamethods that are predicted to decide a comparison of two tables.
    fn comparison_handlers(
        &self,
        comparison: Comparison,
        operands: &[ValueId],
    ) -> Option<Prediction> {
        let handlers_of = |side: usize| {
            let prediction = self.operand(operands[side], side);
            // Unlike an order, equality with nil is no error.
            let is_table =
                comparison != Comparison::Equal || prediction.kinds.is_only(Kinds::TABLE);
            self.sole_metamethod(&prediction, comparison.event()).filter(|_| is_table)
        };
        handlers_of(0).and(handlers_of(1))
    }

    fn compare(&mut self, comparison: Comparison, mut operands: Vec<ValueId>) -> Option<ValueId> {
        let is_equality = comparison == Comparison::Equal;
        let types = [0, 1].map(|side| self.type_of(operands[side]));
        let is_settled =
            types.iter().any(|side| side.is(Type::NUMBER) || is_equality && side.is(Type::UNIQUE));
        if !is_settled && self.may_have_handler() {
            return Some(self.generic(
                Generic::Compare(comparison),
                operands,
                Type::BOOLEAN,
                "a metamethod may decide",
            ));
        }
        // The operands may have changed places, so the site's facts are taken for both together.
        let at_site = |position| self.operand(operands[position], position);
        let are_numbers = !is_equality
            && (is_settled
                || (0..2).any(|side| {
                    self.refined(operands[side], Prediction::default()).is(Kinds::NUMBER)
                })
                || (0..2).all(|side| at_site(side).is(Kinds::NUMBER)));
        if are_numbers {
            for side in &mut operands {
                *side = self.guard(*side, Check::Type(Type::NUMBER))?;
            }
        }
        Some(self.pure(Op::TryCompare(comparison), operands, Type::BOOLEAN))
    }
}
