//! Turns a macro's input into its expansion, which is always an expression of type `Chunk`.
//!
//! If the script has errors, the expansion is those errors and a stub: a chunk that is never run.

use mua_analysis::program::{Program, Signature};
use mua_analysis::syntax::{TokenKind, parse, tokenize};
use mua_analysis::{Analysis, Dialect, Host, WarningKind};
use proc_macro2::TokenStream;
use quote::quote;

use crate::captures::{self, Reentry};
use crate::driver::Driver;
use crate::facade::Runtime;
use crate::form::{self, Form};
use crate::report::{self, Refusal};
use crate::snippet::Snippet;
use crate::{check, string, surprises, tokens};

/// `mua!` and `lua!`.
pub(crate) fn inline(input: proc_macro::TokenStream, dialect: Dialect) -> TokenStream {
    let (runtime, input) = Runtime::split(input);
    let expansion = Expansion { runtime: &runtime, dialect };
    let snippet = match expansion.read(input) {
        Ok(snippet) => snippet,
        Err(stub) => return stub,
    };
    match Form::of(&snippet, dialect) {
        Form::Block => expansion.compile(&snippet),
        Form::Expression => expansion.compile(&snippet.returned()),
        Form::Call => {
            let before = [(format!("return {}(", form::RESULTS), snippet.span_at(0))];
            let filtered = snippet.wrapped(&before, &[("\n)".to_owned(), snippet.span_at(0))]);
            expansion.chunk(&filtered, check::findings(&snippet, dialect, Host::Unknown), None)
        }
    }
}

/// One call of a macro. The `Err` of each method is a finished expansion, of errors and a stub.
pub(crate) struct Expansion<'a> {
    pub runtime: &'a Runtime,
    pub dialect: Dialect,
}

impl Expansion<'_> {
    /// The script that `input` is, as tokens or as one string.
    pub fn read(&self, input: proc_macro::TokenStream) -> Result<Snippet, TokenStream> {
        if let Some(snippet) = string::read(&input) {
            return Ok(snippet);
        }
        match tokens::read(input, self.dialect) {
            (snippet, Ok(())) => Ok(snippet),
            // The editor cannot tell a capture from a `$name` in a comment, so none is named. It
            // would then call them unused, but it does not look for that beside an `async` block.
            (_, Err(_)) if Driver::current() == Driver::Editor => {
                let runtime = self.runtime;
                Err(quote!({ let _ = async {}; #runtime::stub() }))
            }
            (snippet, Err(refusals)) => {
                Err(self.stub(&snippet, refusals.iter().map(Refusal::to_error).collect()))
            }
        }
    }

    pub fn compile(&self, snippet: &Snippet) -> TokenStream {
        self.chunk(snippet, check::findings(snippet, self.dialect, Host::Unknown), None)
    }

    pub fn analyse(&self, snippet: &Snippet) -> Result<Analysis, TokenStream> {
        let options = snippet.options(self.dialect);
        mua_analysis::analyse(&snippet.text, &options).map_err(|errors| {
            // A `//` that was meant to divide may have taken a `then` or a `)` with it.
            let surprises = surprises::find(snippet, &options).into_iter();
            let causes = surprises.filter(|found| found.kind == WarningKind::FloorDivision);
            let causes: Vec<_> = causes.map(|found| found.diagnostic).collect();
            self.stub(
                snippet,
                report::errors(snippet, if causes.is_empty() { &errors } else { &causes }),
            )
        })
    }

    /// The expression for the chunk, with the checker's `findings` in it. It is not a block, since
    /// that would drop the temporaries that its captures borrow from. A typed function has a `signature`.
    pub fn chunk(
        &self,
        snippet: &Snippet,
        findings: TokenStream,
        signature: Option<Signature>,
    ) -> TokenStream {
        let reentry = if signature.is_some() { Reentry::Likely } else { Reentry::Unlikely };
        let (runtime, options) = (self.runtime, snippet.options(self.dialect));
        let mut analysis = match self.analyse(snippet) {
            Ok(analysis) => analysis,
            Err(stub) => return stub,
        };
        let block =
            if options.allows_captures { parse(&snippet.text, &options).block } else { Vec::new() };
        let found = captures::uses::find(&block, snippet.body.start);
        let captures = analysis.captures.iter().map(|capture| {
            if capture.span.start < snippet.body.start {
                quote!(#runtime::results_of_eval())
            } else {
                captures::capture(runtime, snippet, capture.span, &found.uses, reentry)
            }
        });
        let captures = Vec::from_iter(captures);
        if Driver::current() != Driver::Compiler {
            return captures::bound(
                &captures,
                |all| quote!(#runtime::checked_only({ #findings }, #all)),
            );
        }
        snippet.renumber(&mut analysis.chunk, options.first_line);
        let takes_steps = mua_analysis::is_interruptible(&snippet.text, &options);
        let optimizer =
            mua_codegen::Options { takes_steps, ..mua_codegen::Options::from_environment() };
        let program = Program { signature, ..Program::new(analysis.chunk) };
        let program = mua_codegen::generate(
            &program,
            Default::default(),
            &optimizer,
            &quote!(#runtime),
            captures::type_of,
        );
        let (file, unset) = (&snippet.file, found.unset.iter());
        let chunk = captures::bound(
            &captures,
            |all| quote!(#runtime::chunk({ #findings #program }, #file, #all)),
        );
        if found.unset.is_empty() {
            chunk
        } else {
            quote!(#runtime::with_unset(#chunk, &[#(#unset),*]))
        }
    }

    /// `errors`, then a chunk that is never run. It names each capture, so that none seems unused.
    fn stub(&self, snippet: &Snippet, errors: TokenStream) -> TokenStream {
        let tokens = tokenize(&snippet.text, &snippet.options(self.dialect)).tokens;
        let mut captures: Vec<_> =
            tokens.iter().filter(|token| token.kind == TokenKind::Capture).collect();
        captures.retain(|token| token.span.start >= snippet.body.start);
        captures.sort_by_key(|token| token.text(&snippet.text));
        captures.dedup_by_key(|token| token.text(&snippet.text));
        let values = captures.iter().map(|token| captures::expression(snippet, token.span).0);
        let runtime = self.runtime;
        quote!({ #errors #(let _ = &(#values);)* #runtime::stub() })
    }
}
