//! Mistakes as data, for the macros and the command line to show in their own ways.

use crate::Span;

/// The most errors that are reported for one source.
pub const MAX_DIAGNOSTICS: usize = 50;

/// One mistake in a source.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Diagnostic {
    /// What is wrong, in plain words.
    pub message: String,
    /// The text at fault. For something missing at the end, it is empty and follows the last token.
    pub span: Span,
    /// Other places that bear on it, such as the opener of a block.
    pub labels: Vec<Label>,
    /// How to mend it.
    pub help: Option<String>,
    /// Whether more input could mend it. Only the first error of a source says so.
    pub is_unfinished: bool,
    /// What Lua 5.1 says. The first error of a Lua source has it; Lua stops there.
    pub lua: Option<LuaMessage>,
}

/// A remark on a second place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    /// The place.
    pub span: Span,
    /// The remark.
    pub message: String,
}

/// An error as Lua 5.1 words it, which `loadstring` returns as `chunk:line: text`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct LuaMessage {
    /// The line that Lua had reached.
    pub line: u32,
    /// Such as `'=' expected near 'x'`. It quotes the source, so it need not be UTF-8.
    pub text: Vec<u8>,
}

impl Diagnostic {
    /// A mistake with no labels and no help.
    pub fn new(span: Span, message: impl Into<String>) -> Self {
        Self {
            message: message.into(),
            span,
            labels: Vec::new(),
            help: None,
            is_unfinished: false,
            lua: None,
        }
    }

    /// Adds a remark on another place.
    pub fn with_label(mut self, span: Span, message: impl Into<String>) -> Self {
        self.labels.push(Label { span, message: message.into() });
        self
    }

    /// Says how to mend it.
    pub fn with_help(mut self, help: impl Into<String>) -> Self {
        self.help = Some(help.into());
        self
    }
}

impl LuaMessage {
    /// `text near 'token'`. Lua quotes a token only as far as its first zero byte.
    pub(crate) fn near(line: u32, text: &str, token: &[u8]) -> Self {
        let shown = token.split(|&byte| byte == 0).next().unwrap_or_default();
        Self { line, text: [text.as_bytes(), b" near '", shown, b"'"].concat() }
    }
}
