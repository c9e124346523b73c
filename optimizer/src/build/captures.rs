//! Calls of the Rust functions that a snippet captures.

use super::Builder;
use crate::ir::{Callee, Gives};

impl Builder<'_, '_> {
    /// What the current instruction calls, if that is a capture which is worth inlining. That is so only
    /// in a loop; in a recursion, its locals would be on the stack at every level.
    pub(super) fn captured_callee(&self) -> Option<Callee> {
        let (captures, function) = (&self.plan.captures, self.graph.function);
        let capture = *captures.calls.get(&self.site)?;
        let is_worthwhile = self.loop_depth > 0
            && self.gives() != Gives::Tail
            && !self.plan.calls.is_recursive[function.index()]
            && self.plan.options.runs(crate::Pass::Specialise);
        let mut upvalues = self.plan.chunk.function(function).upvalues.iter();
        let upvalue = upvalues.position(|local| captures.locals.get(local) == Some(&capture));
        let upvalue = upvalue.and_then(|position| position.try_into().ok());
        is_worthwhile.then_some(Callee::Capture { capture: capture.try_into().ok()?, upvalue })
    }
}
