//! `lua_fn!` and `mua_fn!`: Rust functions whose bodies are scripts.
//!
//! The Rust signature is copied as it was written. The body becomes the chunk
//! `local function name(parameters) body end return name`, which each thread runs once, and the Rust
//! function calls what that returned. Only the names and the simplest types are read from the
//! signature, so syn's full parser is not needed.

mod types;

use mua_analysis::flow::Kinds;
use mua_analysis::ir::FunctionId;
use mua_analysis::program::{Declared, Program, Signature};
use mua_analysis::syntax::{TokenKind, parse, tokenize};
use mua_analysis::{Dialect, Host};
use proc_macro2::{Delimiter, Group, Ident, Spacing, Span, TokenStream, TokenTree};
use quote::quote;

use crate::captures;
use crate::check;
use crate::driver::Driver;
use crate::expand::Expansion;
use crate::facade::Runtime;
use crate::form::Form;
use crate::report::Refusal;
use crate::snippet::Snippet;

/// A tuple of more cannot be converted.
const MAX_PARAMETERS: usize = 12;

struct Declaration {
    /// All that comes before the body, as it was written.
    head: TokenStream,
    name: Ident,
    parameters: Vec<Parameter>,
    /// The type after `->`; empty if there is none.
    result: Vec<TokenTree>,
    body: Group,
}

struct Parameter {
    name: Ident,
    /// The values of its type.
    declared: Declared,
}

pub(crate) fn declare(input: proc_macro::TokenStream, dialect: Dialect) -> TokenStream {
    let (runtime, input) = Runtime::split(input);
    let trees: Vec<_> = TokenStream::from(input).into_iter().flat_map(unwrap_fragment).collect();
    let is_body = |tree: &TokenTree| matches!(tree, TokenTree::Group(group) if group.delimiter() == Delimiter::Brace);
    let expand = |trees| match Declaration::parse(trees) {
        Ok(declaration) => declaration.expand(&Expansion { runtime: &runtime, dialect }),
        Err(refusal) => refusal.to_error(),
    };
    trees.split_inclusive(is_body).map(expand).collect()
}

/// A `$body:block` or a `$vis:vis` of another macro, as its tokens.
fn unwrap_fragment(tree: TokenTree) -> Vec<TokenTree> {
    match tree {
        TokenTree::Group(group) if group.delimiter() == Delimiter::None => {
            group.stream().into_iter().collect()
        }
        other => vec![other],
    }
}

/// Splits `trees` at each tree outside `< >` that `is_separator` accepts.
fn split_outside_angles(
    trees: &[TokenTree],
    is_separator: fn(&TokenTree) -> bool,
) -> Vec<&[TokenTree]> {
    let (mut depth, mut is_after_minus) = (0, false);
    let splits = |tree: &TokenTree| {
        let mark = if let TokenTree::Punct(mark) = tree { Some(mark) } else { None };
        match mark.map(|mark| mark.as_char()) {
            Some('<') => depth += 1,
            Some('>') if !is_after_minus => depth -= 1,
            _ => {}
        }
        is_after_minus =
            mark.is_some_and(|mark| mark.as_char() == '-' && mark.spacing() == Spacing::Joint);
        depth == 0 && is_separator(tree)
    };
    trees.split(splits).collect()
}

fn is_mark(tree: &TokenTree, wanted: char) -> bool {
    matches!(tree, TokenTree::Punct(mark) if mark.as_char() == wanted)
}

impl Declaration {
    /// `trees` is not empty.
    fn parse(trees: &[TokenTree]) -> Result<Self, Refusal> {
        let expected = || {
            let message = "expected `fn name(parameter: Type) -> Type { script }`";
            Refusal::new(trees[trees.len() - 1].span(), message)
        };
        let keyword =
            trees.iter().position(|tree| matches!(tree, TokenTree::Ident(word) if word == "fn"));
        let [_, TokenTree::Ident(name), signature @ .., TokenTree::Group(body)] =
            &trees[keyword.ok_or_else(expected)?..]
        else {
            return Err(expected());
        };
        let is_list = |tree: &TokenTree| matches!(tree, TokenTree::Group(group) if group.delimiter() == Delimiter::Parenthesis);
        let generics = split_outside_angles(signature, is_list)[0].len();
        let (Some([TokenTree::Group(list), result @ ..]), Delimiter::Brace) =
            (signature.get(generics..), body.delimiter())
        else {
            return Err(expected());
        };
        let list: Vec<_> = list.stream().into_iter().collect();
        let parameters = split_outside_angles(&list, |tree| is_mark(tree, ','));
        let parameters =
            parameters.into_iter().filter(|trees| !trees.is_empty()).map(Parameter::parse);
        let parameters = parameters.collect::<Result<Vec<_>, _>>()?;
        if let Some(extra) = parameters.get(MAX_PARAMETERS) {
            let message = format!("a script takes at most {MAX_PARAMETERS} parameters from Rust");
            return Err(Refusal::new(extra.name.span(), message));
        }
        Ok(Self {
            head: trees[..trees.len() - 1].iter().cloned().collect(),
            name: name.clone(),
            parameters,
            result: result_type(result),
            body: body.clone(),
        })
    }

    fn expand(&self, expansion: &Expansion<'_>) -> TokenStream {
        let (head, runtime) = (&self.head, expansion.runtime);
        let (statements, chunk) = match expansion.read(self.body.stream().into()) {
            Ok(body) => self.compile(expansion, body),
            Err(stub) => (TokenStream::new(), stub),
        };
        let names = self.parameters.iter().map(|parameter| &parameter.name);
        // The chunk is an item's, so that it cannot capture a parameter.
        quote!(#head {
            fn __mua_chunk() -> #runtime::Chunk<'static> {
                #chunk
            }
            ::std::thread_local! {
                static __MUA_SCRIPT: #runtime::boundary::script::Script =
                    const { #runtime::boundary::script::Script::new() };
            }
            #statements
            #runtime::boundary::script::call(&__MUA_SCRIPT, __mua_chunk, (#(#names,)*))
        })
    }

    /// A text for each parameter, with commas between and a `)` after, each at its parameter's name.
    fn list(&self, text: impl Fn(&Parameter) -> String) -> Vec<(String, Span)> {
        let commas = std::iter::once("").chain(std::iter::repeat(", "));
        let pieces = commas
            .zip(&self.parameters)
            .map(|(comma, parameter)| (comma.to_owned() + &text(parameter), parameter.name.span()));
        pieces.chain([(")".to_owned(), self.name.span())]).collect()
    }

    /// The statements that come before the call, and the chunk that returns the function.
    fn compile(&self, expansion: &Expansion<'_>, body: Snippet) -> (TokenStream, TokenStream) {
        let body = match Form::of(&body, expansion.dialect) {
            Form::Expression => body.returned(),
            Form::Call if !self.result.is_empty() => body.returned(),
            _ => body,
        };
        if let Err(stub) = expansion.analyse(&body) {
            return (TokenStream::new(), stub);
        }
        let name = lua_name(&self.name).unwrap_or_else(|| "_".to_owned());
        let start = match expansion.dialect {
            Dialect::Mini => format!("local {name} function {name}("),
            Dialect::Lua => format!("local function {name}("),
        };
        let piece = |text: String| vec![(text, self.name.span())];
        let names = self.list(|parameter| unraw(&parameter.name));
        let header = [piece(start), names, piece("\n".into())].concat();
        let script = body.wrapped(&header, &piece(format!("\nend return {name}")));

        // The checker learns the parameters' types from a call.
        let samples = self.list(|parameter| parameter.sample().into());
        let called = body.wrapped(&header, &[piece(format!("\nend {name}(")), samples].concat());
        // Nothing else can reach the function's state, so no host sets a global in it.
        let findings = check::findings(&called, expansion.dialect, Host::None);
        let chunk = expansion.chunk(&script, findings, Some(self.signature()));

        let block = parse(&script.text, &script.options(expansion.dialect)).block;
        let uses = captures::uses::find(&block, script.body.start).uses;
        let runtime = expansion.runtime;
        let checks = self.parameters.iter().map(|Parameter { name, .. }| {
            let (text, root) = (unraw(name), quote!(#runtime::boundary::members::type_of(&#name)));
            captures::checks(
                runtime,
                &script,
                &root,
                uses.iter().filter(|used| used.root.text == text),
            )
        });
        (checks.chain(self.shortcut(expansion, &script)).collect(), chunk)
    }

    fn signature(&self) -> Signature {
        let parameters = self.parameters.iter().map(|parameter| parameter.declared).collect();
        // It is the first function after the top level.
        Signature { function: FunctionId(1), parameters }
    }

    /// The statement that returns without entering a state, if the body can do without one.
    fn shortcut(&self, expansion: &Expansion<'_>, script: &Snippet) -> Option<TokenStream> {
        let results = types::count_scalars(&self.result);
        let results = results.filter(|_| Driver::current() == Driver::Compiler)?;
        let analysis = expansion.analyse(script).ok()?;
        // A `$name` here is an item, so each call may read it anew. An expression is evaluated once.
        let captures = analysis.captures.iter().map(|capture| {
            (!capture.name.starts_with('(')).then(|| captures::expression(script, capture.span).0)
        });
        let captures = captures.collect::<Option<Vec<_>>>()?;
        let mut program = Program::new(analysis.chunk);
        program.signature = Some(self.signature());
        let runtime = expansion.runtime;
        let function = mua_codegen::generate_stateless(&program, results, &quote!(#runtime))?;
        let names = self.parameters.iter().map(|parameter| &parameter.name);
        let scalar = quote!(#runtime::boundary::scalar);
        let computed = quote!((|| {
            use #scalar::AnyCapture as _;
            #scalar::outcome((#function)(
                #(#scalar::Argument::view(&#names)?,)*
                #(#scalar::Captured(&#captures).view()?,)*
            ))
        })());
        Some(quote! {
            if let ::core::option::Option::Some(__result) = #computed {
                return __result;
            }
        })
    }
}

impl Parameter {
    fn parse(trees: &[TokenTree]) -> Result<Self, Refusal> {
        match trees {
            [TokenTree::Ident(name), colon, kind @ ..]
                if is_mark(colon, ':') && name != "self" && name != "_" =>
            {
                lua_name(name).ok_or_else(|| {
                    Refusal::new(name.span(), format!("`{}` cannot be a name in Lua", unraw(name)))
                })?;
                Ok(Self { name: name.clone(), declared: types::declared(kind) })
            }
            _ => {
                Err(Refusal::new(trees[0].span(), "expected a parameter of the form `name: Type`"))
            }
        }
    }

    /// A Lua expression of the parameter's type. It uses a capture, so the checker cannot know its value.
    fn sample(&self) -> &'static str {
        match self.declared.kinds {
            Kinds::NUMBER => "#tostring($_) / 2",
            Kinds::INTEGER => "#tostring($_)",
            Kinds::STRING => "tostring($_)",
            Kinds::BOOLEAN => "not $_",
            _ => "$_",
        }
    }
}

/// The type in `trees`, which follow a list of parameters.
fn result_type(trees: &[TokenTree]) -> Vec<TokenTree> {
    let [minus, _, rest @ ..] = trees else { return Vec::new() };
    let trees = rest.iter().filter(|_| is_mark(minus, '-')).cloned().flat_map(unwrap_fragment);
    trees.take_while(|tree| !matches!(tree, TokenTree::Ident(word) if word == "where")).collect()
}

fn unraw(name: &Ident) -> String {
    name.to_string().trim_start_matches("r#").to_owned()
}

/// `name`, unless Lua reserves it or lacks its letters.
fn lua_name(name: &Ident) -> Option<String> {
    let name = unraw(name);
    let tokens = tokenize(name.as_bytes(), &mua_analysis::Options::new(Dialect::Lua)).tokens;
    (tokens.len() == 2 && tokens[0].kind == TokenKind::Name).then_some(name)
}
