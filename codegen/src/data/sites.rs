//! The program's sites: those of the script, and those that generated code adds for its own caches.

use std::collections::HashMap;

use mua_analysis::ir::{Chunk, FunctionId, SiteId, SiteKind};
use mua_optimizer::{InlinedCall, Layout, Symbols};

use super::Data;

/// The lists that printing a function adds to.
pub struct Tables<'t> {
    chunk: &'t Chunk,
    pub(super) symbols: &'t Symbols,
    sites: Data,
    site_count: u32,
    layouts: HashMap<Layout, SiteId>,
    inlinings: Data,
    pub(super) exits: Data,
    pub(super) exit_count: u32,
}

impl<'t> Tables<'t> {
    pub fn new(chunk: &'t Chunk, symbols: &'t Symbols) -> Self {
        let (sites, layouts, inlinings, exits) = Default::default();
        let mut tables =
            Self { chunk, symbols, sites, site_count: 0, layouts, inlinings, exits, exit_count: 0 };
        for site in &chunk.sites {
            let letter = match site.kind {
                SiteKind::Constant | SiteKind::Name => b'N',
                SiteKind::Constructor => b'L',
                SiteKind::Call => b'C',
                SiteKind::TailCall => b'T',
                SiteKind::Operation => b'O',
            };
            tables.add(letter, site.line, site.function, &site.key, &site.operands);
        }
        for (id, function) in (0..).map(FunctionId).zip(&chunk.functions) {
            tables.add(b'O', function.first_line, id, b"", "");
        }
        tables
    }

    fn add(
        &mut self,
        letter: u8,
        line: u32,
        function: FunctionId,
        key: &[u8],
        operands: &str,
    ) -> SiteId {
        self.sites
            .letter(letter)
            .number(line)
            .number(function.0)
            .bytes(key)
            .bytes(operands.as_bytes());
        self.site_count += 1;
        SiteId(self.site_count - 1)
    }

    pub fn site_count(&self) -> u32 {
        self.site_count
    }

    /// A site like `site`, with a cache of its own.
    pub fn copy(&mut self, site: SiteId) -> SiteId {
        self.sites.letter(b'=').number(site.0);
        self.site_count += 1;
        SiteId(self.site_count - 1)
    }

    /// A new site for looking up `name` in `function`. It raises no error, so it needs no line.
    pub fn name(&mut self, name: &[u8], function: FunctionId) -> SiteId {
        self.add(b'N', 0, function, name, "")
    }

    /// A site for reading or storing `name` at `site`: that one itself, if nothing else would use its cache.
    pub fn cache(
        &mut self,
        name: &[u8],
        function: FunctionId,
        site: SiteId,
        inlined: Option<InlinedCall>,
    ) -> SiteId {
        let own = self.chunk.sites.get(site.index()).filter(|_| inlined.is_none());
        let fits = own.is_some_and(|own| {
            own.kind == SiteKind::Name && own.key == name && own.function == function
        });
        if fits { site } else { self.name(name, function) }
    }

    /// The site that makes tables with `layout`.
    pub fn layout(&mut self, layout: Layout) -> SiteId {
        if let Some(&site) = self.layouts.get(&layout) {
            return site;
        }
        let names = self.symbols.names(layout).iter();
        let key: Vec<_> =
            names.flat_map(|&name| self.symbols.bytes(name).iter().copied().chain([0])).collect();
        let site = self.add(b'L', 0, Chunk::MAIN, &key, "");
        self.layouts.insert(layout, site);
        site
    }

    /// The site for errors at `site` within `inlined`, whose closures lie in `slots`.
    pub fn inlined(&mut self, site: SiteId, inlined: Option<InlinedCall>, slots: &[u32]) -> SiteId {
        if inlined.is_none() {
            return site;
        }
        let copy = self.copy(site);
        self.inlinings.number(copy.0).number(site.0);
        for (level, call) in self.symbols.call_sites(inlined).enumerate() {
            self.inlinings.number(call.0).number(slots.get(level).copied().unwrap_or(u32::MAX));
        }
        self.inlinings.end_list();
        copy
    }

    /// The last fields of the runtime's `Program`.
    pub fn finish(&mut self) -> [(&'static str, &Data); 3] {
        [
            ("sites", &self.sites),
            ("exits", self.exits.end_list()),
            ("inlinings", self.inlinings.end_list()),
        ]
    }
}
