//! Files as people save them.

use mua_syntax::{DecodeError, decode};

const CLEAN: &str = "print('é😀')\n\nx = 1\n";

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

#[test]
fn every_variant_gives_the_clean_text() {
    for line_end in ["\n", "\r\n", "\r"] {
        let text = CLEAN.replace('\n', line_end);
        let marked = format!("\u{feff}{text}");
        let (little, big) = (utf16(&marked, u16::to_le_bytes), utf16(&marked, u16::to_be_bytes));
        for file in [text.as_bytes(), marked.as_bytes(), &little, &big] {
            assert_eq!(decode(file).as_deref(), Ok(CLEAN.as_bytes()));
        }
    }
}

#[test]
fn any_byte_can_be_in_a_string_or_a_comment() {
    let file = b"s = 'caf\xe9\0\0\0\x01' -- \xff\0\0\0\n";
    assert_eq!(decode(file).as_deref(), Ok(&file[..]));
}

#[test]
fn what_is_not_text_is_named() {
    assert_eq!(decode(b"\x7fELF\x02\x01\x01\0\0\0\0"), Err(DecodeError::Binary));
    assert_eq!(decode(b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR"), Err(DecodeError::Binary));
    assert_eq!(decode(b"\x1bLuaQ\0"), Err(DecodeError::Bytecode));
    assert_eq!(decode(b"\xff\xfex\0y"), Err(DecodeError::BrokenUtf16));
    assert_eq!(decode(b"\xff\xfe\x01\xd8x\0"), Err(DecodeError::BrokenUtf16));
    assert_eq!(decode(&utf16(CLEAN, u16::to_le_bytes)), Err(DecodeError::WideText));
}
