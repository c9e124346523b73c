//! The traceback of an error, gathered as it leaves each call. So code that cannot be asked for its
//! callers needs no frames.

use crate::{Site, SiteKind, Value};

/// How many calls are kept from the inner end, and from the outer one.
const KEPT: (usize, usize) = (14, 10);

enum Call {
    /// The site, and its unit's owner to keep it alive.
    Script(*const Site, #[expect(dead_code, reason = "it is only held")] Value),
    Native(Option<&'static str>),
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
}

impl Trace {
    pub(super) fn push_site(&mut self, site: &Site) {
        if let Some(Entry { call: Call::Script(last, _), repeats }) = self.entries.last_mut() {
            // A tail call to a script's function leaves no trace, however it was made.
            if site.kind() == SiteKind::TailCall {
                return;
            }
            if std::ptr::eq(*last, site) {
                *repeats += 1;
                return;
            }
        }
        self.push(Call::Script(site, site.prototype().unit().owner().to_value()));
    }

    pub(super) fn push_native(&mut self, name: Option<&'static str>) {
        self.push(Call::Native(name));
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
            lines.push(match (entry.site(), &entry.call) {
                (Some(site), _) => format!("{} in {}", site.location(), describe(site)),
                (_, Call::Native(Some(name))) => format!("[C]: in function '{name}'"),
                _ => "[C]: ?".into(),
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
        match self.call {
            // SAFETY: the entry keeps the site's unit alive.
            Call::Script(site, _) => Some(unsafe { &*site }),
            Call::Native(_) => None,
        }
    }
}

fn describe(site: &Site) -> String {
    let prototype = site.prototype();
    match (prototype.name(), prototype.lines()) {
        (_, [0, _]) => "main chunk".into(),
        ("", [line, _]) => format!("function <{}:{line}>", prototype.unit().short_name()),
        (name, _) => format!("function '{name:.256}'"),
    }
}
