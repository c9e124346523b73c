//! Calls of the library that are done in line.

use mua_analysis::flow::{Kinds, TableId};
use mua_analysis::{Dialect, Intrinsic};

use super::control::Open;
use super::{Builder, Prediction};
use crate::baseline::{Operator, Wanted};
use crate::explain::Outcome;
use crate::ir::intrinsics::{FIND_START, MAX, MIN, SET_METATABLE};
use crate::ir::{Check, Expansion, Form, Input, Lowering, Op, Type, ValueId};
use crate::symbols::Constant;

impl Builder<'_, '_> {
    /// The results of the library's `function`, if it has an inline form for these arguments.
    pub(super) fn intrinsic(
        &mut self,
        function: Intrinsic,
        callee: ValueId,
        arguments: &[ValueId],
        open: Open,
    ) -> Option<Option<Vec<ValueId>>> {
        let mut ways = Lowering::of(function, self.plan.chunk.dialect)
            .filter(|way| !matches!(way.form, Form::Library(_)))
            .peekable();
        let Some(&first) = ways.peek() else { return Some(None) };
        let check = Check::Intrinsic(function);
        let mut arguments = arguments.to_vec();
        if let Form::Expanded(expansion) = first.form {
            return self.expand(expansion, callee, check, arguments, open);
        }
        // A call at the end of the arguments is all but certain to give just one.
        let packed = match open {
            Open::Packed(packed)
                if !first.is(&MIN) && !first.is(&MAX) && function != Intrinsic::Char =>
            {
                Some(packed)
            }
            Open::Nothing => None,
            _ => return Some(None),
        };
        arguments.extend(packed);
        let last = arguments.len().wrapping_sub(1);
        match (function, arguments.len()) {
            (Intrinsic::Sub, 2) => arguments.push(self.graph.number(-1.0)),
            (Intrinsic::Byte, 1) => arguments.push(self.graph.number(1.0)),
            _ => {}
        }
        let is_from_one = (function, arguments.len()) == (Intrinsic::Random, 1);
        let is_folded =
            (first.is(&MIN) || first.is(&MAX)) && self.plan.chunk.dialect == Dialect::Lua;
        let count = if is_folded {
            arguments.len().min(2)
        } else {
            arguments.len() + usize::from(is_from_one)
        };
        let Some(intrinsic) = ways.find(|way| way.inputs.len() == count) else { return Some(None) };
        if !self.suits(intrinsic, &arguments) {
            return Some(None);
        }
        self.guard(callee, check)?;
        if let Some(packed) = packed {
            let ignores_more =
                [Intrinsic::Type, Intrinsic::ToString, Intrinsic::GetMetatable, Intrinsic::Floor]
                    .contains(&function)
                    && self.plan.chunk.dialect == Dialect::Lua;
            arguments[last] = match ignores_more {
                true => self.pure(Op::FirstResult, vec![packed], Type::ANY),
                false => self.guard(packed, Check::Count(1))?,
            };
        }
        if is_from_one {
            arguments.insert(0, self.graph.number(1.0));
        }
        self.note(Outcome::Inlined, format!("`{}` is done in line", function.path()));
        self.apply(intrinsic, arguments).map(Some)
    }

    /// Calls the library's `function` while the state is only borrowed, if it runs no script.
    pub(super) fn pure_call(
        &mut self,
        function: Intrinsic,
        callee: ValueId,
        arguments: &[ValueId],
    ) -> Option<Option<(Vec<ValueId>, Open)>> {
        let mut ways = Lowering::of(function, self.plan.chunk.dialect);
        let Some(mut intrinsic) = ways.find(|way| matches!(way.form, Form::Library(_))) else {
            return Some(None);
        };
        let is_text = |replacement: &ValueId| {
            let prediction = self.operand(*replacement, 3);
            prediction.is(Kinds::STRING) && prediction.is_complete
                || self.type_of(*replacement).is(Type::STRING)
        };
        match function {
            Intrinsic::Gsub if !arguments.get(2).is_some_and(is_text) => return Some(None),
            Intrinsic::Find if matches!(self.final_wanted(), Wanted::Count(0 | 1)) => {
                intrinsic = &FIND_START
            }
            _ => {}
        }
        self.guard(callee, Check::Intrinsic(function))?;
        self.note(Outcome::Direct, format!("`{}` is called with no frame", function.path()));
        let output = intrinsic.output?;
        let result = self.pure(Op::Intrinsic(intrinsic), arguments.to_vec(), output);
        Some(Some(if output == Type::RESULTS {
            (Vec::new(), Open::Packed(result))
        } else {
            (vec![result], Open::Nothing)
        }))
    }

    /// Whether the inline form is likely to serve: where it does not, it takes a side exit.
    fn suits(&self, intrinsic: &Lowering, arguments: &[ValueId]) -> bool {
        let prediction = |position: usize| self.operand(arguments[position], position + 1);
        let inputs = intrinsic.inputs.iter().zip(0..arguments.len());
        let fit = inputs.into_iter().all(|(input, position)| match input {
            Input::Float | Input::Word => !prediction(position).is(Kinds::STRING),
            Input::Integer => {
                let is_missing = prediction(position).may_be(Kinds::NIL | Kinds::STRING);
                !is_missing
                    && (self.type_of(arguments[position]).range().is_some()
                        || !prediction(position).may_be(Kinds::FRACTION)
                        || !prediction(position).is_complete)
            }
            Input::Table | Input::View | Input::Owned => true,
        });
        fit && match intrinsic.function {
            Intrinsic::ToString => {
                prediction(0).kinds.is_only(Kinds::NUMBER | Kinds::STRING)
                    && prediction(0).is_complete
            }
            Intrinsic::Sub | Intrinsic::Byte | Intrinsic::Len => {
                !prediction(0).may_be(Kinds::NUMBER)
            }
            Intrinsic::SetMetatable => {
                let is_library = |&table: &_| self.plan.facts.table(table).library().is_some();
                let is_likely = !prediction(1).may_be(Kinds::NIL)
                    && !prediction(0).tables.iter().any(is_library)
                    || self.is_new_table(arguments[0]) && !prediction(1).kinds.is_only(Kinds::NIL);
                is_likely && !self.may_make_weak(&prediction(1))
            }
            // An empty list gives no result, for which the inline form gives nil.
            Intrinsic::Remove => matches!(self.final_wanted(), Wanted::Count(_)),
            _ => true,
        }
    }

    /// The collector clears only tables that exist, so a weak one must be allocated.
    fn may_make_weak(&self, metatable: &Prediction) -> bool {
        let has_mode = |&table: &TableId| self.plan.facts.table(table).field(b"__mode").is_some();
        metatable.tables.iter().any(has_mode)
            || !metatable.is_complete && self.plan.watches_collection
    }

    fn is_new_table(&self, value: ValueId) -> bool {
        matches!(
            self.graph.definition(value),
            Some((Op::NewTable(_) | Op::BlankTable { .. } | Op::Data { .. }, _))
        )
    }

    /// What is wanted of the current call, by the first frame that does not just return it.
    pub(super) fn final_wanted(&self) -> Wanted {
        let mut wanted = (0..self.frames.len()).rev().map(|depth| self.wanted_by(depth));
        wanted.find(|&wanted| wanted != Wanted::Tail).unwrap_or(Wanted::Tail)
    }

    fn apply(
        &mut self,
        intrinsic: &'static Lowering,
        arguments: Vec<ValueId>,
    ) -> Option<Vec<ValueId>> {
        let mut operands = Vec::new();
        for (position, argument) in arguments.into_iter().enumerate() {
            operands.push(match intrinsic.inputs[position.min(intrinsic.inputs.len() - 1)] {
                Input::Float | Input::Word => self.expect(argument, Type::NUMBER)?,
                Input::Integer => self.integer(argument)?,
                Input::Table => self.expect(argument, Type::TABLE)?,
                Input::View | Input::Owned => argument,
            });
        }
        let op = Op::Intrinsic(intrinsic);
        let Some(output) = intrinsic.output else {
            let results = if intrinsic.is(&SET_METATABLE) { vec![operands[0]] } else { Vec::new() };
            return self.emit(op, operands).map(|()| results);
        };
        let more = operands.split_off(intrinsic.inputs.len());
        let first = self.pure(op, operands, output);
        let result =
            more.into_iter().fold(first, |result, next| self.pure(op, vec![result, next], output));
        // Past the end it gives no result, for which the inline form gives nil.
        if intrinsic.function == Intrinsic::Byte && !matches!(self.final_wanted(), Wanted::Count(_))
        {
            return Some(vec![self.expect(result, Type::NUMBER)?]);
        }
        Some(vec![self.predict_result(result, 0)])
    }

    fn expand(
        &mut self,
        expansion: Expansion,
        callee: ValueId,
        check: Check,
        mut arguments: Vec<ValueId>,
        open: Open,
    ) -> Option<Option<Vec<ValueId>>> {
        if expansion == Expansion::Select {
            return self.select(callee, check, &arguments, open);
        }
        let is_first_enough =
            expansion != Expansion::Assert || matches!(self.final_wanted(), Wanted::Count(0 | 1));
        let needed = if expansion == Expansion::RawGet { 2 } else { 1 };
        match open {
            Open::Packed(packed)
                if arguments.is_empty() && expansion != Expansion::Assert && needed == 1 =>
            {
                arguments.push(self.guard(packed, Check::Count(1))?);
            }
            Open::Nothing if arguments.len() >= needed => {}
            Open::Varargs if arguments.len() >= needed && is_first_enough => {}
            _ => return Some(None),
        }
        self.guard(callee, check)?;
        if expansion == Expansion::Assert {
            arguments[0] = self.guard(arguments[0], Check::Truthy)?;
            return Some(Some(arguments));
        }
        let table = self.expect(arguments[0], Type::TABLE)?;
        Some(Some(match expansion {
            Expansion::Ipairs => {
                vec![self.graph.constant(Constant::IpairsStep), table, self.graph.number(0.0)]
            }
            Expansion::Pairs => vec![self.graph.constant(Constant::Next), table, self.graph.nil()],
            _ => vec![self.pure(Op::RawIndex, vec![table, arguments[1]], Type::ANY)],
        }))
    }

    fn select(
        &mut self,
        callee: ValueId,
        check: Check,
        arguments: &[ValueId],
        open: Open,
    ) -> Option<Option<Vec<ValueId>>> {
        let Some((&selector, values)) = arguments.split_first() else { return Some(None) };
        let counts = matches!(self.graph.value(selector).constant, Some(Constant::String(name)) if self.symbols.bytes(name) == b"#");
        let position = self.graph.as_number(selector).filter(|&at| at >= 1.0 && at.fract() == 0.0);
        let wants_first = matches!(self.final_wanted(), Wanted::Count(0 | 1));
        let is_possible = match open {
            Open::Nothing => {
                counts
                    || position.is_some()
                    || wants_first
                        && self.graph.value(selector).constant.is_none()
                        && !values.is_empty()
            }
            Open::Varargs => {
                counts
                    || values.is_empty()
                        && wants_first
                        && self.graph.value(selector).constant.is_none_or(|_| position.is_some())
            }
            Open::Packed(_) => false,
        };
        if !is_possible {
            return Some(None);
        }
        self.guard(callee, check)?;
        let listed = self.graph.number(values.len() as f64);
        Some(Some(match (open, counts) {
            (Open::Nothing, true) => vec![listed],
            (Open::Nothing, false) if position.is_some() => {
                values.get(position? as usize - 1..).unwrap_or_default().to_vec()
            }
            (_, true) => {
                let count = self.pure(Op::VarargCount, Vec::new(), Type::LENGTH);
                vec![self.pure(Op::Arithmetic(Operator::Add), vec![count, listed], Type::NUMBER)]
            }
            (_, false) => {
                let position = self.integer(selector)?;
                vec![self.pure(Op::SelectVararg, [&[position], values].concat(), Type::ANY)]
            }
        }))
    }
}
