//! Resolves expressions, and folds arithmetic on constants.

use mua_syntax::Span;
use mua_syntax::tree::{self, BinaryOperator, ExpressionKind, SuffixKind, UnaryOperator};

use super::Resolver;
use super::chain::Chain;
use super::sites::{is_field_name, quoted};
use crate::ir::{Arithmetic, Call, Comparison, Expression, SiteKind};

/// The most operands of one [`Expression::Concat`].
const MAX_CONCAT_OPERANDS: usize = 64;
/// The NaN that arithmetic gives on x86, so that folding is the same on every host.
const FOLDED_NAN: f64 = f64::from_bits(0xfff8 << 48);

impl<'t> Resolver<'t> {
    /// Resolves an expression that gives exactly one value.
    pub(super) fn expression(&mut self, expression: &'t tree::Expression<'t>) -> Expression {
        let siblings = std::mem::take(&mut self.height);
        let result = match &expression.kind {
            ExpressionKind::Nil => Expression::Nil,
            ExpressionKind::Boolean(value) => Expression::Boolean(*value),
            ExpressionKind::Number(value) => Expression::Number(*value),
            ExpressionKind::String(bytes) => self.constant(bytes),
            ExpressionKind::Varargs => {
                self.frame.uses_varargs = true;
                Expression::Varargs { is_open: false }
            }
            ExpressionKind::Name(name) => self.variable(name),
            ExpressionKind::Capture(name) => Expression::Local(self.capture(name)),
            ExpressionKind::Function(function) => self.closure(function, String::new()),
            ExpressionKind::Table { items, line } => self.constructor(items, *line),
            ExpressionKind::Parenthesized(inner) => self.expression(inner),
            ExpressionKind::Unary { operator, operand, line } => {
                self.unary(*operator, operand, *line, expression.span)
            }
            ExpressionKind::Binary { first, operations } => self.binary(first, operations),
            ExpressionKind::Suffixed { first, suffixes } => self.suffixed(first, suffixes),
        };
        // Parentheses make no node, and a chain has counted its own.
        if let ExpressionKind::Parenthesized(_)
        | ExpressionKind::Binary { .. }
        | ExpressionKind::Suffixed { .. } = expression.kind
        {
            self.height -= 1;
        }
        self.close_node(siblings, expression.span);
        result
    }

    /// Resolves the last expression of a list, which in Lua gives all of its values.
    pub(super) fn last_expression(&mut self, expression: &'t tree::Expression<'t>) -> Expression {
        if self.is_mini() {
            return self.marked(expression);
        }
        if let ExpressionKind::Suffixed { first, suffixes } = &expression.kind
            && let [before @ .., last] = &suffixes[..]
            && expression.is_call()
        {
            // The call stays outside any steps, which give only one value.
            let siblings = std::mem::take(&mut self.height);
            let callee = self.suffixed(first, before);
            let name = self.describe(&callee);
            let mut call = self.suffix(callee, name, last);
            if let Expression::Call(call) = &mut call {
                call.is_open = true;
            }
            self.close_node(siblings, expression.span);
            return call;
        }
        let result = self.marked(expression);
        match expression.kind {
            ExpressionKind::Varargs => Expression::Varargs { is_open: true },
            _ => result,
        }
    }

    pub(super) fn expressions(&mut self, list: &'t [tree::Expression<'t>]) -> Vec<Expression> {
        let mut result = Vec::with_capacity(list.len());
        if let [before @ .., last] = list {
            for expression in before {
                result.push(self.marked(expression));
            }
            result.push(self.last_expression(last));
        }
        result
    }

    fn variable(&mut self, name: &tree::Name<'t>) -> Expression {
        match self.look_up(name) {
            Some(local) => Expression::Local(local),
            None => {
                let key = name.text.as_bytes();
                let site = self.site(SiteKind::Name, name.line, key, String::new());
                self.place(name.span, &[]);
                Expression::Global(site)
            }
        }
    }

    fn unary(
        &mut self,
        operator: UnaryOperator,
        operand: &'t tree::Expression<'t>,
        line: u32,
        span: Span,
    ) -> Expression {
        let operand = Box::new(self.expression(operand));
        let result = match (operator, &*operand) {
            (UnaryOperator::Not, _) => Expression::Not(operand),
            (UnaryOperator::Negate, Expression::Number(value)) => Expression::Number(-value),
            (UnaryOperator::Negate, _) => {
                Expression::Negate { site: self.operation(line, self.describe(&operand)), operand }
            }
            (UnaryOperator::Length, _) => {
                Expression::Length { site: self.operation(line, self.describe(&operand)), operand }
            }
        };
        if let Expression::Negate { .. } | Expression::Length { .. } = result {
            self.place(span, &[]);
        }
        result
    }

    fn binary(
        &mut self,
        first: &'t tree::Expression<'t>,
        operations: &'t [tree::Operation<'t>],
    ) -> Expression {
        let is_logical = |operation: &tree::Operation<'_>| {
            matches!(operation.operator, BinaryOperator::And | BinaryOperator::Or)
        };
        let is_condition = operations.first().is_some_and(is_logical);
        let first = if is_condition { self.marked(first) } else { self.expression(first) };
        let mut chain = Chain::new(first, operations.len());
        for operation in operations {
            if operation.operator == BinaryOperator::Concat && !self.is_mini() {
                self.lua_concat(&mut chain, operation);
            } else {
                // The right side's height is kept separate: only the left's decides whether to cut.
                let left_height = std::mem::take(&mut self.height);
                let right = match is_logical(operation) {
                    true => self.marked(&operation.operand),
                    false => self.expression(&operation.operand),
                };
                let right_height = std::mem::replace(&mut self.height, left_height);
                self.apply(&mut chain, operation, right, right_height);
            }
        }
        // `and` and `or` bind least, so they end their chain, and one conversion serves them all.
        if self.is_mini() && matches!(chain.value, Expression::And(..) | Expression::Or(..)) {
            chain.value = Expression::Not(Box::new(Expression::Not(Box::new(chain.value))));
            self.height += 2;
        }
        self.finish_chain(chain)
    }

    /// Adds `operation` to `chain`, given its resolved right side.
    fn apply(
        &mut self,
        chain: &mut Chain,
        operation: &tree::Operation<'_>,
        right: Expression,
        right_height: usize,
    ) {
        let meaning = Meaning::of(operation.operator);
        match (meaning, &mut chain.value, &right) {
            (
                Meaning::Arithmetic(operator),
                Expression::Number(left),
                Expression::Number(right),
            ) => {
                *left = fold(operator, *left, *right);
                return;
            }
            (
                Meaning::Concat,
                Expression::Concat { operands, site },
                Expression::String(_) | Expression::Number(_) | Expression::Local(_),
            ) if operands.len() < MAX_CONCAT_OPERANDS
                && self.chunk.site(*site).line == operation.line =>
            {
                let name = self.describe(&right);
                self.chunk.sites[site.index()].operands.extend(["\t", &name]);
                operands.push(right);
                return;
            }
            _ => {}
        }
        let (left, mut names) = self.take_left(chain);
        self.height = self.height.max(right_height);
        let (left, right) = (Box::new(left), Box::new(right));
        let mut site = || {
            names.push('\t');
            names.push_str(&self.describe(&right));
            let site = self.operation(operation.line, std::mem::take(&mut names));
            self.place(operation.span, &[]);
            site
        };
        let link = match meaning {
            Meaning::And => Expression::And(left, right),
            Meaning::Or => Expression::Or(left, right),
            Meaning::Arithmetic(operator) => {
                Expression::Arithmetic { site: site(), operator, left, right }
            }
            Meaning::Compare(operator) => {
                Expression::Compare { site: site(), operator, left, right }
            }
            Meaning::Concat => Expression::Concat { site: site(), operands: vec![*left, *right] },
        };
        self.add_link(chain, link);
    }

    /// Lua's `..` groups to the right, so its right side holds the rest of the operands.
    fn lua_concat(&mut self, chain: &mut Chain, operation: &'t tree::Operation<'t>) {
        let (left, name) = self.take_left(chain);
        let (mut operands, mut names) = (vec![left], vec![name]);
        let mut rest = Some(&operation.operand);
        while let Some(mut operand) = rest.take() {
            let mut before: &[_] = &[];
            if let ExpressionKind::Binary { first, operations } = &operand.kind
                && let [others @ .., last] = &operations[..]
                && last.operator == BinaryOperator::Concat
            {
                (operand, before, rest) = (first, others, Some(&last.operand));
            }
            let siblings = std::mem::take(&mut self.height);
            let value = self.binary(operand, before);
            self.height = self.height.max(siblings);
            names.push(self.describe(&value));
            operands.push(self.on_line(value, operand.span));
        }
        let link = self.join_from_right(operands, names, operation);
        self.add_link(chain, link);
    }

    fn join_from_right(
        &mut self,
        mut operands: Vec<Expression>,
        mut names: Vec<String>,
        operation: &tree::Operation<'_>,
    ) -> Expression {
        loop {
            let start = operands.len().saturating_sub(MAX_CONCAT_OPERANDS);
            let site = self.operation(operation.line, names.split_off(start).join("\t"));
            self.place(operation.span, &[]);
            let joined = Expression::Concat { operands: operands.split_off(start), site };
            if start == 0 {
                return joined;
            }
            operands.push(joined);
            names.push(String::new());
            self.height += 1;
        }
    }

    pub(super) fn suffixed(
        &mut self,
        first: &'t tree::Expression<'t>,
        suffixes: &'t [tree::Suffix<'t>],
    ) -> Expression {
        let mut chain = Chain::new(self.expression(first), suffixes.len());
        for suffix in suffixes {
            let (left, name) = self.take_left(&mut chain);
            let link = self.suffix(left, name, suffix);
            self.add_link(&mut chain, link);
        }
        self.finish_chain(chain)
    }

    /// Applies `suffix` to `left`, which errors call `name`.
    pub(super) fn suffix(
        &mut self,
        left: Expression,
        name: String,
        suffix: &'t tree::Suffix<'t>,
    ) -> Expression {
        let result = self.apply_suffix(left, name, suffix);
        if self.places.is_some() {
            self.place_suffix(suffix);
        }
        result
    }

    fn place_suffix(&mut self, suffix: &tree::Suffix<'_>) {
        match &suffix.kind {
            SuffixKind::Field(field) => self.place(field.span, &[]),
            SuffixKind::Index(_) => self.place(suffix.span, &[]),
            SuffixKind::Call { method, arguments } => {
                self.place(suffix.span, arguments);
                if let Some(method) = method {
                    self.place_site(self.chunk.sites.len() - 2, method.span, &[]);
                }
            }
        }
    }

    fn apply_suffix(
        &mut self,
        left: Expression,
        name: String,
        suffix: &'t tree::Suffix<'t>,
    ) -> Expression {
        let field = match &suffix.kind {
            SuffixKind::Field(field) => field.text.as_bytes(),
            SuffixKind::Index(tree::Expression { kind: ExpressionKind::String(key), .. }) => key,
            SuffixKind::Index(key) => {
                let key = self.expression(key);
                return self.index(left, name, key, suffix.line);
            }
            SuffixKind::Call { method, arguments } => {
                let arguments = self.expressions(arguments);
                return self.call(left, name, method.as_ref(), arguments, suffix.line);
            }
        };
        self.field(left, name, field, suffix.line)
    }

    fn field(&mut self, table: Expression, name: String, key: &'t [u8], line: u32) -> Expression {
        if !is_field_name(key) {
            let key = self.constant(key);
            return self.index(table, name, key, line);
        }
        Expression::Field {
            table: Box::new(table),
            site: self.site(SiteKind::Name, line, key, name),
        }
    }

    fn index(&mut self, table: Expression, name: String, key: Expression, line: u32) -> Expression {
        let site = self.operation(line, name);
        Expression::Index { table: Box::new(table), key: Box::new(key), site }
    }

    fn call(
        &mut self,
        callee: Expression,
        mut name: String,
        method: Option<&tree::Name<'t>>,
        arguments: Vec<Expression>,
        line: u32,
    ) -> Expression {
        let method = method.map(|method| {
            let key = method.text.as_bytes();
            let receiver = std::mem::replace(&mut name, quoted("method", key));
            self.site(SiteKind::Name, method.line, key, receiver)
        });
        let site = self.site(SiteKind::Call, line, &[], name);
        Expression::Call(Box::new(Call { callee, method, arguments, is_open: false, site }))
    }
}

/// The kind of node that a binary operator makes.
#[derive(Clone, Copy)]
enum Meaning {
    And,
    Or,
    Concat,
    Arithmetic(Arithmetic),
    Compare(Comparison),
}

impl Meaning {
    fn of(operator: BinaryOperator) -> Self {
        match operator {
            BinaryOperator::And => Self::And,
            BinaryOperator::Or => Self::Or,
            BinaryOperator::Concat => Self::Concat,
            BinaryOperator::Add => Self::Arithmetic(Arithmetic::Add),
            BinaryOperator::Subtract => Self::Arithmetic(Arithmetic::Subtract),
            BinaryOperator::Multiply => Self::Arithmetic(Arithmetic::Multiply),
            BinaryOperator::Divide => Self::Arithmetic(Arithmetic::Divide),
            BinaryOperator::Modulo => Self::Arithmetic(Arithmetic::Modulo),
            BinaryOperator::Power => Self::Arithmetic(Arithmetic::Power),
            BinaryOperator::Equal => Self::Compare(Comparison::Equal),
            BinaryOperator::NotEqual => Self::Compare(Comparison::NotEqual),
            BinaryOperator::Less => Self::Compare(Comparison::Less),
            BinaryOperator::LessOrEqual => Self::Compare(Comparison::LessOrEqual),
            BinaryOperator::Greater => Self::Compare(Comparison::Greater),
            BinaryOperator::GreaterOrEqual => Self::Compare(Comparison::GreaterOrEqual),
        }
    }
}

fn fold(operator: Arithmetic, left: f64, right: f64) -> f64 {
    let result = match operator {
        Arithmetic::Add => left + right,
        Arithmetic::Subtract => left - right,
        Arithmetic::Multiply => left * right,
        Arithmetic::Divide => left / right,
        Arithmetic::Modulo => left - (left / right).floor() * right,
        Arithmetic::Power => left.powf(right),
    };
    if result.is_nan() { FOLDED_NAN } else { result }
}
