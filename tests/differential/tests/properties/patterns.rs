//! Patterns, sound or malformed, match as in `lua5.1`.

use proptest::prelude::*;

use crate::{compare_with_oracle, quoted};

const ITEM: &str =
    "([ab1 .]|%[adlpsuwxcADSWzZ.(%]|\\[\\^?\\]?([ab(-]|a-c|%[ds\\]]){1,3}\\])[-*+?]?";
const SPECIAL: &str = "\\(\\)|%[12]|%b\\(\\)|%baa|%f\\[(%w|%W|ab|%z)\\]";
const SUBJECT: &str = "[aaabbc1A ()\\].\\x00é-]{0,12}";

fn pattern() -> impl Strategy<Value = String> {
    let item = prop_oneof![6 => ITEM, 1 => SPECIAL];
    let piece = item.prop_recursive(2, 4, 2, |inner| {
        prop::collection::vec(inner, 1..3).prop_map(|items| format!("({})", items.concat()))
    });
    let sound = ("\\^?", prop::collection::vec(piece, 0..4), "\\$?")
        .prop_map(|(start, pieces, end)| start + &pieces.concat() + &end);
    prop_oneof![4 => sound, 1 => "[-ab%\\[\\]()^$*+?.f01]{0,6}"].prop_map(|it| quoted(&it))
}

fn subject() -> impl Strategy<Value = String> {
    prop_oneof![SUBJECT, "[ab]{0,8}"].prop_map(|subject| quoted(&subject))
}

#[test]
fn find_and_match() {
    let arguments = ("find|match", subject(), pattern(), "(, -?1?[0-9](, true)?)?");
    compare_with_oracle(arguments.prop_map(|(function, subject, pattern, rest)| {
        format!("show(pcall(string.{function}, {subject}, {pattern}{rest}))")
    }));
}

#[test]
fn gmatch() {
    compare_with_oracle((subject(), pattern()).prop_map(|(subject, pattern)| {
        let each = format!("for a, b in string.gmatch({subject}, {pattern}) do show(a, b) end");
        format!("show(pcall(function() {each} end))")
    }));
}

#[test]
fn gsub() {
    let replacement = prop_oneof![
        3 => "'(x|%[012%x]){0,3}'",
        1 => Just("{a = 'A', b = false, ab = 1.5, c = {}, 'first'}".to_owned()),
        1 => Just("function(a, b) show(a, b) return b end".to_owned()),
    ];
    let arguments = (subject(), pattern(), replacement, "(, -?[0-3])?");
    compare_with_oracle(arguments.prop_map(|(subject, pattern, replacement, most)| {
        format!("show(pcall(string.gsub, {subject}, {pattern}, {replacement}{most}))")
    }));
}
