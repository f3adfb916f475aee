//! The console transport.

use std::{
    cell::Cell,
    env, fmt,
    sync::{Arc, Mutex, Once},
};

use magic_core::{
    BoxError, Formatter, Level, Overlay, Record, Theme, Transport,
    visual::{Screen, with_shared_overlay},
};

use crate::{ColorChoice, Part, Pretty, Stream, screen::Terminal, stream::write_patiently};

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
/// | [`show`](Self::show), [`hide`](Self::hide) | those of [`Pretty::new`] |
/// | [`formatter`](Self::formatter) | none |
/// | [`overlay`](Self::overlay) | none |
#[derive(Clone)]
#[must_use = "give the transport to a logger"]
pub struct ConsoleTransport {
    stream: Stream,
    is_terminal: bool,
    format: ConsoleFormat,
    /// With whether its header is written.
    formatter: Option<(Arc<dyn Formatter>, Arc<Once>)>,
    pretty: Pretty,
    overlay: Option<Arc<dyn Overlay>>,
    /// In the child of a fork, where the stream's own lock may never be free, this one serves.
    lock_after_fork: Option<Arc<Mutex<()>>>,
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

    /// A format to write in place of pretty lines and JSON. Its header comes before the first record,
    /// and its footer at the close or the exit.
    pub fn formatter(self, formatter: impl Formatter) -> Self {
        Self { formatter: Some((Arc::new(formatter), Arc::new(Once::new()))), ..self }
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

    /// A live drawing of your own to clear while each record is written. MagicLogger's progress bars
    /// need none.
    pub fn overlay(self, overlay: impl Overlay) -> Self {
        Self { overlay: Some(Arc::new(overlay)), ..self }
    }

    fn on(stream: Stream) -> Self {
        Self {
            stream,
            is_terminal: stream.is_terminal(),
            format: ConsoleFormat::Auto,
            formatter: None,
            pretty: Pretty::new(),
            overlay: None,
            lock_after_fork: None,
        }
        .color(ColorChoice::Auto)
    }

    fn is_pretty(&self) -> bool {
        self.format == ConsoleFormat::Pretty
            || (self.format == ConsoleFormat::Auto && self.is_terminal)
    }

    /// Writes the formatter's header, unless that is done.
    fn begin(&self) {
        if let Some((formatter, is_begun)) = self.framing() {
            is_begun.call_once(|| {
                let mut header = Vec::new();
                formatter.header(&mut header);
                // A thread that holds the stream's lock may be waiting for this. If the stream is
                // broken, the record that follows says so.
                _ = self.write(&header, true);
            });
        }
    }

    fn footer(&self) -> Option<Vec<u8>> {
        let mut footer = Vec::new();
        self.framing()?.0.footer(&mut footer);
        (!footer.is_empty()).then_some(footer)
    }

    /// The child of a fork leaves the header and the footer to its parent.
    fn framing(&self) -> Option<&(Arc<dyn Formatter>, Arc<Once>)> {
        self.formatter.as_ref().filter(|_| self.lock_after_fork.is_none())
    }

    fn write(&self, bytes: &[u8], avoids_lock: bool) -> Result<(), BoxError> {
        if let Some(lock) = &self.lock_after_fork {
            let _turn = lock.lock();
            return Ok(write_patiently(&mut self.stream.duplicate()?, bytes)?);
        }
        let mut written = None;
        let mut write = || {
            let write = if avoids_lock { Stream::write_unlocked } else { Stream::write };
            written = Some(write(self.stream, bytes));
        };
        let mut write = || {
            if self.is_terminal {
                with_shared_overlay(|bars| bars.suspend(&mut write))
            } else {
                write()
            }
        };
        let mut write = || if avoids_lock { write() } else { self.stream.locked(&mut write) };
        // The user's overlay draws under the stream's lock, so it is suspended before that is taken.
        match &self.overlay {
            Some(overlay) => overlay.suspend(&mut write),
            None => write(),
        }
        Ok(written.ok_or("the overlay did not let the record be written")??)
    }
}

impl Transport for ConsoleTransport {
    fn send(&self, record: &Record<'_>) -> Result<(), BoxError> {
        // The buffer is gone while the thread ends, and then a new one serves.
        let mut line = LINE.try_with(Cell::take).unwrap_or_default();
        line.clear();
        match &self.formatter {
            Some((formatter, _)) => formatter.format(record, &mut line)?,
            None if !self.is_pretty() => record.write_json(&mut line),
            None if self.is_terminal => self.pretty.write(record, self.stream.width(), &mut line),
            None => self.pretty.write(record, None, &mut line),
        }
        self.begin();
        // A thread that panics inside `eprintln!` holds the stream's lock while its panic is logged.
        let written = self.write(&line, record.level() == Level::Fatal);
        if line.capacity() <= MAX_KEPT_BYTES {
            _ = LINE.try_with(|kept| kept.set(line));
        }
        written
    }

    fn close(&self) -> Result<(), BoxError> {
        self.begin();
        self.footer().map_or(Ok(()), |footer| self.write(&footer, true))
    }

    fn closes_at_exit(&self) -> bool {
        self.footer().is_some()
    }

    fn screen(&self) -> Option<Arc<dyn Screen>> {
        let can_move_cursor =
            self.is_terminal && env::var_os("TERM").is_none_or(|term| term != "dumb");
        let is_for_people = self.is_pretty() && self.formatter.is_none();
        (can_move_cursor && is_for_people && self.lock_after_fork.is_none())
            .then(|| Arc::new(Terminal { stream: self.stream, pretty: self.pretty.clone() }) as _)
    }

    #[cfg(unix)]
    fn after_fork(&self) -> Option<Box<dyn Transport>> {
        Some(Box::new(Self { lock_after_fork: Some(Arc::default()), ..self.clone() }))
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
