//! Numbers become text, and text becomes numbers, as in `lua5.1`.

use proptest::num::f64::{NEGATIVE, NORMAL, POSITIVE, SUBNORMAL};
use proptest::prelude::*;

use crate::{compare_with_oracle, quoted};

/// An expression for a number, often one at which rounding is a close call.
fn number() -> impl Strategy<Value = String> {
    let finite = prop_oneof![
        POSITIVE | NEGATIVE | NORMAL | SUBNORMAL,
        (any::<i64>(), 0..64).prop_map(|(whole, shift)| (whole >> shift) as f64),
        (-9999..9999, 0..12).prop_map(|(whole, shift)| f64::from(whole) / f64::from(1 << shift)),
        "(9{1,16}|[1-9][0-9]{13}5|1|[0-9]{1,4})e-?[12]?[0-9]".prop_map(|it| it.parse().unwrap()),
    ];
    prop_oneof![
        20 => finite.prop_map(|number| format!("tonumber('{number:e}')")),
        1 => "-?(math\\.huge|tonumber\\('0'\\))",
    ]
}

#[test]
fn tostring_and_concatenation() {
    compare_with_oracle(number().prop_map(|it| format!("show(tostring({it}), {it} .. '')")));
}

#[test]
fn fractions_are_formatted() {
    let format = "%[-+ #0]{0,3}([1-9][0-9]?)?(\\.[0-9]{0,2})?[eEfgG]";
    let call = |(format, number)| format!("show(pcall(string.format, '{format}', {number}))");
    compare_with_oracle((format, number()).prop_map(call));
}

#[test]
fn whole_numbers_are_formatted() {
    let format = "%[-+ #0]{0,3}([1-9][0-9]?)?(\\.[0-9]{0,2})?[diouxX]";
    // C leaves open what becomes of a number that no `long` holds.
    let number = (any::<i64>(), 1..64, "(\\.5)?");
    compare_with_oracle((format, number).prop_map(|(format, (whole, shift, fraction))| {
        format!("show(pcall(string.format, '{format}', {}{fraction}))", whole >> shift)
    }));
}

#[test]
fn text_is_read() {
    let text = prop_oneof![
        "[ \t]?[-+]?[0-9]{0,22}(\\.[0-9]{0,22})?([eE][-+]?[0-9]{0,3})?[ \n]?",
        "[-+]?0[xX][0-9a-fA-F]{0,18}(\\.[0-9a-f]{0,3})?([pP]-?[0-9]{1,4})?",
        "[-+ .0-9exX]{0,6}",
    ];
    compare_with_oracle(text.prop_map(|text| format!("show(tonumber({}))", quoted(&text))));
}
