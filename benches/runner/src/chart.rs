//! Draws the geometric means as an SVG bar chart, one panel for each dialect.

use crate::measure::Row;
use crate::program::Dialect;
use crate::runner::Runner;
use crate::table::geometric_mean;

const OURS: &str = "#d9480f";
const PEER: &str = "#868e96";
/// Plain Rust has no bar, since it has only some of the programs.
const BARS: [(Runner, &str, &str); 6] = [
    (Runner::COMPILED, "mua, compiled", OURS),
    (Runner::Luajit, "LuaJIT", PEER),
    (Runner::LuajitOff, "LuaJIT, JIT off", PEER),
    (Runner::Interpreted, "mua, interpreted", OURS),
    (Runner::Lua54, "Lua 5.4", PEER),
    (Runner::Lua51, "Lua 5.1", PEER),
];

const WIDTH: usize = 720;
const MARGIN: usize = 16;
const LINE: usize = 24;
const BARS_START: usize = 140;
const LONGEST_BAR: f64 = 510.0;

struct Bar {
    label: &'static str,
    colour: &'static str,
    speed: f64,
}

/// The bars of one dialect, fastest first.
pub struct Panel {
    title: String,
    bars: Vec<Bar>,
}

impl Panel {
    /// There is no panel if nothing can be compared with `lua5.1`.
    pub fn new(dialect: Dialect, rows: &[&Row]) -> Option<Self> {
        let bar = |(runner, label, colour)| {
            let speeds = rows.iter().map(|row| row.speed(runner, Runner::Lua51));
            let speed = geometric_mean(&speeds.collect::<Option<Vec<_>>>()?)?;
            Some(Bar { label, colour, speed })
        };
        let mut bars: Vec<_> = BARS.into_iter().filter_map(bar).collect();
        bars.sort_by(|a, b| b.speed.total_cmp(&a.speed));
        let title = format!("{} {} programs", rows.len(), dialect.name());
        (!bars.is_empty()).then_some(Self { title, bars })
    }
}

/// The chart, with one scale for all panels.
pub fn draw(panels: &[Panel]) -> String {
    let speeds = panels.iter().flat_map(|panel| &panel.bars).map(|bar| bar.speed);
    let scale = LONGEST_BAR / speeds.fold(1.0, f64::max);
    let caption = "Speed over Lua 5.1, geometric mean. Longer is faster.";

    let mut y = MARGIN + LINE / 2;
    let mut elements = vec![format!(r#"<text x="{MARGIN}" y="{y}">{caption}</text>"#)];
    for Panel { title, bars } in panels {
        y += LINE * 3 / 2;
        elements.push(format!(r#"<text x="{MARGIN}" y="{y}" font-weight="bold">{title}</text>"#));
        for Bar { label, colour, speed } in bars {
            y += LINE;
            let (top, length) = (y - 14, speed * scale);
            let end = BARS_START as f64 + length + 6.0;
            elements.extend([
                format!(r#"<text x="{}" y="{y}" text-anchor="end">{label}</text>"#, BARS_START - 8),
                format!(
                    r#"<rect x="{BARS_START}" y="{top}" width="{length:.1}" height="18" fill="{colour}"/>"#
                ),
                format!(r#"<text x="{end:.1}" y="{y}">{speed:.1}×</text>"#),
            ]);
        }
    }
    let height = y + MARGIN;
    format!(
        r##"<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" viewBox="0 0 {WIDTH} {height}" font-family="sans-serif" font-size="14" fill="#212529">
<title>{caption}</title>
<rect width="100%" height="100%" rx="6" fill="#fff"/>
{}
</svg>
"##,
        elements.join("\n")
    )
}
