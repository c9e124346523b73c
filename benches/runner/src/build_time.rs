//! Times rustc on large scripts: each of three kinds at 1,000 lines and at 10,000.

use std::fs;
use std::path::{Path, PathBuf};

use crate::program::Program;
use crate::table::{self, Unit};
use crate::{Options, Result, build, clock};

const LINES: usize = 1000;
/// A heading, a Cargo command, and its profile.
const STEPS: [[&str; 3]; 3] =
    [["check", "check", "dev"], ["debug", "build", "dev"], ["release", "build", "release"]];

/// Seconds for each of [`STEPS`].
type Times = [f64; 3];

/// Real programs that come to about [`LINES`] lines.
const REAL_SCRIPTS: [&str; 6] = [
    "examples/calculator.lua",
    "examples/symbolic.lua",
    "examples/toy.lua",
    "benches/programs/queues.lua",
    "benches/programs/logs.lua",
    "benches/programs/grids.lua",
];

/// The real programs, each as a function, `scale` times over.
fn real_script(scale: usize) -> Result<String> {
    let mut once = String::new();
    for path in REAL_SCRIPTS {
        let source = fs::read_to_string(build::repository().join(path))?;
        once += &format!("programs[#programs + 1] = function()\n{source}end\n");
    }
    Ok(format!("programs = {{}}\n{}", once.repeat(scale)))
}

/// One function, called in a loop, of statements that keep its locals alive throughout.
fn huge_function(scale: usize) -> String {
    let statement = |line: usize| match line % 5 {
        0 => format!("  a = (a * {line} + b) % 1000003\n"),
        1 => format!("  if a % 7 == {} then b = b + t.x else t.x = b - {line} end\n", line % 7),
        2 => format!("  t[{}] = math.max(a, {line})\n", line % 50),
        3 => format!("  name = \"step{line}:\" .. a\n"),
        _ => format!("  for i = 1, #t do b = (b + t[i] * {line}) % 997 end\n"),
    };
    let body: String = (0..LINES * scale).map(statement).collect();
    format!(
        "function huge(a, b, t)\n  local name\n{body}  return a, b, name\nend\n\
         for i = 1, 3 do print(huge(i, 2, {{ x = 1 }})) end\n"
    )
}

/// One constructor with a record on each line.
fn data_table(scale: usize) -> String {
    let record = |id: usize| {
        let (price, sold, tag) = (id as f64 * 0.25, id.is_multiple_of(3), id % 20);
        format!(
            "  {{ id = {id}, name = \"item {id}\", price = {price}, sold = {sold}, \
             tags = {{ \"tag{tag}\" }} }},\n"
        )
    };
    let records: String = (0..LINES * scale).map(record).collect();
    format!("items = {{\n{records}}}\nprint(#items)\n")
}

/// A user's crate, with a binary for each script.
struct Crate {
    name: &'static str,
    folder: PathBuf,
}

impl Crate {
    /// Writes it and builds its dependencies, which a user waits for only once.
    fn new(name: &'static str, checkout: &Path, programs: &[Program]) -> Result<Self> {
        let user = Self { name, folder: build::write_crate(name, checkout, programs)? };
        user.time_steps("empty", 1)?;
        Ok(user)
    }

    /// The best CPU time of each step, with the dependencies built and nothing of the crate itself.
    fn time_steps(&self, binary: &str, runs: u32) -> Result<Times> {
        let cargo = |arguments: &[&str]| build::cargo(&self.folder, arguments);
        let mut best = [f64::INFINITY; 3];
        for _ in 0..runs {
            for ([heading, command, profile], best) in STEPS.into_iter().zip(&mut best) {
                eprintln!("timing {binary} of {}, {heading}", self.name);
                cargo(&["clean", "--quiet", "--package", self.name, "--profile", profile])?;
                let step = [command, "--quiet", "--bin", binary, "--profile", profile];
                *best = best.min(clock::time(|| cargo(&step))?.1);
            }
        }
        Ok(best)
    }
}

/// A line of a table. Each time is followed by its ratio to `base`, if there is one.
fn line(name: &str, source: &str, times: Times, base: Option<Times>) -> Vec<String> {
    let cells = times.into_iter().enumerate().map(|(step, seconds)| match base {
        Some(base) => format!("{seconds:.1} ({})", Unit::Ratio.show(Some(seconds / base[step]))),
        None => format!("{seconds:.1}"),
    });
    [name.to_owned(), source.lines().count().to_string()].into_iter().chain(cells).collect()
}

pub fn run(options: &Options) -> Result<()> {
    let mut scripts = Vec::new();
    for (scale, suffix) in [(1, ""), (10, "-10x")] {
        let kinds = [
            ("real-script", real_script(scale)?),
            ("huge-function", huge_function(scale)),
            ("data-table", data_table(scale)),
        ];
        scripts.extend(kinds.map(|(kind, source)| (format!("{kind}{suffix}"), source)));
    }
    // A filter may end in `.lua`, which tells a script from its enlarged form.
    scripts.retain(|(name, _)| options.wants(&format!("{name}.lua")));
    scripts.sort();
    if scripts.is_empty() {
        return Err("the scripts are real-script, huge-function and data-table".into());
    }

    let mut programs = vec![Program::generated("empty", "")?];
    for (name, source) in &scripts {
        programs.push(Program::generated(name, source)?);
    }
    let current = Crate::new("large-scripts", build::repository(), &programs)?;
    let previous = options.previous_checkout.as_ref();
    let previous =
        previous.map(|path| Crate::new("previous-scripts", path, &programs)).transpose()?;

    let headings = ["script", "lines"].into_iter().chain(STEPS.map(|[heading, ..]| heading));
    let mut lines = vec![headings.map(String::from).collect::<Vec<_>>()];
    let mut comparison = lines.clone();
    let mut smaller: Option<(&str, Times)> = None;
    for (name, source) in &scripts {
        let times = current.time_steps(name, options.runs)?;
        let base = smaller.filter(|(kind, _)| name.starts_with(kind)).map(|(_, times)| times);
        lines.push(line(name, source, times, base));
        smaller = Some((name, times));
        if let Some(previous) = &previous {
            let before = previous.time_steps(name, options.runs)?;
            comparison.push(line(&format!("{name}, previous"), source, before, None));
            comparison.push(line(name, source, times, Some(before)));
        }
    }
    table::print("CPU seconds that Cargo takes for a crate with one script", &lines);
    if previous.is_some() {
        table::print("The same beside the previous checkout", &comparison);
    }
    Ok(())
}
