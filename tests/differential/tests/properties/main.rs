//! Properties of tables, numbers and patterns. `PROPTEST_CASES` sets how many cases each gets.

mod numbers;
mod patterns;
mod table;

use std::sync::LazyLock;

use mua::Dialect;
use mua_differential::{Program, oracle, transcript};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

static HAS_ORACLE: LazyLock<bool> = LazyLock::new(oracle::is_installed);

/// A runner that repeats itself, unless `PROPTEST_RNG_SEED` says otherwise.
fn runner() -> TestRunner {
    let mut config = Config { failure_persistence: None, ..Config::default() };
    if config.rng_seed == RngSeed::Random {
        config.rng_seed = RngSeed::Fixed(1);
    }
    TestRunner::new(config)
}

/// Checks that each of these statements shows the same in mua as in `lua5.1`.
fn compare_with_oracle(statement: impl Strategy<Value = String>) {
    if !*HAS_ORACLE {
        return;
    }
    let statements = prop::collection::vec(statement, 1..40);
    let result = runner().run(&statements, |statements| {
        let source = statements.join("\n");
        let expected = oracle::transcripts(&[&source]).remove(0);
        let program = Program { name: String::new(), dialect: Dialect::Lua, source };
        prop_assert_eq!(transcript::interpreted(&program), Some(expected));
        Ok(())
    });
    result.unwrap_or_else(|failure| panic!("{failure}"));
}

/// A Lua literal for `text`.
fn quoted(text: &str) -> String {
    let escape = |byte: u8| match byte {
        b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03}"),
    };
    format!("\"{}\"", text.bytes().map(escape).collect::<String>())
}

#[test]
fn random_programs_run_as_in_lua() {
    if !*HAS_ORACLE {
        return;
    }
    let (programs, actual): (Vec<_>, Vec<_>) = (0..200)
        .map(|seed| Program::generate(Dialect::Lua, seed))
        .filter_map(|program| transcript::interpreted(&program).map(|actual| (program, actual)))
        .unzip();
    assert!(programs.len() > 190, "only {} programs end", programs.len());
    let expected = oracle::transcripts(&Vec::from_iter(programs.iter().map(|it| &*it.source)));
    for ((program, actual), expected) in programs.iter().zip(actual).zip(expected) {
        assert!(transcript::agree(&actual, &expected), "{}\n{actual}\n{expected}", program.source);
    }
}
