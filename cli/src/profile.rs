//! The files of profiles: `--record-profile` writes one, and `--profile` reads it.

use std::fs;
use std::path::{Path, PathBuf};

use annotate_snippets::Level;
use mua_analysis::profile::{Feedback, Problem, Profile};
use mua_analysis::program::Program;

use crate::host::{Outcome, Session, Stop, report};

/// A profile that is being recorded.
pub struct Recording(PathBuf);

impl Recording {
    /// Has `session` record. A `file` that cannot or must not be written is refused before the run.
    pub fn start(session: &Session, file: &Path) -> Outcome<Self> {
        let is_other = |bytes: Vec<u8>| !bytes.is_empty() && !Profile::is_start_of(&bytes);
        if file.is_file() && fs::read(file).is_ok_and(is_other) {
            let message =
                format!("`{}` is not a profile, and would be overwritten", file.display());
            report::error(
                &message,
                Some("the profile comes first: `--record-profile FILE SCRIPT`"),
            );
            return Err(Stop::WrongCall);
        }
        // The script may change the working folder.
        let opened = fs::File::options().create(true).append(true).open(file);
        let path = opened.and_then(|_| std::path::absolute(file));
        let path = path.map_err(|error| cannot("write", file, &error, Stop::WrongCall))?;
        session.check(session.lua.record_profile()).map(|()| Self(path))
    }

    /// Writes what has been recorded.
    pub fn save(&self, session: &Session) -> Outcome {
        let text = session.check(session.lua.recorded_profile())?;
        fs::write(&self.0, text).map_err(|error| cannot("write", &self.0, &error, Stop::Failed))
    }
}

/// What `file` says of `program`, whose modules are in `files`. What is unusable gets a warning.
pub fn read(file: &Path, program: &Program, files: &[&str]) -> Outcome<Feedback> {
    let bytes = fs::read(file).map_err(|error| cannot("read", file, &error, Stop::WrongCall))?;
    let (feedback, problems) = Feedback::read(&bytes, program, files);
    for problem in problems {
        let message = format!("`{}` {problem}", file.display());
        report::show(&[report::plain(Level::WARNING, &message, Some(Problem::HELP))]);
    }
    Ok(feedback)
}

fn cannot(verb: &str, file: &Path, error: &std::io::Error, stop: Stop) -> Stop {
    report::error(&format!("cannot {verb} the profile `{}`: {error}", file.display()), None);
    stop
}
