//! Expressions in fast code. They change nothing, so their parts may be read in any order.

use mua_analysis::Dialect;
use mua_analysis::infer::Proven;
use mua_analysis::ir::{Arithmetic, Comparison, SiteId};
use proc_macro2::TokenStream;
use quote::quote;

use super::memory::{Key, Precision};
use super::{Binding, Fast, type_of};
use crate::classes::Class;
use crate::emit::operand::{self, Operand, Type, fields_and_elements, ordered_views, views};
use crate::emit::variables::Home;
use crate::emit::{dialect, site};
use crate::flat::{Expression, Operation, VariableId};

/// The most fields that a table is made with in line.
const MOST_INLINE_FIELDS: usize = 12;

impl<'p, 'c> Fast<'_, 'p, 'c> {
    /// Its value, which may be unchecked.
    pub fn value(&mut self, expression: &'p Expression<'c>) -> Operand {
        self.read(expression, Precision::Exact)
    }

    pub fn checked_value(&mut self, expression: &'p Expression<'c>) -> Operand {
        let value = self.value(expression);
        self.checked(value)
    }

    pub fn checked_values(&mut self, expressions: &'p [Expression<'c>]) -> Vec<Operand> {
        expressions.iter().map(|expression| self.checked_value(expression)).collect()
    }

    /// Their values, none of which is owned.
    pub fn lasting_values(&mut self, expressions: &'p [Expression<'c>]) -> Vec<Operand> {
        let values = self.checked_values(expressions);
        values.into_iter().map(|value| self.lasting(value)).collect()
    }

    /// Its value, for a use that gives up on anything but a number.
    pub fn numeric(&mut self, expression: &'p Expression<'c>) -> Operand {
        if let Expression::Variable(variable) = *expression
            && let Some(Binding::NumberShadow) = self.bindings.get(&variable)
        {
            return Operand::new(self.shadow(variable), Type::Unchecked);
        }
        self.read(expression, Precision::Number)
    }

    /// A `bool`: whether it passes a condition.
    pub fn test(&mut self, expression: &'p Expression<'c>) -> TokenStream {
        let (pair, symbol) = match expression {
            Expression::And(pair) => (pair, quote!(&&)),
            Expression::Or(pair) => (pair, quote!(||)),
            Expression::Not(operand) => {
                let test = self.test(operand);
                return quote!((!#test));
            }
            _ => return self.checked_value(expression).test(),
        };
        let left = self.test(&pair[0]);
        let (code, right) = self.apart(|this| this.test(&pair[1]));
        if code.is_empty() {
            return quote!((#left #symbol #right));
        }
        self.bind(quote!(#left #symbol { #code #right }), Type::Boolean).tokens
    }

    pub fn read(&mut self, expression: &'p Expression<'c>, precision: Precision) -> Operand {
        let plan = self.function.plan;
        if let Some(operand) = Operand::stable(expression, plan.chunk) {
            return operand;
        }
        let key = |this: &Self| this.key(expression);
        let made = match expression {
            Expression::Variable(variable) => return self.variable(*variable),
            Expression::Global(name) => {
                let site = site(*name);
                return self.remembering(key(self), Precision::Exact, |this| {
                    this.attempt(quote!(vm.try_global(#site)), Type::View)
                });
            }
            Expression::Cell(holder, _) => {
                return self.remembering(key(self), Precision::Exact, |this| {
                    let holder = this.value(holder);
                    this.bind(quote!(cell(#holder).get(vm)), Type::View)
                });
            }
            Expression::Field(object, lookup, name) => {
                return self.remembering(key(self), precision, |this| {
                    this.field(object, *lookup, *name, precision)
                });
            }
            Expression::Index(pair, _) => {
                return self.remembering(key(self), precision, |this| this.index(pair, precision));
            }
            Expression::Length(operand, _) => {
                return self.remembering(key(self), Precision::Exact, |this| {
                    let operand = this.read(operand, Precision::Present);
                    let (operand, dialect) = (this.checked(operand).view(), dialect(plan));
                    this.attempt(
                        quote!(#operand.try_length(vm, #dialect)),
                        Type::of(Proven::LENGTH),
                    )
                });
            }
            Expression::Arithmetic(operation) if operation.overloads.is_empty() => {
                return self.arithmetic(operation);
            }
            Expression::Arithmetic(operation) => return self.overloaded(operation),
            Expression::Compare(comparison, pair, _) => return self.compare(*comparison, pair),
            Expression::Not(_) => return Operand::new(self.test(expression), Type::Boolean),
            Expression::And(pair) | Expression::Or(pair) => return self.logical(expression, pair),
            Expression::Call(call) => return self.call(call),
            Expression::Bound(value, ..) => {
                let value = self.numeric(value);
                return self.number(value);
            }
            Expression::WholeLimit(limit, direction) => {
                return self.checked_value(limit).whole_limit(*direction);
            }
            Expression::Iterable(table, _) => {
                let table = self.table(table);
                return Operand::new(quote!(#table.view()), Type::View);
            }
            Expression::FirstCursor(order, state) => {
                let (iterator, state) =
                    (operand::iterator(*order), views(&self.checked_values(&state[..])));
                return Operand::new(quote!(first_cursor(#iterator, #state)), Type::Integer(0));
            }
            Expression::Concat(operands, _) => {
                let (operands, dialect) = (views(&self.checked_values(operands)), dialect(plan));
                return self.attempt(quote!(vm.try_concat(#operands, #dialect)), Type::Owned);
            }
            Expression::Varargs => quote!(vm.give_views(rest)),
            Expression::NewCell(value) => {
                let value = self.checked_value(value).owned();
                quote!(vm.shared(#value))
            }
            Expression::Closure(function, upvalues, _) => {
                let (code, upvalues) =
                    (site(plan.site_of(*function)), views(&self.checked_values(upvalues)));
                quote!(vm.inner_closure(#code, me.environment(vm), #upvalues))
            }
            Expression::Table(items, at) => self.constructor(items, *at),
            Expression::BlankTable(room, at) => {
                let site = site(*at);
                quote!(vm.construct(#site, #room))
            }
            Expression::Data(constructor) => {
                let data = self.function.data(constructor);
                quote!(vm.construct_data(s, #data))
            }
            Expression::ArgumentTable(_) => quote!(vm.argument_table(rest)),
            _ => unreachable!("the rest are stable"),
        };
        self.attempt(quote!(#made.ok()), Type::Owned)
    }

    fn variable(&mut self, variable: VariableId) -> Operand {
        let (name, shadow) = (self.function.name(variable), self.shadow(variable));
        match self.bindings.get(&variable) {
            Some(&Binding::Inner(kind)) => Operand::new(name, kind),
            Some(Binding::WholeShadow) => {
                Operand::new(shadow, Type::Integer(super::whole::WHOLE_BITS))
            }
            Some(Binding::FloatShadow) => Operand::new(shadow, Type::Float),
            Some(Binding::ViewShadow) => Operand::new(shadow, Type::View),
            Some(Binding::NumberShadow) => {
                Operand::new(quote!(View::number_or(#shadow, vm.peek(#name.view()))), Type::View)
            }
            None if self.function.kept_type(variable) != Type::Owned
                || self.function.homes[variable.0] == Home::Parameter =>
            {
                self.function.read(variable)
            }
            None => self.remembering(Some(Key::Variable(variable)), Precision::Exact, |this| {
                this.bind(quote!(vm.peek(#name.view())), Type::View)
            }),
        }
    }

    fn arithmetic(&mut self, operation: &'p Operation<'c>) -> Operand {
        let mut left = self.numeric(&operation.left);
        let mut right = operation
            .right
            .as_ref()
            .map_or_else(|| Operand::number(0.0), |right| self.numeric(right));
        if operation.operator == Some(Arithmetic::Power) && right.constant != Some(2.0) {
            (left, right) = (self.number(left), self.number(right));
        }
        Operand::arithmetic(operation.operator, &left, &right)
    }

    fn compare(&mut self, comparison: Comparison, pair: &'p [Expression<'c>; 2]) -> Operand {
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        if is_equality && let Some(holds) = self.type_test(pair) {
            return Operand::equality(comparison, holds);
        }
        let is_numeric =
            !is_equality && pair.iter().any(|side| self.classes.of(side) == Class::Number);
        let [left, right] = if is_numeric {
            let sides = pair.each_ref().map(|side| self.numeric(side));
            self.whole_bounds(comparison, pair, &sides).unwrap_or_else(|| self.both_numbers(sides))
        } else {
            pair.each_ref().map(|side| {
                let value = self
                    .read(side, if is_equality { Precision::Exact } else { Precision::Present });
                self.checked(value)
            })
        };
        Operand::compare(comparison, &left, &right).unwrap_or_else(|| {
            let [first, second] = ordered_views(comparison, &left, &right);
            let holds = match comparison {
                Comparison::Less | Comparison::Greater => quote!(#first.try_less(#second)),
                Comparison::LessOrEqual | Comparison::GreaterOrEqual => {
                    quote!(#first.try_less_or_equal(#second))
                }
                _ if self.function.plan.chunk.dialect == Dialect::Mini => {
                    return Operand::equality(comparison, quote!(#first.raw_equals(#second)));
                }
                _ => quote!(#first.try_equals(#second, vm)),
            };
            Operand::equality(comparison, self.attempt(holds, Type::Boolean))
        })
    }

    /// Checks two operands at once, which is one instruction with the comparison that follows.
    fn both_numbers(&mut self, sides: [Operand; 2]) -> [Operand; 2] {
        if sides.iter().all(|side| matches!(side.kind, Type::Integer(_) | Type::Float)) {
            return sides;
        }
        let [left, right] = sides.map(|side| self.bind(side.float(), Type::Float));
        self.give_up_if(quote!(#left.is_nan() | #right.is_nan()));
        [left, right]
    }

    fn logical(
        &mut self,
        expression: &'p Expression<'c>,
        [left, right]: &'p [Expression<'c>; 2],
    ) -> Operand {
        let kind = type_of(self.classes.of(expression));
        if kind == Type::Boolean {
            return Operand::new(self.test(expression), kind);
        }
        let branch = |this: &mut Self, value| {
            let (code, value) = this.apart(|this| {
                let value = this.value(value);
                this.convert(value, kind)
            });
            quote!({ #code #value })
        };
        let (test, then, otherwise) =
            if let Some([condition, chosen, otherwise]) = self.classes.choice(expression) {
                (self.test(condition), branch(self, chosen), branch(self, otherwise))
            } else {
                let left = self.checked_value(left);
                let left = self.bind(left.tokens, left.kind);
                let (code, kept) = self.apart(|this| this.convert(left.clone(), kind));
                let (kept, other) = (quote!({ #code #kept }), branch(self, right));
                if let Expression::And(_) = expression {
                    (left.test(), other, kept)
                } else {
                    (left.test(), kept, other)
                }
            };
        self.bind(quote!(if #test #then else #otherwise), kind)
    }

    /// A `Result<Value>`.
    fn constructor(
        &mut self,
        items: &'p [(Option<usize>, Expression<'c>)],
        at: SiteId,
    ) -> TokenStream {
        let [mut fields, elements] = fields_and_elements(
            items.iter().map(|(position, value)| (*position, self.checked_value(value))),
        );
        let (size, site) = (self.function.plan.layout_size(at), site(at));
        if size > MOST_INLINE_FIELDS {
            let (fields, elements) = (views(&fields), views(&elements));
            return quote!(vm.construct_filled(#site, #fields, #elements));
        }
        fields.resize(size, Operand::new(quote!(Value::NIL), Type::Owned));
        let fields = fields.iter().map(Operand::owned);
        if elements.is_empty() {
            return quote!(vm.construct_record(#site, [#(#fields),*]));
        }
        let elements = elements.iter().map(Operand::owned);
        quote!(vm.construct_sequence(#site, [#(#fields),*], [#(#elements),*]))
    }
}
