//! Running a pattern's steps over a subject, with backtracking.

use super::set::Set;
use super::{Action, CaptureKind, Pattern, Span, Step};
use crate::library::buffer::BYTES_PER_STEP;
use crate::{Result, Vm};

impl Pattern {
    /// The first match that starts at `from` or later; if it is anchored, just at `from`.
    #[inline(always)]
    pub fn find(&self, vm: &Vm, subject: &[u8], from: usize) -> Result<Option<Span>> {
        let mut start = from;
        while let Some(rest) = subject.get(start..) {
            if !self.is_anchored {
                let skipped = match self.only_first {
                    Some(byte) if rest.len() > 16 => memchr::memchr(byte, rest),
                    _ => rest.iter().position(|&byte| self.first.contains(byte)),
                };
                let is_found = skipped.is_some();
                let skipped = skipped.unwrap_or(rest.len());
                vm.charge_steps(skipped / BYTES_PER_STEP);
                start += skipped;
                // The search for a first byte has done all that a pattern of one class asks.
                if let [Step { action: Action::One, .. }] = self.steps[..] {
                    return vm
                        .spend(1)
                        .map(|()| is_found.then_some(Span { start, end: start + 1 }));
                }
            }
            if let Some(end) = self.attempt(vm, subject, start)? {
                return Ok(Some(Span { start, end }));
            }
            if self.is_anchored {
                break;
            }
            start += 1;
        }
        Ok(None)
    }

    /// The end of a match that starts at `start`.
    #[inline(never)]
    fn attempt(&self, vm: &Vm, subject: &[u8], start: usize) -> Result<Option<usize>> {
        let (mut index, mut position) = (0, start);
        let mut resumed = start;
        while let Some(step) = self.steps.get(index) {
            if let Some(end) = self.advance(vm, step, subject, position)? {
                (index, position) = (index + 1, end);
                continue;
            }
            vm.spend(1 + (index + position - resumed) / BYTES_PER_STEP)?;
            let Some(next) = self.backtrack(vm, step, subject) else { return Ok(None) };
            (index, position) = next;
            resumed = position;
        }
        vm.spend(1 + (index + position - resumed) / BYTES_PER_STEP)?;
        Ok(Some(position))
    }

    /// Where the first choice of `step` ends.
    #[inline(always)]
    fn advance(&self, vm: &Vm, step: &Step, subject: &[u8], at: usize) -> Result<Option<usize>> {
        let takes_one = || subject.get(at).is_some_and(|&byte| step.set.contains(byte));
        let choose = |start, end| {
            step.span.set(Span { start, end });
            end
        };
        Ok(match step.action {
            Action::One => takes_one().then_some(at + 1),
            Action::AtLeastOne => {
                takes_one().then(|| choose(at + 1, end_of_run(&step.set, subject, at + 1)))
            }
            Action::Many => Some(choose(at, end_of_run(&step.set, subject, at))),
            Action::Optional => Some(choose(at, at + usize::from(takes_one()))),
            Action::Few => Some(choose(at, step.next_stop(subject, at))),
            Action::Open(index) => {
                self.captures[usize::from(index)].span.set(Span { start: at, end: at });
                Some(at)
            }
            Action::Close(index) => {
                self.captures[usize::from(index)].span.update(|span| Span { end: at, ..span });
                Some(at)
            }
            Action::Frontier => {
                let is_in = |offset| step.set.contains(subject.get(offset).copied().unwrap_or(0));
                (!is_in(at.wrapping_sub(1)) && is_in(at)).then_some(at)
            }
            Action::End => (at == subject.len()).then_some(at),
            Action::Again(index) => self.again(vm, index, subject, at),
            Action::Balanced(open, close) => balanced(vm, open, close, subject, at),
            Action::Fail(mistake) => return Err(vm.library_error(mistake.message())),
        })
    }

    /// Takes the next choice of the nearest step before `failed` that has one. Gives the step after
    /// that one, and where to try it.
    #[inline]
    fn backtrack(&self, vm: &Vm, failed: &Step, subject: &[u8]) -> Option<(usize, usize)> {
        let mut retry = failed.retry;
        loop {
            let index = retry? as usize;
            let step = &self.steps[index];
            let Span { start, end } = step.span.get();
            let next = if step.action == Action::Few {
                let can_grow = subject.get(end).is_some_and(|&byte| step.set.contains(byte));
                can_grow.then(|| step.next_stop(subject, end + 1))
            } else {
                let kept = subject[start..end].iter().rposition(|&byte| step.follow.contains(byte));
                kept.map(|kept| start + kept)
            };
            if let Some(next) = next {
                vm.charge_steps(next.abs_diff(end) / BYTES_PER_STEP);
                step.span.set(Span { start, end: next });
                return Some((index + 1, next));
            }
            retry = step.retry;
        }
    }

    #[inline(never)]
    fn again(&self, vm: &Vm, index: u8, subject: &[u8], at: usize) -> Option<usize> {
        let capture = &self.captures[usize::from(index)];
        let text = capture.span.get().of(subject);
        vm.charge_steps(text.len() / BYTES_PER_STEP);
        (capture.kind == CaptureKind::Text && subject[at..].starts_with(text))
            .then_some(at + text.len())
    }
}

impl Step {
    /// For `-`: the first place from `at` on where the rest might match, or where it must stop.
    #[inline]
    fn next_stop(&self, subject: &[u8], at: usize) -> usize {
        let passes = |&&byte: &&u8| !self.follow.contains(byte) && self.set.contains(byte);
        at + subject[at..].iter().take_while(passes).count()
    }
}

#[inline(always)]
fn end_of_run(set: &Set, subject: &[u8], mut at: usize) -> usize {
    while subject.get(at).is_some_and(|&byte| set.contains(byte)) {
        at += 1;
    }
    at
}

#[inline(never)]
fn balanced(vm: &Vm, open: u8, close: u8, subject: &[u8], at: usize) -> Option<usize> {
    let inside = subject[at..].strip_prefix(&[open])?;
    let mut depth = 1_usize;
    let length = inside.iter().position(|&byte| {
        depth = if byte == close { depth - 1 } else { depth + usize::from(byte == open) };
        depth == 0
    });
    vm.charge_steps(length.unwrap_or(inside.len()) / BYTES_PER_STEP);
    length.map(|length| at + length + 2)
}
