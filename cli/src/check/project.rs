//! Finds the files to check, and checks each module as part of the programs that require it.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use mua_analysis::program::{self, Program};
use mua_analysis::{Checked, Definitions, Diagnostic, Dialect, Host, Setting, Warning};
use walkdir::{DirEntry, WalkDir};

use crate::host::Source;

/// A file, and what was found in it.
pub struct File {
    pub source: Source,
    pub errors: Vec<Diagnostic>,
    pub warnings: Vec<Warning>,
    is_checked: bool,
}

#[derive(Default)]
pub struct Project {
    /// Those that were asked for, in order, and then the others that they name.
    pub files: Vec<File>,
    /// Each with the reason.
    pub unreadable: Vec<(PathBuf, String)>,
    /// The position in `files` for each real path.
    positions: HashMap<PathBuf, usize>,
}

impl Project {
    /// Checks each file, and the scripts in each folder.
    pub fn check(paths: &[PathBuf], dialect: Option<Dialect>) -> Self {
        let mut project = Self::default();
        for path in paths {
            if path.is_dir() {
                project.read_folder(path, dialect);
            } else {
                project.read_file(path, dialect);
            }
        }
        let definitions = project.read_definitions();
        let host = definitions.as_ref().map_or(Host::None, Host::Defined);
        let package_path = crate::linked::package_path();
        for position in project.main_scripts_first() {
            let File { source, is_checked: false, .. } = &project.files[position] else { continue };
            let folder = Path::new(&source.name).parent().unwrap_or(Path::new(""));
            let setting = Setting { folder, package_path: &package_path, host };
            let (name, text) = (source.name.clone(), source.text.to_vec());
            let script = program::Source { name, text, options: source.options };
            let all = mua_analysis::check(script, setting, Vec::new(), |path| std::fs::read(path));
            let mut all = all.into_iter();
            all.next()
                .into_iter()
                .for_each(|own| project.files[position].note(own.errors, own.warnings));
            all.for_each(|other| project.note_named_file(other));
        }
        project
    }

    fn note_named_file(&mut self, checked: Checked) {
        let Checked { source, errors, warnings, is_installed, .. } = checked;
        let is_asked_for = || {
            std::fs::canonicalize(&source.name).is_ok_and(|path| self.positions.contains_key(&path))
        };
        if !is_installed || is_asked_for() {
            let position =
                self.add(Source::of_file(&source.name, source.text.into(), Dialect::Lua));
            self.files[position].note(errors, warnings);
        }
    }

    fn read_folder(&mut self, folder: &Path, dialect: Option<Dialect>) {
        let is_visible = |entry: &DirEntry| {
            entry.depth() == 0 || !entry.file_name().as_encoded_bytes().starts_with(b".")
        };
        for entry in WalkDir::new(folder).sort_by_file_name().into_iter().filter_entry(is_visible) {
            match entry {
                Ok(entry) if is_script(entry.path()) => self.read_file(entry.path(), dialect),
                Ok(_) => {}
                Err(error) => {
                    self.unreadable.push((error.path().unwrap_or(folder).into(), error.to_string()))
                }
            }
        }
    }

    fn read_file(&mut self, path: &Path, dialect: Option<Dialect>) {
        match Source::read(path, dialect) {
            Ok(source) => _ = self.add(source),
            Err(message) => self.unreadable.push((path.into(), message)),
        }
    }

    /// The position of a file, which is added unless it is there under any name.
    fn add(&mut self, source: Source) -> usize {
        let next = self.files.len();
        let path = source.is_on_disk.then(|| std::fs::canonicalize(&source.name).ok()).flatten();
        let position = path.map_or(next, |path| *self.positions.entry(path).or_insert(next));
        if position == next {
            let (errors, warnings) = Default::default();
            self.files.push(File { source, errors, warnings, is_checked: false });
        }
        position
    }

    /// What the definition files among the files declare, if there are any.
    fn read_definitions(&mut self) -> Option<Definitions> {
        let mut definitions: Option<Definitions> = None;
        for file in &mut self.files {
            if Definitions::is_definition_file(&file.source.text) {
                let added = definitions.get_or_insert_default().add(&file.source.text);
                file.note(added.err().unwrap_or_default(), Vec::new());
            }
        }
        definitions
    }

    /// The files' positions. Those that another seems to require come last, since a module on its
    /// own lacks the globals and the callers that its program gives it.
    fn main_scripts_first(&self) -> Vec<usize> {
        let mut required = HashSet::new();
        for File { source, .. } in self.files.iter().filter(|_| self.files.len() > 1) {
            if let Ok(analysis) = mua_analysis::analyse(&source.text, &source.options) {
                let requires = Program::new(analysis.chunk).modules.swap_remove(0).requires;
                let names =
                    requires.iter().filter_map(|found| found.name.rsplit(['.', '/']).next());
                required.extend(names.map(str::to_owned));
            }
        }
        let mut positions: Vec<usize> = (0..self.files.len()).collect();
        positions.sort_by_cached_key(|&position| {
            let path = Path::new(&self.files[position].source.name);
            let module = if path.ends_with("init.lua") { path.parent() } else { Some(path) };
            let name = module.and_then(Path::file_stem).unwrap_or_default();
            required.contains(&*name.to_string_lossy())
        });
        positions
    }
}

impl File {
    /// Adds what one program found. Several may find the same.
    fn note(&mut self, errors: Vec<Diagnostic>, mut warnings: Vec<Warning>) {
        self.is_checked = true;
        if self.errors.is_empty() {
            self.errors = errors;
        }
        let place = |warning: &Warning| (warning.diagnostic.span.start, warning.kind.name());
        let known: HashSet<_> = self.warnings.iter().map(place).collect();
        warnings.retain(|warning| !known.contains(&place(warning)));
        self.warnings.append(&mut warnings);
        self.warnings.sort_by_key(|warning| warning.diagnostic.span.start);
    }
}

fn is_script(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    ["lua", "mua"].iter().any(|known| extension.eq_ignore_ascii_case(known)) && path.is_file()
}
