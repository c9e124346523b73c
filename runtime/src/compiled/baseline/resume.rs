//! The ways into baseline code, and from it into a compiled loop.

use std::cell::Cell;

use super::code::OPEN;
use super::exit::Activation;
use super::machine::Machine;
use crate::compiled::program::Loaded;
use crate::compiled::{arguments_after, closure, mismatch};
use crate::{Closure, Dialect, Raised, Result, Site, Value, View, Vm};

/// After this many early exits, a compiled loop is tried only now and then.
const MOST_FAILURES: u32 = 64;

/// The entry of a function that has only baseline code, or whose arguments are not as predicted.
#[inline(never)]
pub fn run_baseline(vm: &mut Vm, running: &Closure, arguments: &[View<'_>]) -> Result<Value> {
    let prototype = running.prototype().unwrap_or_else(|| mismatch());
    let first = prototype.unit().prototypes().as_ptr().addr();
    let function = (std::ptr::from_ref(prototype).addr() - first) / size_of_val(prototype);
    with_machine(vm, running, function, &[], |vm, mut machine| {
        let parameters = machine.code.parameters;
        machine.varargs = arguments_after(arguments, parameters);
        for (register, argument) in (OPEN + 1..).zip(arguments.iter().take(parameters)) {
            machine.set(register, argument.to_value());
        }
        machine.take_step(vm, &machine.sites[machine.code.instructions[0].site as usize])?;
        machine.run(vm, 0)
    })
}

#[inline(always)]
fn with_machine<'a>(
    vm: &mut Vm,
    running: &'a Closure,
    function: usize,
    varargs: &'a [View<'a>],
    work: impl FnOnce(&mut Vm, Machine<'a, '_>) -> Result<Value>,
) -> Result<Value> {
    let sites = running.prototype().unwrap_or_else(|| mismatch()).sites();
    let loaded = Loaded::of(&sites[0]);
    let (program, code) = (loaded.program, loaded.code(function));
    let mut values = vm.short_list((0..code.registers).map(|_| Value::NIL));
    // Mini-lua code is not a level of the call stack.
    let level = if program.dialect == Dialect::Lua { running.view() } else { View::NONE };
    let outcome = vm.with_registers(level, values.as_mut_slice(), |vm, frame, registers| {
        work(vm, Machine { program, code, sites, running, varargs, frame, registers })
    });
    vm.recycle(values);
    outcome
}

impl Vm {
    /// Finishes the functions that have taken side exits; if there are none, `raised` is an error.
    #[cold]
    #[inline(never)]
    pub(in crate::compiled) fn resume_exits(
        &mut self,
        raised: Raised,
        site: &Site,
    ) -> Result<Value> {
        let mut activations = self.take_activations(site)?;
        if activations.is_empty() { Err(raised) } else { self.run_activations(&mut activations) }
    }

    /// Runs the last of `activations`, which first waits for those before it.
    fn run_activations(&mut self, activations: &mut Vec<Activation>) -> Result<Value> {
        self.with_room(|vm| {
            let Some(mut activation) = activations.pop() else { mismatch() };
            let context = std::mem::take(&mut activation.context);
            let [running, varargs @ ..] = context.views() else { mismatch() };
            let outcome = vm.holding(context.as_slice(), |vm| {
                with_machine(
                    vm,
                    closure(*running),
                    activation.function,
                    varargs,
                    |vm, mut machine| {
                        let position = machine.restore(vm, activation, activations)?;
                        machine.run(vm, position)
                    },
                )
            });
            vm.recycle(context);
            outcome
        })
    }
}

impl Machine<'_, '_> {
    /// Takes up `activation`, finishes the calls that it waits for, and gives its next position.
    fn restore(
        &mut self,
        vm: &mut Vm,
        activation: Activation,
        inner: &mut Vec<Activation>,
    ) -> Result<usize> {
        let Activation { position, is_waiting, registers, results, context, .. } = activation;
        vm.recycle(context);
        registers.into_iter().for_each(|(register, value)| self.set(register as usize, value));
        if let Some(results) = results {
            self.set(OPEN, vm.give_list(results));
        }
        let instruction = &self.code.instructions[position];
        let site = &self.sites[instruction.site as usize];
        if !is_waiting {
            // The exit may have been taken because a limit struck.
            return self.take_step(vm, site).map(|()| position);
        }
        vm.note_site(site);
        let outcome = vm.run_activations(inner);
        self.receive(vm, instruction, outcome)?;
        Ok(position + 1)
    }

    /// Runs the compiled form of the loop that begins at `head`, and gives the position to go on at.
    #[inline(never)]
    pub(super) fn enter_loop(
        &mut self,
        vm: &mut Vm,
        entry: u32,
        [head, end]: [usize; 2],
        failures: &Cell<u32>,
    ) -> Result<usize> {
        if failures.get() >= MOST_FAILURES {
            failures.set((failures.get() + 1) % (4 * MOST_FAILURES));
            if failures.get() != 0 {
                return Ok(head + 1);
            }
            failures.set(MOST_FAILURES - 4);
        }
        // The compiled loop links a frame of its own for this function.
        let entry = self.program.loops[entry as usize];
        let run = |vm: &mut Vm| entry(vm, self.running, &mut self.registers, self.varargs);
        let outcome = self.frame.hidden(|| vm.with_room(run));
        let Err(raised) = outcome else { mismatch() };
        let mut activations = vm.take_activations(&self.sites[0])?;
        let own = activations.pop().ok_or(raised)?;
        failures.set(if (head..end).contains(&own.position) { failures.get() + 1 } else { 0 });
        self.restore(vm, own, &mut activations)
    }
}
