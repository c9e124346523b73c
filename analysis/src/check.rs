//! Checks a script together with the files that it names: its modules and its host's definitions.
//! The `mua` command and the macros both start here, and do only the reading.

use std::collections::{HashMap, HashSet};
use std::io;
use std::path::{Component, Path, PathBuf};

use mua_syntax::{Diagnostic, Dialect, Lines, Options, decode};

use crate::program::{self, Loaded, Request, Source};
use crate::warnings::{definition_files, program_warnings};
use crate::{Definitions, Host, Warning, WarningKind};

/// Where a script is, and what runs it.
#[derive(Clone, Copy, Debug)]
pub struct Setting<'a> {
    /// The script's folder.
    pub folder: &'a Path,
    /// The `package.path` that it starts with.
    pub package_path: &'a str,
    /// What sets its other globals. A `-- mua: definitions("path")` comment adds to this.
    pub host: Host<'a>,
}

/// What was found in one source.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Checked {
    /// The source. Any but the script itself has its path as its name.
    pub source: Source,
    /// Its syntax errors, or the definition files that it names and that cannot be read.
    pub errors: Vec<Diagnostic>,
    /// Its warnings, in order; some may [be errors](Warning::is_error).
    pub warnings: Vec<Warning>,
    /// Whether it is a module from an absolute folder of `package.path`, and so not the user's own.
    pub is_installed: bool,
}

/// Checks `script`, which comes first in the result, and the files that it names. `found` are the
/// caller's own warnings for the script, which comments can allow too.
///
/// ```
/// use mua_analysis::program::Source;
/// use mua_analysis::{Dialect, Host, Options, Setting, check};
///
/// let text = b"print(require('box').widht * 2)".to_vec();
/// let script = Source { name: "main.lua".into(), text, options: Options::new(Dialect::Lua) };
/// let setting = Setting { folder: "".as_ref(), package_path: "?.lua", host: Host::None };
/// let checked = check(script, setting, Vec::new(), |_| Ok(b"return { width = 3 }".to_vec()));
/// assert_eq!(checked[0].warnings[0].diagnostic.help.as_deref(), Some("did you mean `width`?"));
/// assert_eq!(checked[1].source.name, "box.lua");
/// ```
pub fn check(
    script: Source,
    setting: Setting<'_>,
    mut found: Vec<Warning>,
    mut read: impl FnMut(&Path) -> io::Result<Vec<u8>>,
) -> Vec<Checked> {
    let mut open = |path: &Path| -> Result<Source, String> {
        let bytes = read(path).map_err(|error| match error.kind() {
            io::ErrorKind::NotFound => "no such file".to_owned(),
            _ => error.to_string(),
        })?;
        let text = decode(&bytes).map_err(|error| format!("it {error}"))?.into_owned();
        let mut options = Options::new(Dialect::Lua);
        options.is_file = true;
        Ok(Source { name: path.to_string_lossy().into_owned(), text, options })
    };
    let has_modules = script.options.dialect == Dialect::Lua;
    // No file is two modules: `net/zlib.lua` does not mean itself by `require "zlib"`.
    let own_path = setting.folder.join(Path::new(&script.name).file_name().unwrap_or_default());
    let mut taken = HashSet::from([plain(&own_path)]);
    let mut paths = HashMap::new();
    let loaded = program::load(script, |request| {
        let files = files(request, setting).into_iter().map(|file| plain(&file));
        let source = files
            .filter(|file| has_modules && !taken.contains(file))
            .find_map(|file| open(&file).ok())?;
        taken.insert(PathBuf::from(&source.name));
        paths.insert(request.name.to_owned(), source.name.clone());
        // What stands in for a module of the host's has no code to follow.
        Some(source).filter(|source| !Definitions::is_definition_file(&source.text))
    });
    let loaded = match loaded {
        Ok(loaded) => loaded,
        Err(broken) => return vec![Checked::refused(broken.source, broken.errors)],
    };
    found.extend(broken_modules(&loaded, &paths));
    let Loaded { program, sources, .. } = loaded;

    let definitions = match read_definitions(&sources, setting, &mut open) {
        Ok(definitions) => definitions,
        Err(refused) if refused.source.name == sources[0].name => return vec![*refused],
        Err(refused) => return vec![Checked::refused(sources[0].clone(), Vec::new()), *refused],
    };
    let host = definitions.as_ref().map_or(setting.host, Host::Defined);
    let facts = host.analyse(&program);
    let warnings = program_warnings(&program, &facts, &sources, host, found);
    let prefixes =
        setting.package_path.split(';').filter_map(|template| template.split('?').next());
    let prefixes: Vec<_> = prefixes.filter(|prefix| Path::new(prefix).is_absolute()).collect();
    let checked = |(source, warnings): (Source, _)| {
        let is_installed = prefixes.iter().any(|prefix| source.name.starts_with(prefix));
        Checked { source, errors: Vec::new(), warnings, is_installed }
    };
    sources.into_iter().zip(warnings).map(checked).collect()
}

/// The files that may hold a module, best first.
fn files(request: Request<'_>, setting: Setting<'_>) -> Vec<PathBuf> {
    // `shop/cart.lua` most likely means its neighbour by `shop.stock`.
    let package = request.name.split('.').next().unwrap_or_default();
    let root = setting.folder.ancestors().find(|folder| folder.ends_with(package));
    let folders = [Some(setting.folder), root.and_then(Path::parent)].into_iter().flatten();
    let path = format!("{};?/init.lua", setting.package_path);
    folders.flat_map(|folder| request.files(&path, folder)).collect()
}

/// `path` with no `./` in it.
fn plain(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

impl Checked {
    fn refused(source: Source, errors: Vec<Diagnostic>) -> Self {
        Self { source, errors, warnings: Vec::new(), is_installed: false }
    }
}

/// A warning at each `require` in the script of a module with an error. `paths` has each module's.
fn broken_modules(loaded: &Loaded, paths: &HashMap<String, String>) -> Vec<Warning> {
    let mut warnings = Vec::new();
    for require in &loaded.program.modules[0].requires {
        let path = paths.get(&require.name);
        let broken = loaded.broken.iter().find(|broken| Some(&broken.source.name) == path);
        let is_protected = loaded.program.chunk.site(require.site).operands.contains("'pcall'");
        let Some(broken) = broken.filter(|_| !is_protected) else { continue };
        let (error, path) = (&broken.errors[0], &broken.source.name);
        let line = Lines::new(&broken.source.text).position(error.span.start).line;
        let message = format!("the module has an error: {path}:{line}: {}", error.message);
        let span = loaded.span_of(0, require);
        let warning = Warning::new(WarningKind::BrokenModule, span, message, error.help.clone());
        warnings.push(warning.for_later_lua());
    }
    warnings
}

/// The host's definitions with those that `sources` name, if they name any.
fn read_definitions(
    sources: &[Source],
    setting: Setting<'_>,
    open: &mut impl FnMut(&Path) -> Result<Source, String>,
) -> Result<Option<Definitions>, Box<Checked>> {
    let (mut definitions, mut seen) = (None, HashSet::<PathBuf>::new());
    for (position, source) in sources.iter().enumerate() {
        let folder = Path::new(&source.name).parent().filter(|_| position > 0);
        for (path, comment) in definition_files(&source.text, &source.options) {
            let path = folder.unwrap_or(setting.folder).join(path);
            if !seen.insert(path.clone()) {
                continue;
            }
            let file = open(&path).map_err(|cause| {
                let message = format!("cannot read `{}`: {cause}", path.display());
                let error = Diagnostic::new(comment, message)
                    .with_help("the path is relative to the file that this comment is in");
                Checked::refused(source.clone(), vec![error])
            })?;
            let all = definitions.get_or_insert_with(|| match setting.host {
                Host::Defined(given) => given.clone(),
                _ => Definitions::default(),
            });
            all.add(&file.text).map_err(|errors| Checked::refused(file, errors))?;
        }
    }
    Ok(definitions)
}
