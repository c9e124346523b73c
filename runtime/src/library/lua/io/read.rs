//! The formats of `read`: a line, a number, some bytes, or all that is left.

use std::io::{self, BufRead};

use crate::library::arguments::{Arguments, bad_argument};
use crate::library::buffer::Buffer;
use crate::number::{self, is_space};
use crate::{Dialect, Raised, Result, Value, View, Vm};

#[derive(Clone, Copy)]
pub enum Format {
    Line,
    Number,
    All,
    Bytes(usize),
}

/// Why a read stopped.
pub enum Problem {
    /// The script is told through the results.
    System(io::Error),
    Raised(Raised),
}

impl From<Raised> for Problem {
    fn from(raised: Raised) -> Self {
        Self::Raised(raised)
    }
}

type Outcome<T> = std::result::Result<T, Problem>;

impl Format {
    pub fn of(vm: &Vm, arguments: &[View<'_>], position: usize) -> Result<Self> {
        let argument = arguments.at(position);
        match (argument.as_number(), argument.as_bytes()) {
            (Some(count), _) => {
                Ok(Self::Bytes(if count < 0.0 { usize::MAX } else { count as usize }))
            }
            (_, Some([b'*', b'l', ..])) => Ok(Self::Line),
            (_, Some([b'*', b'n', ..])) => Ok(Self::Number),
            (_, Some([b'*', b'a', ..])) => Ok(Self::All),
            (_, Some([b'*', ..])) => Err(bad_argument(vm, position, "invalid format")),
            _ => Err(bad_argument(vm, position, "invalid option")),
        }
    }

    /// What was read, or nil. `buffer` is empty.
    pub fn read(self, vm: &Vm, reader: &mut dyn BufRead, buffer: &mut Buffer) -> Outcome<Value> {
        let mut source = Source { vm, reader, buffer };
        let has_text = match self {
            Self::Number => return source.number(),
            Self::Line => {
                let ends_line = source.copy_until(|ready, _| memchr::memchr(b'\n', ready))?;
                source.reader.consume(ends_line.into());
                ends_line
            }
            Self::All => source.copy_until(|_, _| None).map(|_| true)?,
            Self::Bytes(count) => source.copy_until(|ready, copied| {
                Some(count - copied).filter(|&wanted| wanted <= ready.len())
            })?,
        };
        let bytes = buffer.bytes();
        Ok(if has_text || !bytes.is_empty() { vm.string(bytes)? } else { Value::NIL })
    }
}

struct Source<'s> {
    vm: &'s Vm,
    reader: &'s mut dyn BufRead,
    buffer: &'s mut Buffer,
}

impl Source<'_> {
    /// Copies bytes up to the offset that `find_end` gives for those that are ready, after so many
    /// were copied. Gives `false` if the file ends first.
    #[inline]
    fn copy_until(&mut self, find_end: impl Fn(&[u8], usize) -> Option<usize>) -> Outcome<bool> {
        loop {
            self.vm.spend(1)?;
            let ready = match self.reader.fill_buf() {
                Ok([]) => return Ok(false),
                Ok(ready) => ready,
                Err(error) if error.kind() == io::ErrorKind::Interrupted => continue,
                Err(error) => return Err(Problem::System(error)),
            };
            let end = find_end(ready, self.buffer.bytes().len());
            let count = end.unwrap_or(ready.len());
            self.buffer.push(self.vm, &ready[..count])?;
            self.reader.consume(count);
            if end.is_some() {
                return Ok(true);
            }
        }
    }

    fn copy_while(&mut self, accepts: impl Fn(u8) -> bool) -> Outcome<()> {
        self.copy_until(|ready, _| ready.iter().position(|&byte| !accepts(byte))).map(drop)
    }

    /// Copies the next byte if it is among `choices`, whatever its case.
    fn copy_one_of(&mut self, choices: &[u8]) -> Outcome<bool> {
        let before = self.buffer.bytes().len();
        self.copy_until(|ready, _| Some(choices.contains(&ready[0].to_ascii_lowercase()).into()))?;
        Ok(self.buffer.bytes().len() > before)
    }

    /// Copies bytes as long as they spell `word`, and says whether all of it was there.
    fn copy_word(&mut self, word: &[u8]) -> Outcome<bool> {
        for letter in word.chunks(1) {
            if !self.copy_one_of(letter)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Takes the rest of `inf`, `infinity` or `nan`, after its first letter.
    fn named_number(&mut self) -> Outcome<Value> {
        if self.buffer.bytes().last().is_some_and(|letter| letter.eq_ignore_ascii_case(&b'n')) {
            self.copy_word(b"an")?;
        } else if self.copy_word(b"nf")? {
            self.copy_word(b"inity")?;
        }
        Ok(number::parse(self.buffer.bytes(), Dialect::Lua).map_or(Value::NIL, Value::number))
    }

    /// Takes as much as could belong to a number.
    fn number(&mut self) -> Outcome<Value> {
        self.copy_while(is_space)?;
        self.copy_one_of(b"+-")?;
        if self.copy_one_of(b"in")? {
            return self.named_number();
        }
        let is_hexadecimal = self.copy_one_of(b"0")? && self.copy_one_of(b"x")?;
        let is_digit =
            |byte: u8| byte.is_ascii_digit() || is_hexadecimal && byte.is_ascii_hexdigit();
        self.copy_while(is_digit)?;
        if self.copy_one_of(b".")? {
            self.copy_while(is_digit)?;
        }
        let Some(mantissa) = number::parse(self.buffer.bytes(), Dialect::Lua) else {
            return Ok(Value::NIL);
        };
        if !self.copy_one_of(if is_hexadecimal { b"p" } else { b"e" })? {
            return Ok(Value::number(mantissa));
        }
        self.copy_one_of(b"+-")?;
        self.copy_while(|byte| byte.is_ascii_digit())?;
        Ok(Value::number(number::parse(self.buffer.bytes(), Dialect::Lua).unwrap_or(mantissa)))
    }
}
