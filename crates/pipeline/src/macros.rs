//! The logging macros.

/// Logs at a level that is chosen at run time.
///
/// ```
/// use magic_pipeline::{Level, log};
///
/// let status = 503;
/// log!(if status < 500 { Level::Info } else { Level::Error }, status, "Answered <bold>{status}</>");
/// ```
///
/// A call has, in order, any options, the level (for this macro, [`try_log!`](crate::try_log) and
/// [`critical!`](crate::critical) only), any fields, and a template with its arguments. A disabled call evaluates nothing but its
/// logger and its level.
///
/// | Option | Meaning |
/// |---|---|
/// | `logger: log` | The [`Logger`](crate::Logger). Without it, that of the [`Scope`](crate::Scope), or else the installed one; with neither, the call does nothing. |
/// | `tags: ["db.query"]` | Tags: a string, or an array, slice or `Vec` of them. |
/// | `error: &err` | [Any error](crate::AnyError), stored with its causes. |
/// | `group: "db"` | One [group](crate::Group), or several as for tags. |
/// | `to: ["file"]` | [The only transports](crate::Entry::to) that get the record. |
/// | `hidden: { key = value }` | Fields that are stored, but that the console's pretty lines leave out. |
/// | `target: "db"` | A constant that filters go by in place of the module's path. |
///
/// | Field | Stored as |
/// |---|---|
/// | `port = 3000`, `user.id = id`, `"content-type" = kind` | any `Serialize` value, as nested JSON |
/// | `peer = %address` | its `Display` text |
/// | `state = ?state` | its `Debug` text |
/// | `size = \|\| measure()` | what the closure returns, called only if the record also passes sampling and its routes |
/// | `port`, `%address`, `?state` | the same, under the variable's name |
///
/// The template is a string literal with style tags and the holes of `format!`. `{name}` takes the
/// call's field of that name, or else the variable in scope. What fills a hole is never read as
/// markup, though a [`StyledText`](crate::StyledText) brings its own styles. A tag without a
/// partner does not compile:
///
/// ```compile_fail
/// magic_pipeline::info!("<red>never closed");
/// ```
#[macro_export]
macro_rules! log {
    ($($call:tt)*) => {{ _ = $crate::__private::log!($crate Any $($call)*); }};
}

/// Logs as [`log!`] does, waiting at a full queue as long as that would, and returns the
/// [`Submission`](crate::Submission).
///
/// ```
/// use magic_pipeline::{Level, Submission, try_log};
///
/// assert_eq!(try_log!(Level::Info, "no logger is installed"), Submission::Closed);
/// ```
#[macro_export]
macro_rules! try_log {
    ($($call:tt)*) => { $crate::__private::log!($crate Try $($call)*) };
}

/// Logs as [`log!`] does, and returns `Ok` only when every transport that the record is routed to has it.
///
/// The record passes whatever the logger's levels, sampling and rate limits, though not a group's or a
/// transport's level. Ahead of it go any that a pause holds.
/// It waits for room in a full queue, and for delivery, up to the logger's
/// [`flush_timeout`](crate::Builder::flush_timeout). Other records' losses do not fail it.
///
/// ```
/// use magic_pipeline::{CriticalError, Level, critical};
///
/// let result = critical!(Level::Info, amount = 250, "Refunded <bold>{amount}</>");
/// assert_eq!(result, Err(CriticalError::Withheld), "no logger is installed");
/// ```
#[macro_export]
macro_rules! critical {
    ($($call:tt)*) => { $crate::__private::log!($crate Critical $($call)*) };
}

/// Logs at the `trace` level. [`log!`] has the syntax.
#[macro_export]
macro_rules! trace {
    ($($call:tt)*) => {{ _ = $crate::__private::log!($crate Trace $($call)*); }};
}

/// Logs at the `debug` level. [`log!`] has the syntax.
#[macro_export]
macro_rules! debug {
    ($($call:tt)*) => {{ _ = $crate::__private::log!($crate Debug $($call)*); }};
}

/// Logs at the `info` level. [`log!`] has the syntax.
#[macro_export]
macro_rules! info {
    ($($call:tt)*) => {{ _ = $crate::__private::log!($crate Info $($call)*); }};
}

/// Logs at the `info` level, with the tag `success`. [`log!`] has the syntax.
#[macro_export]
macro_rules! success {
    ($($call:tt)*) => {{ _ = $crate::__private::log!($crate Success $($call)*); }};
}

/// Logs at the `warn` level. [`log!`] has the syntax.
#[macro_export]
macro_rules! warn {
    ($($call:tt)*) => {{ _ = $crate::__private::log!($crate Warn $($call)*); }};
}

/// Logs at the `error` level. [`log!`] has the syntax.
#[macro_export]
macro_rules! error {
    ($($call:tt)*) => {{ _ = $crate::__private::log!($crate Error $($call)*); }};
}

/// Logs at the `fatal` level, and flushes. It exits only under
/// [`Builder::exit_on_fatal`](crate::Builder::exit_on_fatal). [`log!`] has the syntax.
#[macro_export]
macro_rules! fatal {
    ($($call:tt)*) => {{ _ = $crate::__private::log!($crate Fatal $($call)*); }};
}

/// Makes a [`StyledText`](crate::StyledText) from a template, as `format!` makes a `String`.
///
/// The result is finished text, so a plugin cannot tell which value filled which hole. Give a secret that
/// is to be redacted by its name to a logging macro or a [`Template`](crate::Template).
///
/// Beside angle tags it takes spans: `@red.bold{` opens one, and the matching `}` closes it. So in
/// `@yellow{{host}}` the inner braces are a hole.
///
/// ```
/// use magic_pipeline::styled;
///
/// let host = "db-1";
/// assert_eq!(
///     styled!("@red.bold{ERROR:} cannot reach @yellow{{host}}"),
///     styled!("<red.bold>ERROR:</> cannot reach <yellow>{}</>", host),
/// );
/// ```
#[macro_export]
macro_rules! styled {
    ($($call:tt)*) => { $crate::__private::styled!($crate $($call)*) };
}
