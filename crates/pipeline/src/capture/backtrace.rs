//! The stack of a logged error.

use std::fmt::Debug;

/// Where `anyhow` saw the error arise, if it noted that, and else where it is being logged.
pub(super) fn stack_of(wrapper: Option<&dyn Debug>) -> String {
    let report = wrapper.map(|wrapper| format!("{wrapper:?}")).unwrap_or_default();
    match report.rsplit_once("\n\nStack backtrace:\n") {
        Some((_, frames)) => frames.to_owned(),
        #[cfg(target_os = "unknown")]
        None => magic_delivery::support::call_stack().unwrap_or_default(),
        #[cfg(not(target_os = "unknown"))]
        None => without_our_frames(&std::backtrace::Backtrace::force_capture().to_string()),
    }
}

/// Leaves out the frames of the logging call itself. Each starts with a line such as `  3: main`.
#[cfg(not(target_os = "unknown"))]
fn without_our_frames(stack: &str) -> String {
    fn function(line: &str) -> Option<&str> {
        line.trim_start()
            .split_once(": ")
            .filter(|(number, _)| number.parse::<u32>().is_ok())
            .map(|frame| frame.1)
    }
    let is_ours = |name: &str| name.trim_start_matches('<').starts_with("magic_pipeline::");
    let lines = Vec::from_iter(stack.lines());
    let is_runtime = |line: &&&str| {
        function(line).is_some_and(|name| name.contains("__rust_begin_short_backtrace"))
    };
    let end = lines.iter().take_while(|line| !is_runtime(line)).count();
    // A scope's frames are the caller's own business, and lie beyond the call.
    let is_call = |line: &&str| {
        function(line).is_some_and(|name| is_ours(name) && !name.contains("::scope::"))
    };
    let after_call = lines[..end].iter().rposition(is_call).map_or(0, |last| last + 1);
    let frames = lines[after_call..end].iter().skip_while(|line| function(line).is_none());
    Vec::from_iter(frames.copied()).join("\n")
}
