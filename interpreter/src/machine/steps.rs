//! What each instruction does in the fast loop.
//!
//! Arithmetic runs on the raw bits of its operands. Anything but a number is a NaN there, so one
//! test of the result checks both.

use mua_runtime::number::{self, to_index};
use mua_runtime::{Operator, Result, Value, View, Vm, cold_path};

use super::dispatch::{Handler, Step, single};
use super::position::{Position, disown};
use super::{Borrowed, allocate};
use crate::bytecode::Op;

/// Defines a [`Step`] for each [`Op`], as `Name => hit;` or `Name => hit, else miss;`.
macro_rules! steps {
    (|$at:ident, $vm:ident| $($name:ident => $hit:expr $(, else $miss:expr)?;)*) => {
        $(
            pub(super) struct $name;

            #[allow(unused_variables, reason = "most steps do not need the state")]
            impl Step for $name {
                #[inline(always)]
                fn hit($at: &mut Position<'_>, $vm: &Vm) -> Option<()> {
                    $hit
                }
                $(
                    #[inline(always)]
                    fn miss($at: &mut Position<'_>, $vm: &Vm) -> Option<()> {
                        $miss
                    }
                )?
            }
        )*

        /// The handler that runs `op` alone.
        pub(super) fn plain_handler(op: Op) -> Handler {
            match op {
                $(Op::$name => single::<$name>,)*
            }
        }
    };
}

steps! { |at, vm|
    Move => at.give(at.b());
    Load => at.give(at.constant());
    Upvalue => at.give(at.upvalue());
    SharedUpvalue => at.give(at.cell(at.upvalue()).get(vm));
    Cell => at.give(at.cell(at.b()).get(vm));
    SetSharedUpvalue => at.after(vm.hit_set_shared(at.cell(at.upvalue()), at.a())),
        else at.assign(at.upvalue());
    SetCell => at.after(vm.hit_set_shared(at.cell(at.b()), at.a())),
        else at.assign(at.b());

    Global => at.give(vm.hit_global(at.site())?),
        else at.give(vm.try_global(at.site())?);
    Field => at.give(vm.hit_field(at.b().as_table()?, at.site())?),
        else at.give(vm.try_field(at.b().as_table()?, at.site())?);
    LibraryField => at.give(vm.hit_library_field(at.b(), at.site())?),
        else at.give(vm.try_library_field(at.b(), at.site())?);
    Method => at.give_method(vm.hit_method(at.b(), at.site())?),
        else at.give_method(vm.try_method(at.b(), at.site())?);
    Index => at.give(vm.hit_element(at.b().as_table()?, to_index(at.c().as_float())?)?),
        else at.give(vm.try_index(at.b().as_table()?, at.c())?);
    Element => at.give(vm.hit_element(at.b().as_table()?, at.data() as i64)?),
        else at.give(vm.try_element(at.b().as_table()?, at.data() as i64)?);
    SetGlobal => at.after(vm.hit_set_global(at.site(), at.a())),
        else at.after(vm.try_set_global(at.site(), at.a().to_value()));
    SetField => at.after(vm.hit_set_field(at.b().as_table()?, at.site(), at.a())),
        else at.after(vm.try_set_field(at.b().as_table()?, at.site(), at.a().to_value()));
    SetIndex => at.after(vm.hit_set_element(at.b().as_table()?, to_index(at.c().as_float())?, at.a())),
        else at.after(vm.try_set_index(at.b().as_table()?, at.c(), at.a().to_value()));
    SetIndexConstant => at.after(vm.hit_set_element(at.b().as_table()?, to_index(at.c().as_float())?, at.constant())),
        else at.after(vm.try_set_index(at.b().as_table()?, at.c(), at.constant().to_value()));
    SetElement => at.after(vm.hit_set_element(at.b().as_table()?, at.data() as i64, at.a())),
        else at.after(vm.try_set_element(at.b().as_table()?, at.data() as i64, at.a().to_value()));

    Add => at.compute(Operator::Add, at.b(), at.c());
    Subtract => at.compute(Operator::Subtract, at.b(), at.c());
    Multiply => at.compute(Operator::Multiply, at.b(), at.c());
    Divide => at.compute(Operator::Divide, at.b(), at.c());
    Modulo => at.give_number(number::hit_modulo(at.b().as_float(), at.c().as_float())?),
        else at.compute(Operator::Modulo, at.b(), at.c());
    Power => at.raise(at.b(), at.c());
    AddNumber => at.compute(Operator::Add, at.b(), at.constant());
    SubtractNumber => at.compute(Operator::Subtract, at.b(), at.constant());
    MultiplyNumber => at.compute(Operator::Multiply, at.b(), at.constant());
    DivideNumber => at.compute(Operator::Divide, at.b(), at.constant());
    ModuloNumber => at.give_number(number::hit_modulo(at.b().as_float(), at.constant().as_float())?),
        else at.compute(Operator::Modulo, at.b(), at.constant());
    PowerNumber => at.raise(at.b(), at.constant());
    NumberAdd => at.compute(Operator::Add, at.constant(), at.b());
    NumberSubtract => at.compute(Operator::Subtract, at.constant(), at.b());
    NumberMultiply => at.compute(Operator::Multiply, at.constant(), at.b());
    NumberDivide => at.compute(Operator::Divide, at.constant(), at.b());
    Negate => at.compute(Operator::Negate, at.b(), at.b());
    Not => at.give(View::boolean(!at.b().is_truthy()));
    Length => at.give(View::integer(at.b().hit_length()?)),
        else at.give(View::integer(at.b().try_length(vm, at.site().dialect())?));
    Concat => {
        (!vm.wants_safe_point()).then_some(())?;
        at.give(disown(vm.try_concat(at.operands(), at.site().dialect())?))
    };

    Jump => at.branch(true);
    Loop => at.turn(vm);
    If => at.branch(at.a().is_truthy());
    Unless => at.branch(!at.a().is_truthy());
    MoveIf => at.move_if(at.d().is_truthy());
    MoveUnless => at.move_if(!at.d().is_truthy());
    IfSame => at.branch(at.a().is(at.constant()));
    UnlessSame => at.branch(!at.a().is(at.constant()));
    IfZero => at.branch(at.a().as_float() == 0.0);
    UnlessZero => at.branch(at.a().as_float() != 0.0);
    IfEqual => at.branch(at.a().hit_equals(at.d())?),
        else at.branch(at.a().try_equals(at.d(), vm)?);
    UnlessEqual => at.branch(!at.a().hit_equals(at.d())?),
        else at.branch(!at.a().try_equals(at.d(), vm)?);
    IfLess => at.branch(less(at.a(), at.d())?),
        else at.branch(at.a().try_less(at.d())?);
    UnlessLess => at.branch(!less(at.a(), at.d())?),
        else at.branch(!at.a().try_less(at.d())?);
    IfAtMost => at.branch(!less(at.d(), at.a())?),
        else at.branch(at.a().try_less_or_equal(at.d())?);
    UnlessAtMost => at.branch(less(at.d(), at.a())?),
        else at.branch(!at.a().try_less_or_equal(at.d())?);
    IfLessNumber => at.branch(less(at.a(), at.constant())?);
    UnlessLessNumber => at.branch(!less(at.a(), at.constant())?);
    IfAtMostNumber => at.branch(!less(at.constant(), at.a())?);
    UnlessAtMostNumber => at.branch(less(at.constant(), at.a())?);
    IfGreaterNumber => at.branch(less(at.constant(), at.a())?);
    UnlessGreaterNumber => at.branch(!less(at.constant(), at.a())?);
    IfAtLeastNumber => at.branch(!less(at.a(), at.constant())?);
    UnlessAtLeastNumber => at.branch(less(at.a(), at.constant())?);

    StartCount => at.start_count([at.a().as_number()?, at.get(1).as_number()?, at.get(2).as_number()?]);
    CountUp => at.count_up(vm);
    Count => at.count(vm);
    StartIterate => at.start_iterate();
    StartKeys => at.start_keys();
    Iterate => at.iterate_sequence(vm), else at.iterate(vm);
    Continue => at.continue_iterating(vm);

    Call => at.call_exactly(vm), else at.call(vm, at.instruction().b.into());
    CallOpen => at.call(vm, at.count_to_top(at.after_a(1)));
    TailCall => at.tail_call(vm, at.instruction().b.into());
    TailCallOpen => at.tail_call(vm, at.count_to_top(at.after_a(1)));
    ReturnOne => at.return_one(), else at.return_list(vm, 1);
    Return => at.return_nothing(), else at.return_list(vm, at.instruction().b.into());
    ReturnOpen => at.return_list(vm, at.count_to_top(at.after_a(0)));
    Varargs => at.after(at.put_results(at.varargs()));

    NewCell => at.make(vm, allocate::cell);
    Closure => at.make(vm, allocate::closure);
    NewTable => at.make(vm, allocate::table);
    NewRecord => at.make(vm, allocate::record);
    ArgumentTable => at.make(vm, allocate::argument_table);
    InitializeField => {
        at.b().as_table()?.initialize_field(at.data() as usize, at.a().to_value());
        at.go_on()
    };
    InitializeElement => {
        at.b().as_table()?.initialize_element(at.data() as u32, at.a().to_value());
        at.go_on()
    };
    InitializeKeyed => at.after(allocate::keyed(vm, *at).ok());
    InitializeRest => at.after(allocate::rest(vm, *at).ok());
}

/// `left < right`, if both are numbers and neither is NaN.
#[inline(always)]
fn less(left: Borrowed, right: Borrowed) -> Option<bool> {
    let (left, right) = (left.as_float(), right.as_float());
    if left.is_nan() || right.is_nan() {
        cold_path();
        return None;
    }
    Some(left < right)
}

impl Position<'_> {
    #[inline(always)]
    pub(super) fn go_on(&mut self) -> Option<()> {
        self.skip(1);
        Some(())
    }

    /// Goes on, if the instruction's work was done.
    #[inline(always)]
    fn after(&mut self, work: Option<()>) -> Option<()> {
        work?;
        self.go_on()
    }

    #[inline(always)]
    fn assign(&mut self, cell: Borrowed) -> Option<()> {
        self.cell(cell).set(self.a().to_value());
        self.go_on()
    }

    /// Sets `A`, and goes on.
    #[inline(always)]
    pub(super) fn give(&mut self, value: View<'_>) -> Option<()> {
        self.last = value.as_float();
        self.set(0, value);
        self.go_on()
    }

    /// As `give`, unless `result` is NaN.
    #[inline(always)]
    pub(super) fn give_number(&mut self, result: f64) -> Option<()> {
        if result.is_nan() {
            cold_path();
            return None;
        }
        self.give(View::number(result))
    }

    #[inline(always)]
    fn give_method(&mut self, method: View<'_>) -> Option<()> {
        self.set(1, self.b());
        self.give(method)
    }

    #[inline(always)]
    pub(super) fn branch(&mut self, condition: bool) -> Option<()> {
        self.jump_if(condition);
        Some(())
    }

    #[inline(always)]
    fn move_if(&mut self, condition: bool) -> Option<()> {
        if condition {
            self.set(0, self.d());
        }
        self.branch(condition)
    }

    #[inline(always)]
    fn compute(&mut self, operator: Operator, left: Borrowed, right: Borrowed) -> Option<()> {
        self.give_number(operator.apply(left.as_float(), right.as_float()))
    }

    /// `^` can give a number for a NaN, so its operands are checked first.
    #[inline(always)]
    fn raise(&mut self, left: Borrowed, right: Borrowed) -> Option<()> {
        self.give_number(number::power(left.as_number()?, right.as_number()?))
    }

    #[inline(always)]
    fn make(
        &mut self,
        vm: &Vm,
        maker: impl FnOnce(&Vm, Position<'_>) -> Result<Value>,
    ) -> Option<()> {
        (!vm.wants_safe_point()).then_some(())?;
        self.give(disown(maker(vm, *self).ok()?))
    }
}
