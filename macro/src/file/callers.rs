//! Which Rust file a path is relative to.
//!
//! For `include_str!` it is the file of the outermost macro call. Stable Rust does not tell a
//! procedural macro where that is, so it is found from the tokens, or else from the crate's text.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use proc_macro::{Span, TokenStream, TokenTree};

use crate::rust_file::{RustFile, word_length};

/// A Rust file that may hold the outermost call.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Caller {
    /// Its name for messages, which is also how `file!()` ends.
    pub name: PathBuf,
    pub on_disk: PathBuf,
}

impl Caller {
    pub fn of(span: Span) -> Self {
        // A path that a procedural macro made has no file of its own.
        let on_disk = span.local_file().unwrap_or_else(|| span.file().into());
        Self { name: span.file().into(), on_disk }
    }
}

/// The files from which the call with the arguments `input` may come.
pub(super) fn find(input: TokenStream) -> Vec<Caller> {
    let mut helpers = Vec::new();
    for span in spans(input) {
        let Some(file) = RustFile::around(span) else { return vec![Caller::of(span)] };
        match file.macro_around(file.offset(span)) {
            Some(name) if helpers.iter().any(|known| known == name) => {}
            Some(name) => helpers.push(name.to_owned()),
            // A token that is in no macro's definition is in the outermost call.
            None => return vec![Caller::of(span)],
        }
    }
    callers_of(helpers)
}

fn spans(input: TokenStream) -> Vec<Span> {
    let of_tree = |tree| match tree {
        TokenTree::Group(group) => spans(group.stream()),
        TokenTree::Punct(_) => Vec::new(),
        other => vec![other.span()],
    };
    input.into_iter().flat_map(of_tree).collect()
}

/// The crate's files that call one of the macros `helpers`, directly or through other macros.
fn callers_of(mut helpers: Vec<String>) -> Vec<Caller> {
    let (root, files) = (crate_root().unwrap_or_default(), crate_files());
    let mut callers = BTreeSet::new();
    let mut done = 0;
    while let Some(call) = helpers.get(done).map(|name| format!("{name}!")) {
        done += 1;
        for (path, text) in files.iter().filter(|(_, text)| text.contains(&call)) {
            let file = RustFile::new(text);
            for (offset, _) in file.text.match_indices(&call) {
                let before = file.text[..offset].chars().next_back().unwrap_or(' ');
                match file.macro_around(offset) {
                    _ if word_length(&before.to_string()) > 0 => {}
                    Some(name) if helpers.iter().any(|known| known == name) => {}
                    Some(name) => helpers.push(name.to_owned()),
                    None => {
                        let name = path.strip_prefix(&root).unwrap_or(path).to_owned();
                        callers.insert(Caller { name, on_disk: path.clone() });
                    }
                }
            }
        }
    }
    callers.into_iter().collect()
}

fn crate_root() -> Option<PathBuf> {
    std::env::var_os("CARGO_MANIFEST_DIR").map(PathBuf::from)
}

/// The path and the text of each Rust file in the package that is being compiled.
pub(crate) fn crate_files() -> Vec<(PathBuf, String)> {
    let mut files = Vec::new();
    crate_root().iter().for_each(|root| add_rust_files(root, &mut files));
    files
}

/// Adds each Rust file under `folder` with its text, but for other packages and what Cargo built.
fn add_rust_files(folder: &Path, files: &mut Vec<(PathBuf, String)>) {
    for entry in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        let path = entry.path();
        if entry.file_type().is_ok_and(|kind| kind.is_dir()) {
            let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
            let is_foreign =
                ["Cargo.toml", "CACHEDIR.TAG"].iter().any(|mark| path.join(mark).exists());
            if !is_hidden && !is_foreign {
                add_rust_files(&path, files);
            }
        } else if path.extension().is_some_and(|extension| extension == "rs")
            && let Ok(text) = std::fs::read_to_string(&path)
        {
            files.push((path, text));
        }
    }
}
