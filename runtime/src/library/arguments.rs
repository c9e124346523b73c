//! Checking a library function's arguments. Positions count from 0 here, and from 1 in messages.

use std::fmt::Display;

use super::dialect;
use crate::number::NumberText;
use crate::{Dialect, Level, Raised, Result, SiteKind, Str, Table, Value, View, Vm};

/// A string argument. It owns the string, which in Lua may have been made from a number.
pub(super) enum Text<'a> {
    Given(&'a Str),
    Converted(Value),
}

impl Text<'_> {
    #[inline(always)]
    pub fn view(&self) -> View<'_> {
        match self {
            Self::Given(string) => string.view(),
            Self::Converted(value) => value.view(),
        }
    }
}

impl std::ops::Deref for Text<'_> {
    type Target = [u8];

    #[inline(always)]
    fn deref(&self) -> &[u8] {
        match self {
            Self::Given(string) => string.bytes(),
            Self::Converted(value) => value.view().as_bytes().unwrap_or_default(),
        }
    }
}

/// The checks. Lua converts between numbers and strings, and mini-lua does not.
pub(super) trait Arguments<'a> {
    /// The argument, if the call has that many.
    fn given(&self, position: usize) -> Option<View<'a>>;

    /// The argument, or nil.
    #[inline(always)]
    fn at(&self, position: usize) -> View<'a> {
        self.given(position).unwrap_or(View::NIL)
    }

    /// In mini-lua, refuses more than `count` arguments.
    #[inline(always)]
    fn limit(&self, vm: &Vm, count: usize) -> Result<()> {
        match self.given(count) {
            Some(extra) if dialect(vm) == Dialect::Mini => {
                Err(wrong_type(vm, count, "no value", Some(extra)))
            }
            _ => Ok(()),
        }
    }

    /// An argument that must be there, though it may be nil.
    #[inline(always)]
    fn any(&self, vm: &Vm, position: usize) -> Result<View<'a>> {
        self.given(position).ok_or_else(|| bad_argument(vm, position, "value expected"))
    }

    /// What `convert` makes of the argument, which is to be an `expected`.
    #[inline(always)]
    fn typed<T>(
        &self,
        vm: &Vm,
        position: usize,
        expected: &str,
        convert: impl FnOnce(View<'a>) -> Option<T>,
    ) -> Result<T> {
        let given = self.given(position);
        given.and_then(convert).ok_or_else(|| wrong_type(vm, position, expected, given))
    }

    #[inline(always)]
    fn table(&self, vm: &Vm, position: usize) -> Result<&'a Table> {
        self.typed(vm, position, "table", View::as_table)
    }

    #[inline(always)]
    fn function(&self, vm: &Vm, position: usize) -> Result<View<'a>> {
        self.typed(vm, position, "function", |value| value.is_function().then_some(value))
    }

    #[inline(always)]
    fn number(&self, vm: &Vm, position: usize) -> Result<f64> {
        let given = self.given(position);
        given.and_then(View::as_number).map_or_else(|| convert_to_number(vm, position, given), Ok)
    }

    /// A number, cut toward zero.
    #[inline(always)]
    fn integer(&self, vm: &Vm, position: usize) -> Result<i64> {
        Ok(self.number(vm, position)? as i64)
    }

    #[inline(always)]
    fn integer_or(&self, vm: &Vm, position: usize, default: i64) -> Result<i64> {
        if self.at(position).is_nil() { Ok(default) } else { self.integer(vm, position) }
    }

    #[inline(always)]
    fn text(&self, vm: &Vm, position: usize) -> Result<Text<'a>> {
        let given = self.given(position);
        match given.and_then(View::as_string) {
            Some(string) => Ok(Text::Given(string)),
            None => convert_to_string(vm, position, given).map(Text::Converted),
        }
    }

    #[inline(always)]
    fn optional_text(&self, vm: &Vm, position: usize) -> Result<Option<Text<'a>>> {
        if self.at(position).is_nil() { Ok(None) } else { self.text(vm, position).map(Some) }
    }
}

impl<'a> Arguments<'a> for [View<'a>] {
    #[inline(always)]
    fn given(&self, position: usize) -> Option<View<'a>> {
        self.get(position).copied()
    }
}

#[cold]
#[inline(never)]
fn convert_to_number(vm: &Vm, position: usize, given: Option<View<'_>>) -> Result<f64> {
    let text = given.filter(|_| dialect(vm) == Dialect::Lua).unwrap_or(View::NIL);
    vm.coerce_to_number(text, Dialect::Lua)?
        .ok_or_else(|| wrong_type(vm, position, "number", given))
}

#[cold]
#[inline(never)]
fn convert_to_string(vm: &Vm, position: usize, given: Option<View<'_>>) -> Result<Value> {
    match given.and_then(View::as_number).filter(|_| dialect(vm) == Dialect::Lua) {
        Some(number) => vm.string(NumberText::new(number, Dialect::Lua).bytes()),
        None => Err(wrong_type(vm, position, "string", given)),
    }
}

#[cold]
#[inline(never)]
fn wrong_type(vm: &Vm, position: usize, expected: &str, given: Option<View<'_>>) -> Raised {
    let found = given.map_or("no value", View::type_name);
    bad_argument(vm, position, format_args!("{expected} expected, got {found}"))
}

/// Raises `bad argument #1 to 'name' (problem)`. Lua names the function as its caller did.
#[cold]
#[inline(never)]
pub(super) fn bad_argument(vm: &Vm, position: usize, problem: impl Display) -> Raised {
    let mut levels = vm.levels();
    let own_name = levels.next().and_then(|level| vm.builtin(level.function)).map(|own| own.name);
    let (kind, name) = match levels.next() {
        Some(caller) if dialect(vm) == Dialect::Lua => callee_name(caller).unwrap_or(("", "?")),
        _ => ("", own_name.unwrap_or("?")),
    };
    vm.library_error(match position + usize::from(kind != "method") {
        0 => format!("calling '{name}' on bad self ({problem})"),
        number => format!("bad argument #{number} to '{name}' ({problem})"),
    })
}

/// How `caller` named the function that it is calling, such as `("global", "print")`.
pub(super) fn callee_name(caller: Level<'_>) -> Option<(&str, &str)> {
    // At any other site, the callee is a metamethod.
    let site =
        caller.site.filter(|site| matches!(site.kind(), SiteKind::Call | SiteKind::TailCall))?;
    site.operand(0).or_else(|| site.operand(1))?.strip_suffix('\'')?.split_once(" '")
}
