//! Writes MagicLogger's records to any [`io::Write`]: a socket, a pipe, a child's standard input.
//!
//! ```
//! use std::{io, time::Duration};
//!
//! use magic_transport_stream::StreamTransport;
//!
//! let (reader, writer) = io::pipe()?;
//! let log = magic_pipeline::Logger::builder().transport("pipe", StreamTransport::new(writer)).build()?;
//! log.error("hello");
//! log.close(Duration::from_secs(5))?;
//! assert!(io::read_to_string(reader)?.contains(r#""message":"hello""#));
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! # Guarantees
//!
//! - A record counts as delivered once the stream has taken all of it and been flushed.
//! - Short writes and a full non-blocking stream are waited out, while it makes progress. No byte is repeated.
//! - After a failure in mid-line, the next record starts on a fresh one. Nothing reconnects.
//! - A close drops the stream.

use std::{
    fmt,
    io::{self, ErrorKind, Write},
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use magic_core::{BoxError, ByteTransport, Chunk, Formatter, PartialWrite, WriteMode};

/// Writes records to a stream.
///
/// | Option | Default |
/// |---|---|
/// | [`formatter`](Self::formatter) | the canonical JSON line |
/// | [`write_mode`](Self::write_mode) | from a writer thread, within 50 ms |
/// | [`patience`](Self::patience) | 5 s |
#[must_use = "give the transport to a logger"]
pub struct StreamTransport<W> {
    stream: W,
    formatter: Option<Arc<dyn Formatter>>,
    write_mode: WriteMode,
    patience: Duration,
    /// What must go out before the next record: the header, or the end of a torn line.
    owed: Vec<u8>,
}

impl<W: Write + Send + 'static> StreamTransport<W> {
    /// A transport to `stream`.
    pub fn new(stream: W) -> Self {
        Self {
            stream,
            formatter: None,
            write_mode: WriteMode::Buffered,
            patience: Duration::from_secs(5),
            owed: Vec::new(),
        }
    }

    /// The format of the records. Its header comes before the first, and its footer at the close.
    pub fn formatter(self, formatter: impl Formatter) -> Self {
        let mut header = Vec::new();
        formatter.header(&mut header);
        Self { formatter: Some(Arc::new(formatter)), owed: header, ..self }
    }

    /// When records are written.
    pub fn write_mode(self, write_mode: WriteMode) -> Self {
        Self { write_mode, ..self }
    }

    /// How long the stream may go on answering `WouldBlock` before the write fails. On Unix that is also
    /// how a socket reports its write timeout, so with one of those choose zero.
    pub fn patience(self, patience: Duration) -> Self {
        Self { patience, ..self }
    }

    /// The stream.
    pub fn get_ref(&self) -> &W {
        &self.stream
    }

    fn pay_what_is_owed(&mut self) -> io::Result<()> {
        let (written, result) = write_all(&mut self.stream, self.patience, &self.owed);
        self.owed.drain(..written);
        result
    }
}

impl<W: Write + Send + 'static> ByteTransport for StreamTransport<W> {
    fn write(&mut self, chunk: Chunk<'_>) -> Result<(), PartialWrite> {
        self.pay_what_is_owed().map_err(|error| PartialWrite::new(0, error))?;
        let (written, result) = write_all(&mut self.stream, self.patience, chunk.bytes());
        if chunk.slice(0..chunk.records_within(written)).bytes().len() < written {
            self.owed.push(b'\n');
        }
        // What a buffering stream took but cannot pass on is not delivered.
        patiently(self.patience, || self.stream.flush())
            .map_err(|error| PartialWrite::new(0, error))?;
        result.map_err(|error| PartialWrite::new(written, error))
    }

    fn formatter(&self) -> Option<Arc<dyn Formatter>> {
        self.formatter.clone()
    }

    fn write_mode(&self) -> WriteMode {
        self.write_mode
    }

    fn close(&mut self) -> Result<(), BoxError> {
        self.formatter.iter().for_each(|formatter| formatter.footer(&mut self.owed));
        self.pay_what_is_owed()?;
        Ok(patiently(self.patience, || self.stream.flush())?)
    }
}

/// Returns how many bytes got through, and why the rest did not.
fn write_all(stream: &mut impl Write, patience: Duration, bytes: &[u8]) -> (usize, io::Result<()>) {
    let mut written = 0;
    while written < bytes.len() {
        match patiently(patience, || stream.write(&bytes[written..])) {
            Ok(0) => return (written, Err(ErrorKind::WriteZero.into())),
            Ok(count) => written += count,
            Err(error) => return (written, Err(error)),
        }
    }
    (written, Ok(()))
}

fn patiently<T>(patience: Duration, mut attempt: impl FnMut() -> io::Result<T>) -> io::Result<T> {
    let mut start = None;
    // A browser has no such clock, and cannot sleep.
    let mut may_wait = || {
        !cfg!(target_os = "unknown") && start.get_or_insert_with(Instant::now).elapsed() < patience
    };
    loop {
        match attempt().map_err(|error| (error.kind(), error)) {
            Err((ErrorKind::Interrupted, _)) => {}
            Err((ErrorKind::WouldBlock, _)) if may_wait() => {
                thread::sleep(Duration::from_millis(1))
            }
            result => return result.map_err(|(_, error)| error),
        }
    }
}

impl<W> fmt::Debug for StreamTransport<W> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StreamTransport")
            .field("write_mode", &self.write_mode)
            .finish_non_exhaustive()
    }
}
