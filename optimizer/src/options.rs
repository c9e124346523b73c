//! What a user of the optimiser may choose.

use std::collections::BTreeSet;

use mua_analysis::profile::Feedback;

/// A step of the optimiser, in the order in which they first run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Pass {
    /// Builds the SSA form with guards for what the flow analysis predicts.
    Specialise,
    /// Merges the bodies of callees into their callers. It is done as the form is built.
    Inline,
    /// Infers types, and simplifies with them.
    Fold,
    /// Replaces tables, closures and cells that do not escape by their parts.
    Escape,
    /// Reads fields at fixed positions, after one check of their table's layout.
    Layouts,
    /// Removes repeated guards and loads.
    Redundancy,
    /// Works out which functions only borrow the state, and where garbage is freed.
    Effects,
    /// Does the arithmetic of keys in integers.
    Narrow,
    /// Moves invariant guards and loads out of loops.
    Hoist,
    /// Removes unused values and checkpoints.
    DeadCode,
    /// Lets one check serve a read and its guard, or several numbers.
    Checks,
    /// Decides what keeps each object alive.
    Ownership,
}

impl Pass {
    /// Every pass, with its name.
    pub const ALL: [(Self, &str); 12] = [
        (Self::Specialise, "specialise"),
        (Self::Inline, "inline"),
        (Self::Fold, "fold"),
        (Self::Escape, "escape"),
        (Self::Layouts, "layouts"),
        (Self::Redundancy, "redundancy"),
        (Self::Effects, "effects"),
        (Self::Narrow, "narrow"),
        (Self::Hoist, "hoist"),
        (Self::DeadCode, "dead-code"),
        (Self::Checks, "checks"),
        (Self::Ownership, "ownership"),
    ];

    /// The pass called `name`.
    pub fn named(name: &str) -> Option<Self> {
        Self::ALL.into_iter().find(|(_, known)| *known == name).map(|(pass, _)| pass)
    }
}

/// How a program is optimised.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Passes to leave out. Without `Effects` no function only borrows the state; `Ownership` always runs.
    pub disabled: BTreeSet<Pass>,
    /// Stops after the first run of this pass. The result can be printed, and nothing else.
    pub stop_after: Option<Pass>,
    /// Checks the form after each pass, and panics if it is broken.
    pub verifies: bool,
    /// Compiles code that runs once as well, so that short tests reach the optimiser.
    pub compiles_everything: bool,
    /// Says that the program is all there is, as in `mua build`: no host calls its functions.
    pub is_standalone: bool,
    /// Makes loops and calls take steps, so that the budget and the interrupt stop them.
    pub takes_steps: bool,
    /// Takes the program's signature as proven, which it is where the script makes no call of its own.
    pub trusts_signature: bool,
    /// What a run of the program did. By default, nothing is known.
    pub profile: Feedback,
}

impl Options {
    /// The options that the variable `MUA_OPTIMIZER` asks for, which is how tests reach a macro's
    /// optimiser.
    pub fn from_environment() -> Self {
        Self::parse(&std::env::var("MUA_OPTIMIZER").unwrap_or_default())
    }

    /// The options for a list of `verify`, `everything`, and `-NAME` for each pass to leave out.
    pub fn parse(words: &str) -> Self {
        let words = || words.split([',', ' ']);
        Self {
            disabled: words().filter_map(|word| Pass::named(word.strip_prefix('-')?)).collect(),
            verifies: words().any(|word| word == "verify"),
            compiles_everything: words().any(|word| word == "everything"),
            ..Self::default()
        }
    }

    pub(crate) fn runs(&self, pass: Pass) -> bool {
        !self.disabled.contains(&pass)
    }
}
