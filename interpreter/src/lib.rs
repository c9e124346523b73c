//! The back end of mua that runs register bytecode. Use it through `mua-lang`: nothing here is a
//! stable interface.
//!
//! `compile` turns the analysed form into `bytecode`, which `machine` runs. Neither holds a rule of
//! the language: they only choose which of the runtime's operations to call.
#![deny(unsafe_code)]

#[forbid(unsafe_code)]
mod bytecode;
#[forbid(unsafe_code)]
mod compile;
mod machine;
#[forbid(unsafe_code)]
mod profile;

use std::ptr;
use std::rc::Rc;

pub use mua_analysis as analysis;
use mua_analysis::ir;
use mua_runtime::{
    Closure, Dialect, FunctionSpec, Result, SiteKind, SiteSpec, Unit, UnitSpec, Value, Vm,
};

use bytecode::Code;
pub use profile::{record_profile, recorded_profile};

/// Compiles `chunk`, and gives a closure of its top level. `name` is in Lua's form: `@file`, `=text`
/// or the source. Captures are nil. Compiling recurses as deep as the chunk nests, so call this on
/// a large stack.
///
/// # Errors
/// Without memory, or if one statement needs more registers than there are.
pub fn load(vm: &Vm, chunk: &ir::Chunk, name: &[u8]) -> Result<Value> {
    let compiled = compile::chunk(chunk).map_err(|compile::TooComplex { line }| {
        let name = Unit::shorten(name);
        vm.raise_message(format!("{name}:{line}: function or expression too complex").as_bytes())
    })?;
    let compile::Compiled { mut code, links, line_sites } = compiled;
    vm.set_line_lister(machine::active_lines);
    match profile::observers(vm, chunk, name) {
        Some(observers) => code
            .iter_mut()
            .zip(observers)
            .for_each(|(code, observer)| machine::observe(code, observer)),
        None => code.iter().for_each(machine::choose_handlers),
    }
    let code = Rc::new(code);
    let functions: Vec<_> = chunk.functions.iter().map(function_spec).collect();
    let added = (line_sites.iter())
        .map(|site| SiteSpec(SiteKind::Operation, site.line, site.function.0, &[], ""));
    let sites: Vec<_> = chunk.sites.iter().map(site_spec).chain(added).collect();
    let dialect = match chunk.dialect {
        analysis::Dialect::Mini => Dialect::Mini,
        analysis::Dialect::Lua => Dialect::Lua,
    };
    let spec = UnitSpec { dialect, functions: &functions, sites: &sites, modules: &[] };
    let size = code.iter().map(Code::size).sum();
    let captures = vec![mua_runtime::View::NIL; chunk.function(ir::Chunk::MAIN).upvalues.len()];
    let main = vm.load_unit(&spec, name, Box::new(Rc::clone(&code)), size, &captures)?;
    if let Some(prototype) = main.view().as_closure().and_then(Closure::prototype) {
        for (prototype, code) in prototype.unit().prototypes().iter().zip(code.iter()) {
            prototype.code.set(ptr::from_ref(code).cast());
        }
        links.iter().for_each(|link| link.resolve(&code, prototype));
    }
    Ok(main)
}

fn function_spec(function: &ir::Function) -> FunctionSpec<'_> {
    let lines = [function.first_line, function.last_line];
    FunctionSpec {
        name: &function.name,
        lines,
        upvalue_count: function.upvalue_count,
        module: 0,
        entry: machine::enter,
    }
}

fn site_spec(site: &ir::Site) -> SiteSpec<'_> {
    let kind = match site.kind {
        ir::SiteKind::Constant | ir::SiteKind::Name => SiteKind::Name,
        ir::SiteKind::Constructor => SiteKind::Constructor,
        ir::SiteKind::Call => SiteKind::Call,
        ir::SiteKind::TailCall => SiteKind::TailCall,
        ir::SiteKind::Operation => SiteKind::Operation,
    };
    SiteSpec(kind, site.line, site.function.0, &site.key, &site.operands)
}

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));
