//! The chain of errors that a stack trace, or a line of text, spells out.

/// The causes beyond these are only in the text.
pub(super) const MAX_LINKS: usize = 32;

/// An error's name, if the text gives one, and its message.
pub(super) type Link<'t> = (Option<&'t str>, &'t str);

const TRACEBACK: &str = "Traceback (most recent call last):";
const PYTHON_JOINTS: [&str; 2] = [
    "The above exception was the direct cause of the following exception:",
    "During handling of the above exception, another exception occurred:",
];

/// The errors in a stack trace of Python, JavaScript or Java, the outermost first. Any other text
/// has none.
pub(super) fn links(stack: &str) -> Vec<Link<'_>> {
    let is_frame =
        |line: &str| line.starts_with([' ', '\t']) && line.trim_start().starts_with("at ");
    if stack.lines().any(|line| line.ends_with(TRACEBACK)) {
        let blocks = stack.rsplit(PYTHON_JOINTS[0]).flat_map(|part| part.rsplit(PYTHON_JOINTS[1]));
        blocks.take(MAX_LINKS).map_while(python_heading).map(name_and_message).collect()
    } else if stack.lines().any(is_frame) {
        let blocks = stack.split("\ncaused by: ").flat_map(|part| part.split("\nCaused by: "));
        let links = blocks.take(MAX_LINKS).map(|block| {
            // Java leaves out the frames that a cause shares with its effect.
            let is_heading = |line: &&str| !is_frame(line) && !line.starts_with("\t... ");
            let heading = block.split_inclusive('\n').take_while(is_heading);
            name_and_message(block[..heading.map(str::len).sum()].trim())
        });
        links.collect()
    } else {
        Vec::new()
    }
}

/// Python names the error after its frames, which are indented, or in loguru marked with `>`.
fn python_heading(block: &str) -> Option<&str> {
    let is_frame =
        |line: &&str| line.starts_with([' ', '>', '\r', '\n']) || line.starts_with(TRACEBACK);
    let frames = &block[block.find(TRACEBACK).unwrap_or(0)..];
    let start = frames.split_inclusive('\n').take_while(is_frame).map(str::len).sum();
    Some(frames[start..].trim_end()).filter(|heading| !heading.is_empty()).or_else(|| {
        // A group of exceptions is drawn in a box.
        let mut boxed = frames.lines().filter_map(|line| line.strip_prefix("  | "));
        boxed.find(|line| !line.starts_with(' '))
    })
}

fn name_and_message(heading: &str) -> Link<'_> {
    let (name, message) = heading.split_once(": ").unwrap_or((heading, ""));
    // Node puts an error's code after its name.
    let bare = name.split_once(" [").map_or(name, |(bare, _)| bare);
    let is_name = |c: char| c.is_alphanumeric() || "_.:$<>".contains(c);
    match !bare.is_empty() && bare.chars().all(is_name) {
        true => (Some(bare), message),
        false => (None, heading),
    }
}

/// The errors in a line such as `QueryError: no reply; caused by Error: refused`, which our text
/// formats write. In `dial: refused`, Go's way, the first word is no name.
pub(super) fn links_in_line(line: &str) -> Vec<Link<'_>> {
    let is_chain = line.contains("; caused by ");
    let links = line.splitn(MAX_LINKS, "; caused by ").map(|text| match name_and_message(text) {
        (Some(name), message)
            if text[name.len()..].starts_with(": ")
                && (is_chain || name.ends_with("Error") || name.ends_with("Exception")) =>
        {
            (Some(name), message)
        }
        _ => (None, text),
    });
    links.collect()
}
