//! The Rust functions of an inline form, and their use by the function's own entry.

use mua_analysis::ir::FunctionId;
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::fast::{self, FastRegion};
use super::function::Function;
use super::operand::{Operand, Type, views};
use super::resume::Points;
use super::{Item, function_name, general, number, site};
use crate::flat::{Expression, Purity, VariableId};
use crate::inline::{Inline, Returns};
use crate::walk;

/// An inline form up to this weight is always inlined.
const SMALL: usize = 60;

impl<'p, 'c> Function<'p, 'c> {
    pub fn inline_form(&mut self, form: &'p Inline<'c>) {
        let function = self.body.function;
        let (name, names, upvalues) =
            (function_name(self.plan, function, "inline"), self.parameter_names(), self.upvalues());
        let closure = self.closure_argument(function, quote!(me: &'v Closure));
        let code = match form.purity {
            Purity::Pure => fast::inline_form(self, form, &Points::default()).code,
            Purity::Changing => self.changing_form(form, function),
        };
        let result = match form.returns {
            Returns::One(class) => fast::result_type(form, class).tokens(),
            Returns::Padded(count) => quote!([View<'v>; #count]),
        };
        let kind =
            |&parameter: &VariableId| Type::of(self.body.variable(parameter).proven).tokens();
        let types = self.body.parameters.iter().map(kind);
        let signature =
            quote!((vm: &'v Vm, s: &'v Sites, #closure #(#names: #types),*) -> Option<#result>);
        let (always, body) = (
            quote!(#[cfg_attr(not(debug_assertions), inline(always))]),
            quote!({ #upvalues #code None }),
        );
        let is_small = form.weight <= SMALL;
        let tokens = if form.is_recursive {
            // With `UNROLLS`, a level does the next in line, which halves the calls.
            let level = function_name(self.plan, function, "level");
            let (closure, unrolls) =
                (self.closure_argument(function, quote!(me)), form.weight <= SMALL / 2);
            quote! {
                #always pub(super) fn #level<'v, const UNROLLS: bool> #signature #body
                pub(super) fn #name<'v> #signature {
                    if vm.is_stack_low() { return None }
                    #level::<#unrolls>(vm, s, #closure #(#names),*)
                }
            }
        } else {
            let inline = if is_small { always } else { quote!(#[inline]) };
            quote!(#inline pub(super) fn #name<'v> #signature #body)
        };
        self.items.push(Item { tokens, weight: 0 });
    }

    /// The fast form, which hands over to the general one in a Rust function of its own.
    fn changing_form(&mut self, form: &'p Inline<'c>, function: FunctionId) -> TokenStream {
        let block = &form.body.statements;
        let points = Points::new(block, &|variable| !self.has_home(variable));
        let FastRegion { before, code, mut carried, last_point, .. } =
            fast::inline_form(self, form, &points);
        let Some(last_point) = last_point else { return quote!(#before #code) };

        let parameters =
            self.parameter_names().into_iter().map(|name| Operand::new(name, Type::View));
        let others =
            carried.iter().map(|&(variable, kind)| Operand::new(self.name(variable), kind));
        let variables: Vec<_> = parameters.chain(others).collect();
        let (values, positions) = (views(&variables), (0..variables.len()).map(number));
        carried.iter_mut().for_each(|(_, kind)| *kind = Type::View);
        let general = general::region(self, block, &points, last_point, &carried);
        let (name, upvalues) = (function_name(self.plan, function, "remainder"), self.upvalues());
        let tokens = quote! {
            #[cold]
            pub(super) fn #name(vm: &mut Vm, me: &Closure, from: u32, values: &[View]) -> Result<Value> {
                let s: &Sites = sites(me);
                #upvalues #(let #variables = argument(values, #positions);)*
                #general
                Ok(Value::NONE)
            }
        };
        self.items.push(Item { tokens, weight: 0 });
        quote! {
            #before
            let from: u32 = 'fast: { #code return None; };
            vm.hand_over(#name, me, from, #values);
        }
    }

    /// The whole body of a function whose inline form changes something.
    pub fn changing_call(&self, form: &Inline<'c>) -> TokenStream {
        let name = function_name(self.plan, self.body.function, "inline");
        let (safe_point, names) = (self.safe_point(&form.body.statements), self.parameter_names());
        let give = self.give_inline_result(form);
        quote! {
            #safe_point
            if let Some(result) = #name(vm, s, me, #(#names),*) { #give }
            vm.take_over()
        }
    }

    /// Returns the `result` of the function's own inline form.
    fn give_inline_result(&self, form: &Inline<'c>) -> TokenStream {
        let Returns::One(class) = form.returns else {
            let site = self.own_site();
            return quote!(let outcome = vm.give_padded(result); return vm.called(outcome, #site););
        };
        self.return_value(&Operand::new(quote!(result), fast::type_of(class)).owned())
    }

    /// Tries a recursive pure form for the whole call. No global changes while that runs, so the
    /// globals through which it calls itself are checked just here.
    pub fn recursive_attempt(&self, names: &[Ident]) -> Option<TokenStream> {
        let function = self.body.function;
        let pure = self.plan.inline(function).filter(|pure| pure.is_recursive)?;
        let (name, own) = (function_name(self.plan, function, "inline"), self.own_site());
        let closure = self.closure_argument(function, quote!(me));
        let mut checks = Vec::new();
        walk::expressions(&pure.body.statements, &mut |expression| {
            if let Expression::Call(call) = expression
                && let (Expression::Global(global), true) =
                    (&call.callee, call.target.functions() == [function])
            {
                let global = site(*global);
                let callee = quote!(vm.try_global(#global).unwrap_or(View::NIL));
                checks.push(if closure.is_some() {
                    quote!(#callee.is(me.view()))
                } else {
                    quote!(closure_of(#callee, #own).is_some())
                });
            }
        });
        let mut arguments = Vec::new();
        for (name, &parameter) in names.iter().zip(&pure.body.parameters) {
            let kind = Type::of(pure.body.variable(parameter).proven);
            checks.extend(kind.is_number().then(|| quote!(#name.as_number().is_some())));
            arguments.push(Operand::new(name, Type::View).known_as(kind));
        }
        let result = self.give_inline_result(pure);
        Some(quote! {
            if !Site::has_given_up(#own) #(&& #checks)* {
                match #name(vm, s, #closure #(#arguments),*) {
                    Some(result) => { #result }
                    None => Site::give_up(#own),
                }
            }
        })
    }
}
