//! Running scripts, and standing in for the `lua` command.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::process::Stdio;

use crate::folder::{Folder, Ran, feed, mua};

/// Mini-lua's `or` gives a boolean, and Lua's an operand.
const WHICH_DIALECT: &str = "print(nil or 'lua')";

#[test]
fn the_extension_or_an_option_chooses_the_dialect() {
    let names = ["a.lua", "b.LUA", "a.mua", "plain"];
    let folder = names.iter().fold(Folder::new(), |folder, name| folder.with(name, WHICH_DIALECT));
    for lua in [&["a.lua"][..], &["b.LUA"], &["--lua", "a.mua"], &["--lua", "run", "plain"]] {
        folder.mua(lua).prints("lua\n");
    }
    for mini in [&["a.mua"][..], &["plain"], &["--mini", "a.lua"], &["run", "--mini", "a.lua"]] {
        folder.mua(mini).prints("true\n");
    }
    folder.mua(&["--lua", "--mini", "a.lua"]).says(2, "not both");
}

#[cfg(unix)]
#[test]
fn a_lua_script_that_starts_its_own_interpreter_gets_lua() {
    let again = r#"for _, rest in ipairs { "plain", "a.mua", "--mini plain", "< plain" } do
        os.execute(("'%s' %s"):format(arg[-1], rest))
    end"#;
    let folder = Folder::new().with("plain", WHICH_DIALECT).with("a.mua", WHICH_DIALECT);
    folder.with("again.lua", again).mua(&["again.lua"]).prints("lua\ntrue\ntrue\nlua\n");
}

#[cfg(unix)]
#[test]
fn under_the_name_of_lua_it_is_lua() {
    use std::os::unix::process::CommandExt;
    Ran::of(Folder::new().command(&["-e", WHICH_DIALECT]).arg0("bin/lua5.1")).prints("lua\n");
}

#[test]
fn a_script_can_tell_whether_it_was_required() {
    let module =
        "print(debug.getinfo(2, 'S').what, debug.getinfo(3) ~= nil, (pcall(debug.getlocal, 4, 1)))";
    let folder = Folder::new().with("m.lua", module);
    folder.mua(&["m.lua"]).prints("C\tfalse\tfalse\n");
    folder.mua(&["--lua", "-e", module]).prints("C\tfalse\tfalse\n");
    folder.mua(&["--lua", "-e", "require 'm'"]).prints("C\ttrue\ttrue\n");
}

#[test]
fn an_error_of_nil_is_silent() {
    mua(&["--lua", "-e", "print(1) error()"]).is(1, "1\n", "");
    mua(&["--lua", "-e", "error(false)"]).says(1, "error object is a boolean value");
}

#[test]
fn the_time_zone_is_read_as_c_reads_it() {
    let in_zone =
        |zone, code| Ran::of(Folder::new().command(&["--lua", "-e", code]).env("TZ", zone));
    in_zone("CET-1CEST", "print(os.date('%H %Z', 86400 * 14), os.date('%H %Z', 86400 * 14800))")
        .prints("01 CET\t02 CEST\n");
    let around_1970 =
        "for sec = -2, 0 do print(os.time{year=1970, month=1, day=1, hour=0, sec=sec}) end";
    in_zone("UTC0", around_1970).prints("-2\nnil\n0\n");
}

#[test]
fn standard_input_is_a_script() {
    feed(&["-"], WHICH_DIALECT).prints("true\n");
    feed(&[], WHICH_DIALECT).prints("true\n");
    feed(&["--lua"], "print(arg, ...)").prints("nil\n");
    feed(&["--lua", "-", "a"], "print(arg[0], ...)").prints("-\ta\n");
}

#[test]
fn whatever_follows_the_script_is_its_own() {
    let show = "print(#arg, arg[0], table.concat({...}, '|'))";
    let folder = Folder::new().with("a.lua", show).with("check", show).with("-x", show);
    let rest = ["--", "-v", "", "check", "--help", "two words"];
    for (start, script) in [
        (&["a.lua"][..], "a.lua"),
        (&["--lua", "a.lua"], "a.lua"),
        (&["run", "a.lua"], "a.lua"),
        (&["--lua", "--", "check"], "check"),
        (&["--lua", "--", "-x"], "-x"),
    ] {
        let expected = format!("6\t{script}\t--|-v||check|--help|two words\n");
        folder.mua(&[start, &rest].concat()).prints(&expected);
    }
}

#[test]
fn negative_keys_of_arg_are_what_came_before() {
    let folder = Folder::new().with("a.lua", "print(arg[-3], arg[-2], arg[-1], arg[-4])");
    let expected = format!("{}\t-e\tx=1\tnil\n", env!("CARGO_BIN_EXE_mua"));
    folder.mua(&["-e", "x=1", "a.lua"]).prints(&expected);
}

#[cfg(unix)]
#[test]
fn an_argument_may_be_any_bytes() {
    use std::os::unix::ffi::OsStrExt;
    let folder = Folder::new().with("a.lua", "print((...):byte(1, -1))");
    Ran::of(folder.command(&["a.lua"]).arg(std::ffi::OsStr::from_bytes(b"\xff\xe9")))
        .prints("255\t233\n");
}

#[test]
fn code_and_libraries_run_in_order_before_the_script() {
    let folder = Folder::new().with("m.lua", "print('m', ...)").with("a.lua", "print('a', x)");
    let ran = folder.mua(&["-e", "x = 1 print(x)", "-lm", "-e", "-- note\nx = 2", "a.lua"]);
    ran.prints("1\nm\tm\na\t2\n");
    folder.mua(&["-l", "absent", "a.lua"]).says(1, "module 'absent' not found").after_printing("");
    folder.mua(&["-l", "m"]).says(2, "add --lua");
}

#[test]
fn the_version_is_printed_and_the_rest_goes_on() {
    let version = env!("CARGO_PKG_VERSION");
    mua(&["--lua", "-v", "-e", "print(1)"]).prints(&format!("Lua 5.1 (mua {version})\n1\n"));
    mua(&["-v"]).prints(&format!("Mini-lua (mua {version})\n"));
    mua(&["--version"]).prints(&format!("mua {version}\n"));
}

#[test]
fn lua_path_and_lua_init_are_for_lua() {
    let folder = Folder::new().with("lib/m.lua", "return 7").with("init", "x = 'file'");
    let with = |name, value, arguments| Ran::of(folder.command(arguments).env(name, value));
    with("LUA_PATH", "lib/?.lua;;", &["--lua", "-e", "print(require 'm')"]).prints("7\n");
    with("LUA_INIT", "x = 'code'", &["--lua", "-e", "print(x)"]).prints("code\n");
    with("LUA_INIT", "@init", &["--lua", "-e", "print(x)"]).prints("file\n");
    with("LUA_INIT", "@init", &["-e", "print(x)"]).prints("nil\n");
    with("LUA_INIT", "@init", &["--lua", "--sandbox", "-e", "print(x)"]).prints("nil\n");
    with("LUA_INIT", "error('no')", &["--lua", "-e", "print(x)"]).says(1, "LUA_INIT:1");
    with("LUA_INIT", "@absent", &["--lua", "-e", "print(x)"]).says(2, "LUA_INIT names it");
}

#[test]
fn a_first_line_for_the_shell_is_skipped_and_counted() {
    for name in ["a.mua", "a.lua"] {
        let folder = Folder::new().with(name, "#!/usr/bin/env mua\nprint(1)\nf()");
        folder.mua(&[name]).says(1, &format!("{name}:3:1")).after_printing("1\n");
    }
}

#[test]
fn files_are_flushed_however_the_script_ends() {
    let start = "f = io.open('out', 'w') f:write('kept') \
        p = newproxy(true) getmetatable(p).__gc = function() io.write('gc') end ";
    for (ending, status, stdout) in
        [("", 0, "gc"), ("error()", 1, "gc"), ("io.write('x') os.exit(3)", 3, "x")]
    {
        let folder = Folder::new();
        let ran = folder.mua(&["--lua", "-e", &format!("{start}{ending}")]);
        assert_eq!((ran.status, &*ran.stdout), (Some(status), stdout));
        assert_eq!(fs::read_to_string(folder.path("out")).unwrap(), "kept");
    }
}

#[test]
fn it_ends_quietly_when_the_reader_goes() {
    let folder = Folder::new()
        .with("a.mua", "while true do print('y') end")
        .with("a.lua", "while true do pcall(io.write, 'y\\n') end")
        .with("long.mua", "x = 1\n".repeat(50_000));
    for arguments in [&["a.mua"][..], &["a.lua"], &["tokens", "long.mua"], &["ast", "long.mua"]] {
        let mut command = folder.command(arguments);
        let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
        Ran::from(child.wait_with_output().unwrap()).prints("");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_is_an_error() {
    let folder = Folder::new().with("a.mua", "print(1)");
    for arguments in [&["a.mua"][..], &["tokens", "a.mua"], &["completions", "bash"]] {
        let full = fs::File::create("/dev/full").unwrap();
        Ran::of(folder.command(arguments).stdout(full)).says(1, "cannot write the output");
    }
}

#[test]
fn a_prompt_shows_before_the_script_reads() {
    let folder = Folder::new().with("a.lua", "io.write('name? ') print('hello ' .. io.read())");
    let mut command = folder.command(&["a.lua"]);
    let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
    let mut prompt = [0; 6];
    child.stdout.as_mut().unwrap().read_exact(&mut prompt).unwrap();
    assert_eq!(&prompt, b"name? ");
    child.stdin.take().unwrap().write_all(b"you\n").unwrap();
    Ran::from(child.wait_with_output().unwrap()).prints("hello you\n");
}

#[cfg(unix)]
#[test]
fn ctrl_c_keeps_what_is_still_in_the_buffer() {
    use nix::sys::signal::{Signal, kill};
    let code = "io.stderr:write('!') print('kept') while true do end";
    let folder = Folder::new();
    let mut command = folder.command(&["--lua", "-e", code]);
    let mut child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    child.stderr.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    kill(nix::unistd::Pid::from_raw(child.id() as i32), Signal::SIGINT).unwrap();
    Ran::from(child.wait_with_output().unwrap()).says(130, "interrupted").after_printing("kept\n");
}

#[test]
fn a_wrong_call_has_status_two() {
    mua(&["--nonsense"]).says(2, "--nonsense");
    mua(&["-e"]).says(2, "a value is required");
    mua(&["chek", "a.lua"]).says(2, "lists the commands");
    mua(&["check"]).says(2, "<PATH>");
    mua(&["judge", "jury"]).says(2, "lexer, expressions, programs");
    mua(&["absent.mua"]).is(2, "", "error: cannot read `absent.mua`: no such file\n");
    // Dropping the option in silence would run the script with no sandbox.
    mua(&["--sandbox", "run", "a.lua"]).says(2, "put them after `run`");
}

#[test]
fn every_command_has_an_example_and_a_completion() {
    assert!(mua(&["--help"]).stdout.contains("Examples:\n  mua hello.mua"));
    let scripts = ["bash", "zsh", "fish"].map(|shell| mua(&["completions", shell]).stdout);
    for command in ["run", "check", "build", "tokens", "ast", "emit", "judge", "completions"] {
        assert!(mua(&[command, "--help"]).stdout.contains(&format!("Example:\n  mua {command} ")));
        assert!(
            scripts.iter().all(|script| script.contains(command) && script.contains("max-memory"))
        );
    }
}
