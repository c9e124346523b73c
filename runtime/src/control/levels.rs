//! The call stack as scripts see it. One frame may be several levels, or none.

use super::frame::Linked;
use crate::compiled::Inlining;
use crate::{Site, SiteKind, Value, View, Vm};

/// One level of the call stack.
#[derive(Clone, Copy)]
pub struct Level<'v> {
    /// The function; nil for mini-lua code and for a tail call.
    pub function: View<'v>,
    /// Where it is; `None` for a Rust function and for a tail call.
    pub site: Option<&'v Site>,
}

impl Level<'_> {
    /// Whether it stands for a function that ended in a tail call.
    pub fn is_tail_call(&self) -> bool {
        self.function.is_nil() && self.site.is_none()
    }
}

impl Vm {
    /// The call stack: level 0 is the running function, 1 its caller, and so on.
    pub fn levels(&self) -> impl Iterator<Item = Level<'_>> {
        levels_from(self.innermost_frame())
    }
}

/// The levels of `top` and its callers.
pub(super) fn levels_from(top: Option<Linked<'_>>) -> impl Iterator<Item = Level<'_>> {
    let mut callee_is_script = false;
    let calls = Linked::chain(top).flat_map(calls_in);
    calls.filter(|(function, _)| !function.is(View::NONE)).map(move |(function, site)| {
        let is_tail = function.is(View::TAIL)
            || callee_is_script && site.is_some_and(|site| site.kind() == SiteKind::TailCall);
        callee_is_script = is_tail || site.is_some();
        if is_tail { Level { function: View::NIL, site: None } } else { Level { function, site } }
    })
}

/// The function and the site of each call that `frame` stands for, the innermost first.
fn calls_in(frame: Linked<'_>) -> impl Iterator<Item = (View<'_>, Option<&Site>)> {
    let (function, site, tail_calls) = (frame.function(), frame.site(), frame.tail_calls());
    let inlining = site.filter(|_| function.as_closure().is_some()).and_then(Inlining::of);
    let calls = inlining.map_or(&[][..], |inlining| &inlining.calls);
    (0..tail_calls.map_or(calls.len() + 1, usize::from)).map(move |depth| {
        if tail_calls.is_some() {
            return (View::TAIL, None);
        }
        let held = |slot| frame.held().get(slot).map_or(View::NIL, Value::view);
        let caller = depth.checked_sub(1).map(|inner: usize| calls[inner].site as usize);
        (
            calls.get(depth).map_or(function, |call| held(call.slot as usize)),
            site.map(|site| caller.map_or(site, |call| &site.prototype().sites()[call])),
        )
    })
}
