//! Has rustc check the fields and methods that a script uses on a Rust value.
//!
//! The derives declare a struct with a field for each member. An expansion reads the field of the
//! name that the script uses, in code that never runs, so a misspelt one gets rustc's own error and
//! suggestion. For any other type, it reads from a struct of its own that has every such name.

use std::marker::PhantomData;
use std::ops::Deref;

use super::arguments::{Slot, Unchecked};

/// Stands for a script's value that was made from a `T`.
pub struct Of<T>(PhantomData<fn() -> T>);

impl<T> Of<T> {
    pub(super) const fn new() -> Self {
        Self(PhantomData)
    }
}

impl<T> Clone for Of<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Of<T> {}

/// What stands for `value`.
pub fn type_of<T>(_: &T) -> Of<T> {
    Of::new()
}

/// A type whose fields are known. `Fields` dereferences to `Methods`.
pub trait HasFields {
    type Fields<Methods>;
}

/// A type whose methods are known. If it has an `__index`, `Methods` is `Any`.
pub trait HasMethods {
    type Methods<Any>;
}

/// A type that becomes a list.
pub trait HasElements {
    type Element;
}

impl<T: HasFields> HasFields for &T {
    type Fields<Methods> = T::Fields<Methods>;
}

impl<T: HasElements + ?Sized> HasElements for &T {
    type Element = T::Element;
}

impl<T: HasFields> HasFields for Option<T> {
    type Fields<Methods> = T::Fields<Methods>;
}

impl<T: HasMethods> HasMethods for Option<T> {
    type Methods<Any> = T::Methods<Any>;
}

impl<T> HasElements for Vec<T> {
    type Element = T;
}

impl<T> HasElements for [T] {
    type Element = T;
}

impl<T, const N: usize> HasElements for [T; N] {
    type Element = T;
}

/// The methods of a type that has none.
pub struct NoMethods;

/// Stands where only a type is wanted.
pub fn never_run() -> ! {
    unreachable!("an expansion has this call only for its type")
}

impl<T: HasFields> Of<T> {
    pub fn fields<Any, Methods>(self, _: Methods) -> T::Fields<Methods> {
        never_run()
    }
}

impl<T: HasMethods> Of<T> {
    pub fn methods<Any>(self) -> T::Methods<Any> {
        never_run()
    }
}

impl<T: HasElements> Of<T> {
    pub fn element(self) -> Of<T::Element> {
        Of::new()
    }
}

impl<T> Of<T> {
    pub fn assign(self) -> Slot<T, ()> {
        Slot::new()
    }
}

pub trait AnyMembers: Sized {
    fn fields<Any, Methods>(self, _: Methods) -> Any {
        never_run()
    }

    fn methods<Any>(self) -> NoMethods {
        NoMethods
    }

    fn element(self) -> Of<Unchecked> {
        Of::new()
    }
}

impl<T> AnyMembers for Of<T> {}

/// Stands for a member that a script cannot set.
pub struct ReadOnly<T>(Of<T>);

impl<T> Clone for ReadOnly<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for ReadOnly<T> {}

#[diagnostic::on_unimplemented(
    message = "a script cannot assign to this",
    label = "it is read-only"
)]
pub trait Assignable {}

impl<T> ReadOnly<T> {
    pub fn assign(self) -> Slot<Unchecked, ()>
    where
        Self: Assignable,
    {
        Slot::new()
    }
}

impl<T> Deref for ReadOnly<T> {
    type Target = Of<T>;

    fn deref(&self) -> &Of<T> {
        &self.0
    }
}
