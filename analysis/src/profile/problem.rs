//! What can be wrong with a profile.

use std::fmt::{self, Display, Formatter};

use super::text::VERSION;

/// Why a profile, or a part of it, is not used.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Problem {
    /// The file is something else.
    NoProfile,
    /// Its format has this version, which is not ours.
    OtherVersion(u32),
    /// Its last line is missing.
    Cut,
    /// One of its lines makes no sense.
    Damaged {
        /// The line's number, from 1.
        line: usize,
    },
    /// It has none of the program's sources.
    Foreign,
    /// The source in this file has changed since.
    Stale(String),
}

/// It reads as the rest of a sentence that starts with the profile's name.
impl Display for Problem {
    fn fmt(&self, output: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoProfile => write!(output, "is not a profile"),
            Self::OtherVersion(other) => write!(output, "has version {other} and not {VERSION}"),
            Self::Cut => write!(output, "is cut short"),
            Self::Damaged { line } => write!(output, "is damaged at line {line}"),
            Self::Foreign => write!(output, "is the profile of another program"),
            Self::Stale(file) => {
                return write!(output, "is older than `{file}`, so it is not used for that file");
            }
        }?;
        write!(output, ", so it is not used")
    }
}

impl Problem {
    /// What to do about any of them.
    pub const HELP: &str = "record it again with `mua --record-profile` or `Lua::record_profile`";
}
