//! `magiclog ship`.

mod destinations;
mod following;
#[cfg(feature = "kafka")]
mod kafka;
mod records;
mod socket;
pub(crate) mod support;
mod usage;
