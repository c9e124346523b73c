//! Calls, returns, and the other instructions that take the state mutably.

use mua_analysis::Dialect;
use mua_analysis::ir::FunctionId;
use mua_optimizer::baseline::Comparison;
use mua_optimizer::ir::{
    Callee, Generic, Gives, Instruction, Op, Ownership, Representation, Type, ValueId,
};

use super::Printer;
use super::values::{Given, as_result, site};

pub(super) const RAISE: &str = "return Err(RAISED)";

impl Printer<'_, '_> {
    /// The `Result` that gives `values` as results.
    pub(super) fn results(&self, values: &[ValueId]) -> String {
        match *values {
            _ if self.context.stateless.is_some() => {
                format!("Some([{}])", self.join(values, Self::view))
            }
            [] => "Ok(Value::NONE)".into(),
            [only] if self.graph.returns.is_some() => {
                match self.graph.returns.map_or(Representation::View, as_result) {
                    Representation::View => format!("Ok(vm.peek({}))", self.view(only)),
                    held => format!("Ok({})", self.read(only, held)),
                }
            }
            [only] => match self.graph.value(only).ownership {
                Ownership::Held(slot) => format!("Ok(slot{slot}.take())"),
                _ => format!("Ok({})", self.owned(only)),
            },
            [.., last] if !self.graph.type_of(last).is(Type::ANY) => {
                format!("vm.give_open({})", self.views(values))
            }
            _ => format!("vm.give([{}])", self.join(values, Self::owned)),
        }
    }

    pub(super) fn call(&mut self, call: &Instruction) {
        if let (
            Op::Call(Callee::Borrowing(function) | Callee::Lending(function), gives),
            Some(state),
        ) = (call.op, &call.state)
        {
            let (outcome, exit) =
                (self.direct(function, &call.operands), self.leave("exit_after_callee", state));
            if let Some(returns) =
                self.context.graphs[function.index()].and_then(|callee| callee.returns)
            {
                return self.unwrap(
                    &call.results,
                    "Ok",
                    &outcome,
                    Given::As(as_result(returns)),
                    &exit,
                );
            }
            let is_cut =
                gives != Gives::All && gives != Gives::Tail && self.chunk.dialect == Dialect::Lua;
            let outcome = if is_cut { format!("vm.only_first({outcome})") } else { outcome };
            return self.unwrap(&call.results, "Ok", &outcome, Given::Owned, &exit);
        }
        if !matches!(call.op, Op::Call(Callee::Capture { .. }, _)) {
            self.clear_slots(call);
        }
        let slots = call.levels.iter().map(|&level| match self.graph.value(level).ownership {
            Ownership::Held(slot) => slot,
            _ => u32::MAX,
        });
        let at = site(self.tables.inlined(call.site, call.inlined, &slots.collect::<Vec<_>>()));
        match call.op {
            Op::Call(callee, gives) => {
                self.call_value(call, callee, gives, &self.views(&call.operands[1..]), &at)
            }
            Op::CallWithVarargs(callee, gives) => self.call_value(call, callee, gives, "rest", &at),
            Op::Generic(generic) => self.generic(call, generic, &at),
            _ => self.unwrap(&[], "Ok", &format!("vm.safe_point_at({at})"), Given::Owned, RAISE),
        }
    }

    pub(super) fn clear_slots(&mut self, call: &Instruction) {
        let suffix = self.slot_suffix();
        call.dropped.iter().for_each(|slot| self.line(&format!("slot{slot}.clear{suffix}();")));
    }

    fn direct(&self, function: FunctionId, operands: &[ValueId]) -> String {
        let callee =
            self.context.graphs[function.index()].expect("a direct call is of a compiled function");
        let arguments = operands.iter().zip(&callee.parameters);
        let arguments: Vec<_> = arguments
            .map(|(&operand, &parameter)| {
                self.read(operand, callee.type_of(parameter).representation())
            })
            .collect();
        let generics = self.context.generics.arguments(callee);
        format!("{}{generics}(vm, s, {})", super::name(self.chunk, callee), arguments.join(", "))
    }

    fn call_value(
        &mut self,
        call: &Instruction,
        callee: Callee,
        gives: Gives,
        arguments: &str,
        at: &str,
    ) {
        let begin = |method: &str| {
            format!("vm.{method}({}, {arguments}, {at})", self.view(call.operands[0]))
        };
        let is_mini = self.chunk.dialect == Dialect::Mini;
        let is_joined = matches!(call.op, Op::CallWithVarargs(..)) && call.operands.len() > 1;
        let joined = |method: &str| {
            format!(
                "vm.{method}({}, {}, rest, {at})",
                self.view(call.operands[0]),
                self.views(&call.operands[1..])
            )
        };
        let outcome = match (callee, gives) {
            (_, Gives::Tail) if is_joined => joined("begin_tail_call_with"),
            _ if is_joined => joined("begin_call_with"),
            (Callee::Direct(function), Gives::Tail) => {
                format!(
                    "if vm.can_nest_tail_call() {{ {} }} else {{ {} }}",
                    self.direct(function, &call.operands),
                    begin("begin_tail_call")
                )
            }
            (
                Callee::Direct(function) | Callee::Borrowing(function) | Callee::Lending(function),
                _,
            ) => self.direct(function, &call.operands),
            (Callee::Capture { capture, upvalue }, _) => {
                return self.call_capture(call, (capture, upvalue.is_some()), gives, at);
            }
            _ if is_mini => {
                return self.unwrap(
                    &call.results,
                    "Ok",
                    &begin("call_from_mini"),
                    Given::Owned,
                    RAISE,
                );
            }
            (Callee::Library, Gives::One | Gives::Nothing) => {
                return self.unwrap(
                    &call.results,
                    "Ok",
                    &begin("call_for_one"),
                    Given::Owned,
                    RAISE,
                );
            }
            (Callee::Library, Gives::All) => {
                return self.unwrap(
                    &call.results,
                    "Ok",
                    &begin("call_for_all"),
                    Given::Owned,
                    RAISE,
                );
            }
            (Callee::Yield, Gives::Tail) => begin("begin_tail_yield"),
            (_, Gives::Tail) => begin("begin_tail_call"),
            (Callee::Closure, _) => begin("begin_closure_call"),
            (Callee::Yield, _) => begin("begin_yield"),
            (Callee::Resume, _) => begin("begin_resume"),
            (Callee::Wrapped, _) => begin("begin_wrapped"),
        };
        let note = if is_mini { String::new() } else { format!("frame.at({at}); ") };
        self.line(&format!("{note}let outcome = {outcome};"));
        let finish = match gives {
            _ if is_mini => "called",
            Gives::Nothing => "called_for_none",
            Gives::One => "called_for_one",
            Gives::All => "called_for_all",
            Gives::Tail => "called",
        };
        self.unwrap(
            &call.results,
            "Ok",
            &format!("vm.{finish}(outcome, {at})"),
            Given::Owned,
            RAISE,
        );
    }

    fn generic(&mut self, instruction: &Instruction, generic: Generic, at: &str) {
        let mut operands = self.join(&instruction.operands, Self::view);
        let method = match generic {
            Generic::GetField => "generic_field",
            Generic::SetField => "set_field_at",
            Generic::GetIndex => "index_at",
            Generic::SetIndex => "set_index_at",
            Generic::Compare(Comparison::Equal) => "equal_at",
            Generic::Compare(Comparison::Less) => "less_at",
            Generic::Compare(Comparison::LessOrEqual) => "less_or_equal_at",
            Generic::Length => "length_at",
            Generic::Arithmetic(operator) => {
                operands = format!("Operator::{operator:?}, {operands}");
                "arithmetic_at"
            }
            Generic::Concat => {
                operands = format!("&[{operands}]");
                "concat_at"
            }
        };
        let given = if instruction.op.gives_owned() {
            Given::Owned
        } else {
            Given::As(Representation::Boolean)
        };
        self.unwrap(
            &instruction.results,
            "Ok",
            &format!("vm.{method}({operands}, {at})"),
            given,
            RAISE,
        );
    }
}
