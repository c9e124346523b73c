//! Runs programs under `lua5.1`, many to a process.

use std::io::Write;
use std::process::{Command, Stdio};

/// Whether `lua5.1` is there. If not, it says that a comparison is skipped.
pub fn is_installed() -> bool {
    let is_installed = Command::new("lua5.1").arg("-v").output().is_ok();
    if !is_installed {
        // `eprintln!` would be hidden by a test that passes.
        _ = writeln!(std::io::stderr(), "skipped: lua5.1 is not installed");
    }
    is_installed
}

/// The transcript of each source.
pub fn transcripts(sources: &[&str]) -> Vec<String> {
    let mut child = Command::new("lua5.1")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/oracle.lua"))
        .env_remove("LUA_INIT")
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("lua5.1 is installed");
    // It reads everything before it writes anything.
    let input: String = sources.iter().flat_map(|&source| [source, "\0"]).collect();
    child.stdin.take().expect("a pipe").write_all(input.as_bytes()).expect("lua5.1 reads");
    let output = child.wait_with_output().expect("lua5.1 ends");
    let text = String::from_utf8_lossy(&output.stdout);
    let transcripts: Vec<_> = text.split_terminator('\0').map(str::to_owned).collect();
    assert!(output.status.success(), "lua5.1 failed after {} programs", transcripts.len());
    assert_eq!(transcripts.len(), sources.len());
    transcripts
}
