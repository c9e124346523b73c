//! A weighted grammar, which turns a seed into text.
//!
//! A rule is a name on a line, then indented alternatives: `WEIGHT FLAG... | TEMPLATE`. One can be
//! chosen only while its flags are raised, and those written as `!flag` are not. A line with nothing
//! before its `|` is the next line of the template above it. In a template, `\n` ends a line too,
//! and these are holes:
//!
//! | hole | gives |
//! |---|---|
//! | `<rule>` | an expansion of this file's rule, or else of the one in `common.grammar` |
//! | `<file.rule>` | one of another file's rule |
//! | `<rule:2>` | one with this much fuel |
//! | `<rule'>` | one with less fuel; without fuel, its alternative is not chosen |
//! | `<@rule>` | the rule's *favourite*: the same expansion each time |
//! | `<rule!>` | one whose changes of flags and new favourites end with it |
//! | `<rule*2..5>` | from 2 to 5 of them; each has a line of its own if the hole starts a line |
//! | `<name=rule>` | one that `<name>` repeats later in the template |
//! | `<1..9>` | an integer from 1 to 9 |
//! | `<#>` | the next serial number, from 101 |
//! | `<+flag>`, `<-flag>` | nothing, but raises or lowers the flag |
//! | `<>` | nothing |

mod expand;
mod parse;

use std::collections::HashMap;
use std::ops::RangeInclusive;

/// The rules of all files.
#[derive(Default)]
pub(crate) struct Grammar {
    rules: Vec<Rule>,
    /// The position in `rules` of each `file.rule`.
    rule_positions: HashMap<String, usize>,
    flag_positions: HashMap<String, usize>,
}

struct Rule {
    name: String,
    alternatives: Vec<Alternative>,
}

struct Alternative {
    weight: u32,
    /// Each flag that it depends on, and whether that must be raised.
    conditions: Vec<(usize, bool)>,
    needs_fuel: bool,
    pieces: Vec<Piece>,
}

enum Piece {
    Text(String),
    Expand(usize, Fuel),
    Favourite(usize),
    Scoped(Box<Piece>),
    Repeat(Box<Piece>, RangeInclusive<u32>),
    /// Keeps its text as the template's next binding.
    Bind(Box<Piece>),
    Bound(usize),
    Integer(RangeInclusive<u32>),
    Serial,
    Flag(usize, i32),
}

#[derive(Clone, Copy)]
enum Fuel {
    Same,
    Less,
    Exactly(u32),
}

impl Piece {
    fn needs_fuel(&self) -> bool {
        match self {
            Self::Expand(_, fuel) => matches!(fuel, Fuel::Less),
            Self::Scoped(inner) | Self::Repeat(inner, _) | Self::Bind(inner) => inner.needs_fuel(),
            _ => false,
        }
    }
}
