//! The fast form of a region, and the inline form of a function.
//!
//! Fast code only borrows the state, so nothing is freed while it runs, and every value is a view.
//! It assumes numbers where there is arithmetic, plain tables, and the callees that were predicted.
//! Where that fails it *gives up*, before the statement has changed anything.

mod call;
mod expression;
mod kernel;
mod memory;
mod shadows;
mod statement;
mod table;
mod whole;

use std::collections::{HashMap, HashSet};

use proc_macro2::{Literal, TokenStream};
use quote::quote;

use self::memory::{Hoisting, Memory};
use super::function::Function;
use super::operand::{Operand, Type};
use super::resume::Points;
use crate::classes::{Class, Classes};
use crate::effects::Effect;
use crate::flat::{Label, Purity, Statement, VariableId};
use crate::inline::{Inline, Returns};
use crate::walk;

/// What a fast loop gives instead of a point when it has ended.
pub const DONE: u32 = u32::MAX;
/// What it gives when it stops between two turns, for a safe point.
pub const AGAIN: u32 = u32::MAX - 1;

/// The pieces of a region's fast form.
pub struct FastRegion {
    /// Declarations that outlive the fast form.
    pub before: TokenStream,
    /// What runs once before a loop's first turn.
    pub hoisted: TokenStream,
    pub code: TokenStream,
    /// Writes a loop's shadows back to their variables.
    pub after: TokenStream,
    pub carried: Vec<(VariableId, Type)>,
    /// The last point that it resumes at, if it can give up at all.
    pub last_point: Option<u32>,
}

/// What fast code is the code of.
#[derive(Clone, Copy)]
enum Owner<'p, 'c> {
    Straight,
    Loop(Label),
    Inline(&'p Inline<'c>),
}

/// How fast code holds a variable that is not simply read from its home.
#[derive(Clone, Copy)]
enum Binding {
    /// In a Rust local of the same name.
    Inner(Type),
    /// A loop keeps the variable's bits in an `f64`. While that is NaN, the variable is unchanged.
    NumberShadow,
    /// A loop keeps its own copy of a variable that is proven to be a number.
    FloatShadow,
    /// A loop keeps a view in its place.
    ViewShadow,
    /// A loop keeps it in an `i64`, and gives up unless it is a small whole number.
    WholeShadow,
}

struct Fast<'f, 'p, 'c> {
    function: &'f mut Function<'p, 'c>,
    owner: Owner<'p, 'c>,
    classes: Classes<'p, 'c>,
    points: &'f Points,
    bindings: HashMap<VariableId, Binding>,
    assigned: HashSet<VariableId>,
    /// The variables without a home that are kept as whole numbers.
    whole: HashSet<VariableId>,
    memory: Memory<'c>,
    /// For a loop, everything that a turn may change.
    loop_effects: Option<Vec<Effect<'c>>>,
    hoisting: Option<Hoisting<'c>>,
    point: u32,
    last_point: Option<u32>,
    code: TokenStream,
}

/// The type of a variable that only ever holds values of `class`.
pub fn type_of(class: Class) -> Type {
    match class {
        Class::Number => Type::Float,
        Class::Boolean => Type::Boolean,
        Class::Existing => Type::View,
        Class::New => Type::Owned,
    }
}

/// The type in which `form` gives its one result. Where giving up later is as good as giving up at
/// once, the caller checks a number, along with whatever it works out from that.
pub fn result_type(form: &Inline<'_>, class: Class) -> Type {
    match (class, form.purity, form.is_recursive) {
        (Class::Number, Purity::Pure, false) => Type::Unchecked,
        _ => type_of(class),
    }
}

pub fn inline_form<'p, 'c>(
    function: &mut Function<'p, 'c>,
    form: &'p Inline<'c>,
    points: &Points,
) -> FastRegion {
    let block = &form.body.statements;
    let mut fast = Fast::new(function, block, points, Owner::Inline(form));
    fast.statements(block);
    if let Returns::Padded(count) = form.returns {
        fast.emit(quote!(return Some([ABSENT; #count]);));
    }
    fast.finish(TokenStream::new(), TokenStream::new())
}

/// The fast form of `block`, which is the body of the loop `label` if there is one.
pub fn region<'p, 'c>(
    function: &mut Function<'p, 'c>,
    block: &'p [Statement<'c>],
    points: &Points,
    label: Option<Label>,
) -> FastRegion {
    let mut fast = Fast::new(function, block, points, label.map_or(Owner::Straight, Owner::Loop));
    let (mut before, mut after) = Default::default();
    if label.is_some() {
        fast.note_loop_effects(block);
        (before, after) = fast.shadows(block);
        // More is known of the keys now.
        fast.note_loop_effects(block);
        fast.hoisting = Some(Hoisting::after(std::mem::take(&mut fast.code)));
    }
    fast.statements(block);
    fast.finish(before, after)
}

impl<'f, 'p, 'c> Fast<'f, 'p, 'c> {
    fn new(
        function: &'f mut Function<'p, 'c>,
        block: &'p [Statement<'c>],
        points: &'f Points,
        owner: Owner<'p, 'c>,
    ) -> Self {
        let classes = Classes::new(function.plan, function.body, block, |variable| {
            !function.has_home(variable)
        });
        let mut assigned = HashSet::new();
        walk::statements(block, &mut |statement| {
            if let Statement::Assign(variable, _) = statement {
                assigned.insert(*variable);
            }
        });
        let (bindings, whole, memory, code) = Default::default();
        Self {
            function,
            owner,
            classes,
            points,
            bindings,
            assigned,
            whole,
            memory,
            loop_effects: None,
            hoisting: None,
            point: 0,
            last_point: None,
            code,
        }
    }

    fn finish(self, mut before: TokenStream, after: TokenStream) -> FastRegion {
        let mut code = TokenStream::new();
        let mut carried = Vec::new();
        for &variable in &self.points.carried {
            let Some(&Binding::Inner(kind)) = self.bindings.get(&variable) else { continue };
            let (name, blank) = (self.function.name(variable), kind.blank());
            before.extend(quote!(let mut #name = #blank;));
            // Otherwise the last turn's value would have to be kept, in case this one gives up early.
            code.extend(matches!(self.owner, Owner::Loop(_)).then(|| quote!(#name = #blank;)));
            carried.push((variable, kind));
        }
        code.extend(self.code);
        let hoisted = self.hoisting.map(|hoisting| hoisting.code).unwrap_or_default();
        FastRegion { before, hoisted, code, after, carried, last_point: self.last_point }
    }

    fn emit(&mut self, tokens: TokenStream) {
        self.code.extend(tokens);
    }

    /// Runs `build` for code in a Rust block of its own, which may not run. Gives that code.
    fn apart<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (TokenStream, T) {
        let outer = std::mem::take(&mut self.code);
        self.memory.enter();
        let result = build(self);
        self.memory.leave();
        (std::mem::replace(&mut self.code, outer), result)
    }

    /// The statement that gives up.
    fn give_up(&mut self) -> TokenStream {
        if let Owner::Inline(Inline { purity: Purity::Pure, .. }) = self.owner {
            return quote!(cold_path(); return None;);
        }
        self.last_point = self.last_point.max(Some(self.point));
        let point = Literal::u32_unsuffixed(self.point);
        quote!(cold_path(); break 'fast #point;)
    }

    fn give_up_if(&mut self, condition: TokenStream) {
        let give_up = self.give_up();
        self.emit(quote!(if #condition { #give_up }));
    }

    fn bind(&mut self, value: TokenStream, kind: Type) -> Operand {
        let name = self.function.fresh("t");
        self.emit(quote!(let #name = #value;));
        Operand::new(name, kind)
    }

    /// Binds what the `Option` `value` holds, or gives up.
    fn attempt(&mut self, value: TokenStream, kind: Type) -> Operand {
        let (name, give_up) = (self.function.fresh("t"), self.give_up());
        self.emit(quote!(let Some(#name) = #value else { #give_up };));
        Operand::new(name, kind)
    }

    /// Gives up unless `operand` is a number other than NaN, or is known to be a number.
    fn number(&mut self, operand: Operand) -> Operand {
        if matches!(operand.kind, Type::Integer(_) | Type::Float) {
            operand
        } else {
            self.not_nan(&operand)
        }
    }

    fn not_nan(&mut self, operand: &Operand) -> Operand {
        let number = self.bind(operand.float(), Type::Float);
        self.give_up_if(quote!(#number.is_nan()));
        number
    }

    /// Checks `operand` if it is unchecked.
    fn checked(&mut self, operand: Operand) -> Operand {
        if operand.kind == Type::Unchecked { self.not_nan(&operand) } else { operand }
    }

    /// Checks `operand`, and if it is owned, gives a view that outlives it.
    fn lasting(&mut self, operand: Operand) -> Operand {
        match operand.kind {
            Type::Owned => self.bind(quote!(vm.peek(#operand.view())), Type::View),
            _ => self.checked(operand),
        }
    }

    /// Converts `operand` to `kind`, which its class or its proven type allows.
    fn convert(&mut self, operand: Operand, kind: Type) -> Operand {
        let operand = match kind {
            Type::Unchecked => operand,
            Type::Owned => self.checked(operand),
            _ => self.lasting(operand),
        };
        operand.known_as(kind)
    }
}
