//! `mua build`, as far as it goes without compiling. `.ci/install` runs what it makes.

use crate::folder::{Folder, Ran};

#[test]
fn it_says_when_there_is_no_cargo() {
    let folder = Folder::new().with("a.mua", "print(1)");
    Ran::of(folder.command(&["build", "a.mua"]).env("PATH", "")).says(1, "needs `cargo`");
}

#[test]
fn a_mistake_in_a_module_is_reported_before_the_wait() {
    let folder = Folder::new().with("a.lua", "require 'm'").with("m.lua", "\nx = = 1");
    folder.mua(&["build", "a.lua"]).says(1, "m.lua:2:5");
    assert!(!folder.path("cache").exists());
}

#[test]
fn a_script_is_never_overwritten() {
    let folder = Folder::new().with("tool", "x = 1").with("a.lua", "require 'm'").with("m.lua", "");
    folder.mua(&["build", "tool"]).says(2, "would be overwritten");
    folder.mua(&["build", "a.lua", "-o", "./a.lua"]).says(2, "would be overwritten");
    folder.mua(&["build", "a.lua", "-o", "m.lua"]).says(2, "would be overwritten");
    folder.mua(&["build", "a.lua", "-o", "."]).says(2, "is a folder");
    folder.mua(&["build", "a.lua", "-o", "absent/a"]).says(2, "does not exist");
}

/// Builds with a `cargo` that always fails, so that what it was given can be looked at.
#[cfg(unix)]
fn attempt(folder: Folder, script: &str) -> (Folder, Ran) {
    let path = std::env::var_os("PATH").unwrap();
    let mut paths = std::env::split_paths(&path).map(|folder| folder.join("false"));
    std::os::unix::fs::symlink(paths.find(|path| path.exists()).unwrap(), folder.path("cargo"))
        .unwrap();
    let ran = Ran::of(folder.command(&["build", script, "-o", "out"]).env("PATH", folder.path("")));
    ran.says(1, "cargo could not build");
    (folder, ran)
}

#[cfg(unix)]
#[test]
fn modules_are_found_by_their_literal_names() {
    let script = "
        package.path = folder .. '/vendor/?.lua;'
            .. package.path
        require 'a' require('b.c') pcall(require, [[d]]) require 'string' require 'absent'
        require('no' .. 't') other.require 'no' -- require 'no'";
    let folder = Folder::new()
        .with("app/main.lua", script)
        .with("a.lua", "require 'e'")
        .with("e.lua", "require 'a'")
        .with("app/b/c.lua", "")
        .with("app/vendor/d.lua", "")
        .with("no.lua", "");
    let (_, ran) = attempt(folder, "app/main.lua");
    let included: Vec<_> =
        ran.stderr.lines().filter_map(|line| line.strip_prefix("   Including ")).collect();
    assert_eq!(
        included,
        ["a (./a.lua)", "b.c (app/b/c.lua)", "d (app/vendor/d.lua)", "e (./e.lua)"]
    );
    assert_eq!(ran.says(1, "module `absent` was not found").stderr.matches("warning").count(), 1);
}

#[cfg(unix)]
#[test]
fn names_stay_text_in_the_crate() {
    let name = "evil\"); }\n[patch]\\.lua";
    let folder = Folder::new().with(name, r#"require 'evil"'"#).with("evil\".lua", "");
    let (folder, _) = attempt(folder, name);
    let cache = std::fs::read_dir(folder.path("cache")).unwrap().next().unwrap().unwrap().path();
    let read = |file| std::fs::read_to_string(cache.join("program").join(file)).unwrap();
    assert!(!read("Cargo.toml").contains("evil"));
    let main = read("src/main.rs");
    assert!(main.contains(&format!("{name:?}")) && main.contains(r#""evil\"""#), "{main}");
    syn::parse_file(&main).unwrap();
}
