//! Finds the places in a Rust file where a fault can be planted.

use std::ops::Range;

use syn::spanned::Spanned;
use syn::visit::{self, Visit};
use syn::{BinOp, Expr, Lit, Stmt};

/// Calls that only count steps or advise the compiler. Random programs run with no tight budget.
const UNOBSERVED: [&str; 4] = ["spend", "charge_steps", "cold_path", "assert_unchecked"];

/// Added to the root of each crate that has a fault. `FAULT` is the number of the one that is live.
pub const SWITCH: &str = r#"
pub(crate) fn is_live(fault: usize) -> bool {
    static LIVE: std::sync::LazyLock<Option<usize>> =
        std::sync::LazyLock::new(|| std::env::var("FAULT").ok()?.parse().ok());
    *LIVE == Some(fault)
}
"#;

/// A small mistake that a programmer might make.
pub struct Fault {
    /// Its file, from the top of the repository.
    pub file: String,
    pub line: usize,
    /// What is wrong.
    pub description: String,
    /// What replaces each range of bytes. `LIVE` stands for the test of whether it is switched on.
    pub edits: Vec<(Range<usize>, String)>,
}

/// Every fault that `source` could have.
pub fn find(file: &str, source: &str) -> syn::Result<Vec<Fault>> {
    let mut finder = Finder { file, source, faults: Vec::new() };
    finder.visit_file(&syn::parse_file(source)?);
    Ok(finder.faults)
}

struct Finder<'f> {
    file: &'f str,
    source: &'f str,
    faults: Vec<Fault>,
}

impl Finder<'_> {
    fn text(&self, node: &impl Spanned) -> &str {
        &self.source[node.span().byte_range()]
    }

    /// Adds the fault that puts `before` and `after` around `node`.
    fn wrap(&mut self, node: &impl Spanned, effect: &str, before: &str, after: &str) {
        let Range { start, end } = node.span().byte_range();
        let words = Vec::from_iter(self.text(node).split_whitespace().take(14));
        self.faults.push(Fault {
            file: self.file.to_owned(),
            line: node.span().start().line,
            description: format!("`{}` {effect}", words.join(" ")),
            edits: vec![(start..start, before.to_owned()), (end..end, after.to_owned())],
        });
    }

    /// Makes each part of a condition always true, or always false.
    fn force(&mut self, condition: &Expr) {
        if !matches!(condition, Expr::Let(_)) && !is_logic(condition) {
            self.wrap(condition, "is always true", "((", ") | LIVE)");
            self.wrap(condition, "is always false", "((", ") & !LIVE)");
        }
    }

    fn binary(&mut self, binary: &syn::ExprBinary) {
        let other = match binary.op {
            BinOp::And(_) | BinOp::Or(_) => {
                self.force(&binary.left);
                return self.force(&binary.right);
            }
            BinOp::Add(_) | BinOp::Sub(_) if self.text(&binary.right) == "1" => {
                let effect = format!("is 0 in `{}`", self.text(binary));
                return self.wrap(&binary.right, &effect, "(if LIVE { 0 } else { ", " })");
            }
            BinOp::Lt(_) => "<=",
            BinOp::Le(_) => "<",
            BinOp::Gt(_) => ">=",
            BinOp::Ge(_) => ">",
            BinOp::Add(_) => "-",
            BinOp::Sub(_) => "+",
            _ => return,
        };
        let (left, right) = (self.text(&binary.left), self.text(&binary.right));
        let before = format!("(if LIVE {{ {left} {other} {right} }} else {{ ");
        if !before.contains('\n') {
            self.wrap(binary, &format!("has `{other}`"), &before, " })");
        }
    }
}

fn is_logic(expression: &Expr) -> bool {
    matches!(expression, Expr::Binary(syn::ExprBinary { op: BinOp::And(_) | BinOp::Or(_), .. }))
}

impl Visit<'_> for Finder<'_> {
    fn visit_stmt(&mut self, statement: &Stmt) {
        if let Stmt::Expr(expression, Some(_)) = statement {
            if UNOBSERVED.iter().any(|call| self.text(expression).contains(call)) {
                return;
            }
            if let Expr::Assign(_)
            | Expr::Binary(_)
            | Expr::Call(_)
            | Expr::MethodCall(_)
            | Expr::Try(_) = expression
            {
                self.wrap(statement, "is left out", "if !LIVE { ", " }");
            }
        }
        visit::visit_stmt(self, statement);
    }

    fn visit_expr(&mut self, expression: &Expr) {
        match expression {
            Expr::If(branch) => self.force(&branch.cond),
            Expr::Binary(binary) => self.binary(binary),
            Expr::Lit(syn::ExprLit { lit: Lit::Bool(_), .. }) => {
                self.wrap(expression, "is its opposite", "(", " ^ LIVE)");
            }
            _ => {}
        }
        visit::visit_expr(self, expression);
    }

    // A switch cannot be read while compiling.
    fn visit_item_const(&mut self, _: &syn::ItemConst) {}
    fn visit_impl_item_const(&mut self, _: &syn::ImplItemConst) {}
    fn visit_generic_argument(&mut self, _: &syn::GenericArgument) {}
    fn visit_attribute(&mut self, _: &syn::Attribute) {}
}
