//! The back end of mua that runs register bytecode.
