//! Predicting values by following them through locals, calls and tables, until nothing changes.
//!
//! Order is ignored, and fields are told apart by name alone. A wrong prediction costs only speed.

use std::collections::HashMap;

use super::{Guess, Kind, Object};
use crate::ir::{
    Arithmetic, Block, Call, Chunk, Expression, FunctionId, Item, KeyOrder, LocalId, SiteId,
    Statement, Target,
};

const MOST_ROUNDS: usize = 12;

/// What holds values.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Holder<'c> {
    Global(&'c [u8]),
    Field(&'c [u8]),
    /// The values under computed keys, in the tables of one constructor.
    Elements(SiteId),
    /// The values under names, in the tables of one constructor, for a computed key to find.
    Named(SiteId),
    /// A function's result at a position.
    Result(FunctionId, usize),
}

/// What a chunk's expressions are likely to give.
pub struct Predictions<'c> {
    chunk: &'c Chunk,
    locals: Vec<Guess>,
    /// What the operation at each site gives.
    sites: Vec<Guess>,
    holders: HashMap<Holder<'c>, Guess>,
    callees: Vec<Vec<FunctionId>>,
    paths: Vec<String>,
    path_numbers: HashMap<String, u32>,
    /// Whether every global that the chunk sets is among the holders yet.
    knows_globals: bool,
    running: FunctionId,
    has_changed: bool,
}

impl<'c> Predictions<'c> {
    /// Works them out.
    pub fn infer(chunk: &'c Chunk) -> Self {
        let mut flow = Self {
            chunk,
            locals: vec![Guess::default(); chunk.locals.len()],
            sites: vec![Guess::default(); chunk.sites.len()],
            holders: HashMap::new(),
            callees: vec![Vec::new(); chunk.functions.len()],
            paths: Vec::new(),
            path_numbers: HashMap::new(),
            knows_globals: false,
            running: Chunk::MAIN,
            has_changed: false,
        };
        for round in 0..MOST_ROUNDS {
            (flow.knows_globals, flow.has_changed) = (round > 0, round == 0);
            for (number, function) in (0..).zip(&chunk.functions) {
                flow.running = FunctionId(number);
                flow.block(&function.body);
            }
            if !flow.has_changed {
                break;
            }
        }
        flow
    }

    /// What an expression is likely to give.
    pub fn of(&self, expression: &Expression) -> Guess {
        match expression {
            Expression::Nil => Guess::default(),
            Expression::Boolean(_) | Expression::Not(_) | Expression::Compare { .. } => {
                Kind::Boolean.into()
            }
            Expression::Number(_) | Expression::Length { .. } => Kind::Number.into(),
            Expression::String(_) | Expression::Concat { .. } => Kind::String.into(),
            Expression::Local(local) => self.of_local(*local),
            Expression::Global(site)
            | Expression::Field { site, .. }
            | Expression::Index { site, .. }
            | Expression::Arithmetic { site, .. }
            | Expression::Negate { site, .. } => self.at(*site),
            Expression::Call(call) => self.at(call.site),
            Expression::And(_, value) | Expression::Steps { last: value, .. } => self.of(value),
            Expression::Or(left, right) => self.of(left).or(self.of(right)),
            Expression::Varargs { .. } | Expression::ArgumentTable(_) => Kind::Unknown.into(),
            Expression::Closure { function, .. } => Object::Function(*function).into(),
            Expression::Table(constructor) => Object::Table(constructor.site).into(),
        }
    }

    /// What a local is likely to hold.
    pub fn of_local(&self, local: LocalId) -> Guess {
        self.locals[local.index()]
    }

    /// What a call is likely to call.
    pub fn callee(&self, call: &Call) -> Guess {
        call.method.map_or_else(|| self.of(&call.callee), |method| self.at(method))
    }

    /// The functions that `function` is likely to call, as metamethods too.
    pub fn callees(&self, function: FunctionId) -> &[FunctionId] {
        &self.callees[function.index()]
    }

    /// The metamethods that the chunk defines for an operator, or for unary minus.
    pub fn overloads(&self, operator: Option<Arithmetic>) -> Guess {
        self.read(Holder::Field(match operator {
            Some(Arithmetic::Add) => b"__add",
            Some(Arithmetic::Subtract) => b"__sub",
            Some(Arithmetic::Multiply) => b"__mul",
            Some(Arithmetic::Divide) => b"__div",
            Some(Arithmetic::Modulo) => b"__mod",
            Some(Arithmetic::Power) => b"__pow",
            None => b"__unm",
        }))
    }

    /// The name, such as `math.floor`, of the one thing from outside that `guess` expects.
    pub fn path(&self, guess: &Guess) -> Option<&str> {
        let mut objects = guess.objects();
        match (objects.next()?, objects.next()) {
            (Object::Outside(number), None) => Some(&self.paths[number as usize]),
            _ => None,
        }
    }

    fn at(&self, site: SiteId) -> Guess {
        self.sites[site.index()]
    }

    fn name(&self, site: SiteId) -> &'c [u8] {
        &self.chunk.site(site).key
    }

    fn read(&self, holder: Holder<'c>) -> Guess {
        self.holders.get(&holder).copied().unwrap_or_default()
    }

    fn write(&mut self, holder: Holder<'c>, guess: &Guess) {
        self.has_changed |= self.holders.entry(holder).or_default().absorb(guess);
    }

    fn assign(&mut self, local: LocalId, guess: &Guess) {
        self.has_changed |= self.locals[local.index()].absorb(guess);
    }

    fn outside(&mut self, prefix: &str, name: &[u8]) -> Guess {
        let path = format!("{prefix}{}", String::from_utf8_lossy(name));
        let number = *self.path_numbers.entry(path).or_insert_with_key(|path| {
            self.paths.push(path.clone());
            self.paths.len() as u32 - 1
        });
        Object::Outside(number).into()
    }

    fn elements(&self, table: &Guess) -> Guess {
        let is_foreign = table.includes(Kind::Unknown);
        table.objects().fold(
            if is_foreign { Kind::Unknown.into() } else { Guess::default() },
            |all, object| {
                all.or(match object {
                    Object::Table(site) => self.read(Holder::Elements(site)),
                    _ => Kind::Unknown.into(),
                })
            },
        )
    }

    fn write_into(&mut self, table: &Guess, part: fn(SiteId) -> Holder<'c>, value: &Guess) {
        for object in table.objects() {
            if let Object::Table(site) = object {
                self.write(part(site), value);
            }
        }
    }

    fn block(&mut self, block: &'c Block) {
        block.iter().for_each(|statement| self.statement(statement));
    }

    fn statement(&mut self, statement: &'c Statement) {
        match statement {
            Statement::Local { locals, values } => {
                let values = self.list(values, locals.len());
                locals.iter().zip(&values).for_each(|(local, value)| self.assign(*local, value));
            }
            Statement::Assign { targets, values } => {
                let values = self.list(values, targets.len());
                targets.iter().zip(&values).for_each(|(target, value)| self.store(target, value));
            }
            Statement::Evaluate(expression) => _ = self.visit(expression),
            Statement::Block(body) => self.block(body),
            Statement::If { branches, otherwise } => {
                for (condition, body) in branches {
                    self.visit(condition);
                    self.block(body);
                }
                self.block(otherwise);
            }
            Statement::While { condition, body, .. }
            | Statement::Repeat { body, condition, .. } => {
                self.visit(condition);
                self.block(body);
            }
            Statement::Count { local, start, limit, step, body, .. } => {
                [start, limit, step].into_iter().for_each(|bound| _ = self.visit(bound));
                self.assign(*local, &Kind::Number.into());
                self.block(body);
            }
            Statement::Keys { local, order, table, body, .. } => {
                self.visit(table);
                let key = if *order == KeyOrder::Sequence { Kind::Number } else { Kind::Unknown };
                self.assign(*local, &key.into());
                self.block(body);
            }
            Statement::Iterate { locals, values, body, .. } => {
                let found = self.iteration(values, locals.len());
                locals.iter().zip(&found).for_each(|(local, value)| self.assign(*local, value));
                self.block(body);
            }
            Statement::Return(values) => {
                for (position, value) in self.list(values, values.len()).iter().enumerate() {
                    self.write(Holder::Result(self.running, position), value);
                }
            }
            Statement::Break => {}
        }
    }

    fn store(&mut self, target: &'c Target, value: &Guess) {
        match target {
            Target::Local(local) => self.assign(*local, value),
            Target::Global(site) => self.write(Holder::Global(self.name(*site)), value),
            Target::Field { table, site } => {
                let table = self.visit(table);
                self.write_into(&table, Holder::Named, value);
                self.write(Holder::Field(self.name(*site)), value);
            }
            Target::Index { table, key, .. } => {
                let table = self.visit(table);
                self.visit(key);
                self.write_into(&table, Holder::Elements, value);
            }
        }
    }

    /// What the variables of a generic `for` get.
    fn iteration(&mut self, values: &'c [Expression], count: usize) -> Vec<Guess> {
        let state = self.list(values, 2);
        if let [Expression::Call(call)] = values
            && let Some(table) = call.arguments.first()
        {
            let elements = self.elements(&self.of(table));
            match self.path(&self.callee(call)) {
                Some("ipairs") => return vec![Kind::Number.into(), elements],
                Some("pairs") => {
                    return vec![Kind::Unknown.into(), elements.or(Kind::Unknown.into())];
                }
                Some("string.gmatch") => return vec![Kind::String.into(); count],
                _ => {}
            }
        }
        self.pass(&state[0], &state[1..]);
        (0..count).map(|position| self.result(&state[0], position)).collect()
    }

    /// Visits `values`, and gives at least `count` guesses.
    fn list(&mut self, values: &'c [Expression], count: usize) -> Vec<Guess> {
        let mut guesses: Vec<_> = values.iter().map(|value| self.visit(value)).collect();
        for position in values.len()..count {
            guesses.push(match values.last() {
                Some(Expression::Call(call)) if call.is_open => {
                    self.result(&self.callee(call), position + 1 - values.len())
                }
                Some(last) if last.is_open() => Kind::Unknown.into(),
                _ => Guess::default(),
            });
        }
        guesses
    }

    fn visit(&mut self, expression: &'c Expression) -> Guess {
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
                (*site, self.arithmetic(Some(*operator), operands))
            }
            Expression::Negate { operand, site } => {
                let operand = self.visit(operand);
                (*site, self.arithmetic(None, [operand; 2]))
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

    fn arithmetic(&mut self, operator: Option<Arithmetic>, operands: [Guess; 2]) -> Guess {
        let overloads = self.overloads(operator);
        if overloads.functions().next().is_none() {
            return Kind::Number.into();
        }
        let is_plain =
            |operand: &Guess| operand.includes(Kind::Number) || operand.includes(Kind::Unknown);
        let mut guess =
            if operands.iter().all(is_plain) { Kind::Number.into() } else { Guess::default() };
        if operands.iter().any(|operand| operand.includes(Kind::Table)) {
            self.pass(&overloads, &operands);
            guess.absorb(&self.result(&overloads, 0));
        }
        guess
    }

    /// Gives `arguments` to each function that `callee` expects.
    fn pass(&mut self, callee: &Guess, arguments: &[Guess]) {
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

    fn result(&self, callee: &Guess, position: usize) -> Guess {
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
