//! What a value may be, as [`Facts`](super::Facts) tells it.

use crate::Kinds;
use crate::definitions::ObjectId;
use crate::ir::FunctionId;

/// An abstract table: all that one constructor makes, in one calling context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct TableId(pub u32);

/// The values that may be in one place. There are none in code that no value reaches.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Values {
    pub(super) kinds: Kinds,
    pub(super) tables: Vec<TableId>,
    pub(super) functions: Vec<FunctionId>,
    pub(super) builtins: Vec<&'static str>,
    pub(super) strings: Vec<Vec<u8>>,
    /// What it may be of those things that a host declares.
    pub(crate) declared: Vec<ObjectId>,
    pub(crate) may_be_file: bool,
}

impl Values {
    /// Every kind that is possible.
    pub fn kinds(&self) -> Kinds {
        self.kinds
    }

    /// The kinds to predict: all but [`Kinds::ABSENT`] and [`Kinds::UNKNOWN`].
    pub fn likely(&self) -> Kinds {
        self.kinds.without(Kinds::ABSENT | Kinds::UNKNOWN)
    }

    /// Whether it may also be something that is not listed.
    pub fn is_unknown(&self) -> bool {
        self.kinds.intersects(Kinds::UNKNOWN)
    }

    /// Whether no value gets here.
    pub fn is_empty(&self) -> bool {
        self.kinds == Kinds::NONE
    }

    /// The tables, in order.
    pub fn tables(&self) -> &[TableId] {
        &self.tables
    }

    /// The program's own functions, in order, each once.
    pub fn functions(&self) -> &[FunctionId] {
        &self.functions
    }

    /// The library's functions, by paths such as `math.floor` and `ipairs`. The iterators that the
    /// library makes are `ipairs iterator`, `gmatch iterator` and `lines iterator`; that of `pairs`
    /// is `next`. A file's methods are such as `file:write`. What `coroutine.wrap` makes is
    /// `coroutine wrapper`.
    pub fn builtins(&self) -> &[&'static str] {
        &self.builtins
    }

    /// The constants that the string is one of; empty if it may be any string.
    pub fn strings(&self) -> &[Vec<u8>] {
        &self.strings
    }
}
