//! Operations on a virtual object. A table's parts are its metatable, its fields and its elements.

use mua_analysis::flow::Kinds;

use super::Escape;
use crate::baseline::Comparison;
use crate::ir::intrinsics::SET_METATABLE;
use crate::ir::{Check, Event, Instruction, Object, ObjectKind, Op, Type, ValueId};
use crate::symbols::{Constant, Layout};

impl Escape<'_> {
    /// Does the work of `instruction` on the parts of its operand, or gives `None` if it cannot.
    pub(super) fn access(
        &mut self,
        list: &mut Vec<Instruction>,
        instruction: &mut Instruction,
    ) -> Option<()> {
        // A closure that is not allocated would have its maker's environment.
        while let Op::GetGlobal(_, function) | Op::SetGlobal(_, function) = &mut instruction.op
            && let Some(Object { kind: ObjectKind::Closure(_, creator), parts }) =
                self.heap.get(instruction.operands[0])
        {
            (*function, instruction.operands[0]) = (*creator, self.heap.current(parts[0]));
        }
        if let (Op::Same, &[left, right]) = (instruction.op, &instruction.operands[..]) {
            self.heap.get(left).or(self.heap.get(right))?;
            return self.give(instruction, Constant::Boolean(left == right));
        }
        let object = *instruction.operands.first()?;
        let Object { kind, parts } = self.heap.get(object)?.clone();
        let result = match (instruction.op, kind) {
            (Op::Guard(check), _) => {
                Self::passes(kind, check).filter(|&passes| passes).map(|_| object)?
            }
            (Op::Is(check), _) => {
                return self.give(instruction, Constant::Boolean(Self::passes(kind, check)?));
            }
            (Op::Not | Op::Compare(Comparison::Equal), _) => {
                return self.give(instruction, Constant::Boolean(false));
            }
            (Op::Upvalue(position), ObjectKind::Closure(..)) => {
                *parts.get(1 + position as usize)?
            }
            (Op::GetCell(_), ObjectKind::Cell) => parts[0],
            (Op::SetCell(_), ObjectKind::Cell) => {
                return self.store(object, 0, instruction.operands[1]);
            }
            (_, ObjectKind::Table(layout)) => {
                return self.access_table(list, instruction, layout, &parts);
            }
            _ => return None,
        };
        self.replace(instruction.results[0], result);
        Some(())
    }

    fn give(&mut self, instruction: &Instruction, constant: Constant) -> Option<()> {
        let value = self.graph.constant(constant);
        self.replace(*instruction.results.first()?, value);
        Some(())
    }

    fn passes(kind: ObjectKind, check: Check) -> Option<bool> {
        match (check, kind) {
            (Check::Type(passed), ObjectKind::Table(_)) => Some(Type::TABLE.is(passed)),
            (Check::Type(passed), ObjectKind::Closure(..)) => Some(Type::CLOSURE.is(passed)),
            (Check::Type(passed), ObjectKind::Cell) => Some(Type::CELL.is(passed)),
            (Check::Function(expected), ObjectKind::Closure(function, _)) => {
                Some(function == expected)
            }
            (Check::Truthy, _) => Some(true),
            _ => None,
        }
    }

    fn store(&mut self, object: ValueId, position: usize, value: ValueId) -> Option<()> {
        let makes_circle = self.heap.virtual_from([value]).contains(&object);
        (!makes_circle).then(|| self.heap.set_part(object, position, value))
    }

    fn may_be_nil(&self, value: ValueId) -> bool {
        self.heap.get(value).is_none()
            && self.graph.type_of(self.heap.current(value)).may_be(Type::NIL)
    }

    fn access_table(
        &mut self,
        list: &mut Vec<Instruction>,
        instruction: &Instruction,
        layout: Layout,
        parts: &[ValueId],
    ) -> Option<()> {
        let (table, names) = (instruction.operands[0], self.symbols.names(layout));
        let has_metatable = !self.graph.type_of(parts[0]).is(Type::NIL);
        let field =
            |name| names.iter().position(|&field| field == name).map(|position| 1 + position);
        let elements = 1 + names.len()..parts.len();
        let element = |this: &Self| {
            let key = this
                .graph
                .type_of(instruction.operands[1])
                .range()
                .filter(|(least, greatest)| least == greatest)?;
            Some(names.len() + usize::try_from(key.0).ok()?)
                .filter(|position| elements.contains(position))
        };
        let result = match instruction.op {
            Op::GetField(name, _) => match field(name)
                .filter(|&position| !self.graph.type_of(parts[position]).is(Type::NIL))
            {
                Some(position) if has_metatable => {
                    self.present(list, instruction, parts[position])?
                }
                Some(position) => parts[position],
                None if has_metatable => {
                    let metatable = self.allocate(list, parts[0], instruction);
                    let read = Instruction {
                        results: instruction.results.clone(),
                        ..instruction.beside(Op::Inherited(name), vec![metatable])
                    };
                    self.graph.define(&read);
                    list.push(read);
                    return Some(());
                }
                None => self.graph.nil(),
            },
            Op::SetField(name, _) => {
                let position = field(name)?;
                if has_metatable && self.may_be_nil(parts[position]) {
                    let metatable = self.allocate(list, parts[0], instruction);
                    list.push(instruction.beside(Op::Lacks(Event::NewIndex), vec![metatable]));
                }
                return self.store(table, position, instruction.operands[1]);
            }
            Op::GetIndex if has_metatable => {
                self.present(list, instruction, parts[element(self)?])?
            }
            Op::GetIndex | Op::RawIndex => parts[element(self)?],
            // A nil among the elements makes the length depend on the table's history.
            Op::SetIndex | Op::SetPlainElement => {
                let (position, value) = (element(self)?, instruction.operands[2]);
                (!self.may_be_nil(value) && !self.may_be_nil(parts[position])).then_some(())?;
                return self.store(table, position, value);
            }
            Op::Length | Op::TableLength
                if !parts[elements.clone()].iter().any(|&part| self.may_be_nil(part)) =>
            {
                self.graph.number(elements.len() as f64)
            }
            Op::Metatable if has_metatable => parts[0],
            Op::Intrinsic(intrinsic) if intrinsic.is(&SET_METATABLE) && !has_metatable => {
                return self.store(table, 0, instruction.operands[1]);
            }
            _ => return None,
        };
        self.replace(instruction.results[0], result);
        Some(())
    }

    /// `part`, guarded not to be nil where that is likely, so that `__index` has no say.
    fn present(
        &mut self,
        list: &mut Vec<Instruction>,
        read: &Instruction,
        part: ValueId,
    ) -> Option<ValueId> {
        if !self.may_be_nil(part) {
            return Some(part);
        }
        let predicted = self.graph.value(read.results[0]).predicted;
        (predicted != Kinds::NONE
            && !predicted.intersects(Kinds::NIL)
            && !self.graph.type_of(part).is(Type::NIL))
        .then_some(())?;
        let mut guard =
            read.beside(Op::Guard(Check::Type(Type::PRESENT)), vec![self.heap.current(part)]);
        let guarded = self.graph.add_result(&mut guard, Type::PRESENT);
        list.push(guard);
        Some(guarded)
    }
}
