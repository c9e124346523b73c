//! A syntactic summary of each function, made before solving. It decides whether the function is
//! analysed once, or once for each calling context.

use crate::ir::{Call, Chunk, Expression, Item, LocalId, SiteId, Statement, Target};
use crate::visit;

#[derive(Clone, Copy, Default)]
pub(super) struct Summary {
    /// Its statements and expressions.
    pub own_size: usize,
    /// The same, with those of the functions inside it.
    pub size: usize,
    /// Whether it makes a table or a closure, or stores into a parameter's table.
    pub builds: bool,
    /// Whether it calls anything.
    pub calls: bool,
    /// Whether it has a `{}`.
    pub makes_container: bool,
    pub sets_metatable: bool,
    /// Whether it makes a metatable of its first parameter, as in `setmetatable({}, self)`.
    pub instantiates_receiver: bool,
    /// Whether it asks for the `type` of a parameter.
    pub is_overloaded: bool,
}

/// Each function's summary, and the sites that assign to globals.
pub(super) fn summarise(chunk: &Chunk) -> (Vec<Summary>, Vec<SiteId>) {
    let summaries = vec![Summary::default(); chunk.functions.len()];
    let (summary, parameters) = (Summary::default(), &[][..]);
    let mut scanner = Scanner { chunk, summaries, summary, parameters, globals: Vec::new() };
    // Inner functions come later in the list, and their sizes are needed first.
    for (position, function) in chunk.functions.iter().enumerate().rev() {
        scanner.parameters = &function.parameters;
        scanner.block(&function.body);
        scanner.summary.size += scanner.summary.own_size;
        scanner.summaries[position] = std::mem::take(&mut scanner.summary);
    }
    (scanner.summaries, scanner.globals)
}

struct Scanner<'c> {
    chunk: &'c Chunk,
    summaries: Vec<Summary>,
    summary: Summary,
    parameters: &'c [LocalId],
    globals: Vec<SiteId>,
}

impl Scanner<'_> {
    fn block(&mut self, block: &[Statement]) {
        for statement in block {
            self.summary.own_size += 1;
            if let Statement::Assign { targets, .. } = statement {
                targets.iter().for_each(|target| self.target(target));
            }
            visit::expressions(statement, &mut |expression| self.expression(expression));
            visit::blocks(statement, &mut |block| self.block(block));
        }
    }

    fn target(&mut self, target: &Target) {
        match target {
            Target::Local(_) => {}
            Target::Global(site) => self.globals.push(*site),
            Target::Field { table, .. } | Target::Index { table, .. } => {
                self.summary.builds |= self.is_parameter(table);
            }
        }
    }

    fn expression(&mut self, expression: &Expression) {
        self.summary.own_size += 1;
        match expression {
            Expression::Table(constructor) => {
                self.summary.builds = true;
                self.summary.makes_container |= self.chunk.site(constructor.site).key.is_empty()
                    && constructor.items.is_empty();
            }
            Expression::Closure { function, .. } => {
                self.summary.builds = true;
                self.summary.size += self.summaries[function.index()].size;
            }
            Expression::Call(call) => self.call(call),
            _ => {}
        }
        visit::operands(expression, &mut |operand| self.expression(operand));
    }

    fn call(&mut self, call: &Call) {
        self.summary.calls = true;
        match (visit::variable_name(self.chunk, &call.callee), &call.arguments[..]) {
            (b"setmetatable", [_, metatable]) => {
                self.summary.sets_metatable = true;
                self.summary.instantiates_receiver |= self.is_from_receiver(metatable);
            }
            (b"type", [value]) => self.summary.is_overloaded |= self.is_parameter(value),
            _ => {}
        }
    }

    fn is_parameter(&self, expression: &Expression) -> bool {
        matches!(expression, Expression::Local(local) if self.parameters.contains(local))
    }

    /// Whether `expression` is the first parameter, a field of it or a table that holds it.
    fn is_from_receiver(&self, expression: &Expression) -> bool {
        match expression {
            Expression::Local(local) => self.parameters.first() == Some(local),
            Expression::Field { table, .. } => self.is_from_receiver(table),
            Expression::Table(constructor) => constructor.items.iter().any(
                |item| matches!(item, Item::Named { value, .. } if self.is_from_receiver(value)),
            ),
            _ => false,
        }
    }
}
