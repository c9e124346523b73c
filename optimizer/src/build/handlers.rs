//! Reads that are likely to end in an `__index` function, which can then be inlined.

use mua_analysis::flow::Kinds;

use super::control::Open;
use super::{Builder, Prediction};
use crate::ir::{Check, Generic, Op, Type, ValueId};

impl Builder<'_, '_> {
    /// Whether each table that `object` may be has the same function of the script as its `__index`.
    pub(super) fn has_index_function(&self, object: &Prediction) -> bool {
        let handlers = self.handlers();
        let has_function = |&table: &_| {
            let mut found = self.plan.facts.table(table).metamethods(b"__index").peekable();
            found.peek().is_some() && found.all(|handler| handler.likely().is_only(Kinds::FUNCTION))
        };
        object.is_complete
            && object.is(Kinds::TABLE)
            && handlers.is_complete
            && handlers.builtins.is_empty()
            && handlers.functions.len() == 1
            && object.tables.iter().all(has_function)
    }

    /// Builds the current instruction, which is the read `generic`, and stores its result.
    pub(super) fn read_with_handler(
        &mut self,
        generic: Generic,
        object: ValueId,
        key: ValueId,
    ) -> Option<()> {
        let (table, handlers) = (self.expect(object, Type::TABLE)?, self.handlers());
        let (to, next) = (self.current().to, self.frame().position + 1);
        let found = self.pure(Op::RawIndex, vec![table, key], Type::ANY);
        self.merging(next, None, |this| {
            let is_own = this.pure(Op::Is(Check::Type(Type::PRESENT)), vec![found], Type::BOOLEAN);
            this.when(is_own, true, |this| {
                this.predict_result(found, 0);
                this.set(to, found);
                this.jump(next)
            })?;
            let name = this.symbols.name(b"__index");
            let handler = this.pure(Op::Handler(name, "Index"), vec![table], Type::ANY);
            let is_expected = this.pure(
                Op::Is(Check::Function(handlers.functions[0])),
                vec![handler],
                Type::BOOLEAN,
            );
            // An object may be read before it has its metatable.
            this.when(is_expected, false, |this| {
                let operands =
                    if generic == Generic::GetField { vec![table] } else { vec![table, key] };
                let result = this.pure(Op::Generic(generic), operands, Type::ANY);
                this.set(to, result);
                this.jump(next)
            })?;
            this.call_predicted(handler, &handlers, vec![table, key], Open::Nothing)
        })
    }
}
