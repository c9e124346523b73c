//! Writes the body of a typed function as plain Rust, if it only computes with numbers and booleans.
//!
//! Entering a state costs more than such a body does. The Rust has no effects, so wherever it meets
//! something that it cannot do, such as raising an error, it gives `None` and the script is run in
//! its state from the start. That state is private and the body stores into no table or global, so
//! `math` is sure to be the library's.

use std::collections::HashMap;

use mua_analysis::ir::{
    Arithmetic, Block, Call, Chunk, Comparison, Expression, LocalId, Statement, Target,
};
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::facade::Runtime;

/// The functions of `math` that both dialects have: the name, the number of arguments, and the
/// runtime's function.
const MATH: [(&str, usize, &str); 10] = [
    ("abs", 1, "absolute"),
    ("ceil", 1, "ceil"),
    ("cos", 1, "cosine"),
    ("exp", 1, "exponential"),
    ("floor", 1, "floor"),
    ("log", 1, "logarithm"),
    ("max", 2, "maximum"),
    ("min", 2, "minimum"),
    ("sin", 1, "sine"),
    ("sqrt", 1, "square_root"),
];

/// The type of a value: `f64` or `bool` in Rust.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Scalar {
    Number,
    Boolean,
}

/// An expression of type `Option<f64>` or `Option<bool>`, for the only function in `chunk`.
pub(super) fn translate(
    runtime: &Runtime,
    chunk: &Chunk,
    parameters: &[(&Ident, Scalar)],
    result: Scalar,
) -> Option<TokenStream> {
    let [_, function] = &chunk.functions[..] else { return None };
    let mut writer = Writer { runtime, chunk, result, locals: HashMap::new() };
    let mut conversions = TokenStream::new();
    for (&local, &(name, scalar)) in function.parameters.iter().zip(parameters) {
        let value = quote!(#runtime::boundary::scalar::Scalar::widen(#name)?);
        conversions.extend(writer.declare(local, (value, scalar)));
    }
    let body = writer.block(&function.body)?;
    Some(quote!((|| { #conversions #body ::core::option::Option::None })()))
}

/// Each method gives `None` for code that needs a state.
struct Writer<'a> {
    runtime: &'a Runtime,
    chunk: &'a Chunk,
    result: Scalar,
    locals: HashMap<LocalId, Scalar>,
}

fn variable(local: LocalId) -> Ident {
    format_ident!("__local{}", local.0, span = Span::mixed_site())
}

/// rustc warns of unreachable code even in a macro's output, and does not look into this.
fn jump(statement: &TokenStream) -> TokenStream {
    quote!(if true { #statement; })
}

impl Writer<'_> {
    fn declare(&mut self, local: LocalId, (value, scalar): (TokenStream, Scalar)) -> TokenStream {
        self.locals.insert(local, scalar);
        let name = variable(local);
        quote!(let mut #name = #value;)
    }

    fn block(&mut self, block: &Block) -> Option<TokenStream> {
        block.iter().map(|statement| self.statement(statement)).collect()
    }

    fn statement(&mut self, statement: &Statement) -> Option<TokenStream> {
        let run_in_state = || jump(&quote!(return ::core::option::Option::None));
        Some(match statement {
            Statement::Local { locals, values } if locals.len() == values.len() => {
                let pairs = locals.iter().zip(values);
                let declare = |(&local, value)| Some(self.declare(local, self.value(value)?));
                pairs.map(declare).collect::<Option<_>>()?
            }
            Statement::Assign { targets, values } if targets.len() == values.len() => {
                let (mut names, mut stored) = (Vec::new(), Vec::new());
                // Rust stores from left to right, and Lua from right to left.
                for (target, value) in targets.iter().zip(values).rev() {
                    let Target::Local(local) = target else { return None };
                    names.push(variable(*local));
                    stored.push(self.value_of(*self.locals.get(local)?, value)?);
                }
                quote!((#(#names,)*) = (#(#stored,)*);)
            }
            Statement::Block(body) => self.block(body)?,
            Statement::If { branches, otherwise } => {
                let mut chain = TokenStream::new();
                for (condition, body) in branches {
                    let (condition, body) = (self.boolean(condition)?, self.block(body)?);
                    chain.extend(quote!(if #condition { #body } else));
                }
                let otherwise = self.block(otherwise)?;
                quote!(#chain { #otherwise })
            }
            Statement::While { condition, body, .. } => {
                let (condition, body) = (self.boolean(condition)?, self.block(body)?);
                quote!(while #condition { #body })
            }
            Statement::Repeat { body, condition, .. } => {
                let (body, condition) = (self.block(body)?, self.boolean(condition)?);
                quote!(loop { #body if #condition { break; } })
            }
            Statement::Count { local, start, limit, step, body, .. } => {
                let [start, step] = [start, step].map(|bound| match *bound {
                    Expression::Number(number) if number == f64::from(number as i32) => {
                        Some(number as i32)
                    }
                    _ => None,
                });
                let (start, step) = (start?, step.filter(|&step| step != 0)?);
                let (limit, float) = (self.number(limit)?, quote!(::core::primitive::f64::from));
                let within = if step > 0 { quote!(<=) } else { quote!(>=) };
                let copy = self.declare(*local, (quote!(__counter), Scalar::Number));
                let body = self.block(body)?;
                quote!({
                    let (mut __counter, __limit) = (#float(#start), #limit);
                    while __counter #within __limit { #copy #body __counter += #float(#step); }
                })
            }
            Statement::Break => jump(&quote!(break)),
            Statement::Return(values) => match &values[..] {
                [] | [Expression::Nil] => run_in_state(),
                [value] => {
                    let value = self.value_of(self.result, value)?;
                    jump(&quote!(return ::core::option::Option::Some(#value)))
                }
                _ => return None,
            },
            Statement::Evaluate(Expression::Call(call))
                if self.is_global(&call.callee, "error")
                    && matches!(call.arguments[..], [Expression::String(_)]) =>
            {
                run_in_state()
            }
            _ => return None,
        })
    }

    fn number(&self, expression: &Expression) -> Option<TokenStream> {
        self.value_of(Scalar::Number, expression)
    }

    fn boolean(&self, expression: &Expression) -> Option<TokenStream> {
        self.value_of(Scalar::Boolean, expression)
    }

    fn value_of(&self, wanted: Scalar, expression: &Expression) -> Option<TokenStream> {
        self.value(expression).and_then(|(value, scalar)| (scalar == wanted).then_some(value))
    }

    fn value(&self, expression: &Expression) -> Option<(TokenStream, Scalar)> {
        let runtime = self.runtime;
        let constant = |number: f64| {
            let bits = number.to_bits();
            quote!(::core::primitive::f64::from_bits(#bits))
        };
        let (value, scalar) = match expression {
            Expression::Boolean(truth) => (quote!(#truth), Scalar::Boolean),
            Expression::Number(number) => (constant(*number), Scalar::Number),
            Expression::Field { .. } if self.math_name(expression)? == b"pi" => {
                (constant(std::f64::consts::PI), Scalar::Number)
            }
            Expression::Local(local) => {
                let name = variable(*local);
                (quote!(#name), *self.locals.get(local)?)
            }
            Expression::Negate { operand, .. } => {
                let operand = self.number(operand)?;
                (quote!(-#operand), Scalar::Number)
            }
            Expression::Arithmetic { operator, left, right, .. } => {
                let (left, right) = (self.number(left)?, self.number(right)?);
                let value = match operator {
                    Arithmetic::Add => quote!(#left + #right),
                    Arithmetic::Subtract => quote!(#left - #right),
                    Arithmetic::Multiply => quote!(#left * #right),
                    Arithmetic::Divide => quote!(#left / #right),
                    Arithmetic::Modulo => quote!(#runtime::modulo(#left, #right)),
                    Arithmetic::Power => quote!(#runtime::power(#left, #right)),
                };
                (value, Scalar::Number)
            }
            Expression::Compare { operator, left, right, .. } => {
                let (left, right) = (self.number(left)?, self.number(right)?);
                let operator = match operator {
                    Comparison::Equal => quote!(==),
                    Comparison::NotEqual => quote!(!=),
                    Comparison::Less => quote!(<),
                    Comparison::LessOrEqual => quote!(<=),
                    Comparison::Greater => quote!(>),
                    Comparison::GreaterOrEqual => quote!(>=),
                };
                (quote!(#left #operator #right), Scalar::Boolean)
            }
            Expression::Not(operand) => {
                let operand = self.boolean(operand)?;
                (quote!(!#operand), Scalar::Boolean)
            }
            Expression::And(left, right) => {
                let (left, right) = (self.boolean(left)?, self.boolean(right)?);
                (quote!(#left && #right), Scalar::Boolean)
            }
            Expression::Or(left, right) => match (self.value(right)?, &**left) {
                // A number is never false, so `test and a or b` chooses between two.
                ((second, Scalar::Number), Expression::And(test, first)) => {
                    let (test, first) = (self.boolean(test)?, self.number(first)?);
                    (quote!(if #test { #first } else { #second }), Scalar::Number)
                }
                ((right, Scalar::Boolean), _) => {
                    let left = self.boolean(left)?;
                    (quote!(#left || #right), Scalar::Boolean)
                }
                _ => return None,
            },
            Expression::Call(call) => (self.call(call)?, Scalar::Number),
            _ => return None,
        };
        Some((quote!((#value)), scalar))
    }

    fn call(&self, call: &Call) -> Option<TokenStream> {
        let wanted = (self.math_name(&call.callee)?, call.arguments.len());
        let row = MATH.iter().find(|(name, count, _)| (name.as_bytes(), *count) == wanted);
        let function = format_ident!("{}", row.filter(|_| call.method.is_none())?.2);
        let arguments = call.arguments.iter().map(|argument| self.number(argument));
        let (runtime, arguments) = (self.runtime, arguments.collect::<Option<Vec<_>>>()?);
        Some(quote!(#runtime::#function(#(#arguments),*)))
    }

    /// The `name` of `math.name`.
    fn math_name(&self, expression: &Expression) -> Option<&[u8]> {
        let Expression::Field { table, site } = expression else { return None };
        self.is_global(table, "math").then(|| &self.chunk.site(*site).key[..])
    }

    fn is_global(&self, expression: &Expression, name: &str) -> bool {
        matches!(*expression, Expression::Global(site) if self.chunk.site(site).key == name.as_bytes())
    }
}
