//! What the Rust signature of a typed function says of its parameters.

use crate::flow::Kinds;
use crate::ir::FunctionId;

/// The parameters of a function that the host calls.
#[derive(Clone, Debug)]
pub struct Signature {
    /// The function.
    pub function: FunctionId,
    /// What the host passes for each parameter.
    pub parameters: Vec<Declared>,
}

/// The values of a Rust type.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Declared {
    /// Their kinds, which include [`Kinds::UNKNOWN`] if the type tells nothing.
    pub kinds: Kinds,
    /// The least and the greatest, for an integer type that is narrower than a double.
    pub range: Option<(i64, i64)>,
}

impl Declared {
    /// Any value of these kinds.
    pub fn of(kinds: Kinds) -> Self {
        Self { kinds, range: None }
    }
}

impl super::Program {
    /// What the host passes to `function` for the parameter at `position`.
    pub fn declared(&self, function: FunctionId, position: usize) -> Declared {
        let signature = self.signature.as_ref().filter(|signature| signature.function == function);
        let declared = signature.and_then(|signature| signature.parameters.get(position));
        declared.copied().unwrap_or(Declared::of(Kinds::UNKNOWN))
    }
}
