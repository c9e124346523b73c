//! `string.find`, `match`, `gmatch` and `gsub`.

use super::base::is_text;
use super::pattern::{Captured, Caret, Pattern, Span};
use crate::library::arguments::{Arguments, bad_argument};
use crate::library::buffer::{BYTES_PER_STEP, Buffer, build, with_charge, write};
use crate::library::{function, intrinsic};
use crate::operations::primitives::offset_before;
use crate::{Builtin, Closure, Intrinsic, Result, Value, Values, View, Vm};

pub static FUNCTIONS: &[Builtin] = &[
    intrinsic(Intrinsic::Find, |vm, arguments| find(vm, arguments)),
    function("gmatch", each_match),
    intrinsic(Intrinsic::Gsub, substitute),
    intrinsic(Intrinsic::Match, |vm, arguments| first_match(vm, arguments)),
];

/// A match, for as long as no script has run since.
#[derive(Clone, Copy)]
struct Match<'m> {
    pattern: &'m Pattern,
    subject: &'m [u8],
    whole: Span,
}

impl Match<'_> {
    #[inline(always)]
    fn capture(self, vm: &Vm, index: usize) -> Result<Value> {
        match self.pattern.capture(vm, index, self.whole)? {
            Captured::Text(span) => vm.string(span.of(self.subject)),
            Captured::Position(position) => Ok(Value::integer(position as i64)),
        }
    }

    /// `before`, followed by every capture.
    fn captures(self, vm: &Vm, before: &[View<'_>]) -> Result<Values> {
        let mut list = vm.list();
        before.iter().try_for_each(|value| list.push(vm, value.to_value()))?;
        for index in 0..self.pattern.capture_count() {
            list.push(vm, self.capture(vm, index)?)?;
        }
        Ok(list)
    }

    /// Returns the captures, or else the whole match.
    #[inline(always)]
    fn give(self, vm: &Vm) -> Result<Value> {
        match self.pattern.capture_count() {
            0 | 1 => self.capture(vm, 0),
            2 => vm.give([self.capture(vm, 0)?, self.capture(vm, 1)?]),
            _ => Ok(vm.give_list(self.captures(vm, &[])?)),
        }
    }
}

/// `string.find`.
pub fn find(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    search(vm, arguments, |span, found| {
        let ends = [span.start + 1, span.end].map(|end| Value::integer(end as i64));
        match found.filter(|found| found.pattern.capture_count() > 0) {
            Some(found) => Ok(vm.give_list(found.captures(vm, Value::views(&ends))?)),
            None => vm.give(ends),
        }
    })
}

/// The first result of `string.find`, which needs no list of results.
pub fn find_start(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    let start = |span: Span| Value::integer(span.start as i64 + 1);
    search(vm, arguments, |span, found| {
        // An unfinished capture is an error, wanted or not.
        found.map_or(Ok(()), |found| {
            (0..found.pattern.capture_count())
                .try_for_each(|index| found.pattern.capture(vm, index, span).map(drop))
        })?;
        Ok(start(span))
    })
}

/// Gives what `give` makes of the span that `string.find` finds, and of the match if a pattern made it.
#[inline(always)]
fn search(
    vm: &Vm,
    arguments: &[View<'_>],
    give: impl FnOnce(Span, Option<Match<'_>>) -> Result<Value>,
) -> Result<Value> {
    let (subject, source) = (arguments.text(vm, 0)?, arguments.text(vm, 1)?);
    let from = offset_before(&subject, arguments.integer_or(vm, 2, 1)?);
    if arguments.at(3).is_truthy() || is_plain(&source) {
        return find_plain(vm, &subject, &source, from)?
            .map_or(Ok(Value::NIL), |span| give(span, None));
    }
    let pattern = Pattern::of(vm, source.view(), Caret::Anchor)?;
    let found = pattern.find(vm, &subject, from)?;
    found.map_or(Ok(Value::NIL), |whole| {
        give(whole, Some(Match { pattern: &pattern, subject: &subject, whole }))
    })
}

/// Whether a pattern can only match itself.
#[inline]
fn is_plain(source: &[u8]) -> bool {
    let is_special =
        |byte| matches!(byte, b'^' | b'$' | b'*' | b'+' | b'?' | b'.' | b'(' | b'[' | b'%' | b'-');
    !source.iter().take_while(|&&byte| byte != 0).any(|&byte| is_special(byte))
}

fn find_plain(vm: &Vm, subject: &[u8], text: &[u8], from: usize) -> Result<Option<Span>> {
    let rest = &subject[from..];
    let offset = offset_of(text, rest);
    vm.spend((offset.unwrap_or(rest.len()) + text.len()) / BYTES_PER_STEP)?;
    Ok(offset.map(|offset| Span { start: from + offset, end: from + offset + text.len() }))
}

/// Setting up a search that is sure to be linear costs more than most take, so it comes second.
fn offset_of(text: &[u8], subject: &[u8]) -> Option<usize> {
    const FALSE_STARTS: usize = 8;
    let Some(&first) = text.first() else { return Some(0) };
    let mut start = 0;
    for _ in 0..FALSE_STARTS {
        start += memchr::memchr(first, &subject[start..])?;
        if text.len() == 1 || subject[start..].starts_with(text) {
            return Some(start);
        }
        start += 1;
    }
    Some(start + memchr::memmem::find(&subject[start..], text)?)
}

/// `string.match`.
pub fn first_match(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (subject, source) = (arguments.text(vm, 0)?, arguments.text(vm, 1)?);
    let from = offset_before(&subject, arguments.integer_or(vm, 2, 1)?);
    let pattern = Pattern::of(vm, source.view(), Caret::Anchor)?;
    match pattern.find(vm, &subject, from)? {
        Some(whole) => Match { pattern: &pattern, subject: &subject, whole }.give(vm),
        None => Ok(Value::NIL),
    }
}

fn each_match(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (subject, source) = (arguments.text(vm, 0)?, arguments.text(vm, 1)?);
    let offset = vm.shared(Value::integer(0))?;
    vm.native_closure(next_match, &[subject.view(), source.view(), offset.view()])
}

fn next_match(vm: &mut Vm, iterator: &Closure, _: &[View<'_>]) -> Result<Value> {
    let upvalues = iterator.upvalues();
    let (Some(subject), Some(offset)) = (upvalues.at(0).as_bytes(), upvalues.at(2).as_shared())
    else {
        return Ok(Value::NONE);
    };
    let pattern = Pattern::of(vm, upvalues.at(1), Caret::Literal)?;
    let from = crate::number::truncate(offset.get(vm).as_float()) as usize;
    let Some(whole) = pattern.find(vm, subject, from)? else { return Ok(Value::NONE) };
    offset.set(Value::integer(whole.end.max(whole.start + 1) as i64));
    Match { pattern: &pattern, subject, whole }.give(vm)
}

/// Where `string.gsub` has come to.
struct Substitution<'s> {
    pattern: &'s Pattern,
    subject: &'s [u8],
    next: Option<Span>,
    /// How much of the subject has been dealt with.
    copied: usize,
    count: i64,
    most: i64,
}

impl<'s> Substitution<'s> {
    #[inline(always)]
    fn start(vm: &Vm, pattern: &'s Pattern, subject: &'s [u8], most: i64) -> Result<Self> {
        let most = if pattern.is_anchored() { most.min(1) } else { most };
        let next = if most > 0 { pattern.find(vm, subject, 0)? } else { None };
        Ok(Self { pattern, subject, next, copied: 0, count: 0, most })
    }

    /// Writes what lies before the next match and gives that match, or writes the rest.
    #[inline(always)]
    fn advance(&mut self, vm: &Vm, buffer: &mut Buffer) -> Result<Option<Match<'s>>> {
        let Self { pattern, subject, .. } = *self;
        if let Some(last) = self.next.filter(|_| self.count > 0) {
            let from = last.end.max(last.start + 1);
            self.next =
                if self.count < self.most { pattern.find(vm, subject, from)? } else { None };
        }
        buffer.push(
            vm,
            &subject[self.copied..self.next.map_or(subject.len(), |whole| whole.start)],
        )?;
        let Some(whole) = self.next else { return Ok(None) };
        (self.copied, self.count) = (whole.end, self.count + 1);
        Ok(Some(Match { pattern, subject, whole }))
    }
}

/// `string.gsub`, where the replacement is a string.
pub fn substitute_text(vm: &Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (text, source) = (arguments.text(vm, 0)?, arguments.text(vm, 1)?);
    let (most, template) = (arguments.integer_or(vm, 3, i64::MAX)?, arguments.text(vm, 2)?);
    let pattern = Pattern::of(vm, source.view(), Caret::Anchor)?;
    let mut work = Substitution::start(vm, &pattern, &text, most)?;
    if work.next.is_none() {
        return vm.give([text.view().to_value(), Value::integer(0)]);
    }
    let result = write(vm, |buffer| {
        while let Some(found) = work.advance(vm, buffer)? {
            expand(vm, buffer, &template, found)?;
        }
        Ok(())
    })?;
    vm.give([result, Value::integer(work.count)])
}

fn substitute(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let replacement = arguments.at(2);
    if is_text(replacement) {
        return substitute_text(vm, arguments);
    }
    let (text, source) = (arguments.text(vm, 0)?, arguments.text(vm, 1)?);
    let most = arguments.integer_or(vm, 3, i64::MAX)?;
    if !replacement.is_function() && replacement.as_table().is_none() {
        return Err(bad_argument(vm, 2, "string/function/table expected"));
    }
    let pattern = Pattern::of(vm, source.view(), Caret::Anchor)?;
    let mut work = Substitution::start(vm, &pattern, &text, most)?;
    if work.next.is_none() {
        return vm.give([text.view().to_value(), Value::integer(0)]);
    }
    let replace_all = |vm: &mut Vm, buffer: &mut Buffer| {
        while let Some(found) = work.advance(vm, buffer)? {
            replace(vm, buffer, replacement, found)?;
        }
        Ok(())
    };
    let result = with_charge(vm, pattern.footprint(), |vm| build(vm, replace_all))?;
    vm.give([result, Value::integer(work.count)])
}

/// Writes `template`, with the whole match for `%0` and the captures for `%1` to `%9`.
#[inline]
fn expand(vm: &Vm, buffer: &mut Buffer, mut template: &[u8], found: Match<'_>) -> Result<()> {
    vm.charge_steps(template.len() / BYTES_PER_STEP);
    while let Some(escape) = template.iter().position(|&byte| byte == b'%') {
        buffer.push(vm, &template[..escape])?;
        // Lua reads the zero that ends a C string when the `%` is last.
        match template.get(escape + 1).copied().unwrap_or(0) {
            b'0' => buffer.push(vm, found.whole.of(found.subject))?,
            digit @ b'1'..=b'9' => {
                match found.pattern.capture(vm, usize::from(digit - b'1'), found.whole)? {
                    Captured::Text(span) => buffer.push(vm, span.of(found.subject))?,
                    Captured::Position(position) => {
                        buffer.push_value(vm, View::integer(position as i64))?;
                    }
                }
            }
            other => buffer.push(vm, &[other])?,
        }
        template = template.get(escape + 2..).unwrap_or_default();
    }
    buffer.push(vm, template)
}

/// Writes what a function or a table gives for the match; for nil or false, the match itself.
#[inline]
fn replace(vm: &mut Vm, buffer: &mut Buffer, source: View<'_>, found: Match<'_>) -> Result<()> {
    let value = if source.as_table().is_some() {
        let key = found.capture(vm, 0)?;
        vm.index(source, key.view())?
    } else if found.pattern.capture_count() <= 1 {
        let capture = found.capture(vm, 0)?;
        vm.call_one(source, &[capture.view()])?
    } else {
        let captures = found.captures(vm, &[])?;
        let value = vm.call_one(source, captures.views());
        vm.recycle(captures);
        value?
    };
    if !value.view().is_truthy() {
        buffer.push(vm, found.whole.of(found.subject))?;
    } else if !buffer.push_value(vm, value.view())? {
        let kind = value.view().type_name();
        return Err(vm.library_error(format!("invalid replacement value (a {kind})")));
    }
    vm.safe_point()
}
