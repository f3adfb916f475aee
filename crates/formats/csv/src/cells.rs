//! From a record to the text of its cells, and back.

use std::borrow::Cow;

use magic_core::{ErrorInfo, Field, Object, Record, Styled, Value};

use crate::COLUMNS;

const KEPT: [char; 2] = ['\n', '\r'];
/// Spreadsheets for East Asian languages also take the full-width signs.
const FORMULA_STARTS: [char; 11] = ['=', '+', '-', '@', '\t', '\r', '\n', '＝', '＋', '－', '＠'];

const ERROR: &str = "magic.error";
const EXTRA: &str = "magic.extra";
const EXACT: &str = "magic.exact";

/// The cells in the order of [`COLUMNS`], harmless to a terminal but not yet [`guarded`].
pub(crate) fn of<'r>(record: &'r Record<'_>) -> [Cow<'r, str>; COLUMNS.len()] {
    let (message, error) = (record.message().visible(&KEPT), record.error());
    let styles = Some(message.to_wire_styles()).filter(|styles| !styles.is_empty());
    [
        record.timestamp().to_string().into(),
        record.level().as_str().into(),
        spelled(record.message().text()),
        spelled(record.logger_id().unwrap_or_default()),
        spelled(joined(record.tags().iter().map(|tag| &**tag))),
        spelled(error.map(ErrorInfo::name).unwrap_or_default()),
        spelled(error.map(message_with_causes).unwrap_or_default()),
        json(record.context().map(Field::as_borrowed).collect()),
        json(metadata(record)),
        spelled(record.id()),
        spelled(record.service().unwrap_or_default()),
        spelled(record.environment().unwrap_or_default()),
        styles.map(|styles| Value::from(styles).to_string()).unwrap_or_default().into(),
        record.trace().map(|trace| json(trace.members().as_borrowed())).unwrap_or_default(),
    ]
}

/// The members of a record but its time and level, and those that MAGIC v1 does not define. A cell is
/// `None` if the file lacks its column.
///
/// A cell that was edited wins over what `metadata` says of it.
///
/// # Errors
///
/// Fails, with the reason, if a cell that should be JSON is not.
pub fn members(cells: [Option<&str>; COLUMNS.len()]) -> Result<(Object<'_>, Object<'_>), String> {
    let cells = cells.map(|cell| cell.map(unguarded));
    let parsed = |index: usize| match cells[index].filter(|cell| !cell.trim().is_empty()) {
        None => Ok(Value::Null),
        Some(cell) => Value::from_json(cell)
            .map_err(|error| format!("its `{}` cell is {error}", COLUMNS[index])),
    };
    let [_, _, message, logger_id, tags, name, reason, _, _, id, service, environment, ..] = cells;
    let (mut metadata, mut styles) = (parsed(8)?, parsed(12)?);
    let [error, extra, mut exact] = take_own_keys(&mut metadata);

    let mut members = Vec::with_capacity(COLUMNS.len());
    #[rustfmt::skip]
    let texts = [
        ("message", message), ("id", id), ("loggerId", logger_id), ("service", service),
        ("environment", environment), ("tags", tags),
    ];
    for (key, cell) in texts {
        let whole = exact.remove(key).filter(|whole| match whole {
            Value::Array(tags) => shows(cell, &joined(tags.iter().filter_map(Value::as_str))),
            text => shows(cell, &text.to_text()),
        });
        let value = match (whole, key, cell.unwrap_or_default()) {
            (Some(whole), "message", _) => {
                styles = exact.remove("styles").unwrap_or_default();
                whole
            }
            (Some(whole), ..) => whole,
            (None, "message", cell) => with_line_feeds(cell).into(),
            (None, _, "") => continue,
            (None, "tags", cell) => {
                Value::Array(split(&with_line_feeds(cell)).into_iter().collect())
            }
            (None, _, cell) => with_line_feeds(cell).into(),
        };
        members.push(Field::new(key, value));
    }
    members.extend([
        Field::new("styles", styles),
        Field::new("context", parsed(7)?),
        Field::new("error", error_of(error, name, reason).map(|error| error.members().clone())),
        Field::new("metadata", metadata),
        Field::new("trace", parsed(13)?),
    ]);
    Ok((members.into(), extra))
}

/// Whether it is a number as a spreadsheet shortens a long one, such as `1.76577E+12`.
pub fn is_shortened_number(cell: &str) -> bool {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|byte| byte.is_ascii_digit());
    cell.split_once("E+").is_some_and(|(digits, exponent)| {
        is_digits(exponent) && digits.splitn(2, ['.', ',']).all(is_digits)
    })
}

/// A cell that already looks guarded is guarded again, so that a reader can undo exactly this.
pub(crate) fn guarded(cell: &str) -> Cow<'_, str> {
    if needs_guard(cell) { format!("'{cell}").into() } else { cell.into() }
}

fn unguarded(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(cell)
}

fn needs_guard(cell: &str) -> bool {
    cell.trim_start_matches(['\'', ' ']).starts_with(FORMULA_STARTS)
}

fn spelled<'a>(text: impl Into<Cow<'a, str>>) -> Cow<'a, str> {
    let text = text.into();
    let styled = Styled::from(&*text);
    let shown = Some(styled.visible(&KEPT)).filter(|shown| shown.text().len() != text.len());
    shown.map(|shown| shown.text().to_owned()).map_or(text, Cow::Owned)
}

/// Editors change a file's line ends inside cells too. So a CR in a cell is taken for theirs, and text with
/// one of its own is not exact.
fn with_line_feeds(cell: &str) -> Cow<'_, str> {
    if cell.contains('\r') {
        cell.replace("\r\n", "\n").replace('\r', "\n").into()
    } else {
        cell.into()
    }
}

fn is_exact(text: &str) -> bool {
    !text.contains('\r') && spelled(text).len() == text.len()
}

/// Whether `cell` is still what was written for `text`.
fn shows(cell: Option<&str>, text: &str) -> bool {
    let is_kept = |character: &char| !KEPT.contains(character);
    cell.is_none_or(|cell| cell.chars().filter(is_kept).eq(spelled(text).chars().filter(is_kept)))
}

/// Whoever splits the tags into cells gets no formula, since a `\` also hides its sign.
fn joined<'a>(tags: impl Iterator<Item = &'a str>) -> String {
    let escaped = tags.map(|tag| {
        let escaped = tag.replace('\\', r"\\").replace(';', r"\;");
        if needs_guard(tag) { format!(r"\{escaped}") } else { escaped }
    });
    Vec::from_iter(escaped).join(";")
}

fn split(cell: &str) -> Vec<String> {
    let (mut tags, mut tag, mut rest) = (Vec::new(), String::new(), cell.chars());
    while let Some(character) = rest.next() {
        match character {
            ';' => tags.push(std::mem::take(&mut tag)),
            '\\' => tag.push(rest.next().unwrap_or('\\')),
            _ => tag.push(character),
        }
    }
    tags.push(tag);
    tags
}

fn message_with_causes(error: &ErrorInfo<'_>) -> String {
    let causes = error
        .chain()
        .skip(1)
        .map(|cause| format!("; caused by {}: {}", cause.name(), cause.message()));
    [error.message().to_owned()].into_iter().chain(causes).collect()
}

fn error_of<'a>(
    whole: Object<'a>,
    name: Option<&'a str>,
    message: Option<&'a str>,
) -> Option<ErrorInfo<'a>> {
    let mut members = match ErrorInfo::from_members(whole) {
        Ok(error) if shows(name, error.name()) && shows(message, &message_with_causes(&error)) => {
            return Some(error);
        }
        Ok(edited) => edited.members().clone(),
        Err(none) => none,
    };
    let [name, message] = [name, message].map(|cell| with_line_feeds(cell.unwrap_or_default()));
    if name.is_empty() && message.is_empty() {
        return None;
    }
    members.insert("name", if name.is_empty() { "Error".into() } else { name });
    members.insert("message", message);
    ErrorInfo::from_members(members).ok()
}

/// A key of the record's own that could be taken for one of ours gains an underscore.
fn is_like_ours(key: &str) -> bool {
    [ERROR, EXTRA, EXACT].contains(&key.trim_end_matches('_'))
}

fn metadata<'r>(record: &'r Record<'_>) -> Object<'r> {
    let own = record.metadata().iter().map(|field| match field.key() {
        key if is_like_ours(key) => Field::new(format!("{key}_"), field.value().as_borrowed()),
        _ => field.as_borrowed(),
    });
    let fits_its_cells = |error: &ErrorInfo<'_>| {
        error.members().iter().map(Field::key).eq(["name", "message"])
            && !error.name().is_empty()
            && is_exact(error.name())
            && is_exact(error.message())
    };
    let error = record.error().filter(|error| !fits_its_cells(error));
    let ours = [
        (ERROR, error.map(|error| error.members().as_borrowed()).unwrap_or_default()),
        (EXTRA, record.extra().map(Field::as_borrowed).collect()),
        (EXACT, inexact_members(record)),
    ];
    let ours = ours.into_iter().filter(|(_, members)| !members.is_empty());
    own.chain(ours.map(|(key, members)| Field::new(key, members))).collect()
}

/// Undoes [`metadata`].
fn take_own_keys<'a>(metadata: &mut Value<'a>) -> [Object<'a>; 3] {
    let Value::Object(members) = metadata else { return Default::default() };
    let ours = [ERROR, EXTRA, EXACT].map(|key| {
        members.get(key).and_then(Value::as_object)?;
        if let Value::Object(members) = members.remove(key)? { Some(members) } else { None }
    });
    if members.iter().any(|field| is_like_ours(field.key())) {
        let restored = std::mem::take(members).into_iter().map(|field| {
            match field.key().strip_suffix('_').filter(|key| is_like_ours(key)).map(str::to_owned) {
                Some(key) => Field::new(key, field.into_parts().1),
                None => field,
            }
        });
        *members = restored.collect();
    }
    ours.map(Option::unwrap_or_default)
}

fn inexact_members<'r>(record: &'r Record<'_>) -> Object<'r> {
    let (mut members, message) = (Object::new(), record.message());
    if !is_exact(message.text()) {
        members.insert("message", message.text());
        if !message.ranges().is_empty() {
            members.insert("styles", message.to_wire_styles());
        }
    }
    let is_lost = |text: &str| text.is_empty() || !is_exact(text);
    if !is_exact(record.id()) || is_shortened_number(record.id()) {
        members.insert("id", record.id());
    }
    for (key, text) in [
        ("loggerId", record.logger_id()),
        ("service", record.service()),
        ("environment", record.environment()),
    ] {
        text.into_iter().filter(|text| is_lost(text)).for_each(|text| members.insert(key, text));
    }
    if record.tags().iter().any(|tag| is_lost(tag)) {
        members.insert("tags", Value::Array(record.tags().iter().map(|tag| &**tag).collect()));
    }
    members
}

fn json(object: Object<'_>) -> Cow<'static, str> {
    if object.is_empty() { "".into() } else { Value::from(object).to_string().into() }
}
