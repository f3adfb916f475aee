//! Logging what is written to an `io::Write`.

use std::{fmt, io};

use magic_core::{CallSite, Level};

use crate::{Logger, entry::caller};

/// An [`io::Write`] that logs each line as a record, for a child process's output or a library that
/// only prints.
///
/// Lines end in LF or CRLF, and blank ones are skipped. Bytes that are not UTF-8 become U+FFFD. An
/// unfinished line is logged at a flush or a drop, and one of over an eighth of
/// [`max_record_bytes`](crate::Builder::max_record_bytes) in pieces, so that none is cut. Writing never fails.
pub struct LogWriter {
    logger: Logger,
    level: Level,
    site: CallSite<'static>,
    line: Vec<u8>,
}

impl Logger {
    /// A writer whose lines are logged at `level`.
    #[track_caller]
    pub fn writer(&self, level: Level) -> LogWriter {
        LogWriter { logger: self.clone(), level, site: caller(), line: Vec::new() }
    }
}

impl LogWriter {
    /// Logs the first `length` bytes of the line.
    fn log(&mut self, length: usize) {
        let text = String::from_utf8_lossy(&self.line[..length]);
        let text = text.trim_start_matches('\u{feff}').trim_end_matches(['\n', '\r']);
        if !text.trim().is_empty() {
            self.logger.entry().with_call_site(self.site).log(self.level, text);
        }
        self.line.drain(..length);
    }

    /// Logs the line so far, but for a character that is still incomplete.
    fn log_unfinished(&mut self) {
        let tail = self.line.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
        let is_incomplete = str::from_utf8(tail).is_err_and(|error| error.error_len().is_none());
        self.log(self.line.len() - if is_incomplete { tail.len() } else { 0 });
    }
}

impl io::Write for LogWriter {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        // A byte can become six in JSON, and the record needs room for its other members.
        let limit = self.logger.family().settings.max_record_bytes / 8;
        for mut rest in bytes.split_inclusive(|byte| *byte == b'\n') {
            while let Some((piece, after)) = rest.split_at_checked(limit - self.line.len()) {
                self.line.extend_from_slice(piece);
                self.log_unfinished();
                rest = after;
            }
            self.line.extend_from_slice(rest);
            if rest.ends_with(b"\n") {
                self.log(self.line.len());
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        self.log_unfinished();
        Ok(())
    }
}

impl Drop for LogWriter {
    fn drop(&mut self) {
        self.log(self.line.len());
    }
}

impl fmt::Debug for LogWriter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("LogWriter").field("level", &self.level).finish_non_exhaustive()
    }
}
