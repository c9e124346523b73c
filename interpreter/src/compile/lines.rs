//! The lines that hooks are told of. See `machine::hooked` for what a stop is.

use mua_analysis::ir::{Expression, FunctionId, SiteId};

use super::Compiler;

/// How many instructions ahead a stop looks for a site on its line, before it gets one of its own.
const LOOKAHEAD: usize = 8;

/// A site that the interpreter adds after those of the chunk, only for its line.
pub(crate) struct LineSite {
    pub function: FunctionId,
    pub line: u32,
}

impl Compiler<'_> {
    /// `expression` without its mark, if it has one. The next instruction gets the mark's line.
    pub(super) fn unmarked<'e>(&mut self, expression: &'e Expression) -> &'e Expression {
        let Expression::OnLine { line, value } = expression else { return expression };
        self.next_line = Some(*line);
        value
    }

    /// Makes a stop of each instruction of this function that was given a line, and has no site.
    pub(super) fn place_stops(&mut self) {
        for (position, line) in std::mem::take(&mut self.marks) {
            if self.notes[position].is_stop {
                continue;
            }
            let line_of = |site: SiteId| Some(self.chunk.sites.get(site.index())?.line);
            let ahead = self.notes[position..].iter().take(LOOKAHEAD);
            let shared = ahead.filter(|note| note.is_stop).map(|note| note.site);
            let site = { shared }.find(|&site| line_of(site) == Some(line)).unwrap_or_else(|| {
                self.line_sites.push(LineSite { function: self.function, line });
                SiteId((self.chunk.sites.len() + self.line_sites.len() - 1) as u32)
            });
            let note = &mut self.notes[position];
            (note.site, note.is_stop) = (site, true);
        }
    }
}
