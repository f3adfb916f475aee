//! Formats MagicLogger's records with a closure.
//!
//! ```
//! use magic_core::{Formatter, Level, Record, Timestamp};
//! use magic_format_closure::ClosureFormat;
//!
//! let terse = ClosureFormat::lines(|record| format!("{} {}", record.level(), record.message()));
//! let mut out = Vec::new();
//! terse.format(&Record::new("r-1", Timestamp::default(), Level::Warn, "a\nb"), &mut out)?;
//! assert_eq!(out, b"warn a\\nb\n");
//! # Ok::<(), magic_core::BoxError>(())
//! ```

use std::fmt;

use magic_core::{BoxError, Formatter, Record, visible};

type Write = dyn Fn(&Record<'_>, &mut Vec<u8>) -> Result<(), BoxError> + Send + Sync;

/// A format from a closure, which runs on the threads that log.
#[must_use = "give the format to a transport"]
#[doc(alias = "FunctionFormatter")]
pub struct ClosureFormat {
    write: Box<Write>,
    header: Vec<u8>,
    footer: Vec<u8>,
    content_type: String,
}

impl ClosureFormat {
    /// A format of one line a record, which `line` gives without its line break. The line is made
    /// [`visible`], so no logged text can forge another or drive a terminal.
    pub fn lines(line: impl Fn(&Record<'_>) -> String + Send + Sync + 'static) -> Self {
        Self::bytes(move |record, out| {
            out.extend_from_slice(visible(&line(record)).as_bytes());
            out.push(b'\n');
            Ok(())
        })
    }

    /// A format of exactly the bytes that `write` appends. A record for which it fails is counted as lost.
    pub fn bytes(
        write: impl Fn(&Record<'_>, &mut Vec<u8>) -> Result<(), BoxError> + Send + Sync + 'static,
    ) -> Self {
        let content_type = "text/plain; charset=utf-8".into();
        Self { write: Box::new(write), header: Vec::new(), footer: Vec::new(), content_type }
    }

    /// What comes before the first record of a file, with its line break.
    pub fn with_header(self, header: impl Into<Vec<u8>>) -> Self {
        Self { header: header.into(), ..self }
    }

    /// What comes after the last record of a file, with its line break.
    pub fn with_footer(self, footer: impl Into<Vec<u8>>) -> Self {
        Self { footer: footer.into(), ..self }
    }

    /// The media type. The default is plain text.
    pub fn with_content_type(self, content_type: impl Into<String>) -> Self {
        Self { content_type: content_type.into(), ..self }
    }
}

impl Formatter for ClosureFormat {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        (self.write)(record, out)
    }

    fn header(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.header);
    }

    fn footer(&self, out: &mut Vec<u8>) {
        out.extend_from_slice(&self.footer);
    }

    fn content_type(&self) -> &str {
        &self.content_type
    }
}

impl fmt::Debug for ClosureFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ClosureFormat")
            .field("content_type", &self.content_type)
            .finish_non_exhaustive()
    }
}
