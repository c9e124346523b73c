//! `debug`: tracebacks, `getinfo`, hooks and raw metatables. Locals and upvalues are refused.

use std::fmt::Write;
use std::num::NonZeroU32;

use super::after;
use super::base::{is_text, new_metatable};
use crate::library::arguments::{Arguments, bad_argument, callee_name};
use crate::library::buffer::build;
use crate::library::{function, new_table, owned};
use crate::{
    Builtin, Closure, Hook, HookScope, Intrinsic, Level, Prototype, Result, Value, View, Vm,
};

pub static FUNCTIONS: &[Builtin] = &[
    function("debug", |vm, _| refuse(vm, "debug", "an interactive debugger")),
    function("gethook", get_hook),
    function("getinfo", get_info),
    function("getlocal", get_local),
    function("getmetatable", |vm, arguments| {
        Ok(vm.metatable(arguments.any(vm, 0)?).map_or(Value::NIL, owned))
    }),
    function("getregistry", |vm, _| Ok(vm.public_registry()?.to_value())),
    function("getupvalue", |vm, _| refuse(vm, "getupvalue", "access to upvalues")),
    function("sethook", set_hook),
    function("setlocal", |vm, _| refuse(vm, "setlocal", "access to locals")),
    function("setmetatable", |vm, arguments| {
        vm.set_metatable(arguments.at(0), new_metatable(vm, arguments)?);
        Ok(Value::boolean(true))
    }),
    function("setupvalue", |vm, _| refuse(vm, "setupvalue", "access to upvalues")),
    function("traceback", traceback),
];

/// A long traceback shows the levels below the first of these, and as many as the second at the end.
const SHOWN_LEVELS: (usize, usize) = (12, 10);

fn refuse(vm: &Vm, name: &str, feature: &str) -> Result<Value> {
    Err(vm
        .library_error(format!("'debug.{name}' is not available: mua does not support {feature}")))
}

/// The call stack that a function was asked about: that of its first argument, if that is a
/// coroutine.
struct Stack<'a> {
    /// How many arguments went to choosing it.
    skipped: usize,
    /// The coroutine, unless it is the running one.
    other: Option<View<'a>>,
}

impl<'a> Stack<'a> {
    #[cfg(feature = "coroutines")]
    fn chosen(vm: &Vm, arguments: &[View<'a>]) -> Self {
        let thread = arguments.at(0).as_thread();
        let other = thread.filter(|thread| thread.status(vm) != crate::ThreadStatus::Running);
        Self { skipped: thread.is_some().into(), other: other.map(crate::Thread::view) }
    }

    #[cfg(not(feature = "coroutines"))]
    fn chosen(_: &Vm, _: &[View<'a>]) -> Self {
        Self { skipped: 0, other: None }
    }

    fn hook_scope(&self, vm: &'a Vm) -> HookScope<'a> {
        self.other.map_or_else(|| vm.running_scope(), HookScope::Coroutine)
    }

    /// Each level from `first` on, with the name that its caller gave it.
    fn calls<'v>(&self, vm: &'v Vm, first: usize) -> impl Iterator<Item = Call<'v>> + use<'v> {
        let levels: Box<dyn Iterator<Item = Level<'v>>> = Box::new(vm.levels());
        #[cfg(feature = "coroutines")]
        let levels = match self.other.and_then(View::as_thread) {
            Some(thread) => Box::new(thread.levels(vm)),
            None => levels,
        };
        let mut levels = levels.skip(first).peekable();
        std::iter::from_fn(move || {
            let level = levels.next()?;
            let caller = levels.peek().filter(|_| !level.is_tail_call());
            Some(Call { level, caller: caller.copied() })
        })
    }

    /// The traceback of the error that the coroutine died of. Its stack is gone by now.
    fn failure_lines(&self) -> Vec<String> {
        #[cfg(feature = "coroutines")]
        if let Some(thread) = self.other.and_then(View::as_thread) {
            return thread.failure_traceback();
        }
        Vec::new()
    }
}

/// A function, and where it is if it is running.
struct Call<'v> {
    level: Level<'v>,
    caller: Option<Level<'v>>,
}

impl<'v> Call<'v> {
    fn prototype(&self) -> Option<&'v Prototype> {
        let own = self.level.function.as_closure().and_then(Closure::prototype);
        own.or(self.level.site.map(|site| site.prototype()))
    }

    fn name(&self) -> Option<(&'v str, &'v str)> {
        self.caller.and_then(callee_name)
    }

    fn kind(&self) -> &'static str {
        match self.prototype().map(Prototype::lines) {
            Some([0, _]) => "main",
            Some(_) => "Lua",
            None if self.level.is_tail_call() => "tail",
            None => "C",
        }
    }

    fn short_source(&self) -> String {
        match self.prototype() {
            Some(prototype) => prototype.short_source(),
            None if self.level.is_tail_call() => "(tail call)".into(),
            None => "[C]".into(),
        }
    }

    /// Its line in a traceback.
    fn describe(&self) -> String {
        let source = self.short_source();
        let mut text = self.level.site.map_or_else(|| format!("{source}:"), |site| site.location());
        _ = match (self.name(), self.prototype().map(Prototype::lines)) {
            (Some((_, name)), _) => write!(text, " in function '{name}'"),
            (_, Some([0, _])) => write!(text, " in main chunk"),
            (_, Some([line, _])) => write!(text, " in function <{source}:{line}>"),
            (_, None) => write!(text, " ?"),
        };
        text
    }
}

fn traceback(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let stack = Stack::chosen(vm, arguments);
    let arguments = after(arguments, stack.skipped);
    let message = arguments.given(0);
    if let Some(other) = message.filter(|&message| !is_text(message)) {
        return Ok(other.to_value());
    }
    let own_levels = stack.calls(vm, 0).next().zip(vm.levels().next());
    let is_own = own_levels.is_some_and(|(call, own)| call.level.function.is(own.function));
    let first = arguments.at(1).to_number(crate::Dialect::Lua).unwrap_or(is_own.into()) as usize;
    describe_stack(vm, &stack, message, first)
}

impl Vm {
    /// What `debug.traceback` gives for the running coroutine, from the level `first` on.
    pub fn stack_traceback(&mut self, message: Option<View<'_>>, first: usize) -> Result<Value> {
        let stack = Stack::chosen(self, &[]);
        describe_stack(self, &stack, message, first)
    }
}

fn describe_stack(
    vm: &mut Vm,
    stack: &Stack<'_>,
    message: Option<View<'_>>,
    first: usize,
) -> Result<Value> {
    let count = stack.calls(vm, first).count();
    let head = SHOWN_LEVELS.0.saturating_sub(first);
    let hidden = Some(count.saturating_sub(head + SHOWN_LEVELS.1)).filter(|&hidden| hidden > 1);
    let mut lines = stack.failure_lines();
    let mut calls = stack.calls(vm, first);
    lines.extend(calls.by_ref().take(head).map(|call| call.describe()));
    lines.extend(hidden.map(|_| "...".into()));
    lines.extend(calls.skip(hidden.unwrap_or(0)).map(|call| call.describe()));
    build(vm, |vm, buffer| {
        if let Some(message) = message {
            buffer.push_value(vm, message)?;
            buffer.push(vm, b"\n")?;
        }
        buffer.push(vm, b"stack traceback:")?;
        lines.iter().try_for_each(|line| buffer.push(vm, format!("\n\t{line}").as_bytes()))
    })
}

fn set_hook(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let stack = Stack::chosen(vm, arguments);
    let (function, mut hook) = (arguments.at(stack.skipped), None);
    if !function.is_nil() {
        let mask = arguments.text(vm, stack.skipped + 1)?;
        arguments.function(vm, stack.skipped)?;
        let count = arguments.integer_or(vm, stack.skipped + 2, 0)?;
        if mask.contains(&b'c') || mask.contains(&b'r') {
            return refuse(vm, "sethook(f, \"cr\")", "hooks for calls and returns");
        }
        if !vm.has_loader() {
            return refuse(vm, "sethook", "hooks in compiled code");
        }
        hook = Some(Hook {
            function: function.to_value(),
            wants_lines: mask.contains(&b'l'),
            period: NonZeroU32::new(count.clamp(0, u32::MAX.into()) as u32),
            is_of_host: false,
        });
    }
    vm.set_hook(stack.hook_scope(vm), hook).map(|()| Value::NONE)
}

fn get_hook(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let hook = vm.hook(Stack::chosen(vm, arguments).hook_scope(vm));
    let function = match hook {
        Some(hook) if hook.is_of_host => vm.string(b"external hook")?,
        Some(hook) => hook.function.clone(),
        None => Value::NIL,
    };
    let mask = if hook.is_some_and(|hook| hook.wants_lines) { "l" } else { "" };
    let count = hook.and_then(|hook| hook.period).map_or(0, NonZeroU32::get);
    vm.give([function, vm.string(mask.as_bytes())?, Value::integer(count.into())])
}

/// No local can be read. But `pcall(debug.getlocal, 4, 1)` is how a file asks whether it was required,
/// so a call straight from `pcall` succeeds if the level is there, and finds no local.
fn get_local(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let stack = Stack::chosen(vm, arguments);
    let depth = usize::try_from(arguments.integer(vm, stack.skipped)?).unwrap_or(usize::MAX);
    if stack.calls(vm, depth).next().is_none() {
        return Err(bad_argument(vm, stack.skipped, "level out of range"));
    }
    arguments.integer(vm, stack.skipped + 1)?;
    match vm.levels().nth(1) {
        Some(caller) if caller.function.is_intrinsic(Intrinsic::Pcall) => Ok(Value::NIL),
        _ => refuse(vm, "getlocal", "access to locals"),
    }
}

fn get_info(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let stack = Stack::chosen(vm, arguments);
    let subject = arguments.at(stack.skipped);
    let options = arguments.optional_text(vm, stack.skipped + 1)?;
    let call = match subject.to_number(crate::Dialect::Lua) {
        Some(depth) if depth < 0.0 => None,
        Some(depth) => stack.calls(vm, depth as usize).next(),
        None if subject.is_function() => {
            Some(Call { level: Level { function: vm.peek(subject), site: None }, caller: None })
        }
        None => return Err(bad_argument(vm, stack.skipped, "function or level expected")),
    };
    let Some(call) = call else { return Ok(Value::NIL) };
    let info = new_table(vm)?;
    let set = |name, value| info.set_named(vm, name, value);
    let set_text = |name, text: &str| set(name, vm.string(text.as_bytes())?);
    let set_line = |name, line: Option<u32>| set(name, Value::integer(line.map_or(-1, i64::from)));
    for option in options.as_deref().unwrap_or(b"flnSu") {
        match option {
            b'S' => {
                match call.prototype() {
                    Some(prototype) => set("source", prototype.source().to_value())?,
                    None => set_text("source", &format!("={}", call.short_source()))?,
                }
                let lines = call.prototype().map(Prototype::lines);
                set_text("short_src", &call.short_source())?;
                set_line("linedefined", lines.map(|[first, _]| first))?;
                set_line("lastlinedefined", lines.map(|[_, last]| last))?;
                set_text("what", call.kind())?;
            }
            b'l' => set_line("currentline", call.level.site.map(|site| site.line()))?,
            b'u' => {
                let captured = call.level.function.as_closure().map_or(0, |it| it.upvalues().len());
                let count = call.prototype().map_or(captured as u32, Prototype::upvalue_count);
                set("nups", Value::integer(count.into()))?;
            }
            b'n' => {
                call.name().map(|(_, name)| set_text("name", name)).transpose()?;
                set_text("namewhat", call.name().map_or("", |(kind, _)| kind))?;
            }
            b'f' => set("func", call.level.function.to_value())?,
            b'L' => match call.prototype().map(|prototype| vm.active_lines(prototype)) {
                Some(Some(lines)) => {
                    let active = new_table(vm)?;
                    for line in lines {
                        active.set(vm, View::integer(line.into()), Value::boolean(true))?;
                    }
                    set("activelines", owned(active))?;
                }
                Some(None) => return refuse(vm, "getinfo(f, \"L\")", "it for a compiled function"),
                None => {}
            },
            _ => return Err(bad_argument(vm, stack.skipped + 1, "invalid option")),
        }
    }
    Ok(owned(info))
}
