//! The crate around a script. Its library is the `host` module, and its binary is the compiled program.
//!
//! Scripts are numbered, so a name that the user chose is never a path or a part of the manifest:
//! it appears only inside a string literal.

use std::path::Path;

use include_dir::{Dir, include_dir};

use super::cache::Files;
use super::crates;
use crate::host::Limits;
use crate::linked::Linked;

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
# Optimising each part again beside the others takes a quarter more time, and gains nothing.
lto = "off"
panic = "abort"
strip = true

# The runtime is built once, so it can take the time to be optimised as a whole.
[profile.release.package."*"]
codegen-units = 1

[workspace]
"#;

/// What is the same in every `main.rs`. It follows `DIALECT`, `LIMITS`, `SOURCES` and `compiled`.
const MAIN: &str = "
use host::{Limits, Outcome, Patience, Session, Source, Timer};
use mua_analysis::Dialect;

fn main() {
    let mut session = Session::new(DIALECT, LIMITS).unwrap_or_else(|stop| host::exit(Err(stop)));
    let timer = Timer::start(&mut session, Patience::Brief);
    let outcome = timer.as_ref().map_err(|&stop| stop).and_then(|_| run(&mut session));
    session.exit(outcome)
}

fn run(session: &mut Session) -> Outcome {
    let sources = SOURCES.iter().map(|&(name, text)| Source::of_file(name, text.into(), DIALECT));
    let chunk = mua::__private::chunk(&compiled::PROGRAM, SOURCES[0].0, []);
    let function = session.load_compiled(sources.collect(), chunk)?;
    let mut given = std::env::args_os();
    let first = [given.next().unwrap_or_default(), SOURCES[0].0.into()];
    session.run_script(&function, &first.into_iter().chain(given).collect::<Vec<_>>(), 1)
}
";

/// Every file of the crate.
pub fn files(linked: &Linked, limits: Limits) -> Files {
    let root = Path::new(FOLDER);
    let mut files = vec![(root.join("Cargo.toml"), MANIFEST.into())];
    crates::add_folder(&mut files, &root.join("host"), &HOST);

    // Errors show the lines of the scripts.
    let mut sources = String::new();
    for (number, source) in linked.sources.iter().enumerate() {
        let path = format!("script-{number}.txt");
        sources += &format!("({:?}, include_bytes!({path:?})), ", source.name);
        files.push((root.join("src").join(path), source.text.to_vec()));
    }
    let mut options = linked.options();
    options.takes_steps |= limits.timeout.is_some();
    let Limits { is_sandboxed, max_memory, timeout } = limits;
    let timeout = timeout.map_or("None".into(), |time| {
        format!("Some(std::time::Duration::new({}, {}))", time.as_secs(), time.subsec_nanos())
    });
    let main = [
        format!("const DIALECT: Dialect = Dialect::{:?};", linked.program.chunk.dialect),
        format!(
            "const LIMITS: Limits = Limits {{ is_sandboxed: {is_sandboxed}, max_memory: {max_memory:?}, timeout: {timeout} }};"
        ),
        format!("const SOURCES: &[(&str, &[u8])] = &[{sources}];"),
        MAIN.into(),
        linked.rust(&options),
    ];
    files.push((root.join("src/main.rs"), main.join("\n").into()));
    files
}
