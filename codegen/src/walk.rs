//! Visiting the flat form.

use crate::flat::{Call, Destination, Expression, Item, Operation, Statement, VariableId};

impl<'c> Call<'c> {
    fn for_each_operand<'e>(&'e self, visit: &mut dyn FnMut(&'e Expression<'c>)) {
        visit(&self.callee);
        self.arguments.iter().for_each(visit);
    }
}

impl<'c> Operation<'c> {
    fn for_each_operand<'e>(&'e self, visit: &mut dyn FnMut(&'e Expression<'c>)) {
        visit(&self.left);
        self.right.iter().for_each(visit);
    }
}

impl<'c> Expression<'c> {
    /// Visits it and everything inside it.
    pub fn walk<'e>(&'e self, visit: &mut dyn FnMut(&'e Self)) {
        visit(self);
        let inner = &mut |operand: &'e Self| operand.walk(visit);
        match self {
            Self::Field(operand, ..)
            | Self::Cell(operand, _)
            | Self::NewCell(operand)
            | Self::Length(operand, _)
            | Self::Not(operand)
            | Self::Bound(operand, ..)
            | Self::WholeLimit(operand, _)
            | Self::Iterable(operand, _) => inner(operand),
            Self::Index(pair, _) | Self::Compare(_, pair, _) | Self::And(pair) | Self::Or(pair) => {
                pair.iter().for_each(inner);
            }
            Self::Concat(operands, _) | Self::Closure(_, operands, _) => {
                operands.iter().for_each(inner)
            }
            Self::FirstCursor(_, state) => state.iter().for_each(inner),
            Self::Table(items, _) => items.iter().for_each(|(_, value)| inner(value)),
            Self::Arithmetic(operation) => operation.for_each_operand(inner),
            Self::Call(call) => call.for_each_operand(inner),
            _ => {}
        }
    }
}

impl<'c> Statement<'c> {
    /// The blocks directly inside it.
    pub fn blocks(&self) -> [&[Self]; 2] {
        match self {
            Self::If(_, then, otherwise) => [then, otherwise],
            Self::Block(_, body)
            | Self::Loop(_, body)
            | Self::Region(_, body)
            | Self::Part(body) => [body, &[]],
            _ => [&[], &[]],
        }
    }

    /// Visits it and every statement inside it.
    pub fn walk<'s>(&'s self, visit: &mut dyn FnMut(&'s Self)) {
        visit(self);
        for block in self.blocks() {
            block.iter().for_each(|statement| statement.walk(visit));
        }
    }

    /// Visits every expression in it, but not those in the statements inside it.
    pub fn walk_own_expressions<'s>(&'s self, visit: &mut dyn FnMut(&'s Expression<'c>)) {
        let walk = &mut |expression: &'s Expression<'c>| expression.walk(visit);
        match self {
            Self::Declare(_, value)
            | Self::Assign(_, value)
            | Self::Evaluate(value)
            | Self::Spread(_, value)
            | Self::If(value, ..) => walk(value),
            Self::Store(place, value) => [place, value].into_iter().for_each(walk),
            Self::Initialize { table, item, value, .. } => {
                if let Item::Keyed(_, key) = item {
                    walk(key);
                }
                [table, value].into_iter().for_each(walk);
            }
            Self::Return(values) => values.iter().for_each(walk),
            Self::Step(step) => step.state.iter().chain([&step.cursor]).for_each(walk),
            Self::Call(_, call) => call.for_each_operand(walk),
            Self::Operate(_, operation) => operation.for_each_operand(walk),
            Self::Block(..) | Self::Loop(..) | Self::Exit(_) | Self::Region(..) | Self::Part(_) => {
            }
        }
    }

    /// Visits each variable that it reads or assigns to itself.
    pub fn for_each_own_use(&self, visit: &mut dyn FnMut(VariableId)) {
        if let Self::Assign(variable, _) = self {
            visit(*variable);
        }
        self.walk_own_expressions(&mut |expression| {
            if let Expression::Variable(variable) = expression {
                visit(*variable);
            }
        });
    }

    /// The variables that it declares itself.
    pub fn declared(&self) -> &[VariableId] {
        match self {
            Self::Declare(variable, _)
            | Self::Operate(variable, _)
            | Self::Call(Destination::One(variable) | Destination::All(variable), _) => {
                std::slice::from_ref(variable)
            }
            Self::Call(Destination::Spread(variables), _) | Self::Spread(variables, _) => variables,
            Self::Call(Destination::Iteration(variables), _) => variables,
            Self::Step(step) => &step.found,
            _ => &[],
        }
    }
}

/// Visits every statement in `block`, however deep.
pub fn statements<'s, 'c>(block: &'s [Statement<'c>], visit: &mut dyn FnMut(&'s Statement<'c>)) {
    block.iter().for_each(|statement| statement.walk(visit));
}

/// Visits every expression in `block`, however deep.
pub fn expressions<'s, 'c>(block: &'s [Statement<'c>], visit: &mut dyn FnMut(&'s Expression<'c>)) {
    statements(block, &mut |statement| statement.walk_own_expressions(visit));
}

/// Visits every read of a variable and assignment to one in `block`, however deep.
pub fn uses(block: &[Statement<'_>], visit: &mut dyn FnMut(VariableId)) {
    statements(block, &mut |statement| statement.for_each_own_use(visit));
}

/// Whether some statement in `block`, however deep, passes `test`.
pub fn any(block: &[Statement<'_>], test: impl Fn(&Statement<'_>) -> bool) -> bool {
    let mut is_found = false;
    statements(block, &mut |statement| is_found |= test(statement));
    is_found
}

/// The variables whose scope is the block that `block` is in: regions and parts open no scope.
pub fn declared_in_scope(block: &[Statement<'_>], found: &mut Vec<VariableId>) {
    for statement in block {
        match statement {
            Statement::Region(crate::flat::Form::Loop(_), _) => {}
            Statement::Region(_, body) | Statement::Part(body) => declared_in_scope(body, found),
            _ => found.extend(statement.declared()),
        }
    }
}

/// Whether running `block` never reaches its end.
pub fn diverges(block: &[Statement<'_>]) -> bool {
    match block.last() {
        Some(
            Statement::Return(_) | Statement::Exit(_) | Statement::Call(Destination::Caller, _),
        ) => true,
        Some(Statement::If(_, then, otherwise)) => diverges(then) && diverges(otherwise),
        _ => false,
    }
}

/// A measure of how much code `block` makes in one Rust function.
pub fn weight(block: &[Statement<'_>]) -> usize {
    let mut total = 0;
    for statement in block {
        let mut stable = 0_usize;
        statement.walk_own_expressions(&mut |expression| {
            *(if expression.is_stable() { &mut stable } else { &mut total }) += 1;
        });
        // A long list costs little code, but room on the stack.
        total += 2 + (stable + statement.declared().len()).saturating_sub(16) / 2;
        if !matches!(statement, Statement::Part(_)) {
            total += statement.blocks().into_iter().map(weight).sum::<usize>();
        }
    }
    total
}
