//! Each format, with its options.

use magic_core::{BoxError, Formatter, Record};
use magic_format_json::{JsonFormat, JsonTime};

use super::read::{Item, Kind, Read, Table};

type Presets<T> = &'static [(&'static str, fn() -> T)];

/// The presets of JSON by name. The first is the default.
pub const JSON_PRESETS: Presets<JsonFormat> = &[
    ("compact", JsonFormat::compact),
    ("pretty", JsonFormat::pretty),
    ("flat", JsonFormat::flat),
    ("minimal", JsonFormat::minimal),
    ("extended", JsonFormat::extended),
];

/// The forms of JSON's time by name.
pub const JSON_TIMES: &[(&str, JsonTime)] =
    &[("iso", JsonTime::Iso), ("unix", JsonTime::Seconds), ("unix_ms", JsonTime::Millis)];

/// The presets of plain text by name. The first is the default.
#[cfg(feature = "plain")]
pub const PLAIN_PRESETS: Presets<crate::PlainFormat> = &[
    ("simple", crate::PlainFormat::simple),
    ("detailed", crate::PlainFormat::detailed),
    ("minimal", crate::PlainFormat::minimal),
    ("syslog", crate::PlainFormat::syslog),
    ("apache", crate::PlainFormat::apache),
    ("logfmt", crate::PlainFormat::logfmt),
];

const KINDS: &[Kind<Format>] = kinds! {
    "json", always => json;
    "plain" => plain;
    "logfmt" if "plain" => |table| laid_out(table, crate::PlainFormat::logfmt());
    "pretty" if "console" => pretty;
    "csv" => csv;
    "xml" => xml;
    "yaml" => |_| Format::of(crate::YamlFormat::new());
    "html" => html;
    "markdown" => markdown;
    "gcp" => gcp;
    "lambda" => |_| Format::of(crate::LambdaFormat::new());
    "parquet", always => |table| {
        table.skip_rest();
        table.refuse("type", "Parquet is written a whole file at a time; for a file that is rotated, write archive_as = \"parquet\"")
    };
    "closure", always => super::transports::only_in_code;
};

/// A format of any type.
pub(super) struct Format(Box<dyn Formatter>);

impl Format {
    fn of(formatter: impl Formatter) -> Option<Self> {
        Some(Self(Box::new(formatter)))
    }
}

impl Read for Format {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        Kind::read_value(KINDS, item)
    }
}

impl Formatter for Format {
    fn format(&self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        self.0.format(record, out)
    }

    fn header(&self, out: &mut Vec<u8>) {
        self.0.header(out);
    }

    fn footer(&self, out: &mut Vec<u8>) {
        self.0.footer(out);
    }

    fn content_type(&self) -> &str {
        self.0.content_type()
    }
}

/// The one that `preset` names, or else the first.
fn preset<T: Clone>(table: &Table<'_>, presets: &[(&str, T)]) -> T {
    let named = table.item("preset").and_then(|item| item.choose(presets));
    named.unwrap_or_else(|| presets[0].1.clone())
}

impl Read for JsonTime {
    type Value = Self;

    fn read(item: &Item<'_>) -> Option<Self> {
        item.choose(&[JSON_TIMES, &[("seconds", Self::Seconds), ("millis", Self::Millis)]].concat())
    }
}

fn json(table: &Table<'_>) -> Option<Format> {
    table.only_in_code(&["replace"]);
    Format::of(options!(table, preset(table, JSON_PRESETS)();
        time: JsonTime,
        include: Vec<String>,
        exclude: Vec<String>,
        rename: {String},
        context_at_top_level: bool,
        flatten: usize,
        schema: bool,
        indented: bool,
    ))
}

#[cfg(feature = "plain")]
fn plain(table: &Table<'_>) -> Option<Format> {
    table.at_most_one(&["preset", "template"]);
    let template = table
        .item("template")
        .and_then(|item| item.accept(crate::PlainFormat::template(&item.read::<String>()?)));
    laid_out(table, template.unwrap_or(preset(table, PLAIN_PRESETS)()))
}

#[cfg(feature = "plain")]
fn laid_out(table: &Table<'_>, format: crate::PlainFormat) -> Option<Format> {
    let [time, zone, mark] = ["time_format", "time_zone", "cut_mark"].map(|key| table.item(key));
    let mut format = options!(table, format;
        show: [crate::Part],
        hide: [crate::Part],
        max_line_length: usize,
    );
    if let Some(time) = time {
        format = time.accept(format.time_format(&time.read::<String>()?))?;
    }
    if let Some(zone) = zone {
        format = zone.accept(format.time_zone(&zone.read::<String>()?))?;
    }
    if let Some(mark) = mark {
        format = format.cut_mark(&mark.read::<String>()?);
    }
    Format::of(format)
}

#[cfg(feature = "console")]
fn pretty(table: &Table<'_>) -> Option<Format> {
    let format = crate::console::Pretty::new();
    Format::of(options!(table, format; show: [crate::Part], hide: [crate::Part],))
}

#[cfg(feature = "csv")]
fn csv(table: &Table<'_>) -> Option<Format> {
    Format::of(options!(table, crate::CsvFormat::new();
        with_header: bool,
        with_semicolons: bool,
    ))
}

#[cfg(feature = "xml")]
fn xml(table: &Table<'_>) -> Option<Format> {
    use crate::XmlFormat;
    let presets: Presets<_> =
        &[("document", XmlFormat::document), ("elements", XmlFormat::elements)];
    Format::of(preset(table, presets)())
}

#[cfg(feature = "html")]
fn html(table: &Table<'_>) -> Option<Format> {
    use crate::HtmlFormat;
    let format = match preset(table, &[("report", true), ("fragment", false)]) {
        true => HtmlFormat::report(table.get::<String>("title").unwrap_or("Log".into())),
        false => HtmlFormat::fragment(),
    };
    Format::of(super::theme::apply(table, format, HtmlFormat::theme))
}

#[cfg(feature = "markdown")]
fn markdown(table: &Table<'_>) -> Option<Format> {
    use crate::MarkdownFormat;
    Format::of(super::theme::apply(table, MarkdownFormat::new(), MarkdownFormat::theme))
}

#[cfg(feature = "gcp")]
fn gcp(table: &Table<'_>) -> Option<Format> {
    table.only_in_code(&["on_entry"]);
    let builder = options!(table, crate::Gcp::builder();
        project: String,
        version: String,
        label | labels: {super::read::Scalar},
        read_env: bool,
    );
    Format::of(table.accept(builder.build_format())?)
}
