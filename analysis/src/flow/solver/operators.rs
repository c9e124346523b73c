//! Operators, and their metamethods.

use mua_syntax::Dialect;

use super::{List, Origin, Solver, Use};
use crate::flow::graph::{ALL, Node, PRESENT, TEXT};
use crate::flow::keys::Key;
use crate::flow::{Kinds, TableId};
use crate::ir::{Arithmetic, Comparison};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::flow) enum Operator {
    Arithmetic(Arithmetic),
    Compare(Comparison),
    Negate,
    Concat,
}

impl Operator {
    fn event(self) -> &'static [u8] {
        match self {
            Self::Arithmetic(Arithmetic::Add) => b"__add",
            Self::Arithmetic(Arithmetic::Subtract) => b"__sub",
            Self::Arithmetic(Arithmetic::Multiply) => b"__mul",
            Self::Arithmetic(Arithmetic::Divide) => b"__div",
            Self::Arithmetic(Arithmetic::Modulo) => b"__mod",
            Self::Arithmetic(Arithmetic::Power) => b"__pow",
            Self::Compare(Comparison::Equal | Comparison::NotEqual) => b"__eq",
            Self::Compare(Comparison::Less | Comparison::Greater) => b"__lt",
            Self::Compare(_) => b"__le",
            Self::Negate => b"__unm",
            Self::Concat => b"__concat",
        }
    }
}

struct Operation {
    operator: Operator,
    left: Node,
    right: Node,
    result: Node,
    handlers: Option<Node>,
    /// The metamethods of the right operand and of the left, once a table is one, and whether they
    /// have been called.
    sides: [Option<(Node, bool)>; 2],
    is_unknown: bool,
}

#[derive(Default)]
pub(super) struct Operations {
    all: Vec<Operation>,
    /// Those that may get no result unless they are looked at again in the end.
    unknown: Vec<u32>,
}

impl Solver<'_> {
    /// Applies `operator`, and gives its result and the set of its metamethods, if the program has
    /// any for it. A unary operator has its operand twice.
    pub fn operation(
        &mut self,
        operator: Operator,
        left: Node,
        right: Node,
    ) -> (Node, Option<Node>) {
        let mut is_handled = self.names.find(operator.event()).is_some();
        if let Operator::Compare(Comparison::LessOrEqual | Comparison::GreaterOrEqual) = operator {
            is_handled |= self.names.find(b"__lt").is_some();
        }
        let handlers =
            (is_handled && self.program.chunk.dialect != Dialect::Mini).then(|| self.graph.node());
        let result = match operator {
            Operator::Compare(_) => self.graph.constant(Kinds::BOOLEAN),
            _ => self.graph.node(),
        };
        if handlers.is_some() || !matches!(operator, Operator::Compare(_)) {
            let operation = self.operations.all.len() as u32;
            let sides = [None; 2];
            self.operations.all.push(Operation {
                operator,
                left,
                right,
                result,
                handlers,
                sides,
                is_unknown: false,
            });
            self.graph.listen(left, Use::Operand { operation, is_left: true });
            if operator != Operator::Negate {
                self.graph.listen(right, Use::Operand { operation, is_left: false });
            }
        }
        (result, handlers)
    }

    /// Works out the result for operands that are not tables.
    pub(super) fn operate(&mut self, number: u32) {
        if self.operations.all[number as usize].handlers.is_some() {
            self.call_handlers(number, Kinds::TABLE);
        }
        let operation = &mut self.operations.all[number as usize];
        let (left, right) =
            (self.graph.kinds(operation.left).0, self.graph.kinds(operation.right).0);
        let both = |kinds: Kinds| left & kinds.0 != 0 && right & kinds.0 != 0;
        let either = |kinds: Kinds| (left | right) & kinds.0 != 0;
        // A userdata's metamethods are the host's.
        let mut result = if either(Kinds::USERDATA) { Kinds::UNKNOWN } else { Kinds::NONE };
        match operation.operator {
            Operator::Compare(_) => return,
            Operator::Concat if both(Kinds::NUMBER | Kinds::STRING | Kinds::UNKNOWN) => {
                result = TEXT
            }
            Operator::Concat => {}
            _ if !both(Kinds::NUMBER | Kinds::STRING) => {}
            Operator::Arithmetic(Arithmetic::Divide | Arithmetic::Power) => {
                result = Kinds::FRACTION
            }
            _ => {
                if both(Kinds::INTEGER) {
                    result = Kinds::INTEGER;
                }
                // A string beside numbers is more likely imprecision than a number's text.
                if either(Kinds::FRACTION) {
                    result = result | Kinds::FRACTION;
                }
            }
        }
        if left != 0
            && right != 0
            && either(Kinds::UNKNOWN)
            && operation.operator != Operator::Concat
        {
            result = result | Kinds::UNKNOWN;
        }
        let is_open = either(Kinds::UNKNOWN | Kinds::STRING)
            && both(Kinds::NUMBER | Kinds::STRING | Kinds::UNKNOWN);
        if is_open
            && operation.operator != Operator::Concat
            && !std::mem::replace(&mut operation.is_unknown, true)
        {
            self.operations.unknown.push(number);
        }
        self.graph.add_kinds(operation.result, result);
    }

    /// Takes arithmetic on unknown values or strings to give any number, where nothing better has
    /// been found. Tells whether there was any.
    pub(super) fn predict_unknown_arithmetic(&mut self) -> bool {
        let unknown = std::mem::take(&mut self.operations.unknown);
        for &number in &unknown {
            let Operation { result, is_unknown, .. } = self.operations.all[number as usize];
            let kinds = self.graph.kinds(result);
            if kinds == Kinds::NONE {
                // The left operand is a table that lacks the metamethod.
                self.call_handlers(number, Kinds::NONE);
            }
            if is_unknown && !kinds.intersects(Kinds::NUMBER | Kinds::TABLE) {
                self.graph.add_kinds(result, Kinds::FRACTION);
            }
        }
        !unknown.is_empty()
    }

    pub(super) fn operate_on_table(&mut self, number: u32, table: TableId, is_left: bool) {
        let Operation { operator, result, handlers, .. } = self.operations.all[number as usize];
        let Some(handlers) = handlers else {
            // Its metatable may come from outside.
            let metatables = self.stored(table, Key::METATABLE);
            let unknown = self.graph.filtered(metatables, Kinds::UNKNOWN);
            return self.graph.flow(unknown, result);
        };
        // Both operands of a comparison have the same metamethod.
        if matches!(operator, Operator::Compare(_)) && !is_left {
            return;
        }
        let Some(event) = self.names.find(operator.event()).or(self.names.find(b"__lt")) else {
            return;
        };
        let own = self.metamethod(table, event);
        let side = &mut self.operations.all[number as usize].sides[is_left as usize];
        let side = side.get_or_insert_with(|| (self.graph.node(), false)).0;
        self.graph.flow(own, side);
        self.graph.flow(side, handlers);
        self.call_handlers(number, Kinds::TABLE);
        if !is_left {
            self.operations.unknown.push(number);
        }
    }

    /// Calls the metamethods of each operand once the other has a value, which for the right
    /// operand must be of a kind outside `taken`. The two sides get separate calls, so that the number
    /// in `2 * vector` is not taken for the vector in `vector * 2`.
    fn call_handlers(&mut self, number: u32, taken: Kinds) {
        let Operation { operator, left, right, result, sides, .. } =
            self.operations.all[number as usize];
        let tables = Kinds::TABLE | Kinds::UNKNOWN;
        for (side, is_left) in sides.into_iter().zip([false, true]) {
            let Some((handlers, false)) = side else { continue };
            let masks = match operator {
                Operator::Compare(_) | Operator::Negate => [tables, tables],
                _ if is_left => [tables, ALL],
                _ => [PRESENT.without(taken), tables],
            };
            if !self.graph.kinds(left).intersects(masks[0])
                || !self.graph.kinds(right).intersects(masks[1])
            {
                continue;
            }
            self.operations.all[number as usize].sides[is_left as usize] = Some((handlers, true));
            let mut operands =
                [self.graph.filtered(left, masks[0]), self.graph.filtered(right, masks[1])];
            if let Operator::Compare(Comparison::Greater | Comparison::GreaterOrEqual) = operator {
                operands.reverse();
            }
            let call = self.call(
                handlers,
                List::of(&operands),
                Origin { is_reflected: !is_left, ..Origin::HIDDEN },
            );
            if !matches!(operator, Operator::Compare(_)) {
                let value = self.first_result(call);
                self.graph.flow(value, result);
            }
        }
    }
}
