//! What can be known of a chunk's values before it runs: [`Types`] that always hold, and
//! [`Predictions`] that a back end may act on only behind a guard.

mod flow;
mod guess;
mod proven;

pub use flow::{Overloading, Predictions};
pub use guess::{Guess, Kind, Object};
pub use proven::{Proven, Types};
