//! Operations that are predicted to run a metamethod of the script. Each becomes a lookup of that
//! function and an ordinary call, which can then be inlined.

use mua_analysis::flow::Kinds;

use super::control::Open;
use super::{Builder, Prediction};
use crate::baseline::{Comparison, Operator};
use crate::ir::{Check, Event, Generic, Lookup, Op, Type, ValueId};

impl Builder<'_, '_> {
    /// The functions for `event`, if `object` is predicted to be a table that has one of the script's.
    pub(super) fn metamethods_of(&self, object: &Prediction, event: Event) -> Option<Prediction> {
        let has_function = |&table: &_| {
            let mut found =
                self.plan.facts.table(table).metamethods(event.name().as_bytes()).peekable();
            found.peek().is_some() && found.all(|handler| handler.likely().is_only(Kinds::FUNCTION))
        };
        let handlers = self.handlers();
        let is_predicted = object.is_complete
            && object.is(Kinds::TABLE)
            && handlers.is_complete
            && handlers.builtins.is_empty()
            && object.tables.iter().all(has_function);
        is_predicted.then_some(handlers)
    }

    /// The same, where there is just one such function.
    pub(super) fn sole_metamethod(&self, object: &Prediction, event: Event) -> Option<Prediction> {
        self.metamethods_of(object, event).filter(|handlers| handlers.functions.len() == 1)
    }

    /// The closure that `table` has for `event`. It exits if there is none.
    fn metamethod(&mut self, table: ValueId, event: Event) -> Option<ValueId> {
        let metatable = self.pure(Op::Metatable, vec![table], Type::TABLE);
        let name = self.symbols.name(event.name().as_bytes());
        let handler = self.pure(Op::Event(name, event), vec![metatable], Type::ANY);
        self.expect(handler, Type::CLOSURE)
    }

    /// Builds the current instruction, which is the read `generic`, and stores its result.
    pub(super) fn read_with_handler(
        &mut self,
        generic: Generic,
        [object, key]: [ValueId; 2],
        handlers: &Prediction,
    ) -> Option<()> {
        let table = self.expect(object, Type::TABLE)?;
        let (to, next) = (self.current().to, self.frame().position + 1);
        let found = self.pure(Op::RawIndex, vec![table, key], Type::ANY);
        self.merging(next, None, |this| {
            let is_own = this.pure(Op::Is(Check::Type(Type::PRESENT)), vec![found], Type::BOOLEAN);
            this.when(is_own, true, |this| {
                this.predict_result(found, 0);
                this.set(to, found);
                this.jump(next)
            })?;
            let handler = this.expected_handler(table, Event::Index, handlers, |this| {
                let operands =
                    if generic == Generic::GetField { vec![table] } else { vec![table, key] };
                let result = this.pure(Op::Generic(generic), operands, Type::ANY);
                this.set(to, result);
                this.jump(next)
            })?;
            this.call_predicted(handler, handlers, vec![table, key], Open::Nothing)
        })
    }

    /// Builds the current instruction, which stores `value` under the name `key`.
    pub(super) fn store_with_handler(
        &mut self,
        [object, key, value]: [ValueId; 3],
        handlers: &Prediction,
    ) -> Option<()> {
        let (table, next) = (self.expect(object, Type::TABLE)?, self.frame().position + 1);
        let found = self.pure(Op::RawIndex, vec![table, key], Type::ANY);
        self.merging(next, None, |this| {
            let is_own = this.pure(Op::Is(Check::Type(Type::PRESENT)), vec![found], Type::BOOLEAN);
            this.when(is_own, true, |this| {
                let name = this.symbols.name_at(this.site);
                this.emit(Op::SetField(name, Lookup::Own), vec![table, value])?;
                this.jump(next)
            })?;
            let handler = this.expected_handler(table, Event::NewIndex, handlers, |this| {
                this.emit(Op::Generic(Generic::SetField), vec![table, value])?;
                this.jump(next)
            })?;
            this.call_predicted(handler, handlers, vec![table, key, value], Open::Nothing)
        })
    }

    /// What `table` has for `event`, where that is the predicted function; elsewhere `otherwise` runs.
    /// That is no side exit, since an object is often used before it has its metatable.
    fn expected_handler(
        &mut self,
        table: ValueId,
        event: Event,
        handlers: &Prediction,
        otherwise: impl FnOnce(&mut Self) -> Option<()>,
    ) -> Option<ValueId> {
        let name = self.symbols.name(event.name().as_bytes());
        let handler = self.pure(Op::Handler(name, event), vec![table], Type::ANY);
        let check = Check::Function(handlers.functions[0]);
        let is_expected = self.pure(Op::Is(check), vec![handler], Type::BOOLEAN);
        self.when(is_expected, false, otherwise).map(|()| handler)
    }

    /// Builds the current call, whose callee is a table with `__call`.
    pub(super) fn call_with_handler(
        &mut self,
        callee: ValueId,
        mut arguments: Vec<ValueId>,
        open: Open,
        handlers: &Prediction,
    ) -> Option<()> {
        arguments.insert(0, self.expect(callee, Type::TABLE)?);
        let handler = self.metamethod(arguments[0], Event::Call)?;
        self.call_predicted(handler, handlers, arguments, open)
    }

    /// Builds the current operator, whose metamethod is that of the operand at `owner`.
    pub(super) fn operate_with_handler(
        &mut self,
        operator: Operator,
        mut operands: Vec<ValueId>,
        owner: usize,
        handlers: &Prediction,
    ) -> Option<()> {
        if owner == 1 {
            operands[0] = self.expect(operands[0], Type::NUMBER)?;
            self.emit(Op::NumbersArePlain, Vec::new())?;
        }
        operands[owner] = self.expect(operands[owner], Type::TABLE)?;
        let handler = self.metamethod(operands[owner], operator.event())?;
        self.call_predicted(handler, handlers, operands, Open::Nothing)
    }

    /// Builds the current comparison of two tables, and stores its result.
    pub(super) fn compare_with_handler(
        &mut self,
        comparison: Comparison,
        operands: &[ValueId],
        handlers: &Prediction,
    ) -> Option<()> {
        let event = comparison.event();
        let left = self.expect(operands[0], Type::TABLE)?;
        let right = self.expect(operands[1], Type::TABLE)?;
        let (to, next) = (self.current().to, self.frame().position + 1);
        self.merging(next, None, |this| {
            if comparison == Comparison::Equal {
                let is_same = this.pure(Op::Same, vec![left, right], Type::BOOLEAN);
                this.when(is_same, true, |this| {
                    this.set(to, is_same);
                    this.jump(next)
                })?;
            }
            // A comparison uses a metamethod only if both operands have the same one.
            let both = vec![this.metamethod(left, event)?, this.metamethod(right, event)?];
            let is_common = this.pure(Op::Same, both.clone(), Type::BOOLEAN);
            this.when(is_common, false, Self::exit)?;
            this.call_predicted(both[0], handlers, vec![left, right], Open::Nothing)
        })
    }
}
