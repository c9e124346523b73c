//! Has rustc check a script's call of a Rust function.
//!
//! For `$rate("Oslo", n)`, an expansion has `rate.call().argument().string().argument().any().end()`
//! in code that never runs. Each method has the span of the token that it checks.

use std::collections::{BTreeMap, HashMap};
use std::marker::PhantomData;

use super::members::{Of, never_run};
use super::parameter::Optional;
use super::probe::AsFunction;
use crate::{Function, Table, Variadic};

/// A value, or a list of parameters, about which nothing is known.
pub struct Unchecked;

/// A method with the parameters `List` after `self`.
pub struct Method<List>(PhantomData<List>);

/// The parameters that are still to be given.
pub struct Arguments<List>(PhantomData<List>);

/// A place for a `T`, and the parameters after it.
pub struct Slot<T, Rest>(PhantomData<(T, Rest)>);

impl<List> Of<AsFunction<List>> {
    pub fn call(self) -> Arguments<List> {
        Arguments(PhantomData)
    }

    pub fn call_without_object(self) -> Arguments<List> {
        self.call()
    }
}

#[diagnostic::on_unimplemented(
    message = "this is a method, so it takes its object first",
    label = "call it with `:` in place of `.`"
)]
pub trait NeedsNoObject {}

impl<List> Of<Method<List>> {
    /// A call with `.`, whose first argument may be the object.
    pub fn call(self) -> Arguments<(Unchecked, List)> {
        Arguments(PhantomData)
    }

    /// A call with `.`, whose first argument is missing or is a literal.
    pub fn call_without_object(self) -> Arguments<Unchecked>
    where
        Self: NeedsNoObject,
    {
        Arguments(PhantomData)
    }

    pub fn call_method(self) -> Arguments<List> {
        Arguments(PhantomData)
    }
}

pub trait AnyCallee: Sized {
    fn call(self) -> Arguments<Unchecked> {
        Arguments(PhantomData)
    }

    fn call_without_object(self) -> Arguments<Unchecked> {
        Arguments(PhantomData)
    }

    fn call_method(self) -> Arguments<Unchecked> {
        Arguments(PhantomData)
    }
}

impl<T> AnyCallee for Of<T> {}

/// A list with a parameter left.
#[diagnostic::on_unimplemented(
    message = "this call has too many arguments",
    label = "the Rust function does not take this one"
)]
pub trait Unfilled {}

#[diagnostic::do_not_recommend]
impl<First, Rest> Unfilled for (First, Rest) {}
#[diagnostic::do_not_recommend]
impl Unfilled for Unchecked {}
#[diagnostic::do_not_recommend]
impl Optional for Unchecked {}

/// Splits any list, so that one argument too many is one error.
pub trait Split {
    type First;
    type Rest;
}

impl<First, Rest> Split for (First, Rest) {
    type First = First;
    type Rest = Rest;
}

impl Split for () {
    type First = Unchecked;
    type Rest = Unchecked;
}

impl Split for Unchecked {
    type First = Self;
    type Rest = Self;
}

impl<List: Split> Arguments<List> {
    pub fn argument(self) -> Slot<List::First, List::Rest>
    where
        List: Unfilled,
    {
        Slot::new()
    }

    pub fn end(self)
    where
        List: Optional,
    {
    }

    /// Ends a call whose last argument is any number of values.
    pub fn open_end(self) {}
}

impl<T, Rest> Slot<T, Rest> {
    pub(super) fn new() -> Self {
        Self(PhantomData)
    }
}

/// A type for which it is known which literals convert to it.
pub trait Strict {}

macro_rules! literals {
    ($($method:ident $trait:ident $message:literal;)*) => {
        $(
            #[diagnostic::on_unimplemented(message = $message, label = "Rust takes `{Self}` here")]
            pub trait $trait {}
        )*

        impl<T> Slot<Variadic<T>, ()> {
            $(pub fn $method(self) -> Arguments<Unchecked> { Arguments(PhantomData) })*

            pub fn any(self) -> Arguments<Unchecked> {
                Arguments(PhantomData)
            }
        }

        pub trait AnyArgument<Rest>: Sized {
            $(fn $method(self) -> Arguments<Rest> { Arguments(PhantomData) })*

            fn any(self) -> Arguments<Rest> {
                Arguments(PhantomData)
            }
        }
    };
}

literals! {
    nil TakesNil "expected `{Self}`, found nil";
    boolean TakesBoolean "expected `{Self}`, found a boolean";
    integer TakesInteger "expected `{Self}`, found a number";
    fraction TakesFraction "expected `{Self}`, found a number with a fraction";
    string TakesString "expected `{Self}`, found a string";
    table TakesTable "expected `{Self}`, found a table";
    function TakesFunction "expected `{Self}`, found a function";
}

impl<T, Rest> AnyArgument<Rest> for Slot<T, Rest> {}

// An error quotes the method whose bound failed, so each has one line and no macro around it.
#[rustfmt::skip]
impl<T: Strict, Rest> Slot<T, Rest> {
    pub fn nil(self) -> Arguments<Rest> where T: TakesNil { never_run() }
    pub fn boolean(self) -> Arguments<Rest> where T: TakesBoolean { never_run() }
    pub fn integer(self) -> Arguments<Rest> where T: TakesInteger { never_run() }
    pub fn fraction(self) -> Arguments<Rest> where T: TakesFraction { never_run() }
    pub fn string(self) -> Arguments<Rest> where T: TakesString { never_run() }
    pub fn table(self) -> Arguments<Rest> where T: TakesTable { never_run() }
    pub fn function(self) -> Arguments<Rest> where T: TakesFunction { never_run() }
}

macro_rules! takes {
    ($traits:tt: $([$($generics:tt)*] $type:ty),*) => {$(
        impl<$($generics)*> Strict for $type {}
        takes!(@each $traits [$($generics)*] $type);
    )*};
    (@each [] $generics:tt $type:ty) => {};
    (@each [$trait:ident $($others:ident)*] [$($generics:tt)*] $type:ty) => {
        #[diagnostic::do_not_recommend]
        impl<$($generics)*> $trait for $type {}
        takes!(@each [$($others)*] [$($generics)*] $type);
    };
}

takes!([TakesInteger]: [] i8, [] i16, [] i32, [] i64, [] i128, [] isize);
takes!([TakesInteger]: [] u8, [] u16, [] u32, [] u64, [] u128, [] usize);
takes!([TakesInteger TakesFraction]: [] f32, [] f64);
takes!([TakesBoolean TakesNil]: [] bool);
takes!([TakesString]: [] String, [] &str, [] char, [] crate::String);
takes!([TakesTable]: [] Table, [T] Vec<T>, [T] &[T], [K, V, S] HashMap<K, V, S>, [K, V] BTreeMap<K, V>);
takes!([TakesFunction]: [] Function);
takes!([TakesNil]: [T: Strict] Option<T>);

macro_rules! options {
    ($($trait:ident)*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: $trait> $trait for Option<T> {}
    )*};
}

options!(TakesBoolean TakesInteger TakesFraction TakesString TakesTable TakesFunction);
