//! Which names are near enough to suggest, and which so near that one is surely a misspelling.

/// Comparing two names takes the product of their lengths, so longer ones get no suggestion.
const MAX_SUGGESTED_LENGTH: usize = 40;

/// The candidate that `name` is most likely a misspelling of.
pub(super) fn closest<'a>(
    name: &str,
    candidates: impl Iterator<Item = &'a str>,
) -> Option<&'a str> {
    if name.len() > MAX_SUGGESTED_LENGTH {
        return None;
    }
    let limit = |other: &str| (name.len().max(other.len()) / 3).min(2);
    let near = candidates
        .filter(|other| *other != name && other.len().abs_diff(name.len()) <= limit(other));
    let scored = near.map(|other| (edit_distance(name.as_bytes(), other.as_bytes()), other));
    scored.filter(|&(distance, other)| distance <= limit(other)).min().map(|(_, other)| other)
}

/// How many insertions, deletions, changes and swaps turn one name into the other. Case is free.
fn edit_distance(from: &[u8], to: &[u8]) -> usize {
    let mut older: Vec<usize> = Vec::new();
    let mut above: Vec<usize> = (0..=to.len()).collect();
    for i in 0..from.len() {
        let mut row = vec![i + 1];
        for j in 0..to.len() {
            let change = above[j] + usize::from(!from[i].eq_ignore_ascii_case(&to[j]));
            let mut best = change.min(above[j + 1] + 1).min(row[j] + 1);
            if i > 0 && j > 0 && from[i] == to[j - 1] && from[i - 1] == to[j] {
                best = best.min(older[j - 1] + 1);
            }
            row.push(best);
        }
        older = std::mem::replace(&mut above, row);
    }
    above[to.len()]
}

/// Whether `name` differs from `other` by a typing error, and not as related names do:
/// `players` and `player`, `Box` and `box`, `min_x` and `min_y`, `left` and `lift`.
pub(super) fn is_typo(name: &str, other: &str) -> bool {
    let (short, long) = if name.len() <= other.len() { (name, other) } else { (other, name) };
    let (short, long) = (short.as_bytes(), long.as_bytes());
    if long.len() < 4 || short == long {
        return false;
    } else if long.len() > short.len() && differ_in_style(short, long) {
        return true;
    } else if long.len() > short.len() + 1 {
        return false;
    }
    let at = short.iter().zip(long).take_while(|(one, other)| one == other).count();
    let is_letter = |position: usize| long.get(position).is_some_and(u8::is_ascii_alphabetic);
    if at == 0 || !is_letter(at) {
        return false;
    }
    let is_capitals = !long.iter().any(u8::is_ascii_lowercase);
    let continues_word = |position: usize| {
        is_letter(position) && (is_capitals || long[position].is_ascii_lowercase())
    };
    let ends_word = !continues_word(at + 1);
    let is_word = ends_word && (!is_letter(at - 1) || !continues_word(at));
    if short.len() < long.len() {
        let is_ending = ends_word && b"sdrnixyz".contains(&long[at].to_ascii_lowercase());
        let is_doubled = long[at] == long[at - 1];
        return short[at..] == long[at + 1..]
            && (long.len() > 4 || is_doubled)
            && !is_word
            && !is_ending;
    }
    if short[at + 1..] == long[at + 1..] {
        let is_case = short[at].eq_ignore_ascii_case(&long[at]);
        return is_case || long.len() >= 6 && !ends_word && short[at].is_ascii_alphabetic();
    }
    short[at] == long[at + 1] && short[at + 1] == long[at] && short[at + 2..] == long[at + 2..]
}

/// Whether two names have the same words, as `isDone` and `is_done` do.
fn differ_in_style(name: &[u8], other: &[u8]) -> bool {
    fn letters(name: &[u8]) -> impl Iterator<Item = u8> {
        name.iter().filter(|&&byte| byte != b'_').map(u8::to_ascii_lowercase)
    }
    name.first() == other.first()
        && name.first() != Some(&b'_')
        && name.last() == other.last()
        && letters(name).eq(letters(other))
}

/// Whether two neighbouring letters have changed places, which no two related names differ by.
pub(super) fn is_transposed(name: &str, other: &str) -> bool {
    name.len() == other.len()
        && !name.eq_ignore_ascii_case(other)
        && is_typo(name, other)
        && !differs_in_one_letter(name, other)
}

/// Whether one name is the other with an `s`.
pub(super) fn is_plural(name: &str, other: &str) -> bool {
    name.strip_suffix('s') == Some(other) || other.strip_suffix('s') == Some(name)
}

/// Whether one letter stands for another, as it often does in two related names.
pub(super) fn differs_in_one_letter(name: &str, other: &str) -> bool {
    let pairs = name.bytes().zip(other.bytes());
    name.len() == other.len()
        && pairs.filter(|(one, other)| !one.eq_ignore_ascii_case(other)).count() == 1
}

/// `a`, `b` and `c`, each in backticks, and cut short if there are many.
pub(super) fn listed(names: &[&str]) -> String {
    const MOST: usize = 8;
    let quoted: Vec<String> = names.iter().take(MOST).map(|name| format!("`{name}`")).collect();
    match &quoted[..] {
        _ if names.len() > MOST => format!("{} and {} more", quoted.join(", "), names.len() - MOST),
        [others @ .., last] if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => quoted.concat(),
    }
}

/// `1 argument` or `2 arguments`.
pub(super) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
