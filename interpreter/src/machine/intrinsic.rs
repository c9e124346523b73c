//! The usual cases of common library functions, done without leaving the fast loop.
//!
//! A call that finds one of them takes that function's handler, and keeps it until it finds any other
//! callee. So these are fast under any name, and a name that is reassigned needs no special care.

use mua_runtime::compiled;
use mua_runtime::compiled::to_bits;
use mua_runtime::number::{self, to_index};
use mua_runtime::{Intrinsic, Value, View, Vm};

use super::Borrowed;
use super::dispatch::{Handler, Step, single};
use super::position::{Position, disown};
use super::steps::plain_handler;
use crate::bytecode::{ALL, Op};

/// Defines a [`Step`] for each function, as `Name { arguments => step, ... }`, with `else` before
/// what its `hit` leaves.
macro_rules! intrinsics {
    (|$at:ident, $vm:ident| $($name:ident $hit:tt $(else $miss:tt)?;)*) => {
        $(
            struct $name;

            #[allow(unused_variables, reason = "most do not need the state")]
            impl Step for $name {
                #[inline(always)]
                fn hit($at: &mut Position<'_>, $vm: &Vm) -> Option<()> {
                    $at.a().is_intrinsic(Intrinsic::$name).then_some(())?;
                    intrinsics!(@cases $at $hit)
                }

                #[inline(always)]
                fn miss($at: &mut Position<'_>, $vm: &Vm) -> Option<()> {
                    if !$at.a().is_intrinsic(Intrinsic::$name) {
                        return $at.retry_with(plain_handler($at.instruction().op));
                    }
                    None $(.or_else(|| intrinsics!(@cases $at $miss)))?
                }
            }
        )*

        fn handler(intrinsic: Intrinsic) -> Option<Handler> {
            match intrinsic {
                $(Intrinsic::$name => Some(single::<$name>),)*
                _ => None,
            }
        }
    };
    (@cases $at:ident { $($arguments:pat => $step:expr),* $(,)? }) => {
        match *$at.arguments() {
            $($arguments => $step,)*
            _ => None,
        }
    };
}

// The first four give a NaN for anything but a number, and `result_number` refuses that.
intrinsics! { |at, vm|
    Abs { [x] => at.result_number(x.as_float().abs()) };
    Ceil { [x] => at.result_number(-number::hit_floor(-x.as_float())?) };
    Floor { [x] => at.result_number(number::hit_floor(x.as_float())?) };
    Sqrt { [x] => at.result_number(x.as_float().sqrt()) };
    Cos { [x] => at.result_number(x.as_number()?.cos()) };
    Exp { [x] => at.result_number(x.as_number()?.exp()) };
    Log { [x] => at.result_number(x.as_number()?.ln()) };
    Sin { [x] => at.result_number(x.as_number()?.sin()) };
    Pow { [x, y] => at.result_number(number::power(x.as_number()?, y.as_number()?)) };
    Max { [x, y] => at.result_number(compiled::maximum(x.as_number()?, y.as_number()?)) };
    Min { [x, y] => at.result_number(compiled::minimum(x.as_number()?, y.as_number()?)) };
    Random {
        [] => at.result_number(vm.try_random()?),
        [high] => at.result_number(vm.try_random_between(1, integer(high)?)?),
        [low, high] => at.result_number(vm.try_random_between(integer(low)?, integer(high)?)?),
    };

    BitAnd { [x, y] => at.result_integer(compiled::bit_and(word(x)?, word(y)?)) };
    BitOr { [x, y] => at.result_integer(compiled::bit_or(word(x)?, word(y)?)) };
    BitXor { [x, y] => at.result_integer(compiled::bit_xor(word(x)?, word(y)?)) };
    BitNot { [x] => at.result_integer(compiled::bit_not(word(x)?)) };
    ShiftLeft { [x, y] => at.result_integer(compiled::shift_left(word(x)?, word(y)?)) };
    ShiftRight { [x, y] => at.result_integer(compiled::shift_right(word(x)?, word(y)?)) };
    ShiftRightSigned { [x, y] => at.result_integer(compiled::shift_right_signed(word(x)?, word(y)?)) };

    Byte {
        [text] => at.result_integer(vm.try_byte(text, 1)?),
        [text, position] => at.result_integer(vm.try_byte(text, integer(position)?)?),
        [text, first, last] => at.result_integer(vm.try_byte(text, same(first, last)?)?),
    };
    Char { [code] => at.result(vm.try_char(integer(code)?)?) };
    Len { [text] => at.result_integer(vm.try_len(text)?) };
    Sub { [text, first, last] => at.result(vm.try_character(text, same(first, last)?)?) } else {
        [text, first] => at.result_made(vm, || vm.try_sub(text, integer(first)?, -1)),
        [text, first, last] => at.result_made(vm, || vm.try_sub(text, integer(first)?, integer(last)?)),
    };

    Insert {
        [table, value] => vm.try_append(table.as_table()?, value.to_value()).and_then(|()| at.results(&[])),
    } else {
        [table, position, value] => vm.try_insert(table.as_table()?, integer(position)?, value.to_value()).and_then(|()| at.results(&[])),
    };
    Remove {
        [table] => at.result(disown(vm.try_pop(table.as_table()?)?)),
        [table, position] => at.result(disown(vm.try_remove(table.as_table()?, integer(position)?)?)),
    };

    Assert { [value, ..] => value.is_truthy().then(|| at.results(at.arguments()))? };
    Type { [value] => at.result(vm.try_type(value)?) };
    ToNumber { [value] => at.result(vm.try_tonumber(value)?) };
    ToString { [value] => at.result_made(vm, || vm.try_tostring(value)) };
    RawGet { [table, key] => at.result(vm.try_rawget(table.as_table()?, key)?) };
    RawEqual { [left, right] => {
        (left.equality_steps(right) == 0).then_some(())?;
        at.result(View::boolean(left.raw_equals(right)))
    } };
    GetMetatable { [value] => at.result(vm.try_getmetatable(value)?) };
    SetMetatable {
        [table, metatable] => vm.try_setmetatable(table, metatable.as_table()?).and_then(|()| at.result(table)),
    };
    Ipairs { [table] => at.iterator(Intrinsic::IpairsStep, table, View::integer(0)) };
    Pairs { [table] => at.iterator(Intrinsic::Next, table, View::NIL) };
    Select { [selector, ..] => at.select(selector) };
}

#[inline(always)]
fn integer(value: Borrowed) -> Option<i64> {
    to_index(value.as_float())
}

/// The integer that both are.
#[inline(always)]
fn same(first: Borrowed, last: Borrowed) -> Option<i64> {
    integer(first).filter(|_| first.is(last))
}

#[inline(always)]
fn word(value: Borrowed) -> Option<i32> {
    value.as_number().map(to_bits)
}

impl<'r> Position<'r> {
    /// If `A` is one of these functions, has the instruction run again with its handler.
    #[inline(always)]
    pub(super) fn call_intrinsic(&mut self, vm: &Vm) -> Option<()> {
        self.retry_with(handler(vm.builtin(self.a())?.intrinsic?)?)
    }

    #[inline(always)]
    fn retry_with(self, handler: Handler) -> Option<()> {
        self.instruction().handler.set(handler as *const ());
        Some(())
    }

    #[inline(always)]
    pub(super) fn arguments(self) -> &'r [Borrowed] {
        let first = self.after_a(1);
        let count = match self.instruction().op {
            Op::CallOpen | Op::TailCallOpen => self.count_to_top(first),
            _ => self.instruction().b.into(),
        };
        self.list(first, count)
    }

    /// Ends the call with these results. There is always room for as many as it had arguments.
    #[inline(always)]
    fn results(&mut self, values: *const [Borrowed]) -> Option<()> {
        self.put_results(values)?;
        self.go_on()
    }

    #[inline(always)]
    fn result(&mut self, value: View<'_>) -> Option<()> {
        match self.instruction().c {
            1 => {}
            ALL => self.record.borrower.top.set(self.after_a(1)),
            wanted => (1..wanted.into()).for_each(|offset| self.clear(offset)),
        }
        self.give(value)
    }

    #[inline(always)]
    fn result_number(&mut self, number: f64) -> Option<()> {
        (!number.is_nan()).then(|| self.result(View::number(number)))?
    }

    #[inline(always)]
    fn result_integer(&mut self, integer: i64) -> Option<()> {
        self.result(View::integer(integer))
    }

    #[inline(always)]
    fn result_made(&mut self, vm: &Vm, make: impl FnOnce() -> Option<Value>) -> Option<()> {
        (!vm.wants_safe_point()).then_some(())?;
        self.result(disown(make()?))
    }

    #[inline(always)]
    fn iterator(&mut self, step: Intrinsic, table: Borrowed, control: Borrowed) -> Option<()> {
        table.as_table().filter(|_| self.instruction().c == 3)?;
        self.set(2, control);
        self.give(View::intrinsic(step))
    }

    #[inline(always)]
    fn select(&mut self, selector: Borrowed) -> Option<()> {
        let arguments = self.arguments();
        if selector.as_bytes() == Some(b"#") {
            return self.result_integer(arguments.len() as i64 - 1);
        }
        let first = usize::try_from(integer(selector)?).ok().filter(|&first| first > 0)?;
        self.results(arguments.get(first..)?)
    }
}
