//! A copy of the repository with all the faults in it, each behind its switch.

use std::cmp::Reverse;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::fault::{Fault, SWITCH};

pub struct Tree {
    original: PathBuf,
    copy: PathBuf,
    /// The files that git knows.
    pub files: Vec<String>,
}

impl Tree {
    pub fn new() -> Result<Self> {
        let original = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").canonicalize()?;
        let list = Command::new("git").args(["ls-files", "-z"]).current_dir(&original).output()?;
        let files =
            String::from_utf8(list.stdout)?.split_terminator('\0').map(Into::into).collect();
        Ok(Self { copy: original.join("target/mutants"), original, files })
    }

    pub fn read(&self, file: &str) -> Result<String> {
        Ok(fs::read_to_string(self.original.join(file))?)
    }

    /// Where a file or a folder is in the copy.
    pub fn path(&self, name: &str) -> PathBuf {
        self.copy.join(name)
    }

    /// A command in the copy. It is optimised a little, and keeps its assertions.
    pub fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(&self.copy).env("CARGO_TARGET_DIR", self.copy.join("target"));
        command.env("CARGO_PROFILE_DEV_OPT_LEVEL", "1").env("RUST_BACKTRACE", "0");
        command
    }

    /// Makes the copy, without the faults that do not compile, which become `None`.
    pub fn plant(&self, faults: &mut [Option<Fault>]) -> Result<()> {
        loop {
            self.write(faults)?;
            let check = ["check", "--quiet", "--package=mua-lang", "--message-format=short"];
            let output = self.command("cargo").args(check).output()?;
            if output.status.success() {
                return Ok(());
            }
            let messages = String::from_utf8_lossy(&output.stderr);
            let places =
                messages.lines().filter(|line| line.contains(": error")).filter_map(|line| {
                    let mut parts = line.split(':');
                    Some((parts.next()?, parts.next()?.parse::<usize>().ok()?))
                });
            let nearest = |(file, line): (&str, usize)| {
                let planted =
                    (0..).zip(&*faults).filter_map(|(number, it)| Some((number, it.as_ref()?)));
                let in_file = planted.filter(|(_, fault)| fault.file == file);
                in_file.min_by_key(|(_, fault)| fault.line.abs_diff(line)).map(|(number, _)| number)
            };
            let blamed: Vec<usize> = places.filter_map(nearest).collect();
            if blamed.is_empty() {
                return Err(messages.into());
            }
            blamed.into_iter().for_each(|number| faults[number] = None);
        }
    }

    fn write(&self, faults: &[Option<Fault>]) -> Result<()> {
        for file in &self.files {
            let mut text = fs::read(self.original.join(file))?;
            let (mut edits, mut is_root) = (Vec::new(), false);
            for (number, fault) in faults.iter().enumerate() {
                let Some(fault) = fault else { continue };
                is_root |= fault
                    .file
                    .split_once("/src/")
                    .is_some_and(|(name, _)| *file == format!("{name}/src/lib.rs"));
                if fault.file == *file {
                    let switch = format!("crate::is_live({number})");
                    edits.extend(
                        fault
                            .edits
                            .iter()
                            .map(|(place, new)| (place.clone(), new.replace("LIVE", &switch))),
                    );
                }
            }
            edits.sort_by_key(|(place, _)| Reverse(place.start));
            for (place, new) in edits {
                text.splice(place, new.into_bytes());
            }
            text.extend(if is_root { SWITCH } else { "" }.bytes());

            // Cargo builds again whatever is written again.
            let path = self.copy.join(file);
            if fs::read(&path).ok().as_ref() != Some(&text) {
                fs::create_dir_all(path.parent().ok_or("a file is in a folder")?)?;
                fs::write(path, text)?;
            }
        }
        Ok(())
    }
}
