//! From a pattern's text to its steps.

use std::cell::Cell;

use super::set::Set;
use super::{Action, Capture, CaptureKind, Caret, Mistake, Pattern, Step};
use crate::library::buffer::list_with_room;
use crate::{Result, Vm};

const MOST_CAPTURES: usize = 32;

type Parsed<T> = std::result::Result<T, Mistake>;

struct Parser<'s> {
    rest: &'s [u8],
    captures: Vec<Capture>,
}

pub fn compile(vm: &Vm, source: &[u8], caret: Caret) -> Result<Pattern> {
    vm.spend(source.len())?;
    let anchored = source.strip_prefix(b"^").filter(|_| caret == Caret::Anchor);
    let mut parser = Parser { rest: anchored.unwrap_or(source), captures: Vec::new() };
    let mut steps = list_with_room(vm, source.len())?;
    while !parser.rest.is_empty() {
        let (action, set) = parser.step().unwrap_or_else(|mistake| {
            parser.rest = &[];
            (Action::Fail(mistake), Set::NONE)
        });
        steps.push(Step { action, set, follow: Set::ALL, retry: None, span: Cell::default() });
    }
    let first = find_follows(&mut steps);
    link_retries(&mut steps);
    let (captures, is_anchored) = (parser.captures, anchored.is_some());
    Ok(Pattern { steps, captures, is_anchored, first, only_first: first.only_member() })
}

/// Sets what may follow each step, and gives what the first may start with.
fn find_follows(steps: &mut [Step]) -> Set {
    steps.iter_mut().rfold(Set::ALL, |follow, step| {
        step.follow = follow;
        match step.action {
            Action::One | Action::AtLeastOne => step.set,
            Action::Many | Action::Few | Action::Optional => step.set | follow,
            Action::Open(_) | Action::Close(_) => follow,
            Action::Frontier => !(!step.set | !follow),
            Action::Balanced(open, _) => Set::of(open),
            Action::End => Set::NONE,
            Action::Again(_) | Action::Fail(_) => Set::ALL,
        }
    })
}

/// Another length is worth a try only if what follows a repetition can start with one of its bytes.
fn link_retries(steps: &mut [Step]) {
    let mut retry = None;
    for (step, index) in steps.iter_mut().zip(0..) {
        step.retry = retry;
        if matches!(step.action, Action::AtLeastOne | Action::Many | Action::Few | Action::Optional)
            && step.set.overlaps(step.follow)
        {
            retry = Some(index);
        }
    }
}

impl Parser<'_> {
    fn step(&mut self) -> Parsed<(Action, Set)> {
        let (action, length) = match *self.rest {
            [b'(', b')', ..] => (self.open(CaptureKind::Position)?, 2),
            [b'(', ..] => (self.open(CaptureKind::Unfinished)?, 1),
            [b')', ..] => (self.close()?, 1),
            [b'$'] => (Action::End, 1),
            [b'%', b'b', open, close, ..] => (Action::Balanced(open, close), 4),
            [b'%', b'b', ..] => return Err(Mistake::BalanceWithoutPair),
            [b'%', b'f', b'[', ..] => {
                self.rest = &self.rest[2..];
                return Ok((Action::Frontier, self.class()?));
            }
            [b'%', b'f', ..] => return Err(Mistake::FrontierWithoutSet),
            [b'%', digit @ b'0'..=b'9', ..] => (self.again(digit.wrapping_sub(b'1'))?, 2),
            _ => return self.repetition(),
        };
        self.rest = &self.rest[length..];
        Ok((action, Set::NONE))
    }

    fn open(&mut self, kind: CaptureKind) -> Parsed<Action> {
        if self.captures.len() == MOST_CAPTURES {
            return Err(Mistake::TooManyCaptures);
        }
        self.captures.push(Capture { kind, span: Cell::default() });
        Ok(Action::Open(self.captures.len() as u8 - 1))
    }

    fn close(&mut self) -> Parsed<Action> {
        let is_open = |capture: &Capture| capture.kind == CaptureKind::Unfinished;
        let index = self.captures.iter().rposition(is_open).ok_or(Mistake::UnopenedCapture)?;
        self.captures[index].kind = CaptureKind::Text;
        Ok(Action::Close(index as u8))
    }

    fn again(&self, index: u8) -> Parsed<Action> {
        match self.captures.get(usize::from(index)) {
            Some(capture) if capture.kind != CaptureKind::Unfinished => Ok(Action::Again(index)),
            _ => Err(Mistake::NoSuchCapture),
        }
    }

    /// A class, and the sign after it if there is one.
    fn repetition(&mut self) -> Parsed<(Action, Set)> {
        let set = self.class()?;
        let action = match self.rest.first() {
            Some(b'+') => Action::AtLeastOne,
            Some(b'*') => Action::Many,
            Some(b'-') => Action::Few,
            Some(b'?') => Action::Optional,
            _ => return Ok((Action::One, set)),
        };
        self.rest = &self.rest[1..];
        Ok((action, set))
    }

    fn class(&mut self) -> Parsed<Set> {
        let set;
        (set, self.rest) = match self.rest {
            [b'.', rest @ ..] => (Set::ALL, rest),
            [b'%', byte, rest @ ..] => (Set::escaped(*byte), rest),
            [b'%'] | [] => return Err(Mistake::EndsInEscape),
            [b'[', b'^', rest @ ..] => bracketed(rest).map(|(set, rest)| (!set, rest))?,
            [b'[', rest @ ..] => bracketed(rest)?,
            [byte, rest @ ..] => (Set::of(*byte), rest),
        };
        Ok(set)
    }
}

/// The set up to the closing bracket, which cannot be its first byte, and what is after that.
fn bracketed(text: &[u8]) -> Parsed<(Set, &[u8])> {
    let mut end = 0;
    while end == 0 || text.get(end) != Some(&b']') {
        end += 1 + usize::from(*text.get(end).ok_or(Mistake::UnclosedSet)? == b'%');
    }
    let (mut members, mut set) = (&text[..end], Set::NONE);
    loop {
        (set, members) = match members {
            [] => return Ok((set, &text[end + 1..])),
            [b'%', byte, rest @ ..] => (set | Set::escaped(*byte), rest),
            // A range took the `%` before this one, which now escapes the closing bracket.
            [b'%'] => (set.with(b']'), &[][..]),
            [low, b'-', high, rest @ ..] => ((*low..=*high).fold(set, Set::with), rest),
            [byte, rest @ ..] => (set.with(*byte), rest),
        };
    }
}
