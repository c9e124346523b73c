//! What the names in a Rust type tell of its values.

use mua_analysis::flow::Kinds;
use mua_analysis::program::Declared;
use proc_macro2::{Delimiter, TokenTree};

use super::{is_mark, split_outside_angles};

/// The longest tuple that can be returned with no state.
const MOST_RESULTS: usize = 4;

/// The name of a generic type without its path, and its first argument.
fn applied(kind: &[TokenTree]) -> Option<(String, &[TokenTree])> {
    let start = kind.iter().position(|tree| is_mark(tree, '<'))?;
    let ([.., name], [_, arguments @ .., end]) = kind.split_at(start) else { return None };
    let first = split_outside_angles(arguments, |tree| is_mark(tree, ','))[0];
    is_mark(end, '>').then(|| (name.to_string(), first))
}

/// The values of the type `kind`.
pub(super) fn declared(kind: &[TokenTree]) -> Declared {
    let integers = |least: i64, greatest: i64| Declared {
        kinds: Kinds::INTEGER,
        range: Some((least, greatest)),
    };
    match kind {
        [mark, rest @ ..] if is_mark(mark, '&') => declared(rest),
        [mark, _lifetime, rest @ ..] if is_mark(mark, '\'') => declared(rest),
        [TokenTree::Group(group)] if group.delimiter() == Delimiter::None => {
            declared(&Vec::from_iter(group.stream()))
        }
        [TokenTree::Ident(name)] => match &*name.to_string() {
            "bool" => Declared::of(Kinds::BOOLEAN),
            "f32" | "f64" => Declared::of(Kinds::NUMBER),
            "char" | "str" | "String" => Declared::of(Kinds::STRING),
            "i8" => integers(i8::MIN.into(), i8::MAX.into()),
            "i16" => integers(i16::MIN.into(), i16::MAX.into()),
            "i32" => integers(i32::MIN.into(), i32::MAX.into()),
            "u8" => integers(0, u8::MAX.into()),
            "u16" => integers(0, u16::MAX.into()),
            "u32" => integers(0, u32::MAX.into()),
            "i64" | "i128" | "isize" | "u64" | "u128" | "usize" => Declared::of(Kinds::INTEGER),
            _ => Declared::of(Kinds::UNKNOWN),
        },
        _ => match applied(kind) {
            Some((name, inner)) if name == "Option" => {
                let inner = declared(inner);
                Declared { kinds: inner.kinds | Kinds::NIL, ..inner }
            }
            _ => Declared::of(Kinds::UNKNOWN),
        },
    }
}

/// How many results a function with the return type `kind` takes, if each is a number, a boolean or text.
pub(super) fn count_scalars(kind: &[TokenTree]) -> Option<usize> {
    let is_scalar = |kind: &[TokenTree]| !declared(kind).kinds.intersects(Kinds::UNKNOWN);
    match (kind, applied(kind)) {
        ([], _) => Some(0),
        (_, Some((name, inner))) if name == "Result" => count_scalars(inner),
        ([TokenTree::Group(group)], _) if group.delimiter() == Delimiter::Parenthesis => {
            let members = Vec::from_iter(group.stream());
            let mut members = split_outside_angles(&members, |tree| is_mark(tree, ','));
            members.retain(|member| !member.is_empty());
            let fits = members.len() != 1 && members.len() <= MOST_RESULTS;
            (fits && members.iter().copied().all(is_scalar)).then_some(members.len())
        }
        _ => is_scalar(kind).then_some(1),
    }
}
