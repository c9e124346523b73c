//! A script with the modules that it requires by a literal name, as `mua build` and `mua emit` take it.

use std::path::Path;

use annotate_snippets::Level;
use mua::{Lua, Table};
use mua_analysis::profile::Feedback;
use mua_analysis::program::{self, Missing, Program};
use mua_analysis::{Diagnostic, Dialect};
use mua_codegen::Sources;
use mua_optimizer::Options;

use crate::host::report::{self, Page};
use crate::host::{Outcome, Source, Stop};

/// A whole program.
pub struct Linked {
    /// Its code.
    pub program: Program,
    /// The source of each of its modules, the script first.
    pub sources: Vec<Source>,
    profile: Feedback,
}

/// `package.path` in a new state.
pub fn package_path() -> String {
    let lua = Lua::new();
    let package = lua.globals().get::<Table>("package");
    package.and_then(|package| package.get("path")).unwrap_or_default()
}

fn for_analysis(source: &Source) -> program::Source {
    program::Source {
        name: source.name.clone(),
        text: source.text.to_vec(),
        options: source.options,
    }
}

impl Linked {
    /// Finds the modules of `script`. One that is not found gets a warning, and is left to the run.
    pub fn load(script: Source, profile: Option<&Path>) -> Outcome<Self> {
        let (path, mut failure) = (package_path(), None);
        let folder = Path::new(&script.name).parent().unwrap_or(Path::new("")).to_owned();
        let loaded = program::load(for_analysis(&script), |request| {
            let file = request.files(&path, &folder).into_iter().find(|file| file.is_file())?;
            let source =
                Source::open(&file, Some(Dialect::Lua)).map_err(|stop| failure = Some(stop));
            source.ok().as_ref().map(for_analysis)
        });
        let module = |source: program::Source| {
            Source::of_file(&source.name, source.text.into(), Dialect::Lua)
        };
        let loaded = loaded.map_err(|broken| refuse(&script, &broken.errors))?;
        if let Some(broken) = loaded.broken.into_iter().next() {
            return Err(refuse(&module(broken.source), &broken.errors));
        }
        failure.map_or(Ok(()), Err)?;
        let sources: Vec<_> =
            [script].into_iter().chain(loaded.sources.into_iter().skip(1).map(module)).collect();
        loaded.missing.iter().for_each(|missing| warn_of(missing, &sources[missing.module]));
        let files: Vec<_> = sources.iter().map(|source| &*source.name).collect();
        let profile = profile.map(|file| crate::profile::read(file, &loaded.program, &files));
        let profile = profile.transpose()?.unwrap_or_default();
        Ok(Self { program: loaded.program, sources, profile })
    }

    /// How it is optimised, unless the command line says more.
    pub fn options(&self) -> Options {
        let is_interruptible = |it: &Source| mua_analysis::is_interruptible(&it.text, &it.options);
        Options {
            takes_steps: self.sources.iter().any(is_interruptible),
            profile: self.profile.clone(),
            is_standalone: true,
            ..Options::from_environment()
        }
    }

    /// A Rust module called `compiled`, which has the `static PROGRAM`.
    pub fn rust(&self, options: &Options) -> String {
        let files: Vec<_> = self.sources.iter().map(|source| &*source.name).collect();
        let texts: Vec<_> = self.sources.iter().map(|source| &*source.text).collect();
        let items =
            mua_codegen::print(&self.program, Sources { files: &files, texts: &texts }, options);
        format!(
            "#[allow(nonstandard_style, unused, clippy::all)]\n#[rustfmt::skip]\nmod compiled {{\nuse ::mua::__private::*;\n\n{items}}}\n"
        )
    }
}

fn refuse(source: &Source, errors: &[Diagnostic]) -> Stop {
    Page::new(source).show_errors(errors);
    Stop::Failed
}

fn warn_of(missing: &Missing, source: &Source) {
    let warning = Diagnostic::new(
        missing.span,
        format!("module `{}` was not found, so it is left out", missing.name),
    )
    .with_help("the executable will look for it when it runs; to include it, set LUA_PATH");
    report::show(&[Page::new(source).describe(Level::WARNING, None, &warning)]);
}
