//! Taking errors apart, and building them.

use std::io;

use mua::{Error, ErrorContext, ErrorKind, ErrorVariant, Function, Lua, Result};

use crate::{define, eval, failure};

#[test]
fn a_bad_argument_tells_its_position_and_its_cause() {
    let lua = Lua::new();
    define(&lua, "paint", |_, _: (String, u8)| Ok(()));
    let variant = failure(eval::<()>(&lua, "paint('sky', {})")).variant();
    let Some(ErrorVariant::BadArgument { to, pos: 2, cause, .. }) = variant.parent() else {
        panic!("{variant:?}")
    };
    assert_eq!(to.as_deref(), Some("paint"));
    assert!(
        matches!(&**cause, ErrorVariant::FromLuaConversionError { from: "table", to, .. } if to == "u8")
    );
}

#[test]
fn a_context_reaches_the_script_and_keeps_the_cause() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "read", |_, ()| {
        Err::<(), _>(Error::from(io::Error::other("gone"))).context("old").context("reading")
    });
    define(&lua, "run", |_, function: Function| function.call::<()>(()).context("running"));
    let error = failure(eval::<()>(&lua, "read()"));
    assert_eq!((error.kind(), error.message()), (ErrorKind::External, "reading: gone"));
    assert!(error.parent().unwrap().downcast_ref::<io::Error>().is_some());
    let caught: String = eval(&lua, "select(2, pcall(run, function() error('no') end))")?;
    assert_eq!(caught, "test:1: running: no");
    Ok(())
}

#[test]
fn an_error_can_be_a_value_and_come_back() -> Result<()> {
    let lua = Lua::new();
    define(&lua, "open", |_, ()| Ok(Err::<(), _>(Error::from(io::Error::other("gone")))));
    assert_eq!(eval::<(bool, String)>(&lua, "open()")?, (false, "gone".into()));
    assert!(failure(eval::<()>(&lua, "assert(open())")).downcast_ref::<io::Error>().is_some());
    let built = Error::from(ErrorVariant::FromLuaConversionError {
        from: "nil",
        to: "Colour".into(),
        message: None,
    });
    assert_eq!(
        (built.kind(), built.message()),
        (ErrorKind::Conversion, "cannot convert nil to Colour")
    );
    Ok(())
}

#[test]
fn the_chain_of_causes_is_bounded() {
    let lua = Lua::new();
    define(&lua, "again", |lua, depth: u32| match depth {
        0 => Err(Error::RuntimeError("bottom".into())),
        _ => lua.globals().get::<Function>("again")?.call::<()>(depth - 1),
    });
    let chain: Vec<_> =
        std::iter::successors(Some(failure(eval::<()>(&lua, "again(100)"))), Error::parent)
            .collect();
    assert!(chain.len() <= 13);
    assert!(
        matches!(chain.last().unwrap().variant(), ErrorVariant::RuntimeError(text) if text == "bottom")
    );
}

#[test]
fn a_userdatas_errors_name_its_type_and_blame_only_real_calls() -> Result<()> {
    struct Lamp;

    impl mua::UserData for Lamp {
        fn add_methods<M: mua::UserDataMethods<Self>>(methods: &mut M) {
            methods.add_method("dim", |_, _, _level: u8| Ok(()));
        }
    }

    let lua = Lua::new();
    lua.globals().set("lamp", Lamp)?;
    let cause = failure(eval::<()>(&lua, "lamp:dim({})")).parent().unwrap().variant();
    assert!(matches!(cause, ErrorVariant::BadArgument { to: Some(to), .. } if to == "Lamp.dim"));
    let unknown = failure(eval::<()>(&lua, "lamp.colour = 1")).variant();
    assert!(matches!(unknown, ErrorVariant::RuntimeError(_)));
    let odd = lua.register_userdata_type::<u8>(|registry| {
        mua::UserDataFields::add_meta_field(registry, "__index", 1);
    });
    assert!(matches!(
        failure(odd).variant(),
        ErrorVariant::MetaMethodTypeError { type_name: "number", .. }
    ));
    let shown = format!("{:#?}", eval::<mua::Value>(&lua, "{ lamp, 1.5 }")?);
    assert!(shown.starts_with("{\n  Lamp: 0x") && shown.ends_with(",\n  1.5,\n}"), "{shown}");
    Ok(())
}
