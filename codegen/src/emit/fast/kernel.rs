//! Calls of the library's kernels in fast code.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::Fast;
use super::memory::{Key, Precision};
use crate::emit::operand::{Operand, Type};
use crate::emit::site;
use crate::flat::{Call, Expression, Lookup, Target};
use crate::kernels::{Form, Input, Kernel, Output, Work};

/// The type of what `bit` and `string.byte` give.
const WORD: Type = Type::Integer(32);

impl<'p, 'c> Fast<'_, 'p, 'c> {
    /// Gives up unless the callee is the library's function.
    pub fn check_intrinsic(&mut self, call: &'p Call<'c>, kernel: &'static Kernel) {
        let intrinsic = format_ident!("{}", kernel.intrinsic);
        // Such a kernel gives up unless the receiver is a string, so the method is that of strings.
        let string_method = match call.callee {
            Expression::Field(_, Lookup::String, name) => Some(name),
            _ => None,
        };
        let key = string_method
            .map(|name| Key::StringMethod(self.name_at(name)))
            .or_else(|| self.key(&call.callee));
        self.remembering(
            key.map(|key| Key::Intrinsic(key.into(), kernel.intrinsic)),
            Precision::Exact,
            |this| {
                let intrinsic = quote!(Intrinsic::#intrinsic);
                let holds = match (&call.callee, string_method.map(site)) {
                    (_, Some(site)) => {
                        let method = this.attempt(quote!(vm.try_string_method(#site)), Type::View);
                        quote!(#method.is_intrinsic(#intrinsic))
                    }
                    (Expression::Field(module, Lookup::Library, name), _) => {
                        let (module, site) = (this.checked_value(module).view(), site(*name));
                        quote!(vm.has_intrinsic(#module, #site, #intrinsic))
                    }
                    (callee, _) => {
                        let callee = this.checked_value(callee).view();
                        quote!(#callee.is_intrinsic(#intrinsic))
                    }
                };
                this.give_up_if(quote!(!#holds));
                Operand::new(quote!(true), Type::Boolean)
            },
        );
    }

    fn whole(&mut self, argument: &'p Expression<'c>) -> TokenStream {
        let value = self.whole_key(argument).unwrap_or_else(|| self.numeric(argument));
        let float = value.float();
        if let Type::Integer(_) = value.kind {
            value.tokens
        } else {
            self.attempt(quote!(to_index(#float)), WORD).tokens
        }
    }

    fn input(&mut self, input: Input, argument: &'p Expression<'c>) -> TokenStream {
        match input {
            Input::Unchecked => self.numeric(argument).float(),
            Input::Float => {
                let value = self.numeric(argument);
                self.number(value).float()
            }
            Input::Integer => self.whole(argument),
            Input::Table => self.table(argument),
            Input::View => self.checked_value(argument).view(),
            Input::Owned => self.checked_value(argument).owned(),
        }
    }

    pub fn kernel(&mut self, kernel: &'static Kernel, arguments: &'p [Expression<'c>]) -> Operand {
        if kernel.is_floor() {
            return self.floor(&arguments[0]);
        }
        let kind = match kernel.output {
            Output::Unchecked => Type::Unchecked,
            Output::Float => Type::Float,
            Output::Integer => WORD,
            Output::Boolean => Type::Boolean,
            Output::Interned => Type::Interned,
            Output::View => Type::View,
            Output::Owned => Type::Owned,
        };
        let mut inputs = || {
            kernel
                .inputs
                .iter()
                .zip(arguments)
                .map(|(&input, argument)| self.input(input, argument))
                .collect::<Vec<_>>()
        };
        match kernel.work {
            Work::Function(path) => {
                let (path, inputs) =
                    (path.split("::").map(|part| format_ident!("{part}")), inputs());
                self.bind(quote!(#(#path)::*(#(#inputs),*)), kind)
            }
            Work::Method(name) => {
                let (name, inputs) = (format_ident!("{name}"), inputs());
                let result = self.attempt(quote!(vm.#name(#(#inputs),*)), kind);
                if kernel.gives == crate::kernels::Gives::Nothing {
                    Operand::new(quote!(View::NIL), kind)
                } else {
                    result
                }
            }
            Work::Special(form) => self.special(form, arguments, kind),
        }
    }

    fn special(&mut self, form: Form, arguments: &'p [Expression<'c>], kind: Type) -> Operand {
        let first = &arguments[0];
        let work = match form {
            Form::Assert => {
                let value = self.lasting_values(arguments).remove(0);
                let test = value.test();
                self.give_up_if(quote!(!#test));
                return value;
            }
            Form::Bitwise(name) => {
                let words: Vec<_> = arguments.iter().map(|argument| self.word(argument)).collect();
                let name = format_ident!("{name}");
                return self.bind(quote!(#name(#(#words),*)), kind);
            }
            Form::FirstByte => {
                let text = self.input(Input::View, first);
                quote!(vm.try_byte(#text, 1))
            }
            Form::RandomUpTo => {
                let high = self.whole(first);
                quote!(vm.try_random_between(1, #high))
            }
            Form::Select => match first {
                Expression::String(text) if self.name_at(*text) == b"#" => {
                    return Operand::new(quote!((rest.len() as i64)), WORD);
                }
                _ => {
                    let position = self.whole(first);
                    quote!(vm.try_select(#position, rest))
                }
            },
            Form::SetMetatable => {
                let (table, metatable) = (self.checked_value(first), self.table(&arguments[1]));
                let view = table.view();
                self.give_up_if(quote!(vm.try_setmetatable(#view, #metatable).is_none()));
                return table;
            }
            Form::Substring => return self.substring(arguments),
            Form::Type => {
                let value = self.input(Input::View, first);
                quote!(vm.try_type(#value))
            }
        };
        self.attempt(work, kind)
    }

    /// An `i32`, as the `bit` module converts.
    fn word(&mut self, argument: &'p Expression<'c>) -> TokenStream {
        let value = self.numeric(argument);
        match self.number(value) {
            value @ Operand { kind: Type::Integer(..=50), .. } => quote!((#value as i32)),
            value => {
                let float = value.float();
                quote!(to_bits(#float))
            }
        }
    }

    fn substring(&mut self, arguments: &'p [Expression<'c>]) -> Operand {
        let (text, first) = (self.input(Input::View, &arguments[0]), self.whole(&arguments[1]));
        let key = self.key(&arguments[1]);
        if key.is_some() && key == arguments.get(2).and_then(|last| self.key(last)) {
            return self.attempt(quote!(vm.try_character(#text, #first)), Type::Interned);
        }
        let last = arguments.get(2).map_or(quote!(-1), |last| self.whole(last));
        self.attempt(quote!(vm.try_sub(#text, #first, #last)), Type::Owned)
    }

    /// `type(value) == "name"`, as a test of the value's tag.
    pub fn type_test(&mut self, pair: &'p [Expression<'c>; 2]) -> Option<TokenStream> {
        let [Expression::Call(call), Expression::String(name)] = pair else { return None };
        let Target::Kernel(kernel @ Kernel { work: Work::Special(Form::Type), .. }) = call.target
        else {
            return None;
        };
        let test = match self.name_at(*name) {
            _ if call.is_last_open => return None,
            b"number" => quote!(as_number().is_some()),
            b"string" => quote!(as_string().is_some()),
            b"table" => quote!(as_table().is_some()),
            b"function" => quote!(is_function()),
            _ => return None,
        };
        self.check_intrinsic(call, kernel);
        let value = self.input(Input::View, &call.arguments[0]);
        Some(quote!(#value.#test))
    }
}
