//! The format that the arguments of `convert` ask for.

use clap::ValueEnum;
use magic_core::{BoxError, DocumentFormatter, Formatter, Record};
use magic_format_csv::CsvFormat;
use magic_format_html::HtmlFormat;
use magic_format_json::{JsonFormat, JsonTime};
use magic_format_markdown::MarkdownFormat;
use magic_format_plain::PlainFormat;
use magic_format_xml::XmlFormat;
use magic_format_yaml::YamlFormat;

use crate::arguments::{Convert, Format};

pub(crate) fn choose(options: &Convert) -> Result<Box<dyn DocumentFormatter>, BoxError> {
    refuse_flags_of_other_formats(options)?;
    let theme = options.theme.clone().unwrap_or_default();
    Ok(match options.to {
        Format::Json => whole(json(options)?),
        Format::Plain => whole(plain(options)?),
        Format::Csv => whole(
            CsvFormat::new().with_header(!options.no_header).with_semicolons(options.semicolons),
        ),
        Format::Xml => whole(preset(
            options,
            [("document", XmlFormat::document()), ("elements", XmlFormat::elements())],
        )?),
        Format::Yaml => whole(YamlFormat::new()),
        Format::Html => {
            let presets = [
                ("report", HtmlFormat::report(title(options))),
                ("fragment", HtmlFormat::fragment()),
            ];
            whole(preset(options, presets)?.theme(theme))
        }
        Format::Markdown => whole(MarkdownFormat::new().theme(theme)),
        #[cfg(feature = "parquet")]
        Format::Parquet => Box::new(magic_format_parquet::ParquetFormat::new()),
        #[cfg(not(feature = "parquet"))]
        Format::Parquet => {
            return Err("this magiclog was built without the feature `parquet`".into());
        }
    })
}

fn json(options: &Convert) -> Result<JsonFormat, BoxError> {
    let presets = [
        ("compact", JsonFormat::compact()),
        ("pretty", JsonFormat::pretty()),
        ("flat", JsonFormat::flat()),
        ("minimal", JsonFormat::minimal()),
        ("extended", JsonFormat::extended()),
    ];
    let [include, exclude] =
        [&options.include, &options.exclude].map(|paths| paths.iter().map(|path| path.trim()));
    let format = preset(options, presets)?
        .include(include)
        .exclude(exclude)
        .context_at_top_level(options.context_at_top_level);
    let format = options.rename.iter().fold(format, |format, (path, key)| format.rename(path, key));
    let format = options.flatten.into_iter().fold(format, JsonFormat::flatten);
    Ok(match options.time_format.as_deref() {
        None => format,
        Some("iso") => format.time(JsonTime::Iso),
        Some("unix") => format.time(JsonTime::Seconds),
        Some("unix_ms") => format.time(JsonTime::Millis),
        Some(other) => {
            return Err(
                format!("json has no time format `{other}`; use iso, unix or unix_ms").into()
            );
        }
    })
}

fn plain(options: &Convert) -> Result<PlainFormat, BoxError> {
    let presets = [
        ("simple", PlainFormat::simple()),
        ("detailed", PlainFormat::detailed()),
        ("minimal", PlainFormat::minimal()),
        ("syslog", PlainFormat::syslog()),
        ("apache", PlainFormat::apache()),
        ("logfmt", PlainFormat::logfmt()),
    ];
    let format = match &options.template {
        Some(template) => PlainFormat::template(template)?,
        None => preset(options, presets)?,
    };
    let format = options.show.iter().copied().fold(format, PlainFormat::show);
    let format = options.hide.iter().copied().fold(format, PlainFormat::hide);
    let format = options.max_line_length.into_iter().fold(format, PlainFormat::max_line_length);
    let format =
        options.time_format.iter().try_fold(format, |format, time| format.time_format(time))?;
    Ok(options.time_zone.iter().try_fold(format, |format, zone| format.time_zone(zone))?)
}

/// The preset that is named, or else the first.
fn preset<T, const N: usize>(options: &Convert, presets: [(&str, T); N]) -> Result<T, String> {
    let names = presets.each_ref().map(|(name, _)| *name);
    let wanted = options.preset.as_deref().unwrap_or(names[0]);
    let found = presets.into_iter().find(|(name, _)| name.eq_ignore_ascii_case(wanted));
    let unknown = || {
        format!("{} has no preset `{wanted}`; use one of {}", name(options.to), names.join(", "))
    };
    found.map(|(_, format)| format).ok_or_else(unknown)
}

fn title(options: &Convert) -> String {
    let files =
        options.input.files.iter().filter(|path| *path != "-").filter_map(|path| path.file_name());
    let names = Vec::from_iter(files.map(|name| name.to_string_lossy()));
    options.title.clone().unwrap_or_else(|| match &names[..] {
        [] => "Log".into(),
        [first, _, _, _, ..] => format!("{first} and {} more", names.len() - 1),
        _ => names.join(", "),
    })
}

fn refuse_flags_of_other_formats(options: &Convert) -> Result<(), String> {
    use Format::{Csv, Html, Json, Markdown, Plain, Xml};
    let flags: [(_, _, &[Format]); 16] = [
        ("preset", options.preset.is_some(), &[Json, Plain, Xml, Html]),
        ("include", !options.include.is_empty(), &[Json]),
        ("exclude", !options.exclude.is_empty(), &[Json]),
        ("template", options.template.is_some(), &[Plain]),
        ("time-format", options.time_format.is_some(), &[Json, Plain]),
        ("rename", !options.rename.is_empty(), &[Json]),
        ("context-at-top-level", options.context_at_top_level, &[Json]),
        ("flatten", options.flatten.is_some(), &[Json]),
        ("show", !options.show.is_empty(), &[Plain]),
        ("hide", !options.hide.is_empty(), &[Plain]),
        ("max-line-length", options.max_line_length.is_some(), &[Plain]),
        ("semicolons", options.semicolons, &[Csv]),
        ("time-zone", options.time_zone.is_some(), &[Plain]),
        ("no-header", options.no_header, &[Csv]),
        ("theme", options.theme.is_some(), &[Html, Markdown]),
        ("title", options.title.is_some(), &[Html]),
    ];
    match flags
        .into_iter()
        .find(|(_, is_given, formats)| *is_given && !formats.contains(&options.to))
    {
        Some((flag, _, formats)) => {
            let formats = Vec::from_iter(formats.iter().copied().map(name)).join(", ");
            Err(format!("--{flag} does nothing for {}; it is for {formats}", name(options.to)))
        }
        None => Ok(()),
    }
}

fn name(format: Format) -> String {
    format.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

fn whole(formatter: impl Formatter) -> Box<dyn DocumentFormatter> {
    Box::new(Whole(formatter))
}

/// A format of single records, with its header and footer.
struct Whole<F>(F);

impl<F: Formatter> DocumentFormatter for Whole<F> {
    fn begin(&mut self, out: &mut Vec<u8>) -> Result<(), BoxError> {
        self.0.header(out);
        Ok(())
    }

    fn push(&mut self, record: &Record<'_>, out: &mut Vec<u8>) -> Result<(), BoxError> {
        self.0.format(record, out)
    }

    fn finish(&mut self, out: &mut Vec<u8>) -> Result<(), BoxError> {
        self.0.footer(out);
        Ok(())
    }

    fn content_type(&self) -> &str {
        self.0.content_type()
    }
}
