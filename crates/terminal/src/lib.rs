//! Themes, headers, boxes, tables, diffs, links and progress bars for MagicLogger.
//!
//! ```
//! use magic_terminal::{Diff, Header, Progress, Table, Theme};
//! use magic_transport_console::ConsoleTransport;
//!
//! let console = ConsoleTransport::stderr().theme(Theme::named("ocean")?);
//! let log = magic_pipeline::Logger::builder().transport("console", console).build()?;
//!
//! log.show(Header::new("Deployment"));
//! log.show(Table::new(["service", "state"]).row(["api", "healthy"]));
//! log.show(Diff::new("Replicas", [1, 2], [1, 3]));
//! let upload = Progress::bar(&log, "Uploading", 3);
//! upload.advance(3);
//! upload.finish();
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - A visual is a record. It passes the plugins and the routes, and every transport gets its data.
//! - Nothing in a visual's text can drive the terminal, and wide characters line up.
//! - A console's lines never tear a progress bar. Without a terminal no bar is drawn, and progress is
//!   logged instead.

mod progress;
mod text;
mod theme;
mod visuals;

#[cfg(not(target_os = "unknown"))]
use std::time::Instant;

#[cfg(target_os = "unknown")]
use web_time::Instant;

pub use progress::Progress;
pub use theme::{CustomColor, LiveTheme, Theme, ThemeBuilder, ThemeError};
pub use visuals::{Border, Diff, Header, Link, Panel, Separator, Table, recognize};
