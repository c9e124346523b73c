//! [`UserData`]: Rust types with fields, methods and operators that scripts use.

pub(crate) mod attached;
pub(crate) mod borrow;
pub(crate) mod holder;
mod metatable;
mod methods;
mod mutable;
pub(crate) mod registry;
pub(crate) mod types;

use std::fmt;

use crate::{
    AnyUserData, FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, Lua, Result, UserDataRegistry,
};

/// A Rust type that scripts hold as it is, and use through the fields and methods that it declares.
///
/// The value moves into the state, and is dropped some time after scripts let go of it, or when the
/// state closes. Borrowing follows Rust's rule, checked as the script runs: a second borrow beside a
/// mutable one is an error in the script. Mini-lua can only pass a userdata around.
///
/// ```
/// use mua::{Lua, MetaMethod, UserData, UserDataFields, UserDataMethods};
///
/// struct Account {
///     balance: u32,
/// }
///
/// impl UserData for Account {
///     fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
///         fields.add_field_method_get("balance", |_, this| Ok(this.balance));
///     }
///
///     fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
///         methods.add_method_mut("deposit", |_, this, amount: u32| {
///             this.balance += amount;
///             Ok(())
///         });
///         methods.add_meta_method(MetaMethod::ToString, |_, this, ()| {
///             Ok(format!("{} kr", this.balance))
///         });
///     }
/// }
///
/// let lua = Lua::new();
/// lua.globals().set("account", Account { balance: 10 })?;
/// lua.load("account:deposit(account.balance + 5)").exec()?;
/// assert_eq!(lua.load("tostring(account)").eval::<String>()?, "25 kr");
/// # Ok::<(), mua::Error>(())
/// ```
#[allow(unused_variables, reason = "the names are for the documentation")]
pub trait UserData: Sized {
    /// Declares its fields. It is called when a state first meets the type.
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {}

    /// Declares its methods and operators. It is called when a state first meets the type.
    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {}

    /// Declares all of its members. Unless it is replaced, it calls the other two.
    fn register(registry: &mut UserDataRegistry<Self>) {
        Self::add_fields(registry);
        Self::add_methods(registry);
    }

    /// The bytes that the value owns elsewhere, such as the pixels of an image. They count toward
    /// the state's [memory limit](Lua::set_memory_limit), and bring its next collection nearer.
    ///
    /// It is asked when the value moves into a state. After a change, call
    /// [`AnyUserData::set_external_size`](crate::AnyUserData::set_external_size).
    ///
    /// ```
    /// struct Image(Vec<u8>);
    ///
    /// impl mua::UserData for Image {
    ///     fn external_size(&self) -> usize {
    ///         self.0.capacity()
    ///     }
    /// }
    ///
    /// let lua = mua::Lua::new();
    /// lua.set_memory_limit(4 << 20)?;
    /// let _small = lua.create_userdata(Image(vec![0; 1 << 20]))?;
    /// assert!(lua.used_memory() > 1 << 20);
    /// assert!(lua.create_userdata(Image(vec![0; 4 << 20])).is_err());
    /// # Ok::<(), mua::Error>(())
    /// ```
    fn external_size(&self) -> usize {
        0
    }
}

/// Where [`UserData::add_fields`] declares the fields of a `T`.
pub trait UserDataFields<T>: registry::Sealed {
    /// Adds a field that has one constant value for every `T`.
    fn add_field<V: IntoLua + 'static>(&mut self, name: impl Into<String>, value: V);

    /// Makes `object.name` call `getter`.
    fn add_field_method_get<M, R>(&mut self, name: impl Into<String>, getter: M)
    where
        M: Fn(&Lua, &T) -> Result<R> + 'static,
        R: IntoLua;

    /// Makes `object.name = value` call `setter`.
    fn add_field_method_set<M, A>(&mut self, name: impl Into<String>, setter: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<()> + 'static,
        A: FromLua;

    /// Makes `object.name` call `getter`, which gets the userdata and borrows nothing by itself.
    fn add_field_function_get<F, R>(&mut self, name: impl Into<String>, getter: F)
    where
        F: Fn(&Lua, AnyUserData) -> Result<R> + 'static,
        R: IntoLua;

    /// Makes `object.name = value` call `setter`, which gets the userdata.
    fn add_field_function_set<F, A>(&mut self, name: impl Into<String>, setter: F)
    where
        F: FnMut(&Lua, AnyUserData, A) -> Result<()> + 'static,
        A: FromLua;

    /// Adds an entry to the metatable. A table or a function for `__index` or `__newindex` gets only
    /// the keys that are not declared.
    fn add_meta_field<V: IntoLua + 'static>(&mut self, name: impl Into<String>, value: V);

    /// As [`add_meta_field`](Self::add_meta_field), with a value that is made in the state.
    fn add_meta_field_with<F, R>(&mut self, name: impl Into<String>, make: F)
    where
        F: FnOnce(&Lua) -> Result<R> + 'static,
        R: IntoLua;
}

/// Where [`UserData::add_methods`] declares the methods and operators of a `T`.
pub trait UserDataMethods<T>: registry::Sealed {
    /// Makes `object:name(arguments)` call `method`.
    fn add_method<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: Fn(&Lua, &T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_method`](Self::add_method), for a method that changes the object.
    ///
    /// While it runs or is suspended, it can be called on another object, unless the closure
    /// captures something. For that call, the type's members are declared once more.
    fn add_method_mut<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// Makes `object.name(arguments)` call `function`, which borrows nothing by itself.
    fn add_function<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: Fn(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// Adds a metamethod whose first operand is the object. `name` is a [`MetaMethod`] or its key.
    ///
    /// `__index` and `__newindex` get only the keys that are not declared fields or methods.
    fn add_meta_method<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: Fn(&Lua, &T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_meta_method`](Self::add_meta_method), for one that changes the object.
    fn add_meta_method_mut<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        M: FnMut(&Lua, &mut T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// Adds a metamethod that gets all of its operands as arguments, for an operator that may have
    /// the object on either side.
    fn add_meta_function<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: Fn(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_method`](Self::add_method), for a method that takes the value out of the userdata.
    fn add_method_once<M, A, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        M: Fn(&Lua, T, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_function`](Self::add_function), for a closure that changes what it captured.
    fn add_function_mut<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: FnMut(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_meta_function`](Self::add_meta_function), for a closure that changes what it captured.
    fn add_meta_function_mut<F, A, R>(&mut self, name: impl Into<String>, function: F)
    where
        F: FnMut(&Lua, A) -> Result<R> + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_method`](Self::add_method), for an async one. The object stays borrowed for as long
    /// as the future keeps its guard.
    #[cfg(feature = "async")]
    fn add_async_method<M, A, MR, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        MR: Future<Output = Result<R>> + 'static,
        M: Fn(Lua, crate::UserDataRef<T>, A) -> MR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_async_method`](Self::add_async_method), for one that changes the object.
    #[cfg(feature = "async")]
    fn add_async_method_mut<M, A, MR, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        MR: Future<Output = Result<R>> + 'static,
        M: Fn(Lua, crate::UserDataRefMut<T>, A) -> MR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_method_once`](Self::add_method_once), for an async one.
    #[cfg(feature = "async")]
    fn add_async_method_once<M, A, MR, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        MR: Future<Output = Result<R>> + 'static,
        M: Fn(Lua, T, A) -> MR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_function`](Self::add_function), for an async one.
    #[cfg(feature = "async")]
    fn add_async_function<F, A, FR, R>(&mut self, name: impl Into<String>, function: F)
    where
        FR: Future<Output = Result<R>> + 'static,
        F: Fn(Lua, A) -> FR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_meta_method`](Self::add_meta_method), for an async one.
    #[cfg(feature = "async")]
    fn add_async_meta_method<M, A, MR, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        MR: Future<Output = Result<R>> + 'static,
        M: Fn(Lua, crate::UserDataRef<T>, A) -> MR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_meta_method_mut`](Self::add_meta_method_mut), for an async one.
    #[cfg(feature = "async")]
    fn add_async_meta_method_mut<M, A, MR, R>(&mut self, name: impl Into<String>, method: M)
    where
        T: 'static,
        MR: Future<Output = Result<R>> + 'static,
        M: Fn(Lua, crate::UserDataRefMut<T>, A) -> MR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;

    /// As [`add_meta_function`](Self::add_meta_function), for an async one.
    #[cfg(feature = "async")]
    fn add_async_meta_function<F, A, FR, R>(&mut self, name: impl Into<String>, function: F)
    where
        FR: Future<Output = Result<R>> + 'static,
        F: Fn(Lua, A) -> FR + 'static,
        A: FromLuaMulti,
        R: IntoLuaMulti;
}

/// The operations that a [`UserData`] can define. For `__gc`, implement `Drop`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum MetaMethod {
    /// `a + b`
    Add,
    /// `a - b`
    Sub,
    /// `a * b`
    Mul,
    /// `a / b`
    Div,
    /// `a % b`
    Mod,
    /// `a ^ b`
    Pow,
    /// `-a`
    Unm,
    /// `a .. b`
    Concat,
    /// `#a`
    Len,
    /// `a == b`, for two objects of one type
    Eq,
    /// `a < b`, for two objects of one type
    Lt,
    /// `a <= b`, for two objects of one type
    Le,
    /// `a[key]`
    Index,
    /// `a[key] = value`
    NewIndex,
    /// `a(arguments)`
    Call,
    /// `tostring(a)`
    ToString,
    /// `pairs(a)`, which returns an iterator, its state and its first control value
    Pairs,
    /// `ipairs(a)`, likewise
    IPairs,
    /// Not an operation but a field: the name of the type
    Type,
}

impl MetaMethod {
    /// Its key in a metatable, such as `__add`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Add => "__add",
            Self::Sub => "__sub",
            Self::Mul => "__mul",
            Self::Div => "__div",
            Self::Mod => "__mod",
            Self::Pow => "__pow",
            Self::Unm => "__unm",
            Self::Concat => "__concat",
            Self::Len => "__len",
            Self::Eq => "__eq",
            Self::Lt => "__lt",
            Self::Le => "__le",
            Self::Index => "__index",
            Self::NewIndex => "__newindex",
            Self::Call => "__call",
            Self::ToString => "__tostring",
            Self::Pairs => "__pairs",
            Self::IPairs => "__ipairs",
            Self::Type => "__name",
        }
    }
}

impl fmt::Display for MetaMethod {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(self.name())
    }
}

impl From<MetaMethod> for String {
    fn from(method: MetaMethod) -> Self {
        method.name().into()
    }
}

impl AsRef<str> for MetaMethod {
    fn as_ref(&self) -> &str {
        self.name()
    }
}
