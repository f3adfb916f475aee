//! The XML of `magic-format-xml`: documents, whether closed or not, and bare elements.

#[cfg(feature = "xml")]
mod element;
#[cfg(feature = "xml")]
mod entries;

#[cfg(feature = "xml")]
pub(super) use entries::Xml;

/// Whether a document or an element of ours starts with these bytes.
pub(super) fn starts(bytes: &[u8]) -> bool {
    let (mut rest, mut is_declared) = (bytes.trim_ascii_start(), false);
    while rest.starts_with(b"<?") || rest.starts_with(b"<!--") {
        is_declared |= rest.starts_with(b"<?xml");
        let end = if rest.starts_with(b"<?") { &b"?>"[..] } else { b"-->" };
        let Some(at) = memchr::memmem::find(rest, end) else { return false };
        rest = rest[at + end.len()..].trim_ascii_start();
    }
    let tag = rest.split(|byte| *byte == b'>').next().unwrap_or_default();
    // A live writer may have got no further than the declaration.
    (is_declared && rest.is_empty())
        || opens(rest, "<logs")
        || opens(rest, "<!DOCTYPE logs")
        || (opens(rest, "<log") && memchr::memmem::find(tag, b"timestamp=").is_some())
}

/// Whether `tag` starts with `start`, and its name ends there.
fn opens(tag: &[u8], start: &str) -> bool {
    let next = tag.strip_prefix(start.as_bytes()).and_then(<[u8]>::first);
    next.is_some_and(|next| next.is_ascii_whitespace() || b">/[".contains(next))
}
