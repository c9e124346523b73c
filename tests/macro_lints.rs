//! The macros work in a crate that forbids lints, under another name, and through a re-export.
#![forbid(warnings, unused, unused_must_use, unreachable_code, unreachable_pub, nonstandard_style)]
#![forbid(deprecated, unsafe_code, unused_qualifications, unused_results)]
#![forbid(clippy::all, clippy::pedantic, clippy::unwrap_used, clippy::float_arithmetic)]

extern crate mua as renamed;

mod wrapper {
    pub(crate) use renamed as scripting;
}

renamed::mua_fn! {
    fn triple(n: u32) -> u32 { 3 * n }
}

#[test]
fn the_expansion_breaks_no_lint() -> renamed::Result<()> {
    let radius = 100;
    let area = wrapper::scripting::mua! {
        function area(r) return 3.14159 * r * r end
        for i = 1, 2 do if i == 2 then return math.floor(area($radius)) end end
    };
    assert_eq!(area.eval::<i32>()?, 31415);
    let double = |n: u32| 2 * n;
    assert_eq!(renamed::mua! { $double(4) + $(radius + 1) }.eval::<u32>()?, 109);
    assert_eq!(triple(2), 6);
    assert_eq!(wrapper::scripting::include_mua!("macros/answer.mua").eval::<i32>()?, 42);
    Ok(())
}

#[test]
fn nor_does_a_call_in_a_loop() -> renamed::Result<()> {
    let chunk = renamed::mua! { local n = 0 for i = 1, 300 do n = $triple(i) end return n };
    assert_eq!(chunk.eval::<u32>()?, 900);
    Ok(())
}
