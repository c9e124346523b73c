//! Which variable a name means, and the limits on how many there can be.

use std::collections::HashMap;

use mua_syntax::Diagnostic;
use mua_syntax::tree::Name;

use super::Resolver;
use super::label::Labels;
use super::table::Holder;
use crate::Capture;
use crate::ir::{Chunk, FunctionId, Local, LocalId, SiteId};

/// The most locals that a Lua function can have in scope at once.
const MAX_LUA_LOCALS: usize = 200;
/// The most outer locals that a Lua function can use.
const MAX_LUA_UPVALUES: usize = 60;
/// The most locals in mini-lua.
const MAX_MINI_LOCALS: usize = 4000;
/// The most outer locals in mini-lua. Their closure must fit in one of the runtime's blocks.
const MAX_MINI_UPVALUES: usize = 1000;

/// A function that is being resolved.
pub(super) struct Frame<'t> {
    pub function: FunctionId,
    /// Where its own variables start among those in scope.
    pub first_variable: usize,
    pub uses_varargs: bool,
    /// The variables that it last gave a new table, each with the constructor's site.
    pub new_tables: HashMap<Holder<'t>, SiteId>,
    /// Those of each open block that has any, innermost last.
    pub labels: Vec<Labels<'t>>,
    /// How many [`Label`](crate::ir::Label)s it has used.
    pub label_count: u32,
}

impl Frame<'_> {
    pub fn new(function: FunctionId, first_variable: usize) -> Self {
        Self {
            function,
            first_variable,
            uses_varargs: false,
            new_tables: HashMap::new(),
            labels: Vec::new(),
            label_count: 0,
        }
    }
}

/// A name in scope.
pub(super) struct Variable<'t> {
    name: &'t str,
    /// `None` until a reserved name is used.
    pub local: Option<LocalId>,
}

impl<'t> Resolver<'t> {
    /// Brings a new local into scope.
    pub(super) fn declare(&mut self, name: &Name<'t>) -> LocalId {
        let local = self.new_local(name.text, self.frame.function);
        self.push_variable(name, Some(local));
        local
    }

    /// Brings into scope a name that Lua declares by itself. It counts towards the limit, but
    /// becomes a local only if it is used.
    pub(super) fn reserve(&mut self, name: &Name<'t>) {
        self.push_variable(name, None);
    }

    fn push_variable(&mut self, name: &Name<'t>, local: Option<LocalId>) {
        self.variables.push(Variable { name: name.text, local });
        let limit = if self.is_mini() { MAX_MINI_LOCALS } else { MAX_LUA_LOCALS };
        if self.variables.len() - self.frame.first_variable > limit {
            self.too_many(self.frame.function, name, limit, "local variables");
        }
    }

    pub(super) fn new_local(&mut self, name: &str, function: FunctionId) -> LocalId {
        let local =
            Local { name: name.to_owned(), function, is_assigned: false, is_captured: false };
        self.chunk.locals.push(local);
        LocalId(self.chunk.locals.len() as u32 - 1)
    }

    /// The local that `name` means, or `None` for a global.
    pub(super) fn look_up(&mut self, name: &Name<'t>) -> Option<LocalId> {
        // Past a limit the result is not used, and the search could be long.
        if self.error.is_some() {
            return None;
        }
        let position = self.variables.iter().rposition(|variable| variable.name == name.text)?;
        let mut depth = self.outer_frames.len();
        while self.frame_at(depth).first_variable > position {
            depth -= 1;
        }
        let local = match self.variables[position].local {
            Some(local) => local,
            None => self.new_local(name.text, self.frame_at(depth).function),
        };
        self.variables[position].local = Some(local);
        self.pass_inwards(local, depth, name);
        Some(local)
    }

    /// The upvalue of the top level that stands for `$name`.
    pub(super) fn capture(&mut self, name: &Name<'t>) -> LocalId {
        let bare = &name.text[1..];
        // Each `$(expression)` is a value of its own, even if another has the same text.
        let is_same = |capture: &Capture| {
            if bare.starts_with('(') { capture.span == name.span } else { capture.name == bare }
        };
        let local = match self.captures.iter().position(is_same) {
            Some(position) => self.chunk.function(Chunk::MAIN).upvalues[position],
            None => {
                let local = self.new_local(name.text, Chunk::MAIN);
                self.captures.push(Capture { name: bare.to_owned(), span: name.span });
                self.chunk.functions[Chunk::MAIN.index()].upvalues.push(local);
                local
            }
        };
        self.pass_inwards(local, 0, name);
        local
    }

    /// Makes `local` an upvalue of each open function inside the one at `depth`.
    fn pass_inwards(&mut self, local: LocalId, mut depth: usize, name: &Name<'t>) {
        while depth < self.outer_frames.len() {
            depth += 1;
            let function = self.frame_at(depth).function;
            let limit = if self.is_mini() { MAX_MINI_UPVALUES } else { MAX_LUA_UPVALUES };
            let upvalues = &mut self.chunk.functions[function.index()].upvalues;
            if !upvalues.contains(&local) {
                upvalues.push(local);
                if upvalues.len() > limit {
                    self.too_many(function, name, limit, "upvalues");
                }
            }
        }
    }

    fn frame_at(&self, depth: usize) -> &Frame<'t> {
        if depth < self.outer_frames.len() { &self.outer_frames[depth] } else { &self.frame }
    }

    fn too_many(&mut self, function: FunctionId, name: &Name<'t>, limit: usize, what: &str) {
        let (ours, lua) = if function == Chunk::MAIN {
            ("the top level".to_owned(), "main function".to_owned())
        } else {
            let lua = format!("function at line {}", self.chunk.function(function).first_line);
            (format!("the {lua}"), lua)
        };
        let fault = format!("has more than {limit} {what}");
        let error = Diagnostic::new(name.span, format!("{ours} {fault}"))
            .with_help("keep related variables in a table");
        self.exceed(error, name.line, format!("{lua} {fault}"));
    }
}
