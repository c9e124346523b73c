//! The syntax tree as S-expressions: a statement on each line, and blocks indented.

use mua_analysis::syntax::tree::{
    Expression, ExpressionKind, ForHeader, Function, Name, Statement, StatementKind, Suffix,
    SuffixKind,
};

/// The text of `block`, which was parsed from `source`.
pub fn write(block: &[Statement<'_>], source: &[u8]) -> Vec<u8> {
    let mut writer = Writer { source, text: Vec::new(), depth: 0 };
    writer.list("chunk", |writer| writer.block(block));
    writer.text.push(b'\n');
    writer.text
}

struct Writer<'a> {
    source: &'a [u8],
    text: Vec<u8>,
    depth: usize,
}

impl Writer<'_> {
    fn word(&mut self, word: impl AsRef<[u8]>) {
        if !matches!(self.text.last(), None | Some(b'(' | b' ')) {
            self.text.push(b' ');
        }
        self.text.extend_from_slice(word.as_ref());
    }

    fn open(&mut self, head: &str) {
        self.word(format!("({head}"));
    }

    fn close(&mut self) {
        self.text.push(b')');
    }

    fn list(&mut self, head: &str, items: impl FnOnce(&mut Self)) {
        self.open(head);
        items(self);
        self.close();
    }

    /// Writes something on a line of its own, one step further in.
    fn indented(&mut self, write: impl FnOnce(&mut Self)) {
        self.depth += 1;
        self.text.push(b'\n');
        self.text.extend(std::iter::repeat_n(b' ', 2 * self.depth));
        write(self);
        self.depth -= 1;
    }

    fn block(&mut self, block: &[Statement<'_>]) {
        for statement in block {
            self.indented(|writer| writer.statement(&statement.kind));
        }
    }

    fn names(&mut self, names: &[Name<'_>]) {
        self.list("", |writer| names.iter().for_each(|name| writer.word(name.text)));
    }

    fn expressions(&mut self, expressions: &[Expression<'_>]) {
        expressions.iter().for_each(|expression| self.expression(expression));
    }

    fn statement(&mut self, statement: &StatementKind<'_>) {
        match statement {
            StatementKind::Local { names, values } => self.list("local", |writer| {
                writer.names(names);
                writer.expressions(values);
            }),
            StatementKind::LocalFunction { name, function } => {
                self.list("local-function", |writer| {
                    writer.word(name.text);
                    writer.function(function);
                });
            }
            StatementKind::Function { target, function, .. } => self.list("function", |writer| {
                writer.expression(target);
                writer.function(function);
            }),
            StatementKind::Assign { targets, values, .. } => self.list("assign", |writer| {
                writer.list("", |writer| writer.expressions(targets));
                writer.expressions(values);
            }),
            StatementKind::Call(call) => self.expression(call),
            StatementKind::Do(body) => self.list("do", |writer| writer.block(body)),
            StatementKind::If { branches, otherwise } => self.list("if", |writer| {
                for (condition, body) in branches {
                    writer.indented(|writer| writer.guarded("when", condition, body));
                }
                if let Some(body) = otherwise {
                    writer.indented(|writer| writer.list("else", |writer| writer.block(body)));
                }
            }),
            StatementKind::While { condition, body, .. } => self.guarded("while", condition, body),
            StatementKind::Repeat { body, condition, .. } => self.list("repeat", |writer| {
                writer.block(body);
                writer.indented(|writer| writer.guarded("until", condition, &[]));
            }),
            StatementKind::For { header, body, .. } => {
                self.open_for(header);
                self.block(body);
                self.close();
            }
            StatementKind::Return(values) => {
                self.list("return", |writer| writer.expressions(values));
            }
            StatementKind::Break => self.word("(break)"),
            StatementKind::Goto(name) => self.word(format!("(goto {})", name.text)),
            StatementKind::Label(name) => self.word(format!("(label {})", name.text)),
        }
    }

    fn guarded(&mut self, head: &str, condition: &Expression<'_>, body: &[Statement<'_>]) {
        self.list(head, |writer| {
            writer.expression(condition);
            writer.block(body);
        });
    }

    fn open_for(&mut self, header: &ForHeader<'_>) {
        match header {
            ForHeader::Count { name, start, limit, step } => {
                self.open("for");
                self.word(name.text);
                [start, limit].into_iter().chain(step).for_each(|value| self.expression(value));
            }
            ForHeader::Keys { name, iterator, table } => {
                self.open("for-in");
                self.names(&[*name]);
                self.list(iterator.text, |writer| writer.expression(table));
            }
            ForHeader::Iterate { names, values } => {
                self.open("for-in");
                self.names(names);
                self.expressions(values);
            }
        }
    }

    fn function(&mut self, function: &Function<'_>) {
        self.list("", |writer| {
            let receiver = function.is_method.then_some("self");
            let named = function.parameters.iter().map(|name| name.text);
            let rest = function.is_variadic.then_some("...");
            receiver.into_iter().chain(named).chain(rest).for_each(|name| writer.word(name));
        });
        self.block(&function.body);
    }

    fn expression(&mut self, expression: &Expression<'_>) {
        match &expression.kind {
            ExpressionKind::Nil
            | ExpressionKind::Boolean(_)
            | ExpressionKind::Number(_)
            | ExpressionKind::Varargs
            | ExpressionKind::Name(_)
            | ExpressionKind::Capture(_) => self.word(&self.source[expression.span.range()]),
            ExpressionKind::String(bytes) => self.word(crate::literal::quoted(bytes)),
            ExpressionKind::Function(function) => {
                self.list("function", |writer| writer.function(function));
            }
            ExpressionKind::Table { items, .. } => self.list("table", |writer| {
                for item in items {
                    match &item.key {
                        Some(key) => writer.list("pair", |writer| {
                            writer.expression(key);
                            writer.expression(&item.value);
                        }),
                        None => writer.expression(&item.value),
                    }
                }
            }),
            ExpressionKind::Parenthesized(inner) => {
                self.list("group", |writer| writer.expression(inner));
            }
            ExpressionKind::Unary { operator, operand, .. } => {
                self.list(operator.spelling(), |writer| writer.expression(operand));
            }
            // A chain nests to the left without bound, so all of its lists are opened first.
            ExpressionKind::Binary { first, operations } => {
                operations.iter().rev().for_each(|step| self.open(step.operator.spelling()));
                self.expression(first);
                for step in operations {
                    self.expression(&step.operand);
                    self.close();
                }
            }
            ExpressionKind::Suffixed { first, suffixes } => self.suffixed(first, suffixes),
        }
    }

    fn suffixed(&mut self, first: &Expression<'_>, suffixes: &[Suffix<'_>]) {
        for suffix in suffixes.iter().rev() {
            self.open(match suffix.kind {
                SuffixKind::Field(_) => "field",
                SuffixKind::Index(_) => "index",
                SuffixKind::Call { method: None, .. } => "call",
                SuffixKind::Call { method: Some(_), .. } => "method",
            });
        }
        self.expression(first);
        for suffix in suffixes {
            match &suffix.kind {
                SuffixKind::Field(name) => self.word(name.text),
                SuffixKind::Index(key) => self.expression(key),
                SuffixKind::Call { method, arguments } => {
                    method.iter().for_each(|name| self.word(name.text));
                    self.expressions(arguments);
                }
            }
            self.close();
        }
    }
}
