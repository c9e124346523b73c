//! `mua check`.

use serde_json::{Value, json};

use crate::folder::{Folder, feed};

fn project() -> Folder {
    Folder::new()
        .with("src/clean.mua", "print('not run')")
        .with("src/deep/broken.LUA", "x = 'é' != 2\nwhile x do\n")
        .with("src/slip.mua", "print(math.flor(1))")
        .with("src/notes.txt", "not a script")
        .with("src/.hidden/skipped.lua", "not a script")
}

#[test]
fn a_folder_is_searched_and_summed_up() {
    let ran = project().mua(&["check", "src"]);
    ran.says(1, "warning[unknown_library_name]: ").says(1, "--> src/slip.mua:1:");
    ran.says(1, "\nchecked 3 files: 2 errors, 1 warning\n").after_printing("");
    project().mua(&["check", "src/clean.mua"]).is(0, "", "checked 1 file: no problems\n");
}

#[test]
fn warnings_fail_only_if_denied() {
    project().mua(&["check", "src/slip.mua"]).says(0, "1 warning");
    project().mua(&["check", "--deny-warnings", "src/slip.mua"]).says(1, "1 warning");
    let allowed = "print(math.flor(1)) -- mua: allow(unknown_library_name)";
    feed(&["check", "--deny-warnings", "-"], allowed).says(0, "no problems");
    feed(&["check", "-"], "print(never_set)").says(0, "warning[unset_global]");
}

#[test]
fn the_short_format_has_a_line_for_each() {
    let ran = project().mua(&["check", "--format", "short", "src"]);
    let starts = [
        "src/deep/broken.LUA:1:9: error: there is no `!=` operator",
        "src/deep/broken.LUA:2:11: error: expected `end`",
        "src/slip.mua:1:12: warning[unknown_library_name]: ",
    ];
    assert_eq!((ran.status, ran.stdout.lines().count(), &*ran.stderr), (Some(1), 3, ""));
    assert!(
        ran.stdout.lines().zip(starts).all(|(line, start)| line.starts_with(start)),
        "{ran:#?}"
    );
}

#[test]
fn json_has_places_help_and_labels() {
    let ran = project().mua(&["check", "--format", "json", "src"]);
    let found: Value = serde_json::from_str(&ran.stdout).unwrap();
    let first = json!({
        "file": "src/deep/broken.LUA", "line": 1, "column": 9, "end_line": 1, "end_column": 11,
        "severity": "error", "name": null, "message": "there is no `!=` operator",
        "help": "write `~=` for \"not equal\"", "labels": [],
    });
    assert_eq!(found[0], first);
    assert_eq!(found[1]["labels"][0]["end_column"], 6);
    assert_eq!([&found[2]["severity"], &found[2]["name"]], ["warning", "unknown_library_name"]);
    project().mua(&["check", "--format", "json", "src/clean.mua"]).prints("[]\n");
}

#[cfg(unix)]
#[test]
fn a_name_stays_text() {
    let name = "a\",\"line\":9}\\\n\u{1}.mua";
    let folder = Folder::new().with(name, "x = = '\"\\\\'");
    let ran = folder.mua(&["check", "--format=json", name]);
    let found: Value = serde_json::from_str(&ran.stdout).unwrap();
    assert_eq!((&found[0]["file"], &found[0]["line"]), (&json!(name), &json!(1)));
    assert_eq!(folder.mua(&["check", "--format=short", name]).stdout.lines().count(), 1);
}

#[cfg(unix)]
#[test]
fn a_link_to_its_own_folder_is_not_followed() {
    let folder = project();
    std::os::unix::fs::symlink(folder.path("src"), folder.path("src/again")).unwrap();
    folder.mua(&["check", "src"]).says(1, "checked 3 files");
}

#[test]
fn a_missing_file_does_not_stop_the_rest() {
    project().mua(&["check", "absent", "src"]).says(2, "`absent`").says(2, "slip.mua");
    let ran = project().mua(&["check", "--format=json", "absent"]);
    assert_eq!(serde_json::from_str::<Value>(&ran.stdout).unwrap()[0]["file"], "absent");
}

fn shop() -> Folder {
    Folder::new()
        .with("main.lua", "RATE = 2\nlocal cart = require 'shop.cart'\nprint(cart.totl(3))\n")
        .with("shop/cart.lua", "return {total = function(n) return n * RATE + math.pie end}")
}

#[test]
fn a_module_is_checked_once_as_part_of_its_program() {
    for paths in [&["main.lua"][..], &["shop", "main.lua"], &["."]] {
        let ran = shop().mua(&[&["check"], paths].concat());
        ran.says(0, "did you mean `total`?").says(0, "shop/cart.lua:1:");
        ran.says(0, "checked 2 files: 2 warnings");
    }
}

#[test]
fn an_installed_module_is_followed_but_not_reported() {
    let (installed, script) = (shop(), "print(require('shop.cart').totl(3))");
    let folder = Folder::new().with("app.lua", script);
    let mut command = folder.command(&["check", "app.lua"]);
    let output = command.env("LUA_PATH", installed.path("?.lua")).output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(said.contains("`total`?") && said.ends_with("checked 1 file: 1 warning\n"), "{said}");
}

#[test]
fn a_broken_module_is_a_warning_where_it_is_required() {
    let folder = shop().with("shop/cart.lua", "\nreturn 1 != 2");
    folder.mua(&["check", "main.lua"]).says(0, "cart.lua:2: there is no `!=` operator");
    let folder = folder.with("main.lua", "print(pcall(require, 'shop.cart'))");
    folder.mua(&["check", "main.lua"]).says(0, "no problems");
}

#[test]
fn a_strict_script_has_errors_for_warnings() {
    let ran = feed(&["check", "-"], "-- mua: strict\ncount = 1\nprint(math.flor(1))");
    ran.says(1, "error[undeclared_global]").says(1, "error[unknown_library_name]");
    feed(&["check", "-"], "-- mua: strict, globals(count)\ncount = 1").says(0, "no problems");
}

#[test]
fn definitions_come_from_a_comment_or_from_among_the_files() {
    let folder = Folder::new()
        .with("api/host.lua", "---@meta\n---@param city string\nfunction rate(city) end")
        .with("game/plain.lua", "print(rate('Oslo', 2))")
        .with("game/named.lua", "-- mua: definitions('../api/host.lua')\nprint(rate())");
    folder.mua(&["check", "game/plain.lua"]).says(0, "`rate` is read but never set");
    folder.mua(&["check", "api", "game/plain.lua"]).says(0, "takes 1 argument, but is given 2");
    folder.mua(&["check", "game/named.lua"]).says(0, "takes 1 argument, but is given 0");
    let folder = folder.with("api/host.lua", "---@meta\n---@param city {\nfunction rate(city) end");
    folder.mua(&["check", "game/named.lua"]).says(1, "host.lua:2:1");
    std::fs::remove_file(folder.path("api/host.lua")).unwrap();
    folder.mua(&["check", "game/named.lua"]).says(1, "cannot read `game/../api/host.lua`");
}

#[test]
fn the_user_of_a_library_may_give_its_modules_a_field() {
    let module = "local M = {}\nfunction M.width() return M.settings.columns end\nreturn M\n";
    let with_main = |main| Folder::new().with("page.lua", module).with("main.lua", main);
    let program = "local page = require 'page'\nprint(page.width())\n";
    with_main(program).mua(&["check", "."]).says(0, "has no field `settings`");
    let library = "local page = require 'page'\nreturn function() return page.width() end\n";
    with_main(library).mua(&["check", "."]).says(0, "no problems");
}
