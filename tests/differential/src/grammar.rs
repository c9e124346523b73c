//! A weighted grammar, which turns a list of random choices into text.
//!
//! A rule is a name on a line, then indented alternatives: `WEIGHT FLAG... | TEMPLATE`. One can be
//! chosen only while its flags are raised. In a template, `\n` ends a line, and these are holes:
//!
//! | hole | gives |
//! |---|---|
//! | `<rule>` | an expansion of the rule |
//! | `<rule:2>` | one with this much fuel |
//! | `<rule'>` | one with less fuel; without fuel, its alternative is not chosen |
//! | `<@rule>` | the same expansion throughout the text |
//! | `<name=rule>` | one that `<name>` repeats later in the template |
//! | `<+flag>`, `<-flag>` | nothing, but raises or lowers the flag |
//! | `<>` | nothing |

use std::collections::HashMap;

enum Piece<'g> {
    Text(String),
    Expand(&'g str, Fuel),
    Favourite(&'g str),
    Bind(&'g str, &'g str),
    Flag(&'g str, i32),
}

#[derive(Clone, Copy)]
enum Fuel {
    Same,
    Less,
    Exactly(u32),
}

struct Alternative<'g> {
    weight: u32,
    flags: Vec<&'g str>,
    needs_fuel: bool,
    pieces: Vec<Piece<'g>>,
}

pub(crate) struct Grammar<'g>(HashMap<&'g str, Vec<Alternative<'g>>>);

impl<'g> Grammar<'g> {
    pub fn parse(text: &'g str) -> Self {
        let mut rules = HashMap::<_, Vec<_>>::new();
        let mut rule = "";
        for line in text.lines().filter(|line| !line.is_empty() && !line.starts_with('#')) {
            let Some((head, template)) = line.split_once(" | ") else {
                rule = line;
                continue;
            };
            let mut words = head.split_whitespace();
            let weight = words.next().and_then(|word| word.parse().ok()).expect("a weight");
            let pieces = pieces(template);
            let needs_fuel = pieces.iter().any(|it| matches!(it, Piece::Expand(_, Fuel::Less)));
            let alternative = Alternative { weight, flags: words.collect(), needs_fuel, pieces };
            rules.entry(rule).or_default().push(alternative);
        }
        Self(rules)
    }

    /// Expands `rule` with `flag` raised. Smaller choices take earlier alternatives, and missing
    /// ones take the first.
    pub fn expand(&self, rule: &'g str, flag: &'g str, choices: &[u16]) -> String {
        let (flags, favourites) = (HashMap::from([(flag, 1)]), HashMap::new());
        Expansion { grammar: self, choices: choices.iter(), flags, favourites }.expand(rule, 0)
    }
}

fn pieces(mut template: &str) -> Vec<Piece<'_>> {
    let text = |text: &str| Piece::Text(text.replace("\\n", "\n"));
    let mut pieces = Vec::new();
    while let Some((before, after)) = template.split_once('<') {
        pieces.push(text(before));
        template = after;
        if after.is_empty() || after.starts_with([' ', '=']) {
            pieces.push(text("<"));
            continue;
        }
        let (inside, rest) = after.split_once('>').expect("the end of a hole");
        pieces.extend((!inside.is_empty()).then(|| hole(inside)));
        template = rest;
    }
    pieces.push(text(template));
    pieces
}

fn hole(inside: &str) -> Piece<'_> {
    match inside.split_at(1) {
        ("+", flag) => return Piece::Flag(flag, 1),
        ("-", flag) => return Piece::Flag(flag, -1),
        ("@", rule) => return Piece::Favourite(rule),
        _ => {}
    }
    if let Some((name, rule)) = inside.split_once('=') {
        Piece::Bind(name, rule)
    } else if let Some((rule, fuel)) = inside.split_once(':') {
        Piece::Expand(rule, Fuel::Exactly(fuel.parse().expect("an amount of fuel")))
    } else if let Some(rule) = inside.strip_suffix('\'') {
        Piece::Expand(rule, Fuel::Less)
    } else {
        Piece::Expand(inside, Fuel::Same)
    }
}

struct Expansion<'e, 'g> {
    grammar: &'e Grammar<'g>,
    choices: std::slice::Iter<'e, u16>,
    flags: HashMap<&'g str, i32>,
    favourites: HashMap<&'g str, String>,
}

impl<'e, 'g> Expansion<'e, 'g> {
    fn choose(&mut self, rule: &str, fuel: u32) -> &'e Alternative<'g> {
        let all = self.grammar.0.get(rule).unwrap_or_else(|| panic!("there is no rule `{rule}`"));
        let is_raised = |flag| self.flags.get(flag).is_some_and(|&count| count > 0);
        let is_open = |it: &&'e Alternative<'g>| {
            (fuel > 0 || !it.needs_fuel) && it.flags.iter().all(is_raised)
        };
        let open: Vec<_> = all.iter().filter(is_open).collect();
        let total: u32 = open.iter().map(|alternative| alternative.weight).sum();
        let chosen = (u32::from(*self.choices.next().unwrap_or(&0)) * total) >> u16::BITS;
        let mut passed = 0;
        let found = open.into_iter().find(|alternative| {
            passed += alternative.weight;
            chosen < passed
        });
        found.unwrap_or_else(|| panic!("no alternative of `{rule}` is open"))
    }

    fn expand(&mut self, rule: &'g str, fuel: u32) -> String {
        let (mut text, mut bound) = (String::new(), HashMap::<_, String>::new());
        for piece in &self.choose(rule, fuel).pieces {
            match *piece {
                Piece::Text(ref own) => text += own,
                Piece::Expand(name, _) if bound.contains_key(name) => text += &bound[name],
                Piece::Expand(rule, Fuel::Same) => text += &self.expand(rule, fuel),
                Piece::Expand(rule, Fuel::Less) => text += &self.expand(rule, fuel - 1),
                Piece::Expand(rule, Fuel::Exactly(fuel)) => text += &self.expand(rule, fuel),
                Piece::Favourite(rule) => {
                    let known = self.favourites.remove(rule);
                    let favourite = known.unwrap_or_else(|| self.expand(rule, 0));
                    text += &favourite;
                    self.favourites.insert(rule, favourite);
                }
                Piece::Bind(name, rule) => {
                    let expansion = self.expand(rule, fuel);
                    text += &expansion;
                    bound.insert(name, expansion);
                }
                Piece::Flag(flag, change) => *self.flags.entry(flag).or_default() += change,
            }
        }
        text
    }
}
