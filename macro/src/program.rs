//! The file macros: a script, with its modules and its profile if it has those.

use std::path::Path;

use mua_analysis::profile::{Feedback, Problem};
use mua_analysis::program::{self, Loaded, Request, Source};
use mua_analysis::{Definitions, Dialect, Host};
use mua_codegen::{Options, Sources};
use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::{ParseStream, Parser};

use crate::driver::Driver;
use crate::expand::Expansion;
use crate::facade::Runtime;
use crate::file::arguments::Arguments;
pub(crate) use crate::file::arguments::Extent;
use crate::file::{self, Location};
use crate::report::{self, Refusal};
use crate::snippet::Snippet;
use crate::{captures, check};

/// Where modules are looked for unless the macro says otherwise, from the script's folder.
const DEFAULT_PATH: &str = "?.lua;?/init.lua";

/// `include_mua!`, `include_lua!` and `include_program!`.
pub(crate) fn include(
    input: proc_macro::TokenStream,
    dialect: Dialect,
    extent: Extent,
) -> TokenStream {
    let (runtime, input) = Runtime::split(input);
    let refuse = |error: TokenStream| quote!({ #error #runtime::stub() });
    let parse = |input: ParseStream<'_>| Arguments::parse(input, extent);
    let arguments = match parse.parse(input.clone()) {
        Ok(arguments) => arguments,
        // The editor may lack a variable that `env!` reads.
        Err(_) if Driver::current() == Driver::Editor => return refuse(TokenStream::new()),
        Err(error) => return refuse(error.into_compile_error()),
    };
    let expand = |location: &Location| {
        let expansion = Expansion { runtime: &runtime, dialect };
        let mut inclusion = Inclusion {
            expansion,
            arguments: &arguments,
            extent,
            location,
            items: TokenStream::new(),
        };
        let chunk = inclusion.chunk().unwrap_or_else(refuse);
        let items = inclusion.items;
        quote!({ #items #chunk })
    };
    if Driver::current() == Driver::Editor {
        let location = file::locate_in_editor(&arguments.script);
        return location.as_ref().map_or_else(|| refuse(TokenStream::new()), expand);
    }
    let (chunk, dependencies) =
        (file::locate(&arguments.script, input, expand), &arguments.dependencies);
    quote!({ #dependencies #chunk })
}

/// One macro's call, for one place of its script. A step that fails gives its errors.
struct Inclusion<'a> {
    expansion: Expansion<'a>,
    arguments: &'a Arguments,
    extent: Extent,
    location: &'a Location,
    /// What comes before the chunk: the files that Cargo must watch, and warnings.
    items: TokenStream,
}

impl Inclusion<'_> {
    fn chunk(&mut self) -> Result<TokenStream, TokenStream> {
        let Expansion { runtime, dialect } = self.expansion;
        let script = self.read(self.location)?;
        let Some(Loaded { program, sources, .. }) = self.load(&script)? else {
            return Ok(self.expansion.compile(&script));
        };
        let findings = check::findings_along(&script, dialect, Host::Unknown, self.path());
        if Driver::current() != Driver::Compiler {
            return Ok(quote!(#runtime::checked_only({ #findings }, [])));
        }
        let files = Vec::from_iter(sources.iter().map(|source| &*source.name));
        let options = Options {
            takes_steps: sources
                .iter()
                .any(|it| mua_analysis::is_interruptible(&it.text, &it.options)),
            profile: self.profile(&program, &files)?,
            ..Options::from_environment()
        };
        let sources = Sources { files: &files, texts: &[] };
        let program = mua_codegen::generate(
            &program,
            sources,
            &options,
            &quote!(#runtime),
            captures::type_of,
        );
        let file = &script.file;
        Ok(quote!(#runtime::chunk({ #findings #program }, #file, [])))
    }

    fn path(&self) -> &str {
        self.arguments.path.as_ref().map_or(DEFAULT_PATH, |path| &path.value)
    }

    fn read(&mut self, location: &Location) -> Result<Snippet, TokenStream> {
        let (snippet, dependency) = location.read().map_err(|refusal| refusal.to_error())?;
        self.items.extend(dependency);
        Ok(snippet)
    }

    /// The program, unless the script itself has errors.
    fn load(&mut self, script: &Snippet) -> Result<Option<Loaded>, TokenStream> {
        let (dialect, span) = (self.expansion.dialect, self.location.span);
        let source = |snippet: &Snippet| Source {
            name: snippet.file.clone(),
            text: snippet.text.clone(),
            options: snippet.options(dialect),
        };
        let mut errors = TokenStream::new();
        let loaded = program::load(source(script), |request| {
            let location = self.find(request, script.folder.as_deref()?)?;
            let module = self.read(&location).map_err(|error| errors.extend(error)).ok()?;
            // A definition file stands in for a module of the host's.
            (!Definitions::is_definition_file(&module.text)).then(|| source(&module))
        });
        let Ok(loaded) = loaded else { return Ok(None) };
        for broken in &loaded.broken {
            let Source { name, text, .. } = broken.source.clone();
            errors
                .extend(report::errors(&Snippet::of_file(text, name, None, span), &broken.errors));
        }
        if errors.is_empty() { Ok(Some(loaded)) } else { Err(errors) }
    }

    /// The file of a module, from the script's `folder`. The working folder is never tried, since
    /// Cargo chooses that.
    fn find(&self, request: Request<'_>, folder: &Path) -> Option<Location> {
        (self.extent == Extent::Program).then_some(())?;
        let mut files = request.files(self.path(), folder).into_iter();
        let found = files.find(|file| file.is_absolute() && file.is_file())?;
        Some(self.location.neighbour(found.strip_prefix(folder).unwrap_or(&found)))
    }

    fn profile(
        &mut self,
        program: &program::Program,
        files: &[&str],
    ) -> Result<Feedback, TokenStream> {
        let Some(name) = &self.arguments.profile else { return Ok(Feedback::default()) };
        let path = self.location.rust_folder.join(&name.value);
        let bytes = std::fs::read(&path).map_err(|error| {
            let help = "the path is relative to this Rust file";
            Refusal::new(name.span, format!("cannot read `{}`: {error}\nhelp: {help}", name.value))
                .to_error()
        })?;
        self.items.extend(file::dependency(&path));
        let (feedback, problems) = Feedback::read(&bytes, program, files);
        for problem in problems {
            let note = format!("`{}` {problem}\nhelp: {}", name.value, Problem::HELP);
            self.items.extend(report::warning("unusable_profile", name.span, &note));
        }
        Ok(feedback)
    }
}
