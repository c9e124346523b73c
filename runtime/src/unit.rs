//! A loaded chunk: its functions' prototypes and its sites, as one state has them.

use std::any::Any;
use std::cell::{Cell, OnceCell};
use std::ptr;

use crate::inline_cache::{FieldCache, LayoutCache, PlaceCache, TransitionCache};
use crate::{Entry, Result, Value, View, Vm};

/// The rules that a chunk's operators follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    /// No metamethods, no coercions, and one result from every call.
    Mini,
    /// Lua 5.1.
    Lua,
}

/// What happens at a site.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SiteKind {
    /// The key is a string: a constant, or the name of a field or a global.
    Name,
    /// The key is a constructor's layout: names, each followed by a zero byte.
    Constructor,
    /// A call. That of a generic `for` names its iterator only as a second operand.
    Call,
    /// The call in `return f(x)`.
    TailCall,
    /// Anything else.
    Operation,
}

/// A site's kind, its line, its function's number, its key, and the tab-separated names of its
/// operands.
#[derive(Clone, Copy)]
pub struct SiteSpec<'a>(pub SiteKind, pub u32, pub u32, pub &'a [u8], pub &'a str);

/// One function of a chunk.
#[derive(Clone, Copy)]
pub struct FunctionSpec<'a> {
    /// The name for tracebacks, or nothing.
    pub name: &'a str,
    /// Where it starts and ends; zeros for the top level.
    pub lines: [u32; 2],
    /// How many upvalues it has by Lua's count, however many its closures hold.
    pub upvalue_count: u32,
    /// 0 in the script itself; otherwise one more than its position in [`UnitSpec::modules`].
    pub module: u32,
    /// How its closures are called.
    pub entry: Entry,
}

/// A chunk, as either back end describes it.
#[derive(Clone, Copy)]
pub struct UnitSpec<'a> {
    /// The rules that it follows.
    pub dialect: Dialect,
    /// Its functions, the top level first.
    pub functions: &'a [FunctionSpec<'a>],
    /// Its sites.
    pub sites: &'a [SiteSpec<'a>],
    /// The files of the modules that were compiled with it.
    pub modules: &'a [&'a str],
}

/// One operation in a chunk: what its errors say, and what it remembers of its last operands.
#[repr(C)]
pub struct Site {
    pub(crate) field: FieldCache,
    pub(crate) bound: PlaceCache,
    key: Value,
    pub(crate) transition: TransitionCache,
    pub(crate) layout: LayoutCache,
    prototype: *const Prototype,
    line: u32,
    operands: u32,
    kind: SiteKind,
    dialect: Dialect,
    /// The state's lists of bound sites that it is on, as bits.
    pub(crate) lists: Cell<u8>,
    /// Whether it lies in a body that was inlined, and so stands for several frames.
    pub(crate) is_inlined: Cell<bool>,
}

impl Site {
    /// The string constant, or the name of the field or global.
    #[inline(always)]
    pub fn key(&self) -> View<'_> {
        self.key.view()
    }

    /// Its line in the chunk.
    pub fn line(&self) -> u32 {
        self.line
    }

    /// What happens here.
    #[inline(always)]
    pub fn kind(&self) -> SiteKind {
        self.kind
    }

    /// The rules that it follows.
    #[inline(always)]
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// The function that it is in.
    #[inline(always)]
    pub fn prototype(&self) -> &Prototype {
        // SAFETY: both belong to one unit.
        unsafe { &*self.prototype }
    }

    /// How an error names the operand at `position`, such as `local 'a'`.
    pub fn operand(&self, position: usize) -> Option<&str> {
        let text = self.prototype().unit().operands.get(self.operands as usize..)?;
        text.split('\n').next()?.split('\t').nth(position).filter(|name| !name.is_empty())
    }

    /// `chunk:line:`, as messages begin.
    pub fn location(&self) -> String {
        format!("{}:{}:", self.prototype().short_source(), self.line)
    }

    pub(crate) fn clear_caches(&self) {
        self.field.clear();
        self.bound.clear();
        self.transition.clear();
        self.layout.clear();
    }
}

/// A site that keeps its unit alive.
pub(crate) struct KeptSite {
    site: *const Site,
    _owner: Value,
}

impl KeptSite {
    pub fn new(site: &Site) -> Self {
        Self { site, _owner: site.prototype().unit().owner().to_value() }
    }

    pub fn get(&self) -> &Site {
        // SAFETY: its unit is alive.
        unsafe { &*self.site }
    }
}

/// A function's code, of which there may be many closures.
pub struct Prototype {
    pub(crate) entry: Entry,
    sites: *const [Site],
    /// For the interpreter, its bytecode.
    pub code: Cell<*const ()>,
    /// The bits of the environment that all of its closures have, or of nil if they differ.
    environment: Cell<u64>,
    closures: Cell<usize>,
    unit: *const Unit,
    name: Box<str>,
    lines: [u32; 2],
    upvalue_count: u32,
    module: u32,
}

impl Prototype {
    /// The sites of its whole chunk.
    #[inline(always)]
    pub fn sites(&self) -> &[Site] {
        // SAFETY: both belong to one unit.
        unsafe { &*self.sites }
    }

    /// Its chunk.
    #[inline(always)]
    pub fn unit(&self) -> &Unit {
        // SAFETY: the unit owns it.
        unsafe { &*self.unit }
    }

    /// The name of its source, as Lua has it: `@file`, `=text`, or the source itself.
    pub fn source(&self) -> View<'_> {
        let unit = self.unit();
        let module = unit.modules.get((self.module as usize).wrapping_sub(1));
        module.unwrap_or(&unit.name).view()
    }

    /// The name of its source, as messages give it.
    pub fn short_source(&self) -> String {
        Unit::shorten(self.source().as_bytes().unwrap_or_default())
    }

    /// The name for tracebacks, or nothing.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Where it starts and ends; zeros for the top level.
    pub fn lines(&self) -> [u32; 2] {
        self.lines
    }

    /// How many upvalues it has by Lua's count.
    pub fn upvalue_count(&self) -> u32 {
        self.upvalue_count
    }

    /// The environment of every closure that it has, if it has some and they agree.
    pub(crate) fn common_environment<'v>(&self, _: &'v Vm) -> Option<&'v crate::Table> {
        // SAFETY: one of its closures owns a reference.
        (self.closures.get() > 0)
            .then(|| unsafe { View::from_bits(self.environment.get()) })?
            .as_table()
    }

    #[inline(always)]
    pub(crate) fn add_closure(&self, vm: &Vm, environment: View<'_>) {
        if self.closures.replace(self.closures.get() + 1) == 0 {
            std::mem::forget(self.unit().owner().to_value());
        }
        if self.environment.get() != environment.bits() {
            self.note_environment(vm, environment);
        }
    }

    /// One of its closures has come to have `environment`.
    #[cold]
    pub(crate) fn note_environment(&self, vm: &Vm, environment: View<'_>) {
        let is_common = self.closures.get() == 1 || self.environment.get() == environment.bits();
        let common = if is_common { environment } else { View::NIL };
        let old = self.environment.replace(common.bits());
        if old != common.bits() && old != View::NIL.bits() {
            vm.forget_pinned();
        }
    }

    /// # Safety
    /// A closure that `add_closure` counted is being freed.
    #[inline]
    pub(crate) unsafe fn remove_closure(&self) {
        if self.closures.replace(self.closures.get() - 1) == 1 {
            // SAFETY: the first closure took this reference.
            drop(unsafe { Value::from_bits(self.unit().owner.get()) });
        }
    }
}

/// A loaded chunk. It is the data of a userdata, which its closures and traces keep alive.
pub struct Unit {
    vm: *const Vm,
    owner: Cell<u64>,
    name: Value,
    modules: Box<[Value]>,
    dialect: Dialect,
    sites: OnceCell<Box<[Site]>>,
    prototypes: OnceCell<Vec<Prototype>>,
    operands: String,
    footprint: usize,
    code: Box<dyn Any>,
}

impl Unit {
    /// The userdata that keeps it alive.
    pub fn owner(&self) -> View<'_> {
        // SAFETY: that userdata owns this.
        unsafe { View::from_bits(self.owner.get()) }
    }

    /// Its functions, the top level first.
    #[inline]
    pub fn prototypes(&self) -> &[Prototype] {
        self.prototypes.get().map_or(&[], |prototypes| prototypes)
    }

    /// The rules that it follows.
    pub fn dialect(&self) -> Dialect {
        self.dialect
    }

    /// What its back end keeps in it, if that is a `T`.
    #[inline]
    pub(crate) fn code<T: Any>(&self) -> Option<&T> {
        self.code.downcast_ref()
    }

    /// How messages give the chunk called `name`.
    pub fn shorten(name: &[u8]) -> String {
        const ROOM: usize = 43;
        /// Any path fits. A script chooses the name, and each line of a traceback repeats it.
        const LONGEST: usize = 4096;
        if let [b'@' | b'=', rest @ ..] = name {
            return String::from_utf8_lossy(&rest[..rest.len().min(LONGEST)]).into_owned();
        }
        let end = name.iter().take(ROOM).take_while(|byte| !b"\r\n\0".contains(byte)).count();
        let dots = if end < name.len() { "..." } else { "" };
        format!("[string \"{}{dots}\"]", String::from_utf8_lossy(&name[..end]))
    }

    pub(crate) fn sites(&self) -> &[Site] {
        self.sites.get().map_or(&[], |sites| sites)
    }
}

impl Drop for Unit {
    fn drop(&mut self) {
        // SAFETY: a state drops its units before itself.
        let vm = unsafe { &*self.vm };
        vm.caches.units.borrow_mut().remove(&ptr::from_ref(self));
        vm.forget_pinned();
        vm.forget_inherited();
        vm.heap.refund(self.footprint);
    }
}

impl Vm {
    /// Loads a chunk under a name in Lua's form, and gives a closure of its top level. The unit
    /// keeps `code`, and counts `code_size` bytes for it.
    pub fn load_unit(
        &self,
        spec: &UnitSpec<'_>,
        name: &[u8],
        code: Box<dyn Any>,
        code_size: usize,
        captures: &[View<'_>],
    ) -> Result<Value> {
        let mut operands = String::from("\n");
        let mut offsets = self.list_with_room(spec.sites.len())?;
        for SiteSpec(.., names) in spec.sites {
            offsets.push(if names.is_empty() { 0 } else { operands.len() as u32 });
            if !names.is_empty() {
                self.allocated(operands.try_reserve(names.len() + 1).ok())?;
                operands.extend([names, "\n"]);
            }
        }
        let footprint = size_of::<Unit>()
            + code_size
            + operands.len()
            + spec.sites.len() * size_of::<Site>()
            + spec.functions.len() * size_of::<Prototype>()
            + spec.functions.iter().map(|function| function.name.len()).sum::<usize>();
        let name = self.string(name)?;
        let modules = spec.modules.iter().map(|file| self.join(None, &[b"@", file.as_bytes()]));
        let modules = modules.collect::<Result<_>>()?;
        self.allocated(self.heap.charge(footprint))?;
        let (owner, sites, prototypes) = Default::default();
        let dialect = spec.dialect;
        let unit = Unit {
            vm: self,
            owner,
            name,
            dialect,
            sites,
            prototypes,
            operands,
            footprint,
            code,
            modules,
        };
        let owner = self.userdata(unit, None)?;
        let unit =
            self.allocated(owner.view().as_userdata().and_then(|owner| owner.get::<Unit>()))?;
        unit.owner.set(owner.view().bits());

        let mut prototypes = self.list_with_room::<Prototype>(spec.functions.len())?;
        let mut sites = self.list_with_room(spec.sites.len())?;
        for (&SiteSpec(kind, line, function, key, _), operands) in spec.sites.iter().zip(offsets) {
            assert!((function as usize) < spec.functions.len());
            let has_key = matches!(kind, SiteKind::Name | SiteKind::Constructor);
            sites.push(Site {
                field: FieldCache::default(),
                bound: PlaceCache::new(),
                key: if has_key { self.string(key)? } else { Value::NIL },
                transition: TransitionCache::default(),
                layout: LayoutCache::default(),
                line,
                // The list has room for them all, so it does not move.
                prototype: prototypes.as_ptr().wrapping_add(function as usize),
                operands,
                kind,
                dialect,
                lists: Cell::new(0),
                is_inlined: Cell::new(false),
            });
        }
        let sites = unit.sites.get_or_init(|| sites.into());
        prototypes.extend(spec.functions.iter().map(|function| Prototype {
            entry: function.entry,
            sites: ptr::from_ref(&**sites),
            code: Cell::new(ptr::null()),
            environment: Cell::new(View::NIL.bits()),
            closures: Cell::new(0),
            unit,
            name: function.name.into(),
            lines: function.lines,
            upvalue_count: function.upvalue_count,
            module: function.module,
        }));
        let prototypes = unit.prototypes.get_or_init(|| prototypes);
        self.caches.units.borrow_mut().insert(unit);
        let environment = match dialect {
            Dialect::Mini => self.globals().view(),
            Dialect::Lua => self.thread_environment(),
        };
        self.closure(&prototypes[0], environment, captures)
    }

    fn list_with_room<T>(&self, length: usize) -> Result<Vec<T>> {
        let mut list = Vec::new();
        self.allocated(list.try_reserve_exact(length).ok())?;
        Ok(list)
    }
}
