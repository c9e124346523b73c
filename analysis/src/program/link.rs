//! Appends one chunk to another: renumbers its functions, locals and sites, and notes on the way
//! what it requires and where it looks for modules.

use mua_syntax::Dialect;

use super::{Module, Require};
use crate::ir::{Call, Chunk, Expression, FunctionId, Item, LocalId, SiteId, Statement, Target};

/// The paths with a `?` in the strings of one `package.path = ...`.
#[derive(Clone, Debug)]
pub(super) struct Templates {
    pub paths: Vec<String>,
    /// Whether they come before the old value of `package.path`.
    pub come_first: bool,
}

/// Moves the code of `chunk` to the end of `program`.
pub(super) fn append(program: &mut Chunk, name: &str, mut chunk: Chunk) -> Module {
    let range = |start: usize, count: usize| start as u32..(start + count) as u32;
    let module = Module {
        name: name.to_owned(),
        main: FunctionId(program.functions.len() as u32),
        functions: range(program.functions.len(), chunk.functions.len()),
        locals: range(program.locals.len(), chunk.locals.len()),
        sites: range(program.sites.len(), chunk.sites.len()),
        requires: Vec::new(),
        templates: Vec::new(),
    };
    chunk.locals.iter_mut().for_each(|local| local.function.0 += module.main.0);
    chunk.sites.iter_mut().for_each(|site| site.function.0 += module.main.0);
    program.locals.append(&mut chunk.locals);
    program.sites.append(&mut chunk.sites);

    let mut linker = Linker { program, module };
    for function in &mut chunk.functions {
        let locals = function.parameters.iter_mut().chain(&mut function.upvalues);
        locals.chain(&mut function.own_name).for_each(|local| linker.local(local));
        linker.block(&mut function.body);
    }
    let mut module = linker.module;
    program.functions.append(&mut chunk.functions);
    module.requires.sort_by_key(|require| require.site);
    module
}

struct Linker<'p> {
    /// It has the module's locals and sites already.
    program: &'p Chunk,
    module: Module,
}

impl Linker<'_> {
    fn local(&self, local: &mut LocalId) {
        local.0 += self.module.locals.start;
    }

    fn site(&self, site: &mut SiteId) {
        site.0 += self.module.sites.start;
    }

    fn block(&mut self, block: &mut [Statement]) {
        for statement in block {
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &mut Statement) {
        match statement {
            Statement::Local { locals, values } => {
                locals.iter_mut().for_each(|local| self.local(local));
                self.expressions(values);
            }
            Statement::Assign { targets, values } => {
                for target in targets.iter_mut() {
                    self.target(target);
                }
                self.expressions(values);
                self.note_templates(targets, values);
            }
            Statement::Evaluate(value) => self.expression(value),
            Statement::Block(body) | Statement::Labelled(_, body) => self.block(body),
            Statement::If { branches, otherwise } => {
                for (condition, body) in branches {
                    self.expression(condition);
                    self.block(body);
                }
                self.block(otherwise);
            }
            Statement::While { condition, body, site }
            | Statement::Repeat { body, condition, site } => {
                self.site(site);
                self.expression(condition);
                self.block(body);
            }
            Statement::Count { local, start, limit, step, body, site } => {
                self.local(local);
                self.site(site);
                self.expression(start);
                self.expression(limit);
                self.expression(step);
                self.block(body);
            }
            Statement::Keys { local, order: _, table, body, site } => {
                self.local(local);
                self.site(site);
                self.expression(table);
                self.block(body);
            }
            Statement::Iterate { locals, values, body, site } => {
                locals.iter_mut().for_each(|local| self.local(local));
                self.site(site);
                self.expressions(values);
                self.block(body);
            }
            Statement::Return(values) => self.expressions(values),
            Statement::Break | Statement::Exit(_) | Statement::Line(_) => {}
        }
    }

    fn target(&mut self, target: &mut Target) {
        match target {
            Target::Local(local) => self.local(local),
            Target::Global(site) => self.site(site),
            Target::Field { table, site } => {
                self.site(site);
                self.expression(table);
            }
            Target::Index { table, key, site } => {
                self.site(site);
                self.expression(table);
                self.expression(key);
            }
        }
    }

    fn expressions(&mut self, list: &mut [Expression]) {
        for expression in list {
            self.expression(expression);
        }
    }

    fn expression(&mut self, expression: &mut Expression) {
        match expression {
            Expression::Nil
            | Expression::Boolean(_)
            | Expression::Number(_)
            | Expression::Varargs { .. } => {}
            Expression::String(site)
            | Expression::Global(site)
            | Expression::ArgumentTable(site) => self.site(site),
            Expression::Local(local) => self.local(local),
            Expression::Field { table: operand, site }
            | Expression::Negate { operand, site }
            | Expression::Length { operand, site } => {
                self.site(site);
                self.expression(operand);
            }
            Expression::Index { table: left, key: right, site }
            | Expression::Arithmetic { left, right, site, .. }
            | Expression::Compare { left, right, site, .. } => {
                self.site(site);
                self.expression(left);
                self.expression(right);
            }
            Expression::Concat { operands, site } => {
                self.site(site);
                self.expressions(operands);
            }
            Expression::Not(operand) => self.expression(operand),
            Expression::And(left, right) | Expression::Or(left, right) => {
                self.expression(left);
                self.expression(right);
            }
            Expression::Call(call) => {
                self.site(&mut call.site);
                call.method.iter_mut().for_each(|site| self.site(site));
                self.expression(&mut call.callee);
                self.expressions(&mut call.arguments);
                self.note_require(call);
            }
            Expression::Closure { function, site } => {
                function.0 += self.module.main.0;
                self.site(site);
            }
            Expression::Table(constructor) => {
                self.site(&mut constructor.site);
                for item in &mut constructor.items {
                    self.item(item);
                }
            }
            Expression::OnLine { value, .. } => self.expression(value),
            Expression::Steps { local, steps, last } => {
                self.local(local);
                self.expressions(steps);
                self.expression(last);
            }
        }
    }

    fn item(&mut self, item: &mut Item) {
        match item {
            Item::Positional(value) | Item::Named { value, .. } => self.expression(value),
            Item::Keyed { key, value, site } => {
                self.site(site);
                self.expression(key);
                self.expression(value);
            }
        }
    }

    /// Whether `expression` is a variable called `name`. A local counts, as in
    /// `local require = require`.
    fn is_variable(&self, expression: &Expression, name: &str) -> bool {
        match *expression {
            Expression::Global(site) => self.program.site(site).key == name.as_bytes(),
            Expression::Local(local) => self.program.local(local).name == name,
            _ => false,
        }
    }

    fn text(&self, expression: &Expression) -> Option<&str> {
        let Expression::String(site) = *expression else { return None };
        str::from_utf8(&self.program.site(site).key).ok()
    }

    fn note_require(&mut self, call: &Call) {
        let (function, name) = match &call.arguments[..] {
            [name] if call.method.is_none() => (&call.callee, name),
            [.., function, name] => (function, name),
            _ => return,
        };
        if self.program.dialect == Dialect::Lua
            && self.is_variable(function, "require")
            && let Some(name) = self.text(name).map(str::to_owned)
        {
            self.module.requires.push(Require { name, site: call.site });
        }
    }

    fn is_package_path(&self, table: &Expression, site: SiteId) -> bool {
        self.program.site(site).key == b"path" && self.is_variable(table, "package")
    }

    fn note_templates(&mut self, targets: &[Target], values: &[Expression]) {
        let ([Target::Field { table, site }], [value]) = (targets, values) else { return };
        if !self.is_package_path(table, *site) {
            return;
        }
        let mut templates = Templates { paths: Vec::new(), come_first: true };
        let mut parts = vec![value];
        while let Some(part) = parts.pop() {
            match part {
                Expression::Concat { operands, .. } => parts.extend(operands.iter().rev()),
                Expression::Call(call) => {
                    parts.extend(call.arguments.iter().rev().chain([&call.callee]));
                }
                Expression::Field { table, site } if self.is_package_path(table, *site) => {
                    templates.come_first &= !templates.paths.is_empty();
                }
                _ => {}
            }
            let paths = self.text(part).unwrap_or_default().split(';');
            for path in paths.filter(|path| path.contains('?')) {
                // What stands before `"/?.lua"` is mostly the script's folder.
                templates.paths.extend([path, path.trim_start_matches('/')].map(str::to_owned));
            }
        }
        self.module.templates.push(templates);
    }
}
