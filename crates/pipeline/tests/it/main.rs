//! The tests of magic-pipeline, which use it without the facade.

mod allocations;
mod errors;
mod fields;
mod lifecycle;
mod mistakes;
mod plugins;
mod reentry;
mod support;
mod templates;
