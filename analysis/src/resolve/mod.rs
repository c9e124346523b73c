//! Lowers the syntax tree to the [`ir`](crate::ir): resolves names, removes sugar, and makes the
//! differences between the dialects explicit. It also enforces Lua's limits, in Lua's words.

mod chain;
mod expression;
mod jump;
mod label;
mod lines;
mod scope;
mod sites;
mod statement;
mod table;

use std::collections::HashMap;

use mua_syntax::{Diagnostic, Dialect, Lines, LuaMessage, Span, tree};

use crate::ir::{Block, Chunk, Expression, Function, FunctionId, MAX_DEPTH, SiteId, Statement};
use crate::{Analysis, Capture};
use scope::{Frame, Variable};

/// Where the operation at a site is written.
#[derive(Clone, Default)]
#[cfg_attr(not(feature = "whole-program"), allow(dead_code))]
pub(crate) struct Place {
    /// Its name, its operator or its brackets.
    pub span: Span,
    /// A call's arguments, or a constructor's keys and positional items.
    pub arguments: Vec<Span>,
}

/// The place of each site of a top level that has no errors. Only the warnings need them.
#[cfg(feature = "whole-program")]
pub(crate) fn places(block: &tree::Block<'_>, dialect: Dialect) -> Vec<Place> {
    let mut resolver = run(block, dialect, Some(Vec::new()), None);
    let mut places = resolver.places.take().unwrap_or_default();
    places.resize(resolver.chunk.sites.len(), Place::default());
    places
}

/// The lines of a source, and the number of the first.
pub(crate) type Numbering<'t> = (Lines<'t>, u32);

/// Resolves a top level, and marks its `lines` if it is given them. The error is the first limit that
/// it goes past.
pub(crate) fn resolve<'t>(
    block: &'t tree::Block<'t>,
    dialect: Dialect,
    lines: Option<Numbering<'t>>,
) -> Result<Analysis, Box<Diagnostic>> {
    let Resolver { mut chunk, captures, error, .. } = run(block, dialect, None, lines);
    for function in &chunk.functions {
        for upvalue in &function.upvalues {
            chunk.locals[upvalue.index()].is_captured = true;
        }
    }
    error.map_or(Ok(Analysis { chunk, captures }), Err)
}

fn run<'t>(
    block: &'t tree::Block<'t>,
    dialect: Dialect,
    places: Option<Vec<Place>>,
    lines: Option<Numbering<'t>>,
) -> Resolver<'t> {
    let mut resolver = Resolver {
        chunk: Chunk { dialect, functions: Vec::new(), locals: Vec::new(), sites: Vec::new() },
        captures: Vec::new(),
        frame: Frame::new(Chunk::MAIN, 0),
        outer_frames: Vec::new(),
        variables: Vec::new(),
        constants: HashMap::new(),
        lines,
        marked_line: 0,
        height: 0,
        error: None,
        places,
    };
    resolver.chunk.functions.push(empty_function(String::new(), dialect == Dialect::Lua));
    resolver.chunk.functions[0].body = resolver.block(block);
    resolver
}

struct Resolver<'t> {
    chunk: Chunk,
    captures: Vec<Capture>,
    /// The function being resolved.
    frame: Frame<'t>,
    /// The functions around it, outermost first.
    outer_frames: Vec<Frame<'t>>,
    /// The locals in scope, of all those functions, innermost last.
    variables: Vec<Variable<'t>>,
    constants: HashMap<&'t [u8], SiteId>,
    /// Those of the source, if they are to be marked.
    lines: Option<Numbering<'t>>,
    /// The line of the latest mark.
    marked_line: u32,
    /// The height of the tallest part built so far of the node being built.
    height: usize,
    error: Option<Box<Diagnostic>>,
    /// Those of the sites so far, if they are wanted.
    places: Option<Vec<Place>>,
}

fn empty_function(name: String, is_variadic: bool) -> Function {
    Function {
        name,
        first_line: 0,
        last_line: 0,
        parameters: Vec::new(),
        is_variadic,
        upvalues: Vec::new(),
        upvalue_count: 0,
        own_name: None,
        body: Vec::new(),
    }
}

impl<'t> Resolver<'t> {
    fn is_mini(&self) -> bool {
        matches!(self.chunk.dialect, Dialect::Mini)
    }

    /// Resolves a function, and gives the expression that makes its closure.
    fn closure(&mut self, function: &'t tree::Function<'t>, name: String) -> Expression {
        let id = self.enter_function(function, name);
        let body = self.block(&function.body);
        self.leave_function(function, body);
        Expression::Closure {
            function: id,
            site: self.operation(function.last_line, String::new()),
        }
    }

    fn enter_function(&mut self, function: &'t tree::Function<'t>, name: String) -> FunctionId {
        let id = FunctionId(self.chunk.functions.len() as u32);
        self.chunk.functions.push(Function {
            first_line: function.first_line,
            last_line: function.last_line,
            ..empty_function(name, function.is_variadic)
        });
        let frame = Frame::new(id, self.variables.len());
        self.outer_frames.push(std::mem::replace(&mut self.frame, frame));
        let implicit =
            |text| tree::Name { text, span: function.keyword, line: function.first_line };
        let receiver = function.is_method.then(|| implicit("self"));
        let names = receiver.iter().chain(&function.parameters);
        self.chunk.functions[id.index()].parameters =
            names.map(|name| self.declare(name)).collect();
        if function.is_variadic {
            self.reserve(&implicit("arg"));
        }
        id
    }

    fn leave_function(&mut self, function: &tree::Function<'_>, mut body: Block) {
        if function.is_variadic
            && let Some(arg) = self.variables.last().and_then(|variable| variable.local)
        {
            let mut values = Vec::new();
            if !self.frame.uses_varargs {
                let site = self.operation(function.first_line, String::new());
                values.push(Expression::ArgumentTable(site));
            }
            body.insert(0, Statement::Local { locals: vec![arg], values });
        }
        self.mark_end(&mut body, function.last_line);
        if self.is_mini() && !matches!(body.last(), Some(Statement::Return(_))) {
            body.push(Statement::Return(vec![Expression::Nil]));
        }
        let code = &mut self.chunk.functions[self.frame.function.index()];
        (code.body, code.upvalue_count) = (body, code.upvalues.len() as u32);
        self.variables.truncate(self.frame.first_variable);
        if let Some(outer) = self.outer_frames.pop() {
            self.frame = outer;
        }
    }

    /// Ends the node at `span`. `siblings` is what `height` was when it began.
    fn close_node(&mut self, siblings: usize, span: Span) {
        self.height += 1;
        if self.height > MAX_DEPTH {
            self.too_deep(span);
        }
        if siblings > self.height {
            self.height = siblings;
        }
    }

    fn too_deep(&mut self, span: Span) {
        let error =
            Diagnostic::new(span, format!("the code is more than {MAX_DEPTH} operations deep"))
                .with_help("move inner parts into local variables or functions");
        let line = self.chunk.sites.last().map_or(1, |site| site.line);
        self.exceed(error, line, "chunk has too many syntax levels".to_owned());
    }

    /// Keeps the first limit that is passed; the rest would only repeat it.
    fn exceed(&mut self, mut error: Diagnostic, line: u32, lua: String) {
        if self.error.is_none() {
            error.lua = (!self.is_mini()).then(|| LuaMessage { line, text: lua.into_bytes() });
            self.error = Some(Box::new(error));
        }
    }
}
