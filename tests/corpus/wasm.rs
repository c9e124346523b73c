//! The corpus as a WebAssembly module, which has no files and no test harness. Each test is an
//! export, and `wasm.mjs` compares what it writes.
#![cfg(target_family = "wasm")]

use std::io::{self, Write};
use std::path::Path;

use mua::{Chunk, Lua};

#[link(wasm_import_module = "runner")]
unsafe extern "C" {
    fn write(stream: Stream, bytes: *const u8, length: usize);
}

#[derive(Clone, Copy)]
#[repr(u32)]
enum Stream {
    Output,
    Error,
    Panic,
}

impl Write for Stream {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // SAFETY: the runner only reads them.
        unsafe { write(*self, bytes.as_ptr(), bytes.len()) };
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn run(script: &str, chunk: Chunk<'_>) {
    std::panic::set_hook(Box::new(|panic| _ = write!(Stream::Panic, "{panic}")));
    let lua = if script.ends_with(".lua") { Lua::new() } else { Lua::mini() };
    lua.set_output(Stream::Output);
    let name = Path::new(script).file_name().unwrap().to_string_lossy();
    if let Err(error) = lua.load(chunk).set_name(format!("@{name}")).exec() {
        _ = write!(Stream::Error, "{error}");
    }
}

/// The export for one test. Its name is the back end, and the path of the case's files.
macro_rules! export {
    ($test:ident, $script:literal, $files:literal, $chunk:expr) => {
        // Many scripts are wrong on purpose, and the macros warn through `deprecated`.
        #[allow(deprecated)]
        #[unsafe(export_name = concat!(stringify!($test), " ", $files))]
        extern "C" fn $test() {
            crate::run($script, $chunk);
        }
    };
}

macro_rules! script {
    ($module:ident, $script:literal, $chunk:expr, $files:literal, compiled $($test:ident)+) => {
        mod $module {
            export!(compiled, $script, $files, $chunk);
            export!(interpreted, $script, $files, include_bytes!($script).as_slice().into());
        }
    };
    ($module:ident, $script:literal, $chunk:expr, $files:literal, interpreted) => {
        mod $module {
            export!(interpreted, $script, $files, include_bytes!($script).as_slice().into());
        }
    };
}

include!(concat!(env!("OUT_DIR"), "/scripts.rs"));

/// Scripts about this target alone.
mod wasm {
    script!(lacks, "wasm/lacks.lua", mua::include_lua!("wasm/lacks.lua"), "wasm/lacks", compiled interpreted);
    script!(overflow, "wasm/overflow.lua", mua::include_lua!("wasm/overflow.lua"), "wasm/overflow", compiled interpreted);
}
