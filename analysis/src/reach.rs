//! What a chunk's text shows of how it reaches things outside it.

use std::collections::HashMap;

use crate::ir::{Chunk, Expression, LocalId, SiteId, Statement, Target};
use crate::visit;

/// Where a chunk has its `$name` captures, each of which is known by its position among them.
#[derive(Default)]
pub struct Captures {
    /// The locals that always hold one.
    pub locals: HashMap<LocalId, usize>,
    /// The calls of those locals.
    pub calls: HashMap<SiteId, usize>,
}

impl Captures {
    /// Those of `chunk`.
    pub fn of(chunk: &Chunk) -> Self {
        let locals = chunk.function(Chunk::MAIN).upvalues.iter().copied().zip(0..).collect();
        let mut captures = Self { locals, calls: HashMap::new() };
        if !captures.locals.is_empty() {
            chunk.functions.iter().for_each(|function| captures.block(chunk, &function.body));
        }
        captures
    }

    fn held_by(&self, expression: &Expression) -> Option<usize> {
        let Expression::Local(local) = expression else { return None };
        self.locals.get(local).copied()
    }

    fn block(&mut self, chunk: &Chunk, block: &[Statement]) {
        for statement in block {
            if let Statement::Local { locals, values } = statement {
                for (&local, value) in locals.iter().zip(values) {
                    let capture = self.held_by(value).filter(|_| !chunk.local(local).is_assigned);
                    self.locals.extend(capture.map(|capture| (local, capture)));
                }
            }
            visit::expressions(statement, &mut |expression| self.expression(expression));
            visit::blocks(statement, &mut |block| self.block(chunk, block));
        }
    }

    fn expression(&mut self, expression: &Expression) {
        if let Expression::Call(call) = expression
            && let (Some(capture), None) = (self.held_by(&call.callee), call.method)
        {
            self.calls.insert(call.site, capture);
        }
        visit::operands(expression, &mut |operand| self.expression(operand));
    }
}

/// The library's tables and functions through which a script can get hold of no table that it has not
/// made, and can load no code.
const CLOSED_TABLES: [&[u8]; 4] = [b"bit", b"math", b"string", b"table"];
const CLOSED_FUNCTIONS: [&[u8]; 9] = [
    b"assert",
    b"error",
    b"ipairs",
    b"pairs",
    b"select",
    b"tonumber",
    b"tostring",
    b"type",
    b"unpack",
];

/// Whether `chunk` can change neither a global nor the library, on any path, unless it is handed a
/// table or a function, as an argument or a capture.
pub fn is_self_contained(chunk: &Chunk) -> bool {
    fn block(chunk: &Chunk, statements: &[Statement], is_contained: &mut bool) {
        for statement in statements {
            if let Statement::Assign { targets, .. } = statement {
                *is_contained &= !targets.iter().any(|target| matches!(target, Target::Global(_)));
            }
            visit::expressions(statement, &mut |part| expression(chunk, part, is_contained));
            visit::blocks(statement, &mut |inner| block(chunk, inner, is_contained));
        }
    }

    fn expression(chunk: &Chunk, value: &Expression, is_contained: &mut bool) {
        let is_among = |value: &Expression, names: &[&[u8]]| match *value {
            Expression::Global(site) => names.contains(&&chunk.site(site).key[..]),
            _ => false,
        };
        match value {
            Expression::Field { table, .. } if is_among(table, &CLOSED_TABLES) => {}
            Expression::Global(_) => *is_contained &= is_among(value, &CLOSED_FUNCTIONS),
            _ => visit::operands(value, &mut |operand| expression(chunk, operand, is_contained)),
        }
    }

    let mut is_contained = true;
    chunk.functions.iter().for_each(|function| block(chunk, &function.body, &mut is_contained));
    is_contained
}
