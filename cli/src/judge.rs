//! `mua judge`: the input and output formats of the three UVa problems that define mini-lua.

use std::ops::Range;
use std::path::Path;

use mua_analysis::syntax::{Lines, TokenKind, tokenize};
use mua_analysis::{Diagnostic, Dialect, Span};

use crate::host::{Limits, Outcome, STANDARD_INPUT, Session, Source, Stop, report};
use crate::inspect::{class, refuse};
use crate::output::print;

/// The three problems.
#[derive(Clone, Copy)]
pub enum Format {
    Lexer,
    Expressions,
    Programs,
}

/// Reads standard input in `format`, and prints the answer.
pub fn judge(format: Format, dialect: Option<Dialect>) -> Outcome {
    if dialect == Some(Dialect::Lua) {
        report::error("the judge formats are mini-lua", Some("leave --lua out"));
        return Err(Stop::WrongCall);
    }
    let mut source = Source::open(Path::new(STANDARD_INPUT), Some(Dialect::Mini))?;
    source.options.line_comments_only = true;
    let mut lines = Lines::new(&source.text).spans().to_vec();
    // What follows the last line end is not a line.
    lines.pop_if(|last| last.start == last.end);

    let mut input = Input { source: &source, lines: &lines, has_failed: false };
    match format {
        Format::Lexer => input.lexer()?,
        Format::Expressions => input.expressions()?,
        Format::Programs => input.programs()?,
    }
    if input.has_failed { Err(Stop::Failed) } else { Ok(()) }
}

struct Input<'a> {
    source: &'a Source,
    lines: &'a [Span],
    has_failed: bool,
}

impl Input<'_> {
    fn lexer(&self) -> Outcome {
        let lexed = tokenize(&self.source.text, &self.source.options);
        let mut tokens = lexed.tokens.iter().peekable();
        print(|output| {
            for line in self.lines {
                while let Some(token) = tokens.next_if(|token| token.span.start < line.end) {
                    if let Some(class) = class(token.kind) {
                        write!(output, "[{class}] ")?;
                        output.write_all(token.text(&self.source.text))?;
                        writeln!(output)?;
                    }
                }
                writeln!(output, "[EOL]")?;
            }
            Ok(())
        })?;
        refuse(self.source, &lexed.diagnostics)
    }

    fn expressions(&mut self) -> Outcome {
        let mut start = 0;
        for end in self.lines_where(|line| line.trim_ascii().is_empty()) {
            if start < end {
                self.run(start..end)?;
            }
            start = end + 1;
        }
        Ok(())
    }

    fn programs(&mut self) -> Outcome {
        let starts = self
            .lines_where(|line| line.starts_with(b"--PROGRAM") || line.starts_with(b"-- PROGRAM"));
        if starts[0] > 0 {
            self.refuse_code_in(0..starts[0]);
        }
        for (number, bounds) in (1..).zip(starts.windows(2)) {
            print(|output| writeln!(output, "Program {number}:"))?;
            self.run(bounds[0]..bounds[1])?;
            print(|output| writeln!(output))?;
        }
        Ok(())
    }

    /// The positions of the lines that pass `test`, and then the number of lines.
    fn lines_where(&self, test: impl Fn(&[u8]) -> bool) -> Vec<usize> {
        let passes = |&index: &usize| test(&self.source.text[self.lines[index].range()]);
        (0..self.lines.len()).filter(passes).chain([self.lines.len()]).collect()
    }

    /// Some lines, at least one, numbered as in the whole input.
    fn part(&self, lines: Range<usize>) -> Source {
        let span = self.lines[lines.start].to(self.lines[lines.end - 1]);
        let text = self.source.text[span.range()].to_vec();
        let mut part = Source::new(&self.source.name, text, Dialect::Mini);
        part.options = self.source.options;
        part.options.first_line = lines.start as u32 + 1;
        part
    }

    fn refuse_code_in(&mut self, lines: Range<usize>) {
        let part = self.part(lines);
        let first = tokenize(&part.text, &part.options).tokens[0];
        if first.kind != TokenKind::EndOfInput {
            let error = Diagnostic::new(first.span, "this code is in no program")
                .with_help("start each program with a line that begins `-- PROGRAM`");
            self.has_failed |= refuse(&part, &[error]).is_err();
        }
    }

    /// Runs one program. An error in it does not stop the others.
    fn run(&mut self, lines: Range<usize>) -> Outcome {
        match Session::new(Dialect::Mini, Limits::default())?.run(self.part(lines)) {
            Err(Stop::Failed) => self.has_failed = true,
            outcome => outcome?,
        }
        Ok(())
    }
}
