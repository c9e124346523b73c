//! What the REPL makes of its entries. `terminal` tests the typing.

use crate::folder::{Folder, feed};

#[test]
fn an_expression_prints_its_values() {
    feed(&["-i"], "1 + 2\nx = 'a'\nx\n\ny\nprint(4)\nmath.sqrt(25)\n-- note\nreturn 6")
        .prints("3\na\nnil\n4\n5\n6\n");
    feed(&["--lua", "-i"], "1, nil, 'a'\n= 2\nprint(3)\n(function() end)()\n")
        .prints("1\tnil\ta\n2\n3\n");
}

#[test]
fn a_table_prints_its_contents() {
    let input = r#"t = {1, "a\n\0", {}, x = true, ["end"] = 2, [2.5] = {y = 1}} t.me = t
        t
        shared = {1}
        {shared, shared}
        {setmetatable({}, {__tostring = function() return "<mine>" end})}
        {{{{{{{1}}}}}}}"#;
    let ran = feed(&["--lua", "-i"], input);
    let (first, rest) = ran.stdout.split_once('\n').unwrap();
    assert!(first.starts_with(r#"{ 1, "a\n\000", {}, "#), "{ran:#?}");
    for entry in ["x = true", r#"["end"] = 2"#, "[2.5] = { y = 1 }", "me = <cycle>"] {
        assert!(first.contains(entry), "{first}");
    }
    assert_eq!(rest, "{ { 1 }, { 1 } }\n{ <mine> }\n{ { { { { { { ... } } } } } } }\n");
    feed(&["-i"], "t = {} t[1] = t t.f = print\nt").prints("{ <cycle>, f = function }\n");
}

#[test]
fn a_large_table_is_cut_short() {
    let ran = feed(&["-i"], "t = {} for i = 1, 1000 do t[i] = i end\nt");
    assert!(
        ran.stdout.starts_with("{\n  1, 2, ") && ran.stdout.ends_with("... 900 more,\n}\n"),
        "{ran:#?}"
    );
    // In full, this has 100^6 entries.
    let input = "t = 1 for n = 1, 6 do local u = {} for i = 1, 100 do u[i] = t end t = u end\nt";
    assert!((1000..100_000).contains(&feed(&["-i"], input).stdout.len()));
}

#[test]
fn unfinished_input_continues() {
    feed(&["-i"], "function f(x)\n\nreturn x *\n2\nend\nf(\n21)\n1 +\n2").prints("42\n3\n");
    feed(&["--lua", "-i"], "[[a\n\nb]]\n--[[\n]]").prints("a\n\nb\n");
    feed(&["-i"], "if x then").says(0, "expected `end`");
}

#[test]
fn an_error_quotes_its_own_entry_and_keeps_the_variables() {
    let ran = feed(&["-i"], "function f() return x.y end\n1 + * 2\nf()\nf == f");
    ran.says(0, "(entry 2):1:5").says(0, "(entry 1):1:21").after_printing("true\n");
}

#[test]
fn it_follows_a_script_and_ends_with_os_exit() {
    let folder = Folder::new().with("a.lua", "x = ...");
    folder.feed(&["-i", "a.lua", "given"], "x\nos.exit(4)\nx").is(4, "given\n", "");
}

#[test]
fn an_error_for_the_syntax_of_lua_names_the_option() {
    for entry in ["t = {1, 2}", "function(x)", "a, b = 1, 2", "s:len()", "for k, v in pairs(t) do"]
    {
        feed(&["-i"], entry).says(0, "`mua --lua`");
    }
}

#[test]
fn help_and_exit_are_commands_unless_they_are_variables() {
    let ran = feed(&["-i"], "help\n exit \nprint('not reached')");
    assert!(ran.stdout.starts_with("Type an expression") && ran.stdout.ends_with("options.\n"));
    feed(&["--lua", "-i"], "1\nquit()\n2").prints("1\n");
    feed(&["-i"], "help = 3\nhelp\nx = 1 +\nhelp\nx").prints("3\n4\n");
}
