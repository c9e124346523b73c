//! Syntax errors as `loadstring` words them. The expected texts are those of Lua 5.1.5.

use mua_analysis::{Dialect, Options, analyse};

const CASES: &[(&str, &str)] = &[
    ("x", "1: '=' expected near '<eof>'"),
    ("x y", "1: '=' expected near 'y'"),
    ("x =", "1: unexpected symbol near '<eof>'"),
    ("x = = 1", "1: unexpected symbol near '='"),
    ("a.b:c = 1", "1: function arguments expected near '='"),
    ("a, f() = 1", "1: syntax error near '='"),
    ("(a) = 1", "1: syntax error near '='"),
    ("f() = 1", "1: unexpected symbol near '='"),
    ("x = 1;;", "1: unexpected symbol near ';'"),
    ("local 1", "1: '<name>' expected near '1'"),
    ("for i do end", "1: '=' or 'in' expected near 'do'"),
    ("for i = 1 do end", "1: ',' expected near 'do'"),
    ("for a, b = 1 do end", "1: 'in' expected near '='"),
    ("if a != b then end", "1: 'then' expected near '!'"),
    ("if a = b then end", "1: 'then' expected near '='"),
    ("while a = b do end", "1: 'do' expected near '='"),
    ("repeat until a = b", "1: unexpected symbol near '='"),
    ("if a\nb() end", "2: 'then' expected near 'b'"),
    ("if a then", "1: 'end' expected near '<eof>'"),
    ("if a then\n", "2: 'end' expected (to close 'if' at line 1) near '<eof>'"),
    ("while a do\nelse", "2: 'end' expected (to close 'while' at line 1) near 'else'"),
    ("repeat\nend", "2: 'until' expected (to close 'repeat' at line 1) near 'end'"),
    ("end", "1: '<eof>' expected near 'end'"),
    ("return 1 x = 2", "1: '<eof>' expected near 'x'"),
    ("do\nreturn 1\n x = 2 end", "3: 'end' expected (to close 'do' at line 1) near 'x'"),
    ("break", "1: no loop to break near '<eof>'"),
    ("while a do f(function() break end) end", "1: no loop to break near 'end'"),
    ("function f() return ... end", "1: cannot use '...' outside a vararg function near '...'"),
    ("function f(a,) end", "1: <name> or '...' expected near ')'"),
    ("function f(..., a) end", "1: ')' expected near ','"),
    ("x = function\n()\n", "3: 'end' expected (to close 'function' at line 2) near '<eof>'"),
    ("x = {1\n2}", "2: '}' expected (to close '{' at line 1) near '2'"),
    ("x = f(1\n2)", "2: ')' expected (to close '(' at line 1) near '2'"),
    ("x = a[1\n2]", "2: ']' expected near '2'"),
    ("x = f\n(1)", "2: ambiguous syntax (function call x new statement) near '('"),
    ("x = 1..2", "1: malformed number near '1..2'"),
    ("x = 0x", "1: malformed number near '0x'"),
    ("x = 'a\\tb\ny'", "1: unfinished string near ''a\tb'"),
    ("x = 'a", "1: unfinished string near '<eof>'"),
    ("x = 'a\\256'", "1: escape sequence too large near ''a'"),
    ("x = [[a\n", "2: unfinished long string near '<eof>'"),
    ("--[==[\n]]", "2: unfinished long comment near '<eof>'"),
    ("x = [=a", "1: invalid long string delimiter near '[='"),
    ("x = [[ [[ ]]", "1: nesting of [[...]] is deprecated near '['"),
    ("x = 1 'a\\65'", "1: unexpected symbol near ''aA''"),
    ("x = 1 [=[\nb]=]", "2: unexpected symbol near '[=[b]=]'"),
    ("x = \x01", "1: unexpected symbol near 'char(1)'"),
    ("x = y @ 1", "1: unexpected symbol near '@'"),
    ("x += 1", "1: '=' expected near '+'"),
    ("goto 1", "1: '=' expected near '1'"),
];

fn message(source: &str) -> Option<String> {
    let errors = analyse(source.as_bytes(), &Options::new(Dialect::Lua)).err()?;
    let lua = errors[0].lua.as_ref().expect("the first error has Lua's wording");
    Some(format!("{}: {}", lua.line, String::from_utf8_lossy(&lua.text)))
}

fn names(prefix: &str, count: usize) -> String {
    (0..count).map(|number| format!("{prefix}{number}")).collect::<Vec<_>>().join(", ")
}

#[test]
fn the_first_error_reads_as_in_lua() {
    for (source, expected) in CASES {
        assert_eq!(message(source).as_deref(), Some(*expected), "{source:?}");
    }
}

#[test]
fn locals_are_limited_with_those_that_a_loop_hides() {
    let too_many = "1: main function has more than 200 local variables";
    assert_eq!(message(&format!("local {}", names("a", 200))), None);
    assert_eq!(message(&format!("local {}", names("a", 201))).unwrap(), too_many);
    assert_eq!(message(&format!("local {} for i = 1, 2 do end", names("a", 196))), None);
    assert_eq!(
        message(&format!("local {} for i = 1, 2 do end", names("a", 197))).unwrap(),
        too_many
    );
}

#[test]
fn a_limit_comes_before_a_later_syntax_error() {
    let source = |count| format!("local {0}\nfunction f()\nreturn {0}", names("a", count));
    let missing_end = "3: 'end' expected (to close 'function' at line 2) near '<eof>'";
    assert_eq!(message(&source(60)).unwrap(), missing_end);
    assert_eq!(message(&source(61)).unwrap(), "3: function at line 2 has more than 60 upvalues");
}
