//! Statements in fast code.

use mua_analysis::infer::Proven;
use mua_analysis::ir::KeyOrder;
use proc_macro2::TokenStream;
use quote::quote;

use super::memory::Precision;
use super::{Binding, DONE, Fast, Owner, result_type, type_of};
use crate::emit::operand::{Operand, Type, views};
use crate::emit::structure::branch;
use crate::flat::{Expression, Item, Label, Role, Statement, Step, VariableId};
use crate::inline::{Inline, Returns};

impl<'p, 'c> Fast<'_, 'p, 'c> {
    pub fn statements(&mut self, block: &'p [Statement<'c>]) {
        for statement in block {
            self.point = self.points.span(statement).resumes_at;
            if let Statement::Store(place, value) = statement {
                let stored = self.store(place, value);
                self.forget(statement);
                stored.into_iter().for_each(|value| self.remember_stored(statement, place, value));
            } else {
                self.statement(statement);
                self.forget(statement);
            }
        }
    }

    fn block(&mut self, block: &'p [Statement<'c>]) -> TokenStream {
        self.apart(|this| this.statements(block)).0
    }

    fn statement(&mut self, statement: &'p Statement<'c>) {
        let tokens = match statement {
            Statement::Declare(variable, value) => {
                let value = self.value_for(*variable, value);
                return self.declare(*variable, value);
            }
            Statement::Assign(variable, value) => {
                let moved =
                    self.function.take_temporary(value).filter(|_| self.is_at_home(*variable));
                let value = moved.unwrap_or_else(|| self.value_for(*variable, value));
                return self.assign(*variable, value);
            }
            Statement::Spread(variables, Expression::Call(call)) => {
                let values = self.spread(call, variables.len());
                return variables
                    .iter()
                    .zip(values)
                    .for_each(|(&variable, value)| self.declare(variable, value));
            }
            Statement::Evaluate(value) => return drop(self.checked_value(value)),
            Statement::Initialize { table, item, value, .. } => {
                return self.initialize(table, item, value);
            }
            Statement::If(condition, then, otherwise) => {
                branch(&self.test(condition), &self.block(then), &self.block(otherwise))
            }
            Statement::Block(label, block) => {
                self.function.open_label(*label);
                let block = self.block(block);
                self.function.close_label(quote!({ #block }))
            }
            Statement::Exit(label) => self.exit(*label),
            Statement::Return(values) => self.give(values),
            Statement::Step(step) => return self.step(step),
            _ => unreachable!("a region holds no call, loop or region"),
        };
        self.emit(tokens);
    }

    fn exit(&mut self, label: Label) -> TokenStream {
        match self.owner {
            Owner::Loop(own) if own == label => quote!(break 'fast #DONE;),
            _ => self.function.exit(label),
        }
    }

    /// Whether the variable is read and written in its home.
    fn is_at_home(&self, variable: VariableId) -> bool {
        self.function.has_home(variable) && !self.bindings.contains_key(&variable)
    }

    fn value_for(&mut self, variable: VariableId, value: &'p Expression<'c>) -> Operand {
        match self.function.body.variable(variable).proven {
            Proven::Boolean => Operand::new(self.test(value), Type::Boolean),
            _ if self.is_kept_whole(variable) => self.whole_number(value),
            _ => self.value(value),
        }
    }

    fn declare(&mut self, variable: VariableId, value: Operand) {
        if self.function.has_home(variable) {
            return self.assign(variable, value);
        }
        let mut value = self.lasting(value);
        match self.function.body.variable(variable).proven {
            _ if self.whole.contains(&variable) && !self.assigned.contains(&variable) => {}
            _ if self.whole.contains(&variable) => value = self.narrowed(value),
            Proven::Any if !self.assigned.contains(&variable) => {}
            Proven::Any => match type_of(self.classes.of_variable(variable)) {
                Type::Owned => value = value.known_as(Type::View),
                kind => value = value.known_as(kind),
            },
            Proven::Number
                if !self.assigned.contains(&variable) && matches!(value.kind, Type::Integer(_)) => {
            }
            proven => value = value.known_as(Type::of(proven)),
        }
        self.bindings.insert(variable, Binding::Inner(value.kind));
        let keyword = (!self.points.carried.contains(&variable)).then(|| quote!(let mut));
        let name = self.function.name(variable);
        self.emit(quote!(#keyword #name = #value;));
    }

    fn assign(&mut self, variable: VariableId, value: Operand) {
        let (name, value) = match self.bindings.get(&variable).copied() {
            None => {
                let value = self.checked(value);
                return self.emit(self.function.write(variable, &value));
            }
            Some(Binding::Inner(_)) if self.whole.contains(&variable) => {
                (self.function.name(variable), self.narrowed(value).tokens)
            }
            Some(Binding::Inner(kind)) => {
                (self.function.name(variable), self.convert(value, kind).tokens)
            }
            Some(Binding::WholeShadow) => (self.shadow(variable), self.narrowed(value).tokens),
            Some(Binding::FloatShadow) => {
                (self.shadow(variable), self.convert(value, Type::Float).tokens)
            }
            Some(Binding::ViewShadow) => {
                (self.shadow(variable), self.convert(value, Type::View).tokens)
            }
            Some(Binding::NumberShadow) if matches!(value.kind, Type::Integer(_)) => {
                (self.shadow(variable), value.float())
            }
            Some(Binding::NumberShadow) => (self.shadow(variable), self.not_nan(&value).tokens),
        };
        self.emit(quote!(#name = #value;));
    }

    fn initialize(
        &mut self,
        table: &'p Expression<'c>,
        item: &'p Item<'c>,
        value: &'p Expression<'c>,
    ) {
        let table = self.table(table);
        if let (Item::Rest(before), Expression::Varargs) = (item, value) {
            return self.give_up_if(quote!(#table.initialize_rest(vm, #before, rest).is_err()));
        }
        let value = self.checked_value(value);
        let (owned, view) = (value.owned(), value.view());
        match item {
            Item::Named(position) => self.emit(quote!(#table.initialize_field(#position, #owned);)),
            Item::Positional(before) => {
                self.emit(quote!(#table.initialize_element(#before + 1, #owned);))
            }
            Item::Keyed(before, key) => {
                let key = self.checked_value(key).view();
                self.give_up_if(
                    quote!(#table.initialize_keyed(vm, #before, #key, #owned).is_err()),
                );
            }
            Item::Rest(before) => {
                self.give_up_if(quote!(vm.initialize_results(#table, #before, #view).is_err()))
            }
        }
    }

    fn give(&mut self, values: &'p [Expression<'c>]) -> TokenStream {
        match self.owner {
            Owner::Inline(form @ &Inline { returns: Returns::One(class), .. }) => {
                let value = self.value(&values[0]);
                let value = self.convert(value, result_type(form, class));
                return quote!(return Some(#value););
            }
            Owner::Inline(&Inline { returns: Returns::Padded(count), .. }) => {
                let values = self.lasting_values(values);
                let padded = values
                    .iter()
                    .map(Operand::view)
                    .chain(std::iter::repeat(quote!(ABSENT)))
                    .take(count);
                return quote!(return Some([#(#padded),*]););
            }
            Owner::Straight | Owner::Loop(_) => {}
        }
        let may_be_marker = |value: &Expression<'_>| match value {
            Expression::Variable(variable) => {
                self.function.body.variable(*variable).role == Role::Temporary
            }
            _ => matches!(value, Expression::Varargs),
        };
        let results = match values {
            [] => quote!(Value::NONE),
            [only @ Expression::Variable(variable)] if self.is_at_home(*variable) => {
                self.function.take(only).unwrap_or_else(|| self.function.read(*variable)).owned()
            }
            [only] => self.checked_value(only).owned(),
            [.., last] if may_be_marker(last) => {
                let values = views(&self.checked_values(values));
                self.attempt(quote!(vm.give_open(#values).ok()), Type::Owned).tokens
            }
            _ => {
                let values = self.checked_values(values);
                let values = values.iter().map(Operand::owned);
                self.attempt(quote!(vm.give([#(#values),*]).ok()), Type::Owned).tokens
            }
        };
        self.function.return_value(&results)
    }

    fn step(&mut self, step: &'p Step<'c>) {
        let (table, cursor) =
            (self.table(&step.state[1]), self.read(&step.cursor, Precision::Exact));
        if !matches!(step.state[0], Expression::Iterator(_)) {
            self.give_up_if(quote!(#cursor == NO_CURSOR));
        }
        let (method, key) = match step.order {
            KeyOrder::Sequence => (quote!(next_in_sequence), Type::of(Proven::LENGTH)),
            KeyOrder::All => (quote!(next_in_table), Type::View),
        };
        let found =
            [key, Type::View, cursor.kind].map(|kind| Operand::new(self.function.fresh("t"), kind));
        let leave = self.exit(step.label);
        self.emit(quote!(let Some((#(#found),*)) = vm.#method(#table, #cursor) else { #leave };));
        step.found.iter().zip(found).for_each(|(&variable, value)| self.declare(variable, value));
    }
}
