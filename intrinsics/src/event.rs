//! The events of a metatable.

macro_rules! events {
    ($($variant:ident = $name:literal,)*) => {
        /// What a metatable can have a say in.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        pub enum Event {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Event {
            /// The key of each, in the order of their numbers.
            pub const NAMES: &[&str] = &[$($name),*];

            /// Its key in a metatable.
            pub const fn name(self) -> &'static str {
                Self::NAMES[self as usize]
            }
        }
    };
}

// A metatable remembers which of the first eight it lacks.
events! {
    Index = "__index",
    NewIndex = "__newindex",
    Equal = "__eq",
    Mode = "__mode",
    Gc = "__gc",
    Metatable = "__metatable",
    ToString = "__tostring",
    Call = "__call",
    Add = "__add",
    Subtract = "__sub",
    Multiply = "__mul",
    Divide = "__div",
    Modulo = "__mod",
    Power = "__pow",
    Negate = "__unm",
    Length = "__len",
    Less = "__lt",
    LessOrEqual = "__le",
    Concat = "__concat",
}
