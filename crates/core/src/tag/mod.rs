//! Matching tags: patterns, hierarchies and filters.

mod filter;
mod hierarchy;

pub use filter::{TagFilter, tag_matches};
pub use hierarchy::TagHierarchy;
