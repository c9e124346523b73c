//! Calls between regions: direct where a guard finds the expected function, and general otherwise.

use mua_analysis::Dialect;
use mua_analysis::ir::FunctionId;
use proc_macro2::TokenStream;
use quote::quote;

use super::function::Function;
use super::operand::{self, Operand, views};
use super::{function_name, site};
use crate::flat::{Call, Destination, Expression, Operation, Target, VariableId};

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
        self.declare_result(result, quote!(vm.arithmetic_at(#operator, #left, #right, #site)?))
    }

    fn declare_result(&mut self, variable: VariableId, value: TokenStream) -> TokenStream {
        let declaration = self.declare(variable, Some(quote!(result)));
        quote!(let result = #value; #declaration)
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
                self.declare_result(*result, quote!(#outcome?))
            }
            Destination::Spread(results) => {
                let declarations = self.declare_results(results, quote!(vm.spread(results)));
                quote!(let results = #outcome?; #declarations)
            }
            Destination::Caller => self.return_value(&quote!(#outcome?)),
            Destination::Nowhere | Destination::Iteration(_) => quote!(#outcome?;),
        }
    }

    /// An expression that makes the call, of type `Result<Value>`.
    fn outcome(&self, destination: &Destination, call: &Call<'_>) -> TokenStream {
        let (general, finish) = match (self.plan.chunk.dialect, destination) {
            (Dialect::Mini, _) => (quote!(call_from_mini), quote!(called)),
            (_, Destination::Nowhere) => (quote!(call_for_one), quote!(called_for_none)),
            (_, Destination::One(_)) => (quote!(call_for_one), quote!(called_for_one)),
            (_, Destination::Caller) => (quote!(call_for_tail), quote!(called)),
            _ => (quote!(call_for_all), quote!(called_for_all)),
        };
        let at = site(call.site);
        if let [Expression::Varargs] = call.arguments[..] {
            let callee = self.stable(&call.callee).view();
            return quote!(vm.#general(#callee, rest, #at));
        }
        let arguments: Vec<_> =
            call.arguments.iter().map(|argument| self.stable(argument)).collect();
        let list = views(&arguments);
        let (callee, mut outcome) = match call.callee {
            Expression::Global(name) => {
                let name = site(name);
                (quote!(vm.present_global(#name)), quote!(vm.call_global(#name, #list, #at)))
            }
            _ => {
                let callee = self.stable(&call.callee).view();
                (callee.clone(), quote!(vm.#general(#callee, #list, #at)))
            }
        };
        let note = match (self.plan.chunk.dialect, &self.scope.slots) {
            (Dialect::Mini, _) => None,
            (_, Some(_)) => Some(quote!(frame.at(#at);)),
            (_, None) => Some(quote!(vm.note_site(#at);)),
        };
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
        for &function in call.target.functions().iter().rev() {
            let guard = self.guard(&call.target, function, &callee);
            let direct = self.direct_call(function, "body", &arguments);
            outcome = quote! {
                (match #guard {
                    Some(callee) if #has_room #is_single => { #note let outcome = #direct; vm.#finish(outcome, #at) }
                    _ => #outcome,
                })
            };
        }
        outcome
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

    /// A call of one of the Rust functions of `function`, whose closure is `callee`.
    pub fn direct_call(
        &self,
        function: FunctionId,
        role: &str,
        arguments: &[Operand],
    ) -> TokenStream {
        let (name, closure) = (
            function_name(self.plan, function, role),
            self.closure_argument(function, quote!(callee)),
        );
        let padded =
            arguments.iter().map(Operand::view).chain(std::iter::repeat(quote!(View::NIL)));
        let arguments = padded.take(self.plan.chunk.function(function).parameters.len());
        quote!(#name(vm, s, #closure #(#arguments),*))
    }
}
