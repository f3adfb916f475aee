//! The tests of magic-delivery.

mod batches;
mod bytes;
mod direct;
mod overflow;
mod support;
