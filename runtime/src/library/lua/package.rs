//! `require`, `module` and `package`.

use super::environment::script_function;
use super::{Kept, after, load, registered, system, table};
use crate::library::arguments::Arguments;
use crate::library::buffer::with_buffer;
use crate::library::{function, new_table, owned};
use crate::{Builtin, Raised, Result, Table, Value, View, Vm};

pub static GLOBALS: &[Builtin] = &[function("module", module), function("require", require)];

pub static FUNCTIONS: &[Builtin] = &[
    function("loadlib", |vm, _| {
        vm.give([Value::NIL, vm.string(NO_C_MODULES.as_bytes())?, vm.string(b"absent")?])
    }),
    function("seeall", see_all),
];

/// Each gives a module's loader, or says where it looked.
static SEARCHERS: &[Builtin] = &[
    function("preload searcher", search_preloaded),
    function("file searcher", search_files),
    function("C searcher", |vm, arguments| {
        let name = arguments.text(vm, 0)?;
        built_in(vm, &name).map_or_else(|| search_libraries(vm, &name), Ok)
    }),
    function("C root searcher", |vm, arguments| {
        let name = arguments.text(vm, 0)?;
        let dot = name.iter().position(|&byte| byte == b'.');
        dot.map_or(Ok(Value::NONE), |dot| search_libraries(vm, &name[..dot]))
    }),
];

/// The loaders of the modules that mua adds to Lua 5.1. They stand where C modules would, so a
/// program's own module of the same name is found first.
static BUILT_IN: &[Builtin] = &[
    #[cfg(feature = "lfs")]
    function("lfs", super::lfs::open),
    function("table.clear", |vm, _| Ok(registered(vm, &table::AS_MODULES[0]))),
    function("table.new", |vm, _| Ok(registered(vm, &table::AS_MODULES[1]))),
    function("utf8", |vm, _| Ok(Kept::Utf8.get(vm).to_value())),
];

const NO_C_MODULES: &str = "mua does not support C modules";
const DEFAULT_PATH: &str = "./?.lua;/usr/local/share/lua/5.1/?.lua;\
    /usr/local/share/lua/5.1/?/init.lua;/usr/local/lib/lua/5.1/?.lua;\
    /usr/local/lib/lua/5.1/?/init.lua;/usr/share/lua/5.1/?.lua;/usr/share/lua/5.1/?/init.lua";
const DEFAULT_C_PATH: &str = "./?.so;/usr/local/lib/lua/5.1/?.so;\
    /usr/lib/x86_64-linux-gnu/lua/5.1/?.so;/usr/lib/lua/5.1/?.so;/usr/local/lib/lua/5.1/loadall.so";

/// Adds what is not a function.
pub fn complete(vm: &Vm, package: &Table, loaded: &Table, preload: &Table) -> Result<()> {
    Kept::Package.set(vm, owned(package));
    let searchers = new_table(vm)?;
    SEARCHERS.iter().try_for_each(|searcher| searchers.push(vm, vm.register(searcher)))?;
    package.add_named(vm, "loaders", owned(searchers))?;
    package.add_named(vm, "loaded", owned(loaded))?;
    package.add_named(vm, "preload", owned(preload))?;
    package.add_named(vm, "config", vm.string(b"/\n;\n?\n!\n-")?)?;
    package.add_named(vm, "path", search_path(vm, "LUA_PATH", DEFAULT_PATH)?)?;
    package.add_named(vm, "cpath", search_path(vm, "LUA_CPATH", DEFAULT_C_PATH)?)
}

/// In the variable, `;;` stands for the default.
fn search_path(vm: &Vm, variable: &str, default: &str) -> Result<Value> {
    match std::env::var_os(variable) {
        Some(path) => {
            vm.string(path.to_string_lossy().replace(";;", &format!(";{default};")).as_bytes())
        }
        None => vm.string(default.as_bytes()),
    }
}

fn loaded_modules(vm: &Vm) -> Result<Value> {
    vm.registry().get_named(vm, "loaded").map(View::to_value)
}

/// `object.name`, with metamethods.
fn field(vm: &mut Vm, object: View<'_>, name: &[u8]) -> Result<Value> {
    let key = vm.string(name)?;
    vm.index(object, key.view())
}

fn set_field(vm: &mut Vm, object: View<'_>, name: &[u8], value: View<'_>) -> Result<()> {
    let key = vm.string(name)?;
    vm.set_index(object, key.view(), value)
}

/// A field of `package`, which is to be of the type `expected`.
fn setting(vm: &mut Vm, name: &str, expected: &str) -> Result<Value> {
    let package = Kept::Package.get(vm).to_value();
    let value = match package.view().as_table() {
        Some(package) => field(vm, package.view(), name.as_bytes())?,
        None => vm.registry().get_named(vm, name)?.to_value(),
    };
    if value.view().type_name() != expected {
        return Err(vm.library_error(format!("'package.{name}' must be a {expected}")));
    }
    Ok(value)
}

fn fail(vm: &Vm, parts: &[&[u8]]) -> Raised {
    match vm.join(None, parts) {
        Ok(message) => vm.library_error(message.view().as_bytes().unwrap_or_default()),
        Err(raised) => raised,
    }
}

fn require(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (name, loaded) = (arguments.text(vm, 0)?, loaded_modules(vm)?);
    let known = vm.index(loaded.view(), name.view())?;
    if known.view().is_truthy() {
        if known.view().is(Kept::Loading.get(vm)) {
            return Err(fail(vm, &[b"loop or previous error loading module '", &name, b"'"]));
        }
        return Ok(known);
    }
    let loader = find_loader(vm, name.view())?;
    let loading = Kept::Loading.get_or_make(vm, || vm.userdata((), None))?.to_value();
    vm.set_index(loaded.view(), name.view(), loading.view())?;
    let result = vm.call_one(loader.view(), &[name.view()])?;
    if !result.view().is_nil() {
        vm.set_index(loaded.view(), name.view(), result.view())?;
    }
    let stored = vm.index(loaded.view(), name.view())?;
    if !stored.view().is(loading.view()) {
        return Ok(stored);
    }
    vm.set_index(loaded.view(), name.view(), View::boolean(true))?;
    Ok(Value::boolean(true))
}

/// A sandbox has no `package`.
fn is_sandboxed(vm: &Vm) -> bool {
    Kept::Package.get(vm).is_nil()
}

fn built_in(vm: &Vm, name: &[u8]) -> Option<Value> {
    let loader = BUILT_IN.iter().find(|loader| loader.name.as_bytes() == name)?;
    let has_file_system = !is_sandboxed(vm) && !vm.library.lua.withholds_file_system.get();
    (name != b"lfs" || has_file_system).then(|| registered(vm, loader))
}

/// A sandbox looks only among the preloaded modules and the built-in ones.
fn find_loader(vm: &mut Vm, name: View<'_>) -> Result<Value> {
    let searchers = if is_sandboxed(vm) { Value::NIL } else { setting(vm, "loaders", "table")? };
    with_buffer(vm, |vm, places| {
        for index in 1.. {
            let found = match searchers.view().as_table() {
                None if index == 1 => search_preloaded(vm, &[name])?,
                None if index == 2 => {
                    built_in(vm, name.as_bytes().unwrap_or_default()).unwrap_or(Value::NIL)
                }
                Some(searchers) if !searchers.get_integer(vm, index).is_nil() => {
                    let searcher = searchers.get_integer(vm, index).to_value();
                    vm.call_one(searcher.view(), &[name])?
                }
                _ => break,
            };
            if found.view().is_function() {
                return Ok(found);
            }
            places.push_value(vm, found.view())?;
        }
        let name = name.as_bytes().unwrap_or_default();
        Err(fail(vm, &[b"module '", name, b"' not found:", places.bytes()]))
    })
}

fn search_preloaded(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (name, preload) = (arguments.text(vm, 0)?, setting(vm, "preload", "table")?);
    let loader = vm.index(preload.view(), name.view())?;
    if loader.view().is_nil() {
        return vm.join(None, &[b"\n\tno field package.preload['", &name, b"']"]);
    }
    Ok(loader)
}

fn search_files(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let name = arguments.text(vm, 0)?;
    search(vm, &name, "path", |vm, file| {
        let loaded = vm.protected(View::NIL, |vm| load::load_file(vm, Some(file)))?;
        loaded.map_err(|failure| {
            cannot_load(vm, &name, file, failure.value.view().as_bytes().unwrap_or_default())
        })
    })
}

/// Finding a C module is an error, which says more than that nothing was found.
fn search_libraries(vm: &mut Vm, name: &[u8]) -> Result<Value> {
    search(vm, name, "cpath", |vm, file| Err(cannot_load(vm, name, file, NO_C_MODULES.as_bytes())))
}

fn cannot_load(vm: &Vm, name: &[u8], file: &[u8], reason: &[u8]) -> Raised {
    fail(vm, &[b"error loading module '", name, b"' from file '", file, b"':\n\t", reason])
}

/// Gives `load` the first file on a path that can be read, or lists those that were tried.
fn search(
    vm: &mut Vm,
    name: &[u8],
    path_name: &str,
    load: impl FnOnce(&mut Vm, &[u8]) -> Result<Value>,
) -> Result<Value> {
    let path = setting(vm, path_name, "string")?;
    let templates = path.view().as_bytes().unwrap_or_default().split(|&byte| byte == b';');
    with_buffer(vm, |vm, tried| {
        for template in templates.filter(|template| !template.is_empty()) {
            tried.push(vm, b"\n\tno file '")?;
            let start = tried.bytes().len();
            for &byte in template {
                if byte == b'?' {
                    let as_path = name.iter().map(|&byte| if byte == b'.' { b'/' } else { byte });
                    tried.room(vm, name.len())?.extend(as_path);
                } else {
                    tried.push(vm, &[byte])?;
                }
            }
            let file = &tried.bytes()[start..];
            if system::with_descriptor(vm, || std::fs::File::open(system::path(file)))?.is_ok() {
                return load(vm, file);
            }
            tried.push(vm, b"'")?;
        }
        vm.string(tried.bytes())
    })
}

fn module(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let (name, loaded) = (arguments.text(vm, 0)?, loaded_modules(vm)?);
    let mut module = vm.index(loaded.view(), name.view())?;
    if module.view().as_table().is_none() {
        module = global_table(vm, &name)?;
        vm.set_index(loaded.view(), name.view(), module.view())?;
    }
    let module = module.view();
    if field(vm, module, b"_NAME")?.view().is_nil() {
        let parent = name.iter().rposition(|&byte| byte == b'.').map_or(0, |dot| dot + 1);
        let parent = vm.string(&name[..parent])?;
        set_field(vm, module, b"_M", module)?;
        set_field(vm, module, b"_NAME", name.view())?;
        set_field(vm, module, b"_PACKAGE", parent.view())?;
    }
    let caller = vm.levels().nth(1).and_then(|level| script_function(level.function));
    let Some((caller, table)) = caller.zip(module.as_table()) else {
        return Err(vm.library_error("'module' not called from a Lua function"));
    };
    caller.set_environment(vm, table);
    for &option in after(arguments, 1) {
        vm.call_one(option, &[module])?;
    }
    Ok(Value::NONE)
}

/// The table at a dotted name among the globals, made if it is not there.
fn global_table(vm: &mut Vm, name: &[u8]) -> Result<Value> {
    let mut outer = vm.thread_environment().to_value();
    for part in name.split(|&byte| byte == b'.') {
        vm.spend(1)?;
        let key = vm.string(part)?;
        let inner = outer.view().as_table().map(|outer| outer.get(vm, key.view()));
        let mut inner = inner.unwrap_or(View::NIL).to_value();
        if inner.view().is_nil() {
            inner = vm.table()?;
            vm.set_index(outer.view(), key.view(), inner.view())?;
        } else if inner.view().as_table().is_none() {
            return Err(fail(vm, &[b"name conflict for module '", name, b"'"]));
        }
        outer = inner;
    }
    Ok(outer)
}

fn see_all(vm: &mut Vm, arguments: &[View<'_>]) -> Result<Value> {
    let module = arguments.table(vm, 0)?;
    let metatable = module.metatable(vm).map_or_else(|| new_table(vm), Ok)?;
    metatable.set_named(vm, "__index", vm.thread_environment().to_value())?;
    module.set_metatable(vm, Some(metatable));
    Ok(Value::NONE)
}
