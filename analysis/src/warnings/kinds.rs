//! The kinds of warning, and their names.

macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident $name:literal,)*) => {
        /// The kinds of [`Warning`](super::Warning).
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum WarningKind {
            $($(#[$doc])* $kind,)*
        }

        impl WarningKind {
            pub(super) const ALL: &[Self] = &[$(Self::$kind),*];

            /// Its name in `-- mua: allow(name)`.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$kind => $name,)*
                }
            }
        }
    };
}

kinds! {
    /// An operation on a value of a type that it refuses.
    WrongType "wrong_type",
    /// A name that the library does not have, such as `math.flor`.
    UnknownLibraryName "unknown_library_name",
    /// A function with too few or too many arguments.
    ArgumentCount "argument_count",
    /// Mini-lua's `and` or `or` used as if it gave one of its operands.
    LogicAsValue "logic_as_value",
    /// A local that nothing reads.
    UnusedLocal "unused_local",
    /// A global that is read, and that neither the program nor its host sets.
    UnsetGlobal "unset_global",
    /// A `-- mua:` comment that names no warning or directive.
    UnknownWarning "unknown_warning",
    /// In a macro, a `//` comment that reads as a division.
    FloorDivision "floor_division",
    /// In a macro, `\x41` or `\u{41}`, which are escapes in Rust but not in Lua 5.1.
    RustEscape "rust_escape",
    /// In a macro, a long string whose lines rustfmt may indent.
    IndentedString "indented_string",
    /// An assignment to a global whose name is a misspelling of another variable's.
    MisspeltAssignment "misspelt_assignment",
    /// A name that is a global because its `local` comes later.
    UsedBeforeLocal "used_before_local",
    /// In a strict script, a global that nothing declares.
    UndeclaredGlobal "undeclared_global",
    /// A field or a method that the value cannot have.
    UnknownField "unknown_field",
    /// A method called with `.`, or a function called with `:`.
    MethodCall "method_call",
    /// The result of a function that gives none.
    NoResult "no_result",
    /// A malformed pattern, or a replacement that does not fit it.
    BadPattern "bad_pattern",
    /// A malformed format, or one that does not fit its arguments.
    BadFormat "bad_format",
    /// `__len` or `__pairs` on a table, which only later versions of Lua use.
    IgnoredMetamethod "ignored_metamethod",
    /// A `require` of a module that has a syntax error.
    BrokenModule "broken_module",
}
