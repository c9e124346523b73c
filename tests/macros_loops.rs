//! A captured function that is called in a loop is inlined, and behaves as it does anywhere else.
#![cfg(all(feature = "lua51", feature = "coroutines"))]
#![deny(warnings)]

use std::cell::{Cell, RefCell};
use std::hint::black_box;
use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::rc::Rc;

use mua::{Chunk, Function, IntoLua, Lua, Result, UserData, lua, lua_fn, mua};

fn add(a: f64, b: f64) -> f64 {
    a + b
}

#[test]
fn numbers_pass_both_ways() -> Result<()> {
    let sum = lua! { local n, sum = ... for i = 1, n do sum = $add(sum, i) end return sum };
    let sum = sum.into_function()?;
    assert_eq!(sum.call::<f64>((100, 0.5))?, 5050.5);
    assert_eq!(sum.call::<f64>((3, "4"))?, 10.0);
    assert!(sum.call::<f64>((3, f64::NAN))?.is_nan());

    let mini = mua! { local sum = 0 for i = 1, 1000 do sum = $add(sum, i) end return sum };
    assert_eq!(mini.eval::<f64>()?, 500_500.0);

    // These bits would read as a table.
    let forged = |_: f64| f64::from_bits(u64::MAX);
    let chunk = lua! { local x = 0 for i = 1, 1000 do x = $forged(i) + 0 end return x };
    assert!(chunk.eval::<f64>()?.is_nan());
    Ok(())
}

#[test]
fn results_of_any_kind_and_count_arrive() -> Result<()> {
    let divide = |a: u32, b: u32| (a / b, a % b);
    let (name, is_odd, nothing) = (|n: u32| format!("n{n}"), |n: u32| n % 2 == 1, |_: u32| ());
    let sometimes = |n: u32| (n < 500).then_some(n);
    let chunk = lua! {
        local sum, last, odd, count, small = 0, nil, 0, 0, 0
        for i = 1, 1000 do
            sum = sum + $add($divide(i, 1000))
            last = $name(i)
            if $is_odd(i) then odd = odd + 1 end
            $nothing(i)
            count = count + select("#", $nothing(i)) + select("#", $add(i, i))
            small = small + ($sometimes(i) or 0)
        end
        return sum, last, odd, count, small
    };
    let results: (u32, String, u32, u32, u32) = chunk.eval()?;
    assert_eq!(results, (499_501, "n1000".into(), 500, 1000, 124_750));
    Ok(())
}

#[test]
fn the_callee_may_be_another() -> Result<()> {
    let times = |a: f64, b: f64| a * b;
    let chunk = lua! {
        local same, changed, sum = $add, $add, 0
        for i = 1, 1000 do
            sum = same(sum, changed(i, 0))
            if i == 10 then changed = $times end
        end
        return sum
    };
    assert_eq!(chunk.eval::<f64>()?, 55.0);

    let lua = Lua::new();
    let max: Function = lua.load(lua! { math.max }).eval()?;
    let chunk = lua! { local most = 0 for i = 1, 1000 do most = $max(most, i % 7) end return most };
    assert_eq!(lua.load(chunk).eval::<f64>()?, 6.0);

    let number = 3;
    let error = lua! { for i = 1, 1000 do $number(i) end }.exec().unwrap_err();
    assert!(error.message().contains("attempt to call"), "{error}");
    Ok(())
}

#[test]
fn each_load_has_its_own_captures() -> Result<()> {
    let lua = Lua::new();
    let load = |factor: f64| {
        let scale = move |x: f64| x * factor;
        let chunk = lua! {
            local function scaled(x) return $scale(x) + 0 end
            local function total(each, n)
                local sum = 0
                for i = 1, n do sum = sum + (each or scaled)(i) + $scale(0) end
                return sum
            end
            return scaled, total
        };
        lua.load(chunk).eval::<(Function, Function)>()
    };
    let ((double, _), (_, total)) = (load(2.0)?, load(3.0)?);
    assert_eq!((total.call((false, 4))?, total.call((double, 4))?), (30, 20));
    Ok(())
}

/// The error of `chunk` for `argument`, which must be the same for its call in a loop and its other call.
fn failure(chunk: Chunk<'_>, argument: impl IntoLua + Copy) -> String {
    let function = chunk.call::<Function>(()).unwrap();
    let [once, repeated] = [0, 1000].map(|n| function.call::<()>((n, argument)).unwrap_err());
    assert_eq!((once.to_string(), once.traceback()), (repeated.to_string(), repeated.traceback()));
    assert_eq!(once.kind(), repeated.kind());
    once.message().into()
}

#[test]
fn errors_are_as_outside_a_loop() {
    let half = |n: u8| if n.is_multiple_of(2) { Ok(i64::MAX >> n) } else { Err("odd") };
    let chunks = || {
        [
            lua!("return function(n, x) for i = 1, n do n = n + $half(x) end n = n + $half(x) end"),
            mua!("function f(n, x) for i = 1, n do n = n + $half(x) end n = $half(x) end return f"),
        ]
    };
    assert_eq!(chunks().map(|chunk| failure(chunk, 3)), ["odd", "odd"]);
    for message in chunks().map(|chunk| failure(chunk, "text")) {
        assert!(message.starts_with("bad argument #1 to '$half'"), "{message}");
    }
    for (argument, part) in [(300.0, "out of range"), (0.5, "not a whole"), (0.0, "no double")] {
        assert!(chunks().into_iter().all(|chunk| failure(chunk, argument).contains(part)));
    }
}

#[test]
fn a_panic_leaves_the_state_and_the_closure_usable() -> Result<()> {
    let mut calls = 0;
    let count = move |_: f64| {
        calls += 1;
        assert_ne!(calls, 5);
        calls
    };
    let run = lua! { local n, last = ... for i = 1, n do last = $count(i) end return last };
    let run = run.into_function()?;
    assert!(catch_unwind(AssertUnwindSafe(|| run.call::<u32>(10))).is_err());
    assert_eq!(run.call::<u32>(10)?, 15);
    Ok(())
}

#[test]
fn a_closure_may_enter_its_state() -> Result<()> {
    let lua = Lua::new();
    let globals = lua.globals();
    let meddle = move |i: f64| globals.get::<Function>("meddle")?.call::<f64>(i);
    let chunk = lua! {
        local held = { step = 1 }
        function meddle(i) held = { step = i } collectgarbage() return 0 end
        local sum = 0
        for i = 1, 300 do local old = held sum = sum + $meddle(i) + held.step - old.step end
        function meddle(i) for _ = 1, i do $meddle(i) end end
        return sum, select(2, pcall(meddle, 300))
    };
    let (sum, error): (f64, mua::Value) = lua.load(chunk).eval()?;
    assert_eq!(sum, 299.0);
    assert!(error.to_string()?.contains("while it was running"), "{error:?}");
    Ok(())
}

lua_fn! {
    fn leaves(depth: u32) -> f64 {
        local sum = depth == 0 and 1 or 0
        for _ = 1, depth do sum = sum + $leaves(depth - 1) end
        return sum
    }
}

#[test]
fn a_typed_function_may_be_called_again_from_its_loop() {
    assert_eq!(leaves(5), 120.0);
}

#[derive(Clone, Default)]
struct Log(Rc<RefCell<Vec<u8>>>);

impl Write for Log {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[test]
fn what_was_printed_comes_first() -> Result<()> {
    let (lua, log) = (Lua::new(), Log::default());
    lua.set_output(log.clone());
    let printed = move || log.0.borrow().len();
    lua.load(lua! { for i = 1, 300 do print("a") assert($printed() == 2 * i) end }).exec()
}

struct Counted(Rc<Cell<u32>>);

impl UserData for Counted {}

impl Drop for Counted {
    fn drop(&mut self) {
        self.0.set(self.0.get() + 1);
    }
}

#[test]
fn a_dead_value_is_let_go_before_the_next_call() -> Result<()> {
    let drops = Rc::new(Cell::new(0));
    let shared = Rc::clone(&drops);
    let lua = Lua::new();
    let collect: Function = lua.globals().get("collectgarbage")?;
    let make = move || Counted(Rc::clone(&shared));
    let dropped = move || collect.call::<()>(()).map(|()| drops.get());
    lua.load(lua! { for i = 1, 300 do assert($make() and $dropped() == i) end }).exec()
}

#[test]
fn large_locals_have_room_in_a_coroutine() -> Result<()> {
    let large = |x: f64| f64::from(black_box(&mut [1_u8; 200 << 10])[x as usize]);
    let chunk = lua! {
        local function total(n)
            local sum = 0
            for i = 1, n do sum = sum + $large(i) coroutine.yield() end
            return sum
        end
        local step, sum = coroutine.wrap(total)
        repeat sum = step(300) until sum
        for i = 1, 300 do sum = sum + $large(i) end
        return sum
    };
    assert_eq!(chunk.eval::<f64>()?, 600.0);
    Ok(())
}
