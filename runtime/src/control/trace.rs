//! The traceback of an error, gathered as it leaves each call. So code that cannot be asked for its
//! callers needs no frames.

use crate::unit::KeptSite;
use crate::{Site, SiteKind};

/// How many calls are kept from the inner end, and from the outer one.
const KEPT: (usize, usize) = (14, 10);

enum Call {
    Script(KeptSite),
    Library(&'static str),
    /// A Rust closure, with the name that the host gave it.
    Host(Option<Box<str>>),
}

struct Entry {
    call: Call,
    repeats: usize,
}

/// The calls that an error has left.
#[derive(Default)]
pub struct Trace {
    entries: Vec<Entry>,
    is_cut: bool,
    /// The name of the host's function that the error is about to leave.
    host_name: Option<Box<str>>,
}

impl Trace {
    pub(super) fn push_site(&mut self, site: &Site) {
        if let Some(Entry { call: Call::Script(last), repeats }) = self.entries.last_mut() {
            // A tail call to a script's function leaves no trace, however it was made.
            if site.kind() == SiteKind::TailCall {
                return;
            }
            if std::ptr::eq(last.get(), site) {
                *repeats += 1;
                return;
            }
        }
        self.push(Call::Script(KeptSite::new(site)));
    }

    pub(super) fn push_native(&mut self, name: Option<&'static str>) {
        let host_name = self.host_name.take();
        self.push(name.map_or(Call::Host(host_name), Call::Library));
    }

    /// Names the host's function that is raising the error. Otherwise it has the name that its
    /// caller used.
    pub fn name_host_function(&mut self, name: &str) {
        self.host_name = Some(name.into());
    }

    /// Whether the error began in a Rust closure, and not in a script or the library.
    pub fn starts_in_host_function(&self) -> bool {
        matches!(self.entries.first(), Some(Entry { call: Call::Host(_), .. }))
    }

    fn push(&mut self, call: Call) {
        if self.entries.len() == KEPT.0 + KEPT.1 {
            self.entries.remove(KEPT.0);
            self.is_cut = true;
        }
        if self.entries.try_reserve(1).is_ok() {
            self.entries.push(Entry { call, repeats: 0 });
        }
    }

    /// The site of the innermost script function that the error left.
    pub fn origin(&self) -> Option<&Site> {
        self.entries.iter().find_map(Entry::site)
    }

    /// One line for each call, the innermost first, with repeats folded.
    pub fn lines(&self, count_repeats: bool) -> Vec<String> {
        let mut lines = Vec::new();
        for (position, entry) in self.entries.iter().enumerate() {
            if self.is_cut && position == KEPT.0 {
                lines.push("...".into());
            }
            let is_before_cut = self.is_cut && position + 1 == KEPT.0;
            let caller = self.entries.get(position + 1).filter(|_| !is_before_cut);
            lines.push(match (entry.site(), entry.native_name(caller)) {
                (Some(site), _) => format!("{} in {}", site.location(), describe(site)),
                (None, Some(name)) => format!("[C]: in function '{name:.256}'"),
                (None, None) => "[C]: ?".into(),
            });
            match entry.repeats {
                0 => {}
                _ if !count_repeats => lines.push("... (repeated many times)".into()),
                1 => lines.extend(lines.last().cloned()),
                repeats => lines.push(format!("... (repeated {repeats} more times)")),
            }
        }
        lines
    }
}

impl Entry {
    fn site(&self) -> Option<&Site> {
        match &self.call {
            Call::Script(site) => Some(site.get()),
            Call::Library(_) | Call::Host(_) => None,
        }
    }

    fn native_name<'a>(&'a self, caller: Option<&'a Self>) -> Option<&'a str> {
        match &self.call {
            Call::Script(..) => None,
            Call::Library(name) => Some(name),
            Call::Host(Some(name)) => Some(name),
            Call::Host(None) => {
                let is_call =
                    |site: &&Site| matches!(site.kind(), SiteKind::Call | SiteKind::TailCall);
                let site = caller?.site().filter(is_call)?;
                site.operand(0).or_else(|| site.operand(1))?.split('\'').nth(1)
            }
        }
    }
}

fn describe(site: &Site) -> String {
    let prototype = site.prototype();
    match (prototype.name(), prototype.lines()) {
        (_, [0, _]) => "main chunk".into(),
        ("", [line, _]) => format!("function <{}:{line}>", prototype.short_source()),
        (name, _) => format!("function '{name:.256}'"),
    }
}
