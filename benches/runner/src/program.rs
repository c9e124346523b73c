//! Finds the scripts of a folder, each with its expected output.

use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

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
    /// The file's name with no extension, or an application's folder. Also the name of its binary.
    pub name: String,
    pub dialect: Dialect,
    pub path: PathBuf,
    pub arguments: Vec<OsString>,
    /// What it must print.
    pub expected: Vec<u8>,
    /// The status that it must exit with.
    pub status: i32,
}

impl Program {
    /// A script that takes no arguments and prints nothing.
    pub fn new(name: &str, dialect: Dialect, path: PathBuf) -> Self {
        let name = name.to_owned();
        Self { name, dialect, path, arguments: Vec::new(), expected: Vec::new(), status: 0 }
    }

    /// Saves Lua that the benchmark has made.
    pub fn generated(name: &str, source: &str) -> Result<Self> {
        let path = build::scratch().join(format!("generated/{name}.lua"));
        build::write(&path, source)?;
        Ok(Self::new(name, Dialect::Lua, path))
    }

    /// Reads what it must print from the `.out` file beside it.
    fn with_expected(self) -> Result<Self> {
        let file = self.path.with_extension("out");
        let expected = fs::read(&file).map_err(|error| cannot_read(&file, &error))?;
        Ok(Self { expected, ..self })
    }

    /// A command that runs in the script's folder, where its modules are.
    pub fn command(&self, executable: impl AsRef<OsStr>) -> Command {
        let mut command = Command::new(executable);
        command.current_dir(self.path.parent().expect("a script is in a folder"));
        command.stdin(Stdio::null()).env_remove("LUA_INIT");
        command
    }

    /// The same program in plain Rust, if there is one beside the script.
    pub fn native_source(&self) -> Option<PathBuf> {
        Some(self.path.with_extension("rs")).filter(|path| path.exists())
    }
}

fn cannot_read(path: &Path, error: &std::io::Error) -> String {
    format!("cannot read {}: {error}", path.display())
}

/// Each wanted `NAME/main.lua` of `folder`, by name.
pub fn find_applications(folder: &Path, options: &Options) -> Result<Vec<Program>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(folder).map_err(|error| cannot_read(folder, &error))? {
        let entry = entry?;
        let (name, main) = (entry.file_name(), entry.path().join("main.lua"));
        let name = name.to_string_lossy();
        if main.is_file() && options.wants(&name) {
            programs.push(Program::new(&name, Dialect::Lua, main).with_expected()?);
        }
    }
    programs.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(programs)
}

/// The wanted scripts of `benches/FOLDER`: mini-lua first, then by name.
pub fn find(folder: &str, options: &Options) -> Result<Vec<Program>> {
    let mut programs = Vec::new();
    for entry in fs::read_dir(build::repository().join("benches").join(folder))? {
        let path = entry?.path();
        let (Some(dialect), Some(stem)) = (Dialect::of(&path), path.file_stem()) else { continue };
        let name = stem.to_string_lossy().into_owned();
        if options.wants(&format!("{name}.{}", dialect.extension())) {
            programs.push(Program::new(&name, dialect, path).with_expected()?);
        }
    }
    if programs.is_empty() {
        return Err(format!("no program in benches/{folder} has such a name").into());
    }
    programs.sort_by_key(|program| (program.dialect != Dialect::Mini, program.name.clone()));
    Ok(programs)
}
