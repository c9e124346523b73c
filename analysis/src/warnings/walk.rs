//! Visits every statement and expression, with the scopes that they are in.

use std::collections::{HashMap, HashSet};

use mua_syntax::tree::{
    Block, Expression, ExpressionKind, ForHeader, Function, Name, StatementKind, Suffix, SuffixKind,
};
use mua_syntax::{Dialect, Span};

use super::facts::{Facts, Type, Variable};
use super::globals::{Mention, Surroundings};
use super::{Warning, WarningKind, library};

/// What is done with the value of an expression.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Use {
    /// It only decides a branch.
    Tested,
    /// An operator reads it, or it is indexed or called.
    Operand,
    /// It is assigned.
    Stored,
    /// It is an argument, a result, a key or an item.
    Passed,
}

pub(super) struct Walker<'t, 'k> {
    pub dialect: Dialect,
    /// What the last walk learned.
    pub known: &'k Facts<'t>,
    pub learned: Facts<'t>,
    /// `None` in a walk that only learns.
    pub surroundings: Option<&'k Surroundings<'k>>,
    pub warnings: Vec<Warning>,
    /// The span of every statement, in order of their starts.
    pub statements: Vec<Span>,
    /// The globals that need no further check.
    pub reported: HashSet<&'t str>,
    /// How many searches for a similar name there have been.
    pub searches: usize,
    /// Where each global has been named so far.
    pub mentions: HashMap<&'t str, Vec<Mention>>,
    /// The `if` statements and the chains of `and` and `or`, less those inside others, in order.
    branches: Vec<Span>,
    /// How many functions the walk is inside, and where the innermost block starts.
    pub nesting: usize,
    pub scope_start: u32,
    /// For each name, the declarations of it that are in scope, innermost last.
    pub visible: HashMap<&'t str, Vec<u32>>,
    /// The names in scope, in order of declaration.
    declared: Vec<&'t str>,
    depth: usize,
}

impl<'t, 'k> Walker<'t, 'k> {
    pub fn run(
        block: &'t Block<'t>,
        dialect: Dialect,
        known: &'k Facts<'t>,
        surroundings: Option<&'k Surroundings<'k>>,
    ) -> Self {
        let mut walker = Self {
            dialect,
            known,
            learned: Facts::default(),
            warnings: Vec::new(),
            statements: Vec::new(),
            surroundings,
            reported: HashSet::new(),
            searches: 0,
            mentions: HashMap::new(),
            branches: Vec::new(),
            nesting: 0,
            scope_start: 0,
            visible: HashMap::new(),
            declared: Vec::new(),
            depth: 0,
        };
        walker.statements(block);
        walker
    }

    pub fn is_mini(&self) -> bool {
        self.dialect == Dialect::Mini
    }

    pub fn warn(&mut self, kind: WarningKind, span: Span, message: String, help: Option<String>) {
        self.warnings.push(Warning::new(kind, span, message, help));
    }

    pub fn note_branch(&mut self, span: Span) {
        if self.branches.last().is_none_or(|last| last.end <= span.start) {
            self.branches.push(span);
        }
    }

    /// Whether the code at `span` is in a branch, in a source that asks which Lua runs it.
    pub fn may_be_for_other_version(&self, span: Span) -> bool {
        let after = self.branches.partition_point(|branch| branch.start <= span.start);
        self.learned.is_portable && after > 0 && span.start < self.branches[after - 1].end
    }

    pub fn variable(&self, name: &Name<'t>) -> Variable<'t> {
        let declaration = self.visible.get(name.text).and_then(|offsets| offsets.last());
        declaration.map_or(Variable::Global(name.text), |&offset| Variable::Local(offset))
    }

    fn declare(&mut self, text: &'t str, span: Span, value: Type) {
        self.visible.entry(text).or_default().push(span.start);
        self.declared.push(text);
        self.learned.store(Variable::Local(span.start), value);
    }

    fn scope(&mut self, walk: impl FnOnce(&mut Self)) {
        let outer = self.declared.len();
        self.depth += 1;
        walk(self);
        self.depth -= 1;
        for name in self.declared.drain(outer..) {
            self.visible.get_mut(name).and_then(Vec::pop);
        }
    }

    fn block(&mut self, block: &'t Block<'t>) {
        self.scope(|walker| walker.statements(block));
    }

    fn statements(&mut self, block: &'t Block<'t>) {
        let start = block.first().map_or(0, |first| first.span.start);
        let outer = std::mem::replace(&mut self.scope_start, start);
        for statement in block {
            self.statements.push(statement.span);
            self.statement(&statement.kind, statement.span);
        }
        self.scope_start = outer;
    }

    fn statement(&mut self, statement: &'t StatementKind<'t>, span: Span) {
        match statement {
            StatementKind::Local { names, values } => {
                for (name, value) in names.iter().zip(self.values(values, names.len())) {
                    self.note_declaration(name, span);
                    self.declare(name.text, name.span, value);
                }
                self.check_locals_are_read(names);
            }
            StatementKind::LocalFunction { name, function } => {
                self.note_declaration(name, span);
                self.declare(name.text, name.span, Type::Function);
                self.check_locals_are_read(&[*name]);
                self.function(function);
            }
            StatementKind::Function { target, function, .. } => {
                self.store(target, Type::Function, span);
                self.function(function);
            }
            StatementKind::Assign { targets, values, .. } => {
                for (target, value) in targets.iter().zip(self.values(values, targets.len())) {
                    self.store(target, value, span);
                }
            }
            StatementKind::Call(call) => _ = self.expression(call, Use::Passed),
            StatementKind::Do(body) => self.block(body),
            StatementKind::If { branches, otherwise } => {
                self.note_branch(span);
                for (condition, body) in branches {
                    self.expression(condition, Use::Tested);
                    self.block(body);
                }
                if let Some(body) = otherwise {
                    self.block(body);
                }
            }
            StatementKind::While { condition, body, .. } => {
                self.expression(condition, Use::Tested);
                self.block(body);
            }
            StatementKind::Repeat { body, condition, .. } => self.scope(|walker| {
                walker.statements(body);
                walker.expression(condition, Use::Tested);
            }),
            StatementKind::For { header, body, .. } => self.scope(|walker| {
                walker.for_header(header);
                walker.statements(body);
            }),
            StatementKind::Return(values) => self.pass(values),
            StatementKind::Break | StatementKind::Goto(_) | StatementKind::Label(_) => {}
        }
    }

    fn for_header(&mut self, header: &'t ForHeader<'t>) {
        match header {
            ForHeader::Count { name, start, limit, step } => {
                for bound in [start, limit].into_iter().chain(step) {
                    let value = self.expression(bound, Use::Operand);
                    self.check_bound(value, bound.span);
                }
                self.declare(name.text, name.span, Type::Number);
            }
            ForHeader::Keys { name, iterator, table } => {
                let value = self.expression(table, Use::Operand);
                self.check_iterated(value, table.span);
                let key = if iterator.text == "ipairs" { Type::Number } else { Type::Unknown };
                self.declare(name.text, name.span, key);
            }
            ForHeader::Iterate { names, values } => {
                self.pass(values);
                for name in names {
                    self.declare(name.text, name.span, Type::Unknown);
                }
            }
        }
    }

    /// The types that `count` targets get from `values`.
    fn values(&mut self, values: &'t [Expression<'t>], count: usize) -> Vec<Type> {
        let mut types: Vec<Type> =
            values.iter().map(|value| self.expression(value, Use::Stored)).collect();
        let is_open = values.last().is_some_and(|last| self.is_open(last));
        types.resize(count, if is_open { Type::Unknown } else { Type::Nil });
        types
    }

    /// Whether the last expression of a list can give any number of values.
    pub fn is_open(&self, last: &Expression<'_>) -> bool {
        !self.is_mini() && (last.is_call() || matches!(last.kind, ExpressionKind::Varargs))
    }

    fn pass(&mut self, values: &'t [Expression<'t>]) {
        for value in values {
            self.expression(value, Use::Passed);
        }
    }

    fn store(&mut self, target: &'t Expression<'t>, value: Type, statement: Span) {
        match &target.kind {
            ExpressionKind::Name(name) => {
                let variable = self.variable(name);
                self.learned.store(variable, value);
                if let Variable::Global(_) = variable {
                    self.check_global(name, false);
                }
                if self.depth == 0 {
                    self.learned.of_mut(variable).set_from.get_or_insert(statement.end);
                }
            }
            ExpressionKind::Suffixed { first, suffixes } => {
                self.note_field_store(first, suffixes);
                self.suffixed(first, suffixes, Use::Operand);
            }
            _ => {}
        }
    }

    fn function(&mut self, function: &'t Function<'t>) {
        self.nesting += 1;
        self.scope(|walker| {
            for (text, is_declared) in [("self", function.is_method), ("arg", function.is_variadic)]
            {
                if is_declared {
                    walker.declare(text, function.keyword, Type::Unknown);
                }
            }
            for name in &function.parameters {
                walker.declare(name.text, name.span, Type::Unknown);
            }
            walker.statements(&function.body);
        });
        self.nesting -= 1;
    }

    pub fn expression(&mut self, expression: &'t Expression<'t>, usage: Use) -> Type {
        match &expression.kind {
            ExpressionKind::Nil => Type::Nil,
            ExpressionKind::Boolean(_) => Type::Boolean,
            ExpressionKind::Number(_) => Type::Number,
            ExpressionKind::String(_) => Type::String,
            ExpressionKind::Varargs => Type::Unknown,
            ExpressionKind::Capture(name) => {
                self.learned.captures.insert(&name.text[1..]);
                Type::Unknown
            }
            ExpressionKind::Name(name) => self.read(name, usage),
            ExpressionKind::Function(function) => {
                self.function(function);
                Type::Function
            }
            ExpressionKind::Table { items, .. } => {
                for part in items.iter().flat_map(|item| item.key.iter().chain([&item.value])) {
                    self.expression(part, Use::Passed);
                }
                Type::Table
            }
            ExpressionKind::Parenthesized(inner) => self.expression(inner, usage),
            ExpressionKind::Unary { operator, operand, .. } => self.unary(*operator, operand),
            ExpressionKind::Binary { first, operations } => self.binary(first, operations, usage),
            ExpressionKind::Suffixed { first, suffixes } => self.suffixed(first, suffixes, usage),
        }
    }

    fn suffixed(
        &mut self,
        first: &'t Expression<'t>,
        suffixes: &'t [Suffix<'t>],
        usage: Use,
    ) -> Type {
        let is_receiver = matches!(suffixes[0].kind, SuffixKind::Call { method: Some(_), .. });
        let value = self.expression(first, if is_receiver { Use::Passed } else { Use::Operand });
        self.check_suffix(value, first.span, &suffixes[0]);
        let is_type = !self.is_mini()
            && matches!(first.kind, ExpressionKind::Name(Name { text: "type", .. }));
        for suffix in suffixes {
            match &suffix.kind {
                SuffixKind::Field(field) => {
                    self.learned.is_portable |= library::names_version(field.text)
                }
                SuffixKind::Index(key) => _ = self.expression(key, Use::Passed),
                SuffixKind::Call { arguments, method: None } if is_type && arguments.len() == 1 => {
                    self.note_escape(&arguments[0]);
                    self.expression(&arguments[0], Use::Tested);
                }
                SuffixKind::Call { arguments, .. } => self.pass(arguments),
            }
        }
        self.check_library_use(first, suffixes, usage)
    }
}
