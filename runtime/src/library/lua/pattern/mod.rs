//! Lua's patterns, compiled to a list of steps and kept for the next use.
//!
//! A pattern has no groups that repeat and no alternatives, so each step is active at most once in
//! an attempt. It holds its own choice point, and matching needs no stack and no recursion.

mod compile;
mod matcher;
mod set;

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use set::Set;

use crate::value::tag;
use crate::{Result, Value, View, Vm};

/// The most bytes that the patterns which a state keeps may take, and the longest source of one.
const MOST_KEPT: usize = 1 << 20;
const LONGEST_KEPT: usize = 256;

/// What a `^` at the start of a pattern means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Caret {
    Anchor,
    /// As in `gmatch`.
    Literal,
}

impl Caret {
    /// The key of a source in the cache, given an even number that stands for it.
    #[inline(always)]
    fn key(self, identity: u64) -> u64 {
        identity | u64::from(self == Self::Literal)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Action {
    /// One byte of the set.
    One,
    /// `+`
    AtLeastOne,
    /// `*`
    Many,
    /// `-`
    Few,
    /// `?`
    Optional,
    Open(u8),
    Close(u8),
    /// `%1`
    Again(u8),
    /// `%b()`
    Balanced(u8, u8),
    /// `%f[set]`
    Frontier,
    /// `$`
    End,
    /// As in Lua, a mistake in a pattern is an error only once matching reaches it.
    Fail(Mistake),
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Mistake {
    EndsInEscape,
    UnclosedSet,
    FrontierWithoutSet,
    BalanceWithoutPair,
    TooManyCaptures,
    UnopenedCapture,
    NoSuchCapture,
}

struct Step {
    action: Action,
    set: Set,
    /// Before any other byte, the steps after this one cannot match.
    follow: Set,
    /// The nearest earlier step that is worth another try when this one fails.
    retry: Option<u32>,
    /// Where its repetition started, and where it now ends.
    span: Cell<Span>,
}

/// The offsets of part of the subject.
#[derive(Clone, Copy, Default)]
pub struct Span {
    pub start: usize,
    pub end: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum CaptureKind {
    Text,
    Position,
    Unfinished,
}

struct Capture {
    kind: CaptureKind,
    span: Cell<Span>,
}

/// A compiled pattern. It holds the captures of its last match, until a script runs again.
pub struct Pattern {
    steps: Vec<Step>,
    captures: Vec<Capture>,
    is_anchored: bool,
    /// No match starts before any other byte.
    first: Set,
    only_first: Option<u8>,
}

/// The patterns used lately. An entry keeps its source alive.
#[derive(Default)]
pub struct Cache {
    /// A short source is found by its address, and a long one by the hash of its bytes.
    kept: RefCell<HashMap<u64, (Value, Rc<Pattern>), foldhash::fast::FixedState>>,
    /// Some of those with a short source, each in the one place that its key allows. Looking there
    /// is quicker than a search.
    recent: RefCell<[Option<Recent>; RECENT]>,
    bytes: Cell<usize>,
}

/// A key of the cache, and its pattern.
type Recent = (u64, Rc<Pattern>);

const RECENT: usize = 32;

fn recent_position(key: u64) -> usize {
    (key.wrapping_mul(0x9E37_79B9_7F4A_7C15) >> (u64::BITS - RECENT.ilog2())) as usize
}

impl Cache {
    pub fn clear(&self) {
        self.recent.take();
        self.kept.borrow_mut().clear();
        self.bytes.set(0);
    }
}

impl Pattern {
    /// The pattern that the string `source` spells.
    #[inline(always)]
    pub fn of(vm: &Vm, source: View<'_>, caret: Caret) -> Result<Rc<Self>> {
        let key = caret.key(source.bits());
        if let Some((known, pattern)) =
            &vm.library.lua.patterns.recent.borrow()[recent_position(key)]
            && *known == key
        {
            return Ok(pattern.clone());
        }
        Self::find_or_compile(vm, source, caret)
    }

    #[inline(never)]
    fn find_or_compile(vm: &Vm, source: View<'_>, caret: Caret) -> Result<Rc<Self>> {
        let cache = &vm.library.lua.patterns;
        let long = source.as_string().filter(|_| !source.has_tag(tag::SHORT_STRING));
        let identity = long.map_or(source.bits(), |long| u64::from(long.content_hash(vm)) << 1);
        let key = caret.key(identity);
        match cache.kept.borrow().get(&key) {
            Some((_, pattern)) if long.is_none() => {
                cache.recent.borrow_mut()[recent_position(key)] = Some((key, pattern.clone()));
                return Ok(pattern.clone());
            }
            Some((kept, pattern)) if kept.view().raw_equals(source) => return Ok(pattern.clone()),
            _ => {}
        }
        Self::compile_and_keep(vm, key, source, caret)
    }

    #[cold]
    fn compile_and_keep(vm: &Vm, key: u64, source: View<'_>, caret: Caret) -> Result<Rc<Self>> {
        let (text, cache) = (source.as_bytes().unwrap_or_default(), &vm.library.lua.patterns);
        let pattern = Rc::new(compile::compile(vm, super::before_zero(text), caret)?);
        if text.len() <= LONGEST_KEPT {
            if cache.bytes.get() > MOST_KEPT {
                cache.clear();
            }
            cache.bytes.update(|bytes| bytes + size_of::<Self>() + pattern.footprint());
            cache.kept.borrow_mut().insert(key, (source.to_value(), pattern.clone()));
        }
        Ok(pattern)
    }

    #[inline]
    pub fn is_anchored(&self) -> bool {
        self.is_anchored
    }

    /// The bytes that it takes.
    #[inline]
    pub fn footprint(&self) -> usize {
        self.steps.capacity() * size_of::<Step>()
    }

    #[inline]
    pub fn capture_count(&self) -> usize {
        self.captures.len()
    }

    /// A capture of the last match, which was `whole`. That stands in for the first if it has none.
    #[inline]
    pub fn capture(&self, vm: &Vm, index: usize, whole: Span) -> Result<Captured> {
        match self.captures.get(index).map(|capture| (capture.kind, capture.span.get())) {
            Some((CaptureKind::Text, span)) => Ok(Captured::Text(span)),
            Some((CaptureKind::Position, span)) => Ok(Captured::Position(span.start + 1)),
            Some((CaptureKind::Unfinished, _)) => Err(vm.library_error("unfinished capture")),
            None if index == 0 => Ok(Captured::Text(whole)),
            None => Err(vm.library_error(Mistake::NoSuchCapture.message())),
        }
    }
}

/// What a capture holds.
pub enum Captured {
    Text(Span),
    /// Counted from 1.
    Position(usize),
}

impl Span {
    #[inline(always)]
    pub fn of(self, subject: &[u8]) -> &[u8] {
        &subject[self.start..self.end]
    }
}

impl Mistake {
    fn message(self) -> &'static str {
        match self {
            Self::EndsInEscape => "malformed pattern (ends with '%')",
            Self::UnclosedSet => "malformed pattern (missing ']')",
            Self::FrontierWithoutSet => "missing '[' after '%f' in pattern",
            Self::BalanceWithoutPair => "unbalanced pattern",
            Self::TooManyCaptures => "too many captures",
            Self::UnopenedCapture => "invalid pattern capture",
            Self::NoSuchCapture => "invalid capture index",
        }
    }
}
