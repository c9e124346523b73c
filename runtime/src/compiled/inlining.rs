//! The frames that inlining has merged, as errors and `debug` must still see them.

use super::program::Loaded;
use super::reader::Reader;
use crate::Site;

/// One call that was inlined.
#[derive(Clone, Copy)]
pub(crate) struct InlinedCall {
    /// The site of the call.
    pub site: u32,
    /// Where the Rust function's frame holds the closure that was called.
    pub slot: u32,
}

/// What a site inside an inlined body stands for.
pub(crate) struct Inlining {
    site: u32,
    /// The site that it is a copy of.
    pub original: u32,
    /// The calls around it, the innermost first.
    pub calls: Box<[InlinedCall]>,
}

impl Inlining {
    pub(super) fn read(reader: &mut Reader<'_>) -> Self {
        Self {
            site: reader.number(),
            original: reader.number(),
            calls: reader
                .list(|reader| InlinedCall { site: reader.number(), slot: reader.number() }),
        }
    }

    pub(super) fn mark_sites(sites: &[Site]) {
        for inlining in sites.first().map_or(&[][..], |site| Loaded::of(site).inlinings()) {
            sites[inlining.site as usize].is_inlined.set(true);
        }
    }

    /// That of `site`, if it lies in an inlined body.
    #[inline]
    pub fn of(site: &Site) -> Option<&Self> {
        site.is_inlined.get().then_some(())?;
        let first = site.prototype().sites().as_ptr().addr();
        let position = (std::ptr::from_ref(site).addr() - first) / size_of::<Site>();
        let inlinings = Loaded::of(site).inlinings();
        let found = inlinings.binary_search_by_key(&position, |inlining| inlining.site as usize);
        inlinings.get(found.ok()?)
    }
}
