//! Where the Rust expression in a `$( )` ends.

/// The length of the Rust code in parentheses that `source` starts with, if it does.
pub(super) fn group_length(source: &[u8]) -> Option<usize> {
    let (mut depth, mut rest) = (1_usize, source.strip_prefix(b"(")?);
    while depth > 0 {
        rest = match rest {
            [b'(', after @ ..] => {
                depth += 1;
                after
            }
            [b')', after @ ..] => {
                depth -= 1;
                after
            }
            [b'"', after @ ..] => after_string(after)?,
            [b'r', b'"' | b'#', ..] => after_raw_string(&rest[1..]).unwrap_or(&rest[1..]),
            [b'\'', b'\\', _, b'\'', after @ ..]
            | [b'\'', _, b'\'', after @ ..]
            | [_, after @ ..] => after,
            [] => return None,
        };
    }
    Some(source.len() - rest.len())
}

fn after_string(mut inside: &[u8]) -> Option<&[u8]> {
    loop {
        inside = match inside {
            [b'"', after @ ..] => return Some(after),
            [b'\\', _, after @ ..] | [_, after @ ..] => after,
            [] => return None,
        };
    }
}

/// `source` starts after the `r`.
fn after_raw_string(source: &[u8]) -> Option<&[u8]> {
    let (hashes, rest) = source.split_at(source.iter().take_while(|&&byte| byte == b'#').count());
    let inside = rest.strip_prefix(b"\"")?;
    (0..inside.len()).find_map(|end| inside[end..].strip_prefix(b"\"")?.strip_prefix(hashes))
}
