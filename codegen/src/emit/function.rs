//! The Rust functions for one script function: its entry, its body, its parts and its inline form.

use std::collections::{BTreeSet, HashSet};

use mua_analysis::Dialect;
use mua_analysis::ir::{FunctionId, SiteId};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use super::variables::{Home, Slots};
use super::{Item, function_name, number, site};
use crate::flat::{Body, Form, Label, Purity, Statement};
use crate::inline::Inline;
use crate::plan::Plan;
use crate::walk;

/// A loop or a block that is being emitted.
pub struct OpenLabel {
    pub label: Label,
    /// The slots that were in use when it began.
    pub slots_before: BTreeSet<usize>,
    /// The slots that a jump to its end leaves filled.
    pub left_filled: BTreeSet<usize>,
}

/// What belongs to one Rust function: the script function's body, or a part of it.
#[derive(Default)]
pub struct Scope {
    pub labels: Vec<OpenLabel>,
    /// For a part, the labels outside it that it jumps to.
    pub outer_labels: Option<BTreeSet<Label>>,
    /// Present where a frame is linked.
    pub slots: Option<Slots>,
}

/// The state of emitting one script function.
pub struct Function<'p, 'c> {
    pub plan: &'p Plan<'c>,
    pub body: &'p Body<'c>,
    pub homes: Vec<Home>,
    /// How often each variable is read or assigned to.
    pub uses: Vec<usize>,
    pub scope: Scope,
    /// Whether it keeps a frame linked for as long as it runs. If not, general code links one.
    pub has_frame: bool,
    pub items: Vec<Item>,
    pub data: HashSet<SiteId>,
    names: usize,
}

pub fn items<'c>(plan: &Plan<'c>, body: &Body<'c>) -> Vec<Item> {
    let form = plan.inline(body.function);
    let mut function = Function::new(plan, body);
    function.whole(form.filter(|form| form.purity == Purity::Changing));
    if let Some(form) = form {
        function = Function {
            items: function.items,
            data: function.data,
            ..Function::new(plan, &form.body)
        };
        function.inline_form(form);
    }
    function.items
}

impl<'p, 'c> Function<'p, 'c> {
    fn new(plan: &'p Plan<'c>, body: &'p Body<'c>) -> Self {
        let mut uses = vec![0; body.variables.len()];
        walk::uses(&body.statements, &mut |variable| uses[variable.0] += 1);
        let mut homes = vec![Home::Nowhere; body.variables.len()];
        body.parameters.iter().for_each(|parameter| homes[parameter.0] = Home::Parameter);
        let needs_frame = |statement: &Statement<'_>| {
            use Statement::{Call, Operate, Part, Region};
            matches!(statement, Call(..) | Operate(..) | Part(_) | Region(Form::Cold, _))
        };
        let has_frame =
            plan.chunk.dialect == Dialect::Lua && walk::any(&body.statements, needs_frame);
        let scope = Scope { slots: has_frame.then(Slots::default), ..Scope::default() };
        Self {
            plan,
            body,
            homes,
            uses,
            scope,
            has_frame,
            items: Vec::new(),
            data: HashSet::new(),
            names: 0,
        }
    }

    /// A name that nothing else in the function has.
    pub fn fresh(&mut self, stem: &str) -> Ident {
        self.names += 1;
        format_ident!("{stem}{}", self.names)
    }

    /// The site that stands for the function itself.
    pub fn own_site(&self) -> TokenStream {
        site(self.plan.site_of(self.body.function))
    }

    /// `closure,` if `function` takes one.
    pub fn closure_argument(
        &self,
        function: FunctionId,
        closure: TokenStream,
    ) -> Option<TokenStream> {
        self.plan.takes_closure(function).then(|| quote!(#closure,))
    }

    /// Declares `up`, if there are upvalues.
    pub fn upvalues(&self) -> Option<TokenStream> {
        let count = self.plan.chunk.function(self.body.function).upvalues.len();
        let literal = number(count);
        (count > 0).then(|| quote!(let up = upvalues::<#literal>(me);))
    }

    /// Returns a `Value` from the script's function.
    pub fn return_value(&self, value: &TokenStream) -> TokenStream {
        match self.scope.outer_labels {
            Some(_) => quote!(return Ok(Flow::Return(#value));),
            None => quote!(return Ok(#value);),
        }
    }

    /// Jumps to the end of a loop or a block.
    pub fn exit(&mut self, label: Label) -> TokenStream {
        let Some(open) = self.scope.labels.iter_mut().find(|open| open.label == label) else {
            self.scope.outer_labels.get_or_insert_default().insert(label);
            let label = Literal::u32_unsuffixed(label.0);
            return quote!(return Ok(Flow::Exit(#label)););
        };
        if let Some(slots) = &self.scope.slots {
            open.left_filled.extend(slots.in_use.difference(&open.slots_before));
        }
        let label = lifetime(label);
        quote!(break #label;)
    }

    pub fn parameter_names(&self) -> Vec<Ident> {
        self.body.parameters.iter().map(|&parameter| self.name(parameter)).collect()
    }

    /// The entry and the body, which for a `changing` inline form only calls that.
    fn whole(&mut self, changing: Option<&Inline<'c>>) {
        let (plan, function) = (self.plan, self.body.function);
        let names = self.parameter_names();
        let code = changing.map(|form| self.changing_call(form)).unwrap_or_else(|| {
            let statements = self.function_body(&self.body.statements);
            let (upvalues, attempt, frame) =
                (self.upvalues(), self.recursive_attempt(&names), self.frame());
            quote!(#attempt #upvalues #frame #statements Ok(Value::NONE))
        });

        let entry = function_name(plan, function, "entry");
        let signature = quote!(pub(super) fn #entry(vm: &mut Vm, me: &Closure, arguments: &[View]) -> Result<Value>);
        let positions = (0..names.len()).map(number);
        let tokens = if plan.is_called_directly(function) {
            let direct = function_name(plan, function, "body");
            let (parameter, closure) = (
                self.closure_argument(function, quote!(me: &Closure)),
                self.closure_argument(function, quote!(me)),
            );
            quote! {
                #signature { #direct(vm, sites(me), #closure #(argument(arguments, #positions)),*) }
                pub(super) fn #direct(vm: &mut Vm, s: &Sites, #parameter #(#names: View),*) -> Result<Value> { #code }
            }
        } else {
            let count = number(names.len());
            let rest = plan
                .chunk
                .function(function)
                .is_variadic
                .then(|| quote!(let rest = arguments_after(arguments, #count);));
            quote!(#signature { let s: &Sites = sites(me); #(let #names = argument(arguments, #positions);)* #rest #code })
        };
        self.items.push(Item { tokens, weight: walk::weight(&self.body.statements) + 10 });
    }

    fn frame(&self) -> Option<TokenStream> {
        let count = self.scope.slots.as_ref()?.count;
        let slots = (0..count).map(Slots::name);
        Some(quote! {
            let mut storage = Storage::default();
            let (frame, [#(mut #slots),*]) = vm.enter(&mut storage, me.view());
        })
    }
}

pub fn lifetime(label: Label) -> TokenStream {
    named_lifetime(&format_ident!("block{}", label.0))
}

pub fn named_lifetime(name: &Ident) -> TokenStream {
    let quote = proc_macro2::Punct::new('\'', proc_macro2::Spacing::Joint);
    quote!(#quote #name)
}
