//! What a walk learns about a source's variables, wherever in it they are used.

use std::collections::{HashMap, HashSet};

use mua_syntax::Span;

/// The type of a value, as far as it is certain.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Type {
    Nil,
    Boolean,
    Number,
    String,
    /// A table with no metatable that an operator would use.
    Table,
    Function,
    Unknown,
}

impl Type {
    /// The type with its article, for a message.
    pub fn noun(self) -> &'static str {
        match self {
            Self::Nil => "nil",
            Self::Boolean => "a boolean",
            Self::Number => "a number",
            Self::String => "a string",
            Self::Table => "a table",
            Self::Function => "a function",
            Self::Unknown => "a value",
        }
    }
}

/// A variable, the same in every walk.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Variable<'t> {
    /// A local, by the offset of its declaration.
    Local(u32),
    Global(&'t str),
}

/// How one variable is used.
#[derive(Clone, Copy, Default)]
pub(super) struct Usage {
    /// The type of everything that is stored in it; `None` if nothing is.
    pub stored: Option<Type>,
    pub is_read: bool,
    /// Whether its value goes where other code could change it, or give it a metatable.
    pub escapes: bool,
    /// For a global, the offset from which the source has surely set it, whatever the host did.
    pub set_from: Option<u32>,
    /// Whether the source asks if it has a value.
    pub is_tested: bool,
    /// For a global, how often it is named, and the later local that each of those is meant for.
    pub mentions: usize,
    pub later_local: Option<Span>,
}

#[derive(Default)]
pub(super) struct Facts<'t> {
    pub variables: HashMap<Variable<'t>, Usage>,
    /// Each `global.field` that the source sets.
    pub set_fields: HashSet<(&'t str, &'t str)>,
    /// Each `global.field` that the source tests before it relies on it.
    pub tested_fields: HashSet<(&'t str, &'t str)>,
    /// The name in each `$name`.
    pub captures: HashSet<&'t str>,
    /// Whether the source asks which version of Lua runs it.
    pub is_portable: bool,
}

impl<'t> Facts<'t> {
    pub fn of(&self, variable: Variable<'t>) -> Usage {
        self.variables.get(&variable).copied().unwrap_or_default()
    }

    pub fn of_mut(&mut self, variable: Variable<'t>) -> &mut Usage {
        self.variables.entry(variable).or_default()
    }

    pub fn store(&mut self, variable: Variable<'t>, value: Type) {
        let stored = &mut self.of_mut(variable).stored;
        *stored =
            Some(if stored.is_none_or(|other| other == value) { value } else { Type::Unknown });
    }
}
