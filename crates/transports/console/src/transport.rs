//! The console transport.

use std::{cell::Cell, fmt, io, sync::Arc};

use magic_core::{BoxError, Level, Overlay, Record, Theme, Transport};

use crate::{ColorChoice, Part, Pretty, Stream};

/// A thread keeps no more than this from one large record for the next.
const MAX_KEPT_BYTES: usize = 64 << 10;

thread_local! {
    static LINE: Cell<Vec<u8>> = const { Cell::new(Vec::new()) };
}

/// Writes records to standard error or standard output.
///
/// | Option | Default |
/// |---|---|
/// | [`format`](Self::format) | pretty on a terminal, JSON elsewhere |
/// | [`color`](Self::color) | [`ColorChoice::Auto`] |
/// | [`theme`](Self::theme) | [`DefaultTheme`](magic_core::DefaultTheme) |
/// | [`show`](Self::show), [`hide`](Self::hide) | all parts but the date and the service |
/// | [`overlay`](Self::overlay) | none |
#[derive(Clone)]
#[must_use = "give the transport to a logger"]
pub struct ConsoleTransport {
    stream: Stream,
    is_terminal: bool,
    format: ConsoleFormat,
    pretty: Pretty,
    overlay: Option<Arc<dyn Overlay>>,
    /// In the child of a fork, where the stream's own lock may never be free, this one serves.
    #[cfg(unix)]
    lock_after_fork: Option<Arc<std::sync::Mutex<()>>>,
}

impl ConsoleTransport {
    /// A console on standard error.
    pub fn stderr() -> Self {
        Self::on(Stream::Stderr)
    }

    /// A console on standard output.
    pub fn stdout() -> Self {
        Self::on(Stream::Stdout)
    }

    /// Whether records are written for people or for programs.
    pub fn format(self, format: ConsoleFormat) -> Self {
        Self { format, ..self }
    }

    /// Whether pretty lines have colour. JSON never has.
    pub fn color(self, choice: ColorChoice) -> Self {
        Self { pretty: self.pretty.color_depth(self.stream.color_depth(choice)), ..self }
    }

    /// The theme of pretty lines.
    pub fn theme(self, theme: impl Theme + 'static) -> Self {
        Self { pretty: self.pretty.theme(theme), ..self }
    }

    /// Adds a part to pretty lines.
    pub fn show(self, part: Part) -> Self {
        Self { pretty: self.pretty.show(part), ..self }
    }

    /// Leaves a part out of pretty lines.
    pub fn hide(self, part: Part) -> Self {
        Self { pretty: self.pretty.hide(part), ..self }
    }

    /// A live drawing to clear while each record is written.
    pub fn overlay(self, overlay: impl Overlay) -> Self {
        Self { overlay: Some(Arc::new(overlay)), ..self }
    }

    fn on(stream: Stream) -> Self {
        let (is_terminal, format) = (stream.is_terminal(), ConsoleFormat::Auto);
        Self {
            stream,
            is_terminal,
            format,
            pretty: Pretty::new(),
            overlay: None,
            #[cfg(unix)]
            lock_after_fork: None,
        }
        .color(ColorChoice::Auto)
    }

    fn write(
        &self,
        line: &[u8],
        #[cfg_attr(not(unix), allow(unused, reason = "only Unix has a way round the lock"))] level: Level,
    ) -> io::Result<()> {
        #[cfg(unix)]
        if let Some(lock) = &self.lock_after_fork {
            let _turn = lock.lock();
            // A kept descriptor would miss it when the child redirects the stream, as a daemon does.
            return crate::stream::write_patiently(&mut self.stream.duplicate()?, line);
        }
        // A thread that panics inside `eprintln!` holds the stream's lock while its panic is logged.
        #[cfg(unix)]
        if level == Level::Fatal
            && let Ok(mut unlocked) = self.stream.duplicate()
        {
            return crate::stream::write_patiently(&mut unlocked, line);
        }
        self.stream.write(line)
    }
}

impl Transport for ConsoleTransport {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        // The buffer is gone while the thread ends, and then a new one serves.
        let mut line = LINE.try_with(Cell::take).unwrap_or_default();
        line.clear();
        match (self.format, self.is_terminal) {
            (ConsoleFormat::Json, _) | (ConsoleFormat::Auto, false) => record.write_json(&mut line),
            (_, true) => self.pretty.write(record, self.stream.width(), &mut line),
            (_, false) => self.pretty.write(record, None, &mut line),
        }
        let mut written = None;
        let mut write = || written = Some(self.write(&line, record.level()));
        match &self.overlay {
            Some(overlay) => overlay.suspend(&mut write),
            None => write(),
        }
        if line.capacity() <= MAX_KEPT_BYTES {
            _ = LINE.try_with(|kept| kept.set(line));
        }
        Ok(written.ok_or("the overlay did not let the record be written")??)
    }

    #[cfg(unix)]
    fn after_fork(&self) -> Option<Box<dyn Transport>> {
        Some(Box::new(Self {
            overlay: None,
            lock_after_fork: Some(Arc::default()),
            ..self.clone()
        }))
    }
}

impl fmt::Debug for ConsoleTransport {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("ConsoleTransport")
            .field("stream", &self.stream)
            .field("format", &self.format)
            .field("pretty", &self.pretty)
            .finish_non_exhaustive()
    }
}

/// Whom the console writes for.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum ConsoleFormat {
    /// Pretty on a terminal, JSON elsewhere. Colour variables do not change this.
    #[default]
    Auto,
    /// Aligned lines for people.
    Pretty,
    /// The canonical JSON line.
    Json,
}
