//! The optimiser of mua. It decides everything about a compiled program; `mua-codegen` only prints.
//!
//! ```text
//! Program ─► flow analysis ─► baseline code ─► plan ─► build ─► passes ─► Optimized
//! ```
//!
//! Every function becomes [baseline code](baseline), which assumes nothing and which the runtime can
//! run. Those that may run often are also built as a [typed SSA form](ir) that holds only the paths
//! which the flow analysis predicts. A guard checks each prediction, and goes on in baseline code if
//! it fails, so a wrong prediction costs time and nothing else.
#![forbid(unsafe_code)]

pub mod baseline;
mod bits;
mod build;
mod calls;
mod demand;
mod explain;
pub mod ir;
mod options;
mod passes;
mod plan;
mod profile;
mod stateless;
mod symbols;

use mua_analysis::ir::{Chunk, FunctionId, SiteId};
use mua_analysis::program::Program;

pub use explain::{Note, Outcome};
use ir::Graph;
pub use options::{Options, Pass};
use plan::{Plan, Tier};
pub use stateless::{Stateless, stateless};
pub use symbols::{Constant, InlinedCall, Layout, Name, Symbols};

/// All that is needed to print a program.
pub struct Optimized {
    /// The baseline code of each function.
    pub code: Vec<baseline::Code>,
    /// The functions and loops that become Rust, in the order of their functions.
    pub graphs: Vec<Graph>,
    /// What their names, layouts and inlined calls stand for.
    pub symbols: Symbols,
    /// What was decided, in the order of the sites.
    pub notes: Vec<Note>,
    /// Whether loops and calls take steps from the budget.
    pub takes_steps: bool,
}

/// Optimises a whole program.
pub fn optimize(program: &Program, options: &Options) -> Optimized {
    let (chunk, facts) = (&program.chunk, mua_analysis::flow::analyse(program));
    let (mut symbols, mut notes) = (Symbols::new(chunk), Vec::new());
    let code = baseline::lower(chunk, &facts, &symbols);
    let mut plan = Plan::new(program, &facts, &code, options);
    let guide = profile::Guide::new(&plan);
    guide.revise(&mut plan);
    let mut graphs = demand::graphs(&plan, guide, &mut symbols, &mut notes);
    for function in (0..code.len() as u32).map(FunctionId) {
        let reason = match plan.outline(function).tier {
            Tier::Whole
                if graphs.binary_search_by_key(&function, |graph| graph.function).is_ok() =>
            {
                continue;
            }
            Tier::Whole => "it is inlined wherever it runs often",
            Tier::RunsOnce => "it seldom runs, so only its long loops are compiled",
            Tier::Unused => "nothing calls it",
            Tier::TooLarge => "it is very large, so only its loops are compiled",
            Tier::Baseline => "it always raises an error, or has hundreds of locals",
            Tier::Idle => "the profile shows that it is seldom or never called",
        };
        let text = format!("{} is baseline code: {reason}", describe(chunk, function));
        notes.push(Note {
            site: site_of_function(chunk, function),
            outcome: Outcome::Baseline,
            text,
        });
    }
    passes::run(&plan, &symbols, &mut graphs, &mut notes);
    notes.sort();
    notes.dedup();
    Optimized { code, graphs, symbols, notes, takes_steps: options.takes_steps }
}

impl Optimized {
    /// The SSA form of every graph, as text.
    pub fn print(&self, chunk: &Chunk) -> String {
        let texts: Vec<_> =
            self.graphs.iter().map(|graph| ir::print(graph, chunk, &self.symbols)).collect();
        texts.join("\n")
    }
}

/// The site that stands for `function` itself. These follow the chunk's own.
pub fn site_of_function(chunk: &Chunk, function: FunctionId) -> SiteId {
    SiteId(chunk.sites.len() as u32 + function.0)
}

/// The function that `site` lies in or stands for, and its line.
pub fn place_of(chunk: &Chunk, site: SiteId) -> (FunctionId, u32) {
    match chunk.sites.get(site.index()) {
        Some(site) => (site.function, site.line),
        None => {
            let function = FunctionId(site.0 - chunk.sites.len() as u32);
            (function, chunk.function(function).first_line)
        }
    }
}

/// How a note names `function`.
fn describe(chunk: &Chunk, function: FunctionId) -> String {
    match chunk.function(function) {
        code if code.first_line == 0 => "the top level".into(),
        code if code.name.is_empty() => format!("the function at line {}", code.first_line),
        code => format!("`{}`", code.name),
    }
}

/// This crate's manifest and sources, for `mua build`.
#[cfg(feature = "__sources")]
#[doc(hidden)]
pub static SOURCES: (&str, include_dir::Dir<'_>) =
    (include_str!("../Cargo.toml"), include_dir::include_dir!("$CARGO_MANIFEST_DIR/src"));
