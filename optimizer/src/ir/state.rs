//! Frame states: what a side exit needs to go on as baseline code.

use mua_analysis::ir::{Chunk, FunctionId};

use super::{Graph, ValueId};
use crate::baseline::Register;
use crate::symbols::Layout;

/// The values of a frame's `...`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Varargs {
    /// Those that the Rust function was given.
    Given,
    /// These.
    Known(Vec<ValueId>),
}

/// All that a call gave, on the way to the next instruction.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Results {
    /// What stands for them.
    Packed(ValueId),
    /// These.
    Known(Vec<ValueId>),
}

/// One frame of baseline code.
#[derive(Clone, Debug)]
pub struct Frame {
    /// Its function.
    pub function: FunctionId,
    /// The instruction to go on at.
    pub position: u32,
    /// Whether that has called the next frame already.
    pub is_waiting: bool,
    /// The running closure.
    pub closure: ValueId,
    /// The registers that are live.
    pub registers: Vec<(Register, ValueId)>,
    /// The values of `...`.
    pub varargs: Varargs,
    /// The results that the instruction takes.
    pub results: Option<Results>,
}

/// What kind of object has not been allocated.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ObjectKind {
    /// A table with this layout.
    Table(Layout),
    /// A closure of the first function, made by one of the second.
    Closure(FunctionId, FunctionId),
    /// The cell of a shared local.
    Cell,
}

/// An object that has not been allocated.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Object {
    /// What it is.
    pub kind: ObjectKind,
    /// The operands of the instruction that would make it.
    pub parts: Vec<ValueId>,
}

/// The frames of a function and of the calls that were inlined in it, the outermost first.
#[derive(Clone, Debug)]
pub struct State {
    /// The frames.
    pub frames: Vec<Frame>,
    /// The objects that an exit must allocate, each after those that it refers to.
    pub objects: Vec<(ValueId, Object)>,
}

impl State {
    /// Visits every value that it names, including those of its own objects.
    pub(crate) fn for_each_name(&mut self, visit: &mut impl FnMut(&mut ValueId)) {
        for frame in &mut self.frames {
            visit(&mut frame.closure);
            for (_, value) in &mut frame.registers {
                visit(value);
            }
            if let Varargs::Known(values) = &mut frame.varargs {
                values.iter_mut().for_each(&mut *visit);
            }
            match &mut frame.results {
                Some(Results::Known(values)) => values.iter_mut().for_each(&mut *visit),
                Some(Results::Packed(value)) => visit(value),
                None => {}
            }
        }
        for (_, object) in &mut self.objects {
            object.parts.iter_mut().for_each(&mut *visit);
        }
    }

    /// Visits the values that an exit must be given.
    pub fn for_each_use(&mut self, visit: &mut impl FnMut(&mut ValueId)) {
        if self.objects.is_empty() {
            return self.for_each_name(visit);
        }
        let objects: Vec<_> = self.objects.iter().map(|(name, _)| *name).collect();
        self.for_each_name(&mut |value| {
            if !objects.contains(value) {
                visit(value);
            }
        });
    }
}

impl Graph {
    /// The state in which its function has just been called.
    pub fn state_at_entry(&self, chunk: &Chunk) -> State {
        let frame = Frame {
            function: self.function,
            position: 0,
            is_waiting: false,
            closure: self.parameters[0],
            registers: (Register::FIRST.0..)
                .map(Register)
                .zip(self.parameters[1..].iter().copied())
                .collect(),
            varargs: if chunk.function(self.function).is_variadic {
                Varargs::Given
            } else {
                Varargs::Known(Vec::new())
            },
            results: None,
        };
        State { frames: vec![frame], objects: Vec::new() }
    }

    /// How many temporaries its Rust function has, if they may not fit in the stack's red zone.
    pub fn large_frame(&self) -> Option<usize> {
        const MOST_UNCHECKED: usize = 1500;
        let mut count = 0;
        for outer in &self.body {
            outer.any(&mut |instruction| {
                let frames = instruction.state.iter().flat_map(|state| &state.frames);
                count += 2
                    + instruction.operands.len()
                    + frames.map(|frame| frame.registers.len()).sum::<usize>();
                false
            });
        }
        (count > MOST_UNCHECKED).then_some(count)
    }
}
