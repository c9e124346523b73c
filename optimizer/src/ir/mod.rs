//! The SSA form: typed values, and instructions in nested blocks and loops, as in WebAssembly.
//!
//! A value can be used after its definition in the same list, or in any body there. Every list ends
//! in a terminator. An instruction that may exit does so to the last [`Op::Checkpoint`] before it, in
//! its own list or an outer one, and nothing with an effect lies between the two.

mod effects;
mod event;
pub(crate) mod intrinsics;
mod operation;
mod print;
mod simplify;
mod state;
pub(crate) mod types;
mod verify;

use std::collections::HashMap;

use mua_analysis::flow::Kinds;
use mua_analysis::ir::{FunctionId, LocalId, SiteId};

use crate::symbols::{Constant, InlinedCall, Symbols};
pub(crate) use effects::{Effects, Places};
pub use event::Event;
pub use intrinsics::{Expansion, Form, Input, Lowering, Touches};
pub use operation::{Callee, Check, Direction, Generic, Gives, Lookup, Op};
pub(crate) use print::print;
pub use simplify::KEY_BITS;
pub(crate) use simplify::Simplified;
pub use state::{Frame, Object, ObjectKind, Results, State, Varargs};
pub use types::{Representation, Type};
pub(crate) use verify::verify;

/// A value of one [`Graph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct ValueId(pub u32);

impl ValueId {
    /// Its position in [`Graph::values`].
    pub fn index(self) -> usize {
        self.0 as usize
    }
}

/// Names a block or a loop.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Label(pub u32);

/// What keeps a value's object alive.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ownership {
    /// Nothing is freed while it is in use.
    #[default]
    Borrowed,
    /// This slot of the frame.
    Held(u32),
    /// It is an owned `Value`, which its one use takes.
    Moved,
    /// It has no object, and must be cut loose from what it was borrowed from.
    Uncounted,
}

/// What is known of a value.
#[derive(Clone, Debug)]
pub struct Value {
    /// What it is proven to be.
    pub proven: Type,
    /// What it is predicted to be; nothing, where there is no prediction.
    pub(crate) predicted: Kinds,
    /// Its value, if it is a constant. Those have no instruction.
    pub constant: Option<Constant>,
    /// The local that it was first given to.
    pub local: Option<LocalId>,
    /// What keeps it alive.
    pub ownership: Ownership,
    /// The operation and the operands that gave it, as the running pass last saw them.
    definition: Option<(Op, Vec<ValueId>)>,
}

/// What a read may take for granted, or a store knows of the old value.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Assumption {
    /// Nothing.
    #[default]
    None,
    /// The value is not nil. For a read, a guard follows that exits if it is.
    Present,
    /// The value is a number. A read gives a double, which is NaN for anything else.
    Number,
}

/// One instruction.
#[derive(Clone, Debug)]
pub struct Instruction {
    /// What it does.
    pub op: Op,
    /// What it reads.
    pub operands: Vec<ValueId>,
    /// What it defines.
    pub results: Vec<ValueId>,
    /// The instructions of a block, a loop or an `If`.
    pub body: Vec<Instruction>,
    /// That of a checkpoint, or of a direct call while it runs.
    pub state: Option<Box<State>>,
    /// For one that may call: the closures of the inlined frames, the innermost first.
    pub levels: Vec<ValueId>,
    /// For a call: locals that must outlive it, though nothing reads them.
    pub kept: Vec<ValueId>,
    /// For one that may free: the slots whose values are dead, and are dropped first.
    pub dropped: Vec<u32>,
    /// The site in the script that it stands for.
    pub site: SiteId,
    /// The inlined call that it lies in.
    pub inlined: Option<InlinedCall>,
    /// See [`Assumption`].
    pub assumption: Assumption,
    /// Whether it is slow anyway, or serves one that is, and so is compiled for size.
    pub is_compact: bool,
}

impl Instruction {
    /// An instruction at the same place in the script.
    pub(crate) fn beside(&self, op: Op, operands: Vec<ValueId>) -> Self {
        Self::new(op, operands, self.site, self.inlined)
    }

    pub(crate) fn new(
        op: Op,
        operands: Vec<ValueId>,
        site: SiteId,
        inlined: Option<InlinedCall>,
    ) -> Self {
        let (results, body, state, levels, kept, dropped, assumption) = Default::default();
        let is_compact = op.is_slow();
        Self {
            op,
            operands,
            results,
            body,
            state,
            levels,
            kept,
            dropped,
            site,
            inlined,
            assumption,
            is_compact,
        }
    }

    /// Visits the values that it uses, apart from those in its body.
    pub fn for_each_use(&mut self, visit: &mut impl FnMut(&mut ValueId)) {
        for list in [&mut self.operands, &mut self.levels, &mut self.kept] {
            for value in list {
                visit(value);
            }
        }
        if let Some(state) = &mut self.state {
            state.for_each_use(visit);
        }
    }

    /// Whether it may exit to the last checkpoint.
    pub fn may_exit(&self) -> bool {
        self.op.may_exit() && self.assumption == Assumption::None
    }

    /// Whether it or anything in its body passes `test`.
    pub fn any(&self, test: &mut impl FnMut(&Self) -> bool) -> bool {
        test(self) || self.body.iter().any(|inner| inner.any(test))
    }
}

/// Takes out the items at the positions that `is_kept` refuses.
pub(crate) fn retain_columns<T>(items: &mut Vec<T>, is_kept: &[bool]) {
    let mut is_kept = is_kept.iter();
    items.retain(|_| is_kept.next() == Some(&true));
}

/// Visits each instruction, and then those in its body.
pub fn walk(instructions: &mut [Instruction], visit: &mut impl FnMut(&mut Instruction)) {
    for instruction in instructions {
        visit(instruction);
        if !instruction.body.is_empty() {
            walk(&mut instruction.body, visit);
        }
    }
}

/// Shows `edit` each `op` in `instructions`, in order, with the list that it ends.
pub(crate) fn edit_jumps(
    instructions: &mut Vec<Instruction>,
    op: Op,
    edit: &mut impl FnMut(&mut Instruction, &mut Vec<Instruction>),
) {
    for instruction in instructions.iter_mut().filter(|instruction| !instruction.body.is_empty()) {
        edit_jumps(&mut instruction.body, op, edit);
    }
    if let Some(mut jump) = instructions.pop_if(|last| last.op == op) {
        edit(&mut jump, instructions);
        instructions.push(jump);
    }
}

/// How a graph is entered.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Entry {
    /// By a call of its function.
    Call,
    /// From baseline code, at the loop with this position.
    Loop(u32),
}

/// The SSA form of a function, or of one of its loops. It becomes one Rust function.
#[derive(Clone, Debug)]
pub struct Graph {
    /// The function that it is the whole or a part of.
    pub function: FunctionId,
    /// How it is entered.
    pub entry: Entry,
    /// The running closure, and for a call the parameters.
    pub parameters: Vec<ValueId>,
    /// Its instructions.
    pub body: Vec<Instruction>,
    /// Its values.
    pub values: Vec<Value>,
    /// Whether it only borrows the state, and so frees nothing and links no frame.
    pub is_borrowing: bool,
    /// Whether it leaves garbage for its caller's safe point.
    pub allocates: bool,
    /// Whether the script may be waiting for what it allocates, so that no allocation is removed.
    pub(crate) keeps_garbage: bool,
    /// The type of its one result, if it gives that unboxed or borrowed.
    pub returns: Option<Type>,
    /// How many slots its frame has.
    pub slots: u32,
    constants: HashMap<Constant, ValueId>,
    labels: u32,
}

impl Graph {
    pub(crate) fn new(function: FunctionId, entry: Entry) -> Self {
        let (parameters, body, values, constants) = Default::default();
        let (is_borrowing, allocates) = (false, false);
        Self {
            keeps_garbage: false,
            function,
            entry,
            parameters,
            body,
            values,
            is_borrowing,
            allocates,
            returns: None,
            slots: 0,
            constants,
            labels: 0,
        }
    }

    pub(crate) fn add_value(&mut self, proven: Type) -> ValueId {
        let (constant, local, ownership, definition) = Default::default();
        self.values.push(Value {
            proven,
            predicted: Kinds::NONE,
            constant,
            local,
            ownership,
            definition,
        });
        ValueId(self.values.len() as u32 - 1)
    }

    pub(crate) fn add_label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    /// A new value of which as much is known as of `model`.
    pub(crate) fn add_value_like(&mut self, model: ValueId) -> ValueId {
        let Value { proven, predicted, local, .. } = *self.value(model);
        let value = self.add_value(proven);
        (self.values[value.index()].predicted, self.values[value.index()].local) =
            (predicted, local);
        value
    }

    /// The value that `value` is, before any guard.
    pub(crate) fn unguarded(&self, mut value: ValueId) -> ValueId {
        while let Some((Op::Guard(_), &[operand])) = self.definition(value) {
            value = operand;
        }
        value
    }

    /// The value for a constant other than a string.
    pub(crate) fn constant(&mut self, constant: Constant) -> ValueId {
        self.typed_constant(constant, Type::STRING)
    }

    pub(crate) fn any_constant(&mut self, constant: Constant, symbols: &Symbols) -> ValueId {
        let is_short = matches!(constant, Constant::String(name)
            if symbols.bytes(name).len() <= mua_analysis::ir::MAX_FIELD_NAME);
        self.typed_constant(constant, if is_short { Type::SHORT_STRING } else { Type::STRING })
    }

    fn typed_constant(&mut self, constant: Constant, string: Type) -> ValueId {
        if let Some(&value) = self.constants.get(&constant) {
            return value;
        }
        let value = self.add_value(match constant {
            Constant::Nil => Type::NIL,
            Constant::Boolean(true) => Type::TRUE,
            Constant::Boolean(false) => Type::FALSE,
            Constant::Number(bits) => Type::of_number(f64::from_bits(bits)),
            Constant::String(_) => string,
            Constant::IpairsStep | Constant::Next => Type::BUILTIN,
        });
        self.values[value.index()].constant = Some(constant);
        self.constants.insert(constant, value);
        value
    }

    pub(crate) fn nil(&mut self) -> ValueId {
        self.constant(Constant::Nil)
    }

    pub(crate) fn number(&mut self, number: f64) -> ValueId {
        self.constant(Constant::number(number))
    }

    /// What is known of `value`.
    pub fn value(&self, value: ValueId) -> &Value {
        &self.values[value.index()]
    }

    /// What `value` is proven to be.
    pub fn type_of(&self, value: ValueId) -> Type {
        self.values[value.index()].proven
    }

    /// Whether `key` is likely to be a string.
    pub fn is_likely_name(&self, key: ValueId) -> bool {
        self.type_of(key).is(Type::STRING)
            || self.value(key).predicted.without(Kinds::NIL).is_only(Kinds::STRING)
    }

    /// The constant number that `value` is, if it is one.
    pub fn as_number(&self, value: ValueId) -> Option<f64> {
        match self.value(value).constant {
            Some(Constant::Number(bits)) => Some(f64::from_bits(bits)),
            _ => None,
        }
    }

    /// Notes that `instruction` gives its result, for [`definition`](Self::definition).
    pub(crate) fn define(&mut self, instruction: &Instruction) {
        if let ([result], true) = (&instruction.results[..], instruction.body.is_empty()) {
            self.values[result.index()].definition =
                Some((instruction.op, instruction.operands.clone()));
        }
    }

    pub(crate) fn definition(&self, value: ValueId) -> Option<(Op, &[ValueId])> {
        self.value(value).definition.as_ref().map(|(op, operands)| (*op, &operands[..]))
    }

    /// Gives `instruction` one result, which is `otherwise` unless its operands decide the type.
    pub(crate) fn add_result(&mut self, instruction: &mut Instruction, otherwise: Type) -> ValueId {
        let result = self.add_value(self.result_type(instruction).unwrap_or(otherwise));
        if let Op::Guard(_) = instruction.op {
            let Value { predicted, local, .. } = *self.value(instruction.operands[0]);
            (self.values[result.index()].predicted, self.values[result.index()].local) =
                (predicted, local);
        }
        instruction.results = vec![result];
        self.define(instruction);
        result
    }
}
