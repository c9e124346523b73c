//! Times rustc on large scripts: each of three kinds at 1,000 lines and at 10,000.

use std::fs;
use std::path::Path;
use std::time::Instant;

use crate::program::{Dialect, Program};
use crate::table::{self, Unit};
use crate::{Options, Result, build};

const CRATE: &str = "large-scripts";
const LINES: usize = 1000;
/// A heading, a Cargo command, and its profile.
const STEPS: [[&str; 3]; 3] =
    [["check", "check", "dev"], ["debug", "build", "dev"], ["release", "build", "release"]];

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

fn save(name: &str, source: &str) -> Result<Program> {
    let path = build::scratch().join(format!("{CRATE}/{name}.lua"));
    build::write(&path, source)?;
    Ok(Program { name: name.to_owned(), dialect: Dialect::Lua, path, expected: Vec::new() })
}

/// The best time of each step, with the dependencies built and nothing of the crate itself.
fn time_steps(folder: &Path, binary: &str, runs: u32) -> Result<[f64; 3]> {
    let mut best = [f64::INFINITY; 3];
    for _ in 0..runs {
        for ([heading, command, profile], best) in STEPS.into_iter().zip(&mut best) {
            eprintln!("timing {binary}, {heading}");
            build::cargo(folder, &["clean", "--quiet", "--package", CRATE, "--profile", profile])?;
            let start = Instant::now();
            build::cargo(folder, &[command, "--quiet", "--bin", binary, "--profile", profile])?;
            *best = best.min(start.elapsed().as_secs_f64());
        }
    }
    Ok(best)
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

    let mut programs = vec![save("empty", "")?];
    for (name, source) in &scripts {
        programs.push(save(name, source)?);
    }
    let folder = build::write_crate(CRATE, &programs)?;
    // This builds the dependencies, which a user waits for only once.
    time_steps(&folder, "empty", 1)?;

    let mut lines = vec![vec!["script".to_owned(), "lines".to_owned()]];
    lines[0].extend(STEPS.map(|[heading, ..]| heading.to_owned()));
    let mut smaller: Option<(&str, [f64; 3])> = None;
    for (name, source) in &scripts {
        let times = time_steps(&folder, name, options.runs)?;
        let base = smaller.filter(|(kind, _)| name.starts_with(kind)).map(|(_, times)| times);
        let mut line = vec![name.clone(), source.lines().count().to_string()];
        line.extend(times.iter().enumerate().map(|(step, seconds)| match base {
            Some(base) => {
                format!("{seconds:.1} ({})", Unit::Ratio.show(Some(seconds / base[step])))
            }
            None => format!("{seconds:.1}"),
        }));
        lines.push(line);
        smaller = Some((name, times));
    }
    table::print("Seconds that Cargo takes for a crate with one script", &lines);
    Ok(())
}
