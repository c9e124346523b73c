//! A profile in the numbers of one program.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Callee, Fingerprint, OPERANDS, Problem, Profile, SourceProfile, source_name};
use crate::flow::Kinds;
use crate::ir::{FunctionId, SiteId};
use crate::program::{Module, Program};

/// Larger counts are taken for this, so that sums of them cannot overflow.
const LARGEST_COUNT: u64 = 1 << 40;

#[derive(Clone, Debug, Default)]
struct Observed {
    runs: u64,
    operands: [Kinds; OPERANDS],
    callees: Vec<(FunctionId, u64)>,
}

/// What a profile says of a program. It says nothing of a module that it does not have.
#[derive(Clone, Debug, Default)]
pub struct Feedback {
    calls: Vec<Option<u64>>,
    sites: Vec<Option<Observed>>,
}

impl Feedback {
    /// Reads the profile in `bytes` for `program`, whose modules are in `files`.
    ///
    /// ```
    /// use mua_analysis::profile::{Feedback, Problem};
    /// use mua_analysis::program::Program;
    /// use mua_analysis::{Dialect, Options, analyse};
    ///
    /// let program = Program::new(analyse(b"x = 1", &Options::new(Dialect::Lua)).unwrap().chunk);
    /// let (_, problems) = Feedback::read(b"mua profile 1\n", &program, &["main.lua"]);
    /// assert_eq!(problems, [Problem::Cut]);
    /// ```
    pub fn read(bytes: &[u8], program: &Program, files: &[&str]) -> (Self, Vec<Problem>) {
        match Profile::parse(bytes) {
            Ok(profile) => Self::of(&profile, program, files),
            Err(problem) => (Self::default(), vec![problem]),
        }
    }

    fn of(profile: &Profile, program: &Program, files: &[&str]) -> (Self, Vec<Problem>) {
        let chunk = &program.chunk;
        let fingerprints = Vec::from_iter(program.modules.iter().map(|module| {
            let functions = &chunk.functions[indices(&module.functions)];
            Fingerprint::of(functions, &chunk.sites[indices(&module.sites)], module.main)
        }));
        let mut modules = BTreeMap::<_, Vec<_>>::new();
        for (&fingerprint, module) in fingerprints.iter().zip(&program.modules) {
            modules.entry(fingerprint).or_default().push(module);
        }
        let unmatched = profile.sources.iter().filter(|(key, _)| !modules.contains_key(key));
        let unmatched = Vec::from_iter(unmatched.map(|(_, source)| &source.name));

        let mut feedback =
            Self { calls: vec![None; chunk.functions.len()], sites: vec![None; chunk.sites.len()] };
        let mut problems = Vec::new();
        for ((module, fingerprint), &file) in program.modules.iter().zip(&fingerprints).zip(files) {
            match profile.sources.get(fingerprint) {
                Some(source) => feedback.add(module, source, &modules),
                None if unmatched.contains(&&source_name(file)) => {
                    problems.push(Problem::Stale(file.to_owned()));
                }
                // The run did not load it.
                None => {}
            }
        }
        if problems.is_empty() && unmatched.len() == profile.sources.len() {
            problems.push(Problem::Foreign);
        }
        (feedback, problems)
    }

    fn add(
        &mut self,
        module: &Module,
        source: &SourceProfile,
        modules: &BTreeMap<Fingerprint, Vec<&Module>>,
    ) {
        for (number, calls) in (0..).zip(&mut self.calls[indices(&module.functions)]) {
            *calls =
                Some(source.calls.get(&FunctionId(number)).map_or(0, |&n| n.min(LARGEST_COUNT)));
        }
        for (number, observed) in (0..).zip(&mut self.sites[indices(&module.sites)]) {
            let observed = observed.insert(Observed::default());
            let Some(site) = source.sites.get(&SiteId(number)) else { continue };
            (observed.runs, observed.operands) = (site.runs.min(LARGEST_COUNT), site.operands);
            for &(Callee { source, function }, calls) in &site.callees {
                // Of two modules that look the same, it is not known which was called.
                if let Some([module]) = modules.get(&source).map(Vec::as_slice)
                    && let Some(function) = module.functions.clone().nth(function.index())
                {
                    observed.callees.push((FunctionId(function), calls.min(observed.runs)));
                }
            }
            observed.callees.sort();
            observed.callees.dedup_by_key(|(function, _)| *function);
            observed.callees.sort_by_key(|&(_, calls)| std::cmp::Reverse(calls));
        }
    }

    /// How often `function` was called.
    pub fn calls(&self, function: FunctionId) -> Option<u64> {
        *self.calls.get(function.index())?
    }

    fn site(&self, site: SiteId) -> Option<&Observed> {
        self.sites.get(site.index())?.as_ref()
    }

    /// How often `site` ran.
    pub fn runs(&self, site: SiteId) -> Option<u64> {
        Some(self.site(site)?.runs)
    }

    /// As in [`SiteProfile::operands`](super::SiteProfile::operands); none if it was not observed.
    pub fn operand(&self, site: SiteId, position: usize) -> Kinds {
        self.site(site).and_then(|site| site.operands.get(position)).copied().unwrap_or_default()
    }

    /// The program's functions that `site` called, and how often, the most frequent first.
    pub fn callees(&self, site: SiteId) -> &[(FunctionId, u64)] {
        self.site(site).map_or(&[], |site| &site.callees)
    }
}

fn indices(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}
