//! Runs the checker over a script and the files that it names, and reports what it finds.
//!
//! Modules and definition files are looked for beside the script; for a snippet, that is beside its
//! Rust file. Nothing depends on the working folder or on `LUA_PATH`, so every build finds the same.

use std::collections::BTreeSet;
use std::io;
use std::path::Path;
use std::sync::Mutex;

use mua_analysis::program::Source;
use mua_analysis::syntax::MAX_DIAGNOSTICS;
use mua_analysis::{Checked, Dialect, Host, Setting, Warning};
use proc_macro2::TokenStream;

use crate::driver::Driver;
use crate::snippet::{Origin, Snippet};
use crate::{file, report, surprises};

/// The file, offset and name of each warning that this run of rustc has shown. Without it, a
/// module's warnings would be repeated for every script that requires it.
static SHOWN: Mutex<BTreeSet<(String, u32, &str)>> = Mutex::new(BTreeSet::new());

/// A statement for each warning and error, and an item for each file that Cargo must watch.
pub(crate) fn findings(snippet: &Snippet, dialect: Dialect, host: Host<'_>) -> TokenStream {
    findings_along(snippet, dialect, host, "?.lua")
}

/// The same, for a script whose modules are along `package_path`.
pub(crate) fn findings_along(
    snippet: &Snippet,
    dialect: Dialect,
    host: Host<'_>,
    package_path: &str,
) -> TokenStream {
    let options = snippet.options(dialect);
    let script = Source { name: snippet.file.clone(), text: snippet.text.clone(), options };
    let folder = snippet.folder.as_deref().unwrap_or(Path::new(""));
    let setting = Setting { folder, package_path, host };
    let (mut statements, mut names_files) = (TokenStream::new(), false);
    let all = mua_analysis::check(script, setting, surprises::find(snippet, &options), |path| {
        names_files = true;
        let bytes =
            if path.is_absolute() { std::fs::read(path)? } else { Err(io::ErrorKind::NotFound)? };
        statements.extend(file::dependency(path));
        Ok(bytes)
    });
    let is_in_editor = Driver::current() == Driver::Editor;
    if is_in_editor && (names_files && snippet.folder.is_none() || depends_on_lines(snippet)) {
        return TokenStream::new();
    }

    for (position, Checked { source, errors, mut warnings, .. }) in all.into_iter().enumerate() {
        let is_own = position == 0;
        let other = (!is_own).then(|| {
            let name = file::shown_name(Path::new(&source.name));
            Snippet::of_file(source.text, name, None, snippet.span_at(snippet.body.start))
        });
        let subject = other.as_ref().unwrap_or(snippet);
        // An editor does not show the kind of warning that a macro can give.
        warnings.retain(|warning| {
            warning.is_error || !is_in_editor && (is_first_showing(subject, warning) || is_own)
        });
        warnings.truncate(MAX_DIAGNOSTICS);
        statements.extend([report::errors(subject, &errors), report::warnings(subject, &warnings)]);
    }
    statements
}

/// Whether the snippet may have an `allow` comment, which covers lines, and is made of tokens,
/// whose lines an editor does not tell.
fn depends_on_lines(snippet: &Snippet) -> bool {
    matches!(snippet.origin, Origin::Tokens(_))
        && String::from_utf8_lossy(&snippet.text).contains("allow")
}

fn is_first_showing(subject: &Snippet, warning: &Warning) -> bool {
    let key = (subject.file.clone(), warning.diagnostic.span.start, warning.kind.name());
    SHOWN.lock().map_or(true, |mut shown| shown.insert(key))
}
