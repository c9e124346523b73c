//! Where the variables that outlive a region are kept, and how they are read and written.

use std::collections::{BTreeSet, HashMap};

use mua_analysis::infer::Proven;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::function::Function;
use super::identifier;
use super::operand::{Operand, Type};
use crate::flat::{Expression, Role, Statement, VariableId};
use crate::walk;

/// Where a variable is kept.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Home {
    /// It is not declared here, or lives only inside a region.
    Nowhere,
    /// In a `View`.
    Parameter,
    /// In a Rust local: a number, a boolean or a `Value`.
    Local,
    /// In a slot of the frame, so that the collector sees it across a yield.
    Slot(usize),
    /// In the caller of this part, as a local.
    BorrowedLocal,
    /// In the caller of this part, as a slot.
    BorrowedSlot,
}

/// The slots of a frame. One that is not in use holds nil.
#[derive(Default)]
pub struct Slots {
    pub in_use: BTreeSet<usize>,
    pub count: usize,
}

impl Slots {
    pub fn name(slot: usize) -> Ident {
        format_ident!("slot{slot}")
    }

    fn take(&mut self) -> usize {
        let slot = (0..self.count).find(|slot| !self.in_use.contains(slot)).unwrap_or(self.count);
        self.count = self.count.max(slot + 1);
        self.in_use.insert(slot);
        slot
    }
}

impl Function<'_, '_> {
    pub fn name(&self, variable: VariableId) -> Ident {
        identifier(&self.body.variable(variable).name, variable.0)
    }

    /// The type that it is kept in.
    pub fn kept_type(&self, variable: VariableId) -> Type {
        match self.body.variable(variable).proven {
            Proven::Any => Type::Owned,
            proven => Type::of(proven),
        }
    }

    pub fn has_home(&self, variable: VariableId) -> bool {
        self.homes[variable.0] != Home::Nowhere
    }

    /// Its value, which borrows it.
    pub fn read(&self, variable: VariableId) -> Operand {
        let name = self.name(variable);
        match (self.homes[variable.0], self.kept_type(variable)) {
            (Home::Parameter, Type::Owned) => Operand::new(name, Type::View),
            (_, Type::Owned) => Operand::new(quote!(#name.view()), Type::View),
            (Home::BorrowedLocal, kind) => Operand::new(quote!((*#name)), kind),
            (_, kind) => Operand::new(name, kind),
        }
    }

    /// Stores a value that is not unchecked.
    pub fn write(&self, variable: VariableId, value: &Operand) -> TokenStream {
        let (name, value) = (self.name(variable), value.known_as(self.kept_type(variable)));
        match (self.homes[variable.0], value.kind) {
            (_, Type::Owned) => quote!(#name.set(#value);),
            (Home::BorrowedLocal, _) => quote!(*#name = #value;),
            _ => quote!(#name = #value;),
        }
    }

    /// Moves the value out of `expression`, if that is a variable that owns one.
    pub fn take(&self, expression: &Expression<'_>) -> Option<Operand> {
        let Expression::Variable(variable) = *expression else { return None };
        let is_owner = !matches!(self.homes[variable.0], Home::Nowhere | Home::Parameter);
        let name = self.name(variable);
        (is_owner && self.kept_type(variable) == Type::Owned)
            .then(|| Operand::new(quote!(#name.take()), Type::Owned))
    }

    /// As `take`, if nothing else reads the variable.
    pub fn take_temporary(&self, expression: &Expression<'_>) -> Option<Operand> {
        let Expression::Variable(variable) = *expression else { return None };
        self.take(expression).filter(|_| {
            self.body.variable(variable).role == Role::Temporary && self.uses[variable.0] == 1
        })
    }

    /// Gives it a home if it has none, and `value`, which is a `Value`, or else a blank.
    pub fn declare(&mut self, variable: VariableId, value: Option<TokenStream>) -> TokenStream {
        let (name, kind) = (self.name(variable), self.kept_type(variable));
        if self.has_home(variable) {
            return value.map(|value| quote!(#name.set(#value);)).unwrap_or_default();
        }
        let needs_slot = kind == Type::Owned && !self.body.variable(variable).is_likely_number;
        let Some(slots) = self.scope.slots.as_mut().filter(|_| needs_slot) else {
            self.homes[variable.0] = Home::Local;
            let value = value.unwrap_or_else(|| kind.blank());
            return quote!(let mut #name = #value;);
        };
        let slot = slots.take();
        self.homes[variable.0] = Home::Slot(slot);
        let (slot, fill) = (Slots::name(slot), value.map(|value| quote!(#name.fill(#value);)));
        quote!(let #name = &mut #slot; #fill)
    }

    /// Ends the life of a variable that this Rust function declared.
    pub fn release(&mut self, variable: VariableId) -> TokenStream {
        let name = self.name(variable);
        let tokens = match self.homes[variable.0] {
            Home::Slot(slot) => {
                self.scope.slots.as_mut().map(|slots| slots.in_use.remove(&slot));
                quote!(#name.clear();)
            }
            Home::Local if self.kept_type(variable) == Type::Owned => quote!(drop(#name);),
            _ => return TokenStream::new(),
        };
        self.homes[variable.0] = Home::Nowhere;
        tokens
    }

    /// Declares the variables of the region or part `block` that must outlive it.
    pub fn declare_escaping(&mut self, block: &[Statement<'_>]) -> TokenStream {
        let mut declared = Vec::new();
        walk::declared_in_scope(block, &mut declared);
        let mut uses_inside: HashMap<_, _> =
            declared.iter().map(|&variable| (variable, 0)).collect();
        walk::uses(block, &mut |variable| {
            _ = uses_inside.get_mut(&variable).map(|uses| *uses += 1)
        });
        declared.retain(|&variable| {
            let details = self.body.variable(variable);
            let keeps_alive = self.plan.observes_collection
                && details.role == Role::Named
                && details.proven == Proven::Any;
            keeps_alive || uses_inside[&variable] < self.uses[variable.0]
        });
        declared.into_iter().map(|variable| self.declare(variable, None)).collect()
    }
}
