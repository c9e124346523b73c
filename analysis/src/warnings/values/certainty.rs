//! Classifies conditions: those that the facts decide, so that one branch is dead, and those that
//! only compare sizes.

use crate::flow::{Facts, Kinds, Values};
use crate::ir::{Chunk, Comparison, Expression};

/// How deep in a condition its tests are looked for.
const MAX_DEPTH: usize = 8;

const NILS: Kinds = Kinds(Kinds::NIL.0 | Kinds::ABSENT.0);

/// Whether `condition` holds, if that is always the same.
pub(super) fn truth(chunk: &Chunk, facts: &Facts, condition: &Expression) -> Option<bool> {
    Judge { chunk, facts }.truth(condition, MAX_DEPTH)
}

/// Whether `condition` is made of `<`, `<=`, `>` and `>=` alone, and counts no arguments.
pub(super) fn is_range_check(condition: &Expression) -> bool {
    match condition {
        Expression::Not(operand) => is_range_check(operand),
        Expression::And(left, right) | Expression::Or(left, right) => {
            is_range_check(left) && is_range_check(right)
        }
        Expression::Compare { operator, left, .. } => {
            !matches!(operator, Comparison::Equal | Comparison::NotEqual)
                && !matches!(**left, Expression::Call(_))
        }
        _ => false,
    }
}

struct Judge<'a> {
    chunk: &'a Chunk,
    facts: &'a Facts,
}

impl Judge<'_> {
    fn truth(&self, condition: &Expression, depth: usize) -> Option<bool> {
        let inner = |operand| self.truth(operand, depth.checked_sub(1)?);
        match condition {
            Expression::Nil => Some(false),
            Expression::Boolean(value) => Some(*value),
            Expression::Not(operand) => inner(operand).map(|holds| !holds),
            Expression::And(left, right) | Expression::Or(left, right) => {
                let decisive = matches!(condition, Expression::Or(..));
                match (inner(left), inner(right)) {
                    (left, right) if left == right => left,
                    (left, right) => left
                        .filter(|&holds| holds == decisive)
                        .or(right.filter(|&holds| holds == decisive)),
                }
            }
            Expression::Compare { operator: Comparison::Equal, left, right, site } => {
                self.are_equal(left, right, *site)
            }
            Expression::Compare { operator: Comparison::NotEqual, left, right, site } => {
                self.are_equal(left, right, *site).map(|are_equal| !are_equal)
            }
            _ => {
                let values = match *condition {
                    Expression::Local(local) => self.facts.local(local),
                    Expression::Field { site, .. } | Expression::Index { site, .. } => {
                        self.facts.result(site)
                    }
                    Expression::Call(ref call) => self.facts.result(call.site),
                    _ => return None,
                };
                is_among(values, NILS | Kinds::FALSE).map(|fails| !fails)
            }
        }
    }

    fn are_equal(
        &self,
        left: &Expression,
        right: &Expression,
        site: crate::ir::SiteId,
    ) -> Option<bool> {
        let values = self.facts.operand(site, 0);
        match (left, right) {
            (_, Expression::Nil) => is_among(values, NILS),
            (Expression::Call(call), Expression::String(name))
                if self.facts.operand(call.site, 0).builtins() == ["type"] =>
            {
                let kinds = match &self.chunk.site(*name).key[..] {
                    b"nil" => NILS,
                    b"boolean" => Kinds::BOOLEAN,
                    b"number" => Kinds::NUMBER,
                    b"string" => Kinds::STRING,
                    b"table" => Kinds::TABLE,
                    b"function" => Kinds::FUNCTION,
                    _ => Kinds::USERDATA,
                };
                is_among(self.facts.operand(call.site, 1), kinds)
            }
            (_, Expression::String(text)) if !values.is_unknown() && !values.is_empty() => {
                let may_be_any =
                    values.kinds().intersects(Kinds::STRING) && values.strings().is_empty();
                (!may_be_any && !values.strings().contains(&self.chunk.site(*text).key))
                    .then_some(false)
            }
            _ => None,
        }
    }
}

/// Whether the value is of one of `kinds`, if that is always the same.
fn is_among(values: &Values, kinds: Kinds) -> Option<bool> {
    if values.is_unknown() || values.is_empty() || !values.declared.is_empty() {
        None
    } else if values.kinds().is_only(kinds) {
        Some(true)
    } else {
        (!values.kinds().intersects(kinds)).then_some(false)
    }
}
