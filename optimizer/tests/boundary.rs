//! What the optimiser makes of a typed function's signature, and of a snippet's captures.

use mua_analysis::flow::Kinds;
use mua_analysis::ir::FunctionId;
use mua_analysis::program::{Declared, Program, Signature};
use mua_analysis::{Dialect, analyse};
use mua_optimizer::{Options, optimize, stateless};

fn program(source: &str) -> Program {
    let mut options = mua_analysis::Options::new(Dialect::Lua);
    options.allows_captures = true;
    Program::new(analyse(source.as_bytes(), &options).unwrap().chunk)
}

fn typed(body: &str, kinds: [Kinds; 2]) -> Program {
    let parameters = kinds.map(Declared::of).into();
    let signature = Some(Signature { function: FunctionId(1), parameters });
    Program { signature, ..program(&format!("local function f(a, b) {body} end return f")) }
}

fn form(program: &Program) -> String {
    optimize(program, &Options::parse("verify")).print(&program.chunk)
}

#[test]
fn a_signature_specialises_the_body() {
    let body = "seen = b:byte(1) return a * 2";
    let unknown = form(&typed(body, [Kinds::UNKNOWN; 2]));
    assert!(unknown.contains("a%2: any") && unknown.contains("generic get_field"), "{unknown}");
    let known = form(&typed(body, [Kinds::NUMBER, Kinds::STRING]));
    assert!(known.contains("a%2: number") && known.contains("= string.byte"), "{known}");
    assert!(!known.contains("generic") && !known.contains("guard number"), "{known}");

    let keyed = |kinds| form(&typed("return ({ 1, 2 })[a]", [kinds; 2])).contains("to_key");
    assert_eq!([Kinds::INTEGER, Kinds::UNKNOWN].map(keyed), [true, false]);
}

#[test]
fn with_no_state_the_signature_is_proven() {
    let program = typed("if b then return math.abs(a % 3) end", [Kinds::INTEGER, Kinds::BOOLEAN]);
    let form = stateless(&program, 1).unwrap().optimized.print(&program.chunk);
    assert!(
        form.contains("a%2: integer, b%3: boolean") && form.contains("integer = modulo"),
        "{form}"
    );
    assert!(!["guard", "checkpoint", "get_"].iter().any(|word| form.contains(word)), "{form}");
}

#[test]
fn what_needs_a_state_has_no_form_without_one() {
    for body in [
        "count = a",
        "return count",
        "return math.random()",
        "return a .. b",
        "return { a }",
        "return math.floor",
        "return $g(a)",
        "return f(a - 1, b) + f(a - 2, b)",
        "local t = { { a }, { b } } return t[a][1]",
        "local t = { a } for i = 1, b do t = { t[i], i } end return t[a]",
        "if a < 0 then math.pi = 3 error('no') end return math.pi",
        "if a < 0 then error(getfenv(1)) end return a",
    ] {
        assert!(stateless(&typed(body, [Kinds::NUMBER; 2]), 1).is_none(), "{body}");
    }
    assert!(stateless(&typed("return 1", [Kinds::UNKNOWN; 2]), 1).is_none());
}

#[test]
fn a_capture_is_called_directly_in_a_loop() {
    let is_direct = |source| form(&program(source)).contains("call capture");
    assert!(is_direct("for i = 1, ... do $f(i) end"));
    assert!(is_direct("local g = $f return function(n) for i = 1, n do g(i) end end"));
    assert!(!is_direct("return function(n) $f(n) end"));
    assert!(!is_direct("local g = $f for i = 1, ... do g(i) g = print end"));
    assert!(!is_direct("local function r(n) for i = 1, n do $f(i) r(i - 1) end end return r"));
}
