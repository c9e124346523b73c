//! `--sandbox`, `--max-memory` and `--timeout`.

use std::process::Stdio;

use crate::folder::{Folder, Ran, feed, mua};

#[test]
fn the_sandbox_has_nothing_that_reaches_outside() {
    let code =
        "print(io, package, debug, dofile, loadfile, os.execute, os.getenv, type(os.time()))";
    mua(&["--lua", "--sandbox", "-e", code]).prints(&format!("{}number\n", "nil\t".repeat(7)));
    mua(&["--lua", "--sandbox", "-e", "io.write(1)"]).says(1, "--sandbox leaves `io` out");
    let folder = Folder::new().with("m.lua", "");
    folder.mua(&["--lua", "--sandbox", "-l", "m"]).says(1, "module 'm' not found");
    mua(&["--sandbox", "-e", "print(1)"]).prints("1\n");
}

#[test]
fn a_sandboxed_script_cannot_have_a_file_quoted() {
    let folder = Folder::new().with("private", "hidden = 1");
    let ran = folder.mua(&["--lua", "--sandbox", "-e", "loadstring('error({})', '@private')()"]);
    assert!(!ran.says(1, "private:1").stderr.contains("hidden"));
}

#[test]
fn memory_is_limited() {
    let code = "print('start') print(#string.rep('x', 3000000))";
    for dialect in ["--mini", "--lua"] {
        mua(&[dialect, "--max-memory", "16M", "-e", code]).prints("start\n3000000\n");
        let ran = mua(&[dialect, "--max-memory", "2048k", "-e", code]);
        ran.says(1, "not enough memory").says(1, "2097152 bytes").after_printing("start\n");
        mua(&[dialect, "--max-memory", "1", "-e", code]).says(1, "not enough memory");
    }
}

#[test]
fn time_is_limited() {
    let ran = mua(&["--timeout", "500ms", "-e", "print('start')\nwhile true do end"]);
    ran.says(1, "timed out after 500ms\n --> (command line):2").after_printing("start\n");
    for code in [
        "while true do pcall(function() while true do end end) end",
        "string.find(('a'):rep(50), ('a*'):rep(50) .. 'b')",
    ] {
        mua(&["--lua", "--timeout", "0.1", "-e", code]).says(1, "timed out after 100ms");
    }
    mua(&["--timeout", "1h", "-e", "print(1)"]).prints("1\n");
}

#[test]
fn an_endless_finalizer_is_timed_out() {
    let code = "p = newproxy(true) getmetatable(p).__gc = function() while true do end end";
    mua(&["--lua", "--timeout", "0.1", "-e", code]).says(1, "timed out");
    mua(&["--lua", "--timeout", "0.1", "-e", &format!("{code} while true do end")])
        .says(1, "timed out");
}

#[test]
fn a_script_that_waits_for_input_is_timed_out() {
    let folder = Folder::new();
    let mut command =
        folder.command(&["--lua", "--timeout", "0.5", "-e", "io.write('?') io.read()"]);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().unwrap();
    let _kept_open = child.stdin.take();
    Ran::from(child.wait_with_output().unwrap()).says(1, "timed out").after_printing("?");
}

#[test]
fn the_repl_outlives_a_limit() {
    let input = "x = 7\nwhile true do end\ny = string.rep('x', 1e8)\nx\n";
    let ran = feed(&["-i", "--timeout", "0.5", "--max-memory", "8M"], input);
    ran.says(0, "timed out").says(0, "not enough memory").after_printing("7\n");
}

#[test]
fn a_limit_must_be_an_amount() {
    for amount in ["0", "-1", "nan", "inf", "", "1x", "M"] {
        mua(&[&format!("--timeout={amount}"), "-e", ""]).says(2, "expected a time");
        mua(&[&format!("--max-memory={amount}"), "-e", ""]).says(2, "expected a size");
    }
}
