//! The `for` loops of generated code.

use super::numbers::{maximum, minimum};
use crate::number::{MAX_EXACT, truncate};
use crate::{Cursor, Intrinsic, Result, Site, Table, Value, View, Vm};

/// The cursor of a generic `for` that must call its iterator.
pub const NO_CURSOR: i64 = -1;

/// The last value of a whole counter that goes up to `limit`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn ascending_limit(limit: f64) -> i64 {
    // This has no branch, so that rustc can move it out of a loop. NaN gives the least.
    let most = MAX_EXACT as f64;
    let limit = minimum(most, maximum(-most, limit));
    let whole = truncate(limit);
    whole - i64::from(whole as f64 > limit)
}

/// The last value of a whole counter that goes down to `limit`.
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn descending_limit(limit: f64) -> i64 {
    -ascending_limit(-limit)
}

/// 0 if these three values walk a table from its start with `step`; otherwise [`NO_CURSOR`].
#[cfg_attr(not(debug_assertions), inline(always))]
pub fn first_cursor(step: Intrinsic, &[iterator, table, control]: &[View<'_>; 3]) -> i64 {
    let start = if let Intrinsic::Next = step { View::NIL } else { View::integer(0) };
    if iterator.is_intrinsic(step) && table.as_table().is_some() && control.is(start) {
        0
    } else {
        NO_CURSOR
    }
}

impl Vm {
    /// The three values of a generic `for` that are given by `function(table)`, where the function
    /// is likely to be `pairs` or `ipairs`.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn start_iteration(
        &mut self,
        function: View<'_>,
        table: View<'_>,
        site: &Site,
    ) -> Result<[Value; 3]> {
        if table.as_table().is_some() {
            if function.is_intrinsic(Intrinsic::Ipairs) {
                return Ok([
                    Intrinsic::IpairsStep.view().to_value(),
                    table.to_value(),
                    Value::integer(0),
                ]);
            }
            if function.is_intrinsic(Intrinsic::Pairs) {
                return Ok([Intrinsic::Next.view().to_value(), table.to_value(), Value::NIL]);
            }
        }
        self.call_for_three(function, &[table], site)
    }

    #[cold]
    #[inline(never)]
    fn call_for_three(
        &mut self,
        function: View<'_>,
        arguments: &[View<'_>],
        site: &Site,
    ) -> Result<[Value; 3]> {
        let results = self.call_for_all(function, arguments, site)?;
        Ok(self.spread(results))
    }

    /// The next key, its value and the cursor after it, as `ipairs` goes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next_in_sequence(&self, table: &Table, cursor: i64) -> Option<(i64, View<'_>, i64)> {
        let value = table.get_integer(self, cursor + 1);
        if value.is_nil() { None } else { Some((cursor + 1, value, cursor + 1)) }
    }

    /// The next key, its value and the cursor after it, as `pairs` goes.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub fn next_in_table(&self, table: &Table, cursor: i64) -> Option<(View<'_>, View<'_>, i64)> {
        let mut cursor = Cursor(cursor as u32);
        let (key, value) = table.next(self, &mut cursor)?;
        Some((key, value, cursor.0.into()))
    }

    /// One turn of any generic `for` with at most two variables: the key, the value and the next
    /// cursor. The key is nil at the end.
    pub(super) fn step_at(
        &mut self,
        [iterator, state, control]: [View<'_>; 3],
        cursor: i64,
        site: &Site,
    ) -> Result<([Value; 2], i64)> {
        let Some(table) = state.as_table().filter(|_| cursor != NO_CURSOR) else {
            let [key, value, _] = self.call_for_three(iterator, &[state, control], site)?;
            return Ok(([key, value], NO_CURSOR));
        };
        let next = if iterator.is_intrinsic(Intrinsic::Next) {
            self.next_in_table(table, cursor)
        } else {
            let next = self.next_in_sequence(table, cursor);
            next.map(|(index, value, cursor)| (View::integer(index), value, cursor))
        };
        let (key, value, cursor) = next.unwrap_or((View::NIL, View::NIL, cursor));
        Ok(([key.to_value(), value.to_value()], cursor))
    }
}
