//! Every expression of a program in one list, each with what is done with its value.

use std::collections::{BTreeSet, HashMap, HashSet};

use super::certainty::{is_range_check, truth};
use crate::flow::Facts;
use crate::ir::{
    Arithmetic, Call, Chunk, Comparison, Constructor, Expression, FunctionId, Item, LocalId,
    SiteId, SiteKind, Statement, Target,
};
use crate::program::Program;
use crate::visit;

/// An operation that refuses some values.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Arithmetic(&'static str),
    Order(&'static str),
    Concat,
    Length,
    Index,
    /// An assignment to a field or an index.
    Store,
    Call,
    /// A numeric `for`.
    Count,
    /// Mini-lua's `for ... in`.
    Traverse,
}

/// What is done with the value of an expression.
#[derive(Clone, Copy)]
pub(super) enum Role<'p> {
    Discarded,
    /// It decides a branch, is compared with `nil`, or is asked for its type.
    Tested,
    /// It is compared, by `==` or `~=`, with something other than `nil`, `true` or `false`.
    Compared,
    /// It is stored in a field of this name.
    Field(&'p [u8]),
    /// It becomes a result: of the function, or of an `and` or an `or`.
    Returned,
    /// It is stored; in this new local, if there is one.
    Kept(Option<LocalId>),
    /// It is an argument, at this position among the call's operands.
    Argument(&'p Call, usize),
    /// It is at this position among a site's operands.
    Operand(Operation, SiteId, usize),
}

/// How surely code runs once its function does.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    Always,
    /// Unless a test of `<` or the like has left before it.
    AfterRangeCheck,
    /// If tests of `<` or the like allow, which say nothing of a value's type or fields.
    InRangeCheck,
    Sometimes,
    /// Not in this program; another may well use it rightly.
    Never,
}

/// One expression, in its context.
#[derive(Clone, Copy)]
pub(super) struct Use<'p> {
    pub expression: &'p Expression,
    pub role: Role<'p>,
    pub function: FunctionId,
    pub reach: Reach,
    /// For a local, whether an assignment to it comes earlier in the text.
    pub follows_assignment: bool,
}

/// What the text of a whole program does with its values and names.
#[derive(Default)]
pub(in crate::warnings) struct Usage<'p> {
    /// In the order in which each function evaluates them.
    pub(super) uses: Vec<Use<'p>>,
    /// The stores into a field, each with its table.
    pub(super) stores: Vec<(&'p Expression, SiteId)>,
    /// The names of the fields and globals that are read, and all constant strings.
    pub read_names: HashSet<&'p [u8]>,
    /// The names of those that are stored, and of those that are tested.
    pub stored_names: HashSet<&'p [u8]>,
    pub(super) tested_names: HashSet<&'p [u8]>,
    /// The names of the fields that are tested other than by a comparison with a value.
    pub(super) optional_names: HashSet<&'p [u8]>,
    /// How often each name is read as a field or a method, or is a constant string.
    pub(super) name_counts: HashMap<&'p [u8], usize>,
    /// How many variables take the results of each call that gives several.
    pub(super) result_counts: HashMap<SiteId, usize>,
    pub read_globals: HashSet<&'p [u8]>,
    pub assigned_globals: BTreeSet<&'p str>,
    /// The locals that are tested, and those that are named anywhere in a condition.
    pub(super) tested_locals: HashSet<LocalId>,
    pub(super) examined_locals: HashSet<LocalId>,
    /// Each parameter's position.
    pub(super) parameters: HashMap<LocalId, usize>,
    /// The name that each function is declared under, less any table's.
    pub(super) names: HashMap<FunctionId, &'p str>,
    /// The functions with a `return` that has a value.
    pub(super) functions_with_result: HashSet<FunctionId>,
    /// The script's own reads of a global above its first assignment, which get the host's value.
    pub(super) early_reads: HashSet<SiteId>,
    /// The operators with an operand `#x`, where `x` may be a userdata whose `__len` gives anything.
    pub(super) may_be_overloaded: HashSet<SiteId>,
    /// Whether it runs unseen code for its effects, or stores globals under computed names.
    pub may_set_any_global: bool,
}

impl<'p> Usage<'p> {
    pub fn of(program: &'p Program, facts: &Facts) -> Self {
        let chunk = &program.chunk;
        let mut lister = Lister {
            chunk,
            facts,
            usage: Self::default(),
            function: Chunk::MAIN,
            reach: Reach::Always,
            conditions: 0,
            assigned: HashSet::new(),
            probes: HashSet::new(),
        };
        for (function, id) in chunk.functions.iter().zip((0..).map(FunctionId)) {
            (lister.function, lister.reach) = (id, Reach::Always);
            lister.usage.parameters.extend(function.parameters.iter().copied().zip(0..));
            if let Some(name) =
                function.name.rsplit(['.', ':']).next().filter(|name| !name.is_empty())
            {
                lister.usage.names.insert(id, name);
            }
            lister.block(&function.body);
        }
        let mut usage = lister.usage;
        for site in &chunk.sites {
            match site.kind {
                SiteKind::Constant => usage.note_read(&site.key),
                SiteKind::Constructor => {
                    usage.stored_names.extend(site.key.split(|&byte| byte == 0))
                }
                _ => {}
            }
        }
        usage.mark_unreached_functions(facts);
        for found in usage.uses.iter_mut().filter(|found| lister.probes.contains(&found.function)) {
            found.reach = Reach::Never;
        }
        let missing = program.missing_modules();
        let requires = program.modules.iter().flat_map(|module| &module.requires);
        let unseen: HashSet<_> = requires
            .filter(|require| missing.contains(&require.name))
            .map(|require| require.site)
            .collect();
        let runs_unseen_code = |found: &Use<'_>| {
            matches!((found.expression, found.role), (Expression::Call(call), Role::Discarded)
                if unseen.contains(&call.site) || facts.operand(call.site, 0).builtins() == ["dofile"])
        };
        usage.may_set_any_global = usage.uses.iter().any(runs_unseen_code)
            || !facts.table(facts.globals()).computed().is_empty();
        usage
    }

    fn note_read(&mut self, name: &'p [u8]) {
        self.read_names.insert(name);
        *self.name_counts.entry(name).or_default() += 1;
    }

    /// Marks the code of the functions that are called only from code that never runs.
    fn mark_unreached_functions(&mut self, facts: &Facts) {
        let mut calls: HashMap<FunctionId, Vec<(FunctionId, Reach)>> = HashMap::new();
        for found in &self.uses {
            if let Expression::Call(call) = found.expression {
                let callees = facts.operand(call.site, 0).functions().iter();
                calls
                    .entry(found.function)
                    .or_default()
                    .extend(callees.map(|&callee| (callee, found.reach)));
            }
        }
        let callees = |function| calls.get(&function).into_iter().flatten();
        let mut waiting: Vec<_> = calls
            .values()
            .flatten()
            .filter(|call| call.1 == Reach::Never)
            .map(|call| call.0)
            .collect();
        let mut unreached = HashSet::new();
        while let Some(function) = waiting.pop() {
            if unreached.insert(function) {
                waiting.extend(callees(function).map(|call| call.0));
            }
        }
        waiting.extend(calls.keys().filter(|function| !unreached.contains(*function)));
        while let Some(function) = waiting.pop() {
            let reached = callees(function).filter(|call| call.1 != Reach::Never);
            waiting.extend(reached.map(|call| call.0).filter(|callee| unreached.remove(callee)));
        }
        for found in self.uses.iter_mut().filter(|found| unreached.contains(&found.function)) {
            found.reach = Reach::Never;
        }
    }
}

struct Lister<'p, 'f> {
    chunk: &'p Chunk,
    facts: &'f Facts,
    usage: Usage<'p>,
    function: FunctionId,
    reach: Reach,
    /// How many tests the expression is inside.
    conditions: usize,
    /// The locals whose assignments have been passed.
    assigned: HashSet<LocalId>,
    /// The functions of one statement that are written in a `pcall`, which may well be meant to fail.
    probes: HashSet<FunctionId>,
}

impl<'p> Lister<'p, '_> {
    /// Lists a block, and tells whether it may jump out.
    fn block(&mut self, block: &'p [Statement]) -> bool {
        let mut may_leave = false;
        for statement in block {
            if self.statement(statement) {
                may_leave = true;
                let is_range_check = matches!(statement, Statement::If { branches, otherwise }
                    if otherwise.is_empty() && branches.iter().all(|(condition, _)| is_range_check(condition)));
                self.reach = self.reach.max(if is_range_check {
                    Reach::AfterRangeCheck
                } else {
                    Reach::Sometimes
                });
            }
        }
        may_leave
    }

    fn statement(&mut self, statement: &'p Statement) -> bool {
        match statement {
            Statement::Local { locals, values } => {
                for (position, value) in values.iter().enumerate() {
                    let local = locals.get(position).copied();
                    local
                        .into_iter()
                        .for_each(|local| self.name(value, &self.chunk.local(local).name));
                    self.expression(value, Role::Kept(local));
                }
                self.count_results(locals, values);
            }
            Statement::Assign { targets, values } => {
                for (position, target) in targets.iter().enumerate() {
                    self.target(target, values.get(position));
                }
                for (position, value) in values.iter().enumerate() {
                    let role = match targets.get(position) {
                        Some(Target::Field { site, .. }) => {
                            Role::Field(&self.chunk.site(*site).key)
                        }
                        _ => Role::Kept(None),
                    };
                    self.expression(value, role);
                }
                self.assigned.extend(targets.iter().filter_map(|target| match target {
                    Target::Local(local) => Some(*local),
                    _ => None,
                }));
            }
            Statement::Evaluate(value) => self.expression(value, Role::Discarded),
            Statement::If { branches, otherwise } => return self.branches(branches, otherwise),
            Statement::While { condition, body, .. } => {
                self.expression(condition, Role::Tested);
                let reach = self.reach_if(condition, true);
                return self.within(reach, |lister| lister.block(body));
            }
            Statement::Repeat { body, condition, .. } => {
                let may_leave = self.block(body);
                self.expression(condition, Role::Tested);
                return may_leave;
            }
            Statement::Count { start, limit, step, site, .. } => {
                for (bound, position) in [start, limit, step].into_iter().zip(0..) {
                    self.expression(bound, Role::Operand(Operation::Count, *site, position));
                }
            }
            Statement::Keys { table, site, .. } => {
                self.expression(table, Role::Operand(Operation::Traverse, *site, 0))
            }
            Statement::Iterate { locals, values, site, .. } => {
                self.count_results(locals, values);
                for (value, position) in values.iter().zip(0..) {
                    let role = if position == 0 {
                        Role::Operand(Operation::Call, *site, 0)
                    } else {
                        Role::Kept(None)
                    };
                    self.expression(value, role);
                }
            }
            Statement::Return(values) => {
                // Mini-lua has a `return nil` wherever a function ends.
                if !matches!(values[..], [] | [Expression::Nil])
                    || !values.is_empty() && self.chunk.dialect != mua_syntax::Dialect::Mini
                {
                    self.usage.functions_with_result.insert(self.function);
                }
                values.iter().for_each(|value| self.expression(value, Role::Returned));
                return true;
            }
            Statement::Break | Statement::Exit(_) => return true,
            Statement::Block(_) | Statement::Labelled(..) | Statement::Line(_) => {}
        }
        let mut may_leave = false;
        visit::blocks(statement, &mut |body| {
            may_leave |= self.within(self.reach, |lister| lister.block(body))
        });
        may_leave
    }

    fn count_results(&mut self, locals: &[LocalId], values: &[Expression]) {
        let last = locals.iter().rposition(|&local| !self.chunk.local(local).name.starts_with('_'));
        if let (Some(last), [Expression::Call(call)]) = (last, values) {
            self.usage.result_counts.insert(call.site, last + 1);
        }
    }

    fn within<T>(&mut self, reach: Reach, list: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.reach, reach);
        let result = list(self);
        self.reach = outer;
        result
    }

    /// The reach of code that runs if the truth of `condition` is `holds`.
    fn reach_if(&self, condition: &Expression, holds: bool) -> Reach {
        self.reach.max(match truth(self.chunk, self.facts, condition) {
            Some(truth) if truth != holds => Reach::Never,
            _ if is_range_check(condition) => Reach::InRangeCheck,
            _ => Reach::Sometimes,
        })
    }

    fn branches(
        &mut self,
        branches: &'p [(Expression, Vec<Statement>)],
        otherwise: &'p [Statement],
    ) -> bool {
        let (outer, mut may_leave, mut goes_on) = (self.reach, false, false);
        let leaves = |body: &[Statement]| {
            matches!(
                body.last(),
                Some(Statement::Return(_) | Statement::Break | Statement::Exit(_))
            )
        };
        for (condition, body) in branches {
            self.expression(condition, Role::Tested);
            let reach = self.reach_if(condition, true);
            may_leave |= self.within(reach, |lister| lister.block(body));
            goes_on |= reach != Reach::Never && !leaves(body);
            self.reach = self.reach_if(condition, false);
        }
        goes_on |= self.reach != Reach::Never && !leaves(otherwise);
        may_leave |= self.block(otherwise);
        self.reach = if goes_on { outer } else { Reach::Never };
        may_leave
    }

    fn name(&mut self, value: &Expression, name: &'p str) {
        if let Expression::Closure { function, .. } = *value {
            self.usage.names.entry(function).or_insert(name);
        }
    }

    fn target(&mut self, target: &'p Target, value: Option<&Expression>) {
        match target {
            Target::Local(local) => {
                value.into_iter().for_each(|value| self.name(value, &self.chunk.local(*local).name))
            }
            Target::Global(site) => {
                let name = str::from_utf8(&self.chunk.site(*site).key).unwrap_or_default();
                value.into_iter().for_each(|value| self.name(value, name));
                self.usage.assigned_globals.insert(name);
            }
            Target::Field { table, site } => {
                self.usage.stored_names.insert(&self.chunk.site(*site).key);
                self.usage.stores.push((table, *site));
                self.expression(table, Role::Operand(Operation::Store, *site, 0));
            }
            Target::Index { table, key, site } => {
                self.expression(table, Role::Operand(Operation::Store, *site, 0));
                self.expression(key, Role::Kept(None));
            }
        }
    }

    fn expression(&mut self, expression: &'p Expression, role: Role<'p>) {
        let is_tested = usize::from(matches!(role, Role::Tested | Role::Compared));
        self.conditions += is_tested;
        self.operands(expression, role);
        self.note(expression, role);
        self.conditions -= is_tested;
    }

    fn note(&mut self, expression: &'p Expression, role: Role<'p>) {
        let is_tested = matches!(role, Role::Tested | Role::Compared);
        match *expression {
            Expression::Local(local) => {
                self.usage.tested_locals.extend(Some(local).filter(|_| is_tested));
                self.usage.examined_locals.extend(Some(local).filter(|_| self.conditions > 0));
            }
            Expression::Global(site) | Expression::Field { site, .. } => {
                let name = &self.chunk.site(site).key[..];
                self.usage.note_read(name);
                self.usage
                    .read_globals
                    .extend(matches!(expression, Expression::Global(_)).then_some(name));
                if matches!(expression, Expression::Global(_))
                    && self.function == Chunk::MAIN
                    && !self.usage.assigned_globals.contains(&*String::from_utf8_lossy(name))
                {
                    self.usage.early_reads.insert(site);
                }
                self.usage.tested_names.extend(Some(name).filter(|_| is_tested));
                self.usage
                    .optional_names
                    .extend(Some(name).filter(|_| matches!(role, Role::Tested)));
            }
            _ => {}
        }
        let follows_assignment = matches!(*expression, Expression::Local(local)
            if self.chunk.local(local).is_assigned && self.assigned.contains(&local));
        let (function, reach) = (self.function, self.reach);
        self.usage.uses.push(Use { expression, role, function, reach, follows_assignment });
    }

    fn operands(&mut self, expression: &'p Expression, role: Role<'p>) {
        let (operation, site) = match expression {
            Expression::And(left, right) | Expression::Or(left, right) => {
                self.expression(left, Role::Tested);
                let reach = self.reach_if(left, matches!(expression, Expression::And(..)));
                let role =
                    if let Role::Tested | Role::Returned = role { role } else { Role::Returned };
                return self.within(reach, |lister| lister.expression(right, role));
            }
            Expression::Not(operand) => return self.expression(operand, Role::Tested),
            Expression::Compare {
                operator: Comparison::Equal | Comparison::NotEqual,
                left,
                right,
                ..
            } => {
                for (operand, other) in [(left, right), (right, left)] {
                    let is_test = matches!(**other, Expression::Nil | Expression::Boolean(_));
                    self.expression(operand, if is_test { Role::Tested } else { Role::Compared });
                }
                return;
            }
            Expression::Table(constructor) => return self.constructor(constructor),
            Expression::Call(call) => return self.call(call),
            Expression::Index { table, key, site } => {
                self.expression(table, Role::Operand(Operation::Index, *site, 0));
                return self.expression(key, Role::Kept(None));
            }
            Expression::Field { site, .. } => (Operation::Index, site),
            Expression::Arithmetic { operator, site, .. } => {
                (Operation::Arithmetic(arithmetic_symbol(*operator)), site)
            }
            Expression::Negate { site, .. } => (Operation::Arithmetic("-"), site),
            Expression::Compare { operator, site, .. } => {
                (Operation::Order(order_symbol(*operator)), site)
            }
            Expression::Concat { site, .. } => (Operation::Concat, site),
            Expression::Length { site, .. } => (Operation::Length, site),
            // A step may be the left side of an `or`.
            Expression::Steps { .. } => {
                return visit::operands(expression, &mut |step| {
                    self.expression(step, Role::Returned)
                });
            }
            _ => {
                return visit::operands(expression, &mut |item| {
                    self.expression(item, Role::Kept(None))
                });
            }
        };
        let mut position = 0;
        visit::operands(expression, &mut |operand| {
            if matches!(*operand, Expression::Length { site, .. } if self.facts.operand(site, 0).is_unknown())
            {
                self.usage.may_be_overloaded.insert(*site);
            }
            self.expression(operand, Role::Operand(operation, *site, position));
            position += 1;
        });
    }

    fn constructor(&mut self, constructor: &'p Constructor) {
        let mut layout = self.chunk.site(constructor.site).key.split(|&byte| byte == 0);
        for item in &constructor.items {
            match item {
                Item::Positional(value) => self.expression(value, Role::Kept(None)),
                Item::Named { value, .. } => {
                    self.expression(value, Role::Field(layout.next().unwrap_or_default()))
                }
                Item::Keyed { key, value, .. } => {
                    self.expression(key, Role::Kept(None));
                    self.expression(value, Role::Kept(None));
                }
            }
        }
    }

    fn call(&mut self, call: &'p Call) {
        match call.method {
            Some(site) => {
                self.usage.note_read(&self.chunk.site(site).key);
                self.expression(&call.callee, Role::Operand(Operation::Index, site, 0));
            }
            None => self.expression(&call.callee, Role::Operand(Operation::Call, call.site, 0)),
        }
        if let [Expression::Closure { function, .. }] = call.arguments[..]
            && self.facts.operand(call.site, 0).builtins() == ["pcall"]
            && self.chunk.function(function).body.len() == 1
        {
            self.probes.insert(function);
        }
        let is_test = matches!(self.facts.operand(call.site, 0).builtins(), ["type" | "assert"]);
        for (argument, position) in
            call.arguments.iter().zip(1 + usize::from(call.method.is_some())..)
        {
            self.expression(
                argument,
                if is_test && position == 1 {
                    Role::Tested
                } else {
                    Role::Argument(call, position)
                },
            );
        }
    }
}

fn arithmetic_symbol(operator: Arithmetic) -> &'static str {
    match operator {
        Arithmetic::Add => "+",
        Arithmetic::Subtract => "-",
        Arithmetic::Multiply => "*",
        Arithmetic::Divide => "/",
        Arithmetic::Modulo => "%",
        Arithmetic::Power => "^",
    }
}

fn order_symbol(operator: Comparison) -> &'static str {
    match operator {
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        _ => ">=",
    }
}
