//! Finds the scripts of a folder, each with its expected output.

use std::fs;
use std::path::{Path, PathBuf};

use crate::{Options, Result, build};

/// The language of a script.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Dialect {
    Mini,
    Lua,
}

impl Dialect {
    pub const ALL: [Self; 2] = [Self::Mini, Self::Lua];

    pub fn of(path: &Path) -> Option<Self> {
        let extension = path.extension()?;
        Self::ALL.into_iter().find(|dialect| extension == dialect.extension())
    }

    pub fn extension(self) -> &'static str {
        match self {
            Self::Mini => "mua",
            Self::Lua => "lua",
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Mini => "mini-lua",
            Self::Lua => "Lua 5.1",
        }
    }
}

/// A script to time.
#[derive(Clone)]
pub struct Program {
    /// The file's name with no extension, and also the name of its binary.
    pub name: String,
    pub dialect: Dialect,
    pub path: PathBuf,
    pub expected: Vec<u8>,
}

impl Program {
    /// The same program in plain Rust, if there is one beside the script.
    pub fn native_source(&self) -> Option<PathBuf> {
        Some(self.path.with_extension("rs")).filter(|path| path.exists())
    }
}

/// The wanted scripts of `benches/FOLDER`: mini-lua first, then by name.
pub fn find(folder: &str, options: &Options) -> Result<Vec<Program>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(build::repository().join("benches").join(folder))? {
        let path = entry?.path();
        let (Some(dialect), Some(stem)) = (Dialect::of(&path), path.file_stem()) else { continue };
        let name = stem.to_string_lossy().into_owned();
        if options.wants(&format!("{name}.{}", dialect.extension())) {
            let expected = fs::read(path.with_extension("out"))
                .map_err(|error| format!("cannot read {folder}/{name}.out: {error}"))?;
            programs.push(Program { name, dialect, path, expected });
        }
    }
    if programs.is_empty() {
        return Err(format!("no program in benches/{folder} has such a name").into());
    }
    programs.sort_by_key(|program| (program.dialect != Dialect::Mini, program.name.clone()));
    Ok(programs)
}
