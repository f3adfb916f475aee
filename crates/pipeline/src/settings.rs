//! The part of a logger's set-up that is fixed when it is built.

use std::time::Duration;

use crate::{TraceContext, capture::ErrorPolicy, shape::Shape};

pub(crate) struct Settings {
    pub(crate) max_record_bytes: usize,
    pub(crate) max_held_bytes: usize,
    pub(crate) max_depth: usize,
    pub(crate) flush_timeout: Duration,
    pub(crate) fatal_exit_code: Option<i32>,
    pub(crate) shape: Shape,
    pub(crate) errors: ErrorPolicy,
    pub(crate) trace_source: Option<Box<dyn Fn() -> Option<TraceContext> + Send + Sync>>,
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            max_record_bytes: 1 << 20,
            max_held_bytes: 4 << 20,
            max_depth: crate::capture::DEFAULT_MAX_DEPTH,
            flush_timeout: Duration::from_secs(5),
            fatal_exit_code: None,
            shape: Shape::default(),
            errors: ErrorPolicy::default(),
            trace_source: None,
        }
    }
}
