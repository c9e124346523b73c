//! Makes a site for each operation that can fail, with its line and with the names that Lua's
//! errors give its operands.

use mua_syntax::{Span, tree};

use super::{Place, Resolver};
use crate::ir::{Chunk, Expression, MAX_FIELD_NAME, Site, SiteId, SiteKind};

/// Whether `key` can be the name of a field.
pub(super) fn is_field_name(key: &[u8]) -> bool {
    key.len() <= MAX_FIELD_NAME && !key.contains(&0)
}

/// `kind 'name'`, with nothing in it that would end the operand's name early.
pub(super) fn quoted(kind: &str, name: &[u8]) -> String {
    let mut text = String::with_capacity(kind.len() + name.len() + 3);
    text.push_str(kind);
    text.push_str(" '");
    match str::from_utf8(name) {
        Ok(plain) if !name.contains(&0) && !name.contains(&b'\t') => text.push_str(plain),
        _ => {
            let shown = name.split(|&byte| byte == 0).next().unwrap_or_default();
            text.push_str(&String::from_utf8_lossy(shown).replace('\t', " "));
        }
    }
    text.push('\'');
    text
}

impl<'t> Resolver<'t> {
    pub(super) fn site(
        &mut self,
        kind: SiteKind,
        line: u32,
        key: &[u8],
        operands: String,
    ) -> SiteId {
        let function = self.frame.function;
        self.chunk.sites.push(Site { kind, line, function, key: key.to_vec(), operands });
        SiteId(self.chunk.sites.len() as u32 - 1)
    }

    /// Notes where the newest site is written.
    pub(super) fn place(&mut self, span: Span, arguments: &[tree::Expression<'_>]) {
        self.place_site(self.chunk.sites.len() - 1, span, arguments);
    }

    pub(super) fn place_site<'e>(
        &mut self,
        site: usize,
        span: Span,
        arguments: impl IntoIterator<Item = &'e tree::Expression<'e>>,
    ) {
        if let Some(places) = &mut self.places {
            places.resize(self.chunk.sites.len(), Place::default());
            places[site] = Place {
                span,
                arguments: arguments.into_iter().map(|argument| argument.span).collect(),
            };
        }
    }

    pub(super) fn operation(&mut self, line: u32, operands: String) -> SiteId {
        self.site(SiteKind::Operation, line, &[], operands)
    }

    pub(super) fn constant(&mut self, bytes: &'t [u8]) -> Expression {
        let next = SiteId(self.chunk.sites.len() as u32);
        let site = *self.constants.entry(bytes).or_insert(next);
        if site == next {
            self.site(SiteKind::Constant, 0, bytes, String::new());
            self.chunk.sites[site.index()].function = Chunk::MAIN;
        }
        Expression::String(site)
    }

    /// How an error names the value of `expression`; empty if it has no name.
    pub(super) fn describe(&self, expression: &Expression) -> String {
        match expression {
            Expression::Local(id) => {
                let local = self.chunk.local(*id);
                let is_own = local.function == self.frame.function && !local.name.starts_with('$');
                quoted(
                    if is_own { "local" } else { "upvalue" },
                    local.name.replace('\n', " ").as_bytes(),
                )
            }
            Expression::Global(site) => quoted("global", &self.chunk.site(*site).key),
            Expression::Field { site, .. } => quoted("field", &self.chunk.site(*site).key),
            Expression::Index { key, .. } => match **key {
                Expression::String(site) => quoted("field", &self.chunk.site(site).key),
                _ => "field '?'".to_owned(),
            },
            Expression::Steps { last, .. } => self.describe(last),
            _ => String::new(),
        }
    }
}
