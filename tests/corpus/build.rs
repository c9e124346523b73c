//! Lists `tests/scripts`, and writes a module of tests for each script in it.

use std::collections::BTreeSet;
use std::error::Error;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::{env, fs, io};

/// Names a part of `topic/name`. Only the scripts that have it are compiled.
const FILTER: &str = "SCRIPTS";
/// If it is set, nothing is compiled.
const INTERPRETED: &str = "INTERPRETED";
/// A number. Only one case in that many is compiled.
const SAMPLE: &str = "SAMPLE";
/// Says how the macros optimise.
const OPTIMIZER: &str = "MUA_OPTIMIZER";
/// The topic whose scripts are in the repository's `examples` folder.
const EXAMPLES: &str = "examples";

fn entries(folder: &Path) -> io::Result<BTreeSet<PathBuf>> {
    fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect()
}

fn text(part: Option<&std::ffi::OsStr>) -> String {
    part.unwrap_or_default().to_string_lossy().into_owned()
}

fn identifier(name: &str) -> String {
    format!("r#{}", name.replace(|c: char| !c.is_ascii_alphanumeric(), "_"))
}

/// The tests of one case. `case` is the path of its files, up to their extension.
fn case_module(
    name: &str,
    case: &str,
    script_folder: &Path,
    is_compiled: bool,
) -> Result<String, String> {
    let script_name = name.split('.').next().unwrap_or(name);
    let mut scripts = ["mua", "lua"]
        .map(|extension| (extension, script_folder.join(format!("{script_name}.{extension}"))))
        .into_iter()
        .filter(|(_, path)| path.exists());
    let (Some((extension, script)), None) = (scripts.next(), scripts.next()) else {
        return Err(format!("{case} needs exactly one script, .mua or .lua"));
    };
    let compiled = format!("mua::include_{extension}!({script:?})");
    let (chunk, tests) = if !is_compiled {
        ("unreachable!()", "interpreted")
    } else if Path::new(&format!("{case}.err")).exists() {
        (&*compiled, "compiled interpreted same_error")
    } else {
        (&*compiled, "compiled interpreted")
    };
    let module = identifier(name);
    Ok(format!("script!({module}, {script:?}, {chunk}, {case:?}, {tests});\n"))
}

fn main() -> Result<(), Box<dyn Error>> {
    let manifest = PathBuf::from(env::var("CARGO_MANIFEST_DIR")?);
    let root = manifest.ancestors().nth(2).ok_or("this crate is tests/corpus")?;
    let filter = env::var(FILTER).unwrap_or_default();
    println!("cargo::rerun-if-changed=../scripts");
    println!("cargo::rerun-if-env-changed={FILTER}");
    println!("cargo::rerun-if-env-changed={INTERPRETED}");
    println!("cargo::rerun-if-env-changed={SAMPLE}");
    let sample: NonZeroUsize =
        env::var(SAMPLE).map_or(Ok(NonZeroUsize::MIN), |text| text.parse())?;
    let compiles = env::var_os(INTERPRETED).is_none();

    // Most scripts run once, and would be left to baseline code.
    println!("cargo::rerun-if-env-changed={OPTIMIZER}");
    println!(
        "cargo::rustc-env={OPTIMIZER}={}",
        env::var(OPTIMIZER).unwrap_or("verify everything".into())
    );

    let (mut code, mut cases) = (String::new(), 0);
    for folder in entries(&root.join("tests/scripts"))?.iter().filter(|path| path.is_dir()) {
        let topic = text(folder.file_name());
        let script_folder = if topic == EXAMPLES { root.join(EXAMPLES) } else { folder.clone() };
        // Any file makes a case, so a script with no output, or the reverse, does not go unseen.
        let names: BTreeSet<_> =
            entries(folder)?.iter().map(|path| text(path.file_stem())).collect();
        code += &format!("mod {} {{\n", identifier(&topic));
        for name in names.iter().filter(|name| !name.starts_with('.')) {
            if format!("{topic}/{name}").contains(&filter) {
                let (case, is_compiled) = (folder.join(name), compiles && cases % sample == 0);
                code += &case_module(name, &case.to_string_lossy(), &script_folder, is_compiled)?;
                cases += 1;
            }
        }
        code += "}\n";
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("scripts.rs"), code)?)
}
