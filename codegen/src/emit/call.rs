//! Calls between regions: direct where a guard finds the expected function, and general otherwise.

use mua_analysis::Dialect;
use mua_analysis::ir::FunctionId;
use proc_macro2::TokenStream;
use quote::quote;

use super::function::Function;
use super::operand::{self, Operand, views};
use super::{checked, function_name, site};
use crate::flat::{Call, Destination, Expression, Operation, Switch, Target, VariableId};

impl Function<'_, '_> {
    fn stable(&self, expression: &Expression<'_>) -> Operand {
        match expression {
            Expression::Variable(variable) => self.read(*variable),
            _ => {
                Operand::stable(expression, self.plan.chunk).expect("a call's operands are stable")
            }
        }
    }

    pub fn operate(&mut self, result: VariableId, operation: &Operation<'_>) -> TokenStream {
        let left = self.stable(&operation.left).view();
        let right = self.stable(operation.right.as_ref().unwrap_or(&operation.left)).view();
        let (operator, site) = (operand::operator(operation.operator), site(operation.site));
        self.declare_result(result, &quote!(vm.arithmetic_at(#operator, #left, #right, #site)))
    }

    fn declare_result(&mut self, variable: VariableId, outcome: &TokenStream) -> TokenStream {
        let declaration = self.declare(variable, Some(quote!(result)));
        let result = checked(&quote!(result), outcome);
        quote!(#result #declaration)
    }

    fn declare_results(&mut self, variables: &[VariableId], values: TokenStream) -> TokenStream {
        let names: Vec<_> = variables.iter().map(|_| self.fresh("result")).collect();
        let declarations = variables
            .iter()
            .zip(&names)
            .map(|(&variable, name)| self.declare(variable, Some(quote!(#name))));
        quote!(let [#(#names),*] = #values; #(#declarations)*)
    }

    pub fn call(&mut self, destination: &Destination, call: &Call<'_>) -> TokenStream {
        if let Destination::Iteration(state) = destination {
            let (function, table) =
                (self.stable(&call.callee).view(), self.stable(&call.arguments[0]).view());
            let site = site(call.site);
            return self
                .declare_results(state, quote!(vm.start_iteration(#function, #table, #site)?));
        }
        let outcome = self.outcome(destination, call);
        match destination {
            Destination::One(result) | Destination::All(result) => {
                self.declare_result(*result, &outcome)
            }
            Destination::Spread(results) => {
                let declarations = self.declare_results(results, quote!(vm.spread(results)));
                let results = checked(&quote!(results), &outcome);
                quote!(#results #declarations)
            }
            Destination::Caller => self.return_value(&quote!(#outcome?)),
            Destination::Nowhere | Destination::Iteration(_) => checked(&quote!(_), &outcome),
        }
    }

    /// An expression that makes the call, of type `Result<Value>`.
    fn outcome(&self, destination: &Destination, call: &Call<'_>) -> TokenStream {
        let at = site(call.site);
        let (arguments, list) = match call.arguments[..] {
            [Expression::Varargs] => (Vec::new(), quote!(rest)),
            _ => {
                let arguments: Vec<_> =
                    call.arguments.iter().map(|argument| self.stable(argument)).collect();
                let list = views(&arguments);
                (arguments, list)
            }
        };
        if let Expression::Global(name) = call.callee {
            let name = site(name);
            let general = quote!(vm.call_global(#name, #list, #at));
            return self.guarded(
                destination,
                call,
                &quote!(vm.present_global(#name)),
                &arguments,
                general,
            );
        }
        let callee = self.stable(&call.callee).view();
        let begin = match (self.plan.chunk.dialect, &call.target, destination) {
            (Dialect::Mini, ..) => quote!(call_from_mini),
            (_, Target::Switch(Switch::Yield), Destination::Caller) => quote!(begin_tail_yield),
            (_, _, Destination::Caller) => quote!(begin_tail_call),
            (_, Target::Switch(Switch::Yield), _) => quote!(begin_yield),
            (_, Target::Switch(Switch::Resume), _) => quote!(begin_resume),
            (_, Target::Switch(Switch::Wrapped), _) => quote!(begin_wrapped),
            (_, Target::Unknown, _) => quote!(begin_closure_call),
            _ => quote!(begin_call),
        };
        let outcome = self.guarded(
            destination,
            call,
            &callee,
            &arguments,
            quote!(vm.#begin(#callee, #list, #at)),
        );
        let finish = match (self.plan.chunk.dialect, destination) {
            (Dialect::Mini, _) => return outcome,
            (_, Destination::Nowhere) => quote!(called_for_none),
            (_, Destination::One(_)) => quote!(called_for_one),
            (_, Destination::Caller) => quote!(called),
            _ => quote!(called_for_all),
        };
        let note = if self.scope.slots.is_some() {
            quote!(frame.at(#at);)
        } else {
            quote!(vm.note_site(#at);)
        };
        quote!(({ #note let outcome = #outcome; vm.#finish(outcome, #at) }))
    }

    /// A direct call of each expected function, if `callee` is that, and otherwise `general`.
    fn guarded(
        &self,
        destination: &Destination,
        call: &Call<'_>,
        callee: &TokenStream,
        arguments: &[Operand],
        general: TokenStream,
    ) -> TokenStream {
        let is_single = arguments
            .last()
            .filter(|_| call.is_last_open)
            .map(Operand::view)
            .map(|last| quote!(&& !#last.is_marker()));
        let has_room = if let Destination::Caller = destination {
            quote!(vm.can_nest_tail_call())
        } else {
            quote!(!vm.is_stack_low())
        };
        call.target.functions().iter().rev().fold(general, |otherwise, &function| {
            let guard = self.guard(&call.target, function, callee);
            let name = function_name(self.plan, function, "body");
            let arguments = self.direct_arguments(function, arguments.iter().map(Operand::view));
            let mut direct = quote!(#name #arguments);
            if self.plan.chunk.dialect == Dialect::Mini {
                let at = site(call.site);
                direct = quote!({ let outcome = #direct; vm.called(outcome, #at) });
            }
            quote!((match #guard { Some(callee) if #has_room #is_single => #direct, _ => #otherwise }))
        })
    }

    /// The closure that `callee` is, if it is one of `function`.
    pub fn guard(
        &self,
        target: &Target,
        function: FunctionId,
        callee: &TokenStream,
    ) -> TokenStream {
        let code = site(self.plan.site_of(function));
        match target {
            Target::Certain(_) => quote!(#callee.as_closure()),
            _ => quote!(closure_of(#callee, #code)),
        }
    }

    /// The arguments of one of the Rust functions of `function`, whose closure is `callee`.
    pub fn direct_arguments(
        &self,
        function: FunctionId,
        arguments: impl Iterator<Item = TokenStream>,
    ) -> TokenStream {
        let closure = self.closure_argument(function, quote!(callee));
        let padded = arguments.chain(std::iter::repeat(quote!(View::NIL)));
        let arguments = padded.take(self.plan.chunk.function(function).parameters.len());
        quote!((vm, s, #closure #(#arguments),*))
    }
}
