//! What follows from an instruction's operands alone: its result's type, and often its value. The
//! builder and the passes share these rules.

use mua_analysis::Intrinsic;
use mua_analysis::ir::FunctionId;

use super::intrinsics::{ABS, CEIL, CHARACTER, FLOOR, MAX, MIN, SUBSTRING, TYPE};
use super::types::{COUNTER, EXACT, SMALL_STEP, product_range};
use super::{Check, Graph, Instruction, Op, Type, ValueId};
use crate::baseline::{Comparison, Operator};
use crate::symbols::{Constant, Symbols};

/// The bits of a product of keys, which leave room for sums to stay exact.
pub const KEY_BITS: u8 = 48;

/// What became of an instruction.
pub enum Simplified {
    /// It is still needed, though perhaps in a simpler form.
    Kept,
    /// Its result is this.
    Value(ValueId),
    /// It always exits.
    Fails,
}

impl Check {
    fn passed(self) -> Type {
        match self {
            Self::Type(passed) => passed,
            Self::Integer(bits) => Type::of_bits(bits),
            Self::Truthy => Type::ANY.without(Type::FALSY),
            Self::Function(_) => Type::CLOSURE,
            Self::Intrinsic(_) => Type::BUILTIN,
            Self::Count(1) => Type::ANY,
            Self::Count(_) => Type::RESULTS,
            Self::NotNan => Type::NUMBER,
        }
    }
}

impl Graph {
    /// The type of the instruction's result, if that depends on its operands.
    pub(crate) fn result_type(&self, instruction: &Instruction) -> Option<Type> {
        let of = |position: usize| self.type_of(instruction.operands[position]);
        let integer = |(least, greatest)| Type::integer(least, greatest);
        Some(match instruction.op {
            Op::Guard(check) => Some(of(0).meet(check.passed()))
                .filter(|&met| met != Type::NEVER)
                .unwrap_or(check.passed()),
            Op::Arithmetic(operator) => {
                let result = Type::of_arithmetic(operator, of(0), of(1));
                let is_step = matches!(operator, Operator::Add | Operator::Subtract)
                    && of(1).is(Type::integer(-SMALL_STEP, SMALL_STEP));
                let counters = Type::integer(-COUNTER, COUNTER);
                let is_counter =
                    is_step && of(0).is(counters) && result.meet(counters) != Type::NEVER;
                if is_counter { result.meet(counters) } else { result }
            }
            Op::FloorDivide => {
                of(0).range().map(|(least, greatest)| integer((least.min(0), greatest.max(0))))?
            }
            Op::ToKey(bits) => of(0)
                .range()
                .map_or(Type::of_bits(bits), |range| integer(range).meet(Type::of_bits(bits))),
            Op::KeyProduct => {
                integer(product_range(of(0).range()?, of(1).range()?)).meet(Type::of_bits(KEY_BITS))
            }
            Op::Advance => match (of(0).range(), of(1).range(), of(2).range()) {
                (Some(counter), Some(limit), Some(step)) => {
                    // The counter was within the limit before this step.
                    let greatest = if step.1 > 0 { limit.1 + step.1 } else { counter.1 };
                    let least = if step.0 < 0 { limit.0 + step.0 } else { counter.0 };
                    let (least, greatest) = (least.min(counter.0), greatest.max(counter.1));
                    let counters = Type::integer(-COUNTER, COUNTER);
                    let is_counter =
                        of(0).is(counters) && of(2).is(Type::integer(-SMALL_STEP, SMALL_STEP));
                    if is_counter {
                        integer((least, greatest)).meet(counters)
                    } else {
                        integer((least, greatest))
                    }
                }
                _ => Type::NUMBER,
            },
            Op::Intrinsic(intrinsic) if intrinsic.is(&MIN) || intrinsic.is(&MAX) => {
                let choose = if intrinsic.is(&MIN) { i64::min } else { i64::max };
                let ranges = of(0).range().zip(of(1).range());
                ranges.map_or(Type::NUMBER, |(left, right)| {
                    integer((choose(left.0, right.0), choose(left.1, right.1)))
                })
            }
            Op::Intrinsic(intrinsic) if intrinsic.is(&CHARACTER) => Type::SHORT_STRING,
            Op::Intrinsic(intrinsic) if intrinsic.is(&ABS) => of(0)
                .range()
                .map_or(Type::NUMBER, |(least, greatest)| integer((0, greatest.max(-least)))),
            _ => return None,
        })
    }

    /// The function that `value` is proven to be a closure of.
    pub(crate) fn function_of(&self, value: ValueId) -> Option<FunctionId> {
        match self.definition(value) {
            Some((Op::NewClosure { function, .. } | Op::Guard(Check::Function(function)), _)) => {
                Some(function)
            }
            _ => (self.parameters.first() == Some(&value)).then_some(self.function),
        }
    }

    /// Whether `value` passes `check`, if that is known.
    fn passes(&self, value: ValueId, check: Check) -> Option<bool> {
        let proven = self.type_of(value);
        match (check, self.value(value).constant) {
            (Check::Count(count), _) => proven.is(Type::ANY).then_some(count == 1),
            (Check::NotNan, _) => None,
            _ if !proven.may_be(check.passed()) => Some(false),
            (Check::Function(expected), _) => {
                self.function_of(value).map(|function| function == expected)
            }
            (Check::Intrinsic(function), Some(Constant::Next)) => Some(function == Intrinsic::Next),
            (Check::Intrinsic(function), Some(Constant::IpairsStep)) => {
                Some(function == Intrinsic::IpairsStep)
            }
            (Check::Intrinsic(_), _) => match self.definition(value)? {
                (Op::Guard(earlier @ Check::Intrinsic(_)), _) => Some(earlier == check),
                _ => None,
            },
            (_, constant) => {
                Some(proven.is(check.passed())).filter(|&passes| passes || constant.is_some())
            }
        }
    }

    pub(crate) fn simplify(
        &mut self,
        instruction: &mut Instruction,
        symbols: &Symbols,
    ) -> Simplified {
        let (&[first], second) = (
            &instruction.operands[..instruction.operands.len().min(1)],
            instruction.operands.get(1),
        ) else {
            return Simplified::Kept;
        };
        let second = second.copied().unwrap_or(first);
        let value = match instruction.op {
            Op::Guard(check) => match self.passes(first, check) {
                Some(false) => return Simplified::Fails,
                passes => passes.map(|_| first),
            },
            Op::Is(check) => self.passes(first, check).map(|passes| self.boolean(passes)),
            Op::Not => match (self.type_of(first).truth(), self.definition(first)) {
                (Some(truth), _) => Some(self.boolean(!truth)),
                (_, Some((Op::Not, &[inner]))) if self.type_of(inner).is(Type::BOOLEAN) => {
                    Some(inner)
                }
                _ => None,
            },
            Op::Upvalue(position) => match self.definition(first) {
                Some((Op::NewClosure { .. }, parts)) => Some(parts[1 + position as usize]),
                _ => None,
            },
            Op::ToKey(bits) => self.type_of(first).is(Type::of_bits(bits)).then_some(first),
            Op::Limit(_) => {
                self.type_of(first).is(Type::integer(-COUNTER, COUNTER)).then_some(first)
            }
            Op::Arithmetic(operator) => self.arithmetic(operator, first, second),
            Op::Same | Op::Compare(_) | Op::TryCompare(_) => self.comparison(instruction, symbols),
            Op::Length if self.type_of(first).is(Type::TABLE) => {
                instruction.op = Op::TableLength;
                None
            }
            Op::Length => match self.value(first).constant {
                Some(Constant::String(name)) => Some(self.number(symbols.bytes(name).len() as f64)),
                _ => None,
            },
            Op::Intrinsic(intrinsic) if intrinsic.is(&FLOOR) || intrinsic.is(&CEIL) => {
                if let Some((Op::Arithmetic(Operator::Divide), &[left, right])) =
                    self.definition(first)
                    && intrinsic.is(&FLOOR)
                    && self.type_of(left).is(Type::integer(-EXACT, EXACT))
                    && self.type_of(right).is(Type::integer(1, EXACT))
                {
                    (instruction.op, instruction.operands) = (Op::FloorDivide, vec![left, right]);
                }
                self.type_of(first).range().map(|_| first)
            }
            Op::Intrinsic(intrinsic)
                if intrinsic.is(&SUBSTRING) && instruction.operands[2] == second =>
            {
                instruction.op = Op::Intrinsic(&CHARACTER);
                instruction.operands.pop();
                None
            }
            _ => None,
        };
        value.map_or(Simplified::Kept, Simplified::Value)
    }

    fn boolean(&mut self, value: bool) -> ValueId {
        self.constant(Constant::Boolean(value))
    }

    fn arithmetic(&mut self, operator: Operator, left: ValueId, right: ValueId) -> Option<ValueId> {
        // Adding back what was taken from an integer, as the start of a `for` does, is exact.
        if let Some((Op::Arithmetic(Operator::Subtract), &[start, taken])) = self.definition(left)
            && (operator, taken) == (Operator::Add, right)
            && self.type_of(left).range().is_some()
        {
            return Some(start);
        }
        let (left, right) = self.as_number(left).zip(self.as_number(right))?;
        let result = match operator {
            Operator::Add => left + right,
            Operator::Subtract => left - right,
            Operator::Multiply => left * right,
            Operator::Divide => left / right,
            Operator::Modulo => left - (left / right).floor() * right,
            Operator::Negate => -left,
            // The target's `pow` may round differently from this machine's.
            Operator::Power => return None,
        };
        // Which NaN an operator gives depends on the processor.
        (!result.is_nan()).then(|| self.number(result))
    }

    fn comparison(&mut self, instruction: &mut Instruction, symbols: &Symbols) -> Option<ValueId> {
        let &[left, right] = &instruction.operands[..] else { return None };
        let types = [left, right].map(|side| self.type_of(side));
        if let Op::TryCompare(comparison) = instruction.op {
            let is_equality = comparison == Comparison::Equal;
            let numbers = types.iter().filter(|side| side.is(Type::NUMBER)).count();
            if is_equality && types.iter().any(|side| side.is(Type::UNIQUE)) {
                instruction.op = Op::Same;
            } else if numbers == 2 || numbers == 1 && is_equality {
                instruction.op = Op::Compare(comparison);
            }
        }
        let constants = self.value(left).constant.zip(self.value(right).constant);
        let outcome = match (instruction.op, self.as_number(left).zip(self.as_number(right))) {
            (Op::Same | Op::Compare(Comparison::Equal), _) if !types[0].may_be(types[1]) => false,
            (Op::Compare(Comparison::Equal), Some((left, right))) => left == right,
            (Op::Compare(Comparison::Less), Some((left, right))) => left < right,
            (Op::Compare(Comparison::LessOrEqual), Some((left, right))) => left <= right,
            (Op::Same, _) if left == right || constants.is_some() => left == right,
            (Op::Same, _) => {
                let test = self
                    .type_test(left, right, symbols)
                    .or_else(|| self.type_test(right, left, symbols));
                let (value, check) = test?;
                (instruction.op, instruction.operands) = (Op::Is(check), vec![value]);
                self.passes(value, check)?
            }
            _ => return None,
        };
        Some(self.boolean(outcome))
    }

    /// The value and the check, if comparing these two is `type(value) == "name"`.
    fn type_test(
        &self,
        result: ValueId,
        name: ValueId,
        symbols: &Symbols,
    ) -> Option<(ValueId, Check)> {
        let (Op::Intrinsic(intrinsic), &[value]) = self.definition(result)? else { return None };
        let Constant::String(name) = self.value(name).constant.filter(|_| intrinsic.is(&TYPE))?
        else {
            return None;
        };
        let tested = match symbols.bytes(name) {
            b"nil" => Type::NIL,
            b"boolean" => Type::BOOLEAN,
            b"number" => Type::NUMBER,
            b"string" => Type::STRING,
            b"table" => Type::TABLE,
            b"function" => Type::FUNCTION,
            _ => return None,
        };
        Some((value, Check::Type(tested)))
    }
}
