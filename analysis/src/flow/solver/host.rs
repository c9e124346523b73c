//! The values that a host's definitions declare.

use super::{CallId, GLOBALS, List, Solver, Tail, Use, Writer};
use crate::definitions::{ObjectId, Type};
use crate::flow::Kinds;
use crate::flow::graph::{Node, Object, TEXT};
use crate::flow::keys::Key;

/// `kinds`, where a string may be any text.
pub(super) fn with_text(kinds: Kinds) -> Kinds {
    if kinds.intersects(Kinds::STRING) { kinds | TEXT } else { kinds }
}

impl Solver<'_> {
    pub(super) fn declare_host(&mut self) {
        let definitions = self.definitions;
        for (name, value) in &definitions.globals {
            let key = self.names.key(name.as_bytes());
            let library = self
                .tables
                .stored(GLOBALS, key)
                .and_then(|field| self.graph.atoms(field.stored).first());
            if let Some(Object::Table(table)) = library.map(|atom| atom.object()) {
                // As after `function string.trim(s) end`.
                for (name, value) in
                    value.objects.iter().flat_map(|&id| &definitions.object(id).fields)
                {
                    let (key, value) = (self.names.key(name.as_bytes()), self.declared(value));
                    self.write(table, key, value, Writer::Constructor);
                }
            } else {
                let value = self.declared(value);
                self.write(GLOBALS, key, value, Writer::Constructor);
            }
        }
    }

    /// The values of a type.
    pub(super) fn declared(&mut self, value: &Type) -> Node {
        let Type { mut kinds, objects, .. } = self.definitions.expand(value);
        let opaque = Kinds::TABLE | Kinds::FUNCTION | Kinds::USERDATA;
        if kinds.intersects(opaque) {
            kinds = kinds.without(opaque) | Kinds::UNKNOWN;
        }
        let node = self.graph.node();
        self.graph.add_kinds(node, with_text(kinds));
        objects.into_iter().for_each(|id| self.graph.add_atom(node, Object::Host(id).atom()));
        node
    }

    pub(super) fn read_host(&mut self, object: ObjectId, key: Key) -> Node {
        let value = match key {
            _ if key.is_name() => self.definitions.field(object, self.names.text(key)),
            _ if key.is_position() || key == Key::NUMBER => Some(self.definitions.elements(object)),
            _ => None,
        };
        match value {
            Some(value) => self.declared(&value),
            None => self.graph.constant(Kinds::UNKNOWN),
        }
    }

    /// Hands `argument` to the host, which calls it with what `wanted` says, if that is a function.
    fn pass_to_host(&mut self, call: CallId, argument: Node, wanted: &Type) {
        let signatures = match self.definitions.expand(wanted).objects[..] {
            [object] if self.definitions.object(object).is_function => {
                &self.definitions.object(object).signatures[..]
            }
            _ => &[],
        };
        let [signature] = signatures else { return self.escape(argument) };
        let passed: Vec<Node> =
            signature.parameters.iter().map(|parameter| self.declared(&parameter.value)).collect();
        let rest = Tail::Repeat(self.graph.constant(Kinds::UNKNOWN));
        if let Some(callback) = self.inner_call(call, List::with_tail(&passed, rest)) {
            self.graph.listen(argument, Use::Call { call: callback, receiver: None });
            self.escape_all(&self.results(callback));
        }
    }

    pub(super) fn call_host(&mut self, call: CallId, callee: ObjectId) {
        let (arguments, signatures) =
            (self.arguments(call), &self.definitions.object(callee).signatures);
        let parameters = if let [only] = &signatures[..] { &only.parameters[..] } else { &[] };
        for (position, parameter) in parameters.iter().enumerate() {
            let argument = self.value_at(&arguments, position);
            self.pass_to_host(call, argument, &parameter.value);
        }
        self.escape_all(&arguments.skip(parameters.len()));
        let rest = self.graph.constant(Kinds::UNKNOWN);
        if signatures.is_empty() {
            self.give(call, List::repeat(rest));
        }
        for signature in signatures {
            let results: Vec<Node> =
                signature.results.iter().flatten().map(|value| self.declared(value)).collect();
            self.give(call, List::with_tail(&results, Tail::Repeat(rest)));
        }
    }
}
