//! Pricing rules that change without a rebuild, with serde on both sides of them:
//! `cargo run --example rules --features serde [-- FILE]`.
//!
//! The rules are `rules.lua`, or the file that is named. They run in a sandbox, under limits.

use std::collections::BTreeMap;
use std::path::PathBuf;

use mua::{Function, Lua, LuaSerdeExt, Result, Table};
use serde::{Deserialize, Serialize};

#[derive(Serialize)]
struct Order {
    country: &'static str,
    coupon: Option<&'static str>,
    lines: Vec<Line>,
}

#[derive(Serialize)]
struct Line {
    product: &'static str,
    count: u32,
    cents: u32,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Settings {
    currency: String,
    shipping_cents: u32,
}

#[derive(Debug, Deserialize)]
enum Action {
    FreeShipping,
    Discount { percent: u8 },
    Refuse(String),
}

/// Handles have no lifetime, so they sit beside their state.
struct Shop {
    lua: Lua,
    settings: Settings,
    rules: BTreeMap<String, Function>,
}

impl Shop {
    /// How much work loading the rules, or pricing one order, may take.
    const STEPS: Option<u64> = Some(100_000);

    fn open(file: Option<PathBuf>) -> Result<Self> {
        let lua = Lua::sandboxed();
        lua.forbid_yield_across_callbacks();
        lua.set_memory_limit(8 << 20)?;
        lua.set_step_budget(Self::STEPS);
        let script: Table = match file {
            Some(file) => lua.load(file).eval()?,
            None => lua.load(include_str!("rules.lua")).set_name("rules.lua").eval()?,
        };
        let settings = lua.from_value(script.get("settings")?)?;
        Ok(Self { settings, rules: script.get("rules")?, lua })
    }

    fn quote(&self, order: &Order) -> Result<String> {
        let mut goods: u32 = order.lines.iter().map(|line| line.count * line.cents).sum();
        let mut shipping = self.settings.shipping_cents;
        let order = self.lua.to_value(order)?;
        self.lua.set_step_budget(Self::STEPS);
        for (name, rule) in &self.rules {
            let Some(action) = self.lua.from_value(rule.call(&order)?)? else { continue };
            println!("  {name}: {action:?}");
            match action {
                Action::FreeShipping => shipping = 0,
                Action::Discount { percent } => goods -= goods * u32::from(percent.min(100)) / 100,
                Action::Refuse(reason) => return Ok(format!("refused, as {reason}")),
            }
        }
        let total = goods.saturating_add(shipping);
        Ok(format!("{}.{:02} {}", total / 100, total % 100, self.settings.currency))
    }
}

fn main() -> Result<()> {
    let shop = Shop::open(std::env::args_os().nth(1).map(PathBuf::from))?;
    let line = |product, count, cents| Line { product, count, cents };
    let orders = [
        Order { country: "NL", coupon: None, lines: vec![line("poppy seeds", 3, 250)] },
        Order {
            country: "BE",
            coupon: Some("SPRING"),
            lines: vec![line("spade", 1, 3900), line("gloves", 2, 850)],
        },
        Order { country: "NO", coupon: None, lines: vec![line("basil seeds", 1, 199)] },
    ];
    for (number, order) in (1..).zip(&orders) {
        println!("order {number}, to {}", order.country);
        println!("  {}", shop.quote(order)?);
    }
    Ok(())
}
