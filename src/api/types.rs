//! [`LuaType`], and the types of what this crate converts.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::path::{Path, PathBuf};

use super::Classes;
use crate::{AnyUserData, Function, Table, UserDataRef, UserDataRefMut, Value, Variadic};

/// A Rust type that an [`Api`](crate::Api) can describe in a definition file.
///
/// With the feature `derive`, `#[derive(LuaType)]` describes a type with its fields and methods. An
/// empty `impl` describes it as `any`.
///
/// ```
/// struct Token;
/// impl mua::LuaType for Token {}
///
/// let lua = mua::Lua::new();
/// let definitions = mua::Api::new(&lua).declare::<Vec<Token>>("tokens")?.definitions();
/// assert!(definitions.contains("---@type any[]\ntokens"));
/// # Ok::<(), mua::Error>(())
/// ```
#[diagnostic::on_unimplemented(
    message = "`{Self}` has no type for a definition file",
    note = "derive `mua::LuaType`, or write `impl mua::LuaType for {Self} {{}}` to call it `any`"
)]
pub trait LuaType {
    /// Its type, with the classes that it needs added to `classes`.
    #[doc(hidden)]
    fn describe(_classes: &mut Classes) -> String {
        "any".to_owned()
    }

    /// The type of each of the values that it is as a function's result.
    #[doc(hidden)]
    fn describe_all(classes: &mut Classes) -> Vec<String> {
        vec![Self::describe(classes)]
    }
}

macro_rules! types {
    (|$classes:pat_param| $description:expr => $([$($generics:tt)*] $type:ty),*) => {$(
        impl<$($generics)*> LuaType for $type {
            fn describe($classes: &mut Classes) -> String {
                $description.into()
            }
        }
    )*};
}

impl LuaType for Value {}
types!(|_| "integer" => [] i8, [] i16, [] i32, [] i64, [] i128, [] isize);
types!(|_| "integer" => [] u8, [] u16, [] u32, [] u64, [] u128, [] usize);
types!(|_| "number" => [] f32, [] f64);
types!(|_| "boolean" => [] bool);
types!(|_| "string" => [] str, [] String, [] char, [] Path, [] PathBuf, [] crate::String);
types!(|_| "table" => [] Table);
types!(|_| "function" => [] Function);
types!(|_| "userdata" => [] AnyUserData);
#[cfg(feature = "coroutines")]
types!(|_| "thread" => [] crate::Thread);
types!(|classes| T::describe(classes) =>
    [T: LuaType + ?Sized] &T, [T: LuaType + ?Sized] &mut T, [T: LuaType + ?Sized] Box<T>,
    [T: LuaType] UserDataRef<T>, [T: LuaType] UserDataRefMut<T>);
types!(|classes| Classes::optional(&T::describe(classes)) => [T: LuaType] Option<T>);
types!(|classes| list_of(&T::describe(classes)) =>
    [T: LuaType] [T], [T: LuaType] Vec<T>, [T: LuaType] VecDeque<T>, [T: LuaType, const N: usize] [T; N]);
types!(|classes| format!("table<{}, {}>", K::describe(classes), V::describe(classes)) =>
    [K: LuaType, V: LuaType, S] HashMap<K, V, S>, [K: LuaType, V: LuaType] BTreeMap<K, V>);
types!(|classes| format!("table<{}, boolean>", T::describe(classes)) =>
    [T: LuaType, S] HashSet<T, S>, [T: LuaType] BTreeSet<T>);

fn list_of(element: &str) -> String {
    if element.ends_with('?') { format!("({element})[]") } else { format!("{element}[]") }
}

impl<T: LuaType> LuaType for Variadic<T> {
    fn describe(classes: &mut Classes) -> String {
        T::describe(classes) + "..."
    }

    fn describe_all(classes: &mut Classes) -> Vec<String> {
        vec![T::describe(classes) + " ..."]
    }
}

impl LuaType for () {
    fn describe_all(_: &mut Classes) -> Vec<String> {
        Vec::new()
    }
}

macro_rules! tuples {
    () => {};
    ($first:ident $($member:ident)*) => {
        impl<$first: LuaType, $($member: LuaType),*> LuaType for ($first, $($member),*) {
            fn describe(classes: &mut Classes) -> String {
                Classes::tuple(&Self::describe_all(classes))
            }

            fn describe_all(classes: &mut Classes) -> Vec<String> {
                vec![$first::describe(classes), $($member::describe(classes)),*]
            }
        }
        tuples!($($member)*);
    };
}

tuples!(A B C D E F G H I J K L);

/// A list of parameters whose types can be described.
pub trait Described {
    fn describe_each(classes: &mut Classes) -> Vec<String>;
}

impl Described for () {
    fn describe_each(_: &mut Classes) -> Vec<String> {
        Vec::new()
    }
}

impl<First: LuaType, Rest: Described> Described for (First, Rest) {
    fn describe_each(classes: &mut Classes) -> Vec<String> {
        [vec![First::describe(classes)], Rest::describe_each(classes)].concat()
    }
}
