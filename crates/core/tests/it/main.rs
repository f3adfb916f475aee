//! The tests of magic-core.

mod ansi;
mod cut;
mod json;
mod markup;
mod ranges;
mod strategies;
mod styles;
mod transport;
mod variants;
