//! Constant patterns, replacements and formats that are malformed or do not fit their arguments.

use super::Checker;
use super::calls::{given, written_operands};
use super::needs::{may_spell_number, refused};
use super::uses::Reach;
use crate::flow::Kinds;
use crate::ir::{Call, Expression};
use crate::pattern;
use crate::warnings::spelling::counted;
use crate::warnings::{Warning, WarningKind};

/// `find` looks for plain text if its pattern has none of these.
const SPECIAL: &[u8] = b"^$*+?.([%-";

/// What a function passes one of its parameters on as.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Template {
    Pattern,
    /// A format, with `...` for its values.
    Format,
}

impl<'p> Checker<'p> {
    pub(super) fn find_templates(&mut self) {
        for found in self.usage.uses.iter().filter(|found| found.reach == Reach::Always) {
            let Expression::Call(call) = found.expression else { continue };
            let operands: Vec<_> = written_operands(call).take(3).collect();
            let (template, local) = match (self.builtin(call), &operands[..]) {
                (
                    Some("string.format"),
                    [Expression::Local(local), Expression::Varargs { is_open: true }],
                ) => (Template::Format, local),
                (
                    Some("string.match" | "string.gmatch" | "string.gsub"),
                    [_, Expression::Local(local), ..],
                ) => (Template::Pattern, local),
                _ => continue,
            };
            let parameters = &self.chunk.function(found.function).parameters;
            let is_parameter = match template {
                Template::Format => parameters.last() == Some(local),
                Template::Pattern => parameters.contains(local),
            };
            if is_parameter && !self.chunk.local(*local).is_assigned {
                self.templates.insert(*local, template);
            }
        }
    }

    /// Checks the arguments that a function of the program's passes on as patterns or formats.
    fn check_templates(&mut self, call: &'p Call, reach: Reach) {
        let Some(&[function]) = self.own_functions(call) else { return };
        for (parameter, position) in self.chunk.function(function).parameters.iter().zip(1..) {
            match self.templates.get(parameter) {
                Some(Template::Pattern) => _ = self.count_captures(call, position),
                Some(Template::Format) => self.check_format(call, position, reach),
                None => {}
            }
        }
    }

    pub(super) fn check_strings(&mut self, call: &'p Call, reach: Reach) {
        let name = match self.builtin(call) {
            Some(path) => path.strip_prefix("string."),
            None => self.likely_string_method(call),
        };
        let is_passed_on = |position| {
            matches!(written_operands(call).nth(position),
            Some(Expression::Local(local)) if self.templates.contains_key(local))
        };
        match name {
            None => self.check_templates(call, reach),
            Some("format") if is_passed_on(0) => {}
            Some("format") => self.check_format(call, 1, reach),
            Some(_) if is_passed_on(1) => {}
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

    /// How many captures the operand at `position` has, if it is a constant pattern. Reports one
    /// that is malformed.
    fn count_captures(&mut self, call: &Call, position: usize) -> Option<usize> {
        let captures = pattern::parse(self.constant(call, position)?).map_err(|fault| {
            let message = format!("the pattern is malformed: {fault}");
            let help = Some("to match a symbol itself, put `%` before it");
            self.warn_of_argument(WarningKind::BadPattern, call, position, message, help);
        });
        captures.ok().map(|captures| captures.len())
    }

    fn check_pattern(&mut self, call: &Call, name: &str) {
        let Some(text) = self.constant(call, 2) else { return };
        let may_be_plain = given(call).count > 3
            || given(call).is_open
            || !text.iter().any(|byte| SPECIAL.contains(byte));
        if name == "find" && may_be_plain {
            return;
        }
        let Some(captures) = self.count_captures(call, 2) else { return };
        let taken = self.usage.result_counts.get(&call.site).copied().unwrap_or_default();
        if matches!(name, "match" | "gmatch") && taken > captures.max(1) {
            let message = format!(
                "the pattern has {}, but {taken} variables take them",
                counted(captures, "capture")
            );
            let help = Some("put each part to capture in parentheses");
            return self.warn_of_argument(WarningKind::BadPattern, call, 2, message, help);
        }
        if name == "gsub" && self.facts.operand(call.site, 3).kinds().is_only(Kinds::BOOLEAN) {
            let message = "a replacement is a string, a table or a function, but this is a boolean";
            return self.warn_of_argument(
                WarningKind::WrongType,
                call,
                3,
                message.to_owned(),
                None,
            );
        }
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

    /// Checks the format that is the operand at `start`, and the values after it.
    fn check_format(&mut self, call: &'p Call, start: usize, reach: Reach) {
        let Some(text) = self.constant(call, start) else { return };
        let conversions = match conversions(text) {
            Ok(conversions) => conversions,
            Err(fault) => {
                let help = Some("write `%%` for a percent sign");
                return self.warn_of_argument(
                    WarningKind::BadFormat,
                    call,
                    start,
                    format!("the format is malformed: {fault}"),
                    help,
                );
            }
        };
        let (given, wanted) = (given(call), conversions.len());
        let count = given.count.saturating_sub(start);
        // A format that is chosen elsewhere may leave values out.
        let is_literal =
            matches!(written_operands(call).nth(start - 1), Some(Expression::String(_)));
        if count < wanted && !given.is_open
            || count > wanted + usize::from(given.is_open) && is_literal
        {
            let message =
                format!("the format takes {}, but is given {count}", counted(wanted, "value"));
            return self.warn_of_argument(
                WarningKind::BadFormat,
                call,
                if count < wanted { start } else { start + wanted + 1 },
                message,
                None,
            );
        }
        let values = written_operands(call).skip(start);
        for ((conversion, argument), position) in
            conversions.into_iter().zip(values).zip(start + 1..)
        {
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
