//! The values, tables, state and library that mua programs run on.
