//! Runs the optimiser alone, with its verifier. That needs no rustc, so it reaches many more programs.

use std::panic::{AssertUnwindSafe, catch_unwind};

use mua_analysis::Dialect;
use mua_codegen::Sources;
use mua_optimizer::{Options, Pass};

use crate::Program;

/// The script and its modules as one program, as `mua build` has them.
fn link(program: &Program) -> Result<mua_analysis::program::Program, String> {
    let is_mini = program.dialect == mua::Dialect::Mini;
    let options = mua_analysis::Options::new(if is_mini { Dialect::Mini } else { Dialect::Lua });
    let mut linked = None;
    for file in program.files() {
        let analysis = mua_analysis::analyse(file.source.as_bytes(), &options);
        let chunk = analysis.map_err(|errors| errors[0].message.clone())?.chunk;
        match &mut linked {
            None => linked = Some(mua_analysis::program::Program::new(chunk)),
            Some(linked) => linked.add_module(&file.name, chunk),
        }
    }
    linked.ok_or("there is no script".into())
}

/// Prints `program` as Rust three times: as users get it, with all of it compiled, and so again
/// without one pass, which `turn` chooses.
///
/// # Errors
/// The syntax error, or the value of `MUA_OPTIMIZER` with which the optimiser panics.
pub fn check(program: &Program, turn: usize) -> Result<(), String> {
    let linked = link(program)?;
    let optional = Vec::from_iter(Pass::ALL.iter().filter(|(pass, _)| *pass != Pass::Ownership));
    let without = format!("verify everything -{}", optional[turn % optional.len()].1);
    for words in ["verify", "verify everything", &without] {
        let print = || mua_codegen::print(&linked, Sources::default(), &Options::parse(words));
        catch_unwind(AssertUnwindSafe(print))
            .map_err(|_| format!("the optimiser panics with MUA_OPTIMIZER=\"{words}\""))?;
    }
    Ok(())
}
