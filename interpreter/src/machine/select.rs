//! Choosing each instruction's handler.
//!
//! Two things make a handler faster than its instruction's plain one, and neither changes what the
//! bytecode means. A number that the instruction before has just stored is *forwarded* in the
//! processor's register, which is quicker than reading it back. And two common instructions in a row
//! run as a *pair*, with one dispatch; the second keeps its own handler, for jumps and misses.

use std::marker::PhantomData;

use mua_runtime::Vm;

use super::dispatch::{Handler, Step, pair, single};
use super::position::{Forward, Position};
use super::steps;
use crate::bytecode::{Code, Instruction, Op};

/// `S`, with one operand forwarded.
struct Forwarded<S, const OPERAND: u8>(PhantomData<S>);

impl<S: Step, const OPERAND: u8> Step for Forwarded<S, OPERAND> {
    #[inline(always)]
    fn hit(at: &mut Position<'_>, vm: &Vm) -> Option<()> {
        at.forward = Forward::ALL[OPERAND as usize];
        let outcome = S::hit(at, vm);
        at.forward = Forward::None;
        outcome
    }

    #[inline(always)]
    fn miss(at: &mut Position<'_>, vm: &Vm) -> Option<()> {
        S::miss(at, vm)
    }
}

type Kind = (Op, Forward);

/// Gives `$then`, with `$step` as the type of `$kind`, if that is listed as `Op` or `Op/operand`.
macro_rules! among {
    ($kind:expr, $step:ident => $then:expr, [$($op:ident $(/ $operand:ident)?),* $(,)?]) => {
        match $kind {
            $((Op::$op, among!(@pattern $($operand)?)) => {
                type $step = among!(@type $op $($operand)?);
                $then
            })*
            _ => None,
        }
    };
    (@pattern) => { Forward::None };
    (@pattern $operand:ident) => { Forward::$operand };
    (@type $op:ident) => { steps::$op };
    (@type $op:ident $operand:ident) => { Forwarded<steps::$op, { Forward::$operand as u8 }> };
}

#[rustfmt::skip]
fn forwarding_handler(kind: Kind) -> Option<Handler> {
    among!(kind, S => Some(single::<S>), [
        Add/B, Add/C, Subtract/B, Subtract/C, Multiply/B, Multiply/C, Divide/B, Divide/C,
        Modulo/B, Modulo/C, AddNumber/B, SubtractNumber/B, MultiplyNumber/B, DivideNumber/B,
        ModuloNumber/B, NumberAdd/B, NumberSubtract/B, NumberMultiply/B, NumberDivide/B,
        Index/C, IfZero/A, UnlessZero/A, UnlessLess/A, UnlessLess/D, UnlessAtMost/A, UnlessAtMost/D,
        UnlessLessNumber/A, UnlessAtMostNumber/A, UnlessGreaterNumber/A, UnlessAtLeastNumber/A,
    ])
}

#[rustfmt::skip]
fn pair_handler(first: Kind, second: Kind) -> Option<Handler> {
    fn after_read<F: Step>(second: Kind) -> Option<Handler> {
        among!(second, S => Some(pair::<F, S>), [
            Move, Load, Upvalue, Global, Field, LibraryField, Index, SetField, SetIndex,
            Add/C, Subtract/C, Multiply/B, Multiply/C, AddNumber, AddNumber/B, SubtractNumber,
            If, Unless, Call, ReturnOne,
        ])
    }
    fn after_arithmetic<F: Step>(second: Kind) -> Option<Handler> {
        among!(second, S => Some(pair::<F, S>), [
            Add/B, Add/C, Subtract/C, Multiply, Multiply/B, AddNumber/B, Index/C,
            SetField, SetIndex, CountUp, Loop, Call, ReturnOne,
        ])
    }
    among!(first, F => after_read::<F>(second), [
        Move, Load, Upvalue, SharedUpvalue, Global, Field, LibraryField, Index, Index/C,
    ])
    .or_else(|| among!(first, F => after_arithmetic::<F>(second), [
        Add, Add/B, Add/C, Subtract, Subtract/C, Multiply, Multiply/B, Multiply/C,
        AddNumber, AddNumber/B, SubtractNumber,
    ]))
    .or_else(|| among!(second, S => among!(first, F => Some(pair::<F, S>), [
        SetIndex, SetIndexConstant, SetField, Method,
    ]), [CountUp, Field, Move, Call]))
}

/// The operand of `instruction` that is best taken from `previous`, which is all that leads to it.
fn forward(previous: &Instruction, instruction: &Instruction) -> Forward {
    let Instruction { op, a, b, c, .. } = *instruction;
    let registers = [
        (Forward::C, c),
        (Forward::B, b),
        (Forward::A, a),
        (Forward::D, instruction.data.get() as u16),
    ];
    (registers.into_iter())
        .filter(|&(_, register)| previous.op.only_sets_a() && register == previous.a)
        .find_map(|(operand, _)| forwarding_handler((op, operand)).map(|_| operand))
        .unwrap_or(Forward::None)
}

/// Gives each instruction of `code` its handler.
pub(crate) fn choose_handlers(code: &Code) {
    let instructions = &code.instructions;
    let mut is_target = vec![false; instructions.len()];
    for (position, instruction) in instructions.iter().enumerate() {
        if let Some(distance) = instruction.distance() {
            is_target[position.wrapping_add_signed(distance)] = true;
        }
    }
    let mut following = None;
    for (position, instruction) in instructions.iter().enumerate().rev() {
        let previous = instructions[..position].last().filter(|_| !is_target[position]);
        let kind = (
            instruction.op,
            previous.map_or(Forward::None, |previous| forward(previous, instruction)),
        );
        let handler = following
            .and_then(|second| pair_handler(kind, second))
            .or_else(|| forwarding_handler(kind))
            .unwrap_or_else(|| steps::plain_handler(instruction.op));
        instruction.handler.set(handler as *const ());
        instruction.is_forwarded.set(kind.1 != Forward::None);
        following = Some(kind);
    }
}
