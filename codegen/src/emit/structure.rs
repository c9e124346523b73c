//! The code between regions: loops and branches that hold calls, scopes, and parts.

use std::collections::{BTreeSet, HashMap};

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::function::{Function, OpenLabel, Scope, lifetime};
use super::variables::{Home, Slots};
use super::{Item, function_name};
use crate::flat::{Expression, Label, Role, Statement, VariableId};
use crate::walk;

impl<'p, 'c> Function<'p, 'c> {
    /// Statements whose variables go when the Rust function ends.
    pub fn function_body(&mut self, block: &'p [Statement<'c>]) -> TokenStream {
        self.statements(block).0
    }

    /// Statements in a scope of their own.
    fn block(&mut self, block: &'p [Statement<'c>]) -> TokenStream {
        let (mut tokens, remaining) = self.statements(block);
        for variable in remaining {
            let is_slot = matches!(self.homes[variable.0], Home::Slot(_));
            let release = self.release(variable);
            if is_slot && !walk::diverges(block) {
                tokens.extend(release);
            }
        }
        tokens
    }

    /// Emits `block`, releasing each temporary after its last use. Gives the other variables too.
    fn statements(&mut self, block: &'p [Statement<'c>]) -> (TokenStream, Vec<VariableId>) {
        let mut declared = Vec::new();
        let mut last_uses = HashMap::new();
        for (position, statement) in block.iter().enumerate() {
            let (statement, before) = (std::slice::from_ref(statement), declared.len());
            walk::declared_in_scope(statement, &mut declared);
            let unnamed = declared[before..]
                .iter()
                .filter(|&&variable| self.body.variable(variable).role != Role::Named);
            last_uses.extend(unnamed.map(|&variable| (variable, position)));
            walk::uses(statement, &mut |variable| {
                _ = last_uses.get_mut(&variable).map(|last| *last = position)
            });
        }
        let mut ending = vec![Vec::new(); block.len()];
        declared.retain(|variable| {
            last_uses.get(variable).map(|&last| ending[last].push(*variable)).is_none()
        });

        let mut tokens = TokenStream::new();
        for (statement, ending) in block.iter().zip(ending) {
            tokens.extend(self.statement(statement));
            tokens.extend(ending.into_iter().map(|variable| self.release(variable)));
        }
        (tokens, declared)
    }

    fn statement(&mut self, statement: &'p Statement<'c>) -> TokenStream {
        match statement {
            Statement::Region(form, block) => self.region(*form, block),
            Statement::Call(destination, call) => self.call(destination, call),
            Statement::Operate(result, operation) => self.operate(*result, operation),
            Statement::If(Expression::Variable(condition), then, otherwise) => {
                let condition = self.read(*condition).test();
                branch(&condition, &self.block(then), &self.block(otherwise))
            }
            Statement::Block(label, block) | Statement::Loop(label, block) => {
                self.open_label(*label);
                let (keyword, block) = (
                    matches!(statement, Statement::Loop(..)).then(|| quote!(loop)),
                    self.block(block),
                );
                self.close_label(quote!(#keyword { #block }))
            }
            Statement::Part(block) => self.part(block),
            _ => unreachable!("every other statement is in a region"),
        }
    }

    /// Begins a block or a loop that jumps can leave.
    pub fn open_label(&mut self, label: Label) {
        let slots_before =
            self.scope.slots.as_ref().map(|slots| slots.in_use.clone()).unwrap_or_default();
        self.scope.labels.push(OpenLabel { label, slots_before, left_filled: BTreeSet::new() });
    }

    /// Ends the innermost one, whose code is `tokens`.
    pub fn close_label(&mut self, tokens: TokenStream) -> TokenStream {
        let Some(open) = self.scope.labels.pop() else { return tokens };
        let (label, filled) = (lifetime(open.label), open.left_filled.into_iter().map(Slots::name));
        quote!(#label: #tokens #(#filled.clear();)*)
    }

    /// Emits `block` as a Rust function, which borrows the variables that it shares with its caller.
    fn part(&mut self, block: &'p [Statement<'c>]) -> TokenStream {
        let declarations = self.declare_escaping(block);
        let mut shared = BTreeSet::new();
        walk::uses(block, &mut |variable| _ = shared.insert(variable));
        walk::statements(block, &mut |statement| shared.extend(statement.declared()));
        shared.retain(|&variable| self.has_home(variable));

        let (mut parameters, mut arguments) = (Vec::new(), Vec::new());
        let function = self.body.function;
        parameters.extend(self.plan.takes_closure(function).then(|| quote!(me: &Closure)));
        arguments.extend(self.plan.takes_closure(function).then(|| quote!(me)));
        if self.plan.chunk.function(function).is_variadic {
            parameters.push(quote!(rest: &[View]));
            arguments.push(quote!(rest));
        }
        let homes: Vec<_> = shared.iter().map(|variable| self.homes[variable.0]).collect();
        for (&variable, home) in shared.iter().zip(&homes) {
            let (name, kind) = (self.name(variable), self.kept_type(variable).tokens());
            let (inner_home, parameter, argument) = match home {
                Home::Parameter | Home::Nowhere => (*home, quote!(View), quote!(#name)),
                Home::Local => (Home::BorrowedLocal, quote!(&mut #kind), quote!(&mut #name)),
                Home::BorrowedLocal => (*home, quote!(&mut #kind), quote!(#name)),
                Home::Slot(_) | Home::BorrowedSlot => {
                    (Home::BorrowedSlot, quote!(&mut Slot), quote!(#name))
                }
            };
            self.homes[variable.0] = inner_home;
            parameters.push(quote!(#name: #parameter));
            arguments.push(argument);
        }

        let inner = Scope { outer_labels: Some(BTreeSet::new()), ..Scope::default() };
        let outer = std::mem::replace(&mut self.scope, inner);
        let statements = self.function_body(block);
        let exits = std::mem::replace(&mut self.scope, outer).outer_labels.unwrap_or_default();
        shared.iter().zip(homes).for_each(|(variable, home)| self.homes[variable.0] = home);

        let role = format!("{}_of", self.fresh("part"));
        let (name, upvalues) = (function_name(self.plan, function, &role), self.upvalues());
        let tokens = quote! {
            #[inline(never)]
            pub(super) fn #name(vm: &mut Vm, s: &Sites, #(#parameters),*) -> Result<Flow> {
                #upvalues #statements
                Ok(Flow::Next)
            }
        };
        self.items.push(Item { tokens, weight: walk::weight(block) });

        let labels = exits.iter().map(|label| Literal::u32_unsuffixed(label.0));
        let jumps: Vec<_> = exits.iter().map(|&label| self.exit(label)).collect();
        let give = self.return_value(&quote!(results));
        quote! {
            #declarations
            match vm.with_room(|vm| #name(vm, s, #(#arguments),*))? {
                #(Flow::Exit(#labels) => { #jumps })*
                Flow::Return(results) => { #give }
                _ => {}
            }
        }
    }
}

/// `if`, with no empty `else`.
pub fn branch(condition: &TokenStream, then: &TokenStream, otherwise: &TokenStream) -> TokenStream {
    let otherwise = (!otherwise.is_empty()).then(|| quote!(else { #otherwise }));
    quote!(if #condition { #then } #otherwise)
}
