//! `magiclog ship`.

mod destinations;
mod following;
#[cfg(feature = "kafka")]
mod kafka;
mod records;
mod socket;
mod support;
mod usage;
