//! What the optimiser did with each line, for `mua emit --explain`.

use mua_analysis::ir::SiteId;

/// What became of an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Outcome {
    /// A callee's body was merged into its caller.
    Inlined,
    /// A call goes straight to the Rust function.
    Direct,
    /// Something needs no check or no allocation.
    Proven,
    /// It is done in full by the runtime.
    Generic,
    /// It runs as baseline code.
    Baseline,
}

/// One decision.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Note {
    /// Where in the script.
    pub site: SiteId,
    /// What was decided.
    pub outcome: Outcome,
    /// About what, and why.
    pub text: String,
}
