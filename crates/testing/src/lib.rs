//! Captures MagicLogger's records in tests, and checks that a transport keeps its contract.
//!
//! ```
//! use magic_pipeline::{Level, warn};
//! use magic_testing::{Capture, Expected};
//!
//! fn code_under_test() {
//!     warn!(free_mb = 120, "<yellow>Disk is nearly full</>");
//! }
//!
//! let capture = Capture::new();
//! capture.run(code_under_test);
//! capture.assert_logged(Expected::at(Level::Warn).containing("nearly full").field("free_mb", 120));
//! ```
//!
//! A capture has a logger of its own and touches nothing global, so tests that run in parallel never
//! see each other's records, even from one call site.

mod capture;
mod clock;
pub mod contract;
mod expected;
mod samples;

pub use capture::Capture;
pub use clock::ManualClock;
pub use expected::Expected;
pub use samples::{formatted, samples};
