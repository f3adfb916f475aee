//! The id of a request.

use std::fmt;

use http::HeaderValue;
use magic_pipeline::TraceContext;

const MAX_BYTES: usize = 128;

/// The id of a request, among its extensions.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RequestId(pub(crate) HeaderValue);

impl RequestId {
    /// The id as text.
    pub fn as_str(&self) -> &str {
        self.0.to_str().unwrap_or_default()
    }

    /// The client's id, if it is fit to be logged and echoed, and else a new one.
    pub(crate) fn taken_or_made(header: Option<&HeaderValue>) -> Self {
        let is_fit = |id: &&HeaderValue| {
            (1..=MAX_BYTES).contains(&id.len()) && id.as_bytes().iter().all(u8::is_ascii_graphic)
        };
        Self(header.filter(is_fit).cloned().unwrap_or_else(uuid))
    }
}

/// A version 4 UUID. It is unique, but not fit for a secret.
fn uuid() -> HeaderValue {
    let bits = TraceContext::root().trace_id() & !(0xf << 76 | 0x3 << 62) | 0x4 << 76 | 0x2 << 62;
    let mut text = format!("{bits:032x}");
    [20, 16, 12, 8].into_iter().for_each(|at| text.insert(at, '-'));
    HeaderValue::try_from(text).expect("digits and dashes are a header value")
}

impl fmt::Display for RequestId {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}
