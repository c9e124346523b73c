//! Inlining: when it is worth its size, and entering the callee's frame.

use mua_analysis::ir::FunctionId;

use super::Builder;
use super::control::Open;
use crate::Pass;
use crate::baseline::Register;
use crate::ir::{Op, ValueId, Varargs};
use crate::plan::Tier;

/// A callee of this size costs rustc no more than its call would.
const TINY: usize = 4;
/// The largest callee that is inlined anywhere in a function that may run often.
const SMALL: usize = 16;
/// The largest recursive function that is inlined in itself twice over.
const UNROLLED_TWICE: usize = 12;
/// The largest that is inlined in a loop, or to keep an object of the caller's from escaping.
const MEDIUM: usize = 60;
/// How much one Rust function may gain by inlining.
const BUDGET: usize = 300;
/// How many times those sizes a call may have that a profile shows to be hot.
const HOT: usize = 2;
/// What an operation that is slow anyway adds to a callee's size: saving a call gains little beside it.
const SLOW: usize = 14;
const DEEPEST: usize = 10;

impl Builder<'_, '_> {
    /// Whether to inline `function` at the current instruction, or else why not.
    pub(super) fn inlining(
        &self,
        function: FunctionId,
        arguments: &[ValueId],
        open: Open,
    ) -> Result<(), &'static str> {
        let (outline, code) = (self.plan.outline(function), self.plan.chunk.function(function));
        let is_new = |&argument: &ValueId| {
            matches!(
                self.graph.definition(argument),
                Some((Op::NewClosure { .. } | Op::NewTable(_), _))
            )
        };
        let is_seldom =
            self.loop_depth == 0 && self.plan.outline(self.graph.function).is_seldom_called;
        let largest = match is_seldom {
            true => TINY,
            false if self.loop_depth > 0 && !outline.has_loop || arguments.iter().any(is_new) => {
                MEDIUM
            }
            false => SMALL,
        };
        let (largest, budget) = match self.guide.is_hot(self.site) && !outline.has_loop {
            true => (HOT * MEDIUM, HOT * BUDGET),
            false => (largest, BUDGET),
        };
        let fits_varargs = match open {
            Open::Nothing => true,
            Open::Varargs => !code.is_variadic || arguments.len() == code.parameters.len(),
            Open::Packed(_) => !code.is_variadic,
        };
        // A small recursive function is inlined in itself, which saves most of its calls.
        let active = self.frames.iter().filter(|frame| frame.function == function).count();
        let is_unrolled = outline.size <= SMALL && !outline.has_loop && self.frames.len() == active;
        let most_active = match is_unrolled {
            true if outline.size <= UNROLLED_TWICE => 2,
            true => 1,
            false => 0,
        };
        let problem = if !self.plan.options.runs(Pass::Inline) {
            "inlining is off"
        } else if outline.liveness.is_none()
            || outline.tier == Tier::TooLarge
            || outline.size + SLOW * outline.slow > largest
        {
            "it is too large"
        } else if active > most_active {
            "it is recursive"
        } else if self.frames.len() > DEEPEST
            || self.inlined_size + outline.size > budget && outline.size > TINY
        {
            "enough has been inlined here"
        } else if !fits_varargs {
            "the number of its arguments is not known"
        } else {
            return Ok(());
        };
        Err(problem)
    }

    /// Builds the body of `function`. Each of its returns goes on after the current instruction.
    pub(super) fn inline(
        &mut self,
        closure: ValueId,
        function: FunctionId,
        mut arguments: Vec<ValueId>,
        open: Open,
    ) -> Option<()> {
        let code = self.plan.chunk.function(function);
        let varargs = match (code.is_variadic, open) {
            (false, _) => Varargs::Known(Vec::new()),
            (true, Open::Varargs) => Varargs::Given,
            (true, _) => {
                Varargs::Known(arguments.split_off(code.parameters.len().min(arguments.len())))
            }
        };
        let arguments = self.adjusted(arguments, open, code.parameters.len() as u32);
        self.inlined_size += self.plan.outline(function).size;
        self.frame_mut().waiting = Some(self.waiting_state());
        let call = self.symbols.inline_call(self.site, self.frame().call);
        self.push_frame(function, closure, varargs, Some(call));
        (0..)
            .zip(arguments)
            .for_each(|(offset, argument)| self.set(Register::FIRST.plus(offset), argument));
        self.run(0, self.code().instructions.len() as u32)
    }
}
