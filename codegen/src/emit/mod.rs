//! From the flat form to tokens. This file lays out the program: its table of sites and its modules.
//!
//! Generated functions have a few fixed names: `vm`; `s`, the chunk's sites; `me`, the running
//! closure; `up`, its upvalues; `rest`, the values of `...`; and in general code `g`, the scratch.

mod call;
mod data;
mod fast;
mod function;
mod general;
mod inline;
mod operand;
mod region;
mod resume;
mod structure;
mod variables;

use mua_analysis::Dialect;
use mua_analysis::ir::{FunctionId, SiteId, SiteKind};
use proc_macro2::{Ident, Literal, TokenStream};
use quote::{format_ident, quote};

use crate::plan::Plan;

/// How much goes in one module. rustc compiles modules in parallel.
const MODULE_WEIGHT: usize = 600;

/// One Rust item, and a measure of its size.
struct Item {
    tokens: TokenStream,
    weight: usize,
}

fn number(value: usize) -> Literal {
    Literal::usize_unsuffixed(value)
}

/// A reference to a site.
fn site(site: SiteId) -> TokenStream {
    let position = number(site.index());
    quote!(&s[#position])
}

/// `let pattern = outcome?;`, in a form that costs rustc less.
fn checked(pattern: &TokenStream, outcome: &TokenStream) -> TokenStream {
    quote!(let Ok(#pattern) = #outcome else { return Err(RAISED) };)
}

fn dialect(plan: &Plan<'_>) -> TokenStream {
    match plan.chunk.dialect {
        Dialect::Mini => quote!(Dialect::Mini),
        Dialect::Lua => quote!(Dialect::Lua),
    }
}

/// An identifier made of a script's name, whatever is in that, and a suffix that makes it unique.
fn identifier(name: &str, suffix: impl std::fmt::Display) -> Ident {
    let letters = name
        .chars()
        .take(40)
        .map(|letter| if letter.is_ascii_alphanumeric() { letter } else { '_' });
    let name: String = letters.skip_while(char::is_ascii_digit).collect();
    format_ident!("{}_{}", if name.is_empty() { "unnamed" } else { &name }, suffix.to_string())
}

/// The name of one of the Rust functions for a script's function.
fn function_name(plan: &Plan<'_>, function: FunctionId, role: &str) -> Ident {
    let name = if function.0 == 0 { "main" } else { &plan.chunk.function(function).name };
    identifier(name, format_args!("{role}{}", function.0))
}

pub fn program(plan: &Plan<'_>, runtime: &TokenStream) -> TokenStream {
    let mut modules = vec![TokenStream::new()];
    let mut weight = 0;
    for item in plan.bodies.iter().flat_map(|body| function::items(plan, body)) {
        if weight > MODULE_WEIGHT {
            modules.push(TokenStream::new());
            weight = 0;
        }
        weight += item.weight;
        modules.last_mut().into_iter().for_each(|module| module.extend(item.tokens.clone()));
    }
    let names: Vec<_> =
        (0..modules.len()).map(|position| format_ident!("code{position}")).collect();
    let site_count = number(plan.chunk.sites.len() + plan.chunk.functions.len());
    let (dialect, functions, sites) = (dialect(plan), function_specs(plan), site_specs(plan));
    quote!({
        #[allow(unused, nonstandard_style, unreachable_code, unreachable_pub, clippy::all, clippy::pedantic, clippy::nursery, clippy::restriction)]
        mod compiled {
            use #runtime::*;
            #(use self::#names::*;)*

            type Sites = [Site; #site_count];

            #(mod #names { use super::*; #modules })*

            pub static PROGRAM: Program = Program { dialect: #dialect, functions: &[#functions], sites: #sites };
        }
        &compiled::PROGRAM
    })
}

fn function_specs(plan: &Plan<'_>) -> TokenStream {
    let specs = (0..).map(FunctionId).zip(&plan.chunk.functions).map(|(function, code)| {
        let (name, entry) = (&code.name, function_name(plan, function, "entry"));
        let lines = [code.first_line, code.last_line].map(Literal::u32_unsuffixed);
        let count = code.upvalue_count;
        quote!(FunctionSpec { name: #name, lines: [#(#lines),*], upvalue_count: #count, entry: #entry },)
    });
    specs.collect()
}

/// The sites, as the runtime's `Program` describes them.
fn site_specs(plan: &Plan<'_>) -> Literal {
    let mut text = Vec::new();
    let mut add = |kind: SiteKind, [line, function]: [u32; 2], key: &[u8], operands: &str| {
        let kind = match kind {
            SiteKind::Constant | SiteKind::Name => 'N',
            SiteKind::Constructor => 'L',
            SiteKind::Call => 'C',
            SiteKind::TailCall => 'T',
            SiteKind::Operation => 'O',
        };
        text.extend_from_slice(format!("{kind}{line} {function} {} ", key.len()).as_bytes());
        text.extend_from_slice(key);
        text.extend_from_slice(format!("{} {operands}", operands.len()).as_bytes());
    };
    for site in &plan.chunk.sites {
        add(site.kind, [site.line, site.function.0], &site.key, &site.operands);
    }
    for (function, code) in (0..).zip(&plan.chunk.functions) {
        add(SiteKind::Operation, [code.first_line, function], b"", "");
    }
    Literal::byte_string(&text)
}
