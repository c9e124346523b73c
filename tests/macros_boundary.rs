//! What crosses between a snippet and the Rust around it: calls, expressions and typed functions.
#![cfg(all(feature = "lua51", feature = "coroutines"))]
#![deny(warnings)]

use std::cell::RefCell;
use std::num::ParseIntError;
use std::rc::Rc;

use mua::{Api, ErrorKind, Function, Lua, MultiValue, Table, Variadic, lua, lua_fn, mua, mua_fn};

fn rate(city: &str) -> f64 {
    if city == "Oslo" { 1.25 } else { 1.0 }
}

#[test]
fn a_snippet_calls_functions_and_closures() -> mua::Result<()> {
    let fee = 2.0;
    let add_fee = move |net: f64| net + fee;
    assert_eq!(mua! { return $add_fee(8 * $rate("Oslo")) }.eval::<f64>()?, 12.0);
    assert_eq!(lua! { $(f64::hypot)(3, 4) }.eval::<f64>()?, 5.0);
    assert_eq!(lua!("$rate('Oslo') + $(|| 1)()").eval::<f64>()?, 2.25);

    let mut count = 0;
    let next = move || {
        count += 1;
        count
    };
    assert_eq!(lua! { $next() $next() return $next() }.eval::<i32>()?, 3);
    Ok(())
}

#[test]
fn a_function_is_a_value_too() -> mua::Result<()> {
    let longer = |a: &str, b: &str| a.len() > b.len();
    let chunk = lua! { local t = { "bb", "a", "ccc" } table.sort(t, $longer) return t };
    assert_eq!(chunk.eval::<Vec<String>>()?, ["ccc", "bb", "a"]);
    Ok(())
}

#[test]
fn a_handle_is_still_called_with_any_arguments() -> mua::Result<()> {
    let lua = Lua::new();
    let select: Function = lua.globals().get("select")?;
    assert_eq!(lua.load(lua! { $select("#", nil, {}, 1.5) }).eval::<i32>()?, 3);
    Ok(())
}

#[test]
fn parameters_and_results_have_many_shapes() -> mua::Result<()> {
    let greet = |name: Option<String>| format!("hello, {}", name.as_deref().unwrap_or("you"));
    let sum = |first: &[f64], rest: Variadic<f64>| first.iter().chain(&rest).sum::<f64>();
    let divide = |a: u32, b: u32| (a / b, a % b);
    let chunk =
        lua! { return $greet(), $greet(nil), $sum({ 1, 2 }, 3, 4), $sum({}, $divide(17, 5)) };
    let (you, same, ten, five): (String, String, f64, f64) = chunk.eval()?;
    assert_eq!((&*you, &*same, ten, five), ("hello, you", "hello, you", 10.0, 5.0));
    Ok(())
}

#[test]
fn a_function_that_takes_a_callback_can_be_entered_again() -> mua::Result<()> {
    let twice = |body: Function| body.call::<()>(()).and_then(|()| body.call::<()>(()));
    let chunk = lua! {
        local count = 0
        $twice(function() $twice(function() count = count + 1 end) end)
        return count
    };
    assert_eq!(chunk.eval::<i32>()?, 4);
    Ok(())
}

#[test]
fn a_failure_in_a_function_is_an_error_at_the_call() {
    let parse = |text: &str| text.parse::<i32>();
    let (error, line) = (lua! { local n = $parse("ten") return n }.exec().unwrap_err(), line!());
    assert!(error.downcast_ref::<ParseIntError>().is_some());
    assert_eq!(error.line(), Some(line));
    assert_eq!(error.traceback()[0], "[C]: in function '$parse'");

    let error = lua! { local city = ... return 1 + $rate(city) }.call::<f64>(true).unwrap_err();
    assert_eq!(error.message(), "bad argument #1 to '$rate' (cannot convert true to String)");

    let text = || Err::<f64, _>("no luck");
    assert_eq!(lua! { $text() }.exec().unwrap_err().message(), "no luck");
    let any = || -> anyhow::Result<()> { anyhow::bail!("nor here") };
    assert_eq!(lua! { $any() }.exec().unwrap_err().message(), "nor here");
}

#[test]
fn a_function_that_makes_garbage_has_it_freed() -> mua::Result<()> {
    let lua = Lua::new();
    lua.set_memory_limit(4 << 20)?;
    let text = |n: u32| format!("{n:1000}");
    let chunk = lua! { local n = 0 for i = 1, 50000 do n = n + #$text(i) end return n };
    assert_eq!(lua.load(chunk).eval::<u32>()?, 50_000_000);
    Ok(())
}

struct Shop {
    limit: f64,
    prices: Vec<f64>,
}

impl Shop {
    fn cheap(&self) -> mua::Result<(u32, f64)> {
        lua! {
            local count = 0
            for _, price in ipairs($(&self.prices)) do
                if price < $(self.limit) then count = count + 1 end
            end
            return count, $(
                // Rust's own syntax, which is not Lua's.
                [[1.0, 2.0]].iter().map(|pair| pair[0] - -pair[1]).sum::<f64>()
            )
        }
        .eval()
    }
}

#[test]
fn any_expression_can_be_captured() -> mua::Result<()> {
    let shop = Shop { limit: 3.0, prices: vec![1.0, 5.0, 2.0] };
    assert_eq!(shop.cheap()?, (2, 3.0));
    let text: String =
        lua! { $(format!("{}", 1).as_str()) .. [[ $(date)]] -- $(nor this) }.eval()?;
    assert_eq!(text, "1 $(date)");
    assert_eq!(lua!(r#"$(shop.prices.len()) .. $(")") .. $(')')"#).eval::<String>()?, "3))");

    let mut tickets = 1..;
    let pair: (i32, i32) = lua! { $(tickets.next()), $(tickets.next()) }.eval()?;
    assert_eq!(pair, (1, 2));
    let error = lua! { $(shop.limit).x }.exec().unwrap_err();
    assert_eq!(error.message(), "attempt to index upvalue '$(shop.limit)' (a number value)");
    Ok(())
}

#[test]
fn a_snippet_can_be_an_expression() -> mua::Result<()> {
    let n = 21;
    assert_eq!(lua! { $n * 2 }.eval::<i32>()?, 42);
    assert_eq!(mua! { -$n -- negated }.eval::<i32>()?, -21);
    assert_eq!(mua! { math.sqrt(16) }.eval::<i32>()?, 4);
    assert_eq!(lua! { function(a) return a end }.eval::<Function>()?.call::<i32>(7)?, 7);
    Ok(())
}

#[test]
fn one_call_is_an_expression_only_for_eval() -> mua::Result<()> {
    let chunk = || lua! { unpack { 1, 2 } };
    assert_eq!(chunk().eval::<(i32, i32)>()?, (1, 2));
    assert_eq!(chunk().call::<MultiValue>(())?.len(), 0);
    assert_eq!(lua! { tostring(1); }.eval::<MultiValue>()?.len(), 0);
    let error = lua! { error("stop") }.exec().unwrap_err();
    assert!(error.traceback().last().unwrap().ends_with("in main chunk"), "{error}");
    Ok(())
}

#[test]
fn a_name_that_is_never_set_may_lack_its_dollar() {
    let help = |chunk: mua::Chunk<'_>| chunk.exec().unwrap_err().help().map(str::to_owned);
    let expected = Some("the script never sets `limit`; did you mean `$limit`?".to_owned());
    assert_eq!(help(lua! { limit * 2 }), expected);
    assert_eq!(help(mua! { function f() return limit.x end f() }), expected);
    #[allow(deprecated)]
    let set_too_late = lua! { x = limit * 2 limit = 1 };
    assert_eq!(help(set_too_late), None);
}

const BONUS: f64 = 0.5;

mua_fn! {
    fn fib(n: u32) -> f64 {
        if n < 2 then return n end
        return fib(n - 1) + fib(n - 2)
    }

    /// Just an expression.
    pub(crate) fn price(city: &str, net: f64,) -> f64 { net * $rate(city) + $BONUS }

    fn is_even(n: u32) -> bool { if n == 0 then return true end return $is_odd(n - 1) }
    fn is_odd(n: u32) -> bool { if n == 0 then return false end return $is_even(n - 1) }
}

lua_fn! {
    fn ticket() -> u32 {
        issued = (issued or 0) + 1
        return issued
    }

    fn split(text: &str) -> mua::Result<(String, u32)> { r"text:match('(%a+) (%d+)')" }

    fn count<T>(items: Vec<T>) -> anyhow::Result<usize> where T: mua::IntoLua { #items }

    fn repeat(r#type: bool) { assert(type, "refused") }

    fn depth(n: u32) -> u32 { n == 0 and 0 or 1 + depth(n - 1) }
}

#[test]
fn a_script_can_be_a_rust_function() {
    assert_eq!((fib(20), price("Oslo", 8.0)), (6765.0, 10.5));
    assert!(is_even(10) && is_odd(7));
    assert_eq!(split("room 101").unwrap(), ("room".to_owned(), 101));
    assert_eq!(split("").unwrap_err().kind(), ErrorKind::Conversion);
    assert_eq!(count(vec!['a', 'b']).unwrap(), 2);
    assert_eq!(depth(10_000), 10_000);
}

#[test]
fn such_a_function_keeps_one_state_for_each_thread() {
    assert_eq!((ticket(), ticket()), (1, 2));
    assert_eq!(std::thread::spawn(ticket).join().unwrap(), 1);
}

#[test]
fn such_a_function_panics_if_it_cannot_return_its_error() {
    let panic = std::panic::catch_unwind(|| repeat(false)).unwrap_err();
    assert!(panic.downcast_ref::<String>().unwrap().contains("refused"));
    repeat(true);
}

#[test]
fn such_a_function_can_be_called_while_its_thread_ends() {
    struct Late(std::sync::mpsc::Sender<f64>);
    impl Drop for Late {
        fn drop(&mut self) {
            self.0.send(fib(10)).unwrap();
        }
    }
    thread_local!(static LATE: RefCell<Option<Late>> = const { RefCell::new(None) });
    let (sender, receiver) = std::sync::mpsc::channel();
    std::thread::spawn(|| (LATE.set(Some(Late(sender))), fib(1)));
    assert_eq!(receiver.recv(), Ok(55.0));
}

#[test]
fn an_api_sets_what_it_describes() -> mua::Result<()> {
    let lua = Lua::new();
    let log = Rc::new(RefCell::new(Vec::new()));
    let sink = Rc::clone(&log);
    let write = move |level: Option<u8>, words: Variadic<String>| {
        sink.borrow_mut().push((level, words.join(" ")))
    };
    let mut api = Api::new(&lua);
    api.function("app.log.write", &["level", "words"], write)?
        .function("parse", &["text"], |text: &str| text.parse::<i32>().map(|n| (n, n < 0)))?
        .value("app.sizes", vec![Some(1.5)])?
        .declare::<Table>("request")?;
    lua.load(lua! { app.log.write(parse("2"), "size", app.sizes[1]) }).exec()?;
    assert_eq!(*log.borrow(), [(Some(2), "size 1.5".to_owned())]);
    assert_eq!(api.definitions(), include_str!("macros/api.d.lua"));

    assert!(api.value("two words", 1).is_err() && api.value("app.", 1).is_err());
    assert!(api.function("rate", &[], rate).is_err() && api.value("parse.x", 1).is_err());
    Ok(())
}
