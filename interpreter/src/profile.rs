//! The counters of a profile that is being recorded. `machine::observe` says what is counted.

use std::cell::{Cell, RefCell};
use std::collections::btree_map::{BTreeMap, Entry};
use std::rc::Rc;

use mua_analysis::Kinds;
use mua_analysis::ir::{Chunk, FunctionId, SiteId};
use mua_analysis::profile::{
    Callee, Fingerprint, Profile, SiteProfile, SourceProfile, source_name,
};
use mua_runtime::Vm;

/// Counters are outside the memory limit, so sources past this many in all are not recorded.
const MOST_COUNTERS: usize = 1 << 20;
/// The most callees that one site tells apart.
const MOST_CALLEES: usize = 32;
/// A script chooses the names of its chunks.
const LONGEST_NAME: usize = 100;

/// What a state keeps while it records.
#[derive(Default)]
struct Recording {
    /// A source that is loaded again goes on counting.
    sources: RefCell<BTreeMap<Fingerprint, Rc<Counters>>>,
    size: Cell<usize>,
}

/// Those of one source.
struct Counters {
    name: String,
    /// Signed, because a jump to a function's start is taken off before the start is counted.
    calls: Box<[Cell<i64>]>,
    sites: Box<[RefCell<SiteProfile>]>,
}

/// The way from a function's code to its counters.
pub(crate) struct Observer {
    own: Callee,
    counters: Rc<Counters>,
}

/// Has the chunks that `vm` loads from now on count what they do, if they have names.
pub fn record_profile(vm: &Vm) {
    vm.recording.get_or_init(|| Box::new(Recording::default()));
}

/// What has been counted, if `vm` records.
pub fn recorded_profile(vm: &Vm) -> Option<Profile> {
    let sources = Recording::of(vm)?.sources.borrow();
    let sources = sources.iter().map(|(&fingerprint, counters)| (fingerprint, counters.profile()));
    Some(Profile { sources: sources.collect() })
}

/// One for each function of `chunk`, if it is to be recorded. `name` is in Lua's form.
pub(crate) fn observers(
    vm: &Vm,
    chunk: &Chunk,
    name: &[u8],
) -> Option<impl Iterator<Item = Observer> + use<>> {
    let (Some(recording), [b'@' | b'=', path @ ..]) = (Recording::of(vm), name) else {
        return None;
    };
    let source = Fingerprint::of(&chunk.functions, &chunk.sites, Chunk::MAIN);
    let mut sources = recording.sources.borrow_mut();
    if let Entry::Vacant(entry) = sources.entry(source) {
        let size = recording.size.get() + chunk.functions.len() + chunk.sites.len();
        recording.size.set(Some(size).filter(|&size| size <= MOST_COUNTERS)?);
        let counters = Counters {
            name: source_name(&String::from_utf8_lossy(path)).chars().take(LONGEST_NAME).collect(),
            calls: chunk.functions.iter().map(|_| Cell::new(0)).collect(),
            sites: chunk.sites.iter().map(|_| RefCell::default()).collect(),
        };
        entry.insert(Rc::new(counters));
    }
    let counters = Rc::clone(&sources[&source]);
    Some((0..chunk.functions.len() as u32).map(move |number| Observer {
        own: Callee { source, function: FunctionId(number) },
        counters: Rc::clone(&counters),
    }))
}

impl Recording {
    fn of(vm: &Vm) -> Option<&Self> {
        vm.recording.get()?.downcast_ref()
    }
}

impl Counters {
    fn profile(&self) -> SourceProfile {
        let calls = (0..).map(FunctionId).zip(self.calls.iter().map(Cell::get));
        let sites = (0..).map(SiteId).zip(self.sites.iter().map(|site| site.borrow().clone()));
        SourceProfile {
            name: self.name.clone(),
            calls: calls
                .filter(|&(_, calls)| calls > 0)
                .map(|(id, calls)| (id, calls as u64))
                .collect(),
            sites: sites.filter(|(_, site)| site.runs > 0).collect(),
        }
    }
}

impl Observer {
    /// Adds to the function's calls.
    pub fn count_calls(&self, change: i64) {
        if let Some(calls) = self.counters.calls.get(self.own.function.index()) {
            calls.update(|calls| calls + change);
        }
    }

    /// Counts a run of `site`, with the kinds of its operands and the function that it calls.
    pub fn count_run(
        &self,
        site: SiteId,
        operands: impl IntoIterator<Item = Kinds>,
        callee: Option<&Self>,
    ) {
        let Some(site) = self.counters.sites.get(site.index()) else { return };
        let SiteProfile { runs, operands: seen, callees } = &mut *site.borrow_mut();
        *runs += 1;
        seen.iter_mut().zip(operands).for_each(|(seen, kinds)| *seen = *seen | kinds);
        let Some(&Self { own: callee, .. }) = callee else { return };
        match callees.binary_search_by_key(&callee, |&(known, _)| known) {
            Ok(position) => callees[position].1 += 1,
            Err(position) if callees.len() < MOST_CALLEES => callees.insert(position, (callee, 1)),
            Err(_) => {}
        }
    }
}
