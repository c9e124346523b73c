//! Any source gives code that can be optimised, or errors that point into it.
#![no_main]

use mua_analysis::program::Program;
use mua_analysis::{Dialect, Options, analyse, warnings};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    for dialect in [Dialect::Mini, Dialect::Lua] {
        let mut options = Options::new(dialect);
        options.allows_captures = source.len() % 2 == 1;
        match analyse(source, &options) {
            Ok(analysis) => {
                let checked = mua_optimizer::Options { verifies: true, compiles_everything: true, ..Default::default() };
                mua_optimizer::optimize(&Program::new(analysis.chunk), &checked);
                warnings(source, &options);
            }
            Err(errors) => {
                assert!(dialect == Dialect::Mini || errors[0].lua.is_some());
                for error in &errors {
                    assert!(error.span.start <= error.span.end);
                    assert!(error.span.end as usize <= source.len());
                }
            }
        }
    }
});
