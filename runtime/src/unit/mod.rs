//! A loaded chunk, as one state has it: its sites, its functions' prototypes, and their closures.

#[allow(unsafe_code)]
mod raw;

pub use raw::{Closure, Prototype, Site, Unit};
pub(crate) use raw::{KeptSite, Units};

use crate::{Result, Value, View, Vm};

/// How a closure is called. The caller keeps the arguments alive. The result may stand for no results,
/// for several, or for a tail call; see [`Value`].
pub type Entry = fn(&mut Vm, &Closure, &[View<'_>]) -> Result<Value>;

/// The rules that a chunk's operators follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// No metamethods, no coercions, and one result from every call.
    Mini,
    /// Lua 5.1.
    Lua,
}

/// What happens at a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SiteKind {
    /// The key is a string: a constant, or the name of a field or a global.
    Name,
    /// The key is a constructor's layout: names, each followed by a zero byte.
    Constructor,
    /// A call. That of a generic `for` names its iterator only as a second operand.
    Call,
    /// The call in `return f(x)`.
    TailCall,
    /// Anything else.
    Operation,
}

/// A site's kind, its line, its function's number, its key, and the tab-separated names of its
/// operands.
#[derive(Clone, Copy)]
pub struct SiteSpec<'a>(pub SiteKind, pub u32, pub u32, pub &'a [u8], pub &'a str);

/// One function of a chunk.
#[derive(Clone, Copy)]
pub struct FunctionSpec<'a> {
    /// The name for tracebacks, or nothing.
    pub name: &'a str,
    /// Where it starts and ends; zeros for the top level.
    pub lines: [u32; 2],
    /// How many upvalues it has by Lua's count, however many its closures hold.
    pub upvalue_count: u32,
    /// 0 in the script itself; otherwise one more than its position in [`UnitSpec::modules`].
    pub module: u32,
    /// How its closures are called.
    pub entry: Entry,
}

/// A chunk, as either back end describes it.
#[derive(Clone, Copy)]
pub struct UnitSpec<'a> {
    /// The rules that it follows.
    pub dialect: Dialect,
    /// Its functions, the top level first.
    pub functions: &'a [FunctionSpec<'a>],
    /// Its sites.
    pub sites: &'a [SiteSpec<'a>],
    /// The files of the modules that were compiled with it.
    pub modules: &'a [&'a str],
}

impl Site {
    /// How an error names the operand at `position`, such as `local 'a'`.
    pub fn operand(&self, position: usize) -> Option<&str> {
        let text = self.prototype().unit().operands.get(self.operands as usize..)?;
        text.split('\n').next()?.split('\t').nth(position).filter(|name| !name.is_empty())
    }

    /// `chunk:line:`, as messages begin.
    pub fn location(&self) -> String {
        format!("{}:{}:", self.prototype().short_source(), self.line())
    }

    pub(crate) fn clear_caches(&self) {
        self.field.clear();
        self.bound.clear();
        self.transition.clear();
        self.layout.clear();
    }
}

impl Prototype {
    /// The name of its source, as Lua has it: `@file`, `=text`, or the source itself.
    pub fn source(&self) -> View<'_> {
        let unit = self.unit();
        let module = unit.modules.get((self.module as usize).wrapping_sub(1));
        module.unwrap_or(&unit.name).view()
    }

    /// The name of its source, as messages give it.
    pub fn short_source(&self) -> String {
        Unit::shorten(self.source().as_bytes().unwrap_or_default())
    }

    /// The name for tracebacks, or nothing.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it starts and ends; zeros for the top level.
    pub fn lines(&self) -> [u32; 2] {
        self.lines
    }

    /// How many upvalues it has by Lua's count.
    pub fn upvalue_count(&self) -> u32 {
        self.upvalue_count
    }
}

impl Unit {
    /// How messages give the chunk called `name`.
    pub fn shorten(name: &[u8]) -> String {
        const ROOM: usize = 43;
        /// Any path fits. A script chooses the name, and each line of a traceback repeats it.
        const LONGEST: usize = 4096;
        if let [b'@' | b'=', rest @ ..] = name {
            return String::from_utf8_lossy(&rest[..rest.len().min(LONGEST)]).into_owned();
        }
        let end = name.iter().take(ROOM).take_while(|byte| !b"\r\n\0".contains(byte)).count();
        let dots = if end < name.len() { "..." } else { "" };
        format!("[string \"{}{dots}\"]", String::from_utf8_lossy(&name[..end]))
    }
}
