//! A place in a distributed trace, and its `traceparent` header.

use std::{error::Error, fmt, str::FromStr};

use magic_core::{Field, Literal, Object, Trace};
use magic_delivery::support::random;

use crate::{capture::Arena, used};

/// A place in a distributed trace. It parses from, and displays as, a W3C `traceparent` header.
///
/// ```
/// use magic_pipeline::TraceContext;
///
/// let caller: TraceContext = "00-0af7651916cd43dd8448eb211c80319c-b7ad6b7169203331-01".parse()?;
/// let here = caller.child();
/// assert_eq!(here.parent_span_id(), Some(0xb7ad6b7169203331));
/// assert!(here.to_string().starts_with("00-0af7651916cd43dd8448eb211c80319c-"));
/// # Ok::<(), magic_pipeline::ParseTraceError>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[doc(alias = "traceparent")]
pub struct TraceContext {
    trace_id: u128,
    span_id: u64,
    /// Zero if there is none.
    parent_span_id: u64,
    flags: u8,
}

const SAMPLED: u8 = 1;
/// With the flag that says the trace id is random. Any other is not to be passed on.
const KNOWN_FLAGS: u8 = 3;

impl TraceContext {
    /// The sampled span `span_id` of the trace `trace_id`, unless either is zero, which no id may be.
    pub fn new(trace_id: u128, span_id: u64) -> Option<Self> {
        used::TRACES.note();
        (trace_id != 0 && span_id != 0).then_some(Self {
            trace_id,
            span_id,
            parent_span_id: 0,
            flags: SAMPLED,
        })
    }

    /// The first span of a new, sampled trace.
    pub fn root() -> Self {
        let trace_id = u128::from(random()) << 64 | u128::from(random_id());
        used::TRACES.note();
        Self { trace_id, span_id: random_id(), parent_span_id: 0, flags: SAMPLED }
    }

    /// A new span under this one.
    #[must_use]
    pub fn child(self) -> Self {
        Self { span_id: random_id(), parent_span_id: self.span_id, ..self }
    }

    /// The same span, with another answer to [`TraceContext::is_sampled`].
    #[must_use]
    pub fn with_sampled(self, is_sampled: bool) -> Self {
        Self { flags: self.flags & !SAMPLED | u8::from(is_sampled), ..self }
    }

    /// The id of the whole trace.
    pub fn trace_id(self) -> u128 {
        self.trace_id
    }

    /// The id of the span.
    pub fn span_id(self) -> u64 {
        self.span_id
    }

    /// The id of the span's parent, if that is known.
    pub fn parent_span_id(self) -> Option<u64> {
        Some(self.parent_span_id).filter(|id| *id != 0)
    }

    /// Whether the trace is being recorded. It has no effect on what is logged.
    pub fn is_sampled(self) -> bool {
        self.flags & SAMPLED != 0
    }

    /// A record's `trace` member.
    pub(crate) fn capture(self, arena: &Arena) -> Option<&Trace<'_>> {
        static KEYS: [Literal; 3] =
            [Literal::new("traceId"), Literal::new("spanId"), Literal::new("parentSpanId")];
        let hex = |id: u128, length: usize| {
            let digit = |index: usize| {
                b"0123456789abcdef"[(id >> (4 * (length - 1 - index))) as usize & 15]
            };
            str::from_utf8(arena.bump.alloc_slice_fill_with(length, digit)).unwrap_or_default()
        };
        let ids =
            [(self.trace_id, 32), (self.span_id.into(), 16), (self.parent_span_id.into(), 16)];
        let count = 2 + usize::from(self.parent_span_id != 0);
        let members = arena.bump.alloc_slice_fill_with(count, |at| {
            Field::literal(&KEYS[at], hex(ids[at].0, ids[at].1))
        });
        Some(arena.bump.alloc(Trace::from_members(Object::borrowed(members)).ok()?))
    }
}

fn random_id() -> u64 {
    random().max(1)
}

impl fmt::Display for TraceContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "00-{:032x}-{:016x}-{:02x}", self.trace_id, self.span_id, self.flags)
    }
}

impl fmt::Debug for TraceContext {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "TraceContext({self}, parent {:016x})", self.parent_span_id)
    }
}

/// Reads a later version as far as version 00 goes, as the standard asks.
impl FromStr for TraceContext {
    type Err = ParseTraceError;

    fn from_str(text: &str) -> Result<Self, ParseTraceError> {
        used::TRACES.note();
        let mut parts = text.trim_matches([' ', '\t']).split('-');
        let mut part = |length: usize, problem| {
            let is_hex = |part: &&str| {
                part.len() == length && part.bytes().all(|b| matches!(b, b'0'..=b'9' | b'a'..=b'f'))
            };
            parts
                .next()
                .filter(is_hex)
                .and_then(|part| u128::from_str_radix(part, 16).ok())
                .ok_or(ParseTraceError(problem))
        };
        let version = part(2, "its version is not 2 lowercase hexadecimal digits")?;
        let trace_id = part(32, "its trace id is not 32 lowercase hexadecimal digits")?;
        let span_id = part(16, "its span id is not 16 lowercase hexadecimal digits")? as u64;
        let flags =
            part(2, "its flags are not 2 lowercase hexadecimal digits")? as u8 & KNOWN_FLAGS;
        match (version, parts.next()) {
            (0xff, _) => Err(ParseTraceError("the version ff is forbidden")),
            (0, Some(_)) => Err(ParseTraceError("version 00 has only four parts")),
            _ => Ok(Self {
                flags,
                ..Self::new(trace_id, span_id).ok_or(ParseTraceError("an id is all zeros"))?
            }),
        }
    }
}

/// A text that is not a `traceparent` header.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ParseTraceError(&'static str);

impl fmt::Display for ParseTraceError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "not a traceparent of the form 00-TRACE-SPAN-FLAGS: {}", self.0)
    }
}

impl Error for ParseTraceError {}
