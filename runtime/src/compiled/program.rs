//! A compiled chunk. Its long lists are byte strings, which cost rustc almost nothing.

use super::fast::mismatch;
use crate::{Dialect, FunctionSpec, Result, SiteKind, SiteSpec, UnitSpec, Value, View, Vm};

/// Reads letters, and decimal numbers that each end in a space.
pub(super) struct Reader<'a>(pub &'a [u8]);

impl<'a> Reader<'a> {
    pub fn letter(&mut self) -> u8 {
        self.take(1)[0]
    }

    pub fn number(&mut self) -> u64 {
        let mut number = 0;
        while let digit @ b'0'..=b'9' = self.letter() {
            number = number * 10 + u64::from(digit - b'0');
        }
        number
    }

    fn take(&mut self, length: usize) -> &'a [u8] {
        self.0.split_off(..length).unwrap_or_else(|| mismatch())
    }

    /// A length, and then that many bytes.
    fn bytes(&mut self) -> &'a [u8] {
        let length = self.number();
        self.take(length as usize)
    }
}

/// A compiled chunk.
pub struct Program {
    /// The rules that it follows.
    pub dialect: Dialect,
    /// Its functions, the top level first.
    pub functions: &'static [FunctionSpec<'static>],
    /// Each [`SiteSpec`] in turn: the initial of its kind, or `L` for a constructor's layout; its
    /// line and its function; and its key and its operands, each after its length.
    pub sites: &'static [u8],
}

impl Program {
    /// Loads it under a name in Lua's form, and gives a closure of its top level.
    pub fn load(&self, vm: &Vm, name: &[u8], captures: &[View<'_>]) -> Result<Value> {
        let (mut reader, mut sites) = (Reader(self.sites), Vec::new());
        while !reader.0.is_empty() {
            let kind = match reader.letter() {
                b'N' => SiteKind::Name,
                b'L' => SiteKind::Constructor,
                b'C' => SiteKind::Call,
                b'T' => SiteKind::TailCall,
                _ => SiteKind::Operation,
            };
            let (line, function, key) =
                (reader.number() as u32, reader.number() as u32, reader.bytes());
            vm.allocated(sites.try_reserve(1).ok())?;
            sites.push(SiteSpec(
                kind,
                line,
                function,
                key,
                str::from_utf8(reader.bytes()).unwrap_or_default(),
            ));
        }
        let spec = UnitSpec { dialect: self.dialect, functions: self.functions, sites: &sites };
        vm.load_unit(&spec, name, Box::new(()), 0, captures)
    }
}
