//! Every public item of the first release, with its type. It is only compiled. Nothing here may
//! change; a later release adds a function of its own.

use std::borrow::{Borrow, Cow};
use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::ffi::{OsStr, OsString, c_void};
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{Deref, DerefMut};
use std::path::{Path, PathBuf};

use mua::{
    AnyUserData, Chunk, Dialect, Error, ErrorKind, ExternalError, ExternalResult, FromLua,
    FromLuaMulti, Function, Integer, InterruptHandle, IntoLua, IntoLuaMulti, Lua, LuaSerdeExt,
    MetaMethod, MultiValue, Nil, Number, ObjectLike, Result, Table, TablePairs, TableSequence,
    Thread, ThreadStatus, UserData, UserDataFields, UserDataMethods, UserDataRef, UserDataRefMut,
    Value, Variadic,
};

/// Compiles if each type has the bounds in brackets.
macro_rules! implement {
    ($bounds:tt $($type:ty),* $(,)?) => {$(implement!(@one $bounds $type);)*};
    (@one [$($bound:tt)*] $type:ty) => {{
        fn check<T: $($bound)*>() {}
        check::<$type>();
    }};
}

pub fn states(lua: &Lua, function: Function) -> Result<()> {
    let _: [fn() -> Lua; 3] = [Lua::new, Lua::mini, Lua::sandboxed];
    let _: fn(&Lua) -> Table = Lua::globals;
    let _: fn(&Lua) -> Result<Table> = Lua::create_table;
    let _: fn(&Lua, Function) -> Result<Thread> = Lua::create_thread;
    let _: fn(&Lua, usize) -> Result<usize> = Lua::set_memory_limit;
    let _: fn(&Lua) -> usize = Lua::used_memory;
    let _: fn(&Lua) -> Result<()> = Lua::gc_collect;
    let _: fn(&Lua, Option<u64>) = Lua::set_step_budget;
    let _: fn(&Lua) -> InterruptHandle = Lua::interrupt_handle;
    let _: [fn(&InterruptHandle); 2] = [InterruptHandle::interrupt, InterruptHandle::reset];
    let (): () = lua.set_output(Vec::new());
    let _: mua::String = lua.create_string(b"bytes")?;
    let _: Table = lua.create_table_from::<&str, i32>([("key", 1)])?;
    let _: Table = lua.create_sequence_from::<i32>(0..1)?;
    let mut count = std::rc::Rc::new(0);
    let _: Function = lua.create_function::<_, i32, i32>(|_: &Lua, number| Ok(number))?;
    let _: Function = lua.create_function_mut::<_, (), ()>(move |_, ()| {
        count = (*count + 1).into();
        Ok(())
    })?;
    let _: AnyUserData = lua.create_userdata::<Data>(Data)?;
    let _: Value = lua.to_value::<str>("text")?;
    let _: i32 = lua.from_value::<i32>(Nil)?;
    lua.preload_module("module", function)?;
    lua.register_module("module", 1)
}

pub fn chunks(lua: &Lua, environment: Table, captured: i32) -> Result<()> {
    let chunk: Chunk<'_> = lua.load("text").set_name("name").set_dialect(Dialect::Mini);
    chunk.set_environment(environment).exec()?;
    let _: i32 = mua::mua! { return $captured }.eval::<i32>()?;
    let _: i32 = mua::lua! { return $captured, ... }.call::<i32>((1, 2))?;
    let _: Function = mua::include_mua!("one.mua").into_function()?;
    let _: Chunk<'static> = mua::include_lua!(concat!(env!("CARGO_MANIFEST_DIR"), "/src/one.lua"));
    let _ = Dialect::Lua;
    implement!([Into<Chunk<'static>>]
        &str, &String, String, &[u8], &[u8; 1], &Vec<u8>, Vec<u8>, &Path, &PathBuf, PathBuf);
    Ok(())
}

pub fn errors(error: &Error, lua: &Lua) {
    let _: [Error; 3] = [Error::runtime(1), Error::conversion(1), Error::external("text")];
    let _: (ErrorKind, &str, &[String]) = (error.kind(), error.message(), error.traceback());
    let _: [Option<&str>; 2] = [error.file(), error.help()];
    let _: [Option<u32>; 2] = [error.line(), error.column()];
    let _: (bool, Option<Value>) = (error.is_unfinished(), error.thrown(lua));
    let _: Option<&std::io::Error> = error.downcast_ref::<std::io::Error>();
    let _: Error = ExternalError::into_lua_err(std::fmt::Error);
    let _: Result<()> = ExternalResult::into_lua_err(Err(std::fmt::Error));
    let _: Result<(), u8> = std::result::Result::Ok(());
    use ErrorKind::*;
    let _ = [Syntax, Runtime, StackOverflow, Memory, StepLimit, Interrupted, Exit(0_i32)];
    let _ = [OutputClosed, Conversion, External, Borrowed, Closed, WrongState];
}

pub fn tables(table: &Table) -> Result<()> {
    let _: [i32; 3] = [table.get::<i32>(1)?, table.raw_get::<i32>(1)?, table.pop::<i32>()?];
    let _: [(); 4] = [table.set(1, 2)?, table.raw_set(1, 2)?, table.push(1)?, table.raw_push(1)?];
    let _: [bool; 2] = [table.contains_key(1)?, table.is_empty()];
    let _: (i64, usize, *const c_void) = (table.len()?, table.raw_len(), table.to_pointer());
    let _: fn(&Table) -> Option<Table> = Table::metatable;
    let _: fn(&Table, Option<Table>) -> Result<()> = Table::set_metatable;
    let _: TablePairs<'_, i32, bool> = table.pairs::<i32, bool>();
    let _: TableSequence<'_, i32> = table.sequence_values::<i32>();
    table.for_each::<i32, bool>(|_, _| Ok(()))?;
    table.clear()
}

pub fn objects(object: &impl ObjectLike, function: &Function, thread: &Thread) -> Result<()> {
    let _: i32 = object.call_method::<i32>("name", (1, 2))?;
    let _: i32 = object.call_function::<i32>("name", (1, 2))?;
    let _: [i32; 2] = [function.call::<i32>(())?, thread.resume::<i32>(())?];
    use ThreadStatus::*;
    let _ = [thread.status(), Resumable, Running, Finished, Error];
    object.set(1, object.get::<i32>(1)?)
}

pub fn values(value: &Value, text: &mua::String) -> Result<()> {
    let _: (&[u8], &str, String) = (text.as_bytes(), text.to_str()?, text.to_string_lossy());
    let _: (fn(bool) -> Value, fn(Number) -> Value) = (Value::Boolean, Value::Number);
    let _: (fn(mua::String) -> Value, fn(Table) -> Value) = (Value::String, Value::Table);
    let _: (fn(Function) -> Value, fn(Thread) -> Value) = (Value::Function, Value::Thread);
    let _: (fn(AnyUserData) -> Value, Value) = (Value::UserData, Value::Nil);
    let _: [bool; 3] = [value.is_nil(), value.is_boolean(), value.is_number()];
    let _: [bool; 3] = [value.is_integer(), value.is_string(), value.is_table()];
    let _: [bool; 3] = [value.is_function(), value.is_thread(), value.is_userdata()];
    let _: (Option<bool>, Option<f64>) = (value.as_boolean(), value.as_number());
    let _: (Option<Integer>, Option<&mua::String>) = (value.as_integer(), value.as_string());
    let _: (Option<&Table>, Option<&Function>) = (value.as_table(), value.as_function());
    let _: (Option<&Thread>, Option<&AnyUserData>) = (value.as_thread(), value.as_userdata());
    let _: (&'static str, *const c_void) = (value.type_name(), value.to_pointer());
    let _: (Number, Integer, String) = (0_f64, 0_i64, value.to_string()?);
    let _: (MultiValue, Variadic<i32>) = const { (MultiValue::new(), Variadic::new()) };
    let _: Vec<Value> = MultiValue::from_vec(Vec::new()).into_vec();
    Ok(())
}

pub struct Data;
pub struct Plain;

impl UserData for Plain {}

impl UserData for Data {
    fn add_fields<F: UserDataFields<Self>>(fields: &mut F) {
        fields.add_field::<i32>("name", 1);
        fields.add_field_method_get::<_, i32>("name", |_: &Lua, _: &Self| Ok(1));
        fields.add_field_method_set::<_, i32>("name", |_: &Lua, _: &mut Self, _| Ok(()));
    }

    fn add_methods<M: UserDataMethods<Self>>(methods: &mut M) {
        use MetaMethod::*;
        methods.add_method::<_, (), ()>("name", |_: &Lua, _: &Self, ()| Ok(()));
        methods.add_method_mut::<_, (), ()>("name", |_: &Lua, _: &mut Self, ()| Ok(()));
        methods.add_function::<_, (), ()>("name", |_: &Lua, ()| Ok(()));
        methods.add_meta_method::<_, (), ()>(Add, |_: &Lua, _: &Self, ()| Ok(()));
        methods.add_meta_method_mut::<_, (), ()>(Sub, |_: &Lua, _: &mut Self, ()| Ok(()));
        methods.add_meta_function::<_, (), ()>("__mul", |_: &Lua, ()| Ok(()));
        let _ = [Mul, Div, Mod, Pow, Unm, Concat, Len, Eq, Lt, Le, Index, NewIndex, Call];
        let _: &'static str = const { ToString.name() };
    }
}

pub fn userdata(userdata: &AnyUserData) -> Result<()> {
    let _: (bool, Data) = (userdata.is::<Data>(), userdata.take::<Data>()?);
    let _: UserDataRef<Data> = userdata.borrow::<Data>()?;
    let _: UserDataRefMut<Data> = userdata.borrow_mut::<Data>()?;
    Ok(())
}

pub struct One;
pub struct Several;

impl IntoLua for One {
    fn into_lua(self, _: &Lua) -> Result<Value> {
        Ok(Nil)
    }
}

impl FromLua for One {
    fn from_lua(_: Value, _: &Lua) -> Result<Self> {
        Ok(Self)
    }
}

impl IntoLuaMulti for Several {
    fn into_lua_multi(self, _: &Lua) -> Result<MultiValue> {
        Ok(MultiValue::new())
    }
}

impl FromLuaMulti for Several {
    fn from_lua_multi(_: MultiValue, _: &Lua) -> Result<Self> {
        Ok(Self)
    }
}

pub fn conversions() {
    implement!([IntoLua + FromLua]
        bool, char, f32, f64, i8, i16, i32, i64, i128, isize, u8, u16, u32, u64, u128, usize,
        String, Box<str>, OsString, PathBuf, Option<One>, Vec<One>, Box<[One]>, VecDeque<One>,
        [One; 2], HashMap<i32, One>, BTreeMap<i32, One>, HashSet<i32>, BTreeSet<i32>,
        Value, Table, Function, Thread, AnyUserData, mua::String);
    implement!([IntoLua]
        &bool, &char, &f32, &f64, &i32, &u64, &str, &&str, &String, Cow<'_, str>, &OsStr,
        &OsString, &Path, &PathBuf, &Option<i32>, &[i32], &Vec<i32>, &[i32; 2], &VecDeque<i32>,
        &HashMap<i32, i32>, &BTreeMap<i32, i32>, &HashSet<i32>, &BTreeSet<i32>,
        &Value, &Table, &Function, &Thread, &AnyUserData, &mua::String, Chunk<'_>, Data);
    implement!([FromLua] UserDataRef<Data>, UserDataRefMut<Data>);
    implement!(
        [IntoLuaMulti + FromLuaMulti](),
        One,
        (One,),
        (One, One),
        (One, MultiValue),
        (One, Variadic<One>),
        MultiValue,
        Variadic<One>,
        (u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8, u8)
    );
    implement!([IntoLuaMulti] Result<One, One>, Result<(), One>);
}

pub fn standard_traits() {
    implement!([Clone + Debug + Default] Lua, Value, MultiValue, Variadic<i32>);
    implement!([PartialEq] Value, MultiValue, Variadic<i32>);
    implement!([Clone + Debug + Eq] Table, Function, Thread, AnyUserData);
    implement!([Copy + Debug + Eq + Hash + Send + Sync] Dialect, ErrorKind, ThreadStatus, MetaMethod);
    implement!([Display + Into<String>] MetaMethod);
    implement!([Clone + Debug + Send + Sync + 'static] InterruptHandle, Error);
    implement!([std::error::Error + From<std::io::Error> + From<std::str::Utf8Error>] Error);
    implement!([serde::ser::Error + serde::de::Error] Error);
    implement!([Clone + Debug + Ord + Hash + AsRef<[u8]> + Borrow<[u8]> + PartialEq<str>] mua::String);
    implement!([Debug] Chunk<'_>, UserDataRef<i32>, UserDataRefMut<i32>);
    implement!([ObjectLike] Table, AnyUserData);
    implement!([Deref<Target = Data>] UserDataRef<Data>);
    implement!([DerefMut<Target = Data>] UserDataRefMut<Data>);
    implement!([DerefMut<Target = VecDeque<Value>> + From<Vec<Value>> + Into<Vec<Value>>] MultiValue);
    implement!([DerefMut<Target = Vec<i32>> + From<Vec<i32>> + Into<Vec<i32>>] Variadic<i32>);
    implement!([FromIterator<Value> + IntoIterator<Item = Value>] MultiValue, Variadic<Value>);
    implement!([IntoIterator<Item = &'static Value>] &MultiValue, &Variadic<Value>);
    implement!([Iterator<Item = Result<(i32, i32)>>] TablePairs<'_, i32, i32>);
    implement!([Iterator<Item = Result<i32>>] TableSequence<'_, i32>);
}

pub use mua::prelude::{
    FromLua as _, FromLuaMulti as _, IntoLua as _, IntoLuaMulti as _, Lua as PreludeLua,
    LuaAnyUserData, LuaChunk, LuaDialect, LuaError, LuaErrorKind, LuaExternalError,
    LuaExternalResult, LuaFunction, LuaInteger, LuaInterruptHandle, LuaMetaMethod, LuaMultiValue,
    LuaNil, LuaNumber, LuaObjectLike, LuaResult, LuaSerdeExt as _, LuaString, LuaTable,
    LuaTablePairs, LuaTableSequence, LuaThread, LuaThreadStatus, LuaUserData, LuaUserDataFields,
    LuaUserDataMethods, LuaUserDataRef, LuaUserDataRefMut, LuaValue, LuaVariadic,
};
