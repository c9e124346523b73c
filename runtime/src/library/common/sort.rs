//! `table.sort`. It sorts a copy and then stores it, so a comparison may change the table or fail.

use std::cmp::Ordering;
use std::hint::select_unpredictable;

use crate::library::buffer::{BYTES_PER_STEP, list_with_room, with_charge};
use crate::library::dialect;
use crate::{Dialect, Result, Table, Value, View, Vm};

/// Sorts the keys 1 to `length`, by `less` or else by `<`.
pub fn sort(vm: &mut Vm, table: &Table, length: i64, less: Option<View<'_>>) -> Result<()> {
    if length < 2 {
        return Ok(());
    }
    let count = usize::try_from(length).unwrap_or(usize::MAX);
    vm.spend(count)?;
    let items = || (1..=length).map(|index| table.get_integer(vm, index));
    if items().all(|item| !item.as_float().is_nan()) {
        // Numbers need no owners.
        let mut numbers = list_with_room(vm, count)?;
        numbers.extend(items().map(|item| View::number(item.as_float())));
        match less {
            Some(less) => sort_by_function(vm, &mut numbers, less)?,
            None => sort_numbers(vm, &mut numbers)?,
        }
        return store(vm, table, numbers);
    }
    // Comparing long strings takes steps, and only the merge sort can stop between comparisons.
    let is_short_string = |item: View<'_>| item.as_string().is_some() && item.scanning_steps() == 0;
    if less.is_none() && items().all(is_short_string) {
        return sort_strings(vm, table, count);
    }
    let (mut owners, mut views) = (list_with_room(vm, count)?, list_with_room(vm, count)?);
    owners.extend(items().map(View::to_value));
    views.extend_from_slice(Value::views(&owners));
    let sort = |vm: &mut Vm| match (less, dialect(vm)) {
        (Some(less), _) => sort_by_function(vm, &mut views, less),
        (None, Dialect::Lua) => merge_sort(vm, &mut views, Vm::less),
        (None, Dialect::Mini) => merge_sort(vm, &mut views, |vm, left, right| {
            if left.as_string().and(right.as_string()).is_some() {
                return vm.less(left, right);
            }
            left.try_less(right).ok_or_else(|| {
                let failure = vm.take_failure(vm.order_error(left, right));
                vm.library_error(failure.value.view().as_bytes().unwrap_or_default())
            })
        }),
    };
    with_charge(vm, size_of_val(&*owners), |vm| vm.holding(&owners, sort))?;
    store(vm, table, views)
}

fn store<'a>(vm: &Vm, table: &Table, items: impl IntoIterator<Item = View<'a>>) -> Result<()> {
    (1..).zip(items).try_for_each(|(index, item)| table.set_integer(vm, index, item.to_value()))
}

/// The standard library's sort cannot stop half way, so a huge list is first split at its median.
fn sort_in_pieces<T>(
    vm: &Vm,
    items: &mut [T],
    compare: impl Fn(&T, &T) -> Ordering + Copy,
) -> Result<()> {
    /// So many are sorted in some tens of milliseconds.
    const LONGEST_PIECE: usize = 1 << 20;
    let count = items.len();
    if count <= LONGEST_PIECE {
        vm.spend(count * count.max(1).ilog2() as usize / 8)?;
        items.sort_unstable_by(compare);
        return Ok(());
    }
    vm.spend(count / 8)?;
    let (low, _, high) = items.select_nth_unstable_by(count / 2, compare);
    sort_in_pieces(vm, low, compare)?;
    sort_in_pieces(vm, high, compare)
}

/// None of them is NaN.
fn sort_numbers(vm: &Vm, numbers: &mut [View<'_>]) -> Result<()> {
    sort_in_pieces(vm, numbers, |left, right| left.as_float().total_cmp(&right.as_float()))
}

/// Each string's first bytes lie beside it as a number, which decides most comparisons.
fn sort_strings(vm: &Vm, table: &Table, count: usize) -> Result<()> {
    let mut keyed = list_with_room(vm, count)?;
    keyed.extend((1..=count as i64).map(|index| {
        let item = table.get_integer(vm, index);
        let bytes = item.as_bytes().unwrap_or_default();
        vm.charge_steps(bytes.len() / BYTES_PER_STEP);
        let prefix = bytes.iter().zip((0..8).rev());
        (prefix.fold(0_u64, |key, (&byte, place)| key | u64::from(byte) << (place * 8)), item)
    }));
    sort_in_pieces(vm, &mut keyed, |left, right| left.0.cmp(&right.0))?;
    for tied in keyed.chunk_by_mut(|left, right| left.0 == right.0).filter(|tied| tied.len() > 1) {
        sort_in_pieces(vm, tied, |left, right| left.1.as_bytes().cmp(&right.1.as_bytes()))?;
    }
    store(vm, table, keyed.into_iter().map(|(_, item)| item))
}

fn sort_by_function(vm: &mut Vm, items: &mut [View<'_>], less: View<'_>) -> Result<()> {
    merge_sort(vm, items, |vm, left, right| {
        Ok(vm.call_one(less, &[left, right])?.view().is_truthy())
    })
}

/// A merge sort makes nearly the fewest comparisons possible, and ends whatever they answer.
fn merge_sort<'a>(
    vm: &mut Vm,
    items: &mut [View<'a>],
    less: impl Fn(&mut Vm, View<'a>, View<'a>) -> Result<bool> + Copy,
) -> Result<()> {
    let mut few = [View::NIL; 16];
    if let Some(spare) = few.get_mut(..items.len() / 2) {
        return sort_range(vm, items, spare, less);
    }
    let mut spare = list_with_room(vm, items.len() / 2)?;
    spare.resize(items.len() / 2, View::NIL);
    let bytes = size_of_val(items) + size_of_val(&*spare);
    with_charge(vm, bytes, |vm| sort_range(vm, items, &mut spare, less))
}

/// There are at least two items, and `spare` has room for half of them.
fn sort_range<'a>(
    vm: &mut Vm,
    items: &mut [View<'a>],
    spare: &mut [View<'a>],
    less: impl Fn(&mut Vm, View<'a>, View<'a>) -> Result<bool> + Copy,
) -> Result<()> {
    /// From this length, one comparison is worth spending to see if the halves are in order.
    const WORTH_CHECKING: usize = 12;
    let middle = items.len() / 2;
    let (first_half, second_half) = items.split_at_mut(middle);
    for half in [first_half, second_half] {
        match half {
            [_] => {}
            [first, second] => {
                let is_reversed = less(vm, *second, *first)?;
                (*first, *second) =
                    select_unpredictable(is_reversed, (*second, *first), (*first, *second));
            }
            _ => sort_range(vm, half, spare, less)?,
        }
    }
    if items.len() >= WORTH_CHECKING && !less(vm, items[middle], items[middle - 1])? {
        return Ok(());
    }
    vm.spend(items.len())?;
    let spare = &mut spare[..middle];
    spare.copy_from_slice(&items[..middle]);
    let (mut left, mut right) = (0, middle);
    while let (Some(&from_left), Some(&from_right)) = (spare.get(left), items.get(right)) {
        let takes_right = less(vm, from_right, from_left)?;
        items[left + right - middle] = select_unpredictable(takes_right, from_right, from_left);
        right += usize::from(takes_right);
        left += usize::from(!takes_right);
    }
    items[left + right - middle..right].copy_from_slice(&spare[left..]);
    Ok(())
}
