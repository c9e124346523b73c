//! The file form: finds the file as `include_str!` would, and reads it as it was saved.

pub(crate) mod arguments;
pub(crate) mod callers;
pub(crate) mod path;

use std::collections::BTreeSet;
use std::path::{Component, Path, PathBuf};

use mua_analysis::syntax::decode;
use proc_macro2::{Span, TokenStream};
use quote::quote;

use crate::report::Refusal;
use crate::snippet::Snippet;
use callers::Caller;

/// A file that a macro names.
pub(crate) struct Location {
    pub on_disk: PathBuf,
    /// Its name in messages.
    pub name: String,
    /// The argument that names it.
    pub span: Span,
    /// The folder of the Rust file that names it. An editor does not tell.
    pub rust_folder: PathBuf,
}

/// The expression that `expand` makes for the file that the argument `path` names.
///
/// A helper macro with the whole path in its body names another file in each folder that it is
/// called from. Then each of those is expanded, and `file!()` chooses.
pub(crate) fn locate(
    path: &path::Text,
    input: proc_macro::TokenStream,
    mut expand: impl FnMut(&Location) -> TokenStream,
) -> TokenStream {
    let location = |caller: &Caller| Location {
        on_disk: beside(&caller.on_disk, &path.value),
        name: tidy(&beside(&caller.name, &path.value)).display().to_string(),
        span: path.span,
        rust_folder: beside(&caller.on_disk, ""),
    };
    let own = Caller::of(path.span.unwrap());
    let mut callers =
        if Path::new(&path.value).is_absolute() { Vec::new() } else { callers::find(input) };
    let fallback =
        callers.first().filter(|_| !location(&own).on_disk.exists()).unwrap_or(&own).clone();
    callers.retain(|caller| location(caller).on_disk.exists());
    // `a/mod.rs` must be tried before a `mod.rs` that it ends with.
    callers.sort_by_key(|caller| caller.name.components().count());
    let Some((last, others)) = callers.split_first() else { return expand(&location(&fallback)) };

    let mut chosen = expand(&location(last));
    for others in others.chunk_by(|one, other| one.name.parent() == other.name.parent()) {
        if others[0].name.parent() != last.name.parent() {
            let names = others.iter().map(|caller| caller.name.to_string_lossy());
            let chunk = expand(&location(&others[0]));
            let caller = quote!(::std::path::Path::new(::core::file!()));
            chosen = quote!((if #(#caller.ends_with(#names))||* { #chunk } else { #chosen }));
        }
    }
    chosen
}

/// The file that `path` names under rust-analyzer, which does not say where a macro is called, if
/// the crate's files leave no doubt.
pub(crate) fn locate_in_editor(path: &path::Text) -> Option<Location> {
    let literal = format!("{:?}", path.value);
    let found: BTreeSet<_> = if Path::new(&path.value).is_absolute() {
        [PathBuf::from(&path.value)].into()
    } else {
        let callers =
            callers::crate_files().into_iter().filter(|(_, text)| text.contains(&literal));
        callers.map(|(caller, _)| tidy(&beside(&caller, &path.value))).collect()
    };
    let on_disk = found.first().filter(|only| found.len() == 1 && only.is_file())?.clone();
    Some(Location {
        on_disk,
        name: path.value.clone(),
        span: path.span,
        rust_folder: PathBuf::new(),
    })
}

impl Location {
    /// The file at `path` from this one's folder.
    pub fn neighbour(&self, path: &Path) -> Self {
        Self {
            on_disk: beside(&self.on_disk, path),
            name: tidy(&beside(Path::new(&self.name), path)).display().to_string(),
            span: self.span,
            rust_folder: self.rust_folder.clone(),
        }
    }

    /// The file's source, and an item that makes Cargo rebuild when it changes.
    pub fn read(&self) -> Result<(Snippet, TokenStream), Refusal> {
        let Self { on_disk, name, span, .. } = self;
        let bytes = std::fs::read(on_disk).map_err(|error| {
            let message = if on_disk.is_dir() {
                format!("`{name}` is a folder, not a script")
            } else {
                format!(
                    "cannot read `{name}`: {error}\nhelp: the path is relative to this Rust file"
                )
            };
            Refusal::new(*span, message)
        })?;
        let text =
            decode(&bytes).map_err(|error| Refusal::new(*span, format!("`{name}` {error}")))?;
        let snippet = Snippet::of_file(text.into_owned(), name.clone(), folder_of(on_disk), *span);
        Ok((snippet, dependency(on_disk)))
    }
}

/// An item that makes Cargo rebuild when the file at `path` changes. It leaves nothing in the program.
pub(crate) fn dependency(path: &Path) -> TokenStream {
    let absolute = std::path::absolute(path).ok();
    let tracked = absolute.as_deref().and_then(Path::to_str).into_iter();
    quote!(#(const _: &[::core::primitive::u8] = ::core::include_bytes!(#tracked);)*)
}

/// The absolute path of the folder that `file` is in.
pub(crate) fn folder_of(file: &Path) -> Option<PathBuf> {
    std::path::absolute(file).ok()?.parent().map(Path::to_owned)
}

/// What messages call the file at the absolute `path`. Like rustc, they start at the working folder.
pub(crate) fn shown_name(path: &Path) -> String {
    let start = std::env::current_dir().unwrap_or_default();
    tidy(path.strip_prefix(start).unwrap_or(path)).display().to_string()
}

fn beside(file: &Path, path: impl AsRef<Path>) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(path)
}

/// `path` with no `.` and with each `folder/..` gone, for showing.
fn tidy(path: &Path) -> PathBuf {
    let mut parts = Vec::new();
    for part in path.components() {
        match (part, parts.last()) {
            (Component::CurDir, _) => {}
            (Component::ParentDir, Some(Component::Normal(_))) => _ = parts.pop(),
            _ => parts.push(part),
        }
    }
    parts.into_iter().collect()
}
