//! [`Value`]: any value of a script, as an enum to match on.

use std::ffi::c_void;
use std::string::String as RustString;

use mua_runtime::number::NumberText;
use mua_runtime::{self as runtime, Type, View};

use crate::handle::Handle;
use crate::state::inside::Inside;
use crate::{AnyUserData, Error, Function, LightUserData, Lua, Result, String, Table};

/// A script's number.
pub type Number = f64;

/// A whole number, as [`Value::as_integer`] and [`Table::len`] give it. In a script it is a
/// [`Number`] like any other.
pub type Integer = i64;

/// Any value of a script. `==` compares as `rawequal` does, and `{:#?}` prints it as Lua.
///
/// ```
/// use mua::{Lua, Value};
///
/// let lua = Lua::new();
/// match lua.load("6 * 7").eval()? {
///     Value::Number(number) => assert_eq!(number, 42.0),
///     other => panic!("a {}", other.type_name()),
/// }
/// # Ok::<(), mua::Error>(())
/// ```
#[derive(Clone, Default, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// `nil`.
    #[default]
    Nil,
    /// `true` or `false`.
    Boolean(bool),
    /// A number. There is no separate type of integers.
    Number(f64),
    /// A string of bytes.
    String(String),
    /// A table.
    Table(Table),
    /// A function, of a script or of Rust.
    Function(Function),
    /// A coroutine.
    #[cfg(feature = "coroutines")]
    Thread(crate::Thread),
    /// Rust data.
    UserData(AnyUserData),
    /// A bare pointer.
    LightUserData(LightUserData),
}

macro_rules! accessors {
    ($($(#[$gate:meta])* $variant:ident, $name:literal: $is:ident, $as:ident;)*) => {$(
        #[doc = concat!("Whether it is a ", $name, ".")]
        $(#[$gate])*
        pub fn $is(&self) -> bool {
            self.$as().is_some()
        }

        #[doc = concat!("The ", $name, ", if it is one.")]
        $(#[$gate])*
        pub fn $as(&self) -> Option<&accessors!(@type $variant)> {
            if let Self::$variant(handle) = self { Some(handle) } else { None }
        }
    )*};
    (@type UserData) => { AnyUserData };
    (@type $variant:ident) => { crate::$variant };
}

macro_rules! integers {
    ($($method:ident: $type:ident),*) => {$(
        #[doc = concat!("The number, if it is a whole one that a `", stringify!($type), "` holds.")]
        pub fn $method(&self) -> Option<$type> {
            crate::convert::scalar::whole(self.as_number()?)
        }
    )*};
}

impl Value {
    /// The null pointer, which stands for JSON's `null` where a nil would be lost.
    pub const NULL: Self = Self::LightUserData(LightUserData(std::ptr::null_mut()));

    /// The nearest [`Number`](Self::Number), under the name of mlua's variant. In a pattern, use
    /// [`as_integer`](Self::as_integer).
    #[allow(non_snake_case, reason = "it stands where mlua has a tuple variant")]
    pub const fn Integer(integer: Integer) -> Self {
        Self::Number(integer as Number)
    }

    #[inline]
    pub(crate) fn from_view(value: View<'_>, lua: &Lua) -> Self {
        let handle = || Handle::new(value.to_value(), lua);
        match value.type_of() {
            Type::Nil => Self::Nil,
            Type::Boolean => Self::Boolean(value.is_truthy()),
            Type::Number => Self::Number(value.as_float()),
            Type::String => Self::String(String(handle())),
            Type::Table => Self::Table(Table(handle())),
            Type::Function => Self::Function(Function(handle())),
            Type::Userdata => LightUserData::of(value)
                .map_or_else(|| Self::UserData(AnyUserData(handle())), Self::LightUserData),
            #[cfg(feature = "coroutines")]
            Type::Thread => Self::Thread(crate::Thread(handle())),
            // Another crate may have turned the runtime's coroutines on.
            #[cfg(not(feature = "coroutines"))]
            Type::Thread => Self::UserData(AnyUserData(handle())),
        }
    }

    fn handle(&self) -> Option<&Handle> {
        match self {
            Self::Nil | Self::Boolean(_) | Self::Number(_) | Self::LightUserData(_) => None,
            Self::String(String(handle))
            | Self::Table(Table(handle))
            | Self::Function(Function(handle))
            | Self::UserData(AnyUserData(handle)) => Some(handle),
            #[cfg(feature = "coroutines")]
            Self::Thread(crate::Thread(handle)) => Some(handle),
        }
    }

    /// The value, for messages and for tests of its type. A light userdata reads as nil.
    #[inline]
    pub(crate) fn view(&self) -> View<'_> {
        match self {
            Self::Boolean(boolean) => View::boolean(*boolean),
            Self::Number(number) => View::number(*number),
            _ => self.handle().map_or(View::NIL, Handle::view),
        }
    }

    /// The value, for use in the state that is entered.
    #[inline]
    pub(crate) fn to_runtime(&self, inside: &mut Inside<'_>) -> Result<runtime::Value> {
        match (self, self.handle()) {
            (Self::LightUserData(pointer), _) => pointer.to_runtime(inside),
            (_, Some(handle)) => Ok(handle.view_in(inside.lua)?.to_value()),
            (_, None) => Ok(self.view().to_value()),
        }
    }

    /// What `type` calls it, or `lightuserdata`.
    pub fn type_name(&self) -> &'static str {
        if self.is_light_userdata() { "lightuserdata" } else { self.view().type_name() }
    }

    /// `==`, with the `__eq` of either side if both are tables or both are userdata.
    pub fn equals(&self, other: &Self) -> Result<bool> {
        match (self, other) {
            (Self::Table(Table(left)), Self::Table(Table(right)))
            | (Self::UserData(AnyUserData(left)), Self::UserData(AnyUserData(right))) => {
                left.equals(right)
            }
            _ => Ok(self == other),
        }
    }

    /// Whether it is [`NULL`](Self::NULL).
    pub fn is_null(&self) -> bool {
        *self == Self::NULL
    }

    /// Whether it is a light userdata.
    pub fn is_light_userdata(&self) -> bool {
        self.as_light_userdata().is_some()
    }

    /// The light userdata, if it is one.
    pub fn as_light_userdata(&self) -> Option<LightUserData> {
        if let Self::LightUserData(pointer) = self { Some(*pointer) } else { None }
    }

    /// Whether it is nil.
    pub fn is_nil(&self) -> bool {
        matches!(self, Self::Nil)
    }

    /// Whether it is a boolean.
    pub fn is_boolean(&self) -> bool {
        self.as_boolean().is_some()
    }

    /// The boolean, if it is one.
    pub fn as_boolean(&self) -> Option<bool> {
        self.view().as_boolean()
    }

    /// Whether it is a number.
    pub fn is_number(&self) -> bool {
        self.as_number().is_some()
    }

    /// The number, if it is one.
    pub fn as_number(&self) -> Option<f64> {
        self.view().as_number()
    }

    /// Whether it is a whole number that an `i64` holds.
    ///
    /// ```
    /// assert!(mua::Value::Number(3.0).is_integer());
    /// assert!(!mua::Value::Number(3.5).is_integer());
    /// ```
    pub fn is_integer(&self) -> bool {
        self.as_integer().is_some()
    }

    /// The number, if it is a whole one that an `i64` holds.
    pub fn as_integer(&self) -> Option<i64> {
        crate::convert::scalar::whole(self.as_number()?)
    }

    integers!(as_i32: i32, as_u32: u32, as_i64: i64, as_u64: u64, as_isize: isize, as_usize: usize);

    /// The number, rounded, if it is one.
    pub fn as_f32(&self) -> Option<f32> {
        self.as_number().map(|number| number as f32)
    }

    /// The number, if it is one.
    pub fn as_f64(&self) -> Option<f64> {
        self.as_number()
    }

    /// The text, if it is a string of UTF-8.
    pub fn as_str(&self) -> Option<&str> {
        str::from_utf8(self.as_string()?.as_bytes()).ok()
    }

    /// The text, with U+FFFD for what is not UTF-8, if it is a string.
    pub fn as_string_lossy(&self) -> Option<RustString> {
        self.as_string().map(String::to_string_lossy)
    }

    accessors! {
        String, "string": is_string, as_string;
        Table, "table": is_table, as_table;
        Function, "function": is_function, as_function;
        #[cfg(feature = "coroutines")]
        Thread, "coroutine": is_thread, as_thread;
        UserData, "userdata": is_userdata, as_userdata;
    }

    /// An address that tells a table, function, coroutine or userdata from every other one of its
    /// state. It is null for nil, booleans and numbers.
    pub fn to_pointer(&self) -> *const c_void {
        match self {
            Self::LightUserData(pointer) => pointer.0,
            _ => self.handle().map_or(std::ptr::null(), Handle::to_pointer),
        }
    }

    /// What `tostring` gives for it, by its `__tostring` if it has one. Bytes that are not UTF-8
    /// become U+FFFD.
    pub fn to_string(&self) -> Result<RustString> {
        let lossy = |bytes: &[u8]| RustString::from_utf8_lossy(bytes).into_owned();
        match (self, self.handle()) {
            (Self::String(string), _) => Ok(string.to_string_lossy()),
            (_, Some(handle)) => handle.lua.enter(|inside| {
                let value = handle.view();
                let handler = inside.vm.metamethod(value, runtime::Event::ToString).to_value();
                if handler.view().is_nil() {
                    return Ok(match handle.lua.core.dialect {
                        crate::Dialect::Mini => value.type_name().into(),
                        crate::Dialect::Lua => {
                            format!("{}: {:#010x}", value.type_name(), value.address())
                        }
                    });
                }
                let text = inside.run(|vm| vm.call_one(handler.view(), &[value]))?;
                let text = text.view().as_bytes().map(lossy);
                text.ok_or_else(|| Error::runtime("'__tostring' must return a string"))
            }),
            (Self::Number(number), _) => {
                Ok(lossy(NumberText::new(*number, runtime::Dialect::Mini).bytes()))
            }
            (Self::Boolean(boolean), _) => Ok(boolean.to_string()),
            (Self::LightUserData(_), _) if self.is_null() => Ok("null".into()),
            (Self::LightUserData(pointer), _) => Ok(format!("lightuserdata: {:p}", pointer.0)),
            _ => Ok("nil".into()),
        }
    }
}
