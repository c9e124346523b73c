//! Making a metatable of what a type declares.

use mua_runtime::{self as runtime, View};

use super::attached::unless_among;
use super::registry::{Constant, Member, argument};
use crate::error::conversion::{describe, type_name};
use crate::state::callback::Work;
use crate::state::inside::Inside;
use crate::{Error, ErrorVariant, IntoLua, MetaMethod, Result, UserDataRegistry};

/// The getters or the setters of a type, found by a table from each name to its place in the list.
struct Accessors<W> {
    places: runtime::Value,
    bodies: Vec<W>,
}

impl<W: Work> Accessors<W> {
    fn new<T>(
        inside: &mut Inside<'_>,
        named: Vec<(String, Member<T>)>,
        bind: impl Fn(Member<T>) -> W,
    ) -> Result<Self> {
        let (names, members): (Vec<_>, Vec<_>) = named.into_iter().unzip();
        let places = inside.new_table(|inside, table| {
            names.iter().zip(0..).try_for_each(|(name, place)| {
                inside.set_member(table, name, runtime::Value::integer(place))
            })
        })?;
        Ok(Self { places, bodies: members.into_iter().map(bind).collect() })
    }

    /// Runs the one for the key, which is the second argument, if there is one.
    #[inline(always)]
    fn run(
        &self,
        inside: &mut Inside<'_>,
        arguments: &[View<'_>],
    ) -> Option<Result<runtime::Value>> {
        let key = argument(arguments, 1);
        let place = self.places.view().as_table()?.get_likely_name(inside.vm, key).as_number()?;
        let body = self.bodies.get(place as u32 as usize)?;
        Some(body(inside, arguments).map_err(|error| in_accessor(error, key)))
    }
}

/// Names a getter or a setter for its field.
#[cold]
fn in_accessor(error: Error, key: View<'_>) -> Error {
    error.in_callback(key.as_bytes().and_then(|name| str::from_utf8(name).ok()))
}

/// What gets the keys that are not declared.
enum Fallback<W> {
    Method(W),
    /// A function, or something to index in the object's place.
    Value(runtime::Value),
}

impl<T> Constant<T> {
    fn make<W: Work>(
        self,
        inside: &mut Inside<'_>,
        bind: impl Fn(Member<T>) -> W,
    ) -> Result<runtime::Value> {
        match self {
            Self::Function(member) => inside.callback(bind(member)),
            Self::Value(make) => make(inside),
        }
    }
}

impl<T> UserDataRegistry<T> {
    /// Fills `metatable`. `bind` makes a callback's body of a member, by finding the object for it.
    pub(crate) fn fill<W: Work>(
        mut self,
        metatable: &runtime::Table,
        inside: &mut Inside<'_>,
        bind: impl Fn(Member<T>) -> W,
    ) -> Result<()> {
        let mut entries = vec![
            (MetaMethod::Index.into(), self.index(inside, &bind)?),
            (MetaMethod::NewIndex.into(), self.new_index(inside, &bind)?),
            (MetaMethod::Type.into(), type_name::<T>().into_runtime(inside)?),
            // One script must not change what the type does for all the others.
            ("__metatable".to_owned(), runtime::Value::boolean(false)),
        ];
        for (name, constant) in self.meta {
            if matches!(constant, Constant::Value(_)) {
                unless_among(&name, &["__gc", "__metatable"])?;
            }
            entries.push((name, constant.make(inside, &bind)?));
        }
        entries.into_iter().try_for_each(|(name, value)| inside.set_member(metatable, &name, value))
    }

    fn fallback<W: Work>(
        &mut self,
        event: MetaMethod,
        inside: &mut Inside<'_>,
        bind: impl Fn(Member<T>) -> W,
    ) -> Result<Option<Fallback<W>>> {
        Ok(match self.meta.remove(event.name()) {
            None => None,
            Some(Constant::Function(member)) => Some(Fallback::Method(bind(member))),
            Some(Constant::Value(make)) => match make(inside)? {
                value if value.view().is_function() || value.view().as_table().is_some() => {
                    Some(Fallback::Value(value))
                }
                value if value.view().is_nil() => None,
                value => {
                    const WANTED: &str = "a table or a function";
                    let variant = ErrorVariant::MetaMethodTypeError {
                        method: event.into(),
                        type_name: value.view().type_name(),
                        message: Some(format!("expected {WANTED}")),
                    };
                    return Err(Error::mismatch(value.view(), WANTED)
                        .about(event)
                        .classified(variant));
                }
            },
        })
    }

    /// A table of the constants is enough, and scripts cache from it, unless code must run.
    fn index<W: Work>(
        &mut self,
        inside: &mut Inside<'_>,
        bind: impl Fn(Member<T>) -> W,
    ) -> Result<runtime::Value> {
        let constants = inside.new_table(|inside, table| {
            self.constants.drain(..).try_for_each(|(name, constant)| {
                let value = constant.make(inside, &bind).map_err(|error| error.at_field(&name))?;
                inside.set_member(table, &name, value)
            })
        })?;
        let fallback = self.fallback(MetaMethod::Index, inside, &bind)?;
        if self.getters.is_empty() && fallback.is_none() {
            return Ok(constants);
        }
        let getters = Accessors::new(inside, std::mem::take(&mut self.getters), bind)?;
        inside.callback(move |inside: &mut Inside<'_>, arguments: &[View<'_>]| {
            if let Some(outcome) = getters.run(inside, arguments) {
                return outcome;
            }
            let (key, table) = (argument(arguments, 1), constants.view().as_table());
            let constant = table.map_or(View::NIL, |table| table.get_likely_name(inside.vm, key));
            match fallback.as_ref().filter(|_| constant.is_nil()) {
                None => Ok(constant.to_value()),
                Some(Fallback::Method(method)) => method(inside, arguments),
                Some(Fallback::Value(value)) if value.view().is_function() => {
                    inside.check(inside.vm.give_tail_call(value.view(), arguments))
                }
                Some(Fallback::Value(table)) => inside.run(|vm| vm.index(table.view(), key)),
            }
        })
    }

    fn new_index<W: Work>(
        &mut self,
        inside: &mut Inside<'_>,
        bind: impl Fn(Member<T>) -> W,
    ) -> Result<runtime::Value> {
        let fallback = self.fallback(MetaMethod::NewIndex, inside, &bind)?;
        let setters = Accessors::new(inside, std::mem::take(&mut self.setters), bind)?;
        let owner = type_name::<T>();
        inside.callback(move |inside: &mut Inside<'_>, arguments: &[View<'_>]| {
            if let Some(outcome) = setters.run(inside, arguments) {
                return outcome;
            }
            let key = argument(arguments, 1);
            match &fallback {
                Some(Fallback::Method(method)) => method(inside, arguments),
                Some(Fallback::Value(value)) if value.view().is_function() => {
                    inside.check(inside.vm.give_tail_call(value.view(), arguments))
                }
                Some(Fallback::Value(table)) => {
                    inside.run(|vm| vm.set_index(table.view(), key, argument(arguments, 2)))?;
                    Ok(runtime::Value::NONE)
                }
                None => {
                    let message = format!("{owner} has no field {} that can be set", describe(key));
                    Err(Error::runtime(message)
                        .standing_alone()
                        .in_callback(Some(MetaMethod::NewIndex.name())))
                }
            }
        })
    }
}

impl Inside<'_> {
    /// Stores at `name` as a field, which is found faster than a hashed key.
    fn set_member(
        &mut self,
        table: &runtime::Table,
        name: &str,
        value: runtime::Value,
    ) -> Result<()> {
        let name = name.into_runtime(self)?;
        self.check(table.set_field(self.vm, name.view(), value))
    }
}
