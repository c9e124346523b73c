//! The REPL: reads entries, runs them in one state, and prints their values.

mod command;
mod complete;
mod entry;
mod input;
mod show;

use annotate_snippets::Level;
use mua::{MultiValue, Value};
use mua_analysis::Dialect;

use crate::host::report::{self, Page};
use crate::host::{Outcome, Session, Source, Stop};
use crate::host::{Patience, Timer};
use crate::output::print;
use command::{Command, HELP};
use entry::{Entry, Form};
use input::{Input, Line};

/// Talks until the input ends, or a script exits.
pub fn converse(session: &mut Session) -> Outcome {
    let mut input = Input::new(session.lua.globals());
    let mut has_explained_locals = false;
    for number in 1_usize.. {
        let name = format!("(entry {number})");
        let Some((source, entry)) = read(&mut input, &name, session)? else { break };
        if entry.form == Form::Declaration && !has_explained_locals && input.is_terminal() {
            has_explained_locals = true;
            let note = "a local lasts for one entry; leave `local` out to keep a variable";
            report::show(&[report::plain(Level::NOTE, note, None)]);
        }
        match evaluate(session, source, &entry) {
            Ok(()) | Err(Stop::Failed | Stop::Interrupted) => {}
            stop => return stop,
        }
    }
    Ok(())
}

/// The next entry with no syntax error, or `None` when the user leaves.
fn read(input: &mut Input, name: &str, session: &Session) -> Outcome<Option<(Source, Entry)>> {
    let mut text = Vec::new();
    loop {
        let line = input.line(if text.is_empty() { "> " } else { ">> " })?;
        match &line {
            Line::Text(line) if text.is_empty() && line.trim_ascii().is_empty() => continue,
            Line::Text(line) if text.is_empty() => {
                match Command::read(line, &session.lua.globals()) {
                    Some(Command::Exit) => return Ok(None),
                    Some(Command::Help) => {
                        print(|output| output.write_all(HELP.as_bytes()))?;
                        continue;
                    }
                    None => text.clone_from(line),
                }
            }
            Line::Text(line) => text.extend([b'\n'].iter().chain(line)),
            Line::Cancelled => {
                text.clear();
                continue;
            }
            Line::End if text.is_empty() => return Ok(None),
            Line::End => {}
        }
        let source = Source::new(name, text.clone(), session.dialect);
        let entry = Entry::read(&source);
        if matches!((&entry, &line), (Err(errors), Line::Text(_)) if errors[0].is_unfinished) {
            continue;
        }
        input.remember(&std::mem::take(&mut text));
        match entry {
            Ok(entry) => return Ok(Some((source, entry))),
            Err(mut errors) => {
                if errors[0].help.is_none() && !errors[0].is_unfinished && is_lua(&source) {
                    errors[0].help = Some("this is Lua 5.1, which `mua --lua` reads".to_owned());
                }
                Page::new(&source).show_errors(&errors);
            }
        }
    }
}

/// Whether `source` is right as Lua 5.1, as far as it goes.
fn is_lua(source: &Source) -> bool {
    let as_lua = Source::new(&source.name, source.text.to_vec(), Dialect::Lua);
    Entry::read(&as_lua).err().is_none_or(|errors| errors[0].is_unfinished)
}

fn evaluate(session: &mut Session, source: Source, entry: &Entry) -> Outcome {
    // A Ctrl-C that came too late for the entry before must not stop this one.
    session.lua.interrupt_handle().reset();
    let _timer = Timer::start(session, Patience::Endless)?;
    let function = session.load_analysed(source, &entry.analysis)?;
    let values = session.check(function.call::<MultiValue>(()))?.into_vec();
    // Mini-lua has no way to give no value, so a nil that was not asked for stands for that.
    let is_nothing =
        session.dialect == Dialect::Mini && entry.form != Form::Value && values == [Value::Nil];
    if values.is_empty() || is_nothing {
        return Ok(());
    }
    let text = session.check(show::values(&values, session.dialect))?;
    print(|output| output.write_all(&text))
}
