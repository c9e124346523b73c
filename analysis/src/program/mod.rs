//! A whole program: a script, and the modules that it requires by a literal name, in one chunk.

mod link;
mod load;
mod signature;

use std::ops::Range;

use crate::ir::{Chunk, FunctionId, SiteId};
use crate::library;
pub use load::{Broken, Loaded, Missing, Request, Source, load};
pub use signature::{Declared, Signature};

/// A script and its modules.
#[derive(Clone, Debug)]
pub struct Program {
    /// The code of every module. Equal strings share a site only within a module.
    pub chunk: Chunk,
    /// The main script, then the modules in the order in which they were added.
    pub modules: Vec<Module>,
    /// That of the function which the script gives to the host, if it is a typed one.
    pub signature: Option<Signature>,
}

/// One source's part of a [`Program`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Module {
    /// What `require` calls it; empty for the main script.
    pub name: String,
    /// Its top level.
    pub main: FunctionId,
    /// Its positions in [`Chunk::functions`], of which `main` is the first.
    pub functions: Range<u32>,
    /// Its positions in [`Chunk::locals`].
    pub locals: Range<u32>,
    /// Its positions in [`Chunk::sites`].
    pub sites: Range<u32>,
    /// Each `require "name"` and `pcall(require, "name")` in it, in order.
    pub requires: Vec<Require>,
    /// What it adds to `package.path`.
    templates: Vec<link::Templates>,
}

/// A call of `require` with a literal name.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Require {
    /// The module's name.
    pub name: String,
    /// The call.
    pub site: SiteId,
}

impl Program {
    /// The program of one script.
    pub fn new(main: Chunk) -> Self {
        let (functions, locals, sites) = Default::default();
        let chunk = Chunk { dialect: main.dialect, functions, locals, sites };
        let mut program = Self { chunk, modules: Vec::new(), signature: None };
        program.add_module("", main);
        program
    }

    /// Adds `chunk`, of the same dialect, as the module that `require` calls `name`.
    pub fn add_module(&mut self, name: &str, chunk: Chunk) {
        self.modules.push(link::append(&mut self.chunk, name, chunk));
    }

    /// The names that are required, and are neither a module here nor the library's, each once.
    pub fn missing_modules(&self) -> Vec<String> {
        let mut seen = std::collections::HashSet::new();
        let requires = self.modules.iter().flat_map(|module| &module.requires);
        let names = requires.map(|require| &require.name).filter(|name| {
            seen.insert(*name) && !library::is_module(name) && self.module_named(name).is_none()
        });
        names.cloned().collect()
    }

    /// The parts of the name of each module that may call `module`, which makes globals of them.
    pub(crate) fn declared_by_module(&self) -> impl Iterator<Item = &str> {
        let calls_module = |module: &&Module| {
            let sites = &self.chunk.sites[module.sites.start as usize..module.sites.end as usize];
            sites.iter().any(|site| site.operands.starts_with("global 'module'"))
        };
        self.modules
            .iter()
            .filter(calls_module)
            .flat_map(|module| module.name.split_terminator('.'))
    }

    /// The position in `modules` of the one that `function` is in.
    pub fn module_of(&self, function: FunctionId) -> usize {
        self.modules.partition_point(|module| module.main <= function) - 1
    }

    /// The position in `modules` of the one that `require` calls `name`.
    pub fn module_named(&self, name: &str) -> Option<usize> {
        self.modules.iter().skip(1).position(|module| module.name == name).map(|found| found + 1)
    }
}
