//! Properties of tables, numbers and patterns. `PROPTEST_CASES` sets how many cases each gets.

mod numbers;
mod patterns;
mod table;

use std::sync::LazyLock;

use mua::Dialect;
use mua_differential::Program;
use mua_differential::compare::{Verdict, verdicts};
use mua_differential::oracle::Oracle;
use mua_differential::transcript::{self, Failure};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRunner};

static HAS_ORACLE: LazyLock<bool> = LazyLock::new(|| Oracle::Lua51.is_installed());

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
        let program = Program { name: String::new(), dialect: Dialect::Lua, source };
        let expected = Oracle::Lua51.transcripts(&[&program]).remove(0);
        let actual = transcript::interpreted(&program).ok();
        prop_assert_eq!(actual.as_deref().map(transcript::without_tracebacks), Some(expected));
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
    let programs = (0..200).filter_map(|seed| Program::generate("lua", seed));
    let programs = Vec::from_iter(programs.filter(|it| it.oracle() == Some(Oracle::Lua51)));
    let mut agreed = 0;
    for (program, verdict) in programs.iter().zip(verdicts(&programs, None).unwrap()) {
        match verdict {
            Verdict::Agreed => agreed += 1,
            Verdict::Failed(Failure::Runaway) => {}
            other => panic!("{}\n{}{other:?}", program.name, program.source),
        }
    }
    assert!(agreed > 150, "only {agreed} programs end");
}
