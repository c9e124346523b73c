//! Long and deep programs: the form must be valid, and grow no faster than the source.

use mua_analysis::program::Program;
use mua_analysis::syntax::MAX_NESTING;
use mua_analysis::{Dialect, analyse};
use mua_optimizer::{Options, optimize};

/// The bytes in the printed form of a function with this body. The stack is that of rustc's thread.
fn size_of_form(body: String) -> usize {
    let run = move || {
        let source = format!("function f(a) local s, t = 0, {{x = 1}} {body} return s, t end");
        let analysis = analyse(source.as_bytes(), &mua_analysis::Options::new(Dialect::Lua));
        let program = Program::new(analysis.unwrap().chunk);
        optimize(&program, &Options::parse("verify everything")).print(&program.chunk).len()
    };
    std::thread::Builder::new().stack_size(8 << 20).spawn(run).unwrap().join().unwrap()
}

#[test]
fn the_form_of_a_long_function_grows_in_proportion() {
    for statement in [
        "if a > s then s = s + t.x end ",
        "t = {next = t} g = s ",
        "t = {next = t} if a then s = s + 1 end ",
        "do local u = {x = s} if a > s then u.x = 1 end s = u.x end ",
        "for i = 1, a do s = s + i end ",
        "s = g(s, a.x) ",
    ] {
        let [short, long] = [100, 300].map(|count| size_of_form(statement.repeat(count)));
        assert!((2 * short..4 * short).contains(&long), "{statement}: {short}, then {long}");
    }
}

#[test]
fn nesting_up_to_the_limit_is_compiled() {
    let depth = MAX_NESTING - 10;
    for (open, middle, close, depth) in [
        ("if a.x then g = s ", "", " end", depth),
        ("while a.x do s = s + 1 ", "", " end", depth),
        ("for i = 1, a do local u = {x = s} ", "", " s = s + u.x end", 35),
        ("g(", "s", ")", depth),
        ("g(a.x and ", "s", ")", depth / 2),
        ("g(function() return ", "s", " end)", depth / 4),
    ] {
        let nest = |depth| format!("{}{middle}{}", open.repeat(depth), close.repeat(depth));
        assert!(size_of_form(nest(depth)) > size_of_form(nest(1)), "{open}");
    }
}
