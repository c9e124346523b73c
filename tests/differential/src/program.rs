//! A program, its modules, and the one that a seed stands for.

use std::sync::LazyLock;

use mua::Dialect;

use crate::grammar::Grammar;
use crate::oracle::Oracle;

/// Before a module's name, on the line before its text.
const MODULE_START: &str = "-- module ";
const MODULE_END: &str = "-- end of module";

/// The files are read at run time, so that editing them needs no build.
static GRAMMAR: LazyLock<Grammar> = LazyLock::new(|| {
    let folder = std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/grammar"));
    let file = |entry: std::io::Result<std::fs::DirEntry>| {
        let path = entry?.path();
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        Ok((name, std::fs::read_to_string(path)?))
    };
    let files = folder.and_then(|entries| entries.map(file).collect::<std::io::Result<Vec<_>>>());
    Grammar::parse(&files.expect("the grammar can be read"))
});

/// A script that reports through `show`.
#[derive(Clone, Debug)]
pub struct Program {
    /// Its seed or its file.
    pub name: String,
    /// Its language.
    pub dialect: Dialect,
    /// Its text. The lines between `-- module NAME` and `-- end of module` are a file of their own,
    /// which `require` finds.
    pub source: String,
}

/// One file of a [`Program`]. Each line has the number that it has in the program's text.
#[derive(Clone, Debug)]
pub struct File {
    /// Its name in messages, and for `require`.
    pub name: String,
    /// Its text.
    pub source: String,
}

impl Program {
    /// The random program with this seed. `family` is `lua` or `mini` for any kind of program, or
    /// the name of a file of the grammar; if it is neither, the result is `None`.
    pub fn generate(family: &str, seed: u64) -> Option<Self> {
        let (dialect, flag) =
            if family == "mini" { (Dialect::Mini, "mini") } else { (Dialect::Lua, "lua") };
        let rule = if family == flag { "common.program" } else { &format!("{family}.section") };
        let source = GRAMMAR.expand(rule, flag, seed)? + "\n";
        Some(Self { name: format!("{family}:{seed}"), dialect, source })
    }

    /// The main script, then the modules.
    pub fn files(&self) -> Vec<File> {
        let mut files = vec![File { name: "program".into(), source: String::new() }];
        let mut open = vec![0];
        for (number, line) in self.source.split_terminator('\n').enumerate() {
            if let Some(name) = line.trim_start().strip_prefix(MODULE_START) {
                open.push(files.len());
                files.push(File { name: name.into(), source: "\n".repeat(number) });
            } else if line.trim_start() == MODULE_END && open.len() > 1 {
                open.pop();
            }
            for (position, file) in files.iter_mut().enumerate() {
                file.source.extend([if open.last() == Some(&position) { line } else { "" }, "\n"]);
            }
        }
        files
    }

    /// The implementation that it must agree with, unless it is mini-lua or its first line is
    /// `-- oracle: none`. With `-- oracle: luajit` there, it is LuaJIT.
    pub fn oracle(&self) -> Option<Oracle> {
        match self.source.lines().next() {
            _ if self.dialect == Dialect::Mini => None,
            Some("-- oracle: none") => None,
            Some("-- oracle: luajit") => Some(Oracle::LuaJit),
            _ => Some(Oracle::Lua51),
        }
    }
}
