//! A record as a line of the list.

use std::borrow::Cow;

use magic_core::{Appearance, Record, Styled, Theme, visible, visual};
use serde::Serialize;

use super::looks::Look;
use crate::store::Key;

/// The columns that a table or a box may fill.
const DRAWING_WIDTH: usize = 100;
/// What a line shows at most. The rest is in the record's detail.
const MAX_MESSAGE_BYTES: usize = 4000;
const MAX_VALUE_BYTES: usize = 120;
const MAX_FIELDS: usize = 12;
const MAX_TAGS: usize = 8;

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Row {
    id: String,
    time: i64,
    seq: i64,
    level: &'static str,
    service: Option<String>,
    tags: Vec<Piece>,
    message: Vec<Piece>,
    /// Its lines have to stay as they are.
    is_drawing: bool,
    link: Option<String>,
    fields: Vec<[String; 2]>,
    error: Option<String>,
    trace: Option<String>,
}

#[derive(Serialize)]
struct Piece {
    text: String,
    #[serde(flatten)]
    look: Look,
}

pub(crate) fn write_row(key: Key, record: &mut Record<'_>, theme: &dyn Theme, out: &mut Vec<u8>) {
    // Nothing in a row can fail to be written.
    _ = serde_json::to_writer(&mut *out, &Row::new(key, record, theme, MAX_MESSAGE_BYTES));
    out.push(b'\n');
}

impl Row {
    pub(super) fn new(
        key: Key,
        record: &mut Record<'_>,
        theme: &dyn Theme,
        max_bytes: usize,
    ) -> Self {
        magic_terminal::recognize(record);
        let link = record.link().map(str::to_owned);
        let drawer = record.drawer().filter(|_| link.is_none());
        let drawing = drawer.and_then(|drawer| drawer.draw(record, Some(DRAWING_WIDTH)));
        let is_shown = |key: &str| key != visual::FIELD || (drawing.is_none() && link.is_none());
        let fields = record.context().filter(|field| is_shown(field.key())).take(MAX_FIELDS);
        let tags = record.tags().iter().filter(|tag| !tag.starts_with("magic.")).take(MAX_TAGS);
        record.with_theme(theme, |theme| Self {
            id: record.id().into(),
            time: key.millis,
            seq: key.seq,
            level: record.level().as_str(),
            service: record.service().map(short),
            tags: tags
                .map(|tag| Piece {
                    text: short(tag),
                    look: Look::of(Appearance::of_tag(tag, theme)),
                })
                .collect(),
            message: pieces(
                drawing.as_ref().unwrap_or(record.message()),
                record.tags_appearance(theme),
                theme,
                max_bytes,
            ),
            is_drawing: drawing.is_some(),
            link: link.clone(),
            fields: fields
                .map(|field| [short(field.key()), short(&field.value().to_word())])
                .collect(),
            error: record
                .error()
                .map(|error| short(&format!("{}: {}", error.name(), error.message()))),
            trace: record.trace().and_then(|trace| trace.trace_id()).map(str::to_owned),
        })
    }
}

fn pieces(
    message: &Styled<'_>,
    base: Appearance,
    theme: &dyn Theme,
    max_bytes: usize,
) -> Vec<Piece> {
    let shown = message.slice(0..message.text().floor_char_boundary(max_bytes));
    let is_cut = shown.text().len() < message.text().len();
    let shown = shown.visible(&['\n', '\t']);
    let pieces =
        shown.segments(theme).map(|segment| (segment.text(), base.under(segment.appearance())));
    let pieces = pieces.chain(is_cut.then_some(("…", Appearance::new())));
    pieces.map(|(text, look)| Piece { text: text.into(), look: Look::of(look) }).collect()
}

fn short(text: &str) -> String {
    let start = &text[..text.floor_char_boundary(MAX_VALUE_BYTES)];
    let end = if start.len() < text.len() { "…" } else { "" };
    Cow::into_owned(visible(start)) + end
}
