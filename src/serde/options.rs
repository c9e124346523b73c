//! The options of conversions through serde.

macro_rules! options {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $default:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub struct $name {
            $($(#[$field_doc])* #[doc = concat!("The default is `", $default, "`.")] pub $field: bool,)*
        }

        impl $name {
            /// The defaults.
            pub const fn new() -> Self {
                Self { $($field: $default),* }
            }

            $(
                $(#[$field_doc])*
                #[must_use]
                pub const fn $field(mut self, is_on: bool) -> Self {
                    self.$field = is_on;
                    self
                }
            )*
        }

        impl Default for $name {
            fn default() -> Self {
                Self::new()
            }
        }
    };
}

options! {
    /// How [`to_value_with`](crate::LuaSerdeExt::to_value_with) makes a script's value. The defaults
    /// are mlua's. [`to_value`](crate::LuaSerdeExt::to_value) has all of them off.
    SerializeOptions {
        /// Whether a sequence gets the [array metatable](crate::LuaSerdeExt::array_metatable).
        set_array_metatable: true,
        /// Whether `None` is [`Value::NULL`](crate::Value::NULL), not nil.
        serialize_none_to_null: true,
        /// Whether `()` and a unit struct are [`Value::NULL`](crate::Value::NULL), not nil.
        serialize_unit_to_null: true,
        /// Whether an integer that no double holds, such as a time in nanoseconds, is the nearest
        /// double, not an error.
        round_large_integers: true,
        /// Whether a number of `serde_json`'s feature `arbitrary_precision` is the nearest double,
        /// not a table of its digits.
        detect_serde_json_arbitrary_precision: false,
    }
}

options! {
    /// How [`from_value_with`](crate::LuaSerdeExt::from_value_with) reads a script's value.
    DeserializeOptions {
        /// Whether a function, a coroutine or a userdata is an error. If not, it is left out.
        deny_unsupported_types: true,
        /// Whether a table inside itself is an error. If not, it is left out.
        deny_recursive_tables: true,
        /// Whether keys come in order, not in the order of `pairs`.
        sort_keys: false,
        /// Whether an empty table is a sequence, where the Rust type does not say.
        encode_empty_tables_as_array: false,
        /// Whether a table with gaps among its keys 1, 2, 3 and so on is a sequence, where the Rust
        /// type does not say. A table with other keys too is always a map.
        detect_mixed_tables: false,
    }
}
