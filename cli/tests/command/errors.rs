//! How errors are shown.

use crate::folder::{Folder, mua};

#[test]
fn a_run_time_error_has_its_line_and_a_folded_traceback() {
    let script = "\
function down(n, shape)
    if n == 0 then return shape.width end
    return 1 + down(n - 1)
end
print('before')
down(50)
";
    let expected = "\
error: attempt to index local 'shape' (a nil value)
 --> a.mua:2:27
  |
2 |     if n == 0 then return shape.width end
  |                           ^^^^^
stack traceback:
    a.mua:2: in function 'down'
    a.mua:3: in function 'down'
    ... (repeated 49 more times)
    a.mua:6: in main chunk
";
    Folder::new().with("a.mua", script).mua(&["a.mua"]).is(1, "before\n", expected);
}

#[test]
fn syntax_errors_come_together_and_nothing_runs() {
    let expected = "\
error: there is no `!=` operator
 --> a.mua:2:6
  |
2 | if x != 1 then
  |      ^^
  |
  = help: write `~=` for \"not equal\"

error: expected `end`, found the end of the input
 --> a.mua:2:15
  |
2 | if x != 1 then
  | --            ^
  | |
  | this `if` has no `end`
";
    Folder::new().with("a.mua", "print(1)\nif x != 1 then\n").mua(&["a.mua"]).is(1, "", expected);
}

#[test]
fn a_slip_that_was_foreseen_has_help() {
    mua(&["-e", "print(math.flor(1))"]).says(1, "help: did you mean `math.floor`?");
    mua(&["-e", "print('n=' .. 1)"]).says(1, "tostring");
}

#[test]
fn an_error_in_a_module_quotes_the_module() {
    let folder =
        Folder::new().with("m.lua", "\n  error('broken') -- why\n").with("a.lua", "require 'm'");
    folder
        .mua(&["a.lua"])
        .says(1, "m.lua:2:3\n  |\n2 |   error('broken') -- why\n  |   ^^^^^^^^^^^^^^^\n");
}

#[test]
fn a_syntax_error_in_a_module_is_shown_as_any_other() {
    let folder = Folder::new().with("m.lua", "x = a != b").with("a.lua", "\nrequire 'm'");
    folder.mua(&["a.lua"]).says(1, "m.lua:1:7").says(1, "`~=`").says(1, "a.lua:2: in main chunk");
}

#[test]
fn an_error_at_level_two_quotes_the_caller() {
    let script = "local function f() error('wrong call', 2) end\nf()";
    Folder::new().with("a.lua", script).mua(&["a.lua"]).says(1, "wrong call\n --> a.lua:2:1");
}

#[test]
fn a_long_path_is_quoted_in_full() {
    let name = format!("{}/a.lua", "é".repeat(60));
    Folder::new().with(&name, "f()").mua(&[&name]).says(1, &format!("--> {name}:1:1"));
}

#[test]
fn each_piece_of_code_is_quoted_for_its_own_errors() {
    mua(&["-e", "function f() g() end", "-e", "f()"]).says(1, "1 | function f() g() end");
    mua(&["-e", "x = 1", "-e", "f()"]).says(1, "1 | f()");
}

#[test]
fn anything_can_be_thrown() {
    let thrown = |value: &str| mua(&["--lua", "-e", &format!("error({value})")]);
    thrown("{}").says(1, "error: (error object is a table value)");
    thrown("setmetatable({}, {__tostring = function() return 'mine' end})").says(1, "error: mine");
    thrown("'one\\ntwo'").says(1, "two");
    assert!(!thrown("'\\27[31m\\255\\0'").says(1, "error: ").stderr.contains('\x1b'));
}

#[test]
fn code_with_no_source_still_has_a_place() {
    mua(&["--lua", "-e", "loadstring('\\nf()', '=made')()"]).says(1, "--> made:2");
}

#[test]
fn any_line_can_be_quoted() {
    let long = format!("x = {{{}}} + y", "'日本', ".repeat(20_000));
    for script in
        [long.as_bytes(), b"\tx = '\xe9\x80\x1b' + y", b"x = [[\n\n]] + y", b"x = '\xe9", b"("]
    {
        let ran = Folder::new().with("a.lua", script).mua(&["a.lua"]);
        assert!(ran.says(1, "^").stderr.len() < 2000, "{ran:?}");
    }
}
