//! Runs programs in each way, and finds where their transcripts differ.

use std::io::Result;

use crate::transcript::{self, Failure};
use crate::{Program, batch, oracle};

/// What came of running one program.
#[derive(Debug)]
pub enum Verdict {
    /// Every way gave the same transcript.
    Agreed,
    /// The first lines that differ.
    Disagreed(String),
    /// There was no second way to run it.
    Alone,
    /// The interpreter gave no transcript, so nothing else was run.
    Failed(Failure),
}

/// Runs `programs` in the interpreter, under their oracles, and compiled if there is an
/// `optimisation`, which is an `opt-level`.
pub fn verdicts(programs: &[Program], optimisation: Option<&str>) -> Result<Vec<Verdict>> {
    let interpreted = Vec::from_iter(programs.iter().map(transcript::interpreted));
    let ending = programs.iter().zip(&interpreted).filter(|(_, outcome)| outcome.is_ok());
    let ending = Vec::from_iter(ending.map(|(program, _)| program));
    let mut from_oracle = oracle::transcripts(&ending).into_iter();
    let compiled = optimisation.map(|level| batch::transcripts(&ending, level)).transpose()?;
    let mut compiled = compiled.into_iter().flatten();

    let verdict = |outcome: std::result::Result<String, Failure>| {
        let own = match outcome {
            Ok(own) => own,
            Err(failure) => return Verdict::Failed(failure),
        };
        let differences = [
            from_oracle
                .next()
                .flatten()
                .map(|other| difference(&transcript::without_tracebacks(&own), "oracle", &other)),
            compiled.next().map(|other| difference(&own, "compiled", &other)),
        ];
        if differences.iter().all(Option::is_none) {
            return Verdict::Alone;
        }
        match String::from_iter(differences.into_iter().flatten().flatten()) {
            text if text.is_empty() => Verdict::Agreed,
            text => Verdict::Disagreed(text),
        }
    };
    Ok(interpreted.into_iter().map(verdict).collect())
}

/// The first line on which two transcripts differ.
fn difference(interpreted: &str, way: &str, other: &str) -> Option<String> {
    if interpreted == other {
        return None;
    }
    let [first, second] = [interpreted, other].map(|text| text.lines().chain(["(the end)"]));
    let (line, (first, second)) =
        (1..).zip(first.zip(second)).find(|(_, (a, b))| !transcript::agree(a, b))?;
    Some(format!(
        "-- line {line} of the transcript\n-- interpreted: {first}\n-- {way:>11}: {second}\n"
    ))
}
