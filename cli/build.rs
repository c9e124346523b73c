//! Shortens the command's start-up.

use std::env;

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    // With GCC's unwinder linked in, there is one shared library fewer to load at each start.
    if env::var("TARGET").is_ok_and(|target| target.ends_with("-linux-gnu")) {
        println!("cargo::rustc-link-lib=static:-bundle=gcc_eh");
    }
}
