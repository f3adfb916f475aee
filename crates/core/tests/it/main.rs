//! The tests of magic-core.

mod ansi;
mod canonical;
mod cut;
mod held;
#[cfg(feature = "protocol")]
mod hosted;
mod json;
mod markup;
#[cfg(feature = "network")]
mod network;
mod ranges;
mod reshape;
#[cfg(feature = "sql")]
mod sql;
mod strategies;
mod styles;
mod tags;
mod transport;
mod variants;
