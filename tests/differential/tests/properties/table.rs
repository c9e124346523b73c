//! A table behaves as an ordered map does, whichever of its parts holds the keys.

use std::collections::BTreeMap;

use mua::{Dialect, FromLua, Function, IntoLua, Lua, Result, Table, Value};
use proptest::prelude::*;

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    Whole(i64),
    /// This and a half.
    Fraction(i64),
    Name(String),
    Boolean(bool),
}

impl IntoLua for Key {
    fn into_lua(self, lua: &Lua) -> Result<Value> {
        match self {
            Self::Whole(whole) => whole.into_lua(lua),
            Self::Fraction(whole) => (whole as f64 + 0.5).into_lua(lua),
            Self::Name(name) => name.into_lua(lua),
            Self::Boolean(boolean) => boolean.into_lua(lua),
        }
    }
}

impl FromLua for Key {
    fn from_lua(value: Value, lua: &Lua) -> Result<Self> {
        Ok(match value {
            Value::Number(number) if number.fract() == 0.0 => Self::Whole(number as i64),
            Value::Number(number) => Self::Fraction(number.floor() as i64),
            Value::Boolean(boolean) => Self::Boolean(boolean),
            name => Self::Name(String::from_lua(name, lua)?),
        })
    }
}

/// Each store is of a new value or, with `false`, of nil.
#[derive(Clone, Debug)]
enum Operation {
    Store(Key, bool),
    /// Stores under `count` whole numbers, or under names made of them.
    Run {
        first: i64,
        step: i64,
        count: i64,
        are_names: bool,
        is_value: bool,
    },
    /// Stores this far from the end of the sequence.
    NearEnd(i64, bool),
    /// Visits every key. The choices say in turn what to do: nothing, remove it, change it, or remove
    /// the least or the greatest key.
    Traverse(Vec<u8>),
}

fn operation() -> impl Strategy<Value = Operation> {
    let key = prop_oneof![
        6 => (-2..24_i64).prop_map(Key::Whole),
        1 => (5..53, -1..2_i64).prop_map(|(bits, offset)| Key::Whole((1_i64 << bits) + offset)),
        1 => (-2..4_i64).prop_map(Key::Fraction),
        3 => "[a-f1]|x{60}[ab]".prop_map(Key::Name),
        1 => any::<bool>().prop_map(Key::Boolean),
    ];
    let is_value = || prop::bool::weighted(0.6);
    let run = (-1..70_i64, -2..4_i64, 1..70_i64, prop::bool::weighted(0.2), is_value());
    prop_oneof![
        8 => (key, is_value()).prop_map(|(key, is_value)| Operation::Store(key, is_value)),
        3 => run.prop_map(|(first, step, count, are_names, is_value)| {
            Operation::Run { first, step, count, are_names, is_value }
        }),
        6 => (-2..4_i64, is_value()).prop_map(|(by, is_value)| Operation::NearEnd(by, is_value)),
        1 => prop::collection::vec(0..5_u8, 1..6).prop_map(Operation::Traverse),
    ]
}

/// A table and its model.
struct Pair {
    table: Table,
    model: BTreeMap<Key, u32>,
    stores: u32,
    set: Function,
    next: Function,
    lua_length: Function,
    mini_length: Function,
}

impl Pair {
    fn new(lua: &Lua, constructor: &str) -> Result<Self> {
        let table: Table = lua.load(constructor).eval()?;
        let mini = lua.load("function length(t) return #t end return length");
        Ok(Self {
            model: table.pairs().collect::<Result<_>>()?,
            table,
            stores: 0,
            set: lua.load("local t, key, value = ... t[key] = value").into_function()?,
            next: lua.globals().get("next")?,
            lua_length: lua.load("return #...").into_function()?,
            mini_length: mini.set_dialect(Dialect::Mini).call(())?,
        })
    }

    fn has(&self, index: i64) -> bool {
        self.model.contains_key(&Key::Whole(index))
    }

    fn sequence_length(&self) -> i64 {
        (1..).take_while(|&index| self.has(index)).count() as i64
    }

    fn store(&mut self, key: Key, is_value: bool) -> Result<()> {
        self.stores += 1;
        let value = is_value.then_some(self.stores);
        let old = match value {
            Some(value) => self.model.insert(key.clone(), value),
            None => self.model.remove(&key),
        };
        assert_eq!(self.table.get::<Option<u32>>(key.clone())?, old, "at {key:?}");
        self.set.call((&self.table, key, value))
    }

    fn traverse(&mut self, choices: &[u8]) -> Result<()> {
        let (mut unvisited, mut last) = (self.model.clone(), None);
        for choice in choices.iter().cycle() {
            let (key, value): (Option<Key>, Option<u32>) = self.next.call((&self.table, last))?;
            let Some(key) = key else { break };
            assert!(value.is_some() && unvisited.remove(&key) == value, "visited {key:?}");
            let changed = match choice {
                0 => None,
                1 | 2 => Some(key.clone()),
                3 => self.model.keys().next().cloned(),
                _ => self.model.keys().next_back().cloned(),
            };
            if let Some(changed) = changed {
                unvisited.remove(&changed);
                self.store(changed, *choice == 2)?;
            }
            last = Some(key);
        }
        assert!(unvisited.is_empty(), "missed {unvisited:?}");
        Ok(())
    }

    fn apply(&mut self, operation: Operation) -> Result<()> {
        match operation {
            Operation::Store(key, is_value) => self.store(key, is_value),
            Operation::Run { first, step, count, are_names, is_value } => (0..count)
                .map(|position| first + position * step)
                .map(|it| if are_names { Key::Name(format!("k{it}")) } else { Key::Whole(it) })
                .try_for_each(|key| self.store(key, is_value)),
            Operation::NearEnd(by, is_value) => {
                self.store(Key::Whole(self.sequence_length() + by), is_value)
            }
            Operation::Traverse(choices) => self.traverse(&choices),
        }
    }

    fn check_lengths(&self) -> Result<()> {
        let border: i64 = self.lua_length.call(&self.table)?;
        assert!(
            (border == 0 || self.has(border)) && !self.has(border + 1),
            "{border} is no border"
        );
        assert_eq!(self.mini_length.call::<i64>(&self.table)?, self.sequence_length());
        Ok(())
    }
}

#[test]
fn a_table_is_a_map() {
    let constructor = "\\{((1|2|nil|[abc] = 3|\\[[1-9]\\] = 4), ){0,6}\\}";
    // Asking for a length may update what a table remembers, so it is not asked every time.
    let operations = prop::collection::vec((operation(), any::<bool>()), 0..60);
    let result = crate::runner().run(&(constructor, operations), |(constructor, operations)| {
        let lua = Lua::new();
        let mut pair = Pair::new(&lua, &constructor)?;
        for (operation, asks_length) in operations {
            pair.apply(operation)?;
            if asks_length {
                pair.check_lengths()?;
            }
        }
        pair.check_lengths()?;
        Ok(pair.traverse(&[0])?)
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}
