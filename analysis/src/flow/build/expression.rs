//! Generates the constraints for expressions, and records the sets at each site for the facts.

use super::Builder;
use crate::flow::Kinds;
use crate::flow::graph::{FALSY, Node, TRUTHY};
use crate::flow::keys::Key;
use crate::flow::solver::{Access, CallId, GLOBALS, List, Operator, Origin, Record, Tail, Use};
use crate::ir::{Call, Expression, FunctionId, LocalId, SiteId};

/// Every integer up to this one is exact as a float.
const MAX_EXACT_INTEGER: f64 = (1u64 << 53) as f64;

impl Builder<'_, '_> {
    pub(super) fn expression(&mut self, expression: &Expression) -> Node {
        match expression {
            Expression::Nil => self.constant(Kinds::NIL),
            Expression::Boolean(value) => {
                self.constant(if *value { Kinds::TRUE } else { Kinds::FALSE })
            }
            Expression::Number(value) => self.number(*value),
            Expression::String(site) => self.solver.string(self.key(*site)),
            Expression::Local(local) => self.local(*local),
            Expression::Global(site) => self.global(*site),
            Expression::Field { table, site } => self.field(table, *site),
            Expression::Index { table, key, site } => self.index(table, key, *site),
            Expression::Arithmetic { operator, left, right, site } => {
                self.binary(Operator::Arithmetic(*operator), left, right, *site)
            }
            Expression::Compare { operator, left, right, site } => {
                self.binary(Operator::Compare(*operator), left, right, *site)
            }
            Expression::Concat { operands, site } => self.concat(operands, *site),
            Expression::Negate { operand, site } => self.negate(operand, *site),
            Expression::Length { operand, site } => self.length(operand, *site),
            Expression::Not(operand) => {
                self.expression(operand);
                self.constant(Kinds::BOOLEAN)
            }
            Expression::And(left, right) => self.logic(left, right, true),
            Expression::Or(left, right) => self.logic(left, right, false),
            Expression::Call(call) => {
                let call = self.call(call, false);
                self.solver.first_result(call)
            }
            Expression::Varargs { .. } => self.first_vararg(),
            Expression::ArgumentTable(site) => self.argument_table(*site),
            Expression::Closure { function, site } => self.closure(*function, *site),
            Expression::Table(constructor) => self.constructor(constructor, None),
            Expression::OnLine { value, .. } => self.expression(value),
            Expression::Steps { local, steps, last } => self.steps(*local, steps, last),
        }
    }

    /// An expression that is a statement, or whose value gets a name.
    pub(super) fn definition(&mut self, expression: &Expression) -> Node {
        let Expression::Call(call) = expression else { return self.expression(expression) };
        let call = self.call(call, true);
        self.solver.first_result(call)
    }

    pub(super) fn list(&mut self, expressions: &[Expression], is_definition: bool) -> List {
        let mut listed = Vec::with_capacity(expressions.len());
        let mut tail = Tail::Nothing;
        for expression in expressions {
            if expression.is_open() {
                tail = self.open(expression, is_definition);
            } else if is_definition {
                listed.push(self.definition(expression));
            } else {
                listed.push(self.expression(expression));
            }
        }
        List::with_tail(&listed, tail)
    }

    /// All the values of a call or of `...`.
    pub(super) fn open(&mut self, expression: &Expression, is_definition: bool) -> Tail {
        let Expression::Call(call) = expression else { return self.varargs() };
        let call = self.call(call, is_definition);
        Tail::Pack(self.solver.calls[call.0 as usize].results, 0)
    }

    fn varargs(&self) -> Tail {
        let varargs = self.solver.instances.get(self.instance).varargs;
        varargs.map_or(Tail::Nothing, |pack| Tail::Pack(pack, 0))
    }

    fn first_vararg(&mut self) -> Node {
        self.solver.value_at(&List::with_tail(&[], self.varargs()), 0)
    }

    fn number(&mut self, value: f64) -> Node {
        let is_integer = value.fract() == 0.0 && value.abs() <= MAX_EXACT_INTEGER;
        self.constant(if is_integer { Kinds::INTEGER } else { Kinds::FRACTION })
    }

    fn global(&mut self, site: SiteId) -> Node {
        let key = self.key(site);
        let value = self.solver.lookup(GLOBALS, key, Access::Full);
        let is_library =
            self.solver.tables.stored(GLOBALS, key).is_some_and(|field| field.is_initial);
        if !is_library && !self.solver.assigned_globals.contains(&key) {
            self.solver.graph.add_kinds(value, Kinds::UNKNOWN);
        }
        self.record_read(site, &[self.solver.tables.get(GLOBALS).node], value);
        value
    }

    fn field(&mut self, table: &Expression, site: SiteId) -> Node {
        let table = self.expression(table);
        self.read_field(table, site)
    }

    fn read_field(&mut self, table: Node, site: SiteId) -> Node {
        let value = self.solver.read(table, self.key(site), Access::Full);
        self.record_read(site, &[table], value);
        value
    }

    fn index(&mut self, table: &Expression, written: &Expression, site: SiteId) -> Node {
        let (table, key) = (self.expression(table), self.expression(written));
        let value = match *written {
            Expression::Number(number) => {
                self.solver.read(table, Key::of_number(number), Access::Full)
            }
            _ => self.solver.read_by(table, key, Access::Full),
        };
        self.record_read(site, &[table, key], value);
        value
    }

    fn binary(
        &mut self,
        operator: Operator,
        left: &Expression,
        right: &Expression,
        site: SiteId,
    ) -> Node {
        let (left, right) = (self.expression(left), self.expression(right));
        let (result, handlers) = self.solver.operation(operator, left, right);
        self.record(site, &[left, right], &[result], handlers);
        result
    }

    fn negate(&mut self, operand: &Expression, site: SiteId) -> Node {
        let operand = self.expression(operand);
        let (result, handlers) = self.solver.operation(Operator::Negate, operand, operand);
        self.record(site, &[operand], &[result], handlers);
        result
    }

    /// Lua 5.1 asks only a userdata for `__len`.
    fn length(&mut self, operand: &Expression, site: SiteId) -> Node {
        let (operand, result) = (self.expression(operand), self.constant(Kinds::INTEGER));
        self.record(site, &[operand], &[result], None);
        result
    }

    fn concat(&mut self, written: &[Expression], site: SiteId) -> Node {
        let mut operands = Vec::with_capacity(written.len());
        for operand in written {
            operands.push(self.expression(operand));
        }
        self.join_operands(&operands, site)
    }

    fn join_operands(&mut self, operands: &[Node], site: SiteId) -> Node {
        let (mut result, mut all) = (self.constant(Kinds::STRING), None);
        if self.solver.names.find(b"__concat").is_some()
            && let [others @ .., last] = operands
        {
            result = *last;
            let all = *all.insert(self.solver.graph.node());
            for &operand in others.iter().rev() {
                let (joined, handlers) = self.solver.operation(Operator::Concat, operand, result);
                handlers.into_iter().for_each(|handlers| self.solver.graph.flow(handlers, all));
                result = joined;
            }
        }
        self.record(site, operands, &[result], all);
        result
    }

    /// `and`, whose right side runs if the left holds, or `or`.
    fn logic(&mut self, left: &Expression, right: &Expression, is_and: bool) -> Node {
        let first = self.expression(left);
        let fork = self.fork();
        self.assume(left, is_and);
        let second = self.expression(right);
        self.rewind(fork);
        let result = self.solver.graph.filtered(first, if is_and { FALSY } else { TRUTHY });
        self.solver.graph.flow(second, result);
        result
    }

    fn call(&mut self, call: &Call, is_definition: bool) -> CallId {
        // In `class "Name" { ... }` and `class():extend()`, the first call defines too.
        let callee = if is_definition {
            self.definition(&call.callee)
        } else {
            self.expression(&call.callee)
        };
        let arguments = self.list(&call.arguments, false);
        self.link(call, callee, arguments, is_definition)
    }

    fn link(
        &mut self,
        call: &Call,
        mut callee: Node,
        mut arguments: List,
        is_definition: bool,
    ) -> CallId {
        let origin = Origin { caller: Some(self.instance), is_definition, ..Origin::HIDDEN };
        let id = match call.method {
            Some(site) => {
                arguments = arguments.after(&[callee]);
                let id = self.solver.new_call(arguments.clone(), origin);
                self.solver.graph.listen(callee, Use::Method { call: id, name: self.key(site) });
                callee = self.read_field(callee, site);
                id
            }
            None => self.solver.call(callee, arguments.clone(), origin),
        };
        if let Tail::Pack(pack, _) = arguments.tail {
            self.solver.position(pack, 0);
        }
        self.solver.first_result(id);
        self.record_call(call.site, arguments.after(&[callee]), id);
        id
    }

    pub(super) fn record_call(&mut self, site: SiteId, operands: List, call: CallId) {
        let results = self.solver.results(call);
        self.solver.records.push(Record {
            site,
            operands,
            results,
            handlers: None,
            call: Some(call),
            is_read: false,
        });
    }

    fn argument_table(&mut self, site: SiteId) -> Node {
        let values = List::with_tail(&[], self.varargs());
        let node = self.solver.packed(&values, Some(site), Some(self.instance));
        self.record(site, &[], &[node], None);
        node
    }

    fn closure(&mut self, function: FunctionId, site: SiteId) -> Node {
        let closure = self.solver.new_closure(function, self.instance);
        self.record(site, &[], &[closure], None);
        closure
    }

    fn steps(&mut self, local: LocalId, steps: &[Expression], last: &Expression) -> Node {
        for step in steps {
            let value = self.expression(step);
            self.declare(local, value);
        }
        self.expression(last)
    }
}
