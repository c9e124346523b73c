//! Prints measurements as Markdown tables.

use crate::measure::Row;
use crate::runner::Runner;

/// What a column's numbers are.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    Seconds,
    Megabytes,
    Ratio,
    /// A ratio that is better when it is higher.
    Speed,
}

impl Unit {
    pub fn show(self, value: Option<f64>) -> String {
        match (self, value) {
            (_, None) => "-".to_owned(),
            (Self::Seconds, Some(value)) => format!("{value:.3}"),
            (Self::Megabytes, Some(value)) => format!("{value:.1}"),
            (Self::Ratio | Self::Speed, Some(value)) => format!("{value:.2}×"),
        }
    }
}

type Cell = Box<dyn Fn(&Row) -> Option<f64>>;

/// One number for each program.
pub struct Column {
    heading: String,
    unit: Unit,
    cell: Cell,
}

impl Column {
    pub fn new(heading: &str, unit: Unit, cell: impl Fn(&Row) -> Option<f64> + 'static) -> Self {
        Self { heading: heading.to_owned(), unit, cell: Box::new(cell) }
    }

    pub fn seconds(runner: Runner) -> Self {
        Self::new(runner.name(), Unit::Seconds, move |row| row.seconds(runner))
    }

    pub fn speed(runner: Runner, baseline: Runner) -> Self {
        let heading = format!("{} over {}", runner.name(), baseline.name());
        Self::new(&heading, Unit::Speed, move |row| row.speed(runner, baseline))
    }

    fn has_mean(&self) -> bool {
        matches!(self.unit, Unit::Ratio | Unit::Speed)
    }

    /// The lowest speed, and the program that has it.
    fn worst(&self, rows: &[&Row]) -> String {
        let speeds = rows.iter().filter_map(|row| Some(((self.cell)(row)?, &row.program.name)));
        match speeds.min_by(|a, b| a.0.total_cmp(&b.0)) {
            Some((speed, name)) if self.unit == Unit::Speed => {
                format!("{} ({name})", self.unit.show(Some(speed)))
            }
            _ => String::new(),
        }
    }

    /// The geometric mean, which says so when it leaves programs out.
    fn summary(&self, rows: &[&Row]) -> String {
        if !self.has_mean() {
            return String::new();
        }
        let values: Vec<_> = rows.iter().filter_map(|row| (self.cell)(row)).collect();
        let mean = format!("**{}**", self.unit.show(geometric_mean(&values)));
        if values.len() < rows.len() { format!("{mean} (of {})", values.len()) } else { mean }
    }
}

pub fn geometric_mean(values: &[f64]) -> Option<f64> {
    let logarithms: f64 = values.iter().map(|value| value.ln()).sum();
    (!values.is_empty()).then(|| (logarithms / values.len() as f64).exp())
}

/// Prints a line for each program, then the means and the worst speeds. Empty columns are left out.
pub fn print_programs(title: &str, rows: &[&Row], columns: &[Column]) {
    let has_numbers = |column: &&Column| rows.iter().any(|row| (column.cell)(row).is_some());
    let columns: Vec<_> = columns.iter().filter(has_numbers).collect();
    if columns.is_empty() {
        return;
    }
    let line = |first: &str, cell: &dyn Fn(&Column) -> String| -> Vec<String> {
        [first.to_owned()].into_iter().chain(columns.iter().map(|column| cell(column))).collect()
    };
    let mut lines = vec![line("program", &|column| column.heading.clone())];
    for row in rows {
        lines.push(line(&row.program.name, &|column| column.unit.show((column.cell)(row))));
    }
    if rows.len() > 1 && columns.iter().any(|column| column.has_mean()) {
        lines.push(line("**geometric mean**", &|column| column.summary(rows)));
    }
    if rows.len() > 1 && columns.iter().any(|column| column.unit == Unit::Speed) {
        lines.push(line("worst", &|column| column.worst(rows)));
    }
    print(title, &lines);
}

/// Prints a table whose first line is its heading.
pub fn print(title: &str, lines: &[Vec<String>]) {
    println!("### {title}\n\n{}", render(lines));
}

fn render(lines: &[Vec<String>]) -> String {
    let width = |column: usize| lines.iter().map(|line| line[column].chars().count()).max();
    let widths: Vec<_> = (0..lines[0].len()).filter_map(width).collect();
    let mut text = String::new();
    for (index, line) in lines.iter().enumerate() {
        text += &format!("| {:1$} |", line[0], widths[0]);
        text.extend(
            line.iter().zip(&widths).skip(1).map(|(cell, width)| format!(" {cell:>width$} |")),
        );
        if index == 0 {
            text += &format!("\n|-{}-|", "-".repeat(widths[0]));
            text.extend(widths[1..].iter().map(|&width| format!("-{}:|", "-".repeat(width))));
        }
        text.push('\n');
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_gain_and_an_equal_loss_cancel() {
        let mean = geometric_mean(&[4.0, 0.25, 8.0]).unwrap();
        assert!((mean - 2.0).abs() < 1e-12);
        assert_eq!(geometric_mean(&[]), None);
    }

    #[test]
    fn names_align_left_and_numbers_right() {
        let lines = [["name", "x"], ["a", "1.50×"]].map(|line| line.map(String::from).to_vec());
        assert_eq!(render(&lines), "| name |     x |\n|------|------:|\n| a    | 1.50× |\n");
    }
}
