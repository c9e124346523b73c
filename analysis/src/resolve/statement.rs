//! Resolves blocks and statements.

use mua_syntax::tree::{self, ExpressionKind, ForHeader, StatementKind, SuffixKind};

use super::Resolver;
use super::label::{Ending, first_label};
use super::table::Holder;
use crate::ir::{Block, Chunk, Expression, KeyOrder, LocalId, SiteKind, Statement, Target};

/// How many locals Lua reserves for the state of a `for`.
const HIDDEN_LOOP_LOCALS: usize = 3;

impl<'t> Resolver<'t> {
    pub(super) fn block(&mut self, statements: &'t tree::Block<'t>) -> Block {
        let scope = self.variables.len();
        let block = self.statements(statements, Ending::Plain);
        let block = self.close_scope(scope, statements, block);
        self.lower_jumps(statements, block)
    }

    /// Resolves each statement to one, and leaves their locals in scope.
    fn statements(&mut self, statements: &'t tree::Block<'t>, ending: Ending) -> Block {
        let has_labels = self.open_labels(statements, ending);
        let mut block = Vec::with_capacity(statements.len());
        for (position, statement) in statements.iter().enumerate() {
            if has_labels && let Some(labels) = self.frame.labels.last_mut() {
                labels.position = position;
            }
            let siblings = std::mem::take(&mut self.height);
            self.start_statement(statement.span);
            block.push(self.statement(&statement.kind));
            self.close_node(siblings, statement.span);
        }
        self.frame.labels.pop_if(|_| has_labels);
        block
    }

    /// Ends the scope of a block. Only now is it known which local functions are assigned to.
    fn close_scope(&mut self, scope: usize, source: &tree::Block<'_>, block: Block) -> Block {
        self.variables.truncate(scope);
        let marks = if self.lines.is_some() { source.len() } else { 0 };
        let mut closed = Vec::with_capacity(block.len() + marks);
        for (written, mut statement) in source.iter().zip(block) {
            let mut assignment = None;
            if let StatementKind::LocalFunction { .. } = written.kind
                && let Statement::Local { locals, values } = &mut statement
                && let (&[local], &[Expression::Closure { function, .. }]) =
                    (&locals[..], &values[..])
            {
                if self.chunk.local(local).is_assigned {
                    let (targets, values) = (vec![Target::Local(local)], std::mem::take(values));
                    assignment = Some(Statement::Assign { targets, values });
                } else {
                    let function = &mut self.chunk.functions[function.index()];
                    function.own_name = Some(local);
                    function.upvalues.retain(|&upvalue| upvalue != local);
                }
            }
            closed.extend(self.statement_mark(written));
            closed.push(statement);
            closed.extend(assignment);
        }
        closed
    }

    fn statement(&mut self, statement: &'t StatementKind<'t>) -> Statement {
        match statement {
            StatementKind::Local { names, values } => self.local(names, values),
            StatementKind::LocalFunction { name, function } => self.local_function(name, function),
            StatementKind::Function { target, function, line } => {
                self.function_statement(target, function, *line)
            }
            StatementKind::Assign { targets, values, line } => self.assign(targets, values, *line),
            StatementKind::Call(call) => Statement::Evaluate(self.expression(call)),
            StatementKind::Do(body) => Statement::Block(self.block(body)),
            StatementKind::If { branches, otherwise } => {
                self.branches(branches, otherwise.as_ref())
            }
            StatementKind::While { condition, body, line } => {
                self.while_loop(condition, body, *line)
            }
            StatementKind::Repeat { body, condition, line } => self.repeat(body, condition, *line),
            StatementKind::For { header, body, line } => self.for_loop(header, body, *line),
            StatementKind::Return(values) => self.return_statement(values),
            StatementKind::Break => Statement::Break,
            StatementKind::Goto(name) => self.goto(name),
            StatementKind::Label(name) => self.label(name),
        }
    }

    fn local(&mut self, names: &[tree::Name<'t>], values: &'t [tree::Expression<'t>]) -> Statement {
        let values = self.expressions(values);
        let locals = self.declare_all(names);
        for (&local, value) in locals.iter().zip(&values) {
            self.note_value(Holder::Local(local), Some(value));
        }
        Statement::Local { locals, values }
    }

    fn declare_all(&mut self, names: &[tree::Name<'t>]) -> Vec<LocalId> {
        names.iter().map(|name| self.declare(name)).collect()
    }

    fn local_function(
        &mut self,
        name: &tree::Name<'t>,
        function: &'t tree::Function<'t>,
    ) -> Statement {
        let locals = vec![self.declare(name)];
        let values = vec![self.closure(function, name.text.to_owned())];
        self.height += 1;
        Statement::Local { locals, values }
    }

    fn function_statement(
        &mut self,
        target: &'t tree::Expression<'t>,
        function: &'t tree::Function<'t>,
        line: u32,
    ) -> Statement {
        let targets = vec![self.target(target, line)];
        let values = vec![self.closure(function, function_name(target, function.is_method))];
        self.height += 1;
        self.finish_assignment(std::slice::from_ref(target), targets, values)
    }

    fn assign(
        &mut self,
        written: &'t [tree::Expression<'t>],
        values: &'t [tree::Expression<'t>],
        line: u32,
    ) -> Statement {
        let mut targets = Vec::with_capacity(written.len());
        for target in written {
            targets.push(self.target(target, line));
        }
        let values = self.expressions(values);
        self.finish_assignment(written, targets, values)
    }

    fn finish_assignment(
        &mut self,
        written: &'t [tree::Expression<'t>],
        targets: Vec<Target>,
        values: Vec<Expression>,
    ) -> Statement {
        for (position, written) in written.iter().enumerate() {
            match (&targets[position], &written.kind) {
                (Target::Local(local), _) => {
                    self.note_value(Holder::Local(*local), values.get(position))
                }
                (_, ExpressionKind::Name(name)) => {
                    self.note_value(Holder::Global(name.text), values.get(position));
                }
                _ => self.note_store(written),
            }
        }
        Statement::Assign { targets, values }
    }

    /// Resolves what an assignment on `line` stores into, as the read that it looks like.
    fn target(&mut self, target: &'t tree::Expression<'t>, line: u32) -> Target {
        let siblings = std::mem::take(&mut self.height);
        let read = if let ExpressionKind::Suffixed { first, suffixes } = &target.kind
            && let [before @ .., last] = &suffixes[..]
        {
            let table = self.suffixed(first, before);
            let name = self.describe(&table);
            self.suffix(table, name, last)
        } else {
            self.expression(target)
        };
        self.close_node(siblings, target.span);
        let (site, target) = match read {
            Expression::Local(local) => {
                self.chunk.locals[local.index()].is_assigned = true;
                return Target::Local(local);
            }
            Expression::Global(site) => (site, Target::Global(site)),
            Expression::Field { table, site } => (site, Target::Field { table: *table, site }),
            Expression::Index { table, key, site } => {
                (site, Target::Index { table: *table, key: *key, site })
            }
            _ => unreachable!("the parser keeps only variables, fields and indexes as targets"),
        };
        self.chunk.sites[site.index()].line = line;
        target
    }

    fn branches(
        &mut self,
        written: &'t [(tree::Expression<'t>, tree::Block<'t>)],
        otherwise: Option<&'t tree::Block<'t>>,
    ) -> Statement {
        let mut branches = Vec::with_capacity(written.len());
        for (condition, body) in written {
            branches.push((self.marked(condition), self.block(body)));
        }
        let otherwise = match otherwise {
            Some(body) => self.block(body),
            None => Vec::new(),
        };
        Statement::If { branches, otherwise }
    }

    fn while_loop(
        &mut self,
        condition: &'t tree::Expression<'t>,
        body: &'t tree::Block<'t>,
        line: u32,
    ) -> Statement {
        let condition = self.expression(condition);
        let site = self.operation(line, String::new());
        Statement::While { condition, body: self.block(body), site }
    }

    fn repeat(
        &mut self,
        source: &'t tree::Block<'t>,
        condition: &'t tree::Expression<'t>,
        line: u32,
    ) -> Statement {
        let scope = self.variables.len();
        let body = self.statements(source, Ending::Condition);
        let condition = self.marked(condition);
        let mut body = self.close_scope(scope, source, body);
        let site = self.operation(line, String::new());
        if first_label(source).is_none() {
            return Statement::Repeat { body: self.lower_jumps(source, body), condition, site };
        }
        // The locals that the condition sees may end up inside a loop, and so must the condition.
        body.push(Statement::If {
            branches: vec![(condition, vec![Statement::Break])],
            otherwise: Vec::new(),
        });
        Statement::While {
            condition: Expression::Boolean(true),
            body: self.lower_jumps(source, body),
            site,
        }
    }

    fn for_loop(
        &mut self,
        header: &'t ForHeader<'t>,
        source: &'t tree::Block<'t>,
        line: u32,
    ) -> Statement {
        let scope = self.variables.len();
        let mut statement = self.for_header(header, line);
        if let Statement::Count { body, .. }
        | Statement::Keys { body, .. }
        | Statement::Iterate { body, .. } = &mut statement
        {
            *body = self.block(source);
        }
        self.variables.truncate(scope);
        statement
    }

    /// The loop with an empty body. Its variables are left in scope.
    fn for_header(&mut self, header: &'t ForHeader<'t>, line: u32) -> Statement {
        let body = Vec::new();
        match header {
            ForHeader::Count { name, start, limit, step } => {
                let (start, limit) = (self.expression(start), self.expression(limit));
                let step =
                    step.as_ref().map_or(Expression::Number(1.0), |step| self.expression(step));
                let site = self.operation(line, String::new());
                self.place(name.span, &[]);
                self.reserve_loop_state(name);
                Statement::Count { local: self.declare(name), start, limit, step, body, site }
            }
            ForHeader::Keys { name, iterator, table } => {
                let order =
                    if iterator.text == "ipairs" { KeyOrder::Sequence } else { KeyOrder::All };
                let table = self.expression(table);
                let site = self.operation(line, self.describe(&table));
                self.place(iterator.span, &[]);
                Statement::Keys { local: self.declare(name), order, table, body, site }
            }
            ForHeader::Iterate { names, values } => {
                let span = values.first().map_or(names[0].span, |first| first.span);
                let values = self.expressions(values);
                let site = self.site(SiteKind::Call, line, &[], "\tlocal '(for generator)'".into());
                self.place(span, &[]);
                self.reserve_loop_state(&names[0]);
                Statement::Iterate { locals: self.declare_all(names), values, body, site }
            }
        }
    }

    fn reserve_loop_state(&mut self, variable: &tree::Name<'t>) {
        for _ in 0..HIDDEN_LOOP_LOCALS {
            self.reserve(&tree::Name { text: "", ..*variable });
        }
    }

    fn return_statement(&mut self, values: &'t [tree::Expression<'t>]) -> Statement {
        let mut values = self.expressions(values);
        match &values[..] {
            [] if self.is_mini() && self.frame.function != Chunk::MAIN => {
                values.push(Expression::Nil)
            }
            [Expression::Call(call)] if call.is_open => {
                self.chunk.sites[call.site.index()].kind = SiteKind::TailCall;
            }
            _ => {}
        }
        Statement::Return(values)
    }
}

/// `f`, `a.b` or `a:m`.
fn function_name(target: &tree::Expression<'_>, is_method: bool) -> String {
    match &target.kind {
        ExpressionKind::Name(name) | ExpressionKind::Capture(name) => name.text.to_owned(),
        ExpressionKind::Suffixed { first, suffixes } => {
            let mut text = function_name(first, false);
            for (position, suffix) in suffixes.iter().enumerate() {
                if let SuffixKind::Field(field) = suffix.kind {
                    text.push(if is_method && position + 1 == suffixes.len() { ':' } else { '.' });
                    text.push_str(field.text);
                }
            }
            text
        }
        _ => String::new(),
    }
}
