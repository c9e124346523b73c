//! Calls in fast code: of the library's kernels, and of pure forms.

use mua_analysis::ir::FunctionId;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::memory::{Key, Precision};
use super::{Fast, Owner, type_of};
use crate::emit::operand::{self, Operand, Type};
use crate::emit::site;
use crate::flat::{Call, Expression, Lookup, Operation, Target};
use crate::kernels::{Form, Input, Kernel, Output, Work};

/// The type of what `bit` and `string.byte` give.
const WORD: Type = Type::Integer(32);

impl<'p, 'c> Fast<'_, 'p, 'c> {
    pub fn call(&mut self, call: &'p Call<'c>) -> Operand {
        if let (true, Some(last @ Expression::Variable(_))) =
            (call.is_last_open, call.arguments.last())
        {
            let last = self.value(last);
            if last.kind == Type::View {
                self.give_up_if(quote!(#last.is_marker()));
            }
        }
        if let Target::Kernel(kernel) = call.target {
            self.check_intrinsic(call, kernel);
            return self.kernel(kernel, &call.arguments);
        }
        let own = self.function.body.function;
        if let (Owner::Pure(_), Expression::Global(_) | Expression::Running) =
            (self.owner, &call.callee)
            && call.target.functions() == [own]
        {
            let arguments = self.arguments(&call.arguments);
            if self.function.plan.takes_closure(own) {
                self.emit(quote!(let callee = me;));
            }
            return self.call_pure_form(own, &arguments);
        }
        let callee = self.read(&call.callee, Precision::Present);
        let (callee, arguments) = (self.lasting(callee).view(), self.arguments(&call.arguments));
        self.pure_call(&call.target, call.target.functions(), &callee, &arguments)
    }

    /// Arithmetic that is expected to run a metamethod.
    pub fn overloaded(&mut self, operation: &'p Operation<'c>) -> Operand {
        let mut operands = self.arguments(std::slice::from_ref(&operation.left));
        operands.push(match &operation.right {
            Some(right) => self.arguments(std::slice::from_ref(right)).remove(0),
            None => operands[0].clone(),
        });
        let (operator, site) = (operand::operator(operation.operator), site(operation.site));
        let [left, right] = [0, 1].map(|side| operands[side].view());
        let callee =
            self.attempt(quote!(vm.try_overload(#operator, #left, #right, #site)), Type::View);
        self.pure_call(&Target::Unknown, &operation.overloads, &callee.tokens, &operands)
    }

    fn arguments(&mut self, arguments: &'p [Expression<'c>]) -> Vec<Operand> {
        let values = self.checked_values(arguments);
        values.into_iter().map(|value| self.lasting(value)).collect()
    }

    fn pure_call(
        &mut self,
        target: &Target,
        functions: &[FunctionId],
        callee: &TokenStream,
        arguments: &[Operand],
    ) -> Operand {
        let kind = type_of(self.classes.of_results(functions));
        let mut choice = self.give_up();
        for &function in functions.iter().rev() {
            let (code, result) = self.apart(|this| {
                let result = this.call_pure_form(function, arguments);
                this.convert(result, kind)
            });
            let guard = self.function.guard(target, function, callee);
            choice = quote!(if let Some(callee) = #guard { #code #result } else { #choice });
        }
        self.bind(choice, kind)
    }

    /// Calls the pure form of `function`, whose closure is in `callee`.
    fn call_pure_form(&mut self, function: FunctionId, arguments: &[Operand]) -> Operand {
        let pure = self.function.plan.pure(function).expect("only a pure form is called in line");
        if pure.is_recursive {
            self.give_up_if(quote!(vm.is_stack_low()));
        }
        let nil = Operand::new(quote!(View::NIL), Type::View);
        let padded = arguments.iter().chain(std::iter::repeat(&nil));
        let mut converted = Vec::new();
        for (&parameter, argument) in pure.body.parameters.iter().zip(padded) {
            let is_number = pure.body.variable(parameter).proven.is_number();
            converted.push(if is_number {
                self.number(argument.clone()).float()
            } else {
                argument.view()
            });
        }
        self.attempt(
            self.function.direct_call(function, "pure", converted.into_iter()),
            type_of(pure.result),
        )
    }

    /// Gives up unless the callee is the library's function.
    fn check_intrinsic(&mut self, call: &'p Call<'c>, kernel: &'static Kernel) {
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
                let callee = match string_method.map(site) {
                    Some(site) => this.attempt(quote!(vm.try_string_method(#site)), Type::View),
                    None => this.checked_value(&call.callee),
                };
                let view = callee.view();
                this.give_up_if(quote!(!#view.is_intrinsic(Intrinsic::#intrinsic)));
                callee
            },
        );
    }

    fn whole(&mut self, argument: &'p Expression<'c>) -> TokenStream {
        let value = self.numeric(argument);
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

    fn kernel(&mut self, kernel: &'static Kernel, arguments: &'p [Expression<'c>]) -> Operand {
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
                let value = self.arguments(arguments).remove(0);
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
