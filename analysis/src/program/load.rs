//! Builds a program by following its `require`s. The caller does the reading.

use std::collections::HashSet;
use std::path::{MAIN_SEPARATOR_STR, Path, PathBuf};

use mua_syntax::{Diagnostic, Options, Span, TokenKind, tokenize};

use super::link::Templates;
use super::{Program, Require};
use crate::{Capture, analyse, library};

/// The modules that mua has if the program does not.
const BUILT_IN: [&str; 4] = ["lfs", "table.clear", "table.new", "utf8"];

/// The text of a script or a module.
#[derive(Clone, Debug)]
pub struct Source {
    /// What messages call it, which is mostly a path.
    pub name: String,
    /// Its text, decoded.
    pub text: Vec<u8>,
    /// How it is read.
    pub options: Options,
}

/// A module that [`load`] asks for.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// What `require` calls it.
    pub name: &'a str,
    /// What the sources so far add to `package.path`.
    templates: &'a [Templates],
}

impl Request<'_> {
    /// The files that may hold the module, best first: as `require` would look from the working
    /// folder, and then from `folder`. `path` is `package.path` before the program changes it.
    pub fn files(&self, path: &str, folder: &Path) -> Vec<PathBuf> {
        let mut templates: Vec<&str> = path.split(';').filter(|part| !part.is_empty()).collect();
        for added in self.templates {
            let place = if added.come_first { 0 } else { templates.len() };
            templates.splice(place..place, added.paths.iter().map(String::as_str));
        }
        let name = self.name.replace('.', MAIN_SEPARATOR_STR);
        let files = templates.iter().map(|template| PathBuf::from(template.replace('?', &name)));
        let beside = files.clone().map(|file| folder.join(file).components().collect());
        files.chain(beside).collect()
    }
}

/// A program, and where its parts came from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The script, and each module that was found and has no errors.
    pub program: Program,
    /// The source of each of the program's modules, in the same order.
    pub sources: Vec<Source>,
    /// The main script's `$name`s.
    pub captures: Vec<Capture>,
    /// The modules that were left out because they have errors.
    pub broken: Vec<Broken>,
    /// The modules that were not found.
    pub missing: Vec<Missing>,
}

/// A source with errors.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Broken {
    /// The source.
    pub source: Source,
    /// Its errors, at least one.
    pub errors: Vec<Diagnostic>,
}

/// The first `require` of a module that was not found.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Missing {
    /// The name that it requires.
    pub name: String,
    /// The position in [`Loaded::sources`] of the source that it is in.
    pub module: usize,
    /// Where the name is written.
    pub span: Span,
}

/// Analyses `main` and every module that it requires by a literal name, directly or not. `find`
/// is asked once for each name that is not the library's.
///
/// ```
/// use mua_analysis::program::{Source, load};
/// use mua_analysis::{Dialect, Options};
///
/// let source = |name: &str, text: &str| Source {
///     name: name.into(),
///     text: text.into(),
///     options: Options::new(Dialect::Lua),
/// };
/// let main = source("main.lua", "return require('answer'), require('math'), require('lfs')");
/// let find = |name: &str| (name == "answer").then(|| source("answer.lua", "return 42"));
/// let loaded = load(main, |request| find(request.name)).unwrap();
/// assert_eq!(loaded.program.modules[1].name, "answer");
/// assert_eq!(loaded.program.missing_modules(), ["lfs"]);
/// ```
///
/// # Errors
/// Those of `main`. A module's are in [`Loaded::broken`].
pub fn load(
    main: Source,
    mut find: impl FnMut(Request<'_>) -> Option<Source>,
) -> Result<Loaded, Box<Broken>> {
    let analysis = match analyse(&main.text, &main.options) {
        Ok(analysis) => analysis,
        Err(errors) => return Err(Box::new(Broken { source: main, errors })),
    };
    let mut loaded = Loaded {
        program: Program::new(analysis.chunk),
        sources: vec![main],
        captures: analysis.captures,
        broken: Vec::new(),
        missing: Vec::new(),
    };
    let (mut asked, mut templates) = (HashSet::new(), Vec::new());
    let mut position = 0;
    while let Some(module) = loaded.program.modules.get(position) {
        templates.extend_from_slice(&module.templates);
        for require in module.requires.clone() {
            if library::is_module(&require.name) || !asked.insert(require.name.clone()) {
                continue;
            }
            match find(Request { name: &require.name, templates: &templates }) {
                Some(source) => loaded.add(&require.name, source),
                None if BUILT_IN.contains(&&*require.name) => {}
                None => loaded.note_missing(position, require),
            }
        }
        position += 1;
    }
    Ok(loaded)
}

impl Loaded {
    fn add(&mut self, name: &str, source: Source) {
        match analyse(&source.text, &source.options) {
            Ok(analysis) => {
                self.program.add_module(name, analysis.chunk);
                self.sources.push(source);
            }
            Err(errors) => self.broken.push(Broken { source, errors }),
        }
    }

    fn note_missing(&mut self, module: usize, require: Require) {
        let span = self.span_of(module, &require);
        self.missing.push(Missing { name: require.name, module, span });
    }

    /// Where the name in one of a module's `require`s is written.
    pub(crate) fn span_of(&self, module: usize, require: &Require) -> Span {
        let Source { text, options, .. } = &self.sources[module];
        let line = self.program.chunk.site(require.site).line;
        let tokens = tokenize(text, options).tokens;
        let mut strings =
            tokens.iter().filter(|token| token.kind == TokenKind::String && token.line >= line);
        let spelled = strings.clone().find(|token| {
            let written = token.text(text);
            written[1..written.len() - 1] == *require.name.as_bytes()
        });
        spelled.or(strings.next()).map(|token| token.span).unwrap_or_default()
    }
}
