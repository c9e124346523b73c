//! Flattens Rust's token trees into their leaves, in order. A bracket counts as a leaf too.

use proc_macro::{Delimiter, Group, Spacing, Span, TokenStream, TokenTree};

/// One token, or one bracket of a group.
pub(super) struct Leaf {
    pub text: String,
    pub span: Span,
    /// Whether it is punctuation that touches the next.
    pub is_joint: bool,
    /// Whether it is one of the invisible brackets that rustc puts around a `macro_rules!` fragment.
    /// Its text is empty, or a parenthesis if the fragment needs one.
    pub is_invisible: bool,
    /// How many leaves the tree that starts here has.
    pub tree_length: usize,
    /// For the `(` of a `$( )`, what is inside.
    pub expression: Option<TokenStream>,
}

impl Leaf {
    fn new(text: String, span: Span) -> Self {
        Self { text, span, is_joint: false, is_invisible: false, tree_length: 1, expression: None }
    }

    /// Whether this and `next` are punctuation that were written together.
    pub fn touches(&self, next: &Self) -> bool {
        self.shares_place_with(next) || self.is_joint && point(self.span.end()) == point(next.span)
    }

    /// Whether this and `next` are punctuation with one span, as `macro_rules!` may give those of `==`.
    pub fn shares_place_with(&self, next: &Self) -> bool {
        self.is_joint && point(self.span) == point(next.span)
    }
}

fn point(span: Span) -> (usize, usize) {
    (span.line(), span.column())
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
        leaves.push(Leaf { is_joint, ..Leaf::new(text, span) });
    }
}

fn append_group(group: &Group, leaves: &mut Vec<Leaf>) {
    let (open, close) = match group.delimiter() {
        Delimiter::Parenthesis => ("(", ")"),
        Delimiter::Bracket => ("[", "]"),
        Delimiter::Brace => ("{", "}"),
        Delimiter::None if is_operation(group) => ("(", ")"),
        Delimiter::None => ("", ""),
    };
    let (start, is_invisible) = (leaves.len(), group.delimiter() == Delimiter::None);
    leaves.push(Leaf { is_invisible, ..Leaf::new(open.to_owned(), group.span_open()) });
    append(group.stream(), leaves);
    leaves.push(Leaf { is_invisible, ..Leaf::new(close.to_owned(), group.span_close()) });
    if open == "(" && start > 0 && leaves[start - 1].text == "$" {
        leaves[start].expression = Some(group.stream());
    }
    leaves[start].tree_length = leaves.len() - start;
}

/// Whether a fragment from `macro_rules!` needs parentheses to keep its precedence, as `1 + 2` does
/// in `$value * 3`. An assignment or a plain call may be meant as a statement, which cannot have them.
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
