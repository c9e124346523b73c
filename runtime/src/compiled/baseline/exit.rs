//! Side exits: the frame states that they carry, and turning one into frames of baseline code.

use std::cell::RefCell;

use crate::compiled::program::Loaded;
use crate::compiled::reader::{Constant, Reader};
use crate::compiled::{closure, mismatch, table};
use crate::{Raised, Result, Site, Value, Values, View, Vm};

/// Where an exit finds a value.
#[derive(Clone, Copy)]
enum Source {
    /// Among those that generated code passed.
    Passed(u32),
    /// Among its [`Object`]s.
    Object(u32),
    Constant(Constant),
}

/// An object that the optimiser left unallocated.
enum Object {
    /// The parts are its metatable or nil, each field of its layout, and its elements.
    Table {
        site: u32,
        fields: u32,
    },
    /// The parts are the closure that made it, and its upvalues.
    Closure {
        function: u32,
    },
    Cell,
}

/// The values of `...`, or the results that the next instruction takes.
enum List {
    /// Those that generated code had as a list already.
    AsGiven,
    Sources(Box<[Source]>),
}

struct FrameState {
    function: u32,
    position: u32,
    /// Whether the instruction there has called the next frame, and waits for its results.
    is_waiting: bool,
    closure: Source,
    registers: Box<[(u32, Source)]>,
    varargs: List,
    results: Option<List>,
}

/// The frame state of a side exit, with the outermost frame first.
pub struct Exit {
    /// An object comes after those that it refers to.
    objects: Box<[(Object, Box<[Source]>)]>,
    frames: Box<[FrameState]>,
}

fn read_source(reader: &mut Reader<'_>) -> Source {
    match reader.letter() {
        b'v' => Source::Passed(reader.number()),
        b'o' => Source::Object(reader.number()),
        letter => Source::Constant(reader.constant(letter)),
    }
}

fn read_list(reader: &mut Reader<'_>) -> Option<List> {
    match reader.letter() {
        b'*' => Some(List::AsGiven),
        b'(' => Some(List::Sources(reader.list(read_source))),
        _ => None,
    }
}

impl Exit {
    pub(in crate::compiled) fn read(reader: &mut Reader<'_>) -> Self {
        // A letter comes first, or an empty list of objects would end the list of exits.
        reader.letter();
        let objects = reader.list(|reader| {
            let object = match reader.letter() {
                b't' => Object::Table { site: reader.number(), fields: reader.number() },
                b'k' => Object::Closure { function: reader.number() },
                _ => Object::Cell,
            };
            (object, reader.list(read_source))
        });
        let frames = reader.list(|reader| FrameState {
            is_waiting: reader.letter() == b'w',
            function: reader.number(),
            position: reader.number(),
            closure: read_source(reader),
            registers: reader.list(|reader| (reader.number(), read_source(reader))),
            varargs: read_list(reader).unwrap_or(List::Sources(Box::default())),
            results: read_list(reader),
        });
        Self { objects, frames }
    }
}

/// An exit that was taken, and what generated code passed to it.
struct Taken {
    exit: u32,
    values: Values,
    varargs: Values,
    /// The results that one of `values` stood for.
    results: Values,
}

/// The exits that wait to be resumed, the innermost call's first. There are none while a script's
/// code runs.
#[derive(Default)]
pub(crate) struct PendingExits(RefCell<Vec<Taken>>);

/// One frame of baseline code, ready to go on.
pub(super) struct Activation {
    pub function: usize,
    pub position: usize,
    pub is_waiting: bool,
    /// The closure, and then the values of `...`.
    pub context: Values,
    pub registers: Vec<(u32, Value)>,
    pub results: Option<Values>,
}

impl Vm {
    /// Takes a side exit. If results wait in the state, the last of `values` stands for them.
    #[cold]
    #[inline(never)]
    pub fn side_exit(&self, exit: u32, values: &[View<'_>]) -> Raised {
        self.side_exit_with(exit, values, &[])
    }

    /// As [`side_exit`](Self::side_exit), from a function that takes `...`.
    #[cold]
    #[inline(never)]
    pub fn side_exit_with(&self, exit: u32, values: &[View<'_>], varargs: &[View<'_>]) -> Raised {
        let copy =
            |values: &[View<'_>]| self.short_list(values.iter().map(|value| value.to_value()));
        let marker = values.last().filter(|last| last.is_marker());
        let results = marker.and_then(|marker| self.take_results(marker.to_value()).ok());
        let (values, varargs, results) = (copy(values), copy(varargs), results.unwrap_or_default());
        self.exits.0.borrow_mut().push(Taken { exit, values, varargs, results });
        Raised(())
    }

    /// Takes a side exit because the function that was just called has, unless that raised an error.
    #[cold]
    #[inline(never)]
    pub fn exit_after_callee(&self, exit: u32, values: &[View<'_>]) -> Raised {
        self.exit_after_callee_with(exit, values, &[])
    }

    /// As [`exit_after_callee`](Self::exit_after_callee), from a function that takes `...`.
    #[cold]
    #[inline(never)]
    pub fn exit_after_callee_with(
        &self,
        exit: u32,
        values: &[View<'_>],
        varargs: &[View<'_>],
    ) -> Raised {
        let is_error = self.exits.0.borrow().is_empty();
        if is_error { Raised(()) } else { self.side_exit_with(exit, values, varargs) }
    }

    /// The frames of the exits that wait, the innermost first. There are none after an error.
    pub(super) fn take_activations(&mut self, site: &Site) -> Result<Vec<Activation>> {
        let mut activations = Vec::new();
        for taken in self.exits.0.take() {
            let exit = Loaded::of(site).exit(taken.exit);
            let sites = site.prototype().sites();
            // The exit may have been taken for want of memory, which garbage may be holding.
            let objects = self.allocate_objects(exit, &taken, sites).or_else(|_| {
                self.safe_point().and_then(|()| self.allocate_objects(exit, &taken, sites))
            })?;
            let value = |source: &Source| resolve(*source, &taken, &objects, sites).to_value();
            activations.extend(exit.frames.iter().rev().map(|frame| {
                let list = |first: Option<Value>, list: &List, given: &[Value]| match list {
                    List::AsGiven => {
                        self.short_list(first.into_iter().chain(given.iter().cloned()))
                    }
                    List::Sources(sources) => {
                        self.short_list(first.into_iter().chain(sources.iter().map(value)))
                    }
                };
                let results = match taken.values.as_slice() {
                    [.., only] if !only.view().is_marker() => std::slice::from_ref(only),
                    _ => taken.results.as_slice(),
                };
                Activation {
                    function: frame.function as usize,
                    position: frame.position as usize,
                    is_waiting: frame.is_waiting,
                    context: list(
                        Some(value(&frame.closure)),
                        &frame.varargs,
                        taken.varargs.as_slice(),
                    ),
                    registers: frame
                        .registers
                        .iter()
                        .map(|(to, from)| (*to, value(from)))
                        .collect(),
                    results: frame.results.as_ref().map(|open| list(None, open, results)),
                }
            }));
            [taken.values, taken.varargs, taken.results]
                .into_iter()
                .for_each(|list| self.recycle(list));
        }
        Ok(activations)
    }

    fn allocate_objects(&self, exit: &Exit, taken: &Taken, sites: &[Site]) -> Result<Vec<Value>> {
        let mut objects = Vec::with_capacity(exit.objects.len());
        for (object, parts) in &exit.objects {
            let parts: Vec<_> =
                parts.iter().map(|&part| resolve(part, taken, &objects, sites)).collect();
            let [first, parts @ ..] = &parts[..] else { mismatch() };
            let value = match *object {
                Object::Table { site, fields } => {
                    let (fields, elements) = parts.split_at(fields as usize);
                    let value = self.construct_filled(&sites[site as usize], fields, elements)?;
                    table(value.view()).set_metatable(self, first.as_table());
                    value
                }
                Object::Closure { function } => {
                    let code = &sites[0].prototype().unit().prototypes()[function as usize];
                    self.closure(code, closure(*first).environment(self), parts)?
                }
                Object::Cell => self.shared(first.to_value())?,
            };
            objects.push(value);
        }
        Ok(objects)
    }
}

fn resolve<'a>(
    source: Source,
    taken: &'a Taken,
    objects: &'a [Value],
    sites: &'a [Site],
) -> View<'a> {
    match source {
        Source::Passed(position) => taken.values.views()[position as usize],
        Source::Object(position) => objects[position as usize].view(),
        Source::Constant(constant) => constant.view(sites),
    }
}
