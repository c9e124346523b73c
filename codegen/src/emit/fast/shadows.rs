//! Shadows: copies that a fast loop keeps of outer variables, in a form that suits it. They are
//! written back when it ends or gives up.

use std::collections::BTreeMap;

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::whole::WHOLE_BITS;
use super::{Binding, Fast};
use crate::classes::Class;
use crate::emit::operand::{Operand, Type};
use crate::flat::{Statement, VariableId};
use crate::walk;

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
            self.classes.note_number(variable);
            if !self.function.has_home(variable) {
                self.whole.insert(variable);
                continue;
            }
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
}
