//! The `mua` command.

fn main() {}
