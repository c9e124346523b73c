//! What the whole program shares: its strings, the layouts of its tables, and its inlined calls.

use std::collections::HashMap;

use mua_analysis::ir::{Chunk, SiteId, SiteKind};

/// A distinct string: a constant, or the name of a field or a global.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Name(pub u32);

/// A distinct list of names with which a table's fields begin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Layout(pub u32);

/// One inlined call.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct InlinedCall(pub u32);

/// A value that is known when the script is compiled.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constant {
    /// `nil`.
    Nil,
    /// `true` or `false`.
    Boolean(bool),
    /// The bits of a double.
    Number(u64),
    /// A string.
    String(Name),
    /// The iterator that `ipairs` gives.
    IpairsStep,
    /// `next`.
    Next,
}

impl Constant {
    /// The constant for `number`.
    pub fn number(number: f64) -> Self {
        Self::Number(number.to_bits())
    }
}

/// The tables that a [`Name`], a [`Layout`] and an [`InlinedCall`] are positions in.
#[derive(Default)]
pub struct Symbols {
    names: Vec<Vec<u8>>,
    name_positions: HashMap<Vec<u8>, Name>,
    /// A site that has the name as its key, if there is one.
    name_sites: Vec<Option<SiteId>>,
    site_names: Vec<Option<Name>>,
    layouts: Vec<Vec<Name>>,
    layout_positions: HashMap<Vec<Name>, Layout>,
    inlined_calls: Vec<(SiteId, Option<InlinedCall>)>,
}

impl Symbols {
    pub(crate) fn new(chunk: &Chunk) -> Self {
        let mut symbols = Self::default();
        for (id, site) in (0..).map(SiteId).zip(&chunk.sites) {
            let has_name = matches!(site.kind, SiteKind::Constant | SiteKind::Name);
            let name = has_name.then(|| symbols.name(&site.key));
            if let Some(name) = name {
                symbols.name_sites[name.0 as usize].get_or_insert(id);
            }
            symbols.site_names.push(name);
        }
        symbols
    }

    pub(crate) fn name(&mut self, bytes: &[u8]) -> Name {
        if let Some(&name) = self.name_positions.get(bytes) {
            return name;
        }
        let name = Name(self.names.len() as u32);
        self.names.push(bytes.to_vec());
        self.name_sites.push(None);
        self.name_positions.insert(bytes.to_vec(), name);
        name
    }

    /// The key of a site that has one.
    pub(crate) fn name_at(&self, site: SiteId) -> Name {
        self.site_names[site.index()].expect("the site is that of a name or a string")
    }

    /// The bytes of `name`.
    pub fn bytes(&self, name: Name) -> &[u8] {
        &self.names[name.0 as usize]
    }

    /// A site whose key is the string constant `name`.
    pub fn site_of(&self, name: Name) -> SiteId {
        self.name_sites[name.0 as usize].expect("a constant comes from a site")
    }

    /// Whether it could be the name of a metamethod.
    pub(crate) fn is_event(&self, name: Name) -> bool {
        self.bytes(name).starts_with(b"__")
    }

    pub(crate) fn layout(&mut self, names: Vec<Name>) -> Layout {
        *self.layout_positions.entry(names).or_insert_with_key(|names| {
            self.layouts.push(names.clone());
            Layout(self.layouts.len() as u32 - 1)
        })
    }

    /// The layout of the constructor at `site`.
    pub(crate) fn layout_at(&mut self, chunk: &Chunk, site: SiteId) -> Layout {
        let names = chunk.site(site).key.split_inclusive(|&byte| byte == 0);
        let names = names.map(|name| self.name(&name[..name.len() - 1])).collect();
        self.layout(names)
    }

    /// The names in `layout`.
    pub fn names(&self, layout: Layout) -> &[Name] {
        &self.layouts[layout.0 as usize]
    }

    pub(crate) fn inline_call(&mut self, site: SiteId, outer: Option<InlinedCall>) -> InlinedCall {
        self.inlined_calls.push((site, outer));
        InlinedCall(self.inlined_calls.len() as u32 - 1)
    }

    /// The sites of `call` and of the inlined calls around it, the innermost first.
    pub fn call_sites(&self, call: Option<InlinedCall>) -> impl Iterator<Item = SiteId> {
        let get = |call: Option<InlinedCall>| call.map(|call| self.inlined_calls[call.0 as usize]);
        std::iter::successors(get(call), move |&(_, outer)| get(outer)).map(|(site, _)| site)
    }
}
