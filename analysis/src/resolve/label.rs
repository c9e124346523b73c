//! Which label a `goto` means, by LuaJIT's rules.
//!
//! A label is seen from its whole block, and from the blocks inside it, but not from a function inside
//! it. A jump may not enter the scope of a local, unless the label ends its block.

use std::collections::HashMap;

use mua_syntax::Diagnostic;
use mua_syntax::tree::{self, Name, StatementKind};

use super::Resolver;
use crate::ir::{Label, Statement};

/// The two ways to reach a label.
#[derive(Clone, Copy)]
pub(super) struct Destination {
    /// For a jump from before it.
    pub forward: Label,
    /// For a jump from after it.
    pub backward: Label,
}

impl Destination {
    /// The one whose `forward` is this.
    pub fn of(forward: Label) -> Self {
        Self { forward, backward: Label(forward.0 + 1) }
    }
}

/// The labels of a block that is being resolved.
pub(super) struct Labels<'t> {
    /// The position of each in the block. Labels in a row have that of the first.
    by_name: HashMap<&'t str, (usize, Destination)>,
    /// The first name that each `local` statement declares, with its position.
    locals: Vec<(usize, Name<'t>)>,
    /// The position from which the block has only labels, and its locals' scope has ended.
    end: usize,
    /// The position of the statement that is being resolved.
    pub position: usize,
}

/// Whether a block's locals are in scope after its last statement.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Ending {
    Plain,
    /// The condition of a `repeat` follows.
    Condition,
}

pub(super) fn first_label<'t>(block: &tree::Block<'t>) -> Option<Name<'t>> {
    block.iter().find_map(|statement| match statement.kind {
        StatementKind::Label(name) => Some(name),
        _ => None,
    })
}

impl<'t> Resolver<'t> {
    /// Brings the labels of `block` into scope. Gives `false` if it has none.
    pub(super) fn open_labels(&mut self, block: &'t tree::Block<'t>, ending: Ending) -> bool {
        if first_label(block).is_none() {
            return false;
        }
        let (mut by_name, mut locals, mut row) = (HashMap::new(), Vec::new(), None);
        for (position, statement) in block.iter().enumerate() {
            match &statement.kind {
                StatementKind::Label(name) => {
                    let place = *row.get_or_insert_with(|| (position, self.new_destination()));
                    if by_name.insert(name.text, place).is_some() {
                        let message = format!("this block already has a label `{}`", name.text);
                        let error =
                            Diagnostic::new(name.span, message).with_help("rename one of them");
                        self.exceed(error, name.line, format!("duplicate label '{}'", name.text));
                    }
                    continue;
                }
                StatementKind::Local { names, .. } => locals.push((position, names[0])),
                StatementKind::LocalFunction { name, .. } => locals.push((position, *name)),
                _ => {}
            }
            row = None;
        }
        let end = row.filter(|_| ending == Ending::Plain).map_or(block.len(), |(first, _)| first);
        self.frame.labels.push(Labels { by_name, locals, end, position: 0 });
        true
    }

    pub(super) fn new_destination(&mut self) -> Destination {
        self.frame.label_count += 2;
        Destination::of(Label(self.frame.label_count - 2))
    }

    fn find_label(&self, name: &Name<'t>) -> Option<(&Labels<'t>, usize, Destination)> {
        self.frame.labels.iter().rev().find_map(|labels| {
            let &(position, destination) = labels.by_name.get(name.text)?;
            Some((labels, position, destination))
        })
    }

    /// An empty labelled block, which marks the place until the jumps are [structured](super::jump).
    pub(super) fn label(&self, name: &Name<'t>) -> Statement {
        match self.find_label(name) {
            Some((labels, position, destination)) if position == labels.position => {
                Statement::Labelled(destination.forward, Vec::new())
            }
            _ => Statement::Block(Vec::new()),
        }
    }

    pub(super) fn goto(&mut self, name: &Name<'t>) -> Statement {
        let text = name.text;
        let Some((labels, position, destination)) = self.find_label(name) else {
            let error =
                Diagnostic::new(name.span, format!("no label `{text}` can be seen from here"))
                    .with_help(format!(
                        "write `::{text}::` in this block, or in one around it in the same function"
                    ));
            self.exceed(error, name.line, format!("undefined label '{text}'"));
            return Statement::Block(Vec::new());
        };
        if position < labels.position {
            return Statement::Exit(destination.backward);
        }
        let next = labels.locals.partition_point(|&(declared, _)| declared <= labels.position);
        if let Some(&(declared, local)) = labels.locals.get(next)
            && declared < position
            && position < labels.end
        {
            let variable = local.text;
            let error =
                Diagnostic::new(name.span, format!("this jumps into the scope of `{variable}`"))
                    .with_label(local.span, "it would skip this declaration")
                    .with_help(
                        "declare the variable before the `goto`, or put it in a `do ... end`",
                    );
            let lua = format!("<goto {text}> jumps into the scope of local '{variable}'");
            self.exceed(error, name.line, lua);
        }
        Statement::Exit(destination.forward)
    }
}
