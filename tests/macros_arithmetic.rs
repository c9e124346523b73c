//! A typed function that only computes needs no state, and gives what the interpreter gives.
#![cfg(all(feature = "interpreter", feature = "lua51"))]
#![deny(warnings)]

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use mua::{Lua, Result, lua_fn, mua_fn};

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: all the work is the system allocator's.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller's promises are the same.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the block is from `alloc`.
        unsafe { System.dealloc(block, layout) }
    }
}

/// Whether the first call of `function` on this thread allocates, as making a state does.
fn makes_state<T>(function: impl FnOnce() -> T) -> bool {
    let before = ALLOCATIONS.get();
    function();
    ALLOCATIONS.get() > before
}

fn compare(lua: &Lua, body: &str, typed: fn(f64, f64) -> Result<f64>) {
    assert!(!makes_state(|| typed(3.0, 2.0)), "{body}");
    let function =
        lua.load(format!("function f(a, b) {body} end return f")).eval::<mua::Function>();
    let function = function.unwrap();
    let samples = [0.0, -0.0, 1.0, -1.0, 0.5, 2.0, -7.25, 10.0, 1e300, f64::INFINITY, f64::NAN];
    let shown =
        |result: Result<f64>| format!("{:?}", result.map_err(|error| error.message().to_owned()));
    for (a, b) in samples.iter().flat_map(|&a| samples.map(|b| (a, b))) {
        assert_eq!(shown(typed(a, b)), shown(function.call((a, b))), "{body}, for {a} and {b}");
    }
}

macro_rules! agree {
    ($declare:ident, $lua:expr, $($body:tt)*) => {$({
        $declare! { fn typed(a: f64, b: f64) -> Result<f64> { $body } }
        compare(&$lua, $body, typed);
    })*};
}

macro_rules! agree_in_both {
    ($($body:tt)*) => {
        agree!(lua_fn, Lua::new(), $($body)*);
        agree!(mua_fn, Lua::mini(), $($body)*);
    };
}

#[test]
fn both_dialects_agree_with_the_interpreter() {
    agree_in_both! {
        "return a - (b - 1) * -a / (b + 2)"
        "return a % b"
        "return a ^ b"
        "return math.min(a, b)"
        "return math.max(a, b)"
        "return math.floor(a) * math.ceil(b)"
        "return math.abs(a) + math.sqrt(b) * math.pi"
        "return math.sin(a) + math.cos(b) + math.exp(a) / math.log(b)"
        "if a < b then return 1 elseif a <= b then return 2 elseif a > b then return 3 end"
        "local same = a == b if not same and a >= 0 or b ~= b then return 1 else return 0 end"
        "local n = 0 for i = 1, a do if i > 20 then break end i = i * b n = n + i end return n"
        "for i = 9, a, -2 do b = b * 2 + i if i < -9 then break end end return b"
        "while a > 1 and a < 99 do a = a / 2 end repeat local c = a b = b + 1 until c > -9 or true return b"
    }
}

#[test]
fn what_only_lua_has_agrees_with_the_interpreter() {
    agree! {
        lua_fn, Lua::new(),
        "return a < b and a or b"
        "local a, b = b, a a, b = b, a - b return a / b"
        "a, a = a, b return a"
        "if a < 0 then error('negative') end return b"
    }
}

lua_fn! {
    fn half(n: u64) -> Result<u8> { n / 2 }
    fn square(x: f32, is_negative: bool) -> Result<f32> { is_negative and -x * x or x * x }
    fn is_odd(n: i32) -> bool { if n % 2 == 1 then return true end }
    fn patched(n: f64) -> f64 {
        local root = math.sqrt(n)
        math.sqrt = math.abs
        return root
    }
}

#[test]
fn conversions_keep_their_rules() {
    assert!(!makes_state(|| (half(8), square(2.0, true), is_odd(-3))));
    assert_eq!((half(8).unwrap(), square(2.0, true).unwrap()), (4, -4.0));
    assert_eq!((is_odd(-3), is_odd(4)), (true, false));
    let message = |n| half(n).unwrap_err().message().to_owned();
    assert!(message(7).contains("not a whole number") && message(512).contains("out of range"));
    assert!(message((1 << 53) + 1).contains("no double holds it"));
    assert!(square(1e30, false).is_err());
}

#[test]
fn a_body_with_an_effect_has_its_state() {
    assert!(makes_state(|| assert_eq!(patched(9.0), 3.0)));
    assert_eq!(patched(9.0), 9.0);
}
