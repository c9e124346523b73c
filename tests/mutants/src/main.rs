//! Plants a random sample of faults in one build, switches each on in turn, and says which of the
//! tests finds it. The arguments are the faults to try: `0..150`, or `17 42`.

mod fault;
mod tree;

use std::process::Stdio;
use std::sync::Mutex;

use fault::Fault;
use tree::Tree;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// Where faults go. Each folder gets a share by its size.
const FOLDERS: [&str; 4] =
    ["runtime/src/table/", "runtime/src/operations/", "analysis/src/resolve/", "interpreter/src/"];
/// How many are planted, of which any can then be tried with no further build.
const SAMPLE: usize = 400;
const SEED: u64 = 1;

const DIFFERENTIAL: &str = "target/debug/differential";

/// Which random programs are run, and for how many seconds at most. The quickest come first.
const PROGRAMS: [(&str, &[&str]); 3] = [
    ("3", &["interpreted", "lua:0..200"]),
    ("30", &["interpreted", "lua:200..3000"]),
    ("30", &["compiled", "0", "lua:0..100", "mini:0..50"]),
];

/// The tests that get a fault which no random program finds: a package, a target and a filter.
const TESTS: [[&str; 3]; 8] = [
    ["mua-differential", "properties", "table"],
    ["mua-corpus", "scripts", ""],
    ["mua-interpreter", "machine", ""],
    ["mua-analysis", "resolve", ""],
    ["mua-analysis", "lua_wording", ""],
    ["mua-analysis", "sizes", ""],
    ["mua-lang", "embedding", ""],
    ["mua-lang", "safety", ""],
];

/// A command that must succeed.
struct Check {
    name: &'static str,
    folder: String,
    seconds: &'static str,
    words: Vec<String>,
}

/// Builds each check. Tests are run without Cargo, which would build over the batch of programs.
fn checks(tree: &Tree) -> Result<Vec<Check>> {
    let mut build = tree.command("cargo");
    build.args(["test", "--no-run"]).env("INTERPRETED", "1");
    for [package, target, _] in TESTS {
        build.args(["--package", package, "--test", target]);
    }
    let messages = String::from_utf8(build.output()?.stderr)?;
    let programs = PROGRAMS.iter().map(|&(seconds, arguments)| {
        let words = [&[DIFFERENTIAL], arguments].concat().into_iter().map(Into::into).collect();
        Ok(Check { name: arguments[0], folder: String::new(), seconds, words })
    });
    let tests = TESTS.iter().map(|&[package, name, filter]| {
        let is_wanted =
            |line: &&str| line.contains("Executable") && line.contains(&format!("/{name}-"));
        let line = messages.lines().find(is_wanted).ok_or(&*messages)?;
        let executable = line.rsplit(['(', ')']).nth(1).ok_or(line)?;
        let own = package.trim_start_matches("mua-");
        let folders = [own.into(), format!("tests/{own}")];
        let folder = folders.into_iter().find(|it| tree.path(it).exists()).unwrap_or_default();
        let words = vec![tree.path(executable).display().to_string(), filter.into()];
        Ok(Check { name, folder, seconds: "60", words })
    });
    programs.chain(tests).collect()
}

fn sample(tree: &Tree) -> Result<Vec<Option<Fault>>> {
    let mut all = Vec::new();
    for file in tree.files.iter().filter(|file| FOLDERS.iter().any(|it| file.starts_with(it))) {
        all.extend(fault::find(file, &tree.read(file)?)?);
    }
    println!("{} faults are possible", all.len());
    fastrand::Rng::with_seed(SEED).shuffle(&mut all);
    let mut chosen = Vec::<Fault>::new();
    for fault in all {
        // Two that start or end together would be wrapped in the wrong order.
        let touches = |other: &Fault| {
            other.file == fault.file
                && other
                    .edits
                    .iter()
                    .any(|(place, _)| fault.edits.iter().any(|(own, _)| own == place))
        };
        if chosen.len() < SAMPLE && !chosen.iter().any(touches) {
            chosen.push(fault);
        }
    }
    Ok(chosen.into_iter().map(Some).collect())
}

/// The first check that fails, crashes or hangs with this fault switched on.
fn finder(tree: &Tree, checks: &[Check], number: usize, fault: &Fault) -> Option<&'static str> {
    // The batch was compiled with the fault off, which would flatter one in the analysis.
    let is_fair = |check: &&Check| check.name != "compiled" || !fault.file.starts_with("analysis");
    let fails = |check: &&Check| {
        let mut command = tree.command("timeout");
        command.current_dir(tree.path(&check.folder)).env("FAULT", number.to_string());
        command.arg(check.seconds).args(&check.words).stdout(Stdio::null()).stderr(Stdio::null());
        !command.status().expect("`timeout` is installed").success()
    };
    checks.iter().filter(is_fair).find(fails).map(|check| check.name)
}

fn main() -> Result<()> {
    let mut numbers = Vec::<usize>::new();
    for argument in std::env::args().skip(1) {
        match argument.split_once("..") {
            Some((first, end)) => numbers.extend(first.parse::<usize>()?..end.parse()?),
            None => numbers.push(argument.parse()?),
        }
    }
    let tree = Tree::new()?;
    let mut faults = sample(&tree)?;
    tree.plant(&mut faults)?;
    let checks = checks(&tree)?;
    for Check { folder, words, .. } in &checks {
        let output = tree.command("env").current_dir(tree.path(folder)).args(words).output()?;
        if !output.status.success() {
            println!("{}", String::from_utf8_lossy(&[output.stdout, output.stderr].concat()));
            return Err(format!("`{}` fails with no fault", words.join(" ")).into());
        }
    }

    let planted =
        numbers.iter().filter_map(|&number| Some((number, faults.get(number)?.as_ref()?)));
    let (waiting, verdicts) = (Mutex::new(planted), Mutex::new(Vec::new()));
    let next = || waiting.lock().ok()?.next();
    std::thread::scope(|scope| {
        for _ in 0..std::thread::available_parallelism().map_or(1, usize::from) {
            scope.spawn(|| {
                while let Some((number, fault)) = next() {
                    let finder = finder(&tree, &checks, number, fault);
                    let Fault { file, line, description, .. } = fault;
                    println!(
                        "{number:3} {:11} {file}:{line} {description}",
                        finder.unwrap_or("MISSED")
                    );
                    verdicts.lock().expect("no thread panics").push(finder);
                }
            });
        }
    });
    let verdicts = verdicts.into_inner()?;
    println!("{} of {} found", verdicts.iter().flatten().count(), verdicts.len());
    Ok(())
}
