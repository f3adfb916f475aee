//! The shorthand that keeps the code of each type to a list of its options.

/// Calls a builder's method for each key of that name that the table has.
///
/// | Written | The file has | The method is called |
/// |---|---|---|
/// | `key: T` | a `T` | once |
/// | `key => method: T` | the same | once, under another name |
/// | `key \| plural: [T]` | a list, or one `T` | for each |
/// | `key \| plural: {T}` | a table of the user's keys | for each key and value |
/// | `key(a: A, b: B)` | a table with those keys | once, with them all |
/// | `key()` | true or false | once, if true |
macro_rules! options {
    ($table:expr, $builder:expr; $($options:tt)*) => {{
        let table: &$crate::config::read::Table<'_> = $table;
        let mut builder = $builder;
        options!(@ table builder $($options)*);
        builder
    }};
    (@ $t:ident $b:ident) => {};
    (@ $t:ident $b:ident $key:ident $(| $plural:ident)?: [$kind:ty], $($rest:tt)*) => {
        for key in [$(stringify!($plural),)? stringify!($key)] {
            for value in $t.get::<Vec<$kind>>(key).unwrap_or_default() {
                $b = $b.$key(value);
            }
        }
        options!(@ $t $b $($rest)*);
    };
    (@ $t:ident $b:ident $key:ident $(| $plural:ident)?: {$kind:ty}, $($rest:tt)*) => {
        for key in [$(stringify!($plural),)? stringify!($key)] {
            for (name, value) in $t.get::<$crate::config::read::Pairs<$kind>>(key).unwrap_or_default() {
                $b = $b.$key(name, value);
            }
        }
        options!(@ $t $b $($rest)*);
    };
    (@ $t:ident $b:ident $key:ident(), $($rest:tt)*) => {
        if $t.get::<bool>(stringify!($key)) == Some(true) {
            $b = $b.$key();
        }
        options!(@ $t $b $($rest)*);
    };
    (@ $t:ident $b:ident $key:ident($($part:ident: $kind:ty),+), $($rest:tt)*) => {
        if let Some(parts) = $t.table_of(stringify!($key), &[$(stringify!($part)),+])
            && let ($(Some($part),)+) = ($(parts.required::<$kind>(stringify!($part)),)+)
        {
            $b = $b.$key($($part),+);
        }
        options!(@ $t $b $($rest)*);
    };
    (@ $t:ident $b:ident $key:ident => $method:ident: $kind:ty, $($rest:tt)*) => {
        if let Some(value) = $t.get::<$kind>(stringify!($key)) {
            $b = $b.$method(value);
        }
        options!(@ $t $b $($rest)*);
    };
    (@ $t:ident $b:ident $key:ident: $kind:ty, $($rest:tt)*) => {
        options!(@ $t $b $key => $key: $kind, $($rest)*);
    };
}

/// Has enums read by the names of their variants.
macro_rules! choices {
    ($($kind:ty { $($name:literal $variant:ident),+ $(,)? })+) => {$(
        impl $crate::config::read::Read for $kind {
            type Value = Self;

            fn read(item: &$crate::config::read::Item<'_>) -> Option<Self> {
                item.choose(&[$(($name, Self::$variant)),+])
            }
        }
    )+};
}

/// Has an enum read whose variants `Gzip` and `Zstd` are features. `none` reads as no value.
macro_rules! compressions {
    ($kind:ty) => {
        impl $crate::config::read::Read for $kind {
            type Value = Self;

            fn read(item: &$crate::config::read::Item<'_>) -> Option<Self> {
                match item.choose(&["none", "gzip", "zstd"].map(|name| (name, name)))? {
                    "none" => None,
                    #[cfg(feature = "gzip")]
                    "gzip" => Some(Self::Gzip),
                    #[cfg(feature = "zstd")]
                    "zstd" => Some(Self::Zstd),
                    name => item.refuse($crate::config::read::not_compiled(name, name)),
                }
            }
        }
    };
}

/// A list of [`Kind`](super::Kind)s. The feature is the name unless another follows `if`, and there is
/// none to need after `always`.
macro_rules! kinds {
    ($($name:literal $(if $feature:literal)? $(, $always:ident)? => $read:expr;)+) => {
        &[$(kinds!(@ $name $($feature)? $($always)? => $read)),+]
    };
    (@ $name:literal always => $read:expr) => {
        $crate::config::read::Kind { name: $name, feature: "", read: Some($read) }
    };
    (@ $name:literal => $read:expr) => { kinds!(@ $name $name => $read) };
    (@ $name:literal $feature:literal => $read:expr) => {
        $crate::config::read::Kind {
            name: $name,
            feature: $feature,
            #[cfg(feature = $feature)]
            read: Some($read),
            #[cfg(not(feature = $feature))]
            read: None,
        }
    };
}
