//! Following values through expressions and calls.

use super::{Holder, Overloading, Predictions};
use crate::infer::{Guess, Kind, Object};
use crate::ir::{Arithmetic, Call, Expression, Item, SiteId};

impl<'c> Predictions<'c> {
    pub(super) fn visit(&mut self, expression: &'c Expression) -> Guess {
        let (site, guess) = match expression {
            Expression::Global(site) => (*site, self.global(*site)),
            Expression::Field { table, site } => {
                let table = self.visit(table);
                (*site, self.field(&table, *site))
            }
            Expression::Index { table, key, site } => {
                let table = self.visit(table);
                let may_be_name = !self.visit(key).is_only(Kind::Number);
                let named = table.objects().filter(|_| may_be_name).map(|object| match object {
                    Object::Table(site) => self.read(Holder::Named(site)),
                    _ => Guess::default(),
                });
                (*site, named.fold(self.elements(&table), Guess::or))
            }
            Expression::Arithmetic { operator, left, right, site } => {
                let operands = [self.visit(left), self.visit(right)];
                (*site, self.arithmetic(Some(*operator), operands, *site))
            }
            Expression::Negate { operand, site } => {
                let operand = self.visit(operand);
                (*site, self.arithmetic(None, [operand; 2], *site))
            }
            Expression::Call(call) => (call.site, self.call(call)),
            _ => {
                self.visit_operands(expression);
                return self.of(expression);
            }
        };
        self.sites[site.index()] = guess;
        guess
    }

    fn visit_operands(&mut self, expression: &'c Expression) {
        match expression {
            Expression::Compare { left, right, .. }
            | Expression::And(left, right)
            | Expression::Or(left, right) => {
                self.visit(left);
                self.visit(right);
            }
            Expression::Length { operand, .. } | Expression::Not(operand) => {
                _ = self.visit(operand)
            }
            Expression::Concat { operands, .. } => _ = self.list(operands, 0),
            Expression::OnLine { value, .. } => _ = self.visit(value),
            Expression::Steps { local, steps, last } => {
                for step in steps {
                    let guess = self.visit(step);
                    self.assign(*local, &guess);
                }
                self.visit(last);
            }
            Expression::Table(constructor) => {
                let names: Vec<_> = self.name(constructor.site).split(|&byte| byte == 0).collect();
                for item in &constructor.items {
                    let (holder, value) = match item {
                        Item::Named { position, value } => (Holder::Field(names[*position]), value),
                        Item::Positional(value) => (Holder::Elements(constructor.site), value),
                        Item::Keyed { key, value, .. } => {
                            self.visit(key);
                            (Holder::Elements(constructor.site), value)
                        }
                    };
                    let value = self.visit(value);
                    self.write(holder, &value);
                    if let Item::Named { .. } = item {
                        self.write(Holder::Named(constructor.site), &value);
                    }
                }
            }
            _ => {}
        }
    }

    fn global(&mut self, site: SiteId) -> Guess {
        match self.holders.get(&Holder::Global(self.name(site))) {
            Some(guess) => *guess,
            None if self.knows_globals => self.outside("", self.name(site)),
            None => Guess::default(),
        }
    }

    fn field(&mut self, table: &Guess, site: SiteId) -> Guess {
        match self.path(table) {
            Some("math") if matches!(self.name(site), b"pi" | b"huge") => Kind::Number.into(),
            Some(module @ ("math" | "string" | "table" | "bit" | "coroutine" | "io" | "os")) => {
                self.outside(&format!("{module}."), self.name(site))
            }
            _ => match self.holders.get(&Holder::Field(self.name(site))) {
                Some(guess) => *guess,
                None if self.knows_globals => Kind::Unknown.into(),
                None => Guess::default(),
            },
        }
    }

    fn arithmetic(
        &mut self,
        operator: Option<Arithmetic>,
        operands: [Guess; 2],
        site: SiteId,
    ) -> Guess {
        let overloads = self.overloads(operator);
        if overloads.functions().next().is_none() {
            return Kind::Number.into();
        }
        let [left, right] = operands.map(|operand| {
            match (operand.includes(Kind::Table), operand.includes(Kind::Number)) {
                (false, _) => Overloading::Unlikely,
                (true, true) => Overloading::Possible,
                (true, false) => Overloading::Likely,
            }
        });
        self.operators[site.index()] = left.max(right);
        if left.max(right) != Overloading::Unlikely {
            self.pass(&overloads, &operands);
        }
        // A mere possibility is not passed on, or every number would soon be a possible table.
        let is_plain =
            |operand: &Guess| operand.includes(Kind::Number) || operand.includes(Kind::Unknown);
        match left.max(right) {
            Overloading::Likely => self.result(&overloads, 0),
            _ if operands.iter().all(is_plain) => Kind::Number.into(),
            _ => Guess::default(),
        }
    }

    /// Gives `arguments` to each function that `callee` expects.
    pub(super) fn pass(&mut self, callee: &Guess, arguments: &[Guess]) {
        for function in callee.functions() {
            let callees = &mut self.callees[self.running.index()];
            if !callees.iter().rev().take(64).any(|&known| known == function) {
                callees.push(function);
            }
            for (parameter, argument) in
                self.chunk.function(function).parameters.iter().zip(arguments)
            {
                self.assign(*parameter, argument);
            }
        }
    }

    pub(super) fn result(&self, callee: &Guess, position: usize) -> Guess {
        let is_foreign =
            callee.includes(Kind::Unknown) || callee.objects().count() > callee.functions().count();
        let foreign = if is_foreign { Kind::Unknown.into() } else { Guess::default() };
        callee
            .functions()
            .fold(foreign, |all, function| all.or(self.read(Holder::Result(function, position))))
    }

    fn call(&mut self, call: &'c Call) -> Guess {
        let mut callee = self.visit(&call.callee);
        let mut arguments = self.list(&call.arguments, 2);
        if let Some(method) = call.method {
            arguments.insert(0, callee);
            let is_defined = self.holders.contains_key(&Holder::Field(self.name(method)));
            let is_string = callee.includes(Kind::String) && !callee.includes(Kind::Table);
            callee = match self.knows_globals && (is_string || !is_defined) {
                true => self.outside("string.", self.name(method)),
                false => self.read(Holder::Field(self.name(method))),
            };
            self.sites[method.index()] = callee;
        }
        self.pass(&callee, &arguments);
        match self.path(&callee).map(str::to_owned) {
            Some(path) => self.library_call(&path, call, &arguments),
            None => self.result(&callee, 0),
        }
    }

    fn library_call(&mut self, path: &str, call: &Call, arguments: &[Guess]) -> Guess {
        match path {
            "setmetatable" | "assert" => return arguments[0],
            "rawget" | "table.remove" => return self.elements(&arguments[0]),
            "pcall" => self.pass(&arguments[0], &arguments[1..]),
            "table.insert" => self.write_into(
                &arguments[0],
                Holder::Elements,
                &arguments[call.arguments.len().max(1) - 1],
            ),
            "table.sort" => self.pass(&arguments[1], &[self.elements(&arguments[0]); 2]),
            "coroutine.wrap" => return self.outside(path, b"()"),
            "require" => {
                if let [Expression::String(module)] = call.arguments[..] {
                    return self.outside("", self.name(module));
                }
            }
            _ => {}
        }
        Guess::from(match path.split_once('.').unwrap_or(("", path)) {
            ("math" | "bit", _)
            | ("string", "byte" | "len" | "find")
            | ("os", "clock" | "time")
            | ("", "tonumber") => Kind::Number,
            (
                "string",
                "char" | "format" | "gsub" | "lower" | "match" | "rep" | "reverse" | "sub"
                | "upper",
            )
            | ("table", "concat")
            | ("", "tostring" | "type") => Kind::String,
            _ => Kind::Unknown,
        })
    }
}
