//! The types that operators take and give, and the warnings when they get others.

use mua_syntax::Span;
use mua_syntax::tree::{
    BinaryOperator, Expression, ExpressionKind, Operation, Suffix, SuffixKind, UnaryOperator,
};

use super::WarningKind;
use super::facts::Type;
use super::spelling::{closest, listed};
use super::walk::{Use, Walker};

/// One side of an operator.
#[derive(Clone, Copy)]
struct Operand {
    value: Type,
    span: Span,
}

fn is_logic(operator: BinaryOperator) -> bool {
    matches!(operator, BinaryOperator::And | BinaryOperator::Or)
}

/// How `operator` uses `operand` beside `other`; `by_logic` is the answer for `and` and `or`.
fn use_by(operator: BinaryOperator, [operand, other]: [&Expression<'_>; 2], by_logic: Use) -> Use {
    let is_compared = matches!(operand.kind, ExpressionKind::Name(_))
        && !matches!(other.kind, ExpressionKind::Nil | ExpressionKind::Boolean(_));
    match operator {
        BinaryOperator::Equal | BinaryOperator::NotEqual if is_compared => Use::Operand,
        BinaryOperator::And | BinaryOperator::Or => by_logic,
        BinaryOperator::Equal | BinaryOperator::NotEqual => Use::Tested,
        _ => Use::Operand,
    }
}

impl<'t> Walker<'t, '_> {
    pub fn unary(&mut self, operator: UnaryOperator, operand: &'t Expression<'t>) -> Type {
        let usage = if operator == UnaryOperator::Not { Use::Tested } else { Use::Operand };
        let operand = Operand { value: self.expression(operand, usage), span: operand.span };
        match operator {
            UnaryOperator::Not => Type::Boolean,
            UnaryOperator::Negate => {
                self.check_arithmetic("-", operand, Type::Number);
                self.result(Type::Number, operand.value, operand.value)
            }
            UnaryOperator::Length => {
                if !matches!(operand.value, Type::String | Type::Table | Type::Unknown) {
                    self.refuse("`#` takes a string or a table", operand, None);
                }
                self.result(Type::Number, operand.value, operand.value)
            }
        }
    }

    pub fn binary(
        &mut self,
        first: &'t Expression<'t>,
        operations: &'t [Operation<'t>],
        usage: Use,
    ) -> Type {
        if let Some(last) = operations.last().filter(|last| is_logic(last.operator)) {
            self.note_branch(first.span.to(last.operand.span));
        }
        self.check_equality(first, &operations[0]);
        let first_use =
            use_by(operations[0].operator, [first, &operations[0].operand], Use::Tested);
        let mut left = Operand { value: self.expression(first, first_use), span: first.span };
        if is_logic(operations[0].operator) && usage != Use::Tested {
            self.note_escape(first);
        }
        for (position, operation) in operations.iter().enumerate() {
            let is_last = position + 1 == operations.len();
            let operand = &operation.operand;
            // In Lua, the right side of `and` or `or` can be the value of the whole.
            let kept =
                if self.is_mini() || usage == Use::Tested { Use::Tested } else { Use::Passed };
            let is_tested =
                operations.get(position + 1).is_some_and(|next| is_logic(next.operator));
            if is_tested
                && kept != Use::Tested
                && let ExpressionKind::Name(name) = &operand.kind
            {
                self.learned.of_mut(self.variable(name)).is_tested = true;
            }
            let value =
                self.expression(operand, use_by(operation.operator, [operand, first], kept));
            let right = Operand { value, span: operand.span };
            if is_last && is_logic(operation.operator) && self.is_mini() {
                self.check_logic_as_value(left.value, operation, value, usage);
            }
            let value = self.operate(operation.operator, left, right);
            left = Operand { value, span: first.span.to(operand.span) };
        }
        left.value
    }

    fn operate(&mut self, operator: BinaryOperator, left: Operand, right: Operand) -> Type {
        use BinaryOperator::*;
        match operator {
            And | Or if !self.is_mini() => Type::Unknown,
            And | Or | Equal | NotEqual => Type::Boolean,
            Less | LessOrEqual | Greater | GreaterOrEqual => {
                self.check_order(operator.spelling(), left, right);
                Type::Boolean
            }
            Concat => {
                self.check_concat(left, right.value);
                self.check_concat(right, left.value);
                self.result(Type::String, left.value, right.value)
            }
            Add | Subtract | Multiply | Divide | Modulo | Power => {
                self.check_arithmetic(operator.spelling(), left, right.value);
                self.check_arithmetic(operator.spelling(), right, left.value);
                self.result(Type::Number, left.value, right.value)
            }
        }
    }

    /// Checks for a comparison with a constant that the other side can never be.
    fn check_equality(&mut self, first: &Expression<'t>, operation: &Operation<'t>) {
        const TYPES: [&str; 9] = [
            "boolean", "function", "nil", "number", "string", "table", "thread", "userdata",
            "cdata",
        ];
        if !matches!(operation.operator, BinaryOperator::Equal | BinaryOperator::NotEqual) {
            return;
        }
        let constant = &operation.operand;
        let (message, help) = match (&first.kind, &constant.kind) {
            (
                ExpressionKind::Unary { operator: UnaryOperator::Not, .. },
                ExpressionKind::Number(_) | ExpressionKind::String(_),
            ) => (
                "`not` goes first, so this is compared with a boolean".to_owned(),
                "write `a ~= b` or `not (a == b)`".to_owned(),
            ),
            (ExpressionKind::Suffixed { first, suffixes }, ExpressionKind::String(name))
                if !self.is_mini()
                    && self.outside_global(first) == Some("type")
                    && matches!(
                        suffixes[..],
                        [Suffix { kind: SuffixKind::Call { method: None, .. }, .. }]
                    ) =>
            {
                let name = String::from_utf8_lossy(name);
                let help = match closest(&name, TYPES.into_iter()) {
                    _ if TYPES.contains(&&*name) => return,
                    Some(other) => format!("did you mean `{other}`?"),
                    // The last is only LuaJIT's.
                    None => format!("the types are {}", listed(&TYPES[..TYPES.len() - 1])),
                };
                (format!("`type` never gives {name:?}"), help)
            }
            _ => return,
        };
        self.warn(WarningKind::WrongType, constant.span, message, Some(help));
    }

    /// `plain`, unless a metamethod could give the result.
    fn result(&self, plain: Type, left: Type, right: Type) -> Type {
        let is_plain = self.is_mini() || left != Type::Unknown && right != Type::Unknown;
        if is_plain { plain } else { Type::Unknown }
    }

    /// Whether `value` is no operand for arithmetic or `..` in either dialect. In Lua, the
    /// metamethod of an `other` operand may well expect a table or a function.
    fn never_converts(&self, value: Type, other: Type) -> bool {
        match value {
            Type::Nil | Type::Boolean => true,
            Type::Table | Type::Function => self.is_mini() || other != Type::Unknown,
            Type::Number | Type::String | Type::Unknown => false,
        }
    }

    fn check_arithmetic(&mut self, symbol: &str, operand: Operand, other: Type) {
        let is_text = operand.value == Type::String && self.is_mini();
        if is_text || self.never_converts(operand.value, other) {
            let help = is_text.then_some("convert it with `tonumber`, or join strings with `..`");
            self.refuse(&format!("`{symbol}` takes numbers"), operand, help);
        }
    }

    fn check_concat(&mut self, operand: Operand, other: Type) {
        let is_number = operand.value == Type::Number && self.is_mini();
        if is_number || self.never_converts(operand.value, other) {
            let rule = if self.is_mini() {
                "mini-lua's `..` takes strings"
            } else {
                "`..` takes strings and numbers"
            };
            self.refuse(rule, operand, Some("convert it with `tostring`"));
        }
    }

    fn check_order(&mut self, symbol: &str, left: Operand, right: Operand) {
        let rule = || format!("`{symbol}` takes two numbers or two strings");
        let unordered =
            |side: &Operand| !matches!(side.value, Type::Number | Type::String | Type::Unknown);
        if let Some(side) = [left, right].into_iter().find(unordered) {
            let help = (side.value == Type::Boolean)
                .then_some("write `a < b and b < c` for a range, and `not (a < b)` to negate");
            self.refuse(&rule(), side, help);
        } else if left.value != right.value && ![left.value, right.value].contains(&Type::Unknown) {
            let message = format!("{}, and here has one of each", rule());
            let help = Some("convert one side with `tonumber`".to_owned());
            self.warn(WarningKind::WrongType, left.span.to(right.span), message, help);
        }
    }

    /// Checks the first suffix after a `value` at `span`.
    pub fn check_suffix(&mut self, value: Type, span: Span, suffix: &Suffix<'_>) {
        let (rule, is_allowed) = match suffix.kind {
            SuffixKind::Call { method: None, .. } => {
                ("only a function can be called", value == Type::Function)
            }
            _ => (
                "only a table can be indexed",
                value == Type::Table || value == Type::String && !self.is_mini(),
            ),
        };
        if !is_allowed && value != Type::Unknown {
            self.refuse(rule, Operand { value, span }, None);
        }
    }

    pub fn check_bound(&mut self, value: Type, span: Span) {
        if !matches!(value, Type::Number | Type::String | Type::Unknown) {
            let help = (value == Type::Table).then_some("write `#t` for the length of a table");
            self.refuse("`for` counts with numbers", Operand { value, span }, help);
        }
    }

    pub fn check_iterated(&mut self, value: Type, span: Span) {
        if !matches!(value, Type::Table | Type::Unknown) {
            self.refuse("`pairs` and `ipairs` take a table", Operand { value, span }, None);
        }
    }

    fn refuse(&mut self, rule: &str, operand: Operand, help: Option<&str>) {
        let message = format!("{rule}, but this is {}", operand.value.noun());
        self.warn(WarningKind::WrongType, operand.span, message, help.map(str::to_owned));
    }

    /// Checks the last `and` or `or` of a chain in mini-lua.
    fn check_logic_as_value(
        &mut self,
        left: Type,
        operation: &Operation<'_>,
        right: Type,
        usage: Use,
    ) {
        let is_variable = !operation.operand.is_call()
            && matches!(
                operation.operand.kind,
                ExpressionKind::Name(_)
                    | ExpressionKind::Capture(_)
                    | ExpressionKind::Suffixed { .. }
            );
        let is_mistake = match right {
            Type::Boolean => false,
            Type::Unknown => {
                let is_default = operation.operator == BinaryOperator::Or && is_variable;
                is_default && usage == Use::Stored && left != Type::Boolean
            }
            _ => usage != Use::Tested,
        };
        if is_mistake {
            let word = operation.operator.spelling();
            let message = format!("mini-lua's `{word}` gives `true` or `false`, never an operand");
            let help = "choose the value with `if`, as in `if x == nil then x = default end`";
            self.warn(WarningKind::LogicAsValue, operation.span, message, Some(help.to_owned()));
        }
    }
}
