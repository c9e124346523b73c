//! Frame states as data.

use mua_optimizer::ir::{Graph, ObjectKind, Results, State, ValueId, Varargs};

use super::Tables;

/// A side exit, as generated code takes it.
pub struct Exit {
    pub number: u32,
    /// What it must be given.
    pub values: Vec<ValueId>,
    /// Whether it needs the values of `...` as well.
    pub takes_varargs: bool,
}

impl Tables<'_> {
    /// Adds a side exit. `positions` are those that `data::positions` gives for each function.
    pub fn exit(&mut self, graph: &Graph, state: &State, positions: &[Vec<u32>]) -> Exit {
        let mut exit = Exit { number: self.exit_count, values: Vec::new(), takes_varargs: false };
        self.exit_count += 1;
        self.exits.letter(b'x');
        let mut sources = |tables: &mut Self, values: &[ValueId]| {
            for value in values {
                if let Some(constant) = graph.value(*value).constant {
                    tables.exits.constant(constant, tables.symbols);
                } else if let Some(object) =
                    state.objects.iter().position(|(name, _)| name == value)
                {
                    tables.exits.letter(b'o').count(object);
                } else {
                    let position = exit
                        .values
                        .iter()
                        .position(|passed| passed == value)
                        .unwrap_or(exit.values.len());
                    exit.values.extend((position == exit.values.len()).then_some(value));
                    tables.exits.letter(b'v').count(position);
                }
            }
        };
        for (_, object) in &state.objects {
            match object.kind {
                ObjectKind::Table(layout) => {
                    let site = self.layout(layout);
                    self.exits.letter(b't').number(site.0).count(self.symbols.names(layout).len())
                }
                ObjectKind::Closure(function, _) => self.exits.letter(b'k').number(function.0),
                ObjectKind::Cell => self.exits.letter(b'w'),
            };
            sources(self, &object.parts);
            self.exits.end_list();
        }
        self.exits.end_list();
        let mut packed = None;
        for frame in &state.frames {
            self.exits.letter(if frame.is_waiting { b'w' } else { b'r' }).number(frame.function.0);
            self.exits.number(positions[frame.function.index()][frame.position as usize]);
            sources(self, &[frame.closure]);
            for &(register, value) in &frame.registers {
                self.exits.number(register.0);
                sources(self, &[value]);
            }
            self.exits.end_list();
            let mut list = |tables: &mut Self, values: &[ValueId]| {
                tables.exits.letter(b'(');
                sources(tables, values);
                tables.exits.end_list();
            };
            match &frame.varargs {
                Varargs::Given => _ = self.exits.letter(b'*'),
                Varargs::Known(values) => list(self, values),
            }
            match &frame.results {
                Some(Results::Known(values)) => list(self, values),
                Some(Results::Packed(value)) => {
                    (_, packed) = (self.exits.letter(b'*'), Some(*value))
                }
                None => _ = self.exits.letter(b'-'),
            }
        }
        self.exits.end_list();
        exit.values.extend(packed);
        exit.takes_varargs = state.frames.iter().any(|frame| frame.varargs == Varargs::Given);
        exit
    }
}
