//! What each pass does, as snapshots of a few lines of Lua and the form before and after.
//!
//! A file in `passes/` is named for its pass, and holds sources separated by a line of `====`. Only
//! the last function of each is shown. Accept a new snapshot with `INSTA_UPDATE=always`.

use mua_analysis::program::Program;
use mua_analysis::{Dialect, analyse};
use mua_optimizer::{Options, Pass, optimize};

/// The form of the program's last function.
fn form(program: &Program, options: &Options) -> String {
    let mut optimized = optimize(program, options);
    optimized.graphs.drain(..optimized.graphs.len() - 1);
    optimized.print(&program.chunk)
}

fn before_and_after(source: &str, pass: Pass) -> String {
    let analysis = analyse(source.as_bytes(), &mua_analysis::Options::new(Dialect::Lua)).unwrap();
    let program = Program::new(analysis.chunk);
    let with = Options { stop_after: Some(pass), ..Options::parse("verify everything") };
    let without = match pass {
        // It cannot be left out.
        Pass::Ownership => Options { stop_after: Some(Pass::Checks), ..with.clone() },
        _ => Options { disabled: [pass].into(), ..with.clone() },
    };
    let (before, after) = (form(&program, &without), form(&program, &with));
    assert_ne!(before, after, "{pass:?} changes nothing in:\n{source}");
    format!("{source}---- before\n{before}---- after\n{after}")
}

#[test]
fn each_pass_changes_the_form_as_recorded() {
    for (pass, name) in Pass::ALL {
        let path = format!("{}/tests/passes/{name}.lua", env!("CARGO_MANIFEST_DIR"));
        let file = std::fs::read_to_string(&path).expect(&path).replace("\r\n", "\n");
        let cases = file.split("====\n").map(|source| before_and_after(source, pass));
        insta::assert_snapshot!(name, Vec::from_iter(cases).join("\n"));
    }
}
