//! What a userdata has besides its Rust value: user values and a metatable.

use mua_runtime::Vm;

use super::holder::has_expired;
use crate::handle::Handle;
use crate::state::kept::Kept;
use crate::{AnyUserData, Error, ErrorVariant, FromLua, IntoLua, Nil, Result, Table};

/// The number of the last user value.
const MOST_USER_VALUES: usize = u16::MAX as usize;
/// What the host may not read. Dropping the value, and hiding the metatable, are this crate's work.
const HIDDEN: [&str; 2] = ["__gc", "__metatable"];

impl AnyUserData {
    /// Attaches a script's value to it. The collector sees that one, as it cannot see a handle inside
    /// the Rust value, so a cycle through it is freed.
    ///
    /// ```
    /// let lua = mua::Lua::new();
    /// let button = lua.create_any_userdata("a button")?;
    /// button.set_user_value(lua.load("return 'clicked'"))?;
    /// assert_eq!(button.user_value::<mua::Function>()?.call::<String>(())?, "clicked");
    /// # Ok::<(), mua::Error>(())
    /// ```
    pub fn set_user_value(&self, value: impl IntoLua) -> Result<()> {
        self.set_nth_user_value(1, value)
    }

    /// What [`set_user_value`](Self::set_user_value) attached, or nil.
    pub fn user_value<V: FromLua>(&self) -> Result<V> {
        self.nth_user_value(1)
    }

    /// Attaches a value under a number from 1 to 65,535.
    pub fn set_nth_user_value(&self, number: usize, value: impl IntoLua) -> Result<()> {
        self.attach(checked(number)?, value)
    }

    /// The value that is attached under `number`, or nil.
    pub fn nth_user_value<V: FromLua>(&self, number: usize) -> Result<V> {
        self.attached(checked(number)?)
    }

    /// Attaches a value under `name`.
    pub fn set_named_user_value(&self, name: &str, value: impl IntoLua) -> Result<()> {
        self.attach(name, value)
    }

    /// The value that is attached under `name`, or nil.
    pub fn named_user_value<V: FromLua>(&self, name: &str) -> Result<V> {
        self.attached(name)
    }

    /// They are kept in its environment, which is the globals until one is set.
    fn user_values(&self) -> Result<Option<Table>> {
        let lua = &self.0.lua;
        let environment = |vm: &Vm| Some(self.0.view().as_userdata()?.environment(vm).to_value());
        let environment =
            lua.inspect(environment)?.filter(|table| table.view().as_table().is_some());
        let Some(table) = environment.map(|table| Table(Handle::new(table, lua))) else {
            return Ok(None);
        };
        Ok(table.raw_get::<bool>(lua.kept_table(Kept::UserValuesMark)?)?.then_some(table))
    }

    fn attached<V: FromLua>(&self, key: impl IntoLua) -> Result<V> {
        self.user_values()?
            .map_or_else(|| V::from_lua(Nil, &self.0.lua), |table| table.raw_get(key))
    }

    fn attach(&self, key: impl IntoLua, value: impl IntoLua) -> Result<()> {
        if let Some(table) = self.user_values()? {
            return table.raw_set(key, value);
        }
        let lua = &self.0.lua;
        let table = lua.create_table_from([(lua.kept_table(Kept::UserValuesMark)?, true)])?;
        if let Some((userdata, table)) = self.view()?.as_userdata().zip(table.0.view().as_table()) {
            userdata.set_environment(table);
        }
        table.raw_set(key, value)
    }

    /// The metatable of its type.
    pub fn metatable(&self) -> Result<UserDataMetatable> {
        if has_expired(self.view()?) {
            return Err(ErrorVariant::UserDataDestructed.into());
        }
        let find = |vm: &Vm| Some(vm.metatable(self.0.view())?.view().to_value());
        let table = self
            .0
            .lua
            .inspect(find)?
            .ok_or_else(|| Error::runtime("this userdata has no metatable"))?;
        Ok(UserDataMetatable(Table(Handle::new(table, &self.0.lua))))
    }
}

fn checked(number: usize) -> Result<usize> {
    let problem =
        || Error::runtime(format!("a user value's number is from 1 to 65535, not {number}"));
    (1..=MOST_USER_VALUES).contains(&number).then_some(number).ok_or_else(problem)
}

/// The metatable that the userdata of one type share. It has no `__gc` and no `__metatable` to
/// read, and its `__index` and `__newindex` cannot be set.
#[derive(Clone, Debug)]
pub struct UserDataMetatable(Table);

pub(super) fn unless_among<'a>(name: &'a str, reserved: &[&str]) -> Result<&'a str> {
    if reserved.contains(&name) {
        Err(ErrorVariant::MetaMethodRestricted(name.into()).into())
    } else {
        Ok(name)
    }
}

impl UserDataMetatable {
    /// The entry `name`, which is a [`MetaMethod`](crate::MetaMethod) or its key.
    pub fn get<V: FromLua>(&self, name: impl AsRef<str>) -> Result<V> {
        self.0.raw_get(unless_among(name.as_ref(), &HIDDEN)?)
    }

    /// Sets the entry `name`, for every userdata of the type.
    pub fn set(&self, name: impl AsRef<str>, value: impl IntoLua) -> Result<()> {
        let name = unless_among(name.as_ref(), &["__index", "__newindex"])?;
        self.0.raw_set(unless_among(name, &HIDDEN)?, value)
    }

    /// Whether it has the entry `name`.
    pub fn contains(&self, name: impl AsRef<str>) -> Result<bool> {
        Ok(self.get::<Option<bool>>(name)?.is_some())
    }

    /// Its entries.
    pub fn pairs<V: FromLua>(&self) -> impl Iterator<Item = Result<(String, V)>> {
        let entries = self.0.pairs::<String, crate::Value>();
        entries
            .filter(|entry| !entry.as_ref().is_ok_and(|(name, _)| HIDDEN.contains(&name.as_str())))
            .map(|entry| {
                entry.and_then(|(name, value)| Ok((name, V::from_lua(value, &self.0.0.lua)?)))
            })
    }
}
