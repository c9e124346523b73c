//! The procedural macros of mua; use them through mua-lang.
