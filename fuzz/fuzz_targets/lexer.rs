//! Any file is decoded and split into tokens that lie inside it, in order.
#![no_main]

use mua_analysis::syntax::{Dialect, Options, decode, tokenize};

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let decoded = decode(file);
    let source = decoded.as_deref().unwrap_or(file);
    for dialect in [Dialect::Mini, Dialect::Lua] {
        for is_set in [false, true] {
            let mut options = Options::new(dialect);
            options.line_comments_only = is_set && dialect == Dialect::Mini;
            (options.allows_captures, options.is_file) = (is_set, is_set);
            let lexed = tokenize(source, &options);
            let mut end = 0;
            for token in &lexed.tokens {
                assert!(end <= token.span.start && token.span.start <= token.span.end);
                end = token.span.end;
            }
            assert!(end as usize <= source.len());
            for diagnostic in &lexed.diagnostics {
                assert!(diagnostic.span.end as usize <= source.len());
            }
        }
    }
});
