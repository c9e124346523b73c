//! What a statement of fast code changes.

use mua_analysis::ir::LocalId;

use crate::classes::{Class, Classes};
use crate::flat::{Expression, Statement, VariableId};
use crate::inline::inlined_functions;
use crate::kernels::Change;

#[derive(Clone, Copy, PartialEq)]
pub enum Effect<'c> {
    Variable(VariableId),
    Cell(LocalId),
    /// A field or a global: any table may be the environment.
    Name(&'c [u8]),
    /// A computed key of this class, with a value of this one.
    Index {
        key: Class,
        value: Class,
    },
    Metatable,
}

impl<'c> Classes<'_, 'c> {
    /// What `statement` itself changes, with the inline forms that it calls.
    pub fn effects(&self, statement: &Statement<'c>) -> Vec<Effect<'c>> {
        let mut effects: Vec<_> =
            statement.declared().iter().copied().map(Effect::Variable).collect();
        effects.extend(match statement {
            Statement::Assign(variable, _) => Some(Effect::Variable(*variable)),
            Statement::Store(Expression::Cell(_, local), _) => Some(Effect::Cell(*local)),
            Statement::Store(Expression::Global(site) | Expression::Field(_, _, site), _) => {
                Some(Effect::Name(&self.plan.chunk.site(*site).key))
            }
            Statement::Store(Expression::Index(pair, _), value) => {
                Some(Effect::Index { key: self.of(&pair[1]), value: self.of(value) })
            }
            _ => None,
        });
        let Some(call) = statement.changing_call() else { return effects };
        effects.extend(match call.changing_kernel().and_then(|kernel| kernel.change) {
            Some(Change::Elements) => {
                Some(Effect::Index { key: Class::Number, value: Class::Existing })
            }
            Some(Change::Metatable) => Some(Effect::Metatable),
            Some(Change::Generator) | None => None,
        });
        let forms = inlined_functions(call).iter().filter_map(|&callee| self.plan.inline(callee));
        effects.extend(forms.flat_map(|form| &form.effects));
        effects
    }
}
