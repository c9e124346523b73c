//! Reads the files of a grammar. A mistake in one is a panic that names it.

use std::ops::RangeInclusive;

use super::{Alternative, Fuel, Grammar, Piece, Rule};

/// The file whose rules every other can use by their bare names.
const COMMON: &str = "common";

/// An alternative as it is written.
struct Written<'t> {
    file: &'t str,
    rule: usize,
    head: &'t str,
    template: String,
}

impl Grammar {
    /// The grammar of these files, each a name and a text.
    pub fn parse(files: &[(String, String)]) -> Self {
        let mut grammar = Self::default();
        let mut written = Vec::<Written<'_>>::new();
        for (file, text) in files {
            for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
                match line.split_once(" | ") {
                    None => grammar.add_rule(format!("{file}.{line}")),
                    Some((head, template)) if head.trim().is_empty() => {
                        written.last_mut().expect("a template").template +=
                            &format!("\n{template}");
                    }
                    Some((head, template)) => {
                        let rule = grammar.rules.len() - 1;
                        written.push(Written { file, rule, head, template: template.to_owned() });
                    }
                }
            }
        }
        for written in written {
            let alternative = grammar.alternative(&written);
            grammar.rules[written.rule].alternatives.push(alternative);
        }
        grammar
    }

    fn add_rule(&mut self, name: String) {
        let old = self.rule_positions.insert(name.clone(), self.rules.len());
        assert!(old.is_none(), "there are two rules `{name}`");
        self.rules.push(Rule { name, alternatives: Vec::new() });
    }

    fn rule(&self, file: &str, name: &str) -> usize {
        let names = [format!("{file}.{name}"), format!("{COMMON}.{name}"), name.to_owned()];
        let found = names.iter().find_map(|name| self.rule_positions.get(name));
        *found.unwrap_or_else(|| panic!("{file}.grammar has no rule `{name}`"))
    }

    fn flag(&mut self, name: &str) -> usize {
        let next = self.flag_positions.len();
        *self.flag_positions.entry(name.to_owned()).or_insert(next)
    }

    fn alternative(&mut self, written: &Written<'_>) -> Alternative {
        let mut words = written.head.split_whitespace();
        let weight = words.next().and_then(|word| word.parse().ok()).expect("a weight");
        let condition =
            |word: &str| (self.flag(word.trim_start_matches('!')), !word.starts_with('!'));
        let conditions = words.map(condition).collect();
        let pieces = self.pieces(written.file, &written.template);
        Alternative { weight, conditions, needs_fuel: pieces.iter().any(Piece::needs_fuel), pieces }
    }

    fn pieces(&mut self, file: &str, mut template: &str) -> Vec<Piece> {
        let text = |text: &str| Piece::Text(text.replace("\\n", "\n"));
        let (mut pieces, mut bindings) = (Vec::new(), Vec::new());
        while let Some((before, after)) = template.split_once('<') {
            pieces.push(text(before));
            template = after;
            if after.is_empty() || after.starts_with([' ', '=']) {
                pieces.push(text("<"));
                continue;
            }
            let (inside, rest) = after.split_once('>').expect("the end of a hole");
            template = rest;
            if let Some((name, inside)) = inside.split_once('=') {
                bindings.push(name);
                pieces.push(Piece::Bind(Box::new(self.hole(file, inside))));
            } else if let Some(position) = bindings.iter().rposition(|&name| name == inside) {
                pieces.push(Piece::Bound(position));
            } else if !inside.is_empty() {
                pieces.push(self.hole(file, inside));
            }
        }
        pieces.push(text(template));
        pieces
    }

    fn hole(&mut self, file: &str, inside: &str) -> Piece {
        match inside.split_at(1) {
            ("+", flag) => return Piece::Flag(self.flag(flag), 1),
            ("-", flag) => return Piece::Flag(self.flag(flag), -1),
            ("@", rule) => return Piece::Favourite(self.rule(file, rule)),
            ("#", "") => return Piece::Serial,
            _ => {}
        }
        if let Some((inner, counts)) = inside.split_once('*') {
            Piece::Repeat(Box::new(self.hole(file, inner)), range(counts))
        } else if let Some(inner) = inside.strip_suffix('!') {
            Piece::Scoped(Box::new(self.hole(file, inner)))
        } else if inside.contains("..") {
            Piece::Integer(range(inside))
        } else if let Some((rule, fuel)) = inside.split_once(':') {
            let fuel = fuel.parse().expect("an amount of fuel");
            Piece::Expand(self.rule(file, rule), Fuel::Exactly(fuel))
        } else if let Some(rule) = inside.strip_suffix('\'') {
            Piece::Expand(self.rule(file, rule), Fuel::Less)
        } else {
            Piece::Expand(self.rule(file, inside), Fuel::Same)
        }
    }
}

fn range(text: &str) -> RangeInclusive<u32> {
    let (low, high) = text.split_once("..").unwrap_or((text, text));
    let bound = |bound: &str| bound.parse().unwrap_or_else(|_| panic!("`{text}` is no range"));
    bound(low)..=bound(high)
}
