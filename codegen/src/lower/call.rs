//! Lowering calls: choosing what each is expected to call, and whether it can stay in its expression.

use mua_analysis::Dialect;
use mua_analysis::infer::{Guess, Kind, Proven};
use mua_analysis::ir;

use super::expression::Operand;
use super::{Heat, Lowerer};
use crate::flat::{
    Call, Destination, Expression, Lookup, Purity, Results, Statement, Switch, Target,
};
use crate::inline::Returns;
use crate::kernels::{Form, Gives, Input, Kernel, Work};

/// The most functions that one call is checked against, to be called directly.
const MOST_DIRECT: usize = 2;

/// What is wanted of a call.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Want {
    Nothing,
    Results(Results),
    /// A fixed number of results, above one.
    Several,
}

impl<'c> Lowerer<'_, 'c> {
    /// A call for its value, which for `Results::All` may be a marker.
    pub(super) fn call_value(
        &mut self,
        source: &'c ir::Expression,
        call: &'c ir::Call,
        results: Results,
    ) -> Expression<'c> {
        let result = match self.call(call, Want::Results(results)) {
            Ok(value) if !value.is_changing() => return value,
            Ok(value) => return self.snapshot(value, Some(source)),
            Err(call) => {
                let result = self.temporary_for(source);
                let destination =
                    if results == Results::One { Destination::One } else { Destination::All };
                self.emit(Statement::Call(destination(result), call));
                result
            }
        };
        Expression::Variable(result)
    }

    pub(super) fn call_statement(&mut self, call: &'c ir::Call) {
        let statement = match self.call(call, Want::Nothing) {
            Ok(value) => Statement::Evaluate(value),
            Err(call) => Statement::Call(Destination::Nowhere, call),
        };
        self.emit(statement);
    }

    pub(super) fn tail_call(&mut self, call: &'c ir::Call) {
        let statement = match self.call(call, Want::Results(Results::Tail)) {
            Ok(value) if !value.is_changing() => Statement::Return(vec![value]),
            Ok(value) => Statement::Return(vec![self.snapshot(value, None)]),
            Err(call) => Statement::Call(Destination::Caller, call),
        };
        self.emit(statement);
    }

    /// A call for several results, which must be a statement.
    pub(super) fn call_for_several(&mut self, call: &'c ir::Call) -> Box<Call<'c>> {
        let target = self.direct_target(call);
        self.statement_call(call, target, Results::All)
    }

    /// The call as an expression if it can be one, or else ready to be a statement.
    fn call(&mut self, call: &'c ir::Call, want: Want) -> Result<Expression<'c>, Box<Call<'c>>> {
        let results = match want {
            Want::Results(results) => results,
            Want::Nothing => Results::One,
            Want::Several => Results::All,
        };
        let target = match self.heat {
            Heat::Once => (want != Want::Several).then_some(Target::Unknown),
            Heat::Often => self.inline_target(call, want),
        };
        match target {
            Some(target) => {
                let operands = self.call_operands(call);
                let mut call = assemble(call, operands, target, results);
                call.purity = self.purity(call.target.functions());
                Ok(Expression::Call(call))
            }
            None => Err(self.statement_call(call, self.direct_target(call), results)),
        }
    }

    fn statement_call(
        &mut self,
        call: &'c ir::Call,
        target: Target,
        results: Results,
    ) -> Box<Call<'c>> {
        let mut operands = self.call_operands(call);
        // Reading a mini-lua global cannot fail, so where no argument can change it, the call
        // reads it last, and need not keep a reference.
        let mut has_call = false;
        for (argument, _) in &operands[1..] {
            argument.walk(&mut |inner| has_call |= matches!(inner, Expression::Call(_)));
        }
        let reads_late = self.plan.chunk.dialect == Dialect::Mini
            && matches!(operands[0].0, Expression::Global(_))
            && matches!(target.functions(), [function] if !self.plan.takes_closure(*function))
            && !has_call;
        let passes_varargs = matches!(operands[..], [_, (Expression::Varargs, _)]);
        let end = operands.len() - usize::from(passes_varargs);
        self.settle_all(&mut operands[usize::from(reads_late)..end]);
        assemble(call, operands, target, results)
    }

    /// The callee, and then the arguments.
    fn call_operands(&mut self, call: &'c ir::Call) -> Vec<Operand<'c>> {
        let mut operands = Vec::new();
        self.push_operand(&mut operands, &call.callee);
        if let Some(site) = call.method {
            self.settle_all(&mut operands);
            let predictions = &self.plan.predictions;
            let is_string = predictions.path(&predictions.callee(call)).is_some()
                && !predictions.of(&call.callee).is_only(Kind::Table);
            let lookup = if is_string { Lookup::String } else { Lookup::Inherited };
            let receiver = operands[0].0.duplicate().unwrap_or(Expression::Nil);
            operands.insert(0, (Expression::Field(receiver.into(), lookup, site), None));
        }
        call.arguments.iter().for_each(|argument| self.push_operand(&mut operands, argument));
        operands
    }

    /// What the call is expected to call, if fast code can do that in line.
    fn inline_target(&self, call: &'c ir::Call, want: Want) -> Option<Target> {
        let callee = self.plan.predictions.callee(call);
        let last = call.arguments.last().filter(|last| last.is_open());
        let takes_varargs = matches!(last, Some(ir::Expression::Varargs { .. }));
        let Some(path) = self.plan.predictions.path(&callee) else {
            let target = match self.certain_function(call) {
                _ if takes_varargs => return None,
                Some(function) => {
                    self.has_inline_form(function).then_some(Target::Certain(function))?
                }
                None => Target::Likely(self.inline_functions(&callee)?),
            };
            let suits = |&function: &ir::FunctionId| match want {
                Want::Results(Results::All | Results::Tail) => self.gives_one(function),
                Want::Several => self.assumed_inline != Some(function),
                Want::Nothing | Want::Results(Results::One) => true,
            };
            return target.functions().iter().all(suits).then_some(target);
        };
        match path {
            _ if want == Want::Several => return None,
            "error" if self.plan.chunk.dialect == Dialect::Lua => return Some(Target::Raise),
            _ => {}
        }
        let count = call.arguments.len() + usize::from(call.method.is_some());
        let kernel = Kernel::find(path, count, self.plan.chunk.dialect)?;
        let is_select = kernel.work == Work::Special(Form::Select);
        let counts = is_select && matches!(call.arguments[0], ir::Expression::String(_));
        let gives_enough = match kernel.gives {
            Gives::One => true,
            Gives::First => counts || matches!(want, Want::Nothing | Want::Results(Results::One)),
            Gives::Nothing => want == Want::Nothing,
        };
        // A method's kernel must give up unless the receiver is a string.
        let checks_receiver = call.method.is_none() || kernel.inputs[0] == Input::View;
        (gives_enough && checks_receiver && is_select == takes_varargs)
            .then_some(Target::Kernel(kernel))
    }

    /// The functions that `guess` expects, if they are few and all have an inline form.
    pub(super) fn inline_functions(&self, guess: &Guess) -> Option<Vec<ir::FunctionId>> {
        const MOST: usize = 4;
        let functions: Vec<_> = guess.functions().collect();
        let is_complete =
            !guess.includes(Kind::Unknown) && guess.objects().count() == functions.len();
        (is_complete
            && (1..=MOST).contains(&functions.len())
            && functions.iter().all(|&function| self.has_inline_form(function)))
        .then_some(functions)
    }

    fn has_inline_form(&self, function: ir::FunctionId) -> bool {
        self.assumed_inline == Some(function)
            || self.plan.inline(function).is_some_and(|form| !form.is_recursive)
    }

    /// Whether its inline form always gives one result, as one that is only assumed must.
    pub(super) fn gives_one(&self, function: ir::FunctionId) -> bool {
        self.plan.inline(function).is_none_or(|form| matches!(form.returns, Returns::One(_)))
    }

    pub(super) fn purity(&self, functions: &[ir::FunctionId]) -> Purity {
        let forms = functions.iter().filter_map(|&function| self.plan.inline(function));
        forms.map(|form| form.purity).max().unwrap_or(Purity::Pure)
    }

    fn certain_function(&self, call: &'c ir::Call) -> Option<ir::FunctionId> {
        self.plan.types.function(&call.callee).filter(|_| call.method.is_none())
    }

    fn direct_target(&self, call: &'c ir::Call) -> Target {
        let takes_varargs =
            matches!(call.arguments.last(), Some(ir::Expression::Varargs { is_open: true }));
        match self.certain_function(call) {
            _ if self.heat == Heat::Once => Target::Outside,
            Some(function) if !takes_varargs && !self.plan.chunk.function(function).is_variadic => {
                Target::Certain(function)
            }
            _ => match self.likely_target(&self.plan.predictions.callee(call)) {
                Target::Likely(_) if takes_varargs => Target::Unknown,
                target => target,
            },
        }
    }

    pub(super) fn likely_target(&self, callee: &Guess) -> Target {
        let is_fixed = |function: &ir::FunctionId| !self.plan.chunk.function(*function).is_variadic;
        let functions: Vec<_> = callee.functions().filter(is_fixed).collect();
        match self.plan.predictions.path(callee) {
            Some("coroutine.yield") => Target::Switch(Switch::Yield),
            Some("coroutine.resume") => Target::Switch(Switch::Resume),
            Some("coroutine.wrap()") => Target::Switch(Switch::Wrapped),
            Some(_) => Target::Outside,
            None if (1..=MOST_DIRECT).contains(&functions.len()) => Target::Likely(functions),
            None => Target::Unknown,
        }
    }

    /// Evaluates `sources` and gives `count` values, which are stable if `count` is above one.
    pub(super) fn values(
        &mut self,
        before: &mut Vec<Operand<'c>>,
        sources: &'c [ir::Expression],
        count: usize,
    ) {
        let end = before.len() + count;
        let (open, closed) = match sources.split_last() {
            Some((last, closed)) if last.is_open() => (Some(last), closed),
            _ => (None, sources),
        };
        closed.iter().for_each(|source| self.push_operand(before, source));
        let missing = end.saturating_sub(before.len());
        match open {
            Some(source @ ir::Expression::Call(call)) => {
                let (statements, values) = self.apart(|this| this.spread(source, call, missing));
                if !statements.is_empty() {
                    self.settle_all(before);
                    self.block.extend(statements);
                }
                before.extend(values);
            }
            Some(_) => {
                before.extend((0..missing).map(|position| (Expression::Vararg(position), None)))
            }
            None => before.extend((0..missing).map(|_| (Expression::Nil, None))),
        }
        if before.len() > end || count > 1 {
            self.settle_all(before);
        }
        before.truncate(end);
    }

    fn spread(
        &mut self,
        source: &'c ir::Expression,
        call: &'c ir::Call,
        count: usize,
    ) -> Vec<Operand<'c>> {
        if count < 2 {
            return vec![(self.call_value(source, call, Results::One), Some(source))];
        }
        let call = self.call(call, Want::Several);
        let variables: Vec<_> = (0..count).map(|_| self.temporary(Proven::Any)).collect();
        self.emit(match call {
            Ok(call) => Statement::Spread(variables.clone(), call),
            Err(call) => Statement::Call(Destination::Spread(variables.clone()), call),
        });
        variables.into_iter().map(|variable| (Expression::Variable(variable), None)).collect()
    }
}

fn assemble<'c>(
    call: &ir::Call,
    operands: Vec<Operand<'c>>,
    target: Target,
    results: Results,
) -> Box<Call<'c>> {
    let mut operands = operands.into_iter().map(|(value, _)| value);
    let callee = operands.next().unwrap_or(Expression::Nil);
    let is_last_open = call.arguments.last().is_some_and(ir::Expression::is_open);
    Box::new(Call {
        callee,
        arguments: operands.collect(),
        is_last_open,
        results,
        target,
        purity: Purity::Pure,
        site: call.site,
    })
}
