//! The parameters and results of a typed function that computes without a state.
//!
//! A conversion gives `None` where it has any doubt. The script then runs in its state, and the usual
//! conversion decides.

use mua_runtime::number::MAX_EXACT;

use super::script::Outcome;
use crate::convert::scalar::whole;

/// A Rust number or boolean.
pub trait Scalar: Sized {
    /// What a script computes with: `f64` or `bool`.
    type Wide;

    fn widen(self) -> Option<Self::Wide>;

    fn narrow(wide: Self::Wide) -> Option<Self>;
}

macro_rules! scalars {
    ($($type:ty)* as $wide_type:ty, |$own:ident| $widen:expr, |$wide:ident| $narrow:expr) => {$(
        impl Scalar for $type {
            type Wide = $wide_type;

            #[inline(always)]
            fn widen(self) -> Option<$wide_type> {
                let $own = self;
                $widen
            }

            #[inline(always)]
            fn narrow($wide: $wide_type) -> Option<Self> {
                $narrow
            }
        }
    )*};
}

scalars!(bool as bool, |truth| Some(truth), |truth| Some(truth));
scalars!(f64 as f64, |number| Some(number), |number| Some(number));
scalars!(f32 as f64, |number| Some(number.into()), |number| {
    Some(number as f32).filter(|rounded| rounded.is_finite())
});
scalars!(
    i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize as f64,
    |integer| Some(integer as f64).filter(|number| number.abs() < MAX_EXACT as f64),
    |number| whole(number)
);

/// What the function returns, if its body has `computed` a value that fits.
#[inline(always)]
pub fn outcome<R, Marker>(computed: Option<<R::Values as Scalar>::Wide>) -> Option<R>
where
    R: Outcome<Marker, Values: Scalar>,
{
    computed.and_then(Scalar::narrow).map(|value| R::of(Ok(value)))
}
