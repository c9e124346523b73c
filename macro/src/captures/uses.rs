//! Finds what a script does with Rust's values: the fields that it reads and sets, and its calls.
//!
//! A value is followed through fields, elements, `ipairs`, and locals that are never assigned to.

use std::collections::BTreeSet;

use mua_analysis::syntax::tree::{
    Block, Expression, ExpressionKind, ForHeader, Function, Name, StatementKind, Suffix,
    SuffixKind, UnaryOperator,
};

/// A chain of operations on a capture, or on a parameter of a typed function.
#[derive(Clone)]
pub(crate) struct Use<'a> {
    pub root: Name<'a>,
    /// Only the last can be a call or an assignment.
    pub steps: Vec<Step<'a>>,
}

/// One operation. Each `u32` is an offset in the text, for an error to point at.
#[derive(Clone)]
pub(crate) enum Step<'a> {
    Field(Name<'a>),
    Element,
    Assign {
        target: u32,
        value: Given,
    },
    /// `is_open` says that any number of values follow the arguments.
    Call {
        is_method: bool,
        arguments: Vec<Given>,
        is_open: bool,
        end: u32,
    },
}

/// A value that goes to Rust.
#[derive(Clone)]
pub(crate) struct Given {
    pub kind: Literal,
    pub start: u32,
}

/// What an expression surely is.
#[derive(Clone, Copy)]
pub(crate) enum Literal {
    Nil,
    Boolean,
    Integer,
    Fraction,
    String,
    Table,
    Function,
    Unknown,
}

impl Literal {
    fn of(expression: &Expression<'_>) -> Self {
        match &expression.kind {
            ExpressionKind::Nil => Self::Nil,
            ExpressionKind::Boolean(_) => Self::Boolean,
            ExpressionKind::Number(number) if number.fract() == 0.0 => Self::Integer,
            ExpressionKind::Number(_) => Self::Fraction,
            ExpressionKind::String(_) => Self::String,
            ExpressionKind::Table { .. } => Self::Table,
            ExpressionKind::Function(_) => Self::Function,
            ExpressionKind::Parenthesized(inner) => Self::of(inner),
            ExpressionKind::Unary { operator: UnaryOperator::Negate, operand, .. } => {
                match Self::of(operand) {
                    number @ (Self::Integer | Self::Fraction) => number,
                    _ => Self::Unknown,
                }
            }
            _ => Self::Unknown,
        }
    }

    /// The method of mua-lang's `Slot` that checks it.
    pub fn method(self) -> &'static str {
        match self {
            Self::Nil => "nil",
            Self::Boolean => "boolean",
            Self::Integer => "integer",
            Self::Fraction => "fraction",
            Self::String => "string",
            Self::Table => "table",
            Self::Function => "function",
            Self::Unknown => "any",
        }
    }
}

/// What a script does with names that it does not declare.
#[derive(Default)]
pub(crate) struct Found<'a> {
    pub uses: Vec<Use<'a>>,
    /// The globals that it reads and never sets.
    pub unset: BTreeSet<&'a str>,
}

/// Walks `block`. A parameter that is declared before the offset `body` has a Rust type.
pub(crate) fn find<'a>(block: &Block<'a>, body: u32) -> Found<'a> {
    let mut walker = Walker { body, ..Walker::default() };
    // The first walk finds which names are assigned to.
    walker.block(block, None);
    walker.found = Found::default();
    walker.block(block, None);
    walker.found
}

#[derive(Default)]
struct Walker<'a> {
    body: u32,
    /// The locals in scope, each with the Rust value that it holds.
    locals: Vec<(&'a str, Option<Use<'a>>)>,
    assigned: BTreeSet<&'a str>,
    found: Found<'a>,
}

impl<'a> Walker<'a> {
    /// `condition` is that of a `repeat`, which sees the block's locals.
    fn block(&mut self, block: &Block<'a>, condition: Option<&Expression<'a>>) {
        let outer = self.locals.len();
        block.iter().for_each(|statement| self.statement(&statement.kind));
        self.read_all(condition);
        self.locals.truncate(outer);
    }

    fn declare(&mut self, name: &Name<'a>, value: Option<Use<'a>>) {
        self.locals.push((name.text, value.filter(|_| !self.assigned.contains(name.text))));
    }

    fn statement(&mut self, statement: &StatementKind<'a>) {
        match statement {
            StatementKind::Local { names, values } => {
                let values: Vec<_> = values.iter().map(|value| self.read(value)).collect();
                let values = values.into_iter().chain(std::iter::repeat(None));
                names.iter().zip(values).for_each(|(name, value)| self.declare(name, value));
            }
            StatementKind::LocalFunction { name, function } => {
                self.declare(name, None);
                self.function(function);
            }
            StatementKind::Function { target, function, .. } => {
                self.assign(
                    target,
                    Given { kind: Literal::Function, start: function.keyword.start },
                );
                self.function(function);
            }
            StatementKind::Assign { targets, values, .. } => {
                self.read_all(values);
                for (position, target) in targets.iter().enumerate() {
                    let unknown = Given { kind: Literal::Unknown, start: target.span.start };
                    self.assign(target, values.get(position).map_or(unknown, given));
                }
            }
            StatementKind::Call(call) => _ = self.read(call),
            StatementKind::Do(body) => self.block(body, None),
            StatementKind::If { branches, otherwise } => {
                for (condition, body) in branches {
                    self.read(condition);
                    self.block(body, None);
                }
                otherwise.iter().for_each(|body| self.block(body, None));
            }
            StatementKind::While { condition, body, .. } => {
                self.read(condition);
                self.block(body, None);
            }
            StatementKind::Repeat { body, condition, .. } => self.block(body, Some(condition)),
            StatementKind::For { header, body, .. } => {
                let outer = self.locals.len();
                self.header(header);
                self.block(body, None);
                self.locals.truncate(outer);
            }
            StatementKind::Return(values) => self.read_all(values),
            _ => {}
        }
    }

    fn header(&mut self, header: &ForHeader<'a>) {
        match header {
            ForHeader::Count { name, start, limit, step } => {
                self.read_all([start, limit].into_iter().chain(step));
                self.declare(name, None);
            }
            ForHeader::Keys { name, table, .. } => {
                self.read(table);
                self.declare(name, None);
            }
            ForHeader::Iterate { names, values } => {
                let mut element = match ipairs_argument(values) {
                    Some(list) => self.read(list).map(|list| list.then(Step::Element)),
                    None => {
                        self.read_all(values);
                        None
                    }
                };
                for (position, name) in names.iter().enumerate() {
                    self.declare(name, element.take_if(|_| position == 1));
                }
            }
        }
    }

    fn function(&mut self, function: &Function<'a>) {
        let outer = self.locals.len();
        self.locals.extend(function.is_method.then_some(("self", None)));
        for &name in &function.parameters {
            let is_typed = name.span.start < self.body;
            self.declare(&name, is_typed.then(|| Use { root: name, steps: Vec::new() }));
        }
        self.block(&function.body, None);
        self.locals.truncate(outer);
    }

    fn assign(&mut self, target: &Expression<'a>, value: Given) {
        if let ExpressionKind::Name(name) = target.kind {
            self.assigned.insert(name.text);
        } else if let Some(place) = self.follow(target) {
            // A list is the script's own table, and may be given elements of any type.
            let assignment = matches!(place.steps.last(), Some(Step::Field(_)))
                .then(|| Step::Assign { target: target.span.end - 1, value });
            self.record(assignment.into_iter().fold(place, Use::then));
        }
    }

    fn read_all<'e>(&mut self, expressions: impl IntoIterator<Item = &'e Expression<'a>>)
    where
        'a: 'e,
    {
        expressions.into_iter().for_each(|expression| _ = self.read(expression));
    }

    /// Walks `expression`, and gives the Rust value that it is.
    fn read(&mut self, expression: &Expression<'a>) -> Option<Use<'a>> {
        let value = self.follow(expression)?;
        if !matches!(expression.kind, ExpressionKind::Name(_)) {
            self.record(value.clone());
        }
        Some(value)
    }

    fn record(&mut self, used: Use<'a>) {
        if used.steps.iter().any(|step| !matches!(step, Step::Element)) {
            self.found.uses.push(used);
        }
    }

    /// As [`read`](Self::read), but the use is left for the caller to finish.
    fn follow(&mut self, expression: &Expression<'a>) -> Option<Use<'a>> {
        match &expression.kind {
            ExpressionKind::Capture(name) => return Some(Use { root: *name, steps: Vec::new() }),
            ExpressionKind::Parenthesized(inner) => return self.follow(inner),
            ExpressionKind::Name(name) => {
                match self.locals.iter().rfind(|local| local.0 == name.text) {
                    Some((_, value)) => return value.clone(),
                    None if self.assigned.contains(name.text) => {}
                    None => _ = self.found.unset.insert(name.text),
                }
            }
            ExpressionKind::Suffixed { first, suffixes } => {
                let first = self.follow(first);
                return suffixes.iter().fold(first, |value, suffix| self.suffix(value, suffix));
            }
            ExpressionKind::Function(function) => self.function(function),
            ExpressionKind::Table { items, .. } => {
                self.read_all(items.iter().flat_map(|item| item.key.iter().chain([&item.value])));
            }
            ExpressionKind::Unary { operand, .. } => _ = self.read(operand),
            ExpressionKind::Binary { first, operations } => {
                self.read(first);
                self.read_all(operations.iter().map(|operation| &operation.operand));
            }
            _ => {}
        }
        None
    }

    fn suffix(&mut self, value: Option<Use<'a>>, suffix: &Suffix<'a>) -> Option<Use<'a>> {
        match &suffix.kind {
            SuffixKind::Field(name) => Some(value?.then(Step::Field(*name))),
            SuffixKind::Index(key) => {
                self.read(key);
                Some(value?.then(Step::Element))
            }
            SuffixKind::Call { method, arguments } => {
                self.read_all(arguments);
                let is_open = arguments
                    .last()
                    .is_some_and(|last| last.is_call() || last.kind == ExpressionKind::Varargs);
                let arguments =
                    arguments[..arguments.len() - usize::from(is_open)].iter().map(given).collect();
                let (is_method, end) = (method.is_some(), suffix.span.end - 1);
                let callee = method.map(Step::Field).into_iter().fold(value?, Use::then);
                self.record(callee.then(Step::Call { is_method, arguments, is_open, end }));
                None
            }
        }
    }
}

impl<'a> Use<'a> {
    fn then(mut self, step: Step<'a>) -> Self {
        self.steps.push(step);
        self
    }
}

fn given(expression: &Expression<'_>) -> Given {
    Given { kind: Literal::of(expression), start: expression.span.start }
}

/// The `list` of `ipairs(list)`.
fn ipairs_argument<'e, 'a>(values: &'e [Expression<'a>]) -> Option<&'e Expression<'a>> {
    let [Expression { kind: ExpressionKind::Suffixed { first, suffixes }, .. }] = values else {
        return None;
    };
    match (&first.kind, &suffixes[..]) {
        (
            ExpressionKind::Name(Name { text: "ipairs", .. }),
            [Suffix { kind: SuffixKind::Call { method: None, arguments }, .. }],
        ) if arguments.len() == 1 => arguments.first(),
        _ => None,
    }
}
