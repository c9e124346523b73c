//! The warnings that follow values through the whole program.
//!
//! `uses` lists every expression with what is done with it, `needs` works out what each parameter
//! must be, and each other module is one family of rules. The facts over-approximate: they list
//! more values than really get to a place. So a rule reports only when *every* one is wrong.

mod calls;
mod certainty;
mod fields;
mod host;
mod misspellings;
mod needs;
mod strings;
mod types;
mod uses;

use std::collections::{HashMap, HashSet};

use mua_syntax::tree::Block;
use mua_syntax::{Dialect, Span};

use super::{Host, Warning, WarningKind};
use crate::Definitions;
use crate::flow::{Facts, TableId};
use crate::ir::{Call, Chunk, Expression, LocalId, SiteId};
use crate::program::Program;
use crate::resolve::{self, Place};
use needs::Need;
pub(super) use uses::Usage;
use uses::{Reach, Use};

struct Checker<'p> {
    program: &'p Program,
    chunk: &'p Chunk,
    facts: &'p Facts,
    usage: &'p Usage<'p>,
    definitions: Option<&'p Definitions>,
    trees: &'p [Block<'p>],
    /// Those of each module's sites, once a warning needs them.
    places: Vec<Option<Vec<Place>>>,
    /// For each local that is never tested, what its first unconditional use needs of its value.
    needs: HashMap<LocalId, Need>,
    /// For each parameter with only conditional uses, what they all need.
    needs_if_given: HashMap<LocalId, Need>,
    /// For each parameter that is stored in a field, what a use of that field needs.
    needs_as_field: HashMap<LocalId, Need>,
    /// For each parameter, the reads of its fields whose values are needed.
    needed_fields: HashMap<LocalId, Vec<SiteId>>,
    /// The parameters that are patterns or formats.
    templates: HashMap<LocalId, strings::Template>,
    /// The tables that a wrong `:` passes, which then turn up where they do not belong.
    stray_receivers: HashSet<TableId>,
    /// The tables that can be reached from the globals.
    public_tables: HashSet<TableId>,
    /// Whether the program runs code that is not part of it.
    loads_code: bool,
    /// The most parameters of a function that is declared under each name.
    arities: HashMap<&'p str, usize>,
    /// How many names have been compared with a misspelt one.
    comparisons: usize,
    warnings: Vec<Vec<Warning>>,
}

/// The warnings for each module, whose syntax trees are `trees`.
pub(super) fn check<'p>(
    program: &'p Program,
    facts: &'p Facts,
    usage: &'p Usage<'p>,
    trees: &'p [Block<'p>],
    host: Host<'p>,
) -> Vec<Vec<Warning>> {
    if !facts.is_complete() || trees.len() != program.modules.len() {
        return Vec::new();
    }
    let chunk = &program.chunk;
    let loaders: [&[u8]; 4] = [b"dofile", b"load", b"loadfile", b"loadstring"];
    let mut checker = Checker {
        program,
        chunk,
        facts,
        usage,
        definitions: if let Host::Defined(definitions) = host { Some(definitions) } else { None },
        trees,
        places: vec![None; trees.len()],
        needs: HashMap::new(),
        needs_if_given: HashMap::new(),
        needs_as_field: HashMap::new(),
        needed_fields: HashMap::new(),
        templates: HashMap::new(),
        stray_receivers: HashSet::new(),
        public_tables: fields::public_tables(program, facts),
        loads_code: loaders.iter().any(|name| usage.read_names.contains(name))
            || !program.missing_modules().is_empty(),
        arities: HashMap::new(),
        comparisons: 0,
        warnings: vec![Vec::new(); trees.len()],
    };
    for (&function, &name) in &usage.names {
        let (code, most) = (chunk.function(function), checker.arities.entry(name).or_default());
        *most = (*most).max(if code.is_variadic { usize::MAX } else { code.parameters.len() });
    }
    checker.find_needs();
    checker.find_needed_fields();
    checker.find_templates();
    let operands: Vec<_> = usage.uses.iter().filter(|found| !checker.check_use(found)).collect();
    operands
        .into_iter()
        .filter(|found| found.reach != Reach::Never)
        .for_each(|found| checker.check_operand(found));
    checker.check_misspellings();
    checker.warnings
}

impl<'p> Checker<'p> {
    /// Checks an expression itself, and tells whether it is reported as having no value.
    fn check_use(&mut self, found: &Use<'p>) -> bool {
        match found.expression {
            Expression::Field { table, site } => self.check_read(table, *site, found),
            Expression::Length { site, .. } => {
                self.check_ignored_metamethod(*site, 0, "#", "__len", found)
            }
            Expression::Call(call) => {
                if let Some(site) = call.method {
                    let role = uses::Role::Operand(uses::Operation::Call, call.site, 0);
                    self.check_read(&call.callee, site, &Use { role, ..*found });
                }
                self.check_call(call, found);
                return self.check_result(call, found);
            }
            _ => {}
        }
        false
    }

    fn is_mini(&self) -> bool {
        self.chunk.dialect == Dialect::Mini
    }

    /// The name of the field or the global at `site`.
    fn name(&self, site: SiteId) -> &'p str {
        str::from_utf8(&self.chunk.site(site).key).unwrap_or_default()
    }

    /// The name that a call reaches its function by; empty if it has none.
    fn callee_name(&self, call: &Call) -> &'p str {
        match (call.method, &call.callee) {
            (Some(site), _)
            | (None, &(Expression::Global(site) | Expression::Field { site, .. })) => {
                self.name(site)
            }
            (None, &Expression::Local(local)) => &self.chunk.local(local).name,
            _ => "",
        }
    }

    /// `a` or `a.b`, as it is written, or `None` for any other expression.
    fn written(&self, expression: &Expression) -> Option<String> {
        match expression {
            Expression::Local(local) => {
                Some(self.chunk.local(*local).name.clone()).filter(|name| !name.is_empty())
            }
            Expression::Global(site) => Some(self.name(*site).to_owned()),
            Expression::Field { table, site } => {
                Some(format!("{}.{}", self.written(table)?, self.name(*site)))
            }
            _ => None,
        }
    }

    /// The local at the start of `a.b[c]`.
    fn root(mut expression: &Expression) -> Option<LocalId> {
        loop {
            match expression {
                Expression::Local(local) => return Some(*local),
                Expression::Field { table, .. } | Expression::Index { table, .. } => {
                    expression = table
                }
                _ => return None,
            }
        }
    }

    /// Whether a condition may keep this code from running with the values that the facts list for
    /// `expression`, as `if shape.kind == "circle"` does for `shape.radius`.
    fn may_be_guarded(&self, expression: &Expression, reach: Reach) -> bool {
        let is_variable = |local| {
            self.usage.parameters.contains_key(&local)
                || self.usage.examined_locals.contains(&local)
        };
        reach == Reach::Never
            || reach >= Reach::InRangeCheck && Self::root(expression).is_some_and(is_variable)
    }

    fn module(&self, site: SiteId) -> usize {
        self.program.module_of(self.chunk.site(site).function)
    }

    fn place(&mut self, site: SiteId) -> &Place {
        let module = self.module(site);
        let places = self.places[module]
            .get_or_insert_with(|| resolve::places(&self.trees[module], self.chunk.dialect));
        &places[site.index() - self.program.modules[module].sites.start as usize]
    }

    /// The span of an operand of `call`, or of the whole call if that one is not written in it.
    fn argument_span(&mut self, call: &Call, position: usize) -> Span {
        let place = self.place(call.site);
        let written = position.checked_sub(1 + usize::from(call.method.is_some()));
        written.and_then(|written| place.arguments.get(written)).copied().unwrap_or(place.span)
    }

    fn report(&mut self, site: SiteId, warning: Warning) {
        let module = self.module(site);
        let place = |warning: &Warning| (warning.kind, warning.diagnostic.span);
        if self.warnings[module].last().is_none_or(|last| place(last) != place(&warning)) {
            self.warnings[module].push(warning);
        }
    }

    fn warn(&mut self, kind: WarningKind, site: SiteId, message: String, help: Option<String>) {
        let span = self.place(site).span;
        self.report(site, Warning::new(kind, span, message, help));
    }
}
