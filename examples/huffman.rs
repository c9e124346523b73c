//! Compresses a text with a Huffman code.
//!
//! The program is `huffman.mua`, compiled into this binary.

fn main() -> mua::Result<()> {
    mua::include_mua!("huffman.mua").exec()
}
