//! The crate around a script. Its library is the `host` module, and its binary includes the scripts.
//!
//! Scripts are numbered, so a name that the user chose is never a path or a part of the manifest:
//! it appears only inside a string literal.

use std::path::Path;

use include_dir::{Dir, include_dir};
use mua_analysis::Dialect;
use quote::quote;

use super::cache::Files;
use super::crates;
use super::modules::Module;
use crate::host::{Outcome, Source};
use crate::inspect::formatted;

/// The crate's folder in the cache.
pub const FOLDER: &str = "program";

static HOST: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/src/host");

const MANIFEST: &str = r#"[package]
name = "script"
version = "0.0.0"
edition = "2024"

[lib]
name = "host"
path = "host/mod.rs"

[dependencies]
annotate-snippets = "0.12.18"
mua-analysis = { path = "../crates/analysis" }
mua-lang = { path = "../crates", features = ["lfs"] }

[profile.release]
panic = "abort"
strip = true

[workspace]
"#;

/// Every file of the crate.
pub fn files(script: &Source, modules: &[Module]) -> Outcome<Files> {
    let root = Path::new(FOLDER);
    let mut files = vec![(root.join("Cargo.toml"), MANIFEST.into())];
    crates::add_folder(&mut files, &root.join("host"), &HOST);

    let (dialect, include) = match script.options.dialect {
        Dialect::Lua => (quote!(Lua), quote!(include_lua)),
        Dialect::Mini => (quote!(Mini), quote!(include_mua)),
    };
    let mut count = 0;
    let mut load = |source: &Source| {
        let (path, name) = (format!("script-{count}.txt"), &source.name);
        count += 1;
        files.push((root.join("src").join(&path), source.text.to_vec()));
        quote! {
            let source = Source::of_file(#name, include_bytes!(#path)[..].into(), DIALECT);
            let function = session.load_compiled(source, mua::#include!(#path))?;
        }
    };
    let (name, script) = (&script.name, load(script));
    let preloads = modules.iter().map(|Module { name, source }| {
        let module = load(source);
        quote! {
            #module
            session.check(session.lua.preload_module(#name, function))?;
        }
    });
    let main = formatted(quote! {
        #![allow(deprecated, reason = "these are the script's warnings, which `mua check` shows")]

        use host::{Limits, Outcome, Session, Source};
        use mua_analysis::Dialect;

        const DIALECT: Dialect = Dialect::#dialect;

        fn main() {
            let mut session =
                Session::new(DIALECT, Limits::default()).unwrap_or_else(|stop| host::exit(Err(stop)));
            let outcome = run(&mut session);
            session.exit(outcome)
        }

        fn run(session: &mut Session) -> Outcome {
            #(#preloads)*
            #script
            let mut given = std::env::args_os();
            let first = [given.next().unwrap_or_default(), #name.into()];
            session.run_script(&function, &first.into_iter().chain(given).collect::<Vec<_>>(), 1)
        }
    })?;
    files.push((root.join("src/main.rs"), main.into()));
    Ok(files)
}
