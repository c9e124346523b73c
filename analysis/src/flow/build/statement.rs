//! Generates the constraints for statements, and follows the control flow between them.

use super::{Builder, Traversal};
use crate::flow::Kinds;
use crate::flow::graph::{Node, Object, PRESENT};
use crate::flow::keys::Key;
use crate::flow::solver::{Access, GLOBALS, List, Operator, Origin, Use};
use crate::ir::{
    Arithmetic, Block, Expression, KeyOrder, Label, LocalId, SiteId, Statement, Target,
};
use crate::visit;

impl Builder<'_, '_> {
    pub(super) fn block(&mut self, block: &[Statement]) {
        for statement in block {
            self.statement(statement);
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match statement {
            Statement::Local { locals, values } => self.declaration(locals, values),
            Statement::Assign { targets, values } => self.assignment(targets, values),
            Statement::Evaluate(value) => self.evaluate(value),
            Statement::Block(body) => self.block(body),
            Statement::If { branches, otherwise } => self.branches(branches, otherwise),
            Statement::While { condition, body, .. } => self.while_loop(condition, body),
            Statement::Repeat { body, condition, .. } => self.repeat(body, condition),
            Statement::Count { local, start, limit, step, body, site } => {
                let counter = self.counter([start, limit, step], *site);
                self.for_loop(&[*local], &[counter], body);
            }
            Statement::Keys { local, order, table, body, site } => {
                let key = self.keys(*order, table, *site);
                self.for_loop(&[*local], &[key], body);
            }
            Statement::Iterate { locals, values, body, site } => {
                self.iterate(locals, values, body, *site)
            }
            Statement::Return(values) => self.return_statement(values),
            Statement::Labelled(label, body) => self.labelled(*label, body),
            Statement::Line(_) => {}
            Statement::Exit(label) => self.exit(*label),
            Statement::Break => {
                self.exit_loop();
                self.is_reachable = false;
            }
        }
    }

    fn declaration(&mut self, locals: &[LocalId], values: &[Expression]) {
        let list = self.list(values, true);
        for (position, &local) in locals.iter().enumerate() {
            // Such a local is nearly always set before a closure reads it.
            let value = match values.is_empty() && self.chunk.local(local).is_shared() {
                true => self.constant(Kinds::ABSENT),
                false => self.solver.value_at(&list, position),
            };
            self.declare(local, value);
        }
    }

    fn assignment(&mut self, targets: &[Target], values: &[Expression]) {
        let mut places = Vec::with_capacity(targets.len());
        for target in targets {
            places.push(match target {
                Target::Local(_) | Target::Global(_) => [self.solver.tables.get(GLOBALS).node; 2],
                Target::Field { table, .. } => [self.expression(table); 2],
                Target::Index { table, key, .. } => [self.expression(table), self.expression(key)],
            });
        }
        let list = self.list(values, true);
        for (position, target) in targets.iter().enumerate().rev() {
            let value = self.solver.value_at(&list, position);
            self.store(target, places[position], value, values.get(position));
        }
    }

    fn store(
        &mut self,
        target: &Target,
        [table, key]: [Node; 2],
        value: Node,
        written: Option<&Expression>,
    ) {
        match target {
            Target::Local(local) => self.assign(*local, value),
            Target::Global(site) => {
                let handlers = self.solver.store_handlers();
                self.solver.store(GLOBALS, self.key(*site), value, handlers);
                self.record(*site, &[table, value], &[], handlers);
            }
            Target::Field { site, .. } => {
                let (key, handlers) = (self.key(*site), self.solver.store_handlers());
                self.solver.graph.listen(table, Use::Store { key, value, handlers });
                self.record(*site, &[table, value], &[], handlers);
            }
            Target::Index { key: written_key, site, .. } => {
                let handlers = self.solver.store_handlers();
                if let Expression::Number(number) = *written_key {
                    let key = Key::of_number(number);
                    self.solver.graph.listen(table, Use::Store { key, value, handlers });
                } else if let Some(Traversal { iterator, state, .. }) =
                    self.traversal(written_key, written)
                {
                    self.solver.graph.listen(
                        iterator,
                        Use::CopyLoop { source: state, target: table, key, value },
                    );
                } else {
                    self.solver.store_by(table, key, value, handlers);
                }
                self.record(*site, &[table, key, value], &[], handlers);
            }
        }
    }

    /// The loop whose two variables are `key` and `value`.
    fn traversal(&self, key: &Expression, value: Option<&Expression>) -> Option<Traversal> {
        let (&Expression::Local(key), &Expression::Local(value)) = (key, value?) else {
            return None;
        };
        self.traversals.iter().find(|traversal| traversal.variables == [key, value]).copied()
    }

    fn evaluate(&mut self, value: &Expression) {
        self.definition(value);
        if let Expression::Call(call) = value
            && call.method.is_none()
        {
            match (visit::variable_name(self.chunk, &call.callee), call.arguments.first()) {
                (b"assert", Some(condition)) => self.assume(condition, true),
                (b"error", _) if self.is_library(&call.callee) => self.is_reachable = false,
                _ => {}
            }
        }
    }

    /// Whether a variable with a name of the library's is likely to hold the library's value.
    fn is_library(&self, variable: &Expression) -> bool {
        match *variable {
            Expression::Global(site) => !self.solver.assigned_globals.contains(&self.key(site)),
            // An alias, as after `local error = error`, and not a function of the script's.
            Expression::Local(local) => {
                !self.chunk.local(local).is_assigned
                    && !self
                        .solver
                        .graph
                        .atoms(self.local(local))
                        .iter()
                        .any(|atom| matches!(atom.object(), Object::Closure(_)))
            }
            _ => false,
        }
    }

    fn branches(&mut self, branches: &[(Expression, Block)], otherwise: &[Statement]) {
        let mut join = self.new_join();
        for (condition, body) in branches {
            self.expression(condition);
            let fork = self.fork();
            self.assume(condition, true);
            self.block(body);
            self.arrive(&mut join);
            self.rewind(fork);
            self.assume(condition, false);
        }
        self.block(otherwise);
        self.arrive(&mut join);
        self.merge(join);
    }

    fn labelled(&mut self, label: Label, body: &[Statement]) {
        let end = self.new_join();
        self.labels.push((label, end));
        self.block(body);
        if let Some((_, mut end)) = self.labels.pop() {
            self.arrive(&mut end);
            self.merge(end);
        }
    }

    fn exit(&mut self, label: Label) {
        let mut labels = std::mem::take(&mut self.labels);
        if let Some((_, end)) = labels.iter_mut().rfind(|(other, _)| *other == label) {
            self.arrive(end);
        }
        (self.labels, self.is_reachable) = (labels, false);
    }

    fn enter_loop(&mut self, body: &[Statement]) -> Vec<(LocalId, Node)> {
        let heads = self.loop_head(body);
        let exit = self.new_join();
        self.exits.push(exit);
        heads
    }

    fn exit_loop(&mut self) {
        if let Some(mut exit) = self.exits.pop() {
            self.arrive(&mut exit);
            self.exits.push(exit);
        }
    }

    /// Leaves the loop if `condition` is `exits_when`, and goes on if not.
    fn test_loop(&mut self, condition: &Expression, exits_when: bool) {
        self.expression(condition);
        if !matches!(*condition, Expression::Boolean(value) if value != exits_when) {
            let fork = self.fork();
            self.assume(condition, exits_when);
            self.exit_loop();
            self.rewind(fork);
            self.assume(condition, !exits_when);
        }
    }

    fn end_loop(&mut self, heads: &[(LocalId, Node)]) {
        self.loop_back(heads);
        if let Some(exit) = self.exits.pop() {
            self.merge(exit);
        }
    }

    fn while_loop(&mut self, condition: &Expression, body: &[Statement]) {
        let heads = self.enter_loop(body);
        self.test_loop(condition, false);
        self.block(body);
        self.end_loop(&heads);
    }

    fn repeat(&mut self, body: &[Statement], condition: &Expression) {
        let heads = self.enter_loop(body);
        self.block(body);
        self.test_loop(condition, true);
        self.end_loop(&heads);
    }

    fn for_loop(&mut self, locals: &[LocalId], values: &[Node], body: &[Statement]) {
        let mut heads = self.enter_loop_with(locals, values, body);
        heads.retain(|(local, _)| !locals.contains(local));
        self.block(body);
        self.end_loop(&heads);
    }

    fn enter_loop_with(
        &mut self,
        locals: &[LocalId],
        values: &[Node],
        body: &[Statement],
    ) -> Vec<(LocalId, Node)> {
        locals.iter().zip(values).for_each(|(&local, &value)| self.declare(local, value));
        let heads = self.enter_loop(body);
        self.exit_loop();
        heads
    }

    fn counter(&mut self, [start, limit, step]: [&Expression; 3], site: SiteId) -> Node {
        let operands = [self.expression(start), self.expression(limit), self.expression(step)];
        let numeric = Kinds::NUMBER | Kinds::STRING | Kinds::UNKNOWN;
        let [start, step] =
            [operands[0], operands[2]].map(|node| self.solver.graph.filtered(node, numeric));
        let (sum, _) = self.solver.operation(Operator::Arithmetic(Arithmetic::Add), start, step);
        let counter = self.solver.graph.filtered(sum, Kinds::NUMBER);
        self.record(site, &operands, &[counter], None);
        counter
    }

    fn keys(&mut self, order: KeyOrder, table: &Expression, site: SiteId) -> Node {
        let table = self.expression(table);
        let key = match order {
            KeyOrder::Sequence => self.constant(Kinds::INTEGER),
            KeyOrder::All => {
                let keys = self.solver.read(table, Key::KEYS, Access::Raw);
                self.solver.graph.filtered(keys, PRESENT)
            }
        };
        self.record(site, &[table], &[key], None);
        key
    }

    fn iterate(
        &mut self,
        locals: &[LocalId],
        values: &[Expression],
        body: &[Statement],
        site: SiteId,
    ) {
        let list = self.list(values, false);
        let [iterator, state, first] =
            [0, 1, 2].map(|position| self.solver.value_at(&list, position));
        let control = self.solver.graph.node();
        self.solver.graph.flow(first, control);
        let call = self.solver.call(iterator, List::of(&[state, control]), Origin::HIDDEN);
        let results = self.solver.results(call);
        let mut values: Vec<Node> =
            (0..locals.len()).map(|at| self.solver.value_at(&results, at)).collect();
        self.record_call(site, List::of(&[iterator, state]), call);
        values[0] = self.solver.graph.filtered(values[0], PRESENT);
        self.solver.graph.flow(values[0], control);
        let outer = self.traversals.len();
        if let [key, value] = *locals
            && !self.chunk.local(key).is_assigned
            && !self.chunk.local(value).is_assigned
        {
            self.traversals.push(Traversal { variables: [key, value], iterator, state });
        }
        self.for_loop(locals, &values, body);
        self.traversals.truncate(outer);
    }

    fn return_statement(&mut self, values: &[Expression]) {
        let list = self.list(values, true);
        let returns = self.solver.instances.get(self.instance).returns;
        self.solver.position(returns, list.listed.len().saturating_sub(1));
        self.solver.packs.feed(returns, list);
        self.is_reachable = false;
    }
}
