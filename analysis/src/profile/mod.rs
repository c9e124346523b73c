//! Profiles: what a run in the interpreter did, for the optimiser to predict from.
//!
//! A [`Profile`] lists sources by their [`Fingerprint`]s, and is saved as text. [`Feedback`] is one
//! that has been matched with a program. It is only ever a source of predictions, which compiled code
//! checks, so no profile can change what a program does.

#[cfg(feature = "whole-program")]
mod feedback;
mod problem;
mod text;

use std::collections::BTreeMap;

use crate::Kinds;
use crate::ir::{Function, FunctionId, Site, SiteId};
#[cfg(feature = "whole-program")]
pub use feedback::Feedback;
pub use problem::Problem;

/// How many of a site's operands are observed.
pub const OPERANDS: usize = 3;

/// What a run did.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Profile {
    /// Each source that it loaded.
    pub sources: BTreeMap<Fingerprint, SourceProfile>,
}

/// What a run did in one source.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SourceProfile {
    /// The name of its file, without the folder. It serves only warnings and readers.
    pub name: String,
    /// How often each function was called, if at all.
    pub calls: BTreeMap<FunctionId, u64>,
    /// The sites that ran.
    pub sites: BTreeMap<SiteId, SiteProfile>,
}

/// What a run did at one site.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SiteProfile {
    /// How often it ran. For a loop, that is about the number of turns.
    pub runs: u64,
    /// The kinds of its first operands, in the order of [`Facts::operand`](crate::flow::Facts::operand).
    /// A table with a metatable is [`Kinds::UNKNOWN`], since anything may happen at a use of it.
    pub operands: [Kinds; OPERANDS],
    /// The scripts' functions that it called, and how often.
    pub callees: Vec<(Callee, u64)>,
}

/// A function of one of a profile's sources.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Callee {
    /// Its source.
    pub source: Fingerprint,
    /// Its number in there.
    pub function: FunctionId,
}

/// A hash of a source's functions and sites. Sources with the same one number those alike, whatever
/// their paths, comments, layout and constant numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fingerprint(u64);

impl Fingerprint {
    /// That of a source whose top level has the number `main`.
    pub fn of(functions: &[Function], sites: &[Site], main: FunctionId) -> Self {
        // This is FNV-1a. The standard library's hash may change with Rust's version.
        let mut hash = 0xcbf2_9ce4_8422_2325_u64;
        let mut add = |number: u32, text: &[u8]| {
            for &byte in
                [number, text.len() as u32].map(u32::to_le_bytes).iter().flatten().chain(text)
            {
                hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
            }
        };
        for function in functions {
            add(function.parameters.len() as u32, function.name.as_bytes());
        }
        for site in sites {
            add(site.kind as u32, &site.key);
            add(site.function.0 - main.0, site.operands.as_bytes());
        }
        Self(hash)
    }
}

/// `path` without its folder, as a [`SourceProfile::name`].
pub fn source_name(path: &str) -> String {
    path.rsplit(['/', '\\']).next().unwrap_or(path).replace(char::is_control, "?")
}
