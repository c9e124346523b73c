//! Calls: choosing among the predicted callees, and calling one directly or through the runtime.

use mua_analysis::flow::Kinds;
use mua_analysis::ir::FunctionId;
use mua_analysis::{Dialect, Intrinsic};

use super::control::Open;
use super::{Builder, Prediction};
use crate::baseline::{Operation, Wanted};
use crate::explain::Outcome;
use crate::ir::{Callee, Check, Event, Gives, Op, Type, ValueId};
use crate::plan::Tier;
use crate::profile::Callees;

/// The most functions that one call switches on.
const MOST_CALLEES: usize = 4;

impl Builder<'_, '_> {
    pub(super) fn call_instruction(&mut self, mut operands: Vec<ValueId>) -> Option<()> {
        let Operation::Call { wanted, rest, .. } = self.current().operation else { return None };
        if wanted == Wanted::Tail && self.assigned.is_some() && self.frames.len() == 1 {
            return self.exit_here();
        }
        let open = self.take_rest(&mut operands, rest);
        let (callee, position) = (operands.remove(0), self.frame().position);
        self.call(callee, operands, open)?;
        match self.plan.results_of_call(self.code().instructions[position as usize].site) {
            Some(count) if wanted == Wanted::All => {
                self.move_to(position + 1);
                self.expect_results(count)
            }
            _ => Some(()),
        }
    }

    /// Makes the call of the current instruction, and gives it the results.
    pub(super) fn call(
        &mut self,
        callee: ValueId,
        arguments: Vec<ValueId>,
        open: Open,
    ) -> Option<()> {
        let prediction = self.operand(callee, 0);
        if let ([path], true) = (&prediction.builtins[..], prediction.functions.is_empty())
            && let Some(function) = Intrinsic::at(path)
        {
            if let Some(results) = self.intrinsic(function, callee, &arguments, open)? {
                return self.receive(results, Open::Nothing);
            }
            if open == Open::Nothing
                && let Some((results, open)) = self.pure_call(function, callee, &arguments)?
            {
                return self.receive(results, open);
            }
        }
        if let Some(handlers) = self.metamethods_of(&prediction, Event::Call) {
            return self.call_with_handler(callee, arguments, open, &handlers);
        }
        let prediction = self.observed_callees(&prediction).unwrap_or(prediction);
        self.call_predicted(callee, &prediction, arguments, open)
    }

    /// The callees that the profile has for the current call, if they add to `prediction`.
    fn observed_callees(&self, prediction: &Prediction) -> Option<Prediction> {
        let is_possible =
            |function| !prediction.is_complete || prediction.functions.contains(&function);
        let Callees { functions, is_complete } =
            self.guide.callees(self.site, MOST_CALLEES, is_possible)?;
        if !is_complete && prediction.is_complete && prediction.functions.len() <= MOST_CALLEES {
            let mut ordered = prediction.clone();
            ordered.functions.sort_by_key(|function| {
                functions.iter().position(|seen| seen == function).unwrap_or(usize::MAX)
            });
            return Some(ordered);
        }
        Some(Prediction { kinds: Kinds::FUNCTION, is_complete, functions, ..Prediction::default() })
    }

    pub(super) fn call_predicted(
        &mut self,
        callee: ValueId,
        prediction: &Prediction,
        arguments: Vec<ValueId>,
        open: Open,
    ) -> Option<()> {
        let has_others = !prediction.is_complete
            || !prediction.builtins.is_empty()
            || !prediction.is(Kinds::FUNCTION);
        let mut known = prediction.functions.clone();
        let reason = match known.len() {
            0 if prediction.builtins.is_empty() => "nothing is known of the callee",
            0 => "the library's function has no inline form for these arguments",
            1..=MOST_CALLEES => "the callee is not compiled for these arguments",
            _ => "there are too many possible callees",
        };
        known.retain(|&function| {
            self.inlining(function, &arguments, open).is_ok()
                || self.can_call_directly(function, open)
        });
        let has_others = has_others || known.len() < prediction.functions.len();
        if known.is_empty() || prediction.functions.len() > MOST_CALLEES {
            self.note(Outcome::Generic, format!("the call goes through the runtime: {reason}"));
            return self.call_generically(callee, prediction, arguments, open);
        }
        let count = match known[..] {
            [only] if !has_others => self.plan.results_of(only),
            _ => self
                .plan
                .results_of_call(self.site)
                .filter(|_| matches!(self.current().operation, Operation::Call { .. })),
        };
        let next = self.frame().position + 1;
        self.merging(next, count, |this| {
            let last = if has_others { None } else { known.pop() };
            for function in known {
                let is_it =
                    this.pure(Op::Is(Check::Function(function)), vec![callee], Type::BOOLEAN);
                this.when(is_it, true, |this| {
                    this.call_known(callee, function, arguments.clone(), open)?;
                    this.jump(next)
                })?;
            }
            match last {
                Some(function) => this.call_known(callee, function, arguments, open),
                None => this.call_generically(callee, prediction, arguments, open),
            }
        })
    }

    fn can_call_directly(&self, function: FunctionId, open: Open) -> bool {
        self.plan.outline(function).tier == Tier::Whole
            && !self.plan.chunk.function(function).is_variadic
            && !matches!(open, Open::Packed(_))
    }

    fn call_known(
        &mut self,
        callee: ValueId,
        function: FunctionId,
        arguments: Vec<ValueId>,
        open: Open,
    ) -> Option<()> {
        let closure = self.guard(callee, Check::Function(function))?;
        let name = crate::describe(self.plan.chunk, function);
        let reason = match self.inlining(function, &arguments, open) {
            Ok(()) => {
                self.note(Outcome::Inlined, format!("{name} is inlined"));
                return self.inline(closure, function, arguments, open);
            }
            Err(_) if !self.can_call_directly(function, open) => {
                return self.call_generically(closure, &Prediction::default(), arguments, open);
            }
            Err(reason) => reason,
        };
        self.note(Outcome::Direct, format!("{name} is called directly, and not inlined: {reason}"));
        let takes_number = &self.plan.outline(function).takes_number;
        let mut operands = vec![closure];
        for (argument, &is_number) in
            self.adjusted(arguments, open, takes_number.len() as u32).into_iter().zip(takes_number)
        {
            operands.push(if is_number { self.expect(argument, Type::NUMBER)? } else { argument });
        }
        self.make_call(Op::Call(Callee::Direct(function), self.gives()), operands)
    }

    fn call_generically(
        &mut self,
        callee: ValueId,
        prediction: &Prediction,
        arguments: Vec<ValueId>,
        open: Open,
    ) -> Option<()> {
        let kind = match prediction.builtins[..] {
            ["coroutine.yield"] => Callee::Yield,
            ["coroutine.resume"] => Callee::Resume,
            [path] if path.contains("wrap") && path != "coroutine.wrap" => Callee::Wrapped,
            [_, ..]
                if prediction.functions.is_empty()
                    && !prediction.builtins[0].ends_with("iterator") =>
            {
                Callee::Library
            }
            _ => Callee::Closure,
        };
        // A function of the library has no count, so nothing need hold it. A host may replace `print`.
        let is_fixed = |path: &&str| {
            path.starts_with("string.")
                || path.starts_with("table.")
                || ["next", "pcall", "select", "unpack"].contains(path)
        };
        let is_builtin = kind == Callee::Library
            && prediction.is_complete
            && prediction.is(Kinds::FUNCTION)
            && prediction.builtins.iter().all(is_fixed);
        let callee = if is_builtin { self.expect(callee, Type::BUILTIN)? } else { callee };
        if open == Open::Varargs
            && (arguments.is_empty() || matches!(kind, Callee::Closure | Callee::Library))
        {
            return self.make_call(
                Op::CallWithVarargs(kind, self.gives()),
                [vec![callee], arguments].concat(),
            );
        }
        let kind = self.captured_callee().unwrap_or(kind);
        let mut operands = self.packed(arguments, open);
        operands.insert(0, callee);
        self.make_call(Op::Call(kind, self.gives()), operands)
    }

    /// What a call by the current instruction must give. An inlined tail call gives it to an outer one.
    pub(super) fn gives(&self) -> Gives {
        match self.final_wanted() {
            Wanted::Count(0) => Gives::Nothing,
            _ if self.plan.chunk.dialect == Dialect::Mini => Gives::One,
            Wanted::Count(1) => Gives::One,
            Wanted::Tail => Gives::Tail,
            _ => Gives::All,
        }
    }

    fn make_call(&mut self, op: Op, operands: Vec<ValueId>) -> Option<()> {
        let mut instruction = self.instruction(op, operands);
        if let Op::Call(Callee::Direct(_), _) = op {
            instruction.state = Some(self.state(self.waiting_state()));
        }
        let (values, open) = match self.gives() {
            Gives::Nothing => (Vec::new(), Open::Nothing),
            Gives::One => (vec![self.graph.add_result(&mut instruction, Type::ANY)], Open::Nothing),
            Gives::All | Gives::Tail => {
                (Vec::new(), Open::Packed(self.graph.add_result(&mut instruction, Type::RESULTS)))
            }
        };
        self.add(instruction)?;
        self.receive(values, open)
    }
}
