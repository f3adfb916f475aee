//! What other loggers call the parts of a record.

use std::sync::LazyLock;

/// A part of a record that a key can stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Role {
    Message,
    Level,
    Time,
    Id,
    Styles,
    Service,
    Environment,
    Logger,
    Tags,
    Error,
    ErrorName,
    ErrorMessage,
    ErrorCode,
    Cause,
    Stack,
    TraceId,
    SpanId,
    ParentSpanId,
    TraceParent,
    Hostname,
    Pid,
    File,
    Line,
    Function,
    Module,
    /// A file and a line in one text.
    Caller,
    Metadata,
    /// What a logger says of itself or repeats, which is no field of the application's.
    Bookkeeping,
}

/// Each role's keys, the likeliest first. Letter case does not count. A dotted key is also found in
/// nested objects. A key that too many applications use for something else is written `key?other`,
/// and counts only on a line that has `other` too.
const TABLE: &[(Role, &str)] = &[
    (
        Role::Message,
        "message msg event fields.message record.message?text @message short_message @m @mt M?L \
         body?severityText body?severity_text textPayload jsonPayload.message",
    ),
    (
        Role::Level,
        "levelname level_name log.level level lvl severity @level @l loglevel log_level \
         severityText severity_text record.level.name?text L?M s?ctx at?method levelno level_number \
         record.level.no?text severityNumber severity_number priority?__REALTIME_TIMESTAMP",
    ),
    (
        Role::Time,
        "@timestamp timestamp time ts created?levelname asctime datetime timestampMs timeMillis @t \
         record.time.repr?text T?M t?lvl t?level t?ctx date?level instant?level timeUnixNano \
         __REALTIME_TIMESTAMP",
    ),
    (Role::Id, "id"),
    (Role::Styles, "styles"),
    (
        Role::Service,
        "service service.name service_name serviceName serviceContext.service name?v \
         SYSLOG_IDENTIFIER",
    ),
    (Role::Environment, "environment service.environment deployment.environment"),
    (
        Role::Logger,
        "loggerId logger logger_name loggerName log.logger record.name?text name?levelname \
         name?asctime channel?level_name N?M",
    ),
    (Role::Tags, "tags"),
    (Role::Error, "err error exception exc_info exc_text record.exception?text @x"),
    (Role::ErrorName, "error.type error.name error.kind exception.type"),
    (Role::ErrorMessage, "error.message exception.message"),
    (Role::ErrorCode, "error.code code?stack"),
    (Role::Cause, "cause?stack"),
    (
        Role::Stack,
        "error.stack_trace error.stack exception.stacktrace stack stacktrace stack_trace traceback \
         S?M",
    ),
    (
        Role::TraceId,
        "trace_id traceId trace.id trace.traceId otelTraceID dd.trace_id @tr span.trace_id \
         logging.googleapis.com/trace",
    ),
    (
        Role::SpanId,
        "span_id spanId trace.spanId span.id?trace.id span.id?trace otelSpanID dd.span_id @sp \
         logging.googleapis.com/spanId",
    ),
    (Role::ParentSpanId, "parent_span_id parentSpanId trace.parentSpanId"),
    (Role::TraceParent, "traceparent"),
    (Role::Hostname, "hostname host.hostname host.name host?short_message _HOSTNAME"),
    (Role::Pid, "pid process.pid process?levelname record.process.id?text _PID"),
    (
        Role::File,
        "source.file src.file pathname?lineno filename?lineno filename?line_number \
         log.origin.file.name record.file.path?text logging.googleapis.com/sourceLocation.file",
    ),
    (
        Role::Line,
        "source.line src.line lineno line_number log.origin.file.line record.line?text \
         logging.googleapis.com/sourceLocation.line",
    ),
    (
        Role::Function,
        "source.function src.func funcName func_name log.origin.function record.function?text \
         logging.googleapis.com/sourceLocation.function",
    ),
    (Role::Module, "source.module module?lineno record.module?text"),
    (Role::Caller, "caller source file?func C?M"),
    (Role::Metadata, "metadata"),
    (Role::Bookkeeping, "v?hostname ecs.version @version log.original levelno?levelname"),
];

/// One key of the table.
#[derive(Clone, Copy, Debug)]
pub(super) struct Key {
    pub(super) role: Role,
    /// Its place among the keys of its role.
    pub(super) rank: usize,
    pub(super) path: &'static str,
    pub(super) only_beside: Option<&'static str>,
}

/// Each key under the length of each start of it that ends at a dot or at its end.
static BY_LENGTH: LazyLock<Vec<Vec<Key>>> = LazyLock::new(|| {
    let mut by_length = Vec::new();
    for &(role, keys) in TABLE {
        for (rank, key) in keys.split(' ').enumerate() {
            let (path, only_beside) =
                key.split_once('?').map_or((key, None), |(path, other)| (path, Some(other)));
            by_length.resize(by_length.len().max(path.len() + 1), Vec::new());
            for length in path.match_indices('.').map(|(dot, _)| dot).chain([path.len()]) {
                by_length[length].push(Key { role, rank, path, only_beside });
            }
        }
    }
    by_length
});

/// The keys that are `name`, or that lead through an object of that name.
pub(super) fn starting_with(name: &str) -> impl Iterator<Item = &'static Key> {
    let candidates = BY_LENGTH.get(name.len()).into_iter().flatten();
    candidates.filter(|key| key.path.as_bytes()[..name.len()].eq_ignore_ascii_case(name.as_bytes()))
}
