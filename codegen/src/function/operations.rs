//! Guards, arithmetic, comparisons, intrinsics and the values of `...`.

use mua_analysis::Dialect;
use mua_optimizer::baseline::{Comparison, Operator};
use mua_optimizer::ir::Representation::{Boolean, Closure, Float, Integer, View};
use mua_optimizer::ir::{
    Check, Direction, Form, Input, Instruction, KEY_BITS, Lowering, Op, Type, ValueId,
};

use super::Printer;
use super::values::{Given, suffix};

impl Printer<'_, '_> {
    pub(super) fn operation(&mut self, instruction: &Instruction) {
        let (operands, results) = (&instruction.operands[..], &instruction.results[..]);
        if let Some((expression, given)) = self.expression(instruction) {
            return self.define(results[0], expression, given);
        }
        let dialect = format!("Dialect::{:?}", self.chunk.dialect);
        let (attempt, given) = match instruction.op {
            Op::Guard(check) => return self.guard(instruction, check),
            Op::Intrinsic(intrinsic) => return self.intrinsic(instruction, intrinsic),
            Op::CheckStack => return self.exit_if("vm.is_stack_low()"),
            Op::Step => return self.exit_if("!vm.take_step()"),
            Op::NumbersArePlain => return self.exit_if("!vm.numbers_are_plain()"),
            Op::Spread => {
                self.line(&format!(
                    "let [{}] = vm.spread_views({});",
                    self.join(results, Self::name),
                    self.view(operands[0])
                ));
                return results.iter().for_each(|&result| self.settle(result, Given::As(View)));
            }
            Op::FirstResult => {
                (format!("vm.try_first({})", self.view(operands[0])), Given::As(View))
            }
            Op::Varargs => ("vm.give_views(rest).ok()".into(), Given::Owned),
            Op::Pack => (format!("vm.give_open({}).ok()", self.views(operands)), Given::Owned),
            Op::SelectVararg => {
                let values =
                    if operands.len() == 1 { "rest".into() } else { self.views(&operands[1..]) };
                (format!("vm.try_select({}, {values})", self.integer(operands[0])), Given::As(View))
            }
            Op::ToKey(bits) if self.representation(operands[0]) == Integer => {
                (format!("fitting({}, {bits})", self.integer(operands[0])), Given::As(Integer))
            }
            Op::ToKey(bits) => {
                (format!("to_key({}, {bits})", self.float(operands[0])), Given::As(Integer))
            }
            Op::KeyProduct => (
                format!("key_product({}, {KEY_BITS})", self.join(operands, Self::integer)),
                Given::As(Integer),
            ),
            Op::TryCompare(comparison) => {
                let (left, right) = (self.view(operands[0]), self.view(operands[1]));
                let attempt = match comparison {
                    Comparison::Equal => format!("vm.try_equal({left}, {right}, {dialect})"),
                    Comparison::Less => format!("{left}.try_less({right})"),
                    Comparison::LessOrEqual => format!("{left}.try_less_or_equal({right})"),
                };
                (attempt, Given::As(Boolean))
            }
            Op::Length => (
                format!("{}.try_length(vm, {dialect})", self.view(operands[0])),
                Given::As(Integer),
            ),
            Op::Concat => {
                (format!("vm.try_concat({}, {dialect})", self.views(operands)), Given::Owned)
            }
            _ => return self.memory(instruction),
        };
        self.attempt(results, &attempt, given);
    }

    /// The one result of `instruction`, if it cannot fail.
    fn expression(&self, instruction: &Instruction) -> Option<(String, Given)> {
        let (operands, result) = (&instruction.operands[..], *instruction.results.first()?);
        let (expression, held) = match instruction.op {
            Op::Register { register, is_moved: true } => {
                return Some((format!("registers.take({})", register.0), Given::Owned));
            }
            Op::Register { register, .. } => (format!("registers.get({})", register.0), View),
            Op::Upvalue(position) => {
                (format!("upvalue({}, {position})", self.read(operands[0], Closure)), View)
            }
            Op::Vararg(position) => (format!("argument(rest, {position})"), View),
            Op::VarargCount => ("(rest.len() as i64)".into(), Integer),
            Op::WantsSafePoint => ("vm.wants_safe_point()".into(), Boolean),
            Op::Hold => {
                (self.read(operands[0], self.representation(result)), self.representation(result))
            }
            Op::Peek => {
                let held = self.representation(result);
                (format!("vm.peek{}({})", suffix(held), self.read(operands[0], held)), held)
            }
            Op::Is(check) => (self.test(operands[0], check), Boolean),
            Op::Not => (format!("!{}", self.read(operands[0], Boolean)), Boolean),
            Op::Same => {
                (format!("{}.is({})", self.view(operands[0]), self.view(operands[1])), Boolean)
            }
            Op::Compare(Comparison::Equal) => (self.infix("==", operands[0], operands[1]), Boolean),
            Op::Compare(Comparison::Less) => (self.infix("<", operands[0], operands[1]), Boolean),
            Op::Compare(Comparison::LessOrEqual) => {
                (self.infix("<=", operands[0], operands[1]), Boolean)
            }
            Op::InRange => (self.in_range(operands), Boolean),
            Op::Advance => {
                return Some(self.arithmetic(Operator::Add, operands[0], operands[2], result));
            }
            Op::Arithmetic(operator) => {
                return Some(self.arithmetic(operator, operands[0], operands[1], result));
            }
            Op::FloorDivide => {
                (format!("floor_divide({})", self.join(operands, Self::integer)), Integer)
            }
            Op::Limit(Direction::Up) => {
                (format!("ascending_limit({})", self.float(operands[0])), Integer)
            }
            Op::Limit(Direction::Down) => {
                (format!("descending_limit({})", self.float(operands[0])), Integer)
            }
            Op::TableLength => {
                let method =
                    if self.chunk.dialect == Dialect::Lua { "length" } else { "sequence_length" };
                (format!("{}.{method}(vm)", self.table(operands[0])), Integer)
            }
            _ => return None,
        };
        Some((expression, Given::As(held)))
    }

    /// A comparison of numbers: of integers, if both are.
    fn infix(&self, symbol: &str, left: ValueId, right: ValueId) -> String {
        let held = if [left, right].iter().all(|&side| self.representation(side) == Integer) {
            Integer
        } else {
            Float
        };
        format!("{} {symbol} {}", self.read(left, held), self.read(right, held))
    }

    fn in_range(&self, state: &[ValueId]) -> String {
        let [up, down] = ["<=", ">="].map(|symbol| self.infix(symbol, state[0], state[1]));
        match self.graph.as_number(state[2]) {
            Some(step) if step > 0.0 => up,
            Some(_) => down,
            None => format!("if {} > 0.0 {{ {up} }} else {{ {down} }}", self.float(state[2])),
        }
    }

    fn arithmetic(
        &self,
        operator: Operator,
        left: ValueId,
        right: ValueId,
        result: ValueId,
    ) -> (String, Given) {
        let held =
            if [left, right, result].iter().all(|&value| self.representation(value) == Integer) {
                Integer
            } else {
                Float
            };
        let (left, right) = (self.read(left, held), self.read(right, held));
        let expression = match operator {
            Operator::Add => format!("{left} + {right}"),
            Operator::Subtract => format!("{left} - {right}"),
            Operator::Multiply => format!("{left} * {right}"),
            Operator::Divide => format!("{left} / {right}"),
            Operator::Modulo if held == Integer => format!("integer_modulo({left}, {right})"),
            Operator::Modulo => format!("modulo({left}, {right})"),
            Operator::Power => format!("power({left}, {right})"),
            Operator::Negate => format!("-{left}"),
        };
        (expression, Given::As(held))
    }

    /// Whether `value` passes `check`.
    fn test(&self, value: ValueId, check: Check) -> String {
        let view = self.view(value);
        match check {
            Check::Type(Type::NIL) => format!("{view}.is_nil()"),
            Check::Type(Type::PRESENT) => format!("!{view}.is_nil()"),
            Check::Type(Type::FUNCTION) => format!("{view}.is_function()"),
            Check::Type(Type::BUILTIN) => format!("is_builtin({view})"),
            Check::Truthy => format!("{view}.is_truthy()"),
            Check::Intrinsic(function) => format!("{view}.is_intrinsic(Intrinsic::{function:?})"),
            Check::Count(1) => format!("!{view}.is_marker()"),
            Check::Count(count) => format!("(vm.count_results({view}) == {count})"),
            Check::Type(Type::STRING) => format!("{view}.as_string().is_some()"),
            _ => format!(
                "{}.is_some()",
                self.cast(value, check).map(|(cast, _)| cast).unwrap_or_default()
            ),
        }
    }

    /// The `Option` that has `value` as what `check` finds it to be, if that is not a view.
    fn cast(&self, value: ValueId, check: Check) -> Option<(String, Given)> {
        let view = self.view(value);
        let (cast, passed) = match check {
            Check::Type(passed @ Type::NUMBER) if self.doubled.contains(&value) => {
                (format!("{view}.as_number().and(Some(double{}))", value.0), passed)
            }
            Check::Type(passed @ Type::NUMBER) => (format!("{view}.as_number()"), passed),
            Check::Type(passed @ Type::BOOLEAN) => (format!("{view}.as_boolean()"), passed),
            Check::Type(passed @ Type::TABLE) => (format!("{view}.as_table()"), passed),
            Check::Type(passed @ Type::CLOSURE) => (format!("{view}.as_closure()"), passed),
            Check::Type(passed @ Type::CELL) => (format!("{view}.as_shared()"), passed),
            Check::Function(function) => {
                (format!("closure_of({view}, {})", self.site_of(function)), Type::CLOSURE)
            }
            Check::Integer(bits) if self.representation(value) == Integer => {
                (format!("fitting({}, {bits})", self.integer(value)), Type::LENGTH)
            }
            Check::Integer(bits) => {
                (format!("to_integer({}, {bits})", self.float(value)), Type::LENGTH)
            }
            _ => return None,
        };
        Some((cast, Given::As(passed.representation())))
    }

    fn guard(&mut self, guard: &Instruction, check: Check) {
        let value = guard.operands[0];
        if check == Check::NotNan {
            return self.exit_if(&format!("is_nan({})", self.float(value)));
        }
        if let Some((cast, given)) = self.cast(value, check) {
            return self.attempt(&guard.results, &cast, given);
        }
        let test = self.test(value, check);
        self.exit_if(&test.strip_prefix('!').map_or_else(|| format!("!{test}"), String::from));
        let (result, held) = (guard.results[0], self.representation(value));
        if self.last_uses[result.index()] > 0 {
            self.define(result, self.read(value, held), Given::As(held));
        }
    }

    fn intrinsic(&mut self, instruction: &Instruction, intrinsic: &Lowering) {
        let (operands, results) = (&instruction.operands, &instruction.results[..]);
        let output = intrinsic.output.map_or(View, Type::representation);
        // `math.min`, `math.max` and `math.abs` of integers have forms of their own.
        let is_integer = output == Float
            && results.iter().chain(operands).all(|&value| self.representation(value) == Integer);
        let arguments =
            operands.iter().zip(intrinsic.inputs).map(|(&operand, input)| match input {
                Input::Float if !is_integer => self.float(operand),
                Input::Float | Input::Integer => self.integer(operand),
                Input::Word if self.representation(operand) == Integer => {
                    format!("{} as i32", self.integer(operand))
                }
                Input::Word => format!("to_bits({})", self.float(operand)),
                Input::Table => self.table(operand),
                Input::View => self.view(operand),
                Input::Owned => self.owned(operand),
            });
        let arguments = arguments.collect::<Vec<_>>().join(", ");
        match intrinsic.form {
            Form::Function(name) if is_integer => {
                self.define(results[0], format!("integer_{name}({arguments})"), Given::As(Integer))
            }
            Form::Function(name) => {
                self.define(results[0], format!("{name}({arguments})"), Given::As(output))
            }
            Form::Method(name) => {
                self.attempt(results, &format!("vm.{name}({arguments})"), Given::As(output))
            }
            Form::Owning(name) => {
                self.attempt(results, &format!("vm.{name}({arguments})"), Given::Owned)
            }
            Form::Library(name) => {
                let outcome = format!("pure::{name}(vm, {})", self.views(operands));
                self.unwrap(results, "Ok", &outcome, Given::Owned, &self.exit.clone());
            }
            Form::Expanded(_) => unreachable!("the builder turns it into other operations"),
        }
    }
}
