//! The sources of mua's own crates, which the command carries since the checkout may be gone.
//!
//! They are laid out as in the repository. A manifest is as it was written if mua was installed
//! from git, and as Cargo rewrote it if from a package; either is made to work here.

use std::path::{Path, PathBuf};

use include_dir::{Dir, DirEntry};
use toml::{Table, Value};

use super::cache::Files;

const FOLDER: &str = "crates";

/// The parts of a manifest that are about files which are not carried.
const LEFT_BEHIND: [&str; 5] = ["bench", "dev-dependencies", "example", "profile", "test"];

static MACRO_SOURCES: (&str, Dir<'_>) = mua_macro::sources!();

/// Each crate's name, its folder, and its manifest and `src`.
static CRATES: [(&str, &str, &(&str, Dir<'_>)); 9] = [
    ("mua-lang", "", &mua::SOURCES),
    ("mua-analysis", "analysis", &mua_analysis::SOURCES),
    ("mua-codegen", "codegen", &mua_codegen::SOURCES),
    ("mua-interpreter", "interpreter", &mua_interpreter::SOURCES),
    ("mua-intrinsics", "intrinsics", &mua_intrinsics::SOURCES),
    ("mua-macro", "macro", &MACRO_SOURCES),
    ("mua-optimizer", "optimizer", &mua_optimizer::SOURCES),
    ("mua-runtime", "runtime", &mua_runtime::SOURCES),
    ("mua-syntax", "syntax", &mua_syntax::SOURCES),
];

/// Every file of every crate.
pub fn files() -> Files {
    let mut files = Files::new();
    for (_, folder, (manifest, sources)) in CRATES {
        let root = Path::new(FOLDER).join(folder);
        let way_out = if folder.is_empty() { ".." } else { "../.." };
        files.push((root.join("Cargo.toml"), standalone(manifest, way_out).into()));
        add_folder(&mut files, &root.join("src"), sources);
    }
    files
}

/// Adds the files in `folder`, under `root`.
pub fn add_folder(files: &mut Files, root: &Path, folder: &Dir<'_>) {
    for entry in folder.entries() {
        match entry {
            DirEntry::Dir(inner) => add_folder(files, root, inner),
            DirEntry::File(file) => files.push((root.join(file.path()), file.contents().into())),
        }
    }
}

/// Where the crate called `name` is in the cache, if it is one of ours.
pub fn location(name: &str) -> Option<PathBuf> {
    let (_, folder, _) = CRATES.iter().find(|(known, ..)| *known == name)?;
    Some(Path::new(FOLDER).join(folder))
}

/// `manifest`, needing nothing but the crates beside it. `way_out` leads to the top of the cache.
fn standalone(manifest: &str, way_out: &str) -> String {
    let mut manifest: Table = manifest.parse().expect("Cargo has read it");
    manifest.retain(|key, _| !LEFT_BEHIND.contains(&key));
    if let Some(Value::Table(workspace)) = manifest.get_mut("workspace") {
        workspace.retain(|key, _| !key.ends_with("members"));
    }
    if let Some(Value::Table(dependencies)) = manifest.get_mut("dependencies") {
        for (name, dependency) in dependencies {
            if let (Some(location), Value::Table(dependency)) = (location(name), dependency)
                && !dependency.contains_key("workspace")
            {
                dependency
                    .insert("path".into(), format!("{way_out}/{}", location.display()).into());
            }
        }
    }
    manifest.to_string()
}
