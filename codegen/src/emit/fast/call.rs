//! Calls in fast code: of the library's kernels, and of inline forms.

use mua_analysis::ir::FunctionId;
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::memory::{Key, Precision};
use super::{Fast, Owner, result_type, type_of};
use crate::classes::Class;
use crate::emit::operand::{self, Operand, Type};
use crate::emit::{function_name, site};
use crate::flat::{Call, Expression, Lookup, Operation, Purity, Target};
use crate::inline::Returns;
use crate::kernels::{Form, Input, Kernel, Output, Work};

/// The type of what `bit` and `string.byte` give.
const WORD: Type = Type::Integer(32);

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

    fn kernel(&mut self, kernel: &'static Kernel, arguments: &'p [Expression<'c>]) -> Operand {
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
