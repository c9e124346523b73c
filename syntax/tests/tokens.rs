//! The lexer's tokens, and the values of literals.

use mua_syntax::tree::{ExpressionKind, StatementKind};
use mua_syntax::{Dialect, Lines, Options, Position, TokenKind, parse, tokenize};

/// The tokens as written, separated by spaces.
fn split(source: &str, options: &Options) -> String {
    let lexed = tokenize(source.as_bytes(), options);
    assert_eq!(lexed.diagnostics, []);
    let texts: Vec<&str> = lexed.tokens.iter().map(|token| &source[token.span.range()]).collect();
    texts.join(" ").trim_end().to_owned()
}

fn literal(text: &str, dialect: Dialect) -> ExpressionKind<'static> {
    let parsed = parse(format!("return {text}").leak().as_bytes(), &Options::new(dialect));
    assert_eq!(parsed.diagnostics, []);
    let StatementKind::Return(values) = &parsed.block[0].kind else { panic!("no `return`") };
    values[0].kind.clone()
}

#[test]
fn the_longest_match_wins_in_mini_lua() {
    let mini = Options::new(Dialect::Mini);
    assert_eq!(split("0xabF-.01e-5+7.e8+9e+10--8", &mini), "0xabF - .01e-5 + 7.e8 + 9e+10");
    assert_eq!(split(".e2 1..2 3e 4e+ 0x 5then", &mini), ". e2 1. .2 3 e 4 e + 0 x 5 then");
    assert_eq!(split("a....b<==~=c[[1]]", &mini), "a ... . b <= = ~= c [ [ 1 ] ]");
}

#[test]
fn long_comments_follow_the_dialect() {
    let source = "a --[[ [[ ]] b\n]] c --[=[\nd ]=]";
    assert_eq!(split(source, &Options::new(Dialect::Mini)), "a c d ] = ]");
    assert_eq!(split("a --[=[ ]]\n]=] b --[= c", &Options::new(Dialect::Lua)), "a b");
    let mut judge = Options::new(Dialect::Mini);
    judge.line_comments_only = true;
    assert_eq!(split("a --[[ b\nc ]]", &judge), "a c ] ]");
}

#[test]
fn a_first_line_can_be_for_the_shell() {
    let mut lua = Options::new(Dialect::Lua);
    assert_eq!(split("#!/usr/bin/env mua\nx", &Options::new(Dialect::Mini)), "x");
    assert_eq!(split("#t\nx", &lua), "# t x");
    lua.is_file = true;
    assert_eq!(split("#t\nx", &lua), "x");
}

#[test]
fn captures_need_their_option() {
    let mut options = Options::new(Dialect::Mini);
    assert_eq!(tokenize(b"$end", &options).tokens[0].kind, TokenKind::Stray);
    options.allows_captures = true;
    assert_eq!(tokenize(b"$end", &options).tokens[0].kind, TokenKind::Capture);
}

#[test]
fn every_kind_of_line_break_counts_once() {
    let source = b"a\nb\rc\r\nd\n\r[[\n]] \xc3\xa9\xe9e";
    let mut options = Options::new(Dialect::Lua);
    options.first_line = 10;
    let tokens = tokenize(source, &options).tokens;
    let lines: Vec<_> = tokens[..5].iter().map(|token| (token.line, token.last_line)).collect();
    assert_eq!(lines, [(10, 10), (11, 11), (12, 12), (13, 13), (14, 15)]);
    assert_eq!(Lines::new(source).position(tokens[7].span.start), Position { line: 6, column: 6 });
}

#[test]
fn a_number_is_the_nearest_double() {
    for (text, value) in [
        ("010", 10.0),
        ("7.e8", 7e8),
        (".5", 0.5),
        ("1e999", f64::INFINITY),
        ("0XfF", 255.0),
        ("9007199254740993", 9007199254740992.0),
        ("0x20000000000001", 9007199254740992.0),
        ("0x2000000000000100000001", 9007199254740994.0 * 4294967296.0),
    ] {
        for dialect in [Dialect::Mini, Dialect::Lua] {
            assert_eq!(literal(text, dialect), ExpressionKind::Number(value), "{text}");
        }
    }
    assert_eq!(literal("0x3p4", Dialect::Lua), ExpressionKind::Number(48.0));
}

#[test]
fn escapes_and_long_strings_give_their_bytes() {
    let string = |bytes: &[u8]| ExpressionKind::String(bytes.to_vec());
    let escapes = r#"'\a\b\f\n\r\t\v\\\"\'\0\0651\255'"#;
    assert_eq!(literal(escapes, Dialect::Mini), string(b"\x07\x08\x0c\n\r\t\x0b\\\"'\0A1\xff"));
    assert_eq!(literal("'\\q\\\r\nx'", Dialect::Lua), string(b"q\nx"));
    assert_eq!(literal("[=[\r\n\\n]]\r]=]", Dialect::Lua), string(b"\\n]]\n"));
}
