//! The byte strings that describe a program. The runtime's `compiled` module reads them, and says what
//! each holds.

mod code;
mod exits;
mod sites;

use mua_optimizer::{Constant, Symbols};

pub use code::{constant_table, function, positions};
pub use sites::Tables;

/// Letters, and decimal numbers that each end in a space.
#[derive(Default)]
pub struct Data(Vec<u8>);

impl Data {
    fn letter(&mut self, letter: u8) -> &mut Self {
        self.0.push(letter);
        self
    }

    fn number(&mut self, number: impl Into<u64>) -> &mut Self {
        self.0.extend(number.into().to_string().bytes());
        self.letter(b' ')
    }

    fn count(&mut self, count: usize) -> &mut Self {
        self.number(count as u64)
    }

    fn bytes(&mut self, bytes: &[u8]) -> &mut Self {
        self.count(bytes.len()).0.extend(bytes);
        self
    }

    fn end_list(&mut self) -> &mut Self {
        self.letter(b';')
    }

    fn constant(&mut self, constant: Constant, symbols: &Symbols) -> &mut Self {
        match constant {
            Constant::Nil => self.letter(b'n'),
            Constant::Boolean(value) => self.letter(if value { b't' } else { b'f' }),
            Constant::Number(bits) => match f64::from_bits(bits) as u32 {
                integer if f64::from(integer).to_bits() == bits => {
                    self.letter(b'i').number(integer)
                }
                _ => self.letter(b'd').number(bits),
            },
            Constant::String(name) => self.letter(b's').number(symbols.site_of(name).0),
            Constant::IpairsStep => self.letter(b'I'),
            Constant::Next => self.letter(b'N'),
        }
    }

    /// As a Rust literal.
    pub fn literal(&self) -> String {
        format!("b\"{}\"", self.0.escape_ascii())
    }
}
