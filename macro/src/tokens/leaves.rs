//! Flattens token trees into a list of the tokens as they were written.

use proc_macro::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};

/// One token, or one bracket of a group.
pub(super) struct Leaf {
    pub text: String,
    pub span: Span,
    /// Whether it is punctuation that touches the next.
    pub is_joint: bool,
}

pub(super) fn flatten(input: TokenStream) -> Vec<Leaf> {
    let mut leaves = Vec::new();
    append(input, &mut leaves);
    leaves
}

fn append(input: TokenStream, leaves: &mut Vec<Leaf>) {
    let mut trees = input.into_iter();
    while let Some(tree) = trees.next() {
        let span = tree.span();
        let (text, is_joint) = match tree {
            TokenTree::Group(group) => {
                append_group(&group, leaves);
                continue;
            }
            // A doc comment comes as `#[doc = ...]`, with the comment's span on each token.
            TokenTree::Punct(mark)
                if mark == '#' && span.source_text().is_some_and(|text| text.starts_with('/')) =>
            {
                trees.find(|tree| matches!(tree, TokenTree::Group(_)));
                continue;
            }
            TokenTree::Punct(mark) => (mark.as_char().into(), mark.spacing() == Spacing::Joint),
            TokenTree::Ident(name) => (name.to_string(), false),
            TokenTree::Literal(literal) => (literal.to_string(), false),
        };
        leaves.push(Leaf { text, span, is_joint });
    }
}

fn append_group(group: &Group, leaves: &mut Vec<Leaf>) {
    let (open, close) = match group.delimiter() {
        Delimiter::Parenthesis => ("(", ")"),
        Delimiter::Bracket => ("[", "]"),
        Delimiter::Brace => ("{", "}"),
        Delimiter::None if is_operation(group) => ("(", ")"),
        Delimiter::None => return append(group.stream(), leaves),
    };
    leaves.push(Leaf { text: open.to_owned(), span: group.span_open(), is_joint: false });
    append(group.stream(), leaves);
    leaves.push(Leaf { text: close.to_owned(), span: group.span_close(), is_joint: false });
}

/// Whether a fragment from `macro_rules!` needs parentheses to stay whole, as `1 + 2` does in
/// `$value * 3`. An assignment or a plain call may be meant as a statement, which cannot have them.
fn is_operation(fragment: &Group) -> bool {
    let mut marks = String::new();
    for tree in fragment.stream() {
        match tree {
            TokenTree::Punct(mark) if mark.spacing() == Spacing::Joint => {
                marks.push(mark.as_char())
            }
            TokenTree::Punct(mark) => marks.extend([mark.as_char(), ' ']),
            _ => marks.push(' '),
        }
    }
    let has = |wanted: fn(&str) -> bool| marks.split_whitespace().any(wanted);
    has(|mark| mark != ".") && !has(|mark| mark == "=")
}
