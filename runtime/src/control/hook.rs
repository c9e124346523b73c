//! Hooks: functions that interpreted code calls on each new line, or every so many steps.
//!
//! A state has at most one hook for all of its coroutines, and one for each. While it has any, the
//! interpreter asks here what is wanted before it goes on. While it has none, that costs one test.

use std::cell::Cell;
use std::num::NonZeroU32;

use crate::vm::Root;
use crate::{Cursor, Prototype, Result, Value, View, Vm};

/// A function, and when it is called. It gets `"line"` and the line's number, or `"count"`.
pub struct Hook {
    /// What is called.
    pub function: Value,
    /// Whether it is called on each new line.
    pub wants_lines: bool,
    /// How many steps pass between its calls for a count.
    pub period: Option<NonZeroU32>,
    /// Whether the host set it. Such a hook preempts the script by returning true.
    pub is_of_host: bool,
}

/// Whose code a hook watches.
#[derive(Clone, Copy)]
pub enum HookScope<'a> {
    /// All that runs in the state.
    State,
    /// What runs outside any coroutine.
    Main,
    /// This coroutine's.
    Coroutine(View<'a>),
}

impl<'a> HookScope<'a> {
    /// Its key in the table of hooks.
    fn key(self) -> View<'a> {
        match self {
            Self::State => View::boolean(false),
            Self::Main => View::boolean(true),
            Self::Coroutine(thread) => thread,
        }
    }
}

/// What the hooks of the running code want.
#[derive(Clone, Copy, Default)]
pub struct HookDemand {
    /// To be told of each new line.
    pub wants_lines: bool,
    /// To be called for a count, as soon as can be.
    pub is_due: bool,
}

/// Gives the lines at which a function calls hooks; `None` if it is not interpreted.
pub type LineLister = fn(&Prototype) -> Option<Vec<u32>>;

/// The data of a userdata in the table of hooks, whose keys are weak.
struct Installed {
    hook: Hook,
    /// The steps since its last call for a count.
    elapsed: Cell<u64>,
}

impl Installed {
    /// How many steps are left until its next call for a count.
    fn remaining(&self) -> Option<u64> {
        Some(u64::from(self.hook.period?.get()).saturating_sub(self.elapsed.get()))
    }
}

#[derive(Default)]
pub(crate) struct Hooks {
    may_have_any: Cell<bool>,
    /// Whether the state's hook is running, and whether a coroutine's is. Neither watches itself, but
    /// a script's hook cannot hide from the host's.
    is_running: [Cell<bool>; 2],
    /// How many steps had been taken at the last look.
    steps_seen: Cell<u64>,
    line_lister: Cell<Option<LineLister>>,
}

fn installed(entry: View<'_>) -> Option<&Installed> {
    entry.as_userdata()?.get()
}

impl Vm {
    /// Whether the state may have a hook.
    #[inline(always)]
    pub fn is_hooked(&self) -> bool {
        self.hooks.may_have_any.get()
    }

    /// The running coroutine, or else the main thread.
    pub fn running_scope(&self) -> HookScope<'_> {
        #[cfg(feature = "coroutines")]
        if let Some(thread) = self.running_thread() {
            return HookScope::Coroutine(thread.view());
        }
        HookScope::Main
    }

    /// The hook of `scope`.
    pub fn hook(&self, scope: HookScope<'_>) -> Option<&Hook> {
        Some(&installed(self.hook_entry(scope))?.hook)
    }

    /// Replaces or removes the hook of `scope`.
    pub fn set_hook(&self, scope: HookScope<'_>, hook: Option<Hook>) -> Result<()> {
        let entry = match hook.filter(|hook| hook.wants_lines || hook.period.is_some()) {
            Some(hook) => self.userdata(Installed { hook, elapsed: Cell::new(0) }, None)?,
            None if self.hook_entry(scope).is_nil() => return Ok(()),
            None => Value::NIL,
        };
        if self.root(Root::Hooks).is_nil() {
            self.root(Root::Hooks).set(self.weak_table("k")?);
        }
        self.count_steps_for_hooks();
        self.hooks.may_have_any.set(true);
        self.allocated(self.root(Root::Hooks).get(self).as_table())?.set(self, scope.key(), entry)
    }

    fn hook_entry(&self, scope: HookScope<'_>) -> View<'_> {
        let hooks = self.root(Root::Hooks).get(self).as_table();
        hooks.map_or(View::NIL, |hooks| hooks.get(self, scope.key()))
    }

    /// The entry of the state's hook and that of the running coroutine's, each if it may be called.
    fn watchers(&self) -> [View<'_>; 2] {
        let scopes = [HookScope::State, self.running_scope()];
        std::array::from_fn(|slot| {
            if self.hooks.is_running[slot].get() {
                View::NIL
            } else {
                self.hook_entry(scopes[slot])
            }
        })
    }

    fn count_steps_for_hooks(&self) -> [Option<&Installed>; 2] {
        let now = self.steps_taken();
        let steps = now.saturating_sub(self.hooks.steps_seen.replace(now));
        let watchers = self.watchers().map(installed);
        for watcher in watchers.iter().flatten() {
            watcher.elapsed.update(|elapsed| elapsed.saturating_add(steps));
        }
        watchers
    }

    /// What the hooks want now. The interpreter runs out of fuel no later than when one falls due.
    pub fn hook_demand(&self) -> HookDemand {
        let watchers = self.count_steps_for_hooks();
        let mut demand = HookDemand::default();
        for watcher in watchers.iter().flatten() {
            demand.wants_lines |= watcher.hook.wants_lines;
            match watcher.remaining() {
                Some(0) => demand.is_due = true,
                Some(steps) => self.limit_fuel(steps),
                None => {}
            }
        }
        if let ([None, None], Some(hooks)) = (watchers, self.root(Root::Hooks).get(self).as_table())
        {
            self.hooks.may_have_any.set(hooks.next(self, &mut Cursor::default()).is_some());
        }
        demand
    }

    /// Calls the hooks that are due, and those that want to know if a `new_line` starts.
    pub fn run_hooks(&mut self, new_line: Option<u32>) -> Result<()> {
        let mut is_preempted = false;
        for slot in 0..2 {
            let entry = self.watchers()[slot].to_value();
            let Some(watcher) = installed(entry.view()) else { continue };
            if watcher.remaining() == Some(0) {
                watcher.elapsed.set(0);
                is_preempted |= self.call_hook(slot, &watcher.hook, "count", View::NIL)?;
            }
            let is_still_set = self.watchers()[slot].is(entry.view());
            if let Some(line) = new_line.filter(|_| watcher.hook.wants_lines && is_still_set) {
                let line = View::integer(line.into());
                is_preempted |= self.call_hook(slot, &watcher.hook, "line", line)?;
            }
        }
        match is_preempted {
            #[cfg(feature = "coroutines")]
            true => self.wait(crate::Wait::Optional),
            _ => Ok(()),
        }
    }

    /// Gives whether the hook preempts the script.
    fn call_hook(&mut self, slot: usize, hook: &Hook, event: &str, line: View<'_>) -> Result<bool> {
        let event = self.string(event.as_bytes())?;
        let call = |vm: &mut Self| vm.call_one(hook.function.view(), &[event.view(), line]);
        self.hooks.is_running[slot].set(true);
        let result = self.restoring(
            |vm| vm.without_yielding(call),
            |vm| {
                // The hook's own steps are not the script's.
                vm.count_steps_for_hooks();
                vm.hooks.is_running[slot].set(false);
            },
        )?;
        Ok(hook.is_of_host && result.view().is_truthy())
    }

    /// Installs what [`active_lines`](Self::active_lines) calls.
    pub fn set_line_lister(&self, lister: LineLister) {
        self.hooks.line_lister.set(Some(lister));
    }

    /// The lines at which a function calls hooks; `None` if it is compiled.
    pub fn active_lines(&self, prototype: &Prototype) -> Option<Vec<u32>> {
        self.hooks.line_lister.get()?(prototype)
    }
}
