//! A script as the `main.rs` of a crate that depends on `mua-lang`.

use std::thread;

use proc_macro2::TokenStream;
use quote::quote;

use crate::host::{Outcome, Source, Stop, report};

/// Rust's parser and printer recurse, with large frames, as deep as the script nests.
const STACK_SIZE: usize = 256 << 20;

/// The program that runs `source`.
pub fn program(source: &Source) -> Outcome<String> {
    let work = || {
        let code = mua_codegen::generate(&source.analyse()?.chunk, &quote!(::mua::__private));
        let name = &source.name;
        formatted(quote! {
            fn main() -> ::mua::Result<()> {
                let program = #code;
                ::mua::__private::chunk(program, #name, []).exec()
            }
        })
    };
    thread::scope(|scope| {
        match thread::Builder::new().stack_size(STACK_SIZE).spawn_scoped(scope, work) {
            Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
            Err(error) => {
                report::error(&format!("not enough memory to format the Rust: {error}"), None);
                Err(Stop::Failed)
            }
        }
    })
}

/// The text of a file of Rust.
pub fn formatted(file: TokenStream) -> Outcome<String> {
    syn::parse2(file).map(|file| prettyplease::unparse(&file)).map_err(|error| {
        report::error(
            &format!("the generated Rust is wrong: {error}"),
            Some("this is a bug in mua"),
        );
        Stop::Failed
    })
}
