//! The general form of a region: one call for each operation whose types are not proven.

use mua_analysis::Dialect;
use mua_analysis::ir::{Comparison, SiteId};
use proc_macro2::{Literal, TokenStream};
use quote::quote;

use super::function::Function;
use super::operand::{self, Operand, Type, fields_and_elements, ordered_views, views};
use super::resume::Points;
use super::structure::branch;
use super::{checked, number, site};
use crate::flat::{
    Call, Expression, Item, Operation, Purity, Results, Statement, Step, VariableId,
};
use crate::walk;

struct General<'f, 'p, 'c> {
    function: &'f mut Function<'p, 'c>,
    points: &'f Points,
    /// The last point that fast code resumes at.
    last_point: u32,
    code: TokenStream,
}

/// Runs `block` from the point in the variable `from`, given the values that fast code `carried`.
pub fn region<'p, 'c>(
    function: &mut Function<'p, 'c>,
    block: &'p [Statement<'c>],
    points: &Points,
    last_point: u32,
    carried: &[(VariableId, Type)],
) -> TokenStream {
    let needs_frame = function.plan.chunk.dialect == Dialect::Lua && !function.has_frame;
    let code = if needs_frame {
        quote!(let g = vm.scratch_for(me.view());)
    } else {
        quote!(let g = vm.scratch();)
    };
    let mut general = General { function, points, last_point, code };
    walk::statements(block, &mut |statement| {
        for &variable in statement.declared() {
            if !general.function.has_home(variable) {
                general.declare(
                    variable,
                    carried.iter().find(|(other, _)| *other == variable).map(|(_, kind)| *kind),
                );
            }
        }
    });
    general.statements(block);
    general.code
}

impl<'p, 'c> General<'_, 'p, 'c> {
    fn emit(&mut self, tokens: TokenStream) {
        self.code.extend(tokens);
    }

    fn apart<T>(&mut self, build: impl FnOnce(&mut Self) -> T) -> (TokenStream, T) {
        let outer = std::mem::take(&mut self.code);
        let result = build(self);
        (std::mem::replace(&mut self.code, outer), result)
    }

    fn bind(&mut self, value: TokenStream, kind: Type) -> Operand {
        let name = self.function.fresh("t");
        self.emit(quote!(let #name = #value;));
        Operand::new(name, kind)
    }

    /// Binds what the `Result` `outcome` holds, or passes on its error.
    fn attempt(&mut self, outcome: TokenStream, kind: Type) -> Operand {
        let name = self.function.fresh("t");
        self.emit(checked(&quote!(#name), &outcome));
        Operand::new(name, kind)
    }

    /// A call of the scratch's method `method`, which gives a view.
    fn operation(&mut self, method: TokenStream, arguments: &[TokenStream], at: SiteId) -> Operand {
        let site = site(at);
        self.attempt(quote!(g.#method(vm, #(#arguments,)* #site)), Type::View)
    }

    fn own_site(&self) -> SiteId {
        self.function.plan.site_of(self.function.body.function)
    }

    fn inner_type(&self, variable: VariableId) -> Type {
        Type::of(self.function.body.variable(variable).proven)
    }

    /// Declares a variable of the region, with its value from fast code if that is of type `carried`.
    fn declare(&mut self, variable: VariableId, carried: Option<Type>) {
        let (name, kind) = (self.function.name(variable), self.inner_type(variable));
        let value = match (carried, kind) {
            (None, _) => kind.blank(),
            (Some(Type::View | Type::Interned), Type::View) => quote!(g.hold(#name)),
            (Some(carried), _) => Operand::new(&name, carried).known_as(kind).tokens,
        };
        self.emit(quote!(let mut #name = #value;));
    }

    fn write(&mut self, variable: VariableId, value: &Operand) {
        let (name, converted) =
            (self.function.name(variable), value.known_as(self.inner_type(variable)));
        let has_home = self.function.has_home(variable);
        self.emit(if has_home {
            self.function.write(variable, value)
        } else {
            quote!(#name = #converted;)
        });
    }

    fn statements(&mut self, block: &'p [Statement<'c>]) {
        let points = self.points;
        let end = |statement: &Statement<'_>| points.span(statement).end;
        for run in block.chunk_by(|first, second| end(first) == end(second)) {
            let (code, ()) =
                self.apart(|this| run.iter().for_each(|statement| this.statement(statement)));
            let last = Literal::u32_unsuffixed(end(&run[0]));
            self.emit(if end(&run[0]) < self.last_point {
                quote!(if from <= #last { #code })
            } else {
                code
            });
        }
    }

    fn block(&mut self, block: &'p [Statement<'c>]) -> TokenStream {
        self.apart(|this| this.statements(block)).0
    }

    fn statement(&mut self, statement: &'p Statement<'c>) {
        let tokens = match statement {
            Statement::Declare(variable, value) | Statement::Assign(variable, value) => {
                let mut operand = self.expression(value);
                // The view may borrow a variable that is assigned to later.
                let may_borrow = matches!(
                    value,
                    Expression::Variable(_)
                        | Expression::And(_)
                        | Expression::Or(_)
                        | Expression::Iterable(..)
                );
                if may_borrow && operand.kind == Type::View && !self.function.has_home(*variable) {
                    operand.tokens = quote!(g.hold(#operand));
                }
                return self.write(*variable, &operand);
            }
            Statement::Store(place, value) => self.store(place, value),
            Statement::Evaluate(value) => return drop(self.expression(value)),
            Statement::Spread(variables, call) => {
                let results = self.view(call);
                let values: Vec<_> = variables
                    .iter()
                    .map(|_| Operand::new(self.function.fresh("t"), Type::View))
                    .collect();
                self.emit(quote!(let [#(#values),*] = g.spread(vm, #results);));
                return variables
                    .iter()
                    .zip(&values)
                    .for_each(|(&variable, value)| self.write(variable, value));
            }
            Statement::Initialize { table, item, value, site } => {
                self.initialize(table, item, value, *site)
            }
            Statement::If(condition, then, otherwise) => {
                let (code, test) = self.apart(|this| this.expression(condition).test());
                let span = self.points.span(statement);
                let mut test = if code.is_empty() { test } else { quote!(({ #code #test })) };
                if span.start < span.end.min(self.last_point) {
                    let [start, middle] = [span.start, span.middle].map(Literal::u32_unsuffixed);
                    test = quote!((if from > #start { from <= #middle } else { #test }));
                }
                branch(&test, &self.block(then), &self.block(otherwise))
            }
            Statement::Block(label, block) => {
                self.function.open_label(*label);
                let block = self.block(block);
                self.function.close_label(quote!({ #block }))
            }
            Statement::Exit(label) => self.function.exit(*label),
            Statement::Return(values) => {
                let results = match &self.operands(values)[..] {
                    [] => quote!(Value::NONE),
                    [only] => only.owned(),
                    several => {
                        self.operation(quote!(give), &[views(several)], self.own_site()).owned()
                    }
                };
                self.function.return_value(&results)
            }
            Statement::Step(step) => return self.step(step),
            _ => unreachable!("a region holds no call, loop or region"),
        };
        self.emit(tokens);
    }

    fn store(&mut self, place: &'p Expression<'c>, value: &'p Expression<'c>) -> TokenStream {
        let (method, parts, at) = match place {
            Expression::Global(at) => (quote!(set_global_at), &[][..], at),
            Expression::Field(table, _, at) => {
                (quote!(set_field_at), std::slice::from_ref(&**table), at)
            }
            Expression::Index(pair, at) => (quote!(set_index_at), &pair[..], at),
            Expression::Cell(holder, _) => {
                let (holder, value) = (self.view(holder), self.expression(value).owned());
                return quote!(cell(#holder).set(#value););
            }
            _ => unreachable!("nothing else is a place"),
        };
        let operands: Vec<_> =
            parts.iter().chain([value]).map(|operand| self.view(operand)).collect();
        let site = site(*at);
        checked(&quote!(()), &quote!(vm.#method(#(#operands,)* #site)))
    }

    fn initialize(
        &mut self,
        table: &'p Expression<'c>,
        item: &'p Item<'c>,
        value: &'p Expression<'c>,
        at: SiteId,
    ) -> TokenStream {
        let key = if let Item::Keyed(_, key) = item { Some(self.view(key)) } else { None };
        let (table, value, site) = (self.view(table), self.view(value), site(at));
        match item {
            Item::Named(position) => quote!(g.initialize_field(#table, #position, #value);),
            Item::Positional(before) => quote!(g.initialize_element(#table, #before, #value);),
            Item::Keyed(before, _) => {
                quote!(g.initialize_keyed(vm, #table, #before, [#key, #value], #site)?;)
            }
            Item::Rest(before) => {
                quote!(g.initialize_results(vm, #table, #before, #value, #site)?;)
            }
        }
    }

    fn step(&mut self, step: &'p Step<'c>) {
        let state: Vec<_> = step.state.iter().map(|part| self.view(part)).collect();
        let (cursor, site, leave) =
            (self.expression(&step.cursor), site(step.site), self.function.exit(step.label));
        self.emit(quote! {
            let (key, value, cursor) = g.step(vm, [#(#state),*], #cursor, #site)?;
            if key.is_nil() { #leave }
        });
        let found = [
            Operand::new(quote!(key), Type::View),
            Operand::new(quote!(value), Type::View),
            Operand::new(quote!(cursor), cursor.kind),
        ];
        step.found.iter().zip(&found).for_each(|(&variable, value)| self.write(variable, value));
        if let Expression::Variable(control) = step.state[2] {
            self.write(control, &found[0]);
        }
    }

    fn view(&mut self, expression: &'p Expression<'c>) -> TokenStream {
        self.expression(expression).view()
    }

    fn operands(&mut self, expressions: &'p [Expression<'c>]) -> Vec<Operand> {
        expressions.iter().map(|expression| self.expression(expression)).collect()
    }

    fn expression(&mut self, expression: &'p Expression<'c>) -> Operand {
        let plan = self.function.plan;
        if let Some(operand) = Operand::stable(expression, plan.chunk) {
            return operand;
        }
        let (method, arguments, at) = match expression {
            Expression::Variable(variable) if self.function.has_home(*variable) => {
                return self.function.read(*variable);
            }
            Expression::Variable(variable) => {
                return Operand::new(self.function.name(*variable), self.inner_type(*variable));
            }
            Expression::Varargs => (quote!(give), vec![quote!(rest)], self.own_site()),
            Expression::Global(at) => (quote!(global), vec![], *at),
            Expression::Field(object, _, at) => (quote!(field), vec![self.view(object)], *at),
            Expression::Index(pair, at) => {
                (quote!(index), vec![self.view(&pair[0]), self.view(&pair[1])], *at)
            }
            Expression::Cell(holder, _) => {
                let holder = self.view(holder);
                return self.bind(quote!(g.hold(cell(#holder).get(vm))), Type::View);
            }
            Expression::NewCell(value) => (quote!(shared), vec![self.view(value)], self.own_site()),
            Expression::Arithmetic(operation) => return self.arithmetic(operation),
            Expression::Compare(comparison, pair, at) => {
                return self.compare(*comparison, pair, *at);
            }
            Expression::Concat(operands, at) => {
                (quote!(concat), vec![views(&self.operands(operands))], *at)
            }
            Expression::Length(operand, at) => (quote!(length), vec![self.view(operand)], *at),
            Expression::Not(operand) => {
                let test = self.expression(operand).test();
                return Operand::new(quote!((!#test)), Type::Boolean);
            }
            Expression::And(pair) | Expression::Or(pair) => {
                return self.logical(matches!(expression, Expression::And(_)), pair);
            }
            Expression::Call(call) => return self.call(call),
            Expression::Closure(function, upvalues, at) => (
                quote!(closure),
                vec![site(plan.site_of(*function)), views(&self.operands(upvalues))],
                *at,
            ),
            Expression::Table(items, at) => {
                let lists = fields_and_elements(
                    items.iter().map(|(position, value)| (*position, self.expression(value))),
                );
                (quote!(table), lists.iter().map(|list| views(list)).collect(), *at)
            }
            Expression::BlankTable(room, at) => (quote!(blank_table), vec![quote!(#room)], *at),
            Expression::Data(constructor) => {
                (quote!(data), vec![self.function.data(constructor)], constructor.site)
            }
            Expression::ArgumentTable(at) => (quote!(argument_table), vec![quote!(rest)], *at),
            Expression::Bound(value, position, at) => {
                let (value, position) = (self.view(value), number(*position));
                return Operand {
                    kind: Type::Float,
                    ..self.operation(quote!(bound), &[value, quote!(#position)], *at)
                };
            }
            Expression::WholeLimit(limit, direction) => {
                return self.expression(limit).whole_limit(*direction);
            }
            Expression::Iterable(table, at) => {
                let (table, site) = (self.view(table), site(*at));
                return self.bind(quote!(vm.iterable_at(#table, #site)?.view()), Type::View);
            }
            Expression::FirstCursor(order, state) => {
                let (iterator, state) =
                    (operand::iterator(*order), views(&self.operands(&state[..])));
                return Operand::new(quote!(first_cursor(#iterator, #state)), Type::Integer(0));
            }
            _ => unreachable!("the rest are stable"),
        };
        self.operation(method, &arguments, at)
    }

    fn arithmetic(&mut self, operation: &'p Operation<'c>) -> Operand {
        let left = self.expression(&operation.left);
        let right =
            operation.right.as_ref().map_or_else(|| left.clone(), |right| self.expression(right));
        if left.kind.is_number() && right.kind.is_number() {
            return Operand::arithmetic(operation.operator, &left, &right);
        }
        let arguments = [operand::operator(operation.operator), left.view(), right.view()];
        let result = self.operation(quote!(arithmetic), &arguments, operation.site);
        if self.function.plan.chunk.dialect == Dialect::Mini {
            result.known_as(Type::Float)
        } else {
            result
        }
    }

    fn compare(
        &mut self,
        comparison: Comparison,
        pair: &'p [Expression<'c>; 2],
        at: SiteId,
    ) -> Operand {
        let [left, right] = pair.each_ref().map(|side| self.expression(side));
        Operand::compare(comparison, &left, &right).unwrap_or_else(|| {
            let method = match comparison {
                Comparison::Equal | Comparison::NotEqual => quote!(equal_at),
                Comparison::Less | Comparison::Greater => quote!(less_at),
                Comparison::LessOrEqual | Comparison::GreaterOrEqual => quote!(less_or_equal_at),
            };
            let ([first, second], site) = (ordered_views(comparison, &left, &right), site(at));
            Operand::equality(
                comparison,
                self.attempt(quote!(vm.#method(#first, #second, #site)), Type::Boolean),
            )
        })
    }

    fn logical(&mut self, is_and: bool, [left, right]: &'p [Expression<'c>; 2]) -> Operand {
        let left = self.expression(left);
        let left = self.bind(left.tokens, left.kind);
        let (code, right) = self.apart(|this| this.expression(right));
        let kind = if (left.kind, right.kind) == (Type::Boolean, Type::Boolean) {
            Type::Boolean
        } else {
            Type::View
        };
        let (test, left, right) = (left.test(), left.known_as(kind), right.known_as(kind));
        let value = if is_and {
            quote!(if #test { #code #right } else { #left })
        } else {
            quote!(if #test { #left } else { #code #right })
        };
        self.bind(value, kind)
    }

    fn call(&mut self, call: &'p Call<'c>) -> Operand {
        let (method, take_over) = match (self.function.plan.chunk.dialect, call.results) {
            (Dialect::Mini, _) => (quote!(call_from_mini), quote!(take_over_for_one)),
            (_, Results::One) => (quote!(call_for_one), quote!(take_over_for_one)),
            (_, Results::All) => (quote!(call_for_all), quote!(take_over_for_all)),
            (_, Results::Tail) => (quote!(call_for_tail), quote!(take_over_for_tail)),
        };
        let whole_call = |this: &mut Self| {
            let arguments = [this.view(&call.callee), views(&this.operands(&call.arguments))];
            this.operation(method, &arguments, call.site)
        };
        if call.purity == Purity::Pure {
            return whole_call(self);
        }
        let (rest, handed) = self.apart(|this| this.operation(take_over, &[], call.site));
        let (whole, result) = self.apart(whole_call);
        self.bind(
            quote!(if vm.has_handover() { #rest #handed } else { #whole #result }),
            Type::View,
        )
    }
}
