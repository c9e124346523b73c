//! Makes random text from a grammar.

use std::collections::HashMap;
use std::ops::RangeInclusive;

use super::{Alternative, Fuel, Grammar, Piece};

/// Serial numbers start above the small ones in templates, so that they stand out.
const FIRST_SERIAL: u32 = 101;

impl Grammar {
    /// The text that `seed` gives for `rule`, which is `file.rule`, with `flag` raised. `None` if
    /// there is no such rule.
    pub fn expand(&self, rule: &str, flag: &str, seed: u64) -> Option<String> {
        let mut expansion = Expansion {
            grammar: self,
            random: fastrand::Rng::with_seed(seed),
            flags: vec![0; self.flag_positions.len()],
            favourites: HashMap::new(),
            serial: FIRST_SERIAL,
        };
        expansion.flags[self.flag_positions[flag]] = 1;
        Some(expansion.expand(*self.rule_positions.get(rule)?, 0))
    }
}

struct Expansion<'g> {
    grammar: &'g Grammar,
    random: fastrand::Rng,
    /// How often each flag has been raised, less how often it has been lowered.
    flags: Vec<i32>,
    favourites: HashMap<usize, String>,
    serial: u32,
}

impl<'g> Expansion<'g> {
    fn choose(&mut self, rule: usize, fuel: u32) -> &'g Alternative {
        let rule = &self.grammar.rules[rule];
        let holds = |&(flag, is_raised): &(usize, bool)| (self.flags[flag] > 0) == is_raised;
        let (mut open, mut total) = (Vec::new(), 0);
        for alternative in &rule.alternatives {
            if (fuel > 0 || !alternative.needs_fuel) && alternative.conditions.iter().all(holds) {
                total += alternative.weight;
                open.push((total, alternative));
            }
        }
        assert!(total > 0, "no alternative of `{}` is open", rule.name);
        let chosen = self.random.u32(..total);
        open[open.partition_point(|&(end, _)| end <= chosen)].1
    }

    fn expand(&mut self, rule: usize, fuel: u32) -> String {
        let (mut text, mut bindings) = (String::new(), Vec::new());
        for piece in &self.choose(rule, fuel).pieces {
            if let Piece::Text(own) = piece {
                text += own;
                continue;
            }
            // The lines of a hole are indented as the one that it starts on.
            let line = &text[text.rfind('\n').map_or(0, |end| end + 1)..];
            let indentation = line.len() - line.trim_start().len();
            let separator = if line.len() == indentation { "\n" } else { "" };
            let filling = self.fill(piece, fuel, separator, &mut bindings);
            text += &match indentation {
                0 => filling,
                _ => filling.replace('\n', &format!("\n{:indentation$}", "")),
            };
        }
        text
    }

    fn fill(
        &mut self,
        piece: &Piece,
        fuel: u32,
        separator: &str,
        bindings: &mut Vec<String>,
    ) -> String {
        match *piece {
            Piece::Text(ref text) => text.clone(),
            Piece::Expand(rule, Fuel::Same) => self.expand(rule, fuel),
            Piece::Expand(rule, Fuel::Less) => self.expand(rule, fuel - 1),
            Piece::Expand(rule, Fuel::Exactly(fuel)) => self.expand(rule, fuel),
            Piece::Favourite(rule) => {
                let known = self.favourites.remove(&rule);
                let favourite = known.unwrap_or_else(|| self.expand(rule, 0));
                self.favourites.insert(rule, favourite.clone());
                favourite
            }
            Piece::Scoped(ref inner) => {
                let outer = (self.flags.clone(), self.favourites.clone());
                let text = self.fill(inner, fuel, separator, bindings);
                (self.flags, self.favourites) = outer;
                text
            }
            Piece::Repeat(ref inner, ref counts) => {
                let texts =
                    (0..self.pick(counts)).map(|_| self.fill(inner, fuel, separator, bindings));
                Vec::from_iter(texts).join(separator)
            }
            Piece::Bind(ref inner) => {
                let text = self.fill(inner, fuel, separator, bindings);
                bindings.push(text.clone());
                text
            }
            Piece::Bound(position) => bindings[position].clone(),
            Piece::Integer(ref range) => self.pick(range).to_string(),
            Piece::Serial => {
                self.serial += 1;
                (self.serial - 1).to_string()
            }
            Piece::Flag(flag, change) => {
                self.flags[flag] += change;
                String::new()
            }
        }
    }

    fn pick(&mut self, range: &RangeInclusive<u32>) -> u32 {
        self.random.u32(range.clone())
    }
}
