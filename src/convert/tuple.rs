//! Conversions of tuples: several values as a whole list, and a table anywhere else.

use mua_runtime::{self as runtime, View};

use super::collection::table_for;
use super::multi::{
    Position, from_lua_multi, impl_from_lua_multi, impl_into_lua_multi, into_lua_multi,
};
use crate::error::conversion::type_name;
use crate::state::inside::Inside;
use crate::{
    Error, FromLua, FromLuaMulti, IntoLua, IntoLuaMulti, Lua, MultiValue, Result, Variadic,
};

/// The table that `value` must be to become a tuple `T` of `length` members.
fn table_of_length<'a, T>(
    value: View<'a>,
    length: i64,
    inside: &Inside<'_>,
) -> Result<&'a runtime::Table> {
    let table = table_for::<T>(value)?;
    match table.sequence_length(inside.vm) {
        found if found > length => {
            Err(Error::misfit(value, &type_name::<T>(), format!("its length is {found}")))
        }
        _ => Ok(table),
    }
}

/// A tuple of these members, and the same with a `Variadic` or a `MultiValue` after them.
macro_rules! tuple {
    ($length:tt: $($index:tt $member:ident)*) => {
        #[diagnostic::do_not_recommend]
        impl<$($member: IntoLua),*> IntoLua for ($($member,)*) {
            into_lua_by_runtime!();

            fn into_runtime(self, inside: &mut Inside<'_>) -> Result<runtime::Value> {
                inside.new_table(|inside, table| {
                    $(inside.set_element(table, $index + 1, self.$index)?;)*
                    Ok(())
                })
            }

            #[inline(always)]
            fn spread<T>(
                self,
                inside: &mut Inside<'_>,
                position: Position<'_>,
                then: impl FnOnce(&mut Inside<'_>, &[View<'_>]) -> Result<T>,
            ) -> Result<T> {
                let values = ($(position.put($index, self.$index, inside)?,)*);
                then(inside, &[$(values.$index.view()),*])
            }
        }

        impl<$($member: FromLua),*> FromLua for ($($member,)*) {
            from_lua_by_runtime!();

            fn from_runtime(value: View<'_>, inside: &mut Inside<'_>) -> Result<Self> {
                let table = table_of_length::<Self>(value, $length, inside)?;
                Ok(($(inside.element(table, $index + 1)?,)*))
            }

            #[inline(always)]
            fn gather(
                values: &[View<'_>],
                inside: &mut Inside<'_>,
                position: Position<'_>,
            ) -> Result<Self> {
                Ok(($(position.take($index, values, inside)?,)*))
            }
        }

        tuple!(@rest [T] Variadic<T>, $length: $($index $member)*);
        tuple!(@rest [] MultiValue, $length: $($index $member)*);
    };
    (@rest [$($item:ident)?] $rest:ty, $length:tt: $($index:tt $member:ident)*) => {
        impl_into_lua_multi!(
            [$($member: IntoLua,)* $($item: IntoLua)?] ($($member,)* $rest),
            |tuple, inside, position, then| {
                let values = vec![$(position.put($index, tuple.$index, inside)?),*];
                position.spread(values, tuple.$length, inside, then)
            }
        );
        impl_from_lua_multi!(
            [$($member: FromLua,)* $($item: FromLua)?] ($($member,)* $rest),
            |values, inside, position| Ok((
                $(position.take($index, values, inside)?,)*
                position.take_rest($length, values, inside)?,
            ))
        );
    };
}

tuple!(1: 0 A);
tuple!(2: 0 A 1 B);
tuple!(3: 0 A 1 B 2 C);
tuple!(4: 0 A 1 B 2 C 3 D);
tuple!(5: 0 A 1 B 2 C 3 D 4 E);
tuple!(6: 0 A 1 B 2 C 3 D 4 E 5 F);
tuple!(7: 0 A 1 B 2 C 3 D 4 E 5 F 6 G);
tuple!(8: 0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H);
tuple!(9: 0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I);
tuple!(10: 0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I 9 J);
tuple!(11: 0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I 9 J 10 K);
tuple!(12: 0 A 1 B 2 C 3 D 4 E 5 F 6 G 7 H 8 I 9 J 10 K 11 L);
