//! What a state keeps for the host: the registry, the application's data, user values and pointers.

use mua::{ErrorKind, LightUserData, Lua, Result, Table, Value};

use crate::{Drops, eval, failure};

#[test]
fn a_registry_key_keeps_its_value_until_it_is_dropped() -> Result<()> {
    let (lua, drops) = (Lua::new(), Drops::default());
    let mut key = lua.create_registry_value(drops.token())?;
    lua.gc_collect()?;
    assert_eq!(failure(Lua::new().registry_value::<Value>(&key)).kind(), ErrorKind::WrongState);
    assert_eq!(drops.count(), 0);
    lua.replace_registry_value(&mut key, (1, drops.token()))?;
    assert_eq!(lua.load("return (...)[1]").call::<u8>(&key)?, 1);
    std::thread::spawn(move || drop(key)).join().unwrap();
    lua.gc_collect()?;
    assert_eq!(drops.count(), 2);
    lua.set_named_registry_value("loaded", 5)?;
    assert_eq!(lua.named_registry_value::<u8>("loaded")?, 5);
    assert!(eval::<bool>(&lua, "require('math') == math")?);
    Ok(())
}

#[test]
fn the_applications_data_follows_the_rule_of_borrowing_and_goes_with_the_state() {
    let (lua, drops) = (Lua::new(), Drops::default());
    assert_eq!((lua.set_app_data(1_u8), lua.set_app_data(2_u8)), (None, Some(1)));
    lua.set_app_data((lua.globals(), drops.token()));
    let shared = lua.app_data_ref::<u8>();
    assert_eq!(failure(lua.try_app_data_mut::<u8>()).kind(), ErrorKind::Borrowed);
    assert_eq!(lua.try_set_app_data(3_u8), Err(3));
    drop(shared);
    *lua.app_data_mut::<u8>().unwrap() += 5;
    assert_eq!((lua.remove_app_data::<u8>(), lua.remove_app_data::<u8>()), (Some(7), None));
    let weak = lua.weak();
    assert!(weak.try_upgrade().is_some());
    drop(lua);
    assert_eq!((drops.count(), weak.try_upgrade().is_none()), (1, true));
}

#[test]
fn a_cycle_through_a_user_value_is_collected() -> Result<()> {
    let (lua, drops) = (Lua::new(), Drops::default());
    let userdata = lua.create_userdata(drops.token())?;
    assert_eq!(userdata.named_user_value::<Value>("print")?, Value::Nil);
    userdata.set_user_value([&userdata])?;
    userdata.set_named_user_value("size", 3)?;
    assert_eq!(
        (userdata.user_value::<Table>()?.len()?, userdata.named_user_value("size")?),
        (1, 3)
    );
    drop(userdata);
    lua.gc_collect()?;
    assert_eq!(drops.count(), 1);
    Ok(())
}

#[test]
fn equal_pointers_are_one_value() -> Result<()> {
    let lua = Lua::new();
    let pointer = LightUserData(std::ptr::without_provenance_mut(8));
    lua.globals().set("names", lua.create_table_from([(pointer, "eight")])?)?;
    lua.gc_collect()?;
    let find = lua.load("return names[...], ...").into_function()?;
    assert_eq!(find.call::<(String, LightUserData)>(pointer)?, ("eight".into(), pointer));
    assert_eq!(find.call::<(Value, Value)>(Value::NULL)?, (Value::Nil, Value::NULL));
    Ok(())
}
