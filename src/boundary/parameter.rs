//! The parameters and results of a plain Rust function that a script calls.
//!
//! A list of parameters is a type such as `(A, (B, ()))`. The impls of a trait here would overlap, so
//! each has a `Marker` type of its own, which rustc infers.

use mua_runtime::View;

use crate::convert::multi::{Position, from_lua_multi};
use crate::convert::text::Utf8;
use crate::state::inside::Inside;
use crate::{
    Error, FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, Lua, MultiValue, Result, UserData,
    UserDataRef, UserDataRefMut, Value, Variadic,
};

/// The markers.
pub mod marker {
    pub struct Value;
    pub struct Reference;
    pub struct UserData;
    pub struct Rest;
    pub struct Raises;
}

/// A type that a parameter can have.
#[diagnostic::on_unimplemented(
    message = "a script cannot pass a `{Self}`",
    note = "a parameter needs `mua::FromLua`, or is a reference to that or to a `mua::UserData`"
)]
pub trait Parameter<Marker> {
    /// What an argument is converted to.
    type Held: 'static;
    /// What the function gets, which may borrow from that.
    type Lent<'a>;

    fn take(
        index: usize,
        values: &[View<'_>],
        inside: &mut Inside<'_>,
        position: Position<'_>,
    ) -> Result<Self::Held>;

    fn lend(held: Self::Held, place: &mut Option<Self::Held>) -> Self::Lent<'_>;
}

macro_rules! parameter {
    (
        [$($generics:tt)*] $type:ty, $marker:ident, $take:ident,
        |$value:ident: $held:ty, $place:pat_param| -> $lent:ty $body:block
    ) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Parameter<marker::$marker> for $type {
            type Held = $held;
            type Lent<'a> = $lent;

            #[inline(always)]
            fn take(
                index: usize,
                values: &[View<'_>],
                inside: &mut Inside<'_>,
                position: Position<'_>,
            ) -> Result<$held> {
                position.$take::<_>(index, values, inside)
            }

            #[inline(always)]
            #[allow(clippy::needless_lifetimes, reason = "most results name it")]
            fn lend<'a>($value: $held, $place: &'a mut Option<$held>) -> $lent $body
        }
    };
}

parameter!([T: FromLua + 'static] T, Value, take, |held: T, _| -> T { held });
parameter!([T: FromLua + 'static] &T, Reference, take, |held: T, place| -> &'a T {
    place.insert(held)
});
parameter!([] & str, Reference, take, |held: Utf8, place| -> &'a str {
    place.insert(held).as_str()
});
parameter!([T: FromLua + 'static] &[T], Reference, take, |held: Vec<T>, place| -> &'a [T] {
    place.insert(held)
});
parameter!([T: UserData + 'static] &T, UserData, take, |held: UserDataRef<T>, place| -> &'a T {
    place.insert(held)
});
parameter!(
    [T: UserData + 'static] &mut T, UserData, take,
    |held: UserDataRefMut<T>, place| -> &'a mut T { place.insert(held) }
);
parameter!([T: FromLua + 'static] Variadic<T>, Rest, variadic, |held: Self, _| -> Self { held });

impl Position<'_> {
    fn variadic<T: FromLua>(
        self,
        start: usize,
        values: &[View<'_>],
        inside: &mut Inside<'_>,
    ) -> Result<Variadic<T>> {
        self.take_rest(start, values, inside)
    }
}

/// A list of parameters.
pub trait Parameters<Markers> {
    type Held: 'static;

    /// Converts the values from `index` on.
    fn take(
        index: usize,
        values: &[View<'_>],
        inside: &mut Inside<'_>,
        position: Position<'_>,
    ) -> Result<Self::Held>;
}

#[diagnostic::do_not_recommend]
impl Parameters<()> for () {
    type Held = ();

    #[inline(always)]
    fn take(_: usize, _: &[View<'_>], _: &mut Inside<'_>, _: Position<'_>) -> Result<()> {
        Ok(())
    }
}

impl<M, N, First: Parameter<M>, Rest: Parameters<N>> Parameters<(M, N)> for (First, Rest) {
    type Held = (First::Held, Rest::Held);

    #[inline(always)]
    fn take(
        index: usize,
        values: &[View<'_>],
        inside: &mut Inside<'_>,
        position: Position<'_>,
    ) -> Result<Self::Held> {
        let first = First::take(index, values, inside, position)?;
        Ok((first, Rest::take(index + 1, values, inside, position)?))
    }
}

/// The converted arguments for `List`, as a callback takes them.
pub struct Taken<List: Parameters<Markers>, Markers>(pub List::Held);

#[diagnostic::do_not_recommend]
impl<List: Parameters<Markers>, Markers> FromLuaMulti for Taken<List, Markers> {
    fn from_lua_multi(values: MultiValue, lua: &Lua) -> Result<Self> {
        from_lua_multi(&values, lua)
    }

    #[inline(always)]
    fn gather_all(
        values: &[View<'_>],
        inside: &mut Inside<'_>,
        position: Position<'_>,
    ) -> Result<Self> {
        List::take(0, values, inside, position).map(Self)
    }
}

/// A type that a function can return.
#[diagnostic::on_unimplemented(
    message = "a function that a script calls cannot return `{Self}`",
    note = "return what has `mua::IntoLua`, a tuple of those, or a `Result` of them"
)]
pub trait Returned<Marker> {
    type Values: IntoLuaMulti;

    fn into_values(self) -> Result<Self::Values>;
}

macro_rules! returned_as_it_is {
    ($marker:ident: $([$($generics:tt)*] $type:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> Returned<marker::$marker> for $type {
            type Values = Self;

            #[inline(always)]
            fn into_values(self) -> Result<Self> {
                Ok(self)
            }
        }
    )*};
}

// `IntoLuaMulti` would be shorter, but a `Result` has that too, and here an `Err` is raised.
returned_as_it_is!(Value: [T: IntoLua] T);
returned_as_it_is!(Rest: [] (), [] MultiValue, [T: IntoLua] Variadic<T>);

#[diagnostic::do_not_recommend]
impl<T, E> Returned<marker::Raises> for Result<T, E>
where
    T: IntoLuaMulti,
    E: Into<Box<dyn std::error::Error + Send + Sync>>,
{
    type Values = T;

    #[inline(always)]
    fn into_values(self) -> Result<T> {
        self.map_err(Error::external)
    }
}

/// A parameter, or a list of them, through which a function cannot reach a script.
pub trait Plain {}

macro_rules! plain {
    ($($type:ty),*) => { $(impl Plain for $type {})* };
}

plain!(i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize, f32, f64);
plain!((), bool, char, String, &str);
impl<First: Plain, Rest: Plain> Plain for (First, Rest) {}
impl<T: Plain> Plain for Option<T> {}
impl<T: Plain> Plain for Vec<T> {}
impl<T: Plain> Plain for &[T] {}
impl<T: Plain> Plain for Variadic<T> {}

/// A list of parameters that a call may leave out.
#[diagnostic::on_unimplemented(
    message = "this call has too few arguments",
    label = "the Rust function takes more",
    note = "only an `Option`, a `Value` or a `Variadic` can be left out"
)]
pub trait Optional {}

#[diagnostic::do_not_recommend]
impl Optional for () {}
#[diagnostic::do_not_recommend]
impl<T, Rest: Optional> Optional for (Option<T>, Rest) {}
#[diagnostic::do_not_recommend]
impl<Rest: Optional> Optional for (Value, Rest) {}
#[diagnostic::do_not_recommend]
impl<T> Optional for (Variadic<T>, ()) {}
