//! Shadows: copies that a fast loop keeps of outer variables, in a form that suits it. They are
//! written back when it ends or gives up.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use mua_analysis::infer::Proven;
use mua_analysis::ir::Arithmetic;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::{Binding, Fast};
use crate::classes::Class;
use crate::emit::operand::{Operand, Type};
use crate::flat::{Expression, Statement, VariableId};
use crate::walk;

/// The bits of a whole shadow, which leaves room for sums to stay exact.
pub const WHOLE_BITS: u8 = 44;

/// Adds the variables that `expression` is a sum of, if it stays whole while they do.
fn add_terms(expression: &Expression<'_>, terms: &mut Vec<VariableId>) -> bool {
    match expression {
        Expression::Variable(variable) => terms.push(*variable),
        Expression::Number(number) => return number.fract() == 0.0,
        Expression::Arithmetic(operation) => {
            let Some(right) = operation.right.as_ref().filter(|_| operation.overloads.is_empty())
            else {
                return false;
            };
            let is_whole = match operation.operator {
                Some(Arithmetic::Add | Arithmetic::Subtract) => true,
                Some(Arithmetic::Multiply | Arithmetic::Modulo) => {
                    matches!(right, Expression::Number(1.0..=64.0e6))
                }
                _ => false,
            };
            return is_whole && add_terms(&operation.left, terms) && add_terms(right, terms);
        }
        Expression::Length(..) | Expression::Upvalue(_, Proven::Integer(_)) => {}
        _ => return false,
    }
    true
}

impl<'c> Fast<'_, '_, 'c> {
    pub fn shadow(&self, variable: VariableId) -> Ident {
        format_ident!("{}_shadow", self.function.name(variable))
    }

    /// Gives the declarations of the shadows and the code that writes them back, and emits the
    /// checks that they need.
    pub fn shadows(&mut self, block: &[Statement<'c>]) -> (TokenStream, TokenStream) {
        let mut classes = BTreeMap::new();
        walk::statements(block, &mut |statement| {
            if let Statement::Assign(variable, value) = statement
                && self.function.has_home(*variable)
            {
                let class = self.classes.of(value);
                classes
                    .entry(*variable)
                    .and_modify(|all: &mut Class| *all = all.join(class))
                    .or_insert(class);
            }
        });
        let (mut before, mut after) = (TokenStream::new(), TokenStream::new());
        for variable in self.whole_variables(block, &classes) {
            let (shadow, value, bits) = (
                self.shadow(variable),
                self.function.read(variable).float(),
                u32::from(WHOLE_BITS),
            );
            let is_whole = format_ident!("{shadow}_is_whole");
            before.extend(quote! {
                let whole = to_whole(#value, #bits);
                let (#is_whole, mut #shadow) = (whole.is_some(), whole.unwrap_or(0));
            });
            self.give_up_if(quote!(!#is_whole));
            if classes.remove(&variable).is_some() {
                let write =
                    self.function.write(variable, &Operand::new(shadow, Type::Integer(WHOLE_BITS)));
                after.extend(quote!(if #is_whole { #write }));
            }
            self.bindings.insert(variable, Binding::WholeShadow);
        }
        for (variable, class) in classes {
            let (name, shadow) = (self.function.name(variable), self.shadow(variable));
            let binding = match class {
                _ if self.function.kept_type(variable) == Type::Float => {
                    let value = self.function.read(variable);
                    before.extend(quote!(let mut #shadow = separate(#value);));
                    after.extend(
                        self.function
                            .write(variable, &Operand::new(quote!(separate(#shadow)), Type::Float)),
                    );
                    Binding::FloatShadow
                }
                _ if self.function.kept_type(variable) != Type::Owned => continue,
                Class::New => continue,
                Class::Number => {
                    before.extend(quote!(let mut #shadow = separate(#name.view().as_float());));
                    after.extend(quote!(if !#shadow.is_nan() { #name.set(Value::number(separate(#shadow))); }));
                    Binding::NumberShadow
                }
                Class::Boolean | Class::Existing => {
                    before.extend(quote!(let mut #shadow = vm.peek(#name.view());));
                    after.extend(quote!(#name.set(#shadow.to_value());));
                    Binding::ViewShadow
                }
            };
            self.bindings.insert(variable, binding);
        }
        (before, after)
    }

    /// The outer variables that the loop's keys are sums of. Taking them to be whole saves
    /// converting each key. `assigned` has the class of each that the loop assigns to.
    fn whole_variables(
        &self,
        block: &[Statement<'c>],
        assigned: &BTreeMap<VariableId, Class>,
    ) -> BTreeSet<VariableId> {
        let mut values: HashMap<VariableId, Vec<&Expression<'c>>> = HashMap::new();
        walk::statements(block, &mut |statement| {
            if let Statement::Declare(variable, value) | Statement::Assign(variable, value) =
                statement
            {
                values.entry(*variable).or_default().push(value);
            }
        });
        let mut whole = BTreeSet::new();
        walk::expressions(block, &mut |expression| {
            let Expression::Index(pair, _) = expression else { return };
            let (mut pending, mut seen) = (Vec::new(), BTreeSet::new());
            let mut is_whole = add_terms(&pair[1], &mut pending);
            let mut is_sum = matches!(pair[1], Expression::Arithmetic(_));
            while let Some(variable) = pending.pop().filter(|_| is_whole) {
                let details = self.function.body.variable(variable);
                if matches!(details.proven, Proven::Integer(_)) || !seen.insert(variable) {
                    continue;
                }
                is_whole &= assigned.get(&variable).is_none_or(|&class| class == Class::Number);
                // An outer variable may be nil or a string while the code that needs it does not run.
                is_whole &= !self.function.has_home(variable)
                    || details.proven == Proven::Number
                    || details.is_likely_number;
                for value in values.get(&variable).into_iter().flatten() {
                    is_sum |= matches!(value, Expression::Arithmetic(_));
                    is_whole &= add_terms(value, &mut pending);
                }
            }
            if is_whole && is_sum {
                whole.extend(seen.into_iter().filter(|&variable| self.function.has_home(variable)));
            }
        });
        whole
    }

    /// `value` as an `i64` that fits a whole shadow.
    pub fn whole_value(&mut self, value: &Operand) -> TokenStream {
        let (bits, float) = (u32::from(WHOLE_BITS), value.float());
        if !matches!(value.kind, Type::Integer(_)) {
            return self.attempt(quote!(to_whole(#float, #bits)), Type::Integer(WHOLE_BITS)).tokens;
        }
        self.give_up_if(quote!(!fits(#value, #bits)));
        value.tokens.clone()
    }
}
