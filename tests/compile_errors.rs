//! Errors and warnings as rustc shows them. The wording of each message has its snapshot in the
//! analysis crate; these check the spans, and that no false error follows.
//!
//! Accept new output with `TRYBUILD=overwrite`.

#[test]
fn compile_errors() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/compile_errors/*.rs");
    if cfg!(feature = "derive") {
        cases.compile_fail("tests/compile_errors/derive/*.rs");
    }
}
