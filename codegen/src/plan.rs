//! The decisions that span functions: which have an inline form, and which are called directly.

use mua_analysis::Dialect;
use mua_analysis::infer::{Predictions, Types};
use mua_analysis::ir::{Chunk, FunctionId, SiteId};

use crate::flat::{Body, Expression, Purity, Statement, Target};
use crate::inline::{Inline, inlined_functions};
use crate::kernels::Output;
use crate::{lower, regions, walk};

pub struct Plan<'c> {
    pub chunk: &'c Chunk,
    pub types: Types<'c>,
    pub predictions: Predictions<'c>,
    /// Each function, with its regions.
    pub bodies: Vec<Body<'c>>,
    inline: Vec<Option<Inline<'c>>>,
    is_called_directly: Vec<bool>,
    /// Whether the script can tell when a local lets go of its value.
    pub observes_collection: bool,
}

impl<'c> Plan<'c> {
    pub fn new(chunk: &'c Chunk) -> Self {
        let count = chunk.functions.len();
        let observes = |key: &[u8]| {
            key.split(|&byte| byte == 0)
                .any(|name| matches!(name, b"collectgarbage" | b"__mode" | b"__gc"))
        };
        let mut plan = Self {
            chunk,
            types: Types::infer(chunk),
            predictions: Predictions::infer(chunk),
            bodies: Vec::new(),
            inline: std::iter::repeat_with(|| None).take(count).collect(),
            is_called_directly: vec![false; count],
            observes_collection: chunk.sites.iter().any(|site| observes(&site.key)),
        };
        for function in plan.callees_first() {
            plan.inline[function.index()] = plan.inline_form(function);
        }
        for function in (0..count as u32).map(FunctionId) {
            let mut body = lower::function(&plan, function, None);
            walk::statements(&body.statements, &mut |statement| {
                if let Statement::Call(_, call) = statement {
                    call.target
                        .functions()
                        .iter()
                        .for_each(|callee| plan.is_called_directly[callee.index()] = true);
                }
            });
            regions::form(&mut body);
            plan.bodies.push(body);
        }
        plan
    }

    pub fn inline(&self, function: FunctionId) -> Option<&Inline<'c>> {
        self.inline[function.index()].as_ref()
    }

    pub fn is_called_directly(&self, function: FunctionId) -> bool {
        self.is_called_directly[function.index()]
    }

    /// Whether a call of `function` must be given its closure, and so must keep it alive.
    pub fn takes_closure(&self, function: FunctionId) -> bool {
        self.chunk.dialect == Dialect::Lua
            || function == Chunk::MAIN
            || !self.chunk.function(function).upvalues.is_empty()
            || self.inline(function).is_some_and(|form| form.purity == Purity::Changing)
    }

    /// The extra site that stands for `function` itself. They follow the chunk's own.
    pub fn site_of(&self, function: FunctionId) -> SiteId {
        SiteId(self.chunk.sites.len() as u32 + function.0)
    }

    /// The number of names in a constructor's layout.
    pub fn layout_size(&self, site: SiteId) -> usize {
        self.chunk.site(site).key.iter().filter(|&&byte| byte == 0).count()
    }

    /// The functions in an order in which callees come before their callers, but for recursion.
    fn callees_first(&self) -> Vec<FunctionId> {
        let mut is_seen = vec![false; self.chunk.functions.len()];
        let mut order = Vec::new();
        let all: Vec<_> = (0..is_seen.len() as u32).map(FunctionId).collect();
        let mut path = vec![(None, all.iter())];
        while let Some((function, callees)) = path.last_mut() {
            match callees.find(|callee| !is_seen[callee.index()]) {
                Some(&callee) => {
                    is_seen[callee.index()] = true;
                    path.push((Some(callee), self.predictions.callees(callee).iter()));
                }
                None => {
                    order.extend(*function);
                    path.pop();
                }
            }
        }
        order
    }

    /// Whether the fast form of `block` can make garbage.
    pub fn allocates(&self, block: &[Statement<'_>]) -> bool {
        let mut allocates = false;
        walk::expressions(block, &mut |expression| {
            use Expression::{
                ArgumentTable, BlankTable, Call, Closure, Concat, Data, NewCell, Table,
            };
            allocates |= match expression {
                NewCell(_) | Concat(..) | Closure(..) | Table(..) | BlankTable(..) | Data(_)
                | ArgumentTable(_) => true,
                Call(call) => {
                    matches!(call.target, Target::Kernel(kernel) if kernel.output == Output::Owned && kernel.change.is_none())
                }
                _ => false,
            };
            let mut forms =
                inlined_functions(expression).iter().filter_map(|&callee| self.inline(callee));
            allocates |= forms.any(|form| form.allocates);
        });
        allocates
    }
}
