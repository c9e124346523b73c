//! Any source gives code whose types can be inferred, or errors that point into it.
#![no_main]

use mua_analysis::infer::{Predictions, Types};
use mua_analysis::{Dialect, Options, analyse, warnings};

libfuzzer_sys::fuzz_target!(|source: &[u8]| {
    for dialect in [Dialect::Mini, Dialect::Lua] {
        let mut options = Options::new(dialect);
        options.allows_captures = source.len() % 2 == 1;
        match analyse(source, &options) {
            Ok(analysis) => {
                Types::infer(&analysis.chunk);
                Predictions::infer(&analysis.chunk);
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
