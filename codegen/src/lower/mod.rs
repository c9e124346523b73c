//! From the analysed form to the flat one.

mod call;
mod expression;
mod loops;
mod statement;
mod table;

use std::collections::HashMap;

use mua_analysis::infer::{Kind, Proven};
use mua_analysis::ir::{self, Chunk, FunctionId, LocalId};

use crate::flat::{Body, Expression, Form, Label, Role, Statement, VariableId};
use crate::plan::Plan;

/// How often code is expected to run.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Heat {
    /// At the top level, outside any loop. Its calls stay inside their expressions.
    Once,
    Often,
}

struct Lowerer<'p, 'c> {
    plan: &'p Plan<'c>,
    body: Body<'c>,
    /// The block that is being built.
    block: Vec<Statement<'c>>,
    locals: HashMap<LocalId, VariableId>,
    labels: u32,
    innermost_loop: Label,
    heat: Heat,
    /// How many expressions enclose the one that is being lowered.
    depth: usize,
    /// A function that is taken to have a pure inline form, to find out whether it has.
    assumed_inline: Option<FunctionId>,
}

pub fn function<'c>(
    plan: &Plan<'c>,
    function: FunctionId,
    assumed_inline: Option<FunctionId>,
) -> Body<'c> {
    let code = plan.chunk.function(function);
    let mut lowerer = Lowerer {
        plan,
        body: Body {
            function,
            variables: Vec::new(),
            parameters: Vec::new(),
            statements: Vec::new(),
        },
        block: Vec::new(),
        locals: HashMap::new(),
        labels: 0,
        innermost_loop: Label(0),
        heat: if function == Chunk::MAIN { Heat::Once } else { Heat::Often },
        depth: 0,
        assumed_inline,
    };
    for &local in &code.parameters {
        let parameter =
            lowerer.body.add_variable(&plan.chunk.local(local).name, Role::Parameter, Proven::Any);
        lowerer.body.variables[parameter.0].is_likely_number =
            plan.predictions.of_local(local).is_only(Kind::Number);
        lowerer.body.parameters.push(parameter);
        if plan.chunk.local(local).is_assigned {
            lowerer.declare(local, Expression::Variable(parameter));
        } else {
            lowerer.locals.insert(local, parameter);
        }
    }
    lowerer.statements(&code.body);
    Body { statements: lowerer.block, ..lowerer.body }
}

/// Whether every way through `block` ends in a `Return`.
pub fn always_returns(block: &[Statement<'_>]) -> bool {
    match block.last() {
        Some(Statement::Return(_)) => true,
        Some(Statement::If(_, then, otherwise)) => {
            always_returns(then) && always_returns(otherwise)
        }
        Some(Statement::Block(label, inner)) => {
            always_returns(inner)
                && !crate::walk::any(
                    inner,
                    |statement| matches!(statement, Statement::Exit(left) if left == label),
                )
        }
        _ => false,
    }
}

impl<'c> Lowerer<'_, 'c> {
    fn emit(&mut self, statement: Statement<'c>) {
        self.block.push(statement);
    }

    /// Runs `build`, and gives the statements that it emits instead of keeping them.
    fn apart<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (Vec<Statement<'c>>, T) {
        let outer = std::mem::take(&mut self.block);
        let result = build(self);
        (std::mem::replace(&mut self.block, outer), result)
    }

    fn block_of(&mut self, build: impl FnOnce(&mut Self)) -> Vec<Statement<'c>> {
        self.apart(build).0
    }

    /// Runs `build`, which emits no loop. If that code runs once, it goes in cold regions.
    fn simple<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> T {
        /// The most statements in a cold region, whose temporaries all live until it ends.
        const LONGEST_COLD: usize = 24;
        if self.heat == Heat::Often {
            return build(self);
        }
        let (statements, result) = self.apart(build);
        let mut run = Vec::new();
        for statement in statements {
            let is_call = matches!(statement, Statement::Call(..));
            if (is_call || run.len() == LONGEST_COLD) && !run.is_empty() {
                self.emit(Statement::Region(Form::Cold, std::mem::take(&mut run)));
            }
            if is_call { self.emit(statement) } else { run.push(statement) }
        }
        if !run.is_empty() {
            self.emit(Statement::Region(Form::Cold, run));
        }
        result
    }

    fn label(&mut self) -> Label {
        self.labels += 1;
        Label(self.labels)
    }

    fn temporary(&mut self, proven: Proven) -> VariableId {
        self.body.add_variable("value", Role::Temporary, proven)
    }

    /// A temporary for the value of `source`.
    fn temporary_for(&mut self, source: &'c ir::Expression) -> VariableId {
        let temporary = self.temporary(self.plan.types.of(source));
        self.body.variables[temporary.0].is_likely_number =
            self.plan.predictions.of(source).is_only(Kind::Number);
        temporary
    }

    /// Evaluates `value`, which came from `source`, at this point unless it is stable.
    fn settle(
        &mut self,
        value: Expression<'c>,
        source: Option<&'c ir::Expression>,
    ) -> Expression<'c> {
        if value.is_stable() { value } else { self.snapshot(value, source) }
    }

    /// Evaluates `value` at this point.
    fn snapshot(
        &mut self,
        value: Expression<'c>,
        source: Option<&'c ir::Expression>,
    ) -> Expression<'c> {
        let temporary = match source {
            Some(source) => self.temporary_for(source),
            None => self.temporary(Proven::Any),
        };
        self.emit(Statement::Declare(temporary, value));
        Expression::Variable(temporary)
    }

    /// The variable of a local that is about to be declared.
    fn variable_for(&mut self, local: LocalId) -> VariableId {
        let details = self.plan.chunk.local(local);
        let variable =
            self.body.add_variable(&details.name, Role::Named, self.plan.types.of_local(local));
        self.body.variables[variable.0].is_likely_number =
            !details.is_shared() && self.plan.predictions.of_local(local).is_only(Kind::Number);
        self.locals.insert(local, variable);
        variable
    }

    fn declare(&mut self, local: LocalId, value: Expression<'c>) {
        let is_shared = self.plan.chunk.local(local).is_shared();
        // `local x = f()` needs no temporary.
        if let (Expression::Variable(result), Some(last), false) =
            (&value, self.block.last(), is_shared)
            && matches!(last, Statement::Call(..) | Statement::Operate(..))
            && last.declared() == [*result]
            && self.body.variable(*result).role == Role::Temporary
        {
            return self.adopt(local, *result);
        }
        let variable = self.variable_for(local);
        self.emit(Statement::Declare(
            variable,
            if is_shared { Expression::NewCell(value.into()) } else { value },
        ));
    }

    /// Makes a temporary of any type the variable of a local that is not shared.
    fn adopt(&mut self, local: LocalId, temporary: VariableId) {
        let variable = &mut self.body.variables[temporary.0];
        (variable.role, variable.name) = (Role::Named, self.plan.chunk.local(local).name.clone());
        variable.is_likely_number = self.plan.predictions.of_local(local).is_only(Kind::Number);
        self.locals.insert(local, temporary);
    }
}
