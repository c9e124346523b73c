//! Files as people save them: byte-order marks, UTF-16, and the line ends of any system.

use std::borrow::Cow;
use std::fmt;

use crate::span::with_line_feeds;
use crate::{Dialect, Options, TokenKind, tokenize};

/// How much of a file is looked at to tell text from anything else.
const SAMPLE_LENGTH: usize = 4096;

/// Why a file cannot be source. Its text follows the file's name: `a.lua is a binary file, ...`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DecodeError {
    /// It is not text.
    Binary,
    /// It is the output of `luac` or LuaJIT.
    Bytecode,
    /// It has the mark of UTF-16, but is cut short or holds half of a surrogate pair.
    BrokenUtf16,
    /// It is UTF-32, or UTF-16 with no mark.
    WideText,
}

impl fmt::Display for DecodeError {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Self::Binary => "is a binary file, not source text",
            Self::Bytecode => "is a binary file of Lua bytecode; mua needs the source text",
            Self::BrokenUtf16 => "starts as UTF-16 but is damaged; save it again as UTF-8",
            Self::WideText => "is UTF-32, or UTF-16 with no byte-order mark; save it as UTF-8",
        })
    }
}

impl std::error::Error for DecodeError {}

/// The source in a file: with no byte-order mark, UTF-16 as UTF-8, and line feeds for line ends.
/// Other bytes stay as they are, since strings and comments may hold any.
pub fn decode(file: &[u8]) -> Result<Cow<'_, [u8]>, DecodeError> {
    let text = match file {
        [0xff, 0xfe, 0, 0, ..] | [0, 0, 0xfe, 0xff, ..] => return Err(DecodeError::WideText),
        [0x1b, b'L', b'u' | b'J', ..] => return Err(DecodeError::Bytecode),
        [0xef, 0xbb, 0xbf, rest @ ..] => Cow::Borrowed(rest),
        [0xff, 0xfe, rest @ ..] => Cow::Owned(from_utf16(rest, u16::from_le_bytes)?),
        [0xfe, 0xff, rest @ ..] => Cow::Owned(from_utf16(rest, u16::from_be_bytes)?),
        [9..=126, 0, 9..=126, 0, ..] | [0, 9..=126, 0, 9..=126, ..] => {
            return Err(DecodeError::WideText);
        }
        _ => Cow::Borrowed(file),
    };
    if is_binary(&text[..text.len().min(SAMPLE_LENGTH)]) {
        return Err(DecodeError::Binary);
    }
    Ok(if text.contains(&b'\r') { Cow::Owned(with_line_feeds(&text)) } else { text })
}

fn from_utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> Result<Vec<u8>, DecodeError> {
    let (pairs, []) = bytes.as_chunks() else { return Err(DecodeError::BrokenUtf16) };
    let text: Result<String, _> = char::decode_utf16(pairs.iter().copied().map(unit)).collect();
    text.map(String::into_bytes).map_err(|_| DecodeError::BrokenUtf16)
}

/// A zero byte may be in a string, and one stray control character is a slip that deserves its
/// line number. Several of them outside strings and comments are not text.
fn is_binary(sample: &[u8]) -> bool {
    let has_stray_controls = |dialect| {
        let tokens = tokenize(sample, &Options::new(dialect)).tokens;
        let strays = tokens.iter().filter(|token| token.kind == TokenKind::Stray);
        strays.filter(|token| token.text(sample)[0].is_ascii_control()).count() >= 3
    };
    sample.contains(&0) && has_stray_controls(Dialect::Lua) && has_stray_controls(Dialect::Mini)
}
