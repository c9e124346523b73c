//! Turns the jumps to a block's labels into structured statements.
//!
//! A jump forward leaves a labelled block that ends at its label. A jump back leaves a labelled block
//! that is the body of an endless loop, which starts at its label. A jump forward into such a loop sets
//! a flag and goes to the loop's head, where a test of the flag sends it on.
//!
//! No local is used outside the statement that it ends up in: a jump forward skips no declaration,
//! unless it goes to the end, and a loop with a declaration in it reaches to the end.

use std::collections::{HashMap, HashSet};

use mua_syntax::{Span, tree};

use super::Resolver;
use super::label::{Destination, first_label};
use crate::ir::{Block, Expression, Label, LocalId, MAX_DEPTH, Statement, Target};

/// How much deeper a loop puts its statements: a block for `break`, the loop, and its body.
const LOOP_DEPTH: usize = 3;
/// How much deeper a flag, or a jump in the middle of a block, puts a statement.
const JUMP_DEPTH: usize = 3;

/// What is known of one position in the block.
#[derive(Clone, Copy, Default)]
struct Place {
    /// Its label, if it has one.
    destination: Option<Destination>,
    /// The position of the first jump forward to it.
    first_jump: Option<usize>,
    /// If it is the head of a loop, the position after that loop.
    loop_end: Option<usize>,
    /// The head of the innermost loop that it is in, not counting one that it is the head of.
    enclosing: Option<usize>,
    /// Is true while a jump to it is on its way through the head of a loop.
    flag: Option<LocalId>,
}

/// A statement that has been made, of those from `start` on.
struct Part {
    start: usize,
    depth: usize,
    statement: Statement,
}

impl Resolver<'_> {
    /// Finishes `block`, which is `source` resolved, with an empty labelled block for each label.
    pub(super) fn lower_jumps(&mut self, source: &tree::Block<'_>, block: Block) -> Block {
        if let Some(label) = first_label(source) {
            self.structure_jumps(block, label.span, label.line)
        } else if block
            .iter()
            .rev()
            .skip(1)
            .any(|statement| matches!(statement, Statement::Exit(_)))
        {
            self.height += 1;
            sequence(block)
        } else {
            block
        }
    }

    fn structure_jumps(&mut self, mut block: Block, span: Span, line: u32) -> Block {
        let mut places = vec![Place::default(); block.len()];
        let mut positions = HashMap::new();
        for (position, statement) in block.iter().enumerate() {
            if let Statement::Labelled(forward, _) = *statement {
                let destination = Destination::of(forward);
                places[position].destination = Some(destination);
                positions.extend([(forward, position), (destination.backward, position)]);
            }
        }
        if self.error.is_some() || find_loops(&mut block, &mut places, &positions) > MAX_DEPTH {
            self.too_deep(span);
            return Vec::new();
        }
        self.route_forward_jumps(&mut block, &mut places, &positions);

        let (mut parts, mut heads) = (Vec::new(), Vec::new());
        for (position, statement) in block.into_iter().enumerate() {
            let place = places[position];
            if let Some((first, destination)) = place.first_jump.zip(place.destination) {
                let start = parts.partition_point(|part: &Part| part.start <= first) - 1;
                wrap(&mut parts, start, 1, |body| Statement::Labelled(destination.forward, body));
            }
            if let Some((end, destination)) = place.loop_end.zip(place.destination) {
                heads.push((end, parts.len(), destination.backward));
            }
            match statement {
                Statement::Labelled(_, tests) if tests.is_empty() => {}
                Statement::Labelled(_, tests) => parts.push(Part {
                    start: position,
                    depth: 0,
                    statement: Statement::Block(tests),
                }),
                statement => parts.push(Part { start: position, depth: 0, statement }),
            }
            while let Some((_, start, again)) = heads.pop_if(|&mut (end, ..)| end == position + 1) {
                wrap(&mut parts, start, LOOP_DEPTH, |body| self.jump_loop(body, again, line));
            }
        }
        self.height += JUMP_DEPTH + parts.iter().map(|part| part.depth).max().unwrap_or(0);
        if self.height > MAX_DEPTH {
            self.too_deep(span);
        }
        let flags = places.iter().filter_map(|place| place.flag);
        let declare = |flag| Statement::Local {
            locals: vec![flag],
            values: vec![Expression::Boolean(false)],
        };
        sequence(flags.map(declare).chain(parts.into_iter().map(|part| part.statement)))
    }

    /// Notes the first jump forward to each label, after sending those that would enter a loop in its
    /// middle to its head. The tests that send them on are put in the head's labelled block.
    fn route_forward_jumps(
        &mut self,
        block: &mut Block,
        places: &mut [Place],
        positions: &HashMap<Label, usize>,
    ) {
        let set = |flag, value| Statement::Assign {
            targets: vec![Target::Local(flag)],
            values: vec![Expression::Boolean(value)],
        };
        let mut tested = HashSet::new();
        for position in 0..block.len() {
            let (before, later) = block.split_at_mut(position + 1);
            each_exit(&mut before[position], &mut |exit, label| {
                let Some(&goal) = positions.get(&label).filter(|&&goal| goal > position) else {
                    return;
                };
                let heads =
                    std::iter::successors(places[goal].enclosing, |&head| places[head].enclosing);
                let next = heads.take_while(|&head| head > position).last().unwrap_or(goal);
                places[next].first_jump.get_or_insert(position);
                let Statement::Labelled(head, tests) = &mut later[next - position - 1] else {
                    return;
                };
                if next == goal {
                    return;
                }
                let flag = *places[goal]
                    .flag
                    .get_or_insert_with(|| self.new_local("", self.frame.function));
                self.chunk.locals[flag.index()].is_assigned = true;
                *exit = Statement::Block(vec![set(flag, true), Statement::Exit(*head)]);
                if tested.insert((next, goal)) {
                    let branches = vec![(
                        Expression::Local(flag),
                        vec![set(flag, false), Statement::Exit(label)],
                    )];
                    tests.push(Statement::If { branches, otherwise: Vec::new() });
                }
            });
        }
    }

    /// The loop that runs `body` once, and once more for each exit from `again`.
    fn jump_loop(&mut self, body: Block, again: Label, line: u32) -> Statement {
        // A `break` in the body would leave only this loop, so it is repeated after it.
        let done = breaks(&body).then(|| self.new_destination().forward);
        let body =
            sequence(body.into_iter().chain([done.map_or(Statement::Break, Statement::Exit)]));
        let (body, site) =
            (vec![Statement::Labelled(again, body)], self.operation(line, String::new()));
        let endless = Statement::While { condition: Expression::Boolean(true), body, site };
        match done {
            Some(done) => Statement::Labelled(done, vec![endless, Statement::Break]),
            None => endless,
        }
    }
}

/// Sets each place's `loop_end` and `enclosing`, so that loops nest. Gives how deeply they do.
fn find_loops(block: &mut Block, places: &mut [Place], positions: &HashMap<Label, usize>) -> usize {
    for (position, statement) in block.iter_mut().enumerate() {
        each_exit(statement, &mut |_, label| {
            if let Some(&head) = positions.get(&label).filter(|&&head| head < position) {
                places[head].loop_end = Some(position + 1);
            }
        });
    }
    // Labels at the end of the block are outside every loop.
    let is_empty = |statement: &&Statement| matches!(statement, Statement::Labelled(_, body) | Statement::Block(body) if body.is_empty());
    let last = block.len() - block.iter().rev().take_while(is_empty).count();
    let (mut next_local, mut later) = (usize::MAX, Vec::new());
    for (position, place) in places.iter_mut().enumerate().rev() {
        if let Statement::Local { .. } = block[position] {
            next_local = position;
        }
        let Some(end) = &mut place.loop_end else { continue };
        while let Some((_, inner_end)) = later.pop_if(|(head, _)| head < end) {
            *end = (*end).max(inner_end);
        }
        if next_local < *end {
            *end = last;
        }
        later.push((position, *end));
    }
    let (mut open, mut deepest) = (Vec::new(), 0);
    for (position, place) in places.iter_mut().enumerate() {
        while open.pop_if(|&mut (_, end)| end <= position).is_some() {}
        place.enclosing = open.last().map(|&(head, _)| head);
        open.extend(place.loop_end.map(|end| (position, end)));
        deepest = deepest.max(open.len() * LOOP_DEPTH);
    }
    deepest
}

/// Replaces the parts from `first` on with the one statement that `make` gives for them.
fn wrap(parts: &mut Vec<Part>, first: usize, depth: usize, make: impl FnOnce(Block) -> Statement) {
    let start = parts[first].start;
    let depth = depth + parts[first..].iter().map(|part| part.depth).max().unwrap_or(0);
    // Past the limit the chunk is an error, and must not be too deep to drop.
    let body = sequence(
        parts.drain(first..).filter(|part| part.depth <= MAX_DEPTH).map(|part| part.statement),
    );
    parts.push(Part { start, depth, statement: make(body) });
}

/// A block of `statements`, in which one that jumps is last, or else is in a block of its own.
fn sequence(statements: impl IntoIterator<Item = Statement>) -> Block {
    let jumps = |last: &mut Statement| {
        matches!(last, Statement::Break | Statement::Exit(_) | Statement::Return(_))
    };
    let mut block = Vec::new();
    for statement in statements {
        if let Some(jump) = block.pop_if(jumps) {
            block.push(Statement::Block(vec![jump]));
        }
        block.push(statement);
    }
    block
}

/// Calls `visit` with each `Exit` in `statement`, and its label.
fn each_exit(statement: &mut Statement, visit: &mut dyn FnMut(&mut Statement, Label)) {
    let mut each = |block: &mut Block| block.iter_mut().for_each(|inner| each_exit(inner, visit));
    match statement {
        &mut Statement::Exit(label) => visit(statement, label),
        Statement::If { branches, otherwise } => {
            branches.iter_mut().for_each(|(_, body)| each(body));
            each(otherwise);
        }
        Statement::Block(body)
        | Statement::Labelled(_, body)
        | Statement::While { body, .. }
        | Statement::Repeat { body, .. }
        | Statement::Count { body, .. }
        | Statement::Keys { body, .. }
        | Statement::Iterate { body, .. } => each(body),
        Statement::Local { .. }
        | Statement::Assign { .. }
        | Statement::Evaluate(_)
        | Statement::Return(_)
        | Statement::Line(_)
        | Statement::Break => {}
    }
}

/// Whether `block` has a `break` that leaves it.
fn breaks(block: &Block) -> bool {
    block.iter().any(|statement| match statement {
        Statement::Break => true,
        Statement::Block(body) | Statement::Labelled(_, body) => breaks(body),
        Statement::If { branches, otherwise } => {
            branches.iter().any(|(_, body)| breaks(body)) || breaks(otherwise)
        }
        _ => false,
    })
}
