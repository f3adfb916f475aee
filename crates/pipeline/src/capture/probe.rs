//! Fills a hole from a field: by its `Display` if it has one, and else with its JSON.
//!
//! The generated code calls a method on `&Probe(..)`. Method lookup tries the type as it stands before
//! it adds a `&`, which stands in for specialization.

use std::fmt::Display;

use super::Filling;

/// The value of a field.
pub struct Probe<'a, T>(pub &'a T);

/// The traits that the generated code imports.
pub mod probes {
    pub use super::{ViaDisplay as _, ViaJson as _};
}

/// The first choice.
pub trait ViaDisplay<'a> {
    /// The filling from the field with that index.
    fn field_filling(&self, index: usize) -> Filling<'a>;
}

impl<'a, T: Display> ViaDisplay<'a> for Probe<'a, T> {
    #[inline]
    fn field_filling(&self, _: usize) -> Filling<'a> {
        Filling::of(self.0)
    }
}

/// The last choice.
pub trait ViaJson {
    /// The filling from the field with that index.
    fn field_filling(&self, index: usize) -> Filling<'static> {
        Filling::Field(index)
    }
}

impl<T> ViaJson for &Probe<'_, T> {}
