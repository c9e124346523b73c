//! Constant patterns, replacements and formats that are malformed or do not fit their arguments.

use super::Checker;
use super::calls::given;
use super::needs::{may_spell_number, refused};
use super::uses::Reach;
use crate::flow::Kinds;
use crate::ir::Call;
use crate::pattern;
use crate::warnings::spelling::counted;
use crate::warnings::{Warning, WarningKind};

/// `find` looks for plain text if its pattern has none of these.
const SPECIAL: &[u8] = b"^$*+?.([%-";

impl<'p> Checker<'p> {
    pub(super) fn check_strings(&mut self, call: &'p Call, reach: Reach) {
        let name = match self.builtin(call) {
            Some(path) => path.strip_prefix("string."),
            None => self.likely_string_method(call),
        };
        match name {
            Some("format") => self.check_format(call, reach),
            Some(name @ ("find" | "match" | "gmatch" | "gfind" | "gsub")) => {
                self.check_pattern(call, name)
            }
            _ => {}
        }
    }

    /// The method that is called on a value from outside, if nothing but a string is likely to have it.
    fn likely_string_method(&self, call: &Call) -> Option<&'p str> {
        let (name, callee) = (self.name(call.method?), self.facts.operand(call.site, 0));
        let has_class = self.constant(call, 2)?.contains(&b'%');
        let is_likely =
            matches!(name, "gmatch" | "gsub") || matches!(name, "find" | "match") && has_class;
        (is_likely && callee.is_unknown() && callee.functions().is_empty()).then_some(name)
    }

    /// The one string that an operand of `call` is.
    fn constant(&self, call: &Call, position: usize) -> Option<&'p [u8]> {
        let values = self.facts.operand(call.site, position);
        let [text] = values.strings() else { return None };
        (values.kinds().without(Kinds::ABSENT) == Kinds::STRING).then_some(text)
    }

    fn warn_of_argument(
        &mut self,
        kind: WarningKind,
        call: &Call,
        position: usize,
        message: String,
        help: Option<&str>,
    ) {
        let span = self.argument_span(call, position);
        self.report(call.site, Warning::new(kind, span, message, help.map(str::to_owned)));
    }

    fn check_pattern(&mut self, call: &Call, name: &str) {
        let Some(text) = self.constant(call, 2) else { return };
        let may_be_plain = given(call).count > 3
            || given(call).is_open
            || !text.iter().any(|byte| SPECIAL.contains(byte));
        if name == "find" && may_be_plain {
            return;
        }
        let captures = match pattern::parse(text) {
            Ok(captures) => captures.len(),
            Err(fault) => {
                let help = "to match a symbol itself, put `%` before it";
                return self.warn_of_argument(
                    WarningKind::BadPattern,
                    call,
                    2,
                    format!("the pattern is malformed: {fault}"),
                    Some(help),
                );
            }
        };
        let mut rest = self.constant(call, 3).filter(|_| name == "gsub").unwrap_or_default();
        while let Some(position) = rest.iter().position(|&byte| byte == b'%') {
            let (message, help) = match rest.get(position + 1) {
                Some(&digit @ b'2'..=b'9') if usize::from(digit - b'0') > captures => (
                    format!(
                        "the replacement has `%{}`, but the pattern has {}",
                        digit as char,
                        counted(captures, "capture")
                    ),
                    None,
                ),
                None => (
                    "the replacement ends with `%`".to_owned(),
                    Some("write `%%` for a percent sign"),
                ),
                Some(_) => {
                    rest = &rest[position + 2..];
                    continue;
                }
            };
            return self.warn_of_argument(WarningKind::BadPattern, call, 3, message, help);
        }
    }

    fn check_format(&mut self, call: &'p Call, reach: Reach) {
        let Some(text) = self.constant(call, 1) else { return };
        let conversions = match conversions(text) {
            Ok(conversions) => conversions,
            Err(fault) => {
                let help = Some("write `%%` for a percent sign");
                return self.warn_of_argument(
                    WarningKind::BadFormat,
                    call,
                    1,
                    format!("the format is malformed: {fault}"),
                    help,
                );
            }
        };
        let (given, wanted) = (given(call), conversions.len());
        let count = given.count - 1;
        // A format that is chosen elsewhere may leave values out.
        let first = if given.is_method { Some(&call.callee) } else { call.arguments.first() };
        let is_literal = matches!(first, Some(crate::ir::Expression::String(_)));
        if count < wanted && !given.is_open
            || count > wanted + usize::from(given.is_open) && is_literal
        {
            let message =
                format!("the format takes {}, but is given {count}", counted(wanted, "value"));
            return self.warn_of_argument(
                WarningKind::BadFormat,
                call,
                if count < wanted { 1 } else { wanted + 2 },
                message,
                None,
            );
        }
        let values = &call.arguments[usize::from(!given.is_method).min(call.arguments.len())..];
        for ((conversion, argument), position) in conversions.into_iter().zip(values).zip(2..) {
            let (values, is_text) =
                (self.facts.operand(call.site, position), b"sq".contains(&conversion));
            let accepted = if is_text || may_spell_number(values) {
                Kinds::NUMBER | Kinds::STRING
            } else {
                Kinds::NUMBER
            };
            if let Some(noun) =
                refused(values, accepted).filter(|_| !self.is_doubtful(argument, reach))
            {
                let wanted = if is_text { "a string or a number" } else { "a number" };
                let message = format!(
                    "`%{}` takes {wanted}, but {} is {noun}",
                    conversion as char,
                    self.subject(argument)
                );
                let help = if is_text {
                    Some("convert it with `tostring`")
                } else {
                    (noun == "a string").then_some("write `%s` for a string")
                };
                self.warn_of_argument(WarningKind::BadFormat, call, position, message, help);
            }
        }
    }
}

/// The letter of each conversion in `format`, or what is wrong with it.
fn conversions(mut format: &[u8]) -> Result<Vec<u8>, String> {
    /// What follows at most `most` of the bytes in `set`.
    fn skip<'t>(text: &'t [u8], set: &[u8], most: usize) -> &'t [u8] {
        &text[text.iter().take(most).take_while(|byte| set.contains(byte)).count()..]
    }
    const DIGITS: &[u8] = b"0123456789";
    let mut letters = Vec::new();
    while let Some(position) = format.iter().position(|&byte| byte == b'%') {
        let start = &format[position + 1..];
        if let Some(rest) = start.strip_prefix(b"%") {
            format = rest;
            continue;
        }
        let mut rest = skip(skip(start, b"-+ #0", 5), DIGITS, 2);
        if let Some(precision) = rest.strip_prefix(b".") {
            rest = skip(precision, DIGITS, 2);
        }
        match rest {
            [letter, rest @ ..] if b"cdiouxXeEfgGqs".contains(letter) => {
                letters.push(*letter);
                format = rest;
            }
            [b'0'..=b'9', ..] => {
                return Err("a width or a precision has more than two digits".into());
            }
            [] => return Err("it ends inside a `%`".into()),
            _ => {
                return Err(format!(
                    "there is no `%{}`",
                    start[..=start.len() - rest.len()].escape_ascii()
                ));
            }
        }
    }
    Ok(letters)
}
