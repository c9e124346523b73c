//! The module `lfs`, and where `require` finds the modules that mua adds.

use crate::folder::{Folder, mua};

/// LuaFileSystem itself gave the expected output.
#[cfg(target_os = "linux")]
#[test]
fn it_does_what_lua_file_system_does() {
    let folder = Folder::new().with("tour.lua", include_str!("lfs.lua"));
    folder.mua(&["tour.lua"]).prints(include_str!("lfs.out"));
    assert!(!folder.path("lockfile.lfs").is_symlink(), "the lock ends with the process");
}

#[test]
fn a_part_of_a_file_cannot_be_locked() {
    mua(&["--lua", "-l", "lfs", "-e", "print(lfs.lock(io.open('a', 'w'), 'w', 1, 2))"])
        .prints("nil\tmua can lock only the whole of a file on disk\n");
}

#[test]
fn a_sandbox_does_not_have_it() {
    let code = "print(require 'utf8' == utf8, require 'table.new' == table.new) require 'lfs'";
    let ran = mua(&["--lua", "--sandbox", "-e", code]);
    ran.says(1, "module 'lfs' not found").after_printing("true\ttrue\n");
}

#[test]
fn a_module_of_the_program_comes_first() {
    let folder = Folder::new().with("lfs.lua", "return 1").with("utf8.lua", "return 2");
    folder.mua(&["--lua", "-e", "print(require 'lfs', require 'utf8')"]).prints("1\t2\n");
}
