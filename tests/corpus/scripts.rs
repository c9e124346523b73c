//! Runs every script of `tests/scripts` compiled and interpreted.
//!
//! To add a test, add these to a topic's folder:
//!
//! | file | holds |
//! |---|---|
//! | `name.mua` or `name.lua` | the script |
//! | `name.out` | what it prints |
//! | `name.err`, if it ends in an error | the message, as `name.lua:3: text` |
//! | `name.in`, if it reads | its default input file |
//!
//! `name.other.in` and `name.other.out` are a further case of the same script. The scripts of the
//! topic `examples` are those of the repository's `examples` folder.
//!
//! `SCRIPTS=guards/ cargo test -p mua-corpus` compiles only the scripts with that in their path.
//! `INTERPRETED=1` compiles none, and only interprets them. `SAMPLE=10` compiles every tenth.

use std::cell::RefCell;
use std::io::{self, Write};
use std::path::Path;
use std::rc::Rc;
use std::{fs, str};

use mua::{Chunk, Function, Lua, Table};

/// Collects what a state prints.
#[derive(Clone, Default)]
struct Output(Rc<RefCell<Vec<u8>>>);

impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.borrow_mut().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

#[derive(Clone, Copy)]
enum BackEnd {
    Compiled,
    Interpreted,
}

struct Case {
    script: &'static str,
    /// The path of the case's other files, up to their extension.
    files: &'static str,
    compiled: fn() -> Chunk<'static>,
}

impl Case {
    fn file(&self, extension: &str) -> String {
        format!("{}.{extension}", self.files)
    }

    fn new_state(&self) -> mua::Result<Lua> {
        let lua = if self.script.ends_with(".lua") { Lua::new() } else { Lua::mini() };
        let input = self.file("in");
        if Path::new(&input).exists() {
            lua.globals().get::<Table>("io")?.get::<Function>("input")?.call::<()>(input)?;
        }
        Ok(lua)
    }

    /// What the script prints, and the whole text of its error.
    fn run(&self, back_end: BackEnd) -> (Vec<u8>, Option<String>) {
        let lua = self.new_state().unwrap();
        let output = Output::default();
        lua.set_output(output.clone());
        let chunk = match back_end {
            BackEnd::Compiled => lua.load((self.compiled)()),
            BackEnd::Interpreted => lua.load(fs::read(self.script).unwrap()),
        };
        let name = Path::new(self.script).file_name().unwrap().to_string_lossy();
        let error = chunk.set_name(format!("@{name}")).exec().err();
        (output.0.take(), error.map(|error| error.to_string()))
    }

    fn check(&self, back_end: BackEnd) {
        let (printed, error) = self.run(back_end);
        let expected_error = fs::read_to_string(self.file("err")).ok();
        let [message, expected_message] =
            [&error, &expected_error].map(|text| text.as_ref()?.lines().next());
        assert_eq!(message, expected_message, "{}", error.as_deref().unwrap_or("no error"));

        let expected = fs::read(self.file("out")).expect("a .out file beside the script");
        let (printed, expected) = (lines(&printed), lines(&expected));
        for index in 0..printed.len().max(expected.len()) {
            assert_eq!(printed.get(index), expected.get(index), "line {} of the output", index + 1);
        }
    }

    fn compiled(&self) {
        self.check(BackEnd::Compiled);
    }

    fn interpreted(&self) {
        self.check(BackEnd::Interpreted);
    }

    fn same_error(&self) {
        let [compiled, interpreted] =
            [BackEnd::Compiled, BackEnd::Interpreted].map(|back_end| self.run(back_end).1.unwrap());
        assert!(compiled.contains("stack traceback:"), "no traceback in:\n{compiled}");
        assert!(compiled == interpreted, "compiled:\n{compiled}\ninterpreted:\n{interpreted}");
    }
}

/// Each line, as text if it is UTF-8.
fn lines(bytes: &[u8]) -> Vec<Result<&str, &[u8]>> {
    bytes.split(|&byte| byte == b'\n').map(|line| str::from_utf8(line).map_err(|_| line)).collect()
}

/// A module with a test for each named method of [`Case`].
macro_rules! script {
    ($module:ident, $script:literal, $chunk:expr, $files:literal, $($test:ident)+) => {
        mod $module {
            // Many scripts are wrong on purpose, and the macros warn through `deprecated`.
            #[allow(deprecated)]
            const CASE: crate::Case =
                crate::Case { script: $script, files: $files, compiled: || $chunk };
            $(
                #[test]
                fn $test() {
                    CASE.$test();
                }
            )+
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/scripts.rs"));
