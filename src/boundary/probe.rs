//! Tells a captured function from a captured value.

use std::marker::PhantomData;

use mua_runtime::compiled::Native;

use super::function::{
    Mutable, Shared, Signature, body, callback_capture, exclusive_body, leaf_capture,
};
use super::members::Of;
use super::parameter::{Parameters, Plain, Returned};
use crate::IntoLua;
use crate::chunk::compiled::Capture;

/// `(&&&probe(&value)).kind()` gives an [`AsValue`] if the value has [`IntoLua`], and else an
/// [`AsFunction`] if it can be called. What is neither is then refused as a value.
pub struct Probe<T>(PhantomData<T>);

pub fn probe<T>(_: &T) -> Probe<T> {
    Probe(PhantomData)
}

pub trait IsValue<T> {
    fn kind(self) -> AsValue<T>;
}

impl<T: IntoLua> IsValue<T> for &&&Probe<T> {
    fn kind(self) -> AsValue<T> {
        AsValue(PhantomData)
    }
}

pub trait IsFunction<List> {
    fn kind(self) -> AsFunction<List>;
}

impl<T: Signature<List>, List> IsFunction<List> for &&Probe<T> {
    fn kind(self) -> AsFunction<List> {
        AsFunction(PhantomData)
    }
}

pub trait IsNeither<T> {
    fn kind(self) -> AsValue<T>;
}

impl<T> IsNeither<T> for &Probe<T> {
    fn kind(self) -> AsValue<T> {
        AsValue(PhantomData)
    }
}

pub struct AsValue<T>(PhantomData<T>);

impl<T> AsValue<T> {
    pub fn type_of(&self) -> Of<T> {
        Of::new()
    }

    pub fn capture<'a, V: IntoLua + 'a>(self, name: &'static str, value: V) -> Capture<'a> {
        Capture::new(name, |inside| value.into_runtime(inside))
    }

    pub fn by_parameters(self) -> Self {
        self
    }

    pub fn reentrant(self) -> Self {
        self
    }
}

/// A function with the parameters `List`.
pub struct AsFunction<List>(PhantomData<List>);

/// A function that may be called again while it runs, whatever its parameters.
pub struct Reentrant<List>(PhantomData<List>);

impl<List> AsFunction<List> {
    pub fn type_of(&self) -> Of<Self> {
        Of::new()
    }

    pub fn reentrant(self) -> Reentrant<List> {
        Reentrant(PhantomData)
    }
}

impl<List: Plain> AsFunction<List> {
    pub fn by_parameters(self) -> Self {
        self
    }

    /// Captures a function that may be `FnMut`, since it is given no way to be called again.
    pub fn capture<Callee, Markers, Marker>(
        self,
        name: &'static str,
        callee: Callee,
    ) -> Capture<'static, impl Native>
    where
        List: Parameters<Markers>,
        Callee: Mutable<List, Markers, Output: Returned<Marker>> + 'static,
    {
        leaf_capture(name, exclusive_body(name, callee))
    }
}

/// A function that is given a script's values, and so may call the script.
pub trait MayReenter<List>: Sized {
    fn by_parameters(self) -> Reentrant<List> {
        Reentrant(PhantomData)
    }
}

impl<List> MayReenter<List> for AsFunction<List> {}

impl<List> Reentrant<List> {
    pub fn capture<Callee, Markers, Marker>(
        self,
        name: &'static str,
        callee: Callee,
    ) -> Capture<'static, impl Native>
    where
        List: Parameters<Markers>,
        Callee: Shared<List, Markers, Output: Returned<Marker>> + 'static,
    {
        let body = body::<List, _, _, _>(name, move |held| callee.call_shared(held));
        callback_capture(name, body)
    }
}
