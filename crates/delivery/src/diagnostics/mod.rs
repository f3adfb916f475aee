//! What the logger tells of its own work.

mod printer;

use std::{cell::Cell, fmt, sync::Arc};

use magic_core::{Chunk, Record};

use crate::{DropReason, sync::contain};

/// A fault in the logger, or a flush. It displays as one sentence, and never with a record in it.
#[derive(Clone, Copy)]
pub struct Diagnostic<'a> {
    kind: DiagnosticKind,
    transport: Option<&'a str>,
    message: fmt::Arguments<'a>,
    loss: Option<(DropReason, u64)>,
    failed: Failed<'a>,
}

/// The records that a diagnostic is about.
#[derive(Clone, Copy)]
pub(crate) enum Failed<'a> {
    None,
    Record(&'a Record<'a>),
    /// Those at these indices.
    Formatted(Chunk<'a>, &'a [usize]),
}

impl<'a> Diagnostic<'a> {
    pub(crate) fn new(
        kind: DiagnosticKind,
        transport: Option<&'a str>,
        message: fmt::Arguments<'a>,
    ) -> Self {
        Self { kind, transport, message, loss: None, failed: Failed::None }
    }

    pub(crate) fn of_record(self, record: Option<&'a Record<'a>>) -> Self {
        Self { failed: record.map_or(Failed::None, Failed::Record), ..self }
    }

    pub(crate) fn of_loss(self, reason: DropReason, count: u64, failed: Failed<'a>) -> Self {
        Self { loss: Some((reason, count)), failed, ..self }
    }

    /// What kind of event it is.
    pub fn kind(&self) -> DiagnosticKind {
        self.kind
    }

    /// Whether something went wrong, which is so for every kind but [`DiagnosticKind::Flush`].
    pub fn is_fault(&self) -> bool {
        self.kind != DiagnosticKind::Flush
    }

    /// The transport that it concerns.
    pub fn transport(&self) -> Option<&'a str> {
        self.transport
    }

    /// How many records that transport lost.
    pub fn lost(&self) -> u64 {
        self.loss.map_or(0, |(_, count)| count)
    }

    /// Why it lost them.
    pub fn reason(&self) -> Option<DropReason> {
        self.loss.map(|(reason, _)| reason)
    }

    /// The records that did not arrive, as the plugins left them. One that a plugin panicked over is
    /// never among them. Nor are those already in a format other than MAGIC lines: see
    /// [`Diagnostic::formatted_records`].
    pub fn records(&self) -> impl Iterator<Item = Record<'a>> + use<'a> {
        let whole =
            if let Failed::Record(record) = self.failed { Some(record.clone()) } else { None };
        let decode = |bytes| Record::from_json(str::from_utf8(bytes).ok()?).ok();
        whole.into_iter().chain(self.formatted_records().filter_map(decode))
    }

    /// The records that a byte or batch transport was given and lost, in its own format.
    pub fn formatted_records(&self) -> impl Iterator<Item = &'a [u8]> + use<'a> {
        let formatted = match self.failed {
            Failed::Formatted(chunk, indices) => Some((chunk, indices)),
            _ => None,
        };
        formatted.into_iter().flat_map(|(chunk, indices)| {
            indices.iter().map(move |&index| chunk.slice(index..index + 1).bytes())
        })
    }
}

impl fmt::Display for Diagnostic<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(transport) = self.transport {
            write!(f, "transport `{transport}` ")?;
        }
        self.message.fmt(f)
    }
}

impl fmt::Debug for Diagnostic<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diagnostic")
            .field("kind", &self.kind)
            .field("transport", &self.transport)
            .field("message", &self.message)
            .finish_non_exhaustive()
    }
}

/// The kind of a [`Diagnostic`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum DiagnosticKind {
    /// Records were lost.
    #[doc(alias = "on_drop")]
    Loss,
    /// A flush or a close ended, and its caller has the result.
    #[doc(alias = "on_flush")]
    Flush,
    /// A flush with no caller to tell, such as the one at exit, fell short.
    Shortfall,
    /// A transport failed at something other than taking records.
    Transport,
    /// A plugin panicked.
    Plugin,
    /// A record was sent to a transport that does not exist, or a route's predicate panicked.
    Route,
    /// A value could not be formatted, and a placeholder took its place.
    Value,
    /// A setting was ignored.
    Setup,
}

/// A handler of [`Diagnostic`]s. The default writes the faults to standard error, at most one line
/// every ten seconds for each kind and transport.
#[derive(Clone)]
pub struct Diagnostics(Arc<dyn Fn(&Diagnostic<'_>) + Send + Sync>);

impl Diagnostics {
    /// Calls `handler` for every diagnostic, on the thread where it arises.
    pub fn new(handler: impl Fn(&Diagnostic<'_>) + Send + Sync + 'static) -> Self {
        Self(Arc::new(handler))
    }

    pub(crate) fn report(&self, diagnostic: &Diagnostic<'_>) {
        thread_local!(static IS_HANDLING: Cell<bool> = const { Cell::new(false) });
        // A handler that exits or flushes is not called again from that flush.
        if IS_HANDLING.replace(true) {
            return printer::print(diagnostic, 0);
        }
        // A handler's panic has nowhere further to go.
        _ = contain(|| (self.0)(diagnostic));
        IS_HANDLING.set(false);
    }
}

impl Default for Diagnostics {
    fn default() -> Self {
        Self::new(printer::throttled())
    }
}

impl fmt::Debug for Diagnostics {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Diagnostics").finish_non_exhaustive()
    }
}
