//! The program that a seed stands for, and shrinking it.

use std::sync::LazyLock;

use mua::Dialect;
use proptest::prelude::*;
use proptest::strategy::ValueTree;
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::grammar::Grammar;

/// More than nearly any program uses.
const CHOICES: usize = 700;
const MOST_SHRINKING_STEPS: usize = 20_000;

static TEXT: LazyLock<String> = LazyLock::new(|| crate::read("programs.grammar"));
static GRAMMAR: LazyLock<Grammar<'static>> = LazyLock::new(|| Grammar::parse(&TEXT));

/// A script that reports through `show`.
#[derive(Clone, Debug)]
pub struct Program {
    /// Its seed or its file.
    pub name: String,
    /// Its language.
    pub dialect: Dialect,
    /// Its text.
    pub source: String,
}

impl Program {
    /// The random program with this seed.
    pub fn generate(dialect: Dialect, seed: u64) -> Self {
        tree(dialect, seed).current()
    }

    /// The shortest variant found of that program for which `fails` still holds.
    pub fn shrink(dialect: Dialect, seed: u64, mut fails: impl FnMut(&Self) -> bool) -> Self {
        let mut tree = tree(dialect, seed);
        let mut shortest = tree.current();
        for _ in 0..MOST_SHRINKING_STEPS {
            let current = tree.current();
            let is_kept = current.source == shortest.source
                || current.source.len() < shortest.source.len() && fails(&current);
            if is_kept {
                shortest = current;
            }
            if !(!is_kept && tree.complicate() || tree.simplify()) {
                break;
            }
        }
        shortest
    }
}

fn tree(dialect: Dialect, seed: u64) -> impl ValueTree<Value = Program> {
    let flag = if dialect == Dialect::Mini { "mini" } else { "lua" };
    let strategy = prop::collection::vec(any::<u16>(), CHOICES).prop_map(move |choices| Program {
        name: format!("{flag} {seed}"),
        dialect,
        source: GRAMMAR.expand("program", flag, &choices) + "\n",
    });
    let generator = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
    let mut runner = TestRunner::new_with_rng(Config::default(), generator);
    strategy.new_tree(&mut runner).expect("the strategy rejects nothing")
}
