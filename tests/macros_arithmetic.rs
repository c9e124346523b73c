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

fn allocations<T>(function: impl FnOnce() -> T) -> usize {
    let before = ALLOCATIONS.get();
    function();
    ALLOCATIONS.get() - before
}

/// Whether the first call of `function` on this thread allocates, as making a state does.
fn makes_state<T>(function: impl FnOnce() -> T) -> bool {
    allocations(function) > 0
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

#[test]
fn short_lists_and_records_agree_with_the_interpreter() {
    agree_in_both! {
        "local p = {} p.x = a p.y = b if a < b then p.x = p.y * 2 end return p.x - p.y"
        "local t = {} t[1] = a t[2] = b t[b] = 3 local n = #t for i in ipairs(t) do n = n + t[i] end return n"
        "return math.tan(a) + math.atan2(a, b) + math.log10(b)"
        "return math.asin(a) - math.acos(b) * math.atan(a)"
    }
    agree! {
        lua_fn, Lua::new(),
        "local p = { x = a, y = b } if a < b then p.x = p.y * 2 end return p.x - p.y"
        "local t = { 5, a, 7 } local n = 0 for i = 1, #t do n = n + t[i] end return n + t[b]"
        "local t = { 0, 1 } for i = 3, math.min(30, a * 2) do t[i] = t[i - 1] + t[i - 2] end return t[#t]"
        "local t = { a, a, a } t[b] = 4 return t[1] + t[2] * #t"
        "local t = { 1, 2, 3 } if b < 0 then t[3] = nil end local n = 0 for i in ipairs(t) do n = n + t[i] end return n"
        "local n = 0 for i = 1, math.min(a, 4) do local t = { i, b } t[#t + 1] = n n = n + t[i] + #t end return n"
        "local t = { 1, 2 } if a > b then t = { 3, 4, 5 } end return #t + t[b]"
        "local t = {} for i = 1, math.min(40, a * 4) do table.insert(t, i) end return t[b] or #t"
        "local t = { a, b > 1 and b or nil, 3 } return #t"
        "local function square(x) return x * x end return square(a) + square(b)"
        "assert(a > 0, 'too small') return math.min(a, b, math.huge)"
        "return math.sinh(a) + math.cosh(b) * math.tanh(a) + math.fmod(a, b) + math.pow(a, 2)"
        "return bit.bxor(bit.lshift(a, 2), b)"
        "local x = a > b and a if type(x) == 'number' then return x end return #type(x)"
        "for i = b, a, 0.5 do if i > 4 or i < -9 then return i end end return -1"
    }
}

/// What a function of text and an integer gives.
type Pair = (Option<String>, Option<i64>);

macro_rules! agree_on_text {
    ($declare:ident, $lua:expr, $($body:tt)*) => {$({
        $declare! { fn typed(s: &str, n: i64) -> Result<(Option<String>, Option<i64>)> { $body } }
        compare_on_text(&$lua, $body, typed);
    })*};
}

fn compare_on_text(lua: &Lua, body: &str, typed: fn(&str, i64) -> Result<Pair>) {
    // A result that is text takes one allocation.
    assert!(allocations(|| typed("abc", 2)) <= 1, "{body}");
    let function =
        lua.load(format!("function f(s, n) {body} end return f")).eval::<mua::Function>();
    let function = function.unwrap();
    let shown = |result: Result<Pair>| result.map_err(|error| error.message().to_owned());
    for text in ["", "a", "abc", "Oslo", "12", "é\0\"", &"long".repeat(20)] {
        for n in [0, 1, 2, 3, 4, -1, -3, -9, 1 << 40, (1 << 52) + 1, -(1 << 53)] {
            assert_eq!(
                shown(typed(text, n)),
                shown(function.call((text, n))),
                "{body}, for {text} and {n}"
            );
        }
    }
}

#[test]
fn text_and_integers_agree_with_the_interpreter() {
    agree_on_text! {
        mua_fn, Lua::mini(),
        "if #s > n then return string.sub(s, n, -1) end return 'short'"
        "if s == 'abc' or s < 'b' then return s end return nil"
    }
    agree_on_text! {
        lua_fn, Lua::new(),
        "return s:sub(n), #s + string.len(s)"
        "return s:sub(n, n), (s:byte(n))"
        "return s:sub(2, n), s:byte(n) + 1"
        "return s <= 'abc' and 'é\\0\"' or s, n % 3 + math.floor(n / 2)"
        "local rates = { Oslo = 5, abc = n } return nil, rates[s] or rates.Oslo"
        "local names = { 'one', 'two', s } return names[n], n * 2"
        "if s == s:sub(1, n) then return n, s end return"
        "local sum = 0 for i = 1, #s do sum = (sum * 31 + s:byte(i)) % 1000 end return nil, sum"
    }
}

const RATE: f64 = 1.25;
const DIGITS: &str = "12";
const PRICES: [f64; 2] = [3.0, 5.0];

lua_fn! {
    fn scaled(net: f64, extra: Option<u8>) -> f64 { net * $RATE + (extra or #$DIGITS) }
    fn coerced(n: f64) -> f64 { n + $DIGITS }
    fn listed(n: f64) -> f64 { if n > 0 then return $PRICES[n] end return n }
    fn checked(n: i32) -> Result<()> { assert(n > 0, "too small") }
    fn rarely_patched(n: f64) -> Result<f64> {
        if n < 0 then error(rawset(math, "sqrt", math.abs) and "patched") end
        return math.sqrt(n)
    }
    fn aliased(n: f64) -> Result<f64> {
        if n < 0 then local library = math library.sqrt = math.abs error("patched") end
        return math.sqrt(n)
    }
}

#[test]
fn a_captured_constant_needs_no_state_if_it_is_a_scalar() {
    assert!(!makes_state(|| assert_eq!((scaled(8.0, Some(1)), scaled(8.0, None)), (11.0, 12.0))));
    assert!(makes_state(|| assert_eq!(coerced(1.0), 13.0)));
    assert_eq!((listed(0.0), listed(2.0)), (0.0, 5.0));
}

#[test]
fn an_error_comes_from_the_state() {
    assert!(!makes_state(|| checked(1)));
    let error = checked(0).unwrap_err();
    assert!(error.message().ends_with("too small") && !error.traceback().is_empty());
    assert!(!makes_state(|| checked(1)));
}

#[test]
fn a_change_to_the_library_is_seen_though_its_path_is_rare() {
    for function in [rarely_patched, aliased] {
        assert_eq!(function(9.0).unwrap(), 3.0);
        assert!(function(-1.0).is_err());
        assert_eq!(function(9.0).unwrap(), 9.0);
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

#[test]
#[allow(deprecated, reason = "the checker sees the mistake too")]
fn only_a_module_of_the_library_passes_for_a_table() {
    lua_fn! { fn walk(n: f64) -> Result<f64> { ipairs(math.floor) return n } }
    assert!(walk(1.0).unwrap_err().message().contains("table expected, got function"));
}
