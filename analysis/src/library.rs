//! Each dialect's library: its names, how many arguments each function takes, and what it gives.

/// Whether `require` has `name` from the start.
pub(crate) fn is_module(name: &str) -> bool {
    matches!(
        name,
        "_G" | "bit"
            | "coroutine"
            | "debug"
            | "io"
            | "math"
            | "os"
            | "package"
            | "string"
            | "table"
    )
}
