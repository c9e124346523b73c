//! Calls in fast code, and those of inline forms in particular.

use mua_analysis::ir::FunctionId;
use proc_macro2::TokenStream;
use quote::quote;

use super::memory::{Key, Precision};
use super::{Fast, Owner, result_type, type_of};
use crate::classes::Class;
use crate::emit::operand::{self, Operand, Type};
use crate::emit::{function_name, site};
use crate::flat::{Call, Expression, Operation, Purity, Target};
use crate::inline::Returns;

/// What is wanted of a call of inline forms.
#[derive(Clone, Copy)]
enum Wanted {
    /// Its first result, as this type.
    First(Type),
    /// An array of this many views.
    Several(usize),
}

impl<'p, 'c> Fast<'_, 'p, 'c> {
    pub fn call(&mut self, call: &'p Call<'c>) -> Operand {
        match call.target {
            Target::Raise => {
                self.give_up_if(quote!(true));
                Operand::new(quote!(View::NIL), Type::View)
            }
            Target::Kernel(kernel) => {
                self.check_last_argument(call);
                self.check_intrinsic(call, kernel);
                self.kernel(kernel, &call.arguments)
            }
            _ => {
                let kind = match self.classes.of_results(call.target.functions()) {
                    Class::Number if call.purity == Purity::Pure && !self.is_recursion(call) => {
                        Type::Unchecked
                    }
                    class => type_of(class),
                };
                Operand::new(self.inline_call(call, Wanted::First(kind)), kind)
            }
        }
    }

    /// The first `count` results of a call of inline forms.
    pub fn spread(&mut self, call: &'p Call<'c>, count: usize) -> Vec<Operand> {
        let results = self.inline_call(call, Wanted::Several(count));
        (0..count).map(|position| Operand::new(quote!(#results[#position]), Type::View)).collect()
    }

    fn is_recursion(&self, call: &Call<'c>) -> bool {
        matches!(self.owner, Owner::Inline(_))
            && call.target.functions().contains(&self.function.body.function)
    }

    /// Gives up if the last argument stands for several.
    fn check_last_argument(&mut self, call: &'p Call<'c>) {
        if let (true, Some(last @ Expression::Variable(_))) =
            (call.is_last_open, call.arguments.last())
        {
            let last = self.value(last);
            if last.kind == Type::View {
                self.give_up_if(quote!(#last.is_marker()));
            }
        }
    }

    fn inline_call(&mut self, call: &'p Call<'c>, wanted: Wanted) -> TokenStream {
        self.check_last_argument(call);
        let callee = |this: &mut Self| {
            let callee = this.read(&call.callee, Precision::Present);
            this.lasting(callee).view()
        };
        let &[function] = call.target.functions() else {
            let (callee, arguments) = (callee(self), self.lasting_values(&call.arguments));
            return self.choose_form(call.target.functions(), &callee, &arguments, wanted);
        };
        let is_own = matches!(call.callee, Expression::Global(_) | Expression::Running);
        let closure = if is_own && self.is_recursion(call) {
            quote!(me)
        } else {
            let key = self.key(&call.callee).map(|key| Key::Closure(key.into(), function));
            let closure = self.remembering(key, Precision::Exact, |this| {
                let callee = callee(this);
                this.attempt(this.function.guard(&call.target, function, &callee), Type::View)
            });
            closure.tokens
        };
        let arguments = self.lasting_values(&call.arguments);
        if self.function.plan.takes_closure(function) {
            self.emit(quote!(let callee = #closure;));
        }
        let result = self.call_form(function, &arguments, wanted);
        self.bind(result, Type::View).tokens
    }

    /// Arithmetic that is expected to run a metamethod.
    pub fn overloaded(&mut self, operation: &'p Operation<'c>) -> Operand {
        let mut operands = self.lasting_values(std::slice::from_ref(&operation.left));
        operands.push(match &operation.right {
            Some(right) => self.lasting_values(std::slice::from_ref(right)).remove(0),
            None => operands[0].clone(),
        });
        let (operator, site) = (operand::operator(operation.operator), site(operation.site));
        let [left, right] = [0, 1].map(|side| operands[side].view());
        let callee =
            self.attempt(quote!(vm.try_overload(#operator, #left, #right, #site)), Type::View);
        let kind = type_of(self.classes.of_results(&operation.overloads));
        Operand::new(
            self.choose_form(&operation.overloads, &callee.tokens, &operands, Wanted::First(kind)),
            kind,
        )
    }

    /// Calls the inline form of whichever of `functions` the view `callee` is.
    fn choose_form(
        &mut self,
        functions: &[FunctionId],
        callee: &TokenStream,
        arguments: &[Operand],
        wanted: Wanted,
    ) -> TokenStream {
        let mut choice = self.give_up();
        for &function in functions.iter().rev() {
            let (code, result) = self.apart(|this| this.call_form(function, arguments, wanted));
            let guard = self.function.guard(&Target::Unknown, function, callee);
            choice = quote!(if let Some(callee) = #guard { #code #result } else { #choice });
        }
        self.bind(choice, Type::View).tokens
    }

    /// Calls the inline form of `function`, whose closure is in `callee`.
    fn call_form(
        &mut self,
        function: FunctionId,
        arguments: &[Operand],
        wanted: Wanted,
    ) -> TokenStream {
        let form =
            self.function.plan.inline(function).expect("only an inline form is called in line");
        let nil = Operand::new(quote!(View::NIL), Type::View);
        let padded = arguments.iter().chain(std::iter::repeat(&nil));
        let mut converted = Vec::new();
        for (&parameter, argument) in form.body.parameters.iter().zip(padded) {
            let is_number = form.body.variable(parameter).proven.is_number();
            converted.push(if is_number {
                self.number(argument.clone()).float()
            } else {
                argument.view()
            });
        }
        let arguments = self.function.direct_arguments(function, converted.into_iter());
        let [inline, level] =
            ["inline", "level"].map(|role| function_name(self.function.plan, function, role));
        let call = if form.is_recursive {
            quote!((if UNROLLS { #level::<false> #arguments } else { #inline #arguments }))
        } else {
            quote!(#inline #arguments)
        };
        let results: Vec<_> = match form.returns {
            Returns::One(class) => vec![self.attempt(call, result_type(form, class))],
            Returns::Padded(count) => {
                let results = self.attempt(call, Type::View);
                let result =
                    |position| Operand::new(quote!(or_nil(#results[#position])), Type::View);
                (0..count).map(result).collect()
            }
        };
        let mut results = results.into_iter().chain(std::iter::repeat(nil.clone()));
        match wanted {
            Wanted::First(kind) => self.convert(results.next().unwrap_or(nil), kind).tokens,
            Wanted::Several(count) => {
                let views = results.take(count).map(|result| self.lasting(result).view());
                quote!([#(#views),*])
            }
        }
    }
}
