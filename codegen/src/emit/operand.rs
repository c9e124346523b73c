//! Typed Rust expressions, and the operators that need no check because the types are known.

use mua_analysis::infer::Proven;
use mua_analysis::ir::{Arithmetic, Comparison, KeyOrder};
use proc_macro2::{Literal, TokenStream};
use quote::{ToTokens, quote};

use super::number;
use crate::flat::{Direction, Expression};

/// The Rust type of an operand.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    /// An `i64`, as [`Proven::Integer`].
    Integer(u8),
    Float,
    /// An `f64` that is NaN if some operand was not a number. It must be checked before it is kept.
    Unchecked,
    Boolean,
    /// A `View` that is equal only to one with the same bits.
    Interned,
    View,
    /// A `Value`, which can be used once.
    Owned,
}

impl Type {
    pub fn of(proven: Proven) -> Self {
        match proven {
            Proven::Integer(bits) => Self::Integer(bits),
            Proven::Number => Self::Float,
            Proven::Boolean => Self::Boolean,
            Proven::Any => Self::View,
        }
    }

    pub fn is_number(self) -> bool {
        matches!(self, Self::Integer(_) | Self::Float | Self::Unchecked)
    }

    pub fn tokens(self) -> TokenStream {
        match self {
            Self::Integer(_) => quote!(i64),
            Self::Float | Self::Unchecked => quote!(f64),
            Self::Boolean => quote!(bool),
            Self::Interned | Self::View => quote!(View<'v>),
            Self::Owned => quote!(Value),
        }
    }

    /// What a variable of this type holds before it is declared.
    pub fn blank(self) -> TokenStream {
        match self {
            Self::Integer(_) => quote!(0i64),
            Self::Float | Self::Unchecked => quote!(0f64),
            Self::Boolean => quote!(false),
            Self::Interned | Self::View => quote!(View::NIL),
            Self::Owned => quote!(Value::NIL),
        }
    }
}

/// A Rust expression that has no effect and cannot fail. It binds tighter than a method call.
#[derive(Clone)]
pub struct Operand {
    pub tokens: TokenStream,
    pub kind: Type,
    pub constant: Option<f64>,
}

impl ToTokens for Operand {
    fn to_tokens(&self, tokens: &mut TokenStream) {
        self.tokens.to_tokens(tokens);
    }
}

fn float_literal(value: f64) -> TokenStream {
    if !value.is_finite() {
        let bits = value.to_bits();
        return quote!(f64::from_bits(#bits));
    }
    // `Literal` would write 1e300 with all of its digits.
    let magnitude: TokenStream = format!("{:?}f64", value.abs()).parse().unwrap_or_default();
    if value.is_sign_negative() { quote!((-#magnitude)) } else { magnitude }
}

impl Operand {
    pub fn new(tokens: impl ToTokens, kind: Type) -> Self {
        Self { tokens: tokens.into_token_stream(), kind, constant: None }
    }

    pub fn number(value: f64) -> Self {
        let kind = Type::of(Proven::of_number(value));
        let magnitude = Literal::i64_suffixed(value.abs() as i64);
        let tokens = match kind {
            Type::Float => float_literal(value),
            _ if value < 0.0 => quote!((-#magnitude)),
            _ => quote!(#magnitude),
        };
        Self { tokens, kind, constant: Some(value) }
    }

    /// A stable expression other than a variable.
    pub fn stable(expression: &Expression<'_>, chunk: &mua_analysis::ir::Chunk) -> Option<Self> {
        Some(match *expression {
            Expression::Nil => Self::new(quote!(View::NIL), Type::Interned),
            Expression::Boolean(value) => Self::new(value, Type::Boolean),
            Expression::Number(value) => Self::number(value),
            Expression::String(string) => {
                let is_short = chunk.site(string).key.len() <= mua_analysis::ir::MAX_FIELD_NAME;
                let position = number(string.index());
                Self::new(
                    quote!(s[#position].key()),
                    if is_short { Type::Interned } else { Type::View },
                )
            }
            Expression::Upvalue(position, proven) => {
                let position = number(position);
                Self::new(quote!(up[#position]), Type::View).known_as(Type::of(proven))
            }
            Expression::Running => Self::new(quote!(me.view()), Type::View),
            Expression::Vararg(position) => {
                let position = number(position);
                Self::new(quote!(argument(rest, #position)), Type::View)
            }
            Expression::Iterator(order) => {
                let iterator = iterator(order);
                Self::new(quote!(#iterator.view()), Type::View)
            }
            _ => return None,
        })
    }

    /// As an `f64`, which is NaN if it is not a number.
    pub fn float(&self) -> TokenStream {
        match (self.kind, self.constant) {
            (_, Some(constant)) => float_literal(constant),
            (Type::Integer(_), _) => quote!((#self as f64)),
            (Type::Float | Type::Unchecked, _) => self.tokens.clone(),
            _ => {
                let view = self.view();
                quote!(#view.as_float())
            }
        }
    }

    /// As a `View`, which for an owned value borrows it. It must not be unchecked.
    pub fn view(&self) -> TokenStream {
        match self.kind {
            Type::Integer(_) if self.constant.is_none() => quote!(View::integer(#self)),
            Type::Integer(_) | Type::Float | Type::Unchecked => {
                let float = self.float();
                quote!(View::number(#float))
            }
            Type::Boolean => quote!(View::boolean(#self)),
            Type::Interned | Type::View => self.tokens.clone(),
            Type::Owned => quote!(#self.view()),
        }
    }

    /// As a `Value`. It must not be unchecked.
    pub fn owned(&self) -> TokenStream {
        match self.kind {
            Type::Owned => self.tokens.clone(),
            Type::Integer(_) | Type::Float | Type::Unchecked => {
                let float = self.float();
                quote!(Value::number(#float))
            }
            Type::Boolean => quote!(Value::boolean(#self)),
            Type::Interned | Type::View => quote!(#self.to_value()),
        }
    }

    /// As a condition. It must not be unchecked.
    pub fn test(&self) -> TokenStream {
        match self.kind {
            Type::Boolean => self.tokens.clone(),
            Type::Integer(_) | Type::Float | Type::Unchecked => quote!(true),
            _ => {
                let view = self.view();
                quote!(#view.is_truthy())
            }
        }
    }

    /// As `kind`, which it is known to fit; any value fits a condition. It must not be unchecked.
    pub fn known_as(&self, kind: Type) -> Self {
        let tokens = match (kind, self.kind) {
            (Type::Integer(_), Type::Integer(_)) => self.tokens.clone(),
            (Type::Integer(_), _) => {
                let float = self.float();
                quote!(truncate(#float))
            }
            (Type::Float | Type::Unchecked, _) => self.float(),
            (Type::Boolean, _) => self.test(),
            (Type::Interned | Type::View, _) => self.view(),
            (Type::Owned, _) => self.owned(),
        };
        Self::new(tokens, kind)
    }

    fn proven(&self) -> (Proven, Option<f64>) {
        (
            if let Type::Integer(bits) = self.kind {
                Proven::Integer(bits)
            } else {
                Proven::Number
            },
            self.constant,
        )
    }

    /// An operator on the operands' bits, or unary minus if there is none. The result is unchecked
    /// unless both are known to be numbers, and for a power they must be.
    pub fn arithmetic(operator: Option<Arithmetic>, left: &Self, right: &Self) -> Self {
        let is_checked =
            [left, right].iter().all(|side| matches!(side.kind, Type::Integer(_) | Type::Float));
        let mut kind = if is_checked { Type::Float } else { Type::Unchecked };
        let (mut first, mut second) = (left.float(), right.float());
        let Some(operator) = operator else { return Self::new(quote!((-#first)), kind) };
        if let Proven::Integer(bits) =
            Proven::of_arithmetic(operator, left.proven(), right.proven())
        {
            (kind, first, second) =
                (Type::Integer(bits), left.tokens.clone(), right.tokens.clone());
        }
        let tokens = match operator {
            Arithmetic::Add => quote!((#first + #second)),
            Arithmetic::Subtract => quote!((#first - #second)),
            Arithmetic::Multiply => quote!((#first * #second)),
            Arithmetic::Divide => quote!((#first / #second)),
            Arithmetic::Modulo if matches!(kind, Type::Integer(_)) => {
                quote!(#first.rem_euclid(#second))
            }
            Arithmetic::Modulo => quote!(modulo(#first, #second)),
            Arithmetic::Power => quote!(power(#first, #second)),
        };
        Self::new(tokens, kind)
    }

    /// A comparison, if the types alone decide how. Neither operand may be unchecked.
    pub fn compare(comparison: Comparison, left: &Self, right: &Self) -> Option<Self> {
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let either = |test: fn(Type) -> bool| test(left.kind) || test(right.kind);
        let (first, second) = match (left.kind, right.kind) {
            (Type::Integer(_), Type::Integer(_)) => (left.tokens.clone(), right.tokens.clone()),
            (first, second) if first.is_number() && second.is_number() => {
                (left.float(), right.float())
            }
            _ if !is_equality => return None,
            _ if either(Type::is_number) => (left.float(), right.float()),
            _ if either(|kind| matches!(kind, Type::Boolean | Type::Interned)) => {
                let (first, second) = (left.view(), right.view());
                return Some(Self::equality(comparison, quote!(#first.is(#second))));
            }
            _ => return None,
        };
        let symbol = match comparison {
            Comparison::Equal => quote!(==),
            Comparison::NotEqual => quote!(!=),
            Comparison::Less => quote!(<),
            Comparison::LessOrEqual => quote!(<=),
            Comparison::Greater => quote!(>),
            Comparison::GreaterOrEqual => quote!(>=),
        };
        Some(Self::new(quote!((#first #symbol #second)), Type::Boolean))
    }

    /// The result of a comparison, given that of the `==`, `<` or `<=` that it comes down to.
    pub fn equality(comparison: Comparison, holds: impl ToTokens) -> Self {
        let tokens =
            if comparison == Comparison::NotEqual { quote!((!#holds)) } else { quote!(#holds) };
        Self::new(tokens, Type::Boolean)
    }

    /// A number as the limit of a whole counter.
    pub fn whole_limit(&self, direction: Direction) -> Self {
        let float = self.float();
        let tokens = match (self.kind, direction) {
            (Type::Integer(_), _) => return self.clone(),
            (_, Direction::Up) => quote!(ascending_limit(#float)),
            (_, Direction::Down) => quote!(descending_limit(#float)),
        };
        Self::new(tokens, Type::Integer(u8::MAX / 4))
    }
}

/// The operands of a comparison as views, in the order that `<` and `<=` take them.
pub fn ordered_views(comparison: Comparison, left: &Operand, right: &Operand) -> [TokenStream; 2] {
    let is_reversed = matches!(comparison, Comparison::Greater | Comparison::GreaterOrEqual);
    if is_reversed { [right.view(), left.view()] } else { [left.view(), right.view()] }
}

pub fn iterator(order: KeyOrder) -> TokenStream {
    match order {
        KeyOrder::Sequence => quote!(Intrinsic::IpairsStep),
        KeyOrder::All => quote!(Intrinsic::Next),
    }
}

/// The runtime's name for an operator, or for unary minus.
pub fn operator(operator: Option<Arithmetic>) -> TokenStream {
    match operator {
        Some(Arithmetic::Add) => quote!(Operator::Add),
        Some(Arithmetic::Subtract) => quote!(Operator::Subtract),
        Some(Arithmetic::Multiply) => quote!(Operator::Multiply),
        Some(Arithmetic::Divide) => quote!(Operator::Divide),
        Some(Arithmetic::Modulo) => quote!(Operator::Modulo),
        Some(Arithmetic::Power) => quote!(Operator::Power),
        None => quote!(Operator::Negate),
    }
}

/// Sorts a constructor's values into the first fields of its layout and its positional items.
pub fn fields_and_elements(
    items: impl Iterator<Item = (Option<usize>, Operand)>,
) -> [Vec<Operand>; 2] {
    let (mut fields, mut elements) = (Vec::new(), Vec::new());
    for (position, value) in items {
        match position {
            Some(position) => {
                fields.resize(
                    fields.len().max(position + 1),
                    Operand::new(quote!(View::NIL), Type::Interned),
                );
                fields[position] = value;
            }
            None => elements.push(value),
        }
    }
    [fields, elements]
}

/// `&[a, b]`, as views.
pub fn views(operands: &[Operand]) -> TokenStream {
    let views = operands.iter().map(Operand::view);
    quote!(&[#(#views),*])
}
