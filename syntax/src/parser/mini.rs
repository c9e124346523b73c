//! What Lua has and mini-lua lacks.

use super::Parser;
use crate::tree::{Expression, ExpressionKind, ForHeader, Name, Suffix, SuffixKind};
use crate::{Diagnostic, Span};

/// A construct that only the Lua dialect has.
#[derive(Clone, Copy)]
pub(super) enum LuaOnly {
    AnonymousFunction,
    NestedFunction,
    LocalFunction,
    FieldFunction,
    TableItems,
    MultipleAssignment,
    MultipleResults,
    MethodCall,
    Varargs,
    BareArgument,
    SuffixOnParentheses,
    SuffixOnCall,
    LongString,
    LoopVariables,
    Iterator,
    Goto,
    Label,
}

impl LuaOnly {
    fn error(self, span: Span) -> Diagnostic {
        const NAME_IT: &str = "declare it at the top level, as `function name()`";
        const STORE_IT: &str = "store the value in a variable first";
        let (construct, instead) = match self {
            Self::AnonymousFunction => ("anonymous functions", NAME_IT),
            Self::NestedFunction => ("nested functions", "move it to the top level"),
            Self::LocalFunction => ("`local` functions", NAME_IT),
            Self::FieldFunction => {
                ("functions declared as fields or methods", "give it a plain name, then assign it")
            }
            Self::TableItems => {
                ("table constructors with items", "start from `{}` and assign each item")
            }
            Self::MultipleAssignment => ("multiple assignment", "assign one variable at a time"),
            Self::MultipleResults => ("multiple return values", "return one value, or a table"),
            Self::MethodCall => ("method calls with `:`", "write `a.b(a)` for `a:b()`"),
            Self::Varargs => ("varargs (`...`)", "name each parameter, or pass a table"),
            Self::BareArgument => ("calls without parentheses", "put the argument in `( )`"),
            Self::SuffixOnParentheses => {
                ("calling or indexing of an expression in parentheses", STORE_IT)
            }
            Self::SuffixOnCall => ("calling or indexing of a call's result", STORE_IT),
            Self::LongString => {
                ("long strings (`[[ ]]`)", r"use quotes, with `\n` for a line break")
            }
            Self::LoopVariables => {
                ("`for` with several variables", "loop over the key `k` alone and read `t[k]`")
            }
            Self::Iterator => {
                ("iterators other than `ipairs(t)` and `pairs(t)`", "use one of those, or `while`")
            }
            Self::Goto => ("`goto`", "use `break`, `return` or an `if`"),
            Self::Label => ("labels", "use `break`, `return` or an `if`"),
        };
        Diagnostic::new(span, format!("mini-lua has no {construct}, but the Lua dialect does"))
            .with_help(format!(
                "{instead}; or switch to Lua, with `lua!`, a `.lua` file or `mua --lua`"
            ))
    }
}

impl<'a> Parser<'a, '_> {
    /// Reports `construct` if this is mini-lua.
    pub(super) fn lua_only(&mut self, construct: LuaOnly, span: Span) {
        if self.is_mini() && !self.recovery.is_known(span) {
            self.record(construct.error(span));
        }
    }

    /// The same for a construct that can hold others of its kind, which are then not reported.
    pub(super) fn lua_only_around(&mut self, construct: LuaOnly, span: Span) {
        if self.is_mini() {
            let error = construct.error(span);
            self.diagnostics
                .retain(|inner| inner.span.start < span.start || inner.message != error.message);
            self.record(error);
        }
    }

    /// At `function`. It may only seem nested, for want of an `end`, so the report waits.
    pub(super) fn note_function_statement(&mut self) {
        if self.is_mini() && self.nesting > 1 {
            self.recovery.nested_functions.push(self.token.span);
        }
    }

    pub(super) fn report_nested_functions(&mut self) {
        if !self.recovery.is_unsure_of_blocks {
            for span in std::mem::take(&mut self.recovery.nested_functions) {
                self.record(LuaOnly::NestedFunction.error(span));
            }
        }
    }

    /// Mini-lua has only a variable, its fields and indexes, and then at most one call.
    pub(super) fn check_mini_suffixes(&mut self, first: &Expression<'a>, suffixes: &[Suffix<'a>]) {
        let mut receiver = match first.kind {
            ExpressionKind::Parenthesized(_) => Some(LuaOnly::SuffixOnParentheses),
            _ => None,
        };
        for suffix in suffixes {
            let construct = match suffix.kind {
                SuffixKind::Call { method: Some(_), .. } => Some(LuaOnly::MethodCall),
                SuffixKind::Call { .. } => receiver.replace(LuaOnly::SuffixOnCall),
                _ => receiver,
            };
            if let Some(construct) = construct {
                return self.lua_only(construct, suffix.span);
            }
        }
    }

    /// NAME "in" ( "ipairs" | "pairs" ) "(" expression ")"
    pub(super) fn mini_iteration(
        &mut self,
        names: Vec<Name<'a>>,
        mut values: Vec<Expression<'a>>,
    ) -> ForHeader<'a> {
        if let [Expression { kind: ExpressionKind::Suffixed { first, suffixes }, .. }] =
            &mut values[..]
            && let ExpressionKind::Name(iterator @ Name { text: "ipairs" | "pairs", .. }) =
                first.kind
            && let [Suffix { kind: SuffixKind::Call { method: None, arguments }, span, .. }] =
                &mut suffixes[..]
        {
            if arguments.len() == 1 {
                return ForHeader::Keys { name: names[0], iterator, table: arguments.remove(0) };
            }
            self.record(Diagnostic::new(*span, format!("`{}` takes one table", iterator.text)));
        } else {
            self.lua_only(LuaOnly::Iterator, self.span_from(values[0].span));
        }
        ForHeader::Iterate { names, values }
    }
}
