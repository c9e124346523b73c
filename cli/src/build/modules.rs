//! Finds the modules that a script requires by a literal name, and those that they require.

use std::collections::HashSet;
use std::path::{MAIN_SEPARATOR_STR, Path, PathBuf};

use annotate_snippets::Level;
use mua::{Lua, Table, Value};
use mua_analysis::syntax::tree::{ExpressionKind, StatementKind};
use mua_analysis::syntax::{Token, TokenKind, parse, tokenize};
use mua_analysis::{Diagnostic, Dialect, Options, Span};

use crate::host::report::{self, Page};
use crate::host::{Outcome, Source};

/// A module to compile in.
pub struct Module {
    /// What `require` calls it.
    pub name: String,
    /// Its file.
    pub source: Source,
}

/// Where modules are looked for.
struct Search {
    /// Paths with `?` for a module's name.
    templates: Vec<String>,
    /// The main script's folder.
    folder: PathBuf,
    /// The names that need no search: the library's, and those already met.
    known: HashSet<String>,
}

/// The modules of `script`. One that is not found gets a warning, and is left to the run.
pub fn required_by(script: &Source) -> Outcome<Vec<Module>> {
    if script.options.dialect != Dialect::Lua {
        return Ok(Vec::new());
    }
    let mut search = Search::new(script).expect("a new state has the package library");
    let mut modules = search.modules_of(script)?;
    let mut searched = 0;
    while let Some(module) = modules.get(searched) {
        let more = search.modules_of(&module.source)?;
        modules.extend(more);
        searched += 1;
    }
    Ok(modules)
}

impl Search {
    fn new(script: &Source) -> mua::Result<Self> {
        let lua = Lua::new();
        let package: Table = lua.globals().get("package")?;
        let loaded: Table = package.get("loaded")?;
        let names = loaded.pairs::<String, Value>().map(|pair| Ok(pair?.0));
        let path: String = package.get("path").unwrap_or_default();
        Ok(Self {
            templates: path.split(';').map(str::to_owned).collect(),
            folder: Path::new(&script.name).parent().unwrap_or(Path::new("")).into(),
            known: names.collect::<mua::Result<_>>()?,
        })
    }

    fn modules_of(&mut self, source: &Source) -> Outcome<Vec<Module>> {
        let tokens = tokenize(&source.text, &source.options).tokens;
        let mut modules = Vec::new();
        for position in 0..tokens.len() {
            let rest = &tokens[position..];
            let is_field = position > 0
                && matches!(tokens[position - 1].kind, TokenKind::Dot | TokenKind::Colon);
            if is_field {
                continue;
            }
            self.learn_path(rest, &source.text);
            let Some((name, span)) = required(rest, &source.text) else { continue };
            if !self.known.insert(name.clone()) {
                continue;
            }
            match self.find(&name) {
                Some(path) => {
                    let source = Source::open(&path, Some(Dialect::Lua))?;
                    source.analyse()?;
                    modules.push(Module { name, source });
                }
                None if ["lfs", "table.clear", "table.new", "utf8"].contains(&&*name) => {}
                None => warn_of_missing(source, &name, span),
            }
        }
        Ok(modules)
    }

    /// Takes the templates in the strings of `package.path = ...`, if `tokens` start with that.
    fn learn_path(&mut self, tokens: &[Token], text: &[u8]) {
        let words = tokens.iter().take(4).map(|token| token.text(text));
        if !words.eq(["package", ".", "path", "="].map(str::as_bytes)) {
            return;
        }
        let mut added: Vec<String> = Vec::new();
        let mut comes_first = true;
        for pair in tokens[3..].windows(2) {
            let [before, token] = [pair[0], pair[1]];
            let is_joined = [before.kind, token.kind].contains(&TokenKind::Concat);
            if token.line != before.last_line && !is_joined && before.kind != TokenKind::Assign {
                break;
            }
            comes_first &= !added.is_empty() || token.text(text) != b"package";
            let string = string_value(&token, text).unwrap_or_default();
            for template in string.split(';').filter(|template| template.contains('?')) {
                // What stands before `"/?.lua"` is mostly the script's folder.
                added.extend([template, template.trim_start_matches('/')].map(str::to_owned));
            }
        }
        let place = if comes_first { 0 } else { self.templates.len() };
        self.templates.splice(place..place, added);
    }

    /// Looks as `require` would from here, and then as it would from the script's folder.
    fn find(&self, name: &str) -> Option<PathBuf> {
        let name = name.replace('.', MAIN_SEPARATOR_STR);
        let paths =
            || self.templates.iter().map(|template| PathBuf::from(template.replace('?', &name)));
        let beside = paths().map(|path| self.folder.join(path).components().collect());
        paths().chain(beside).find(|path| path.is_file())
    }
}

/// The name in `require "name"`, `require("name")` or `pcall(require, "name")`, if `tokens` start
/// with that `require`.
fn required(tokens: &[Token], text: &[u8]) -> Option<(String, Span)> {
    use TokenKind::{CloseParen, Comma, OpenParen};
    let name = match tokens {
        [first, ..] if first.text(text) != b"require" => return None,
        [_, before, name, after, ..] if matches!(before.kind, OpenParen | Comma) => {
            Some(name).filter(|_| after.kind == CloseParen)?
        }
        _ => tokens.get(1)?,
    };
    Some((string_value(name, text)?, name.span))
}

fn string_value(token: &Token, text: &[u8]) -> Option<String> {
    if token.kind != TokenKind::String {
        return None;
    }
    let source = [b"return ", token.text(text)].concat();
    let statement = parse(&source, &Options::new(Dialect::Lua)).block.pop()?;
    let StatementKind::Return(mut values) = statement.kind else { return None };
    let ExpressionKind::String(bytes) = values.pop()?.kind else { return None };
    String::from_utf8(bytes).ok()
}

fn warn_of_missing(source: &Source, name: &str, span: Span) {
    let warning =
        Diagnostic::new(span, format!("module `{name}` was not found, so it is left out"))
            .with_help("the executable will look for it when it runs; to include it, set LUA_PATH");
    report::show(&[Page::new(source).describe(Level::WARNING, None, &warning)]);
}
