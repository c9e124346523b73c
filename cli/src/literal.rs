//! Strings and names as a script would write them.

use mua_analysis::syntax::{TokenKind, tokenize};
use mua_analysis::{Dialect, Options};

/// A string literal for `bytes`, on one line and with nothing unprintable in it.
pub fn quoted(bytes: &[u8]) -> String {
    let escaped = |byte: &u8| format!("\\{byte:03}");
    let mut text = String::from('"');
    for run in bytes.utf8_chunks() {
        for character in run.valid().chars() {
            match character {
                '"' | '\\' | '\n' | '\r' | '\t' => text.extend(character.escape_default()),
                _ if character.is_control() => {
                    text.extend(character.to_string().as_bytes().iter().map(escaped));
                }
                _ => text.push(character),
            }
        }
        text.extend(run.invalid().iter().map(escaped));
    }
    text + "\""
}

/// `bytes`, if they are a name and so can follow a dot.
pub fn as_name(bytes: &[u8]) -> Option<&str> {
    let first = tokenize(bytes, &Options::new(Dialect::Lua)).tokens[0];
    let is_name = first.kind == TokenKind::Name && first.text(bytes) == bytes;
    str::from_utf8(bytes).ok().filter(|_| is_name)
}
