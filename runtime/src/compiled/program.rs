//! A compiled program, and loading it into a state.

use std::cell::OnceCell;

use super::baseline::{Code, Exit};
use super::reader::Reader;
use super::{Inlining, mismatch};
use crate::{
    Closure, Dialect, Entry, FunctionSpec, Registers, Result, Site, SiteKind, SiteSpec, UnitSpec,
    Value, View, Vm,
};

/// A compiled loop of a function that otherwise runs as baseline code. It is given that function's
/// registers and the values of `...`, and ends with a side exit or an error.
pub type LoopEntry = fn(&mut Vm, &Closure, &mut Registers<'_>, &[View<'_>]) -> Result<Value>;

/// One function of a [`Program`].
pub struct Function {
    /// How its closures are called.
    pub entry: Entry,
    /// Its name after its length; its first and last lines; its module; its count of upvalues; and
    /// its baseline code.
    pub data: &'static [u8],
}

/// A compiled script, with the modules that it requires.
pub struct Program {
    /// The rules that it follows.
    pub dialect: Dialect,
    /// Whether its loops and calls take steps from the budget.
    pub takes_steps: bool,
    /// Its functions, the script's top level first.
    pub functions: &'static [Function],
    /// The loops that baseline code can enter.
    pub loops: &'static [LoopEntry],
    /// For each module after the script: what `require` calls it, its file and its top level.
    pub modules: &'static [(&'static str, &'static str, u32)],
    /// Each [`SiteSpec`] in turn: the initial of its kind, or `L` for a constructor's layout; its
    /// line and its function; and its key and its operands, each after its length. Or `=` and the
    /// number of an earlier one, for a copy with a cache of its own.
    pub sites: &'static [u8],
    /// The frame state of each side exit.
    pub exits: &'static [u8],
    /// The calls that each inlined site lies in.
    pub inlinings: &'static [u8],
}

/// A program as one unit has it. Its data is decoded when it is first needed.
pub(crate) struct Loaded {
    pub(super) program: &'static Program,
    code: Box<[OnceCell<Code>]>,
    exits: OnceCell<Box<[Exit]>>,
    inlinings: Box<[Inlining]>,
}

impl Loaded {
    /// That of the unit which `site` is in.
    #[inline]
    pub(super) fn of(site: &Site) -> &Self {
        site.prototype().unit().code().unwrap_or_else(|| mismatch())
    }

    #[inline]
    pub(super) fn code(&self, function: usize) -> &Code {
        self.code[function].get_or_init(|| {
            let mut reader = Reader(self.program.functions[function].data);
            read_heading(&mut reader, super::run_baseline);
            Code::read(&mut reader)
        })
    }

    pub(super) fn exit(&self, number: u32) -> &Exit {
        &self.exits.get_or_init(|| Reader(self.program.exits).list(Exit::read))[number as usize]
    }

    pub(super) fn inlinings(&self) -> &[Inlining] {
        &self.inlinings
    }
}

fn read_heading<'a>(reader: &mut Reader<'a>, entry: Entry) -> FunctionSpec<'a> {
    FunctionSpec {
        name: str::from_utf8(reader.bytes()).unwrap_or_default(),
        lines: [reader.number(), reader.number()],
        module: reader.number(),
        upvalue_count: reader.number(),
        entry,
    }
}

impl Program {
    /// Loads it under a name in Lua's form, and gives a closure of the script's top level.
    pub fn load(&'static self, vm: &Vm, name: &[u8], captures: &[View<'_>]) -> Result<Value> {
        let functions = self.functions.iter();
        let functions: Vec<_> = functions
            .map(|function| read_heading(&mut Reader(function.data), function.entry))
            .collect();
        let files: Vec<_> = self.modules.iter().map(|(_, file, _)| *file).collect();
        let loaded = Loaded {
            program: self,
            code: self.functions.iter().map(|_| OnceCell::new()).collect(),
            exits: OnceCell::new(),
            inlinings: Reader(self.inlinings).list(Inlining::read),
        };
        let sites = self.read_sites(vm)?;
        let spec = UnitSpec {
            dialect: self.dialect,
            functions: &functions,
            sites: &sites,
            modules: &files,
        };
        let script = vm.load_unit(&spec, name, Box::new(loaded), 0, captures)?;
        let closure = super::closure(script.view());
        let prototype = closure.prototype().unwrap_or_else(|| mismatch());
        Inlining::mark_sites(prototype.sites());
        #[cfg(feature = "lua51")]
        for &(name, _, function) in self.modules {
            let code = &prototype.unit().prototypes()[function as usize];
            crate::library::offer_module(
                vm,
                name,
                vm.closure(code, closure.environment(vm), &[])?,
            )?;
        }
        Ok(script)
    }

    fn read_sites(&self, vm: &Vm) -> Result<Vec<SiteSpec<'static>>> {
        let (mut reader, mut sites) = (Reader(self.sites), Vec::new());
        while !reader.0.is_empty() {
            vm.allocated(sites.try_reserve(1).ok())?;
            let kind = match reader.letter() {
                b'N' => SiteKind::Name,
                b'L' => SiteKind::Constructor,
                b'C' => SiteKind::Call,
                b'T' => SiteKind::TailCall,
                b'O' => SiteKind::Operation,
                _ => {
                    sites.push(sites[reader.number() as usize]);
                    continue;
                }
            };
            let (line, function, key) = (reader.number(), reader.number(), reader.bytes());
            let operands = str::from_utf8(reader.bytes()).unwrap_or_default();
            sites.push(SiteSpec(kind, line, function, key, operands));
        }
        Ok(sites)
    }
}
