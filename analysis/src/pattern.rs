//! Reads constant patterns, as `string.find` would if it got to their ends.

/// The most captures in one pattern.
const MAX_CAPTURES: usize = 32;

/// What a capture gives.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Capture {
    Text,
    /// That of `()`.
    Position,
}

/// The values of a match: the captures, or the whole text if there are none.
pub(crate) fn captures(pattern: &[u8]) -> Vec<Capture> {
    parse(pattern).ok().filter(|captures| !captures.is_empty()).unwrap_or(vec![Capture::Text])
}

/// The captures of `pattern`, or what is wrong with it.
pub(crate) fn parse(pattern: &[u8]) -> Result<Vec<Capture>, String> {
    let (mut captures, mut open) = (Vec::new(), Vec::new());
    // To Lua 5.1, a zero byte ends a pattern.
    let mut rest = pattern.split(|&byte| byte == 0).next().unwrap_or_default();
    loop {
        rest = match rest {
            [] if open.is_empty() => return Ok(captures),
            [] => return Err("a `(` is never closed".into()),
            [b'(', ..] if captures.len() == MAX_CAPTURES => {
                return Err(format!("it has more than {MAX_CAPTURES} captures"));
            }
            [b'(', b')', rest @ ..] => {
                captures.push(Capture::Position);
                rest
            }
            [b'(', rest @ ..] => {
                open.push(captures.len());
                captures.push(Capture::Text);
                rest
            }
            [b')', rest @ ..] => open.pop().map(|_| rest).ok_or("a `)` closes no capture")?,
            [b'%'] => return Err("it ends with `%`".into()),
            [b'%', b'b', rest @ ..] => rest.get(2..).ok_or("`%b` needs two characters after it")?,
            [b'%', b'f', b'[', rest @ ..] | [b'[', rest @ ..] => {
                after_set(rest).ok_or("a `[` is never closed")?
            }
            [b'%', b'f', ..] => return Err("`%f` needs a `[` after it".into()),
            [b'%', digit @ b'0'..=b'9', rest @ ..] => {
                let number = usize::from(digit - b'0');
                if !(1..=captures.len()).contains(&number) || open.contains(&(number - 1)) {
                    return Err(format!("`%{number}` names no capture that ends before it"));
                }
                rest
            }
            [b'%', _, rest @ ..] | [_, rest @ ..] => rest,
        };
    }
}

/// What follows a set, given what follows its `[`. Its first member may be a `]`.
fn after_set(set: &[u8]) -> Option<&[u8]> {
    let mut rest = set.strip_prefix(b"^").unwrap_or(set);
    loop {
        rest = rest.get(if *rest.first()? == b'%' { 2 } else { 1 }..)?;
        if let [b']', rest @ ..] = rest {
            return Some(rest);
        }
    }
}
