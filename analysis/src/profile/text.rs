//! A profile as text. `docs/profiles.md` describes the format.

use std::fmt::{self, Display, Formatter};
use std::str::{FromStr, SplitAsciiWhitespace};

use super::{Callee, Fingerprint, Problem, Profile, SiteProfile, SourceProfile};
use crate::Kinds;
use crate::ir::{FunctionId, SiteId};

/// It rises when the format changes.
pub(super) const VERSION: u32 = 1;
const HEADING: &str = "mua profile ";
const END: &str = "end";
/// Stands for an operand that was not observed.
const NO_KINDS: &str = "-";
const KINDS: [(Kinds, &str); 10] = [
    (Kinds::NIL, "nil"),
    (Kinds::FALSE, "false"),
    (Kinds::TRUE, "true"),
    (Kinds::INTEGER, "integer"),
    (Kinds::FRACTION, "fraction"),
    (Kinds::STRING, "string"),
    (Kinds::TABLE, "table"),
    (Kinds::UNKNOWN, "object"),
    (Kinds::FUNCTION, "function"),
    (Kinds::USERDATA, "userdata"),
];

impl Display for Profile {
    fn fmt(&self, output: &mut Formatter<'_>) -> fmt::Result {
        writeln!(output, "{HEADING}{VERSION}")?;
        // In the order of their names, an edit does not move a source to another part of the file.
        let mut sources = Vec::from_iter(&self.sources);
        sources.sort_by_key(|(_, source)| &source.name);
        for (Fingerprint(hash), source) in sources {
            writeln!(output, "source {hash:016x} {}", source.name)?;
            for (function, calls) in &source.calls {
                writeln!(output, "function {} {calls}", function.0)?;
            }
            source.sites.iter().try_for_each(|(&id, site)| write_site(output, id, site))?;
        }
        writeln!(output, "{END}")
    }
}

fn write_site(output: &mut Formatter<'_>, id: SiteId, site: &SiteProfile) -> fmt::Result {
    write!(output, "site {} {}", id.0, site.runs)?;
    let count =
        site.operands.iter().rposition(|&kinds| kinds != Kinds::NONE).map_or(0, |last| last + 1);
    for kinds in &site.operands[..count] {
        let names = KINDS.iter().filter(|(kind, _)| kinds.intersects(*kind)).map(|(_, name)| *name);
        let names = Vec::from_iter(names).join("|");
        write!(output, " {}", if names.is_empty() { NO_KINDS } else { &names })?;
    }
    writeln!(output)?;
    site.callees.iter().try_for_each(|(Callee { source, function }, calls)| {
        writeln!(output, "callee {:016x} {} {calls}", source.0, function.0)
    })
}

impl Profile {
    /// Whether `bytes` start as a profile of any version does.
    pub fn is_start_of(bytes: &[u8]) -> bool {
        bytes.starts_with(HEADING.as_bytes())
    }

    /// Reads what `to_string` wrote.
    ///
    /// # Errors
    /// If it is no profile, is of another version, is cut short or has a line that makes no sense.
    pub fn parse(bytes: &[u8]) -> Result<Self, Problem> {
        let text = String::from_utf8_lossy(bytes);
        let mut lines = text.trim_start_matches('\u{feff}').trim_end().lines();
        let version = lines.next().and_then(|line| line.strip_prefix(HEADING)?.parse().ok());
        match version {
            Some(VERSION) => {}
            Some(other) => return Err(Problem::OtherVersion(other)),
            None => return Err(Problem::NoProfile),
        }
        if lines.next_back() != Some(END) {
            return Err(Problem::Cut);
        }
        let mut reader = Reader::default();
        for (number, line) in (2..).zip(lines) {
            reader.line(line).ok_or(Problem::Damaged { line: number })?;
        }
        Ok(reader.profile)
    }
}

#[derive(Default)]
struct Reader {
    profile: Profile,
    /// The latest source, and its latest site.
    source: Option<Fingerprint>,
    site: Option<SiteId>,
}

impl Reader {
    fn line(&mut self, line: &str) -> Option<()> {
        let (keyword, rest) = line.split_once(' ')?;
        if keyword == "source" {
            let (hash, name) = rest.split_once(' ').unwrap_or((rest, ""));
            (self.source, self.site) = (fingerprint(hash), None);
            let source = SourceProfile { name: name.to_owned(), ..SourceProfile::default() };
            return self.profile.sources.insert(self.source?, source).is_none().then_some(());
        }
        let source = self.profile.sources.get_mut(&self.source?)?;
        let words = &mut rest.split_ascii_whitespace();
        match keyword {
            "function" => _ = source.calls.insert(FunctionId(number(words)?), number(words)?),
            "site" => {
                let id = *self.site.insert(SiteId(number(words)?));
                let mut site = SiteProfile { runs: number(words)?, ..SiteProfile::default() };
                for (operand, word) in site.operands.iter_mut().zip(&mut *words) {
                    *operand = kinds(word)?;
                }
                source.sites.insert(id, site);
            }
            "callee" => {
                let callee = Callee {
                    source: fingerprint(words.next()?)?,
                    function: FunctionId(number(words)?),
                };
                source.sites.get_mut(&self.site?)?.callees.push((callee, number(words)?));
            }
            _ => return None,
        }
        words.next().is_none().then_some(())
    }
}

fn number<T: FromStr>(words: &mut SplitAsciiWhitespace<'_>) -> Option<T> {
    words.next()?.parse().ok()
}

fn fingerprint(word: &str) -> Option<Fingerprint> {
    u64::from_str_radix(word, 16).ok().map(Fingerprint)
}

fn kinds(word: &str) -> Option<Kinds> {
    word.split('|').filter(|&name| name != NO_KINDS).try_fold(Kinds::NONE, |all, name| {
        Some(all | KINDS.iter().find(|(_, known)| *known == name)?.0)
    })
}
