//! The points at which general code can take over from fast code.
//!
//! Statements that change nothing lasting can simply run again, so a new point begins only after one
//! that does. Points are numbered in program order.

use std::collections::{BTreeSet, HashMap};

use crate::flat::{Expression, Statement, VariableId};
use crate::walk;

/// The points in and around one statement.
#[derive(Clone, Copy, Default)]
pub struct Span {
    /// Where general code resumes if the statement's own expressions give up.
    pub resumes_at: u32,
    /// The highest point so far: at its start, after its first block, and at its end.
    pub start: u32,
    pub middle: u32,
    pub end: u32,
}

#[derive(Default)]
pub struct Points {
    spans: HashMap<usize, Span>,
    /// The region's own variables that are used after a later point than their declaration. Fast
    /// code hands their values to general code.
    pub carried: BTreeSet<VariableId>,
    declared_at: HashMap<VariableId, u32>,
    highest: u32,
    /// `None` after a lasting change.
    current: Option<u32>,
}

fn address(statement: &Statement<'_>) -> usize {
    std::ptr::from_ref(statement).addr()
}

impl Points {
    pub fn new(block: &[Statement<'_>], is_inner: &dyn Fn(VariableId) -> bool) -> Self {
        let mut points = Self { current: Some(0), ..Self::default() };
        points.block(block, is_inner);
        points
    }

    pub fn span(&self, statement: &Statement<'_>) -> Span {
        self.spans.get(&address(statement)).copied().unwrap_or_default()
    }

    fn block(&mut self, block: &[Statement<'_>], is_inner: &dyn Fn(VariableId) -> bool) {
        for statement in block {
            // Once such a call has begun, what came before it would read other values.
            if statement.changing_call().is_some_and(Expression::may_hand_over) {
                self.current = None;
            }
            let point = *self.current.get_or_insert_with(|| {
                self.highest += 1;
                self.highest
            });
            let start = self.highest;
            statement.for_each_own_use(&mut |variable| {
                if self.declared_at.get(&variable).is_some_and(|&declared| declared != point) {
                    self.carried.insert(variable);
                }
            });
            let declared = statement.declared().iter().filter(|&&variable| is_inner(variable));
            self.declared_at.extend(declared.map(|&variable| (variable, point)));

            let mut is_unchanged = !self.changes_something(statement, point);
            let mut middle = start;
            for (position, inner) in statement.blocks().into_iter().enumerate() {
                self.current = Some(point);
                self.block(inner, is_inner);
                // A branch that leaves comes back at the end of its block, if at all.
                is_unchanged &= match statement {
                    Statement::If(..) => self.current == Some(point) || walk::diverges(inner),
                    _ => self.current == Some(point) && (inner.is_empty() || self.highest == start),
                };
                if position == 0 {
                    middle = self.highest;
                }
            }
            self.current = Some(point).filter(|_| is_unchanged);
            self.spans.insert(
                address(statement),
                Span { resumes_at: point, start, middle, end: self.highest },
            );
        }
    }

    fn changes_something(&self, statement: &Statement<'_>, point: u32) -> bool {
        match statement {
            Statement::Assign(variable, _) => self.declared_at.get(variable) != Some(&point),
            Statement::Store(..) | Statement::Initialize { .. } => true,
            _ => statement.changing_call().is_some(),
        }
    }
}
