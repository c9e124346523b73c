//! Builds left-nested chains such as `a + b + c` and `a.b.c`. A long one is cut into steps that pass
//! their result through a temporary, so that no tree is too deep for a recursive pass.

use super::Resolver;
use crate::ir::{Expression, LocalId};

/// A chain with more links than this is cut.
const MAX_UNCUT_LINKS: usize = 24;
/// How many links each step of a cut chain has.
const LINKS_PER_STEP: usize = 16;
/// A shorter chain is cut too once it is this tall, or nested ones would add up their lengths.
const MAX_UNCUT_HEIGHT: usize = 64;

/// A chain that is being built.
pub(super) struct Chain {
    /// The result so far.
    pub value: Expression,
    is_long: bool,
    /// The links since the last cut.
    links: usize,
    steps: Vec<Expression>,
    temporary: Option<LocalId>,
    /// The height of the tallest step.
    height: usize,
}

impl Chain {
    /// A chain that will get `length` links.
    pub fn new(first: Expression, length: usize) -> Self {
        let is_long = length > MAX_UNCUT_LINKS;
        Self { value: first, is_long, links: 0, steps: Vec::new(), temporary: None, height: 0 }
    }
}

impl Resolver<'_> {
    /// Takes the result so far, to be the left side of a new link, with its name for errors.
    pub(super) fn take_left(&mut self, chain: &mut Chain) -> (Expression, String) {
        let name = self.describe(&chain.value);
        let mut left = std::mem::replace(&mut chain.value, Expression::Nil);
        let is_full = chain.is_long && chain.links >= LINKS_PER_STEP;
        if is_full || chain.links > 0 && self.height > MAX_UNCUT_HEIGHT {
            let function = self.frame.function;
            let temporary = *chain.temporary.get_or_insert_with(|| self.new_local("", function));
            self.chunk.locals[temporary.index()].is_assigned = true;
            chain.steps.push(std::mem::replace(&mut left, Expression::Local(temporary)));
            chain.height = chain.height.max(self.height);
            (chain.links, self.height) = (0, 1);
        }
        (left, name)
    }

    /// Makes `link` the result so far.
    pub(super) fn add_link(&mut self, chain: &mut Chain, link: Expression) {
        chain.value = link;
        chain.links += 1;
        self.height += 1;
    }

    pub(super) fn finish_chain(&mut self, chain: Chain) -> Expression {
        let Some(local) = chain.temporary else { return chain.value };
        self.height = self.height.max(chain.height) + 1;
        Expression::Steps { local, steps: chain.steps, last: Box::new(chain.value) }
    }
}
