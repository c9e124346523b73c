//! The parts of each statement and expression, for passes that treat most of them alike.

use crate::ir::{Expression, Item, Statement, Target};

/// Visits the blocks directly inside `statement`.
pub(crate) fn blocks<'c>(statement: &'c Statement, visit: &mut dyn FnMut(&'c [Statement])) {
    match statement {
        Statement::If { branches, otherwise } => {
            branches.iter().for_each(|(_, body)| visit(body));
            visit(otherwise);
        }
        Statement::Block(body)
        | Statement::Labelled(_, body)
        | Statement::While { body, .. }
        | Statement::Repeat { body, .. }
        | Statement::Count { body, .. }
        | Statement::Keys { body, .. }
        | Statement::Iterate { body, .. } => visit(body),
        _ => {}
    }
}

/// Visits the expressions directly inside `statement`.
pub(crate) fn expressions<'c>(statement: &'c Statement, visit: &mut dyn FnMut(&'c Expression)) {
    match statement {
        Statement::Assign { targets, values } => {
            for target in targets {
                match target {
                    Target::Local(_) | Target::Global(_) => {}
                    Target::Field { table, .. } => visit(table),
                    Target::Index { table, key, .. } => {
                        [table, key].into_iter().for_each(&mut *visit)
                    }
                }
            }
            values.iter().for_each(visit);
        }
        Statement::Local { values, .. }
        | Statement::Iterate { values, .. }
        | Statement::Return(values) => values.iter().for_each(visit),
        Statement::Evaluate(value)
        | Statement::While { condition: value, .. }
        | Statement::Repeat { condition: value, .. }
        | Statement::Keys { table: value, .. } => visit(value),
        Statement::If { branches, .. } => branches.iter().for_each(|(test, _)| visit(test)),
        Statement::Count { start, limit, step, .. } => {
            [start, limit, step].into_iter().for_each(visit)
        }
        _ => {}
    }
}

/// Visits the operands of `expression`, in the order in which they are evaluated.
pub(crate) fn operands<'c>(expression: &'c Expression, visit: &mut dyn FnMut(&'c Expression)) {
    match expression {
        Expression::Field { table: operand, .. }
        | Expression::Negate { operand, .. }
        | Expression::Length { operand, .. }
        | Expression::OnLine { value: operand, .. }
        | Expression::Not(operand) => visit(operand),
        Expression::Index { table: left, key: right, .. }
        | Expression::Arithmetic { left, right, .. }
        | Expression::Compare { left, right, .. }
        | Expression::And(left, right)
        | Expression::Or(left, right) => {
            visit(left);
            visit(right);
        }
        Expression::Concat { operands, .. } => operands.iter().for_each(visit),
        Expression::Call(call) => {
            visit(&call.callee);
            call.arguments.iter().for_each(visit);
        }
        Expression::Table(constructor) => {
            for item in &constructor.items {
                match item {
                    Item::Positional(value) | Item::Named { value, .. } => visit(value),
                    Item::Keyed { key, value, .. } => {
                        visit(key);
                        visit(value);
                    }
                }
            }
        }
        Expression::Steps { steps, last, .. } => {
            steps.iter().for_each(&mut *visit);
            visit(last);
        }
        Expression::Nil
        | Expression::Boolean(_)
        | Expression::Number(_)
        | Expression::String(_)
        | Expression::Local(_)
        | Expression::Global(_)
        | Expression::Varargs { .. }
        | Expression::ArgumentTable(_)
        | Expression::Closure { .. } => {}
    }
}

/// The name of the global or the local that `expression` is. Matching a library function by it
/// also finds a local alias, as after `local type = type`.
pub(crate) fn variable_name<'c>(chunk: &'c crate::ir::Chunk, expression: &Expression) -> &'c [u8] {
    match *expression {
        Expression::Global(site) => &chunk.site(site).key,
        Expression::Local(local) => chunk.local(local).name.as_bytes(),
        _ => b"",
    }
}
