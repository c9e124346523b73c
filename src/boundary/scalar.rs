//! The parameters and results of a typed function that computes without a state.
//!
//! A conversion gives `None` where it has any doubt. The script then runs in its state, and the usual
//! conversion decides.

use mua_runtime::compiled::stateless::View;
use mua_runtime::number::{MAX_EXACT, to_index};

use super::script::Outcome;

/// The largest integer that the optimiser takes a parameter to be.
const LARGEST: u64 = MAX_EXACT as u64 / 2;

/// A Rust number, boolean or text, as an argument.
pub trait Argument {
    fn view(&self) -> Option<View<'_>>;
}

/// The same, as a result.
pub trait Scalar: Sized {
    fn of(value: View<'_>) -> Option<Self>;
}

macro_rules! arguments {
    ($($([$($generics:tt)*] $type:ty),* => |$own:pat_param| $view:expr;)*) => {$($(
        impl<$($generics)*> Argument for $type {
            #[inline(always)]
            fn view(&self) -> Option<View<'_>> {
                let $own = self;
                $view
            }
        }
    )*)*};
}

macro_rules! scalars {
    ($($([$($generics:tt)*] $type:ty),* => |$value:pat_param| $scalar:expr;)*) => {$($(
        impl<$($generics)*> Scalar for $type {
            #[inline(always)]
            fn of($value: View<'_>) -> Option<Self> {
                $scalar
            }
        }
    )*)*};
}

macro_rules! integers {
    ($($type:ty)*) => {
        arguments! {
            $([] $type),* => |&integer| {
                let integer = i64::try_from(integer).ok()?;
                (integer.unsigned_abs() <= LARGEST).then_some(View::Integer(integer))
            };
        }
        scalars! {
            $([] $type),* => |value| {
                let integer = value.as_integer().or_else(|| to_index(value.as_number()?))?;
                (integer.unsigned_abs() <= MAX_EXACT as u64).then(|| integer.try_into().ok())?
            };
        }
    };
}

integers!(i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize);

// The macro goes by a type's name, so `String` may mean `mua::String`. That type and `char` have these
// traits only so that the code compiles: they give `None`, and the call runs in the state.
arguments! {
    [] bool => |&truth| Some(View::Boolean(truth));
    [] f32 => |&number| Some(View::Number(number.into()));
    [] f64 => |&number| Some(View::Number(number));
    [] str, [] String => |text| Some(View::Text(text.as_bytes()));
    [] char, [] crate::String => |_| None;
    [T: Argument + ?Sized] &T => |&target| target.view();
    [T: Argument] Option<T> => |option| option.as_ref().map_or(Some(View::Nil), T::view);
}

scalars! {
    [] bool => |value| Some(value.is_truthy());
    [] f64 => |value| value.as_number();
    [] f32 => |value| Some(value.as_number()? as f32).filter(|rounded| rounded.is_finite());
    [] String => |value| Some(str::from_utf8(value.as_string()?).ok()?.to_owned());
    [] char, [] crate::String => |_| None;
    [T: Scalar] Option<T> => |value| if value.is_nil() { Some(None) } else { T::of(value).map(Some) };
}

/// A capture, of which the macro does not know the type. Its `view` is `None` unless it is a scalar.
pub struct Captured<'a, T>(pub &'a T);

impl<'a, T: Argument> Captured<'a, T> {
    #[inline(always)]
    pub fn view(self) -> Option<View<'a>> {
        self.0.view()
    }
}

pub trait AnyCapture: Sized {
    #[inline(always)]
    fn view(self) -> Option<View<'static>> {
        None
    }
}

impl<T> AnyCapture for Captured<'_, T> {}

/// A scalar, or a tuple of `N`.
pub trait Scalars<const N: usize>: Sized {
    fn of_all(values: [View<'_>; N]) -> Option<Self>;
}

impl<T: Scalar> Scalars<1> for T {
    #[inline(always)]
    fn of_all([value]: [View<'_>; 1]) -> Option<Self> {
        T::of(value)
    }
}

macro_rules! tuples {
    ($($count:literal: $($value:ident $type:ident)*;)*) => {$(
        impl<$($type: Scalar),*> Scalars<$count> for ($($type,)*) {
            #[inline(always)]
            fn of_all([$($value),*]: [View<'_>; $count]) -> Option<Self> {
                Some(($($type::of($value)?,)*))
            }
        }
    )*};
}

tuples! {
    0: ;
    2: a A b B;
    3: a A b B c C;
    4: a A b B c C d D;
}

/// What the function returns, if its body has `computed` values that fit.
#[inline(always)]
pub fn outcome<R, Marker, const N: usize>(computed: Option<[View<'_>; N]>) -> Option<R>
where
    R: Outcome<Marker, Values: Scalars<N>>,
{
    Some(R::of(Ok(Scalars::of_all(computed?)?)))
}
